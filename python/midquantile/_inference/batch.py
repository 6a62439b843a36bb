"""The driver under every interval, test and difference: one column's samples, in the core."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._data.binned import Binned
from .._data.cells import refuse_nan
from .._data.design import INDEPENDENT
from .._data.request import Request
from .._data.source import Source, widening
from .._input.kind import Kind
from .level import Level
from .procedure import Procedure

T = TypeVar("T")
Floats = NDArray[np.float64]

#: The search for a p-value reaches 37.5 standard errors, where a float tells its tail from 0.
TEST_SPREAD = 45.5


class Answers(NamedTuple):
    """Values as the core gives them (floats, integers or ticks), and where there are none."""

    raw: NDArray[Any]
    undefined: NDArray[np.bool_]


class Found(NamedTuple):
    """Arrays of shape (p, samples), but for the samples' sizes."""

    n: NDArray[np.int64]
    n_nan: NDArray[np.int64]
    estimate: Answers
    low: Answers
    high: Answers
    cautions: NDArray[np.uint32]
    standard_error: Floats
    needed_low: Floats
    needed_high: Floats
    """The sample size that a limit needs, or 0 if it has that."""
    bandwidth: Floats
    effective_n: Floats
    df: Floats

    def select(self, samples: NDArray[np.intp]) -> "Found":
        def take(field: Any) -> Any:
            return Answers(*map(take, field)) if isinstance(field, Answers) else field[..., samples]

        return Found(*map(take, self))

    @property
    def defined(self) -> NDArray[np.bool_]:
        """The samples that are not empty, and have no NaN that propagates."""
        return np.asarray((self.n > 0) & (self.n_nan == 0))

    @property
    def is_plain(self) -> bool:
        """Whether every limit exists, and none is in doubt."""
        flags = self.cautions, self.needed_low, self.needed_high
        return not any(np.count_nonzero(each) for each in flags)


class Batch(NamedTuple):
    """Samples of one kind, read near their quantiles."""

    windows: Sequence[Any]
    """Windows, or domains if the procedure reads those."""
    kind: Kind
    request: Request
    procedure: Procedure
    workers: int | None
    binned: Binned | None = None
    """A histogram, which stands in for the windows."""
    design: str = INDEPENDENT
    clusters: int | None = None
    """The number in the whole design, if they have labels."""

    def in_unit_of(self, kind: Kind) -> "Batch":
        """The same samples in a kind that holds them, so that times compare with others."""
        if not kind.is_time or kind.dtype == self.kind.dtype:
            return self
        pairs = ((w, kind.cast(self.kind.stored(w.values))) for w in self.windows)
        windows = [
            w.with_values(values)
            if self.procedure.reads_domains
            else _native.Window(values, w.counts, w.below, w.n, w.n_nan)
            for w, values in pairs
        ]
        procedure = self.procedure
        if procedure.bandwidth is not None:
            tick = int(kind.cast(self.kind.stored(np.ones(1, np.int64))).astype(np.int64)[0])
            procedure = procedure._replace(bandwidth=procedure.bandwidth * tick)
        return self._replace(windows=windows, kind=kind, procedure=procedure)

    def units(self, level: Level) -> NDArray[np.int64]:
        """Each sample's number of clusters or else of observations, if the level depends on it."""
        if level.sequential is None:
            return np.empty(0, np.int64)
        if self.clusters is None:
            return self.intervals().sizes()[0]
        return np.array([domain.clusters for domain in self.windows], np.int64)

    def intervals(self) -> _native.Intervals:
        name, kernel, bandwidth, distance, reads_domains = self.procedure
        if self.binned:
            return self.binned.intervals(self.request, name)
        widths = [] if bandwidth is None else [bandwidth]
        if distance is not None:
            widths = [distance(max(window.n, 1)) for window in self.windows]
        name = "resampled" if self.procedure.resamples else name
        native, propagates = self.request.native(self.kind), self.request.propagates
        if reads_domains:
            return _native.domain_intervals(self.windows, native, propagates, name)
        return _native.Intervals(self.windows, native, propagates, name, kernel, widths)

    def limits(self, level: Level, units: NDArray[np.int64] | None = None) -> Found:
        intervals = self.intervals()
        alphas = level.alphas_at(self.units(level) if units is None else units)
        selects = self.request.selects, self.procedure.selects(self.request, self.kind)
        values, figures, cautions = intervals.limits(alphas, selects, self.workers)
        n, n_nan = intervals.sizes()
        shape = len(n), self.request.p.size
        estimate, low, high = (
            Answers(
                raw.reshape(shape).T, np.zeros(shape, bool).T if u is None else u.reshape(shape).T
            )
            for raw, u in values
        )
        rows = figures.reshape(len(figures), *shape).swapaxes(1, 2)
        return Found(n, n_nan, estimate, low, high, cautions.reshape(shape).T, *rows)

    def tests(self, q: float, level: Level) -> list[Floats]:
        """The statistics and the p-values."""
        found = self.intervals().tests(q, [level.alphas], self.workers)
        shape = 1 if self.binned else len(self.windows), self.request.p.size
        return [row.reshape(shape).T for row in found]


def read(source: Source, request: Request, procedure: Procedure, spread: float) -> Batch:
    if isinstance(source, Binned):
        return Batch((), source.kind, request, procedure, source.workers, source)
    if procedure.reads_domains:
        domains, design, clusters = source.domains(request, spread, procedure.resamples)
        batch = Batch(
            domains, source.kind, request, procedure, source.workers, None, design, clusters
        )
    else:
        windows = source.windows(request, inf if procedure.entry.needs_tally else spread)
        batch = Batch(windows, source.kind, request, procedure, source.workers)
    if request.nan_policy == "raise":
        refuse_nan(sum(window.n_nan for window in batch.windows), "raise")
    return batch


def run(
    source: Source, request: Request, procedure: Procedure, spread: float, use: Callable[[Batch], T]
) -> T:
    """Call `use` on the source's samples, with wider windows for as long as it misses."""
    return widening(lambda spread: use(read(source, request, procedure, spread)), spread)
