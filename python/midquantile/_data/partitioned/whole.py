"""A whole Dask collection as one sample, read through a window of ranks.

The first pass surveys everything, and is the only one if few values are distinct. Each further
pass narrows a range of values around each wanted rank, until the cells inside are few enough to
send to the client.
"""

from collections.abc import Sequence
from functools import cached_property, partial
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._input.companions import Companions
from ..._input.kind import Kind
from ..cells import Cells
from ..design import Domains
from ..estimates import Estimates
from ..request import Request
from ..source import Source
from .designed import Designed
from .parts import Part, Partitions, count_all, count_part
from .sketch import Budget, Ranges, Sketch, collect, comparable, everything, merge_sketches, survey

CELLS = 2**16
MAX_WINDOW = 2**26

# Each level of merges blurs ranks by a cell, so this many per p shrink the ranges at every pass.
_CELLS_PER_P = 64

_CHANGED = (
    "the Dask collection changed between passes; seed its random numbers, or call .persist() on it"
)


class Whole(Source):
    def __init__(self, partitions: Partitions, given: Companions) -> None:
        self._partitions, self._designed = partitions, Designed(partitions, given)
        self._kind: Kind | None = None
        self._cells: Cells | None = None
        self._is_checked = False
        self.workers = partitions.workers

    def _run_survey(self, may_sample: bool) -> Sketch:
        budget = Budget(CELLS, CELLS)
        sketch: Sketch = self._partitions.reduce(
            partial(survey, budget, may_sample), partial(merge_sketches, budget)
        )
        return sketch

    @cached_property
    def _survey(self) -> Sketch:
        return self._run_survey(may_sample=True)

    @property
    def kind(self) -> Kind:
        return self._kind or (self._cells or self._survey.cells).kind

    def estimates(self, request: Request) -> Estimates:
        if self._designed.given.weights is None:
            return super().estimates(request)
        estimates, self._kind = self._designed.estimates(request)
        return estimates

    def domains(self, request: Request, spread: float, resamples: bool) -> Domains:
        domains, self._kind = self._designed.domains(request, spread, resamples)
        return domains

    def windows(self, request: Request, spread: float) -> Sequence[_native.Window]:
        if self._cells is None and spread == inf:
            known = "_survey" in vars(self) and self._survey.is_exact
            self._cells = self._survey.cells if known else count_all(self._partitions)
        cells, native = self._cells, request.native(self.kind)
        if cells is not None or self._survey.is_exact:
            return [(cells or self._survey.cells).window().on_support(native)]
        if request.support is not None and not self._is_checked:
            # Values that move to one point may lie on both sides of a window's edge.
            if self._partitions.reduce(partial(_moves_to_support, request), any):
                return self.windows(request, inf)
            self._is_checked = True
        return [self._window(request.p, spread)]

    def _window(self, p: NDArray[np.float64], spread: float) -> _native.Window:
        n = self._survey.n
        p = np.unique(p) if p.size else np.zeros(1)
        # Every definition's ranks lie within 2 of n p.
        margin = spread * (np.sqrt(n * p * (1 - p)) + 4) + 2
        first = np.clip(np.floor(n * p - margin), 1, n).astype(np.int64)
        last = np.clip(np.ceil(n * p + margin), 1, n).astype(np.int64)
        window = self._narrow(first, last)
        if window is None:
            self._survey = self._run_survey(may_sample=False)
            survey = self._survey
            window = survey.cells.window() if survey.is_exact else self._narrow(first, last)
        if window is None or window.n != n:
            raise ValueError(_CHANGED)
        return window

    def _narrow(self, first: NDArray[np.int64], last: NDArray[np.int64]) -> _native.Window | None:
        """The window of the ranks from each `first` to its `last`; None if the survey misled."""
        starts, ends, _ = _union(first, last)
        thinned = CELLS + _CELLS_PER_P * len(first)
        needed = thinned + 2 * int((ends - starts + 1).sum())
        budget = Budget(min(needed, MAX_WINDOW), min(thinned, MAX_WINDOW))
        sketch, ranges, owner = self._survey, everything(self.kind), np.zeros(len(first), np.intp)
        while not sketch.is_exact:
            lows, highs, owner = _union(*_brackets(sketch, ranges, owner, first, last))
            ranges = Ranges(lows, highs)
            sketch = self._partitions.reduce(
                partial(collect, budget, self.kind, ranges), partial(merge_sketches, budget)
            )
            if sketch.n != self._survey.n:
                raise ValueError(_CHANGED)
            below = sketch.below[owner]
            if (first <= below).any() or (last > below + sketch.inside[owner]).any():
                return None
            if needed > MAX_WINDOW and not sketch.is_exact:
                raise ValueError(
                    f"this needs more than {MAX_WINDOW:,} distinct values on the client; "
                    "ask for fewer p at a time"
                )
        _, values, counts, _ = sketch.cells
        home = np.searchsorted(ranges.lows, comparable(values), "right") - 1
        below = np.cumsum(counts) - counts + _skipped(sketch)[home]
        return _native.Window(values, counts, below, sketch.n, self._survey.cells.n_nan)


def _skipped(sketch: Sketch) -> NDArray[np.int64]:
    """For each range, the number of observations below it that lie in no range."""
    return sketch.below - (np.cumsum(sketch.inside) - sketch.inside)


def _brackets(
    sketch: Sketch,
    ranges: Ranges,
    owner: NDArray[np.intp],
    first: NDArray[np.int64],
    last: NDArray[np.int64],
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Observed values strictly below each first rank and above each last, within its range.

    Being strict puts the neighbouring distinct values, which a mid-quantile needs, inside.
    """
    points, through = comparable(sketch.cells.values), np.cumsum(sketch.cells.counts)
    skipped = _skipped(sketch)[owner]
    lower = np.searchsorted(through, first - skipped - sketch.slack - sketch.noise) - 1
    upper = np.searchsorted(through, last - skipped + sketch.noise) + 1
    lows, highs = ranges.lows[owner], ranges.highs[owner]
    return (
        np.where(lower >= 0, np.maximum(points.take(lower, mode="clip"), lows), lows),
        np.where(upper < len(points), np.minimum(points.take(upper, mode="clip"), highs), highs),
    )


def _union(
    lows: NDArray[Any], highs: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.intp]]:
    """Closed ranges merged into disjoint ones, and the one that holds each."""
    order = np.argsort(lows)
    reach = np.maximum.accumulate(highs[order])
    opens = np.append(True, lows[order][1:] > reach[:-1])
    starts = lows[order][opens]
    return starts, reach[np.append(opens[1:], True)], np.searchsorted(starts, lows, "right") - 1


def _moves_to_support(request: Request, part: Part) -> bool:
    window = count_part(part).window()
    return window.on_support(request.native(part.column.kind)) is not window
