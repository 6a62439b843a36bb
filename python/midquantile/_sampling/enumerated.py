"""The exact law on a discrete population, whose atoms are listed only when that pays."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import _native
from .._data.request import native_request
from .._input.probability import Probabilities
from .._input.progress import progress_bar
from .._population import Population
from .._population.arguments import Floats
from .._population.quantile import level_tolerance, mid_quantile
from .._report import Table
from .cells import cells_of
from .infinite import infinite_ends
from .law import SamplingDistribution, check_size
from .listed import Listed

# Costs are in the core's terms, of about half a nanosecond each.
_ALWAYS_LISTED = 1e7
_WORTH_A_BAR = 2e8
_PROBE_OVERHEAD = 2e4
_PROBES_PER_QUANTILE = 20
_TERMS_PER_DRAWN_CELL = 200
_CELLS_PER_BATCH = 2**18


@dataclass(frozen=True)
class Options:
    """The checked arguments of `exact_distribution`."""

    p: Probabilities
    n: int
    method: str
    support: Any
    workers: int | None
    progress: bool
    max_terms: int

    def request(self) -> _native.Request:
        return native_request(self.method, self.p, self.support)


class Enumerated(SamplingDistribution):
    """The law of a mid-quantile, or of two interpolated order statistics.

    Each call takes the cheaper of two routes, listing the atoms or probing the CDF. The choice
    depends on its arguments alone, so earlier calls never change an answer.
    """

    def __init__(self, title: str, population: Population, options: Options) -> None:
        self._title, self._population, self._options = title, population, options
        n, p = options.n, float(options.p.values[0])
        self._points, self._weights, self._cut = cells_of(population, n, p)
        self._infinite_ends = []
        if options.method == "mid":
            self._infinite_ends = infinite_ends(
                self._points, self._weights, n, p, options.p.epsilon
            )
        self._listing, self._probe, self._summing = self._core.size()
        if self._core.bounds() == (-np.inf, np.inf) and self._reaches_both_infinities():
            raise ValueError(
                "the estimate can lie between -inf and inf; "
                "replace the population's infinities with finite values"
            )
        self._check(self._probe, "one exact probability")

    def _reaches_both_infinities(self) -> bool:
        share = (self._weights[0] + self._weights[-1]) / self._weights.sum()
        return bool(share**self._options.n > 1e-18)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_core"}

    @cached_property
    def _core(self) -> _native.ExactLaw:
        options = self._options
        return _native.ExactLaw(
            self._points, self._weights, options.n, options.request(), options.workers
        )

    def _check(self, terms: float, task: str) -> None:
        check_size(terms, self._options.max_terms, task, "asymptotic_distribution or simulate")

    def _bar(
        self, terms: float, steps: int, description: str
    ) -> AbstractContextManager[Callable[[int], object] | None]:
        return progress_bar(self._options.progress and terms > _WORTH_A_BAR, steps, description)

    @cached_property
    def _listed(self) -> Listed:
        instead = "cdf, ppf, mean and std, which need no list, or asymptotic_distribution"
        if self._infinite_ends:
            instead = "simulate, since beside an infinite value every method needs the list"
        check_size(self._listing, self._options.max_terms, "listing the atoms", instead)
        with progress_bar(self._options.progress, self._core.listing_steps(), "atoms") as advance:
            atoms: tuple[Floats, ...] = self._core.atoms(advance)
        for end in self._infinite_ends:
            atoms = end.corrected(*atoms)
        return Listed(self._title, *atoms)

    def _lists(self, otherwise: float) -> bool:
        """Whether to list the atoms, given the cost of the other route."""
        affordable = min(max(otherwise, _ALWAYS_LISTED), self._options.max_terms)
        return bool(self._infinite_ends) or self._listing <= affordable

    def _probing(self, probes: int) -> float:
        return probes * (self._probe + _PROBE_OVERHEAD)

    @property
    def is_discrete(self) -> bool:
        return True

    @property
    def neglected_mass(self) -> float:
        """The probability that `values` leaves out, to within a rounding error of about 1e-15."""
        return super().neglected_mass + self._cut

    def _atoms(self) -> tuple[Floats, Floats]:
        return self._listed._atoms()

    def _tails(self, x: Floats, *, strict: bool = False) -> tuple[Floats, Floats]:
        with self._bar(self._probing(x.size), x.size, "probabilities") as advance:
            return self._core.tails(x, strict, advance)

    def _cdf(self, x: Floats) -> Floats:
        return self._listed._cdf(x) if self._lists(self._probing(x.size)) else self._tails(x)[0]

    def _sf(self, x: Floats) -> Floats:
        return self._listed._sf(x) if self._lists(self._probing(x.size)) else self._tails(x)[1]

    def _pmf(self, x: Floats) -> Floats:
        if self._lists(self._probing(2 * x.size)):
            return self._listed._pmf(x)
        (at_most, above), (below, at_least) = self._tails(x), self._tails(x, strict=True)
        return np.maximum(np.where(below < above, at_most - below, at_least - above), 0.0)

    def _ends(self) -> tuple[float, float]:
        if self._lists(0):
            return self._listed._ends()
        # Without the list, the support ends where the skipped terms begin.
        tail = np.array([1e-18 / self._options.n, 1.0])
        low, high = self._core.quantiles(tail, tail[::-1], None)
        return float(low), float(high)

    def _inverse(self, below: Floats, above: Floats) -> Floats:
        x, inside = np.empty_like(below), (below > 0) & (above > 0)
        if not inside.all():
            x[:] = np.where(below == 0, *self._ends())
        terms = self._probing(_PROBES_PER_QUANTILE * below.size)
        with self._bar(terms, int(inside.sum()), "quantiles") as advance:
            x[inside] = self._core.quantiles(below[inside], above[inside], advance)
        return x

    def _ppf(self, q: Floats) -> Floats:
        if self._lists(self._probing(_PROBES_PER_QUANTILE * q.size)):
            return self._listed._ppf(q)
        return self._inverse(q, 1 - q)

    def _isf(self, q: Floats) -> Floats:
        if self._lists(self._probing(_PROBES_PER_QUANTILE * q.size)):
            return self._listed._isf(q)
        return self._inverse(1 - q, q)

    def _before(self, x: Floats) -> Floats:
        return self._listed._before(x)

    def _after(self, x: Floats) -> Floats:
        return self._listed._after(x)

    @cached_property
    def _summed(self) -> tuple[float, float]:
        if self._lists(0):
            return self._listed._moments()
        self._check(self._summing, "the exact mean and variance")
        bounds, p = self._core.bounds(), self._options.p
        if np.isinf(bounds).any():
            ends = np.array([-np.inf, np.inf])
            if (reached := ends[self._pmf(ends) > 0]).size:
                return sum(reached.tolist()), np.nan
        centre = mid_quantile(self._population, p.values, level_tolerance(p.values, p.epsilon))
        with self._bar(self._summing, self._core.moment_steps(), "moments") as advance:
            return self._core.moments(float(np.clip(centre[0], *bounds)), advance)

    def _moments(self) -> tuple[float, float]:
        return self._summed

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        start, stop = np.searchsorted(self._points, self._core.bounds())
        start, stop = max(start - 1, 0), min(stop + 2, self._points.size)
        if self._lists(size * (stop - start) * _TERMS_PER_DRAWN_CELL):
            return self._listed._rvs(size, rng)
        # Draw the counts of the cells that matter, with the others lumped into the outermost two.
        points, weights = self._points[start:stop], self._weights[start:stop].copy()
        weights[0] += self._weights[:start].sum()
        weights[-1] += self._weights[stop:].sum()
        options, request, draws = self._options, self._options.request(), np.empty(size)
        rows = max(1, _CELLS_PER_BATCH // points.size)
        for first in range(0, size, rows):
            batch = draws[first : first + rows]
            counts = rng.multinomial(options.n, weights / weights.sum(), batch.size)
            values = np.broadcast_to(points, counts.shape)
            batch[:] = _native.quantile(values, None, request, counts, None, options.workers)[0][0]
        return draws

    def _table(self) -> Table:
        if self._lists(0):
            return self._listed._table()
        if self._probe < _ALWAYS_LISTED:
            return super()._table()
        return Table(self._title, [], ["It is large: ask for cdf, ppf, mean or std."])
