"""Reading Python sequences and arrays of Python objects."""

import datetime as dt
import sys
from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from numbers import Integral, Number, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .clock import since_midnight
from .contents import Contents, either
from .extras import is_instance
from .kind import Kind
from .options import shown
from .subclasses import as_numpy

_PLAIN = {float, int, bool}


def read_sequence(items: Sequence[Any], name: str) -> Contents:
    """A list or tuple, perhaps nested."""
    types = set(map(type, items))
    if types <= _PLAIN:
        values = np.array(items)
        # NumPy turns [1, 2**63] into floats, which uint64 holds exactly.
        if not items or float in types or values.dtype.kind != "f":
            return Contents(values)
    if not any(_is_nested(t) for t in types - _missing_types()):
        return Contents(np.fromiter(items, object, len(items)))
    if not types <= {list, tuple, np.ndarray}:
        items = [as_numpy(item, name) for item in items]
    try:
        if any(is_instance(item, "numpy.ma", "MaskedArray") for item in items):
            stacked = np.ma.stack(items)
            return Contents(stacked.data, np.ma.getmaskarray(stacked))
        values = np.array(items)
        return Contents(np.array(items, dtype=object) if values.dtype.kind in "US" else values)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths; pad them with None, or use grouped_quantile"
        ) from None


def read_objects(contents: Contents, name: str) -> Contents:
    """Turn objects into numbers or times where they all are such, and into labels otherwise."""
    shape = contents.values.shape
    items = contents.values.ravel()
    mask: NDArray[np.bool_] | None = None if contents.mask is None else contents.mask.ravel()
    types = set(map(type, items if mask is None else items[~mask]))
    missing = types & _missing_types()
    if missing:
        found = np.fromiter(map(missing.__contains__, map(type, items)), bool, items.size)
        mask = either(mask, found)
    present = _read_present(items if mask is None else items[~mask], types - missing, name)
    values = present.values
    if mask is not None:
        values = np.zeros(items.size, values.dtype)
        values[~mask] = present.values
        mask = mask.reshape(shape)
    return present._replace(values=values.reshape(shape), mask=mask, skips_nan=contents.skips_nan)


def _is_nested(cls: type) -> bool:
    return hasattr(cls, "__len__") and not issubclass(cls, str | bytes | dict | set | frozenset)


def _missing_types() -> set[type]:
    sentinels = (("pandas", "NA"), ("pandas", "NaT"), ("numpy.ma", "masked"))
    return {type(getattr(sys.modules.get(module), name, None)) for module, name in sentinels} | {
        type(None)
    }


def _read_present(items: NDArray[Any], types: set[type], name: str) -> Contents:
    def all_are(*classes: type) -> bool:
        return all(issubclass(t, classes) for t in types)

    if not types:
        return Contents(np.empty(0))
    if all_are(dt.date, np.datetime64) or all_are(dt.timedelta, np.timedelta64):
        return _read_times(items, name)
    if all_are(dt.time) and all(item.tzinfo is None for item in items):
        nanoseconds = np.fromiter(map(since_midnight, items), np.int64, len(items))
        return Contents(nanoseconds.view("m8[ns]"), of_day=True)
    # NumPy registers its durations as integers.
    if np.timedelta64 not in types:
        if len(types) == 1 and all_are(np.number):
            return Contents(items.astype(next(iter(types))))
        if all_are(bool, np.bool_):
            return Contents(items.astype(bool))
        if all_are(Integral, np.bool_):
            integers = list(map(int, items))
            low, high = min(integers), max(integers)
            for dtype in (np.int64, np.uint64):
                if np.iinfo(dtype).min <= low and high <= np.iinfo(dtype).max:
                    return Contents(np.array(integers, dtype))
        if all(_is_real(t) for t in types):
            try:
                return Contents(items.astype(np.float64))
            except (OverflowError, ValueError):
                raise ValueError(
                    f"{name} holds a number that float64 cannot represent; rescale the data"
                ) from None
    return read_labels(items, name)


def _is_real(cls: type) -> bool:
    # Decimal is a Number that is not registered as Real.
    return issubclass(cls, Real | np.bool_) or (
        issubclass(cls, Number) and hasattr(cls, "as_integer_ratio")
    )


def _read_times(items: NDArray[Any], name: str) -> Contents:
    zones = [getattr(item, "tzinfo", None) for item in items]
    aware = [zone for zone in zones if zone is not None]
    if aware and len(aware) < len(zones):
        raise TypeError(f"{name} mixes times with and without a time zone; give them all one")
    zone = None
    if aware:
        zone = aware[0] if len(set(map(str, aware))) == 1 else dt.UTC
    times = [_as_numpy_time(item, name) for item in items]
    dtypes = {time.dtype for time in times}
    kind = Kind(np.result_type(*dtypes))
    values = np.empty(len(times), kind.dtype)
    for dtype in dtypes:
        rows = [i for i, time in enumerate(times) if time.dtype == dtype]
        values[rows] = kind.cast(np.array([times[i] for i in rows], dtype))
    return Contents(values, zone=zone, timestamps=is_instance(items[0], "pandas", "Timestamp"))


def _as_numpy_time(item: Any, name: str) -> Any:
    if isinstance(item, np.generic):
        return item
    if hasattr(item, "to_numpy"):
        return item.to_numpy()
    if isinstance(item, dt.timedelta):
        microseconds = item // dt.timedelta(microseconds=1)
        if abs(microseconds) >= 2**63:
            raise ValueError(f"{name} holds {item}, too long for timedelta64[us]; use numbers")
        return np.timedelta64(microseconds, "us")
    if isinstance(item, dt.datetime) and item.tzinfo is not None:
        offset = np.timedelta64(item.utcoffset() or dt.timedelta())
        return np.datetime64(item.replace(tzinfo=None)) - offset
    return np.datetime64(item)


def read_labels(items: NDArray[Any], name: str) -> Contents:
    positions: defaultdict[Any, int] = defaultdict(count().__next__)
    try:
        codes = np.fromiter(map(positions.__getitem__, items), np.int64, items.size)
    except TypeError:
        culprit = next((item for item in items if type(item).__hash__ is None), items[0])
        raise TypeError(
            f"{name} holds {shown(culprit)}, which is not a single value; pass a flat column"
        ) from None
    return Contents(codes, labels=np.fromiter(positions, object, len(positions)))
