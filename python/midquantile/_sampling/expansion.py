"""The first-order expansion of a sample mid-quantile, which covers all cases of both theorems.

Score an observation X against a point v as 1 if X < v, 1/2 if X = v, and 0 otherwise. Let h be
this score, interpolated between the two knots around the population's mid-quantile xi, so that
E h = p. Then the estimate is xi + slope * (p - mean of h), where the slope of the quantile
function is taken on the side to which the estimate falls.
"""

from dataclasses import dataclass

import numpy as np

from .._population import Population
from .._population.arguments import Floats
from .._population.quantile import level_tolerance, mid_quantile, neighbour, quantile_range

_EQUAL_SLOPES = 1e-6


@dataclass(frozen=True)
class Knot:
    """A point that h is scored against. A point of a density has no mass."""

    value: float
    level: float
    mass: float
    weight: float


@dataclass(frozen=True)
class Expansion:
    """The population's mid-quantile, its slopes in p on each side, and the knots of its score."""

    p: float
    centre: float
    left: float
    right: float
    knots: tuple[Knot, ...]

    @property
    def case(self) -> str:
        if self.left != self.right:
            return "two_piece"
        return "normal" if self.left else "degenerate"


def score_covariance(expansions: list[Expansion]) -> Floats:
    """The covariances of the scores: min(p, q) - p q, less the ties' share.

    Two knots' scores have the product moment min(level, level'), less mass / 4 for the same atom.
    """
    owner = np.array([i for i, e in enumerate(expansions) for _ in e.knots], dtype=np.intp)
    table = [(k.value, k.level, k.mass, k.weight) for e in expansions for k in e.knots]
    value, level, mass, weight = np.array(table).reshape(-1, 4).T
    moments = np.minimum.outer(level, level) * (1 - np.maximum.outer(level, level))
    moments -= np.equal.outer(value, value) * np.minimum.outer(mass, mass) / 4
    starts = np.searchsorted(owner, np.arange(len(expansions)))
    weighted = moments * np.outer(weight, weight)
    return np.add.reduceat(np.add.reduceat(weighted, starts, axis=0), starts, axis=1)


def _segment(
    population: Population, x: float, p: float, tolerance: float, upward: bool
) -> tuple[float, tuple[Knot, ...]]:
    """The slope and the knots of the straight piece that leaves the atom x upward or downward."""
    mass, level = float(population.pmf(x)), float(population.mid_cdf(x))
    other, other_mass = (float(a[0]) for a in neighbour(population, np.array([x]), upward))
    if np.isinf(other) and abs(p - level) + tolerance < mass / 2:
        # The mid-quantile is flat up to the step to an infinite value.
        other, other_mass = x, 0.0
    run = (mass + other_mass) / 2
    weight = min(abs(p - level) / run, 1.0)
    far = Knot(other, level + (run if upward else -run), other_mass, weight)
    return 0.0 if other == x else abs(other - x) / run, (Knot(x, level, mass, 1 - weight), far)


def _sparsity(
    population: Population, x: float, p: float, tolerance: float, direction: int
) -> float:
    """One over the limit of the density at x from one side, which two probes must agree on."""
    tail = min(p, 1 - p)
    near = max(1e-12 * tail, 4 * float(level_tolerance(np.array(p), np.finfo(np.float64).eps)))
    steps = np.minimum([near, 64 * near], [tail / 4096, tail / 512])
    level = float(population.cdf(x) - (population.pmf(x) if direction < 0 else 0))
    level = level if abs(level - p) <= tolerance else p
    beside = population._ppf(level + direction * steps)
    least = x + direction * np.spacing(abs(x)) * np.array([2, 16])
    close, further = population._pdf(np.where(direction * (beside - least) > 0, beside, least))
    if not (0 < close < np.inf and abs(further / close - 1) < 0.01):
        kind = "infinite" if close > further or close == np.inf else "zero"
        raise ValueError(
            f"the population's density is {kind} at its quantile {x:g} for p = {p:g}, so the "
            "estimate has no limit at the rate sqrt(n); use exact_distribution or simulate"
        )
    return 1 / float(close)


def expand(population: Population, p: float, epsilon: float) -> Expansion:
    """Finds the case that holds at `p`, whose own precision is `epsilon`."""
    p = population._snap(p)
    levels = np.array([p])
    tolerances = level_tolerance(levels, epsilon)
    centre, tolerance = float(mid_quantile(population, levels, tolerances)[0]), float(tolerances[0])
    plain = (Knot(centre, p, 0.0, 1.0),)
    if p in (0, 1) and not (np.isfinite(centre) and population.pmf(centre) > 0):
        raise ValueError(
            f"at p = {p:g} the estimate is the sample's extreme, which has no normal limit; "
            "use order_statistic or exact_distribution"
        )
    if p in (0, 1):
        return Expansion(p, centre, 0.0, 0.0, plain)
    least, greatest = (float(x[0]) for x in quantile_range(population, levels, tolerances))
    if least < greatest and not population.pmf([least, greatest]).any():
        raise ValueError(
            f"the population's density is zero between its quantiles {least:g} and {greatest:g} "
            f"for p = {p:g}, so the estimate does not converge; use exact_distribution or simulate"
        )
    slopes, knots = [], []
    for x, direction in (least, -1), (greatest, 1):
        # The side is probed just beyond p: within an atom's step of the CDF, or in a density.
        offset = p + direction * 1.5 * tolerance - float(population.mid_cdf(x))
        if abs(offset) < population.pmf(x) / 2:
            slope, found = _segment(population, x, p, tolerance, offset > 0)
        else:
            slope, found = _sparsity(population, x, p, tolerance, direction), plain
        slopes.append(slope)
        knots.append(found)
    left, right = slopes
    if not np.isfinite([centre, left, right]).all():
        raise ValueError(f"the quantile for p = {p:g} depends on an infinite value; change p")
    if abs(left - right) <= _EQUAL_SLOPES * left:
        left = right = (left + right) / 2
    return Expansion(p, centre, left, right, knots[0])
