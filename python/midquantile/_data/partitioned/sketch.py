"""A bounded summary of the observations that lie in some ranges of values.

A sketch is a tally while its cells fit, and otherwise some of them with a bound on the error of
their ranks. With F the true count of observations up to x, and G that of the sketch,

    F(x) - slack - noise <= G(x) <= F(x) + noise,

where the noise comes from sampling alone. Sketches only choose the ranges of the next pass: an
answer is always computed from one that is exact.
"""

from collections.abc import Sequence
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._input.column import Column
from ..._input.kind import Kind
from ..cells import Cells, count_cells, merge_cells
from .parts import Part, count_part

# By Hoeffding's inequality each side errs by more with probability exp(-18), at the cost of a pass.
_SIGMAS = 6.0

# Comparing in blocks keeps the data in cache from one range to the next. With many ranges, sorting
# the partition is faster.
_BLOCK = 2**16
_FEW_RANGES = 16


class Budget(NamedTuple):
    """The most cells of an exact sketch, and of any other."""

    exact: int
    thinned: int


class Ranges(NamedTuple):
    """Disjoint closed ranges in increasing order, as `comparable` values."""

    lows: NDArray[Any]
    highs: NDArray[Any]


class Sketch(NamedTuple):
    """The cells, and the exact counts below each range, inside it, and in all."""

    cells: Cells
    below: NDArray[np.int64]
    inside: NDArray[np.int64]
    n: int
    slack: int = 0
    variance: float = 0.0

    @property
    def is_exact(self) -> bool:
        return not self.slack and not self.variance

    @property
    def noise(self) -> int:
        return ceil(_SIGMAS * sqrt(self.variance))


def comparable(values: NDArray[Any]) -> NDArray[Any]:
    """Times and booleans as integers."""
    code = values.dtype.kind
    return values.view(np.int64 if code in "mM" else np.uint8) if code in "mMb" else values


def everything(kind: Kind) -> Ranges:
    dtype = comparable(np.empty(0, kind.dtype)).dtype
    ends = (-np.inf, np.inf) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return Ranges(np.array(ends[:1], dtype), np.array(ends[1:], dtype))


def probe(column: Column, size: int) -> tuple[Cells, int] | None:
    """A tally of random draws and the number of observations, or None if few are distinct."""
    values, n_nan = _present(column)
    if values.size <= size:
        return None
    # Fresh entropy keeps partitions independent. The draws never affect an answer.
    draws = values[np.sort(np.random.default_rng().integers(values.size, size=size))]
    cells = count_cells(Column(draws, None, column.kind), None, 1)
    # Chao's estimate of the number of distinct values, from those seen once and twice.
    once, twice = (int(np.count_nonzero(cells.counts == k)) for k in (1, 2))
    if cells.counts.size + once * (once - 1) / (2 * (twice + 1)) <= size:
        return None
    return cells._replace(n_nan=n_nan), values.size


def survey(budget: Budget, may_sample: bool, part: Part) -> Sketch:
    """A sketch of a whole partition, which is not sorted unless it has few distinct values."""
    probed = probe(part.column, budget.thinned) if may_sample and part.counts is None else None
    if probed is None:
        cells = count_part(part)
        n = int(cells.counts.sum())
        return _thin(Sketch(cells, np.array([0]), np.array([n]), n), budget)
    cells, n = probed
    through = np.rint(np.cumsum(cells.counts) / budget.thinned * n).astype(np.int64)
    cells = cells._replace(counts=np.diff(through, prepend=0))
    return Sketch(cells, np.array([0]), np.array([n]), n, 1, n * n / (4 * budget.thinned))


def collect(budget: Budget, kind: Kind, ranges: Ranges, part: Part) -> Sketch:
    """A sketch of a partition's observations within the ranges."""
    if part.counts is None and len(ranges.lows) <= _FEW_RANGES:
        values, _ = _present(part.column)
        n = values.size
        found, below = _within(comparable(kind.cast(values)), ranges)
        cells = count_cells(Column(found.view(kind.dtype), None, kind), None, 1)
        starts = np.searchsorted(comparable(cells.values), ranges.lows)
        inside = np.diff(np.append(0, np.cumsum(cells.counts))[np.append(starts, -1)])
    else:
        whole = count_part(part)
        cells = count_cells(Column(kind.cast(whole.values), None, kind), whole.counts, 1)
        points, before = comparable(cells.values), np.append(0, np.cumsum(cells.counts))
        n = int(before[-1])
        below = before[np.searchsorted(points, ranges.lows, "left")]
        inside = before[np.searchsorted(points, ranges.highs, "right")] - below
        keep = np.searchsorted(ranges.lows, points, "right") > np.searchsorted(ranges.highs, points)
        cells = Cells(kind, cells.values[keep], cells.counts[keep], 0)
    return _thin(Sketch(cells, below, inside, n), budget)


def merge_sketches(budget: Budget, sketches: Sequence[Sketch]) -> Sketch:
    merged = Sketch(
        merge_cells([sketch.cells for sketch in sketches], 1),
        np.sum([sketch.below for sketch in sketches], axis=0),
        np.sum([sketch.inside for sketch in sketches], axis=0),
        sum(sketch.n for sketch in sketches),
        sum(sketch.slack for sketch in sketches),
        sum(sketch.variance for sketch in sketches),
    )
    return _thin(merged, budget)


def _thin(sketch: Sketch, budget: Budget) -> Sketch:
    """Keep a cell each time the counts pass a step, and move the rest into the next kept cell."""
    counts = sketch.cells.counts
    if counts.size <= (budget.exact if sketch.is_exact else budget.thinned):
        return sketch
    # A heavy cell is always kept and costs one step, so it must not set the step's size.
    step = -(-int(counts.sum()) // budget.thinned)
    while (smaller := -(-int(np.minimum(counts, step).sum()) // budget.thinned)) < 0.9 * step:
        step = smaller
    keep = np.diff(np.cumsum(np.minimum(counts, step)) // step, prepend=0) > 0
    keep[-1] = True
    cells = sketch.cells._replace(
        values=sketch.cells.values[keep], counts=np.diff(np.cumsum(counts)[keep], prepend=0)
    )
    return sketch._replace(cells=cells, slack=sketch.slack + step - 1)


def _present(column: Column) -> tuple[NDArray[Any], int]:
    """The observations as one row, and the number of NaN that `nan_policy` decides about."""
    missing = column.missing_or_nan()
    if missing is None or not missing.any():
        return column.values.ravel("K"), 0
    masked = 0 if column.mask is None else int(np.count_nonzero(column.mask))
    n_nan = 0 if column.skips_nan else int(np.count_nonzero(missing)) - masked
    return column.values[~missing], n_nan


def _within(values: NDArray[Any], ranges: Ranges) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The values inside any range, and the number below each."""
    below = np.zeros(len(ranges.lows), np.int64)
    found = [values[:0]]
    for start in range(0, values.size, _BLOCK):
        block = values[start : start + _BLOCK]
        for i, (low, high) in enumerate(zip(*ranges, strict=True)):
            lower = block < low
            below[i] += np.count_nonzero(lower)
            found.append(block[lower ^ (block <= high)])
    return np.concatenate(found), below
