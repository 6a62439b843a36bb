"""Times between two ticks of their unit. They are rounded once, when a result is handed back."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

NAT = np.iinfo(np.int64).min

#: An interpolated time, as the core returns it: whole ticks, and a fraction of the next.
UNROUNDED = np.dtype([("ticks", np.int64), ("fraction", np.float64)])

_MICROSECONDS = {"us": 1, "ms": 10**3, "s": 10**6, "m": 60 * 10**6, "h": 3600 * 10**6}
_MICROSECONDS |= {"D": 24 * _MICROSECONDS["h"], "W": 168 * _MICROSECONDS["h"]}

# A limit that misses a whole tick by rounding error alone is not moved out to the next one.
_NOISE = 1e-12


def split(raw: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Whole ticks and what is left. A float that no time can hold, such as infinity, is NaT."""
    if raw.dtype == UNROUNDED:
        return raw["ticks"], raw["fraction"]
    if raw.dtype.kind != "f":
        return raw.astype(np.int64, copy=False), np.zeros(raw.shape)
    fits = np.abs(raw) < 2.0**63
    fraction, whole = np.modf(np.where(fits, raw, 0.0))
    return np.where(fits, whole.astype(np.int64), NAT), fraction


def shifted(origin: NDArray[Any], offset: NDArray[Any]) -> NDArray[Any]:
    """Whole ticks plus a float, unrounded. It is NaT where no time holds the sum."""
    fits = (np.abs(origin + offset) < 2.0**63 - 2**12) & (origin != NAT)
    offset = np.where(fits, offset, 0.0)
    whole = np.floor(offset)
    # The offset between two times may need 65 bits, so it is added in halves.
    half = np.floor(whole / 2)
    ticks = origin + 2 * half.astype(np.int64) + (whole - 2 * half).astype(np.int64)
    result = np.empty(fits.shape, UNROUNDED)
    result["ticks"], result["fraction"] = np.where(fits, ticks, NAT), offset - whole
    return result


def rounded(
    raw: NDArray[Any], undefined: NDArray[np.bool_] | None, dtype: np.dtype[Any], toward: int = 0
) -> NDArray[Any]:
    """Ticks of `dtype` as times: the nearest, or with `toward` -1 or 1 the next on that side.

    Integers keep their unit, as do instants. Any other duration is in microseconds or finer.
    """
    if raw.dtype.kind == "i":
        return (raw if undefined is None else np.where(undefined, NAT, raw)).view(dtype)
    ticks, fraction = split(raw)
    undefined = ticks == NAT if undefined is None else undefined | (ticks == NAT)
    ticks = np.where(undefined, 0, ticks)
    dtype, factor = _finer(dtype, int(np.abs(ticks).max(initial=0)))
    part = fraction * factor
    if toward:
        part = toward * np.ceil(toward * part - min(_NOISE * factor, 0.25))
    else:
        part = np.copysign(np.floor(np.abs(part)) + (np.abs(part) % 1 >= 0.5), part)
    return np.where(undefined, NAT, ticks * factor + part.astype(np.int64)).view(dtype)


def _finer(dtype: np.dtype[Any], longest: int) -> tuple[np.dtype[Any], int]:
    """The type for durations of up to `longest` ticks, and how many of its ticks make one."""
    unit, multiple = np.datetime_data(dtype)
    # Months and years have no fixed length to divide.
    if dtype.kind == "M" or unit in ("Y", "M", "generic"):
        return dtype, 1
    choices = [(unit, multiple)]
    if unit in _MICROSECONDS:
        length = multiple * _MICROSECONDS[unit]
        choices = [(fine, length // _MICROSECONDS[fine]) for fine in ("us", "ms", "s")]
    for fine, factor in choices:
        if 0 < (longest + 1) * factor < 2**63:
            return np.dtype(f"m8[{fine}]"), factor
    return dtype, 1
