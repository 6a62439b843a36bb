"""What a column's numbers stand for, and the way back from the core's answers to that type."""

import datetime as dt
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .clock import times_of_day
from .options import MAX_COUNT
from .times import UNROUNDED, rounded, split


@dataclass(frozen=True, slots=True)
class Kind:
    """The type of a column.

    Times with a zone are held in UTC, and categoricals as positions among their categories.
    `timestamps` asks for ``pandas.Timestamp`` rather than ``datetime`` for times with a zone,
    and `of_day` for ``datetime.time`` rather than durations since midnight.
    """

    dtype: np.dtype[Any]
    zone: dt.tzinfo | None = None
    categories: tuple[Any, ...] | None = None
    timestamps: bool = field(default=False, compare=False)
    of_day: bool = field(default=False, compare=False)

    @property
    def is_time(self) -> bool:
        return self.dtype.kind in "mM"

    @property
    def is_categorical(self) -> bool:
        return self.categories is not None

    def __str__(self) -> str:
        if self.categories is not None:
            return f"categories {' < '.join(map(str, self.categories[:8]))}" + (
                " < ..." if len(self.categories) > 8 else ""
            )
        return str(self.dtype) if self.zone is None else f"{self.dtype} in {self.zone}"

    def stored(self, raw: NDArray[Any]) -> NDArray[Any]:
        """Observations as the core returns them (64 bits wide), in the column's own dtype."""
        if self.is_time and raw.dtype.kind == "i":
            return raw.view(self.dtype)
        return raw.astype(self.dtype, copy=False)

    def restore(
        self, raw: NDArray[Any], undefined: NDArray[np.bool_] | None, selects: bool, toward: int = 0
    ) -> NDArray[Any]:
        """Answers in the user's type; `selects` says that each is an observation.

        A time is rounded to the nearest, or down or up if `toward` is -1 or 1, as for a limit.
        """
        if undefined is not None and not undefined.any():
            undefined = None
        if self.is_time:
            ticks = raw.view(np.int64) if raw.dtype.kind in "mM" else raw
            times = rounded(ticks, undefined, self.dtype, toward)
            if self.of_day:
                return times_of_day(times)
            return times if self.zone is None else self._zoned(times)
        if not selects:
            return _with_nan(raw.astype(np.float64, copy=False), undefined)
        if self.categories is None:
            return _with_nan(self.stored(_zero_filled(raw, undefined, self.dtype)), undefined)
        if not self.categories:
            return np.full(raw.shape, np.nan, dtype=object)
        positions = _zero_filled(raw, undefined, np.dtype(np.intp)).astype(np.intp)
        labels = label_array(self.categories)[positions.ravel()].reshape(raw.shape)
        return _with_nan(labels, undefined)

    def restore_difference(self, raw: NDArray[Any], toward: int = 0) -> NDArray[Any]:
        """Differences of answers: durations for times, and float64 otherwise."""
        if not self.is_time:
            return np.asarray(raw, dtype=np.float64)
        return rounded(np.asarray(raw), None, np.dtype(self.dtype.str.replace("M8", "m8")), toward)

    def _zoned(self, times: NDArray[Any]) -> NDArray[Any]:
        """NumPy has no zones, so these are objects. Only a Timestamp can hold nanoseconds."""
        flat = times.ravel()
        items: list[Any]
        if (self.timestamps or times.dtype == "M8[ns]") and find_spec("pandas"):
            import pandas as pd

            items = list(pd.DatetimeIndex(flat).tz_localize("UTC").tz_convert(self.zone))
        else:
            items = [
                None if t is None else t.replace(tzinfo=dt.UTC).astimezone(self.zone)
                for t in flat.astype("M8[us]").tolist()
            ]
        return np.fromiter(items, object, len(items)).reshape(times.shape)

    def common(self, other: "Kind") -> "Kind":
        """The kind that holds the values of both."""
        if self == other:
            return self
        if (
            self.categories != other.categories
            or str(self.zone) != str(other.zone)
            or ((self.is_time or other.is_time) and self.dtype.kind != other.dtype.kind)
        ):
            raise TypeError(f"cannot combine {self} with {other}; convert them to one type first")
        return replace(self, dtype=np.result_type(self.dtype, other.dtype))

    def comparable(self, other: "Kind") -> "Kind":
        """The kind in which the two are compared. Times in any two zones are, in UTC."""
        both = self.zone is not None and other.zone is not None
        return self.common(replace(other, zone=self.zone) if both else other)

    def cast(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values of a narrower kind in this one. NumPy would let a time wrap around."""
        if values.dtype == self.dtype:
            return values
        if not self.is_time or not values.size:
            return values.astype(self.dtype)
        try:
            result = values.astype(self.dtype)
            if np.array_equal(result.astype(values.dtype), values, equal_nan=True):
                return result
        except OverflowError:
            pass
        raise ValueError(
            f"some {values.dtype} values do not fit in {self.dtype}; convert all to one unit"
        )


def label_array(labels: tuple[Any, ...]) -> NDArray[Any]:
    """Labels as an array: numeric if they are all numbers of one type, otherwise objects."""
    if set(map(type, labels)) in ({int}, {float}, {bool}):
        values = np.array(labels)
        # NumPy turns [-1, 2**63] into floats.
        if values.dtype.kind != "f" or isinstance(labels[0], float):
            return values
    return np.fromiter(labels, object, len(labels))


def _zero_filled(
    raw: NDArray[Any], undefined: NDArray[np.bool_] | None, dtype: np.dtype[Any]
) -> NDArray[Any]:
    return raw if undefined is None or dtype.kind == "f" else np.where(undefined, 0, raw)


def _with_nan(values: NDArray[Any], undefined: NDArray[np.bool_] | None) -> NDArray[Any]:
    """Put NaN where undefined, widening the dtype only as far as keeps every value exact."""
    if undefined is None:
        return values
    dtype = values.dtype
    if dtype.kind in "biu":
        exact = int(values.min()) >= -MAX_COUNT and int(values.max()) <= MAX_COUNT
        dtype = np.dtype(np.float64 if exact else object)
    result = values.astype(dtype)
    result[undefined] = np.nan
    return result


def subtract(a: NDArray[Any], b: NDArray[Any]) -> NDArray[np.float64]:
    """a - b as floats. Integers are subtracted before they are rounded, and equals give 0."""
    if UNROUNDED in (a.dtype, b.dtype):
        (a, a_fraction), (b, b_fraction) = split(a), split(b)
        return np.asarray(subtract(a, b) + (a_fraction - b_fraction))
    if a.dtype.kind in "iu" and b.dtype.kind in "iu":
        upper = (a >> 32).astype(np.float64) - (b >> 32)
        lower = (a & 0xFFFFFFFF).astype(np.float64) - (b & 0xFFFFFFFF)
        return np.asarray(upper * 2.0**32 + lower)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(a == b, 0.0, np.subtract(a, b, dtype=np.float64))
