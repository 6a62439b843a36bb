"""The comparison distribution D(u; F, G) = G(F^-1(u)) (Parzen, sections 11, 12 and 18).

Across a jump of F, D is the straight line between its values at the jump's two ends.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.frames import to_frame
from .._input.options import as_count
from .._input.probability import as_probabilities
from .._population import Population
from .._report import Report, Table, result
from ..typing import Backend, NanPolicy
from .arrays import Floats, cell_of
from .observed import Observed, align, notes_on
from .scores import Score, ScoreFunction, unit_grid
from .shape import FIVE_LEVELS
from .subject import Subject, as_subject, population_of

DEFAULT_BINS = 20
_MAX_BINS = 10**6


@dataclass(frozen=True)
class _BrokenLine:
    """A discrete F: the line from (0, 0) through each (F(y), G(y)), then straight up to (1, 1)."""

    knots: Floats
    heights: Floats

    def distribution(self, u: Floats) -> Floats:
        return np.where(u == 1, 1.0, np.interp(u, self.knots, self.heights))

    def density(self, u: Floats) -> Floats:
        j = cell_of(self.knots, u)
        return np.diff(self.heights)[j] / np.diff(self.knots)[j]

    def inverse(self, u: Floats) -> Floats:
        j = cell_of(self.heights, u)
        rise = np.diff(self.heights)[j]
        share = np.divide(u - self.heights[j], rise, out=np.sign(u), where=rise > 0)
        return np.minimum(self.knots[j] + share * np.diff(self.knots)[j], self.knots[j + 1])

    def score(self, function: ScoreFunction) -> Floats:
        # J may be infinite at 1, so what G has above all of F is scored with F's last cell.
        heights = np.append(self.heights[:-1], 1.0)
        edges = np.union1d(self.knots, unit_grid())
        return np.asarray(function.averages(edges) @ np.diff(np.interp(edges, self.knots, heights)))

    def vertices(self) -> tuple[Floats, Floats]:
        return np.append(self.knots, 1.0), np.append(self.heights, 1.0)


def _through(first: Population, second: Population, u: Floats) -> tuple[Floats, Floats, Floats]:
    """y = first^-1(u), the share of first's atom at y that lies above u, and second's atom."""
    y = np.asarray(first.ppf(u))
    mass = np.asarray(first.pmf(y))
    above = np.divide(first.cdf(y) - u, mass, out=np.zeros_like(u), where=mass > 0)
    return y, np.where(mass > 0, np.clip(above, 0, 1), np.nan), np.asarray(second.pmf(y))


@dataclass(frozen=True)
class _Composition:
    """An F with a continuous part."""

    f: Population
    g: Population

    def distribution(self, u: Floats) -> Floats:
        y, above, atom = _through(self.f, self.g, u)
        inside = np.clip(self.g.cdf(y) - np.nan_to_num(above) * atom, 0, 1)
        return np.where((u == 0) | (u == 1), u, inside)

    def density(self, u: Floats) -> Floats:
        if self.g.is_discrete:
            return _histogram(self, u, DEFAULT_BINS)
        # At 0 and 1 both densities may vanish, so the ratio is taken just inside.
        y = self.f.ppf(np.clip(u, 2.0**-53, 1 - 2.0**-53))
        mass = np.asarray(self.f.pmf(y))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(
                np.where(mass > 0, self.g.pmf(y) / mass, self.g.pdf(y) / self.f.pdf(y))
            )

    def inverse(self, u: Floats) -> Floats:
        y, above, atom = _through(self.g, self.f, u)
        inside = np.clip(self.f.cdf(y) - np.nan_to_num(above, nan=1.0) * atom, 0, 1)
        return np.where(u == 0, 0.0, inside)

    def score(self, function: ScoreFunction) -> Floats:
        edges, heights = self.vertices()
        return function.averages(edges) @ np.diff(heights)

    def vertices(self) -> tuple[Floats, Floats]:
        if self.g.is_discrete and self.f.is_continuous:
            values, probabilities = self.g.atoms()
            steps = np.concatenate([[0], np.cumsum(probabilities)])
            return np.pad(np.repeat(self.f.cdf(values), 2), 1, constant_values=(0, 1)), np.repeat(
                steps, 2
            )
        return unit_grid(), self.distribution(unit_grid())


@dataclass(frozen=True)
class _Undefined:
    """A sample with a NaN that propagates."""

    def distribution(self, u: Floats) -> Floats:
        return np.full_like(u, np.nan)

    density = inverse = distribution

    def score(self, function: ScoreFunction) -> Floats:
        return function(np.array([0.5]))[:, 0] * np.nan

    def vertices(self) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty(0)


def _histogram(curve: "_BrokenLine | _Composition | _Undefined", u: Floats, bins: int) -> Floats:
    edges = np.linspace(0, 1, bins + 1)
    return bins * np.diff(curve.distribution(edges))[cell_of(edges, u)]


@result
class Comparison(Report):
    """How G lies on the probability scale of F. When they are equal, D(u) = u.

    Each method takes probabilities `u` and returns their shape.
    """

    _curve: _BrokenLine | _Composition | _Undefined
    _notes: tuple[str, ...] = ()

    def distribution(self, u: ArrayLike) -> Any:
        """D(u) = G(F^-1(u)), whose graph is the PP plot."""
        levels = as_probabilities(u, name="u")
        return levels.shaped(self._curve.distribution(levels.values))

    def density(self, u: ArrayLike, *, bins: int | None = None) -> Any:
        """d(u) = D'(u): the ratio of G's density or mass to F's, at F^-1(u).

        With `bins`, its average over that many equal parts of (0, 1), which is what samples
        without ties need. A sample has no density against a continuous F, and gets 20 bins unless
        told otherwise.
        """
        levels = as_probabilities(u, name="u")
        if bins is None:
            return levels.shaped(self._curve.density(levels.values))
        count = as_count(bins, "bins", maximum=_MAX_BINS)
        return levels.shaped(_histogram(self._curve, levels.values, count))

    def inverse(self, u: ArrayLike) -> Any:
        """The comparison quantile, the least s with D(s) >= u. G^-1(u) is F^-1 of it."""
        levels = as_probabilities(u, name="u")
        return levels.shaped(self._curve.inverse(levels.values))

    def change(self, u: ArrayLike) -> Any:
        """D(u) - u, which is negative where G lies to the right of F."""
        levels = as_probabilities(u, name="u")
        return levels.shaped(self._curve.distribution(levels.values) - levels.values)

    def score(self, score: Score = "wilcoxon") -> Any:
        """T(J), the integral of J(u) d(u) over (0, 1), for a `score` as in `rank_test`.

        With Wilcoxon's J(u) = u this is P(Y > X) + P(Y = X)/2, for X from F and Y from G, when G
        takes only values that F can. Several scores give an array.
        """
        statistics = self._curve.score(ScoreFunction(score))
        return float(statistics[0]) if len(statistics) == 1 else statistics

    def _table(self) -> Table:
        u = FIVE_LEVELS
        columns = {"u": u, "distribution": self.distribution(u), "change": self.change(u)}
        return Table("Comparison of g with f", [(name, list(c)) for name, c in columns.items()])

    def to_frame(self, backend: Backend | None = None) -> Any:
        """The vertices of the PP plot."""
        u, heights = self._curve.vertices()
        return to_frame({"u": u, "distribution": heights, "change": heights - u}, backend)


def compare(f: Subject, g: Subject) -> Comparison:
    if any(isinstance(subject, Observed) and subject.undefined for subject in (f, g)):
        return Comparison(_curve=_Undefined(), _notes=notes_on(f, g))
    if isinstance(f, Observed) and isinstance(g, Observed):
        _, (in_f, in_g) = align([f, g])
        below_g = np.concatenate([[0], np.cumsum(g.counts)])
        knots, heights = np.cumsum(f.counts) / f.n, below_g[np.searchsorted(in_g, in_f, "right")]
        return Comparison(_curve=_BrokenLine(np.append(0.0, knots), np.append(0.0, heights / g.n)))
    first, second = population_of(f), population_of(g)
    if not first.is_discrete:
        return Comparison(_curve=_Composition(first, second))
    values = first.atoms()[0]
    knots = np.concatenate([[0], first.cdf(values[:-1]), [1]])
    heights = np.append(0.0, second.cdf(values))
    # Far in the upper tail several atoms round to the same F.
    kept = np.append(True, np.diff(knots) > 0)
    heights[np.flatnonzero(kept)[-1]] = heights[-1]
    return Comparison(_curve=_BrokenLine(knots[kept], heights[kept]))


def comparison(f: object, g: object, *, nan_policy: NanPolicy = "propagate") -> Comparison:
    """Compare a sample or population `g` with the reference `f`.

    Parameters
    ----------
    f, g
        Each a sample, a `Tally` or a population: continuous, discrete or mixed.
    nan_policy
        As in `quantile`. A NaN that propagates makes every value NaN.

    Returns
    -------
    Comparison
        With `distribution`, `density`, `inverse`, `change` and `score`.

    Notes
    -----
    D(u) = G(F^-1(u)) wherever u is a value of F, and is linear in between. The theory assumes
    that G takes only values that F can, which a pooled sample as `f` ensures. Otherwise G's mass
    between two values of a discrete F counts towards the upper one, and its mass above them all is
    a jump of D at 1.

    References
    ----------
    Parzen's notes on quantile data analysis, sections 11, 12 and 18.

    Examples
    --------
    >>> import midquantile as mq
    >>> c = mq.comparison([1, 1, 2, 3], [1, 2, 3, 3])
    >>> c.distribution([0.5, 0.75]).tolist(), c.density([0.25, 0.9]).tolist()
    ([0.25, 0.5], [0.5, 2.0])
    """
    return compare(
        as_subject(f, name="f", nan_policy=nan_policy),
        as_subject(g, name="g", nan_policy=nan_policy),
    )
