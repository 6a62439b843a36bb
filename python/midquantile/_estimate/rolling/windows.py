"""Which rows each window holds: its reach, the rows' times, and the series that they form."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._input.column import as_column
from ..._input.duration import as_seconds, tick
from ..._input.groups import as_groups
from ..._input.options import as_count, as_flag, shown

_ENDLESS = 2**64 - 1


class Span(NamedTuple):
    """A window's length: in rows, in seconds, or neither if it expands."""

    rows: int | None
    seconds: Fraction | None
    center: bool
    min_periods: int

    def reach(self, step: Fraction | None) -> tuple[int, int | None]:
        """How far a window reaches behind and ahead of its row, in rows or in `step` seconds.

        A window is open on the left and closed on the right. One that is not centred stops at its
        own row, even if later rows share its time.
        """
        length = self.rows if self.seconds is None or step is None else self.seconds / step
        if length is None:
            return _ENDLESS, None
        if not self.center:
            return min(math.ceil(length) - 1, _ENDLESS), None
        half = Fraction(length) / 2
        # pandas puts the odd row of an even number behind, but the edge of a duration ahead.
        sides = math.ceil(half) - 1, math.floor(half)
        behind, ahead = sides if self.seconds else sides[::-1]
        return min(behind, _ENDLESS), min(ahead, _ENDLESS)


def as_span(window: Any, center: object, min_periods: object) -> Span:
    centred, seconds, rows = as_flag(center, "center"), as_seconds(window, "window"), None
    if window is None and centred:
        raise ValueError("an expanding window has no centre; leave out center, or give a window")
    if window is not None and seconds is None:
        rows = as_count(window, "window")
    least = rows or 1 if min_periods is None else as_count(min_periods, "min_periods", minimum=0)
    if rows is not None and least > rows:
        raise ValueError(f"min_periods={least:,} is more than the window's {rows:,} rows")
    return Span(rows, seconds, centred, least)


class Series(NamedTuple):
    """Rows arranged as series that lie end to end, with the arguments of the core's `Extent`.

    `order` lists the rows in that arrangement, unless they are in it already.
    """

    order: NDArray[np.intp] | None
    ends: NDArray[np.uintp]
    ticks: NDArray[np.int64] | None
    behind: int
    ahead: int | None

    def repeated(self, n_slices: int, length: int) -> "Series":
        """The same for this many slices of `length` rows, one after another."""
        if n_slices == 1:
            return self
        starts = np.arange(n_slices)[:, None]
        order = None if self.order is None else (starts * length + self.order).ravel()
        ends = (starts.astype(np.uintp) * self.ends[-1:] + self.ends).ravel()
        ticks = None if self.ticks is None else np.tile(self.ticks, n_slices)
        return self._replace(order=order, ends=ends, ticks=ticks)


def as_series(length: int, span: Span, times: Any, by: Any, workers: int | None) -> Series:
    order, ends = (None, np.array([length])) if by is None else _grouped(by, length, workers)
    if times is None:
        if span.seconds is not None:
            raise ValueError(
                "a window that is a duration needs the rows' times; pass times=, or give x an "
                "index of times"
            )
        return Series(order, ends.astype(np.uintp), None, *span.reach(None))
    values = _as_times(times, length)
    ticks = np.ascontiguousarray(values if order is None else values[order]).view(np.int64)
    falls = ticks[1:] < ticks[:-1]
    falls[ends[(ends > 0) & (ends < len(ticks))] - 1] = False
    if falls.any():
        at = int(falls.argmax())
        earlier, later = (at, at + 1) if order is None else order[at : at + 2]
        raise ValueError(
            f"times must be sorted{'' if by is None else ' within each group'}, but row {later:,} "
            f"has {values[later]} after {values[earlier]} in row {earlier:,}; sort the rows by time"
        )
    reach = span.reach(tick(values.dtype))
    return Series(order, ends.astype(np.uintp), ticks if span.seconds else None, *reach)


def _grouped(by: Any, length: int, workers: int | None) -> tuple[Any, NDArray[np.intp]]:
    """The rows that have a key, group by group, and where each group ends among them."""
    factor = as_groups(by, length, workers).factor
    codes = factor.codes(workers) + 1
    sizes = np.bincount(codes, minlength=1)
    ends = np.cumsum(sizes[1:])
    if not sizes[0] and np.all(codes[1:] >= codes[:-1]):
        return None, ends
    # NumPy's stable sort takes linear time on 16 bits, so more groups than that go in two passes.
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    if len(sizes) > 2**16:
        order = order[np.argsort((codes >> 16).astype(np.uint16)[order], kind="stable")]
    return order[sizes[0] :], ends


def _as_times(times: Any, length: int) -> NDArray[Any]:
    """One time for each row, in a unit of fixed length."""
    column = as_column(times, "times")
    values = column.values
    if values.shape != (length,):
        raise ValueError(
            f"times needs one for each of the {length:,} rows of x, but has shape {values.shape}"
        )
    if not length:
        return np.empty(0, "m8[s]")
    if not column.kind.is_time:
        raise TypeError(
            f"times must be datetimes or durations, not {column.kind}; for a count of seconds, "
            "pass numpy.asarray(times, 'timedelta64[s]')"
        )
    absent = column.missing_or_nan()
    if absent is not None and absent.any():
        raise ValueError(f"times is missing in row {absent.argmax():,}; leave such rows out")
    if tick(values.dtype) is not None:
        return values
    if values.dtype.kind == "m":
        raise TypeError(f"times of {shown(values.dtype)} have no fixed length; use days or less")
    return values.astype("M8[D]")
