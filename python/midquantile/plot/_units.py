"""Numbers, times and categories as positions on an axis that is marked in their own units."""

import datetime as dt
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import matplotlib.dates
import numpy as np
from matplotlib.axis import Axis, XAxis
from numpy.typing import NDArray

from .._input.column import as_column
from .._input.duration import SECONDS, tick
from .._modelling.arrays import Floats
from ._canvas import FEW, literal
from ._ticks import one_line

# Most of this module has no annotations.
dates: Any = matplotlib.dates

_DURATIONS = {
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "s",
    "ms": "ms",
    "us": "µs",
    "ns": "ns",
}


class Unit(NamedTuple):
    """What positions stand for: a duration's unit, instants in a zone, categories, or numbers."""

    name: str = ""
    zone: dt.tzinfo | None = None
    categories: Sequence[Any] | None = None

    def label(self, text: str) -> str:
        return f"{text} ({self.name})" if self.name else text

    def mark(self, axis: Axis) -> None:
        if self.zone is not None:
            locator = dates.AutoDateLocator(self.zone, minticks=3, maxticks=7)
            axis.set_major_locator(locator)
            formatter = dates.ConciseDateFormatter(locator, self.zone)
            # By default days are bare numbers under the last tick's month, which may not be theirs.
            formatter.formats[2] = formatter.zero_formats[2] = "%d %b"
            formatter.offset_formats[2] = "%Y"
            axis.set_major_formatter(formatter)
        elif self.categories is not None:
            low, high = axis.get_view_interval()
            at = [i for i in range(len(self.categories)) if low <= i <= high]
            at = at[:: len(at) // (FEW // 6) + 1]
            names = [literal(one_line(self.categories[i])) for i in at]
            slant = isinstance(axis, XAxis) and len(at) * max(map(len, names), default=0) > 36
            axis.set_ticks(at, names, usetex=False, rotation=90 if slant else 0)


def is_time(values: NDArray[Any]) -> bool:
    if values.dtype.kind != "O":
        return values.dtype.kind in "mM"
    return any(
        isinstance(v, dt.date | dt.timedelta | np.datetime64 | np.timedelta64) for v in values
    )


def positions(parts: Sequence[NDArray[Any]]) -> tuple[list[Floats], Unit]:
    """Flat arrays of one sort as floats in one unit. NaT becomes NaN."""
    if not any(map(is_time, parts)):
        if not all(part.dtype.kind in "biuf" or all(map(_is_number, part)) for part in parts):
            raise TypeError("only numbers, times and ordered categories of one kind can be drawn")
        return [part.astype(np.float64) for part in parts], Unit()
    # A part with no time in it, such as limits that are all open, has no say.
    columns = [as_column(part, "result") if is_time(part) else None for part in parts]
    timed = [column for column in columns if column is not None and column.kind.is_time]
    numbers = []
    for part, column in zip(parts, columns, strict=True):
        numbers.append(np.full(len(part), np.nan))
        if column is not None and column.kind.is_time:
            present = ~np.asarray(column.missing_or_nan())
            numbers[-1][present] = _number(column.values[present])
    if not timed:
        return numbers, Unit()
    if timed[0].values.dtype.kind == "M":
        return numbers, Unit(zone=timed[0].kind.zone or dt.UTC)
    longest = np.nanmax(np.abs(np.concatenate([*numbers, [0]])))
    code = next((code for code in _DURATIONS if longest >= 2 * SECONDS[code]), "ns")
    return [seconds / float(SECONDS[code]) for seconds in numbers], Unit(_DURATIONS[code])


def _is_number(value: object) -> bool:
    return isinstance(value, Real | np.bool_)


def _number(times: NDArray[Any]) -> Floats:
    """Instants as matplotlib counts them, and durations in seconds."""
    if times.dtype.kind == "M":
        return np.asarray(dates.date2num(times), np.float64)
    step = tick(times.dtype)
    if step is None:
        return _number(times.astype("m8[s]"))
    return times.astype(np.float64) * float(step)
