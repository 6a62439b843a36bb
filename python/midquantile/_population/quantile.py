"""Quantiles of a population: least, greatest, their midpoint, and the mid-quantile."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._data.request import canonical, native_request
from .._input.options import as_choice
from .._input.probability import as_probabilities
from .._input.support import as_support
from ..typing import Method
from .arguments import Floats
from .base import Population
from .convert import as_population

_METHODS = ("mid", "inverted_cdf", "greatest", "averaged_inverted_cdf")


def level_tolerance(p: Floats, epsilon: float) -> Floats:
    """How far `p` may lie from a level of the population and still be that level.

    It allows for the rounding of p itself, and for the error of a CDF in its smaller tail.
    """
    computed = 32 * float(np.finfo(np.float64).eps) * np.minimum(p, 1 - p)
    return np.where(p < 1, np.minimum(2 * epsilon * p + computed, (1 - p) / 2), 0.0)


def quantile_range(population: Population, p: Floats, tolerance: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest p-quantile. They differ where the CDF is flat at the level p."""
    lower, x, upper = np.split(
        population._ppf(np.concatenate([p - tolerance, p, p + tolerance])), 3
    )
    least, greatest, apart = x.copy(), x.copy(), lower < upper
    apart &= np.isfinite(lower) & np.isfinite(upper)
    middle = np.where(apart, lower / 2, 0) + np.where(apart, upper / 2, 0)
    gap = apart & (population._pdf(middle) == 0) & (population._pmf(middle) == 0)
    if gap.any():
        least[gap] = np.fmin(population._before(middle[gap]), middle[gap])
        greatest[gap] = np.fmax(population._after(middle[gap]), middle[gap])
    at_lower, at_upper = population._pmf(lower) > 0, population._pmf(upper) > 0
    least = np.where(at_lower, lower, np.where(at_upper & ~gap, upper, least))
    return least, np.where(at_upper, upper, np.where(at_lower & ~gap, lower, greatest))


def neighbour(population: Population, x: Floats, upward: Any) -> tuple[Floats, Floats]:
    """The next point of the support, and its probability as an atom.

    Beside a density, and past the end of the support, they are x and 0.
    """
    other = np.where(upward, population._after(x), population._before(x))
    other = np.where(np.isnan(other), x, other)
    return other, np.where(other == x, 0.0, population._pmf(other))


def mid_quantile(population: Population, p: Floats, tolerance: Floats) -> Floats:
    """Joins the points (mid_cdf(v), v). The edge of a density is a point without mass."""
    x, _ = quantile_range(population, p, tolerance)
    mass = population._pmf(x)
    if not mass.any():
        return x
    excess = p - (population._cdf(x) - mass / 2)
    other, other_mass = neighbour(population, x, excess > 0)
    moves, weight = (mass > 0) & (np.abs(excess) > tolerance), np.zeros_like(p)
    weight[moves] = np.minimum(2 * np.abs(excess[moves]) / (mass + other_mass)[moves], 1)
    # No line leads to an infinite value. On the step up from -inf, the finite value is taken.
    on_step = np.abs(excess - mass / 2) <= tolerance
    steps_up = on_step * (x == -np.inf) * np.where(other == np.inf, 0.5, 1.0)
    weight = np.where(np.isinf(x) | np.isinf(other), steps_up, weight)
    upward = other > x
    return _native.interpolate(
        np.minimum(x, other), np.maximum(x, other), np.where(upward, weight, 1 - weight)
    )


def population_quantile(
    population: Any,
    p: ArrayLike,
    *,
    method: Method | Literal["greatest"] = "mid",
    support: Any = None,
) -> Any:
    """The p-quantile of a population: the value that a sample quantile estimates.

    Parameters
    ----------
    population : Discrete, Piecewise, Mixture, Tally or SciPy distribution
    p : array_like
        Probabilities in [0, 1].
    method : {"mid", "inverted_cdf", "greatest", "averaged_inverted_cdf"}
        ``"mid"`` joins the points (F(v) - P(X = v) / 2, v) by straight lines. ``"inverted_cdf"``
        is the least quantile, inf {x : F(x) >= p}; ``"greatest"`` is sup {x : F(x) <= p}; and
        ``"averaged_inverted_cdf"`` is their midpoint. All four agree where F is continuous and
        increasing. At p = 0 and 1 they give the ends of the support.
    support : range, array_like or "counts", optional
        The possible values of a discrete population. The mid-quantile then also passes through
        those of probability zero, as `quantile` does with the same argument.

    Returns
    -------
    float or ndarray
        In the shape of `p`.

    References
    ----------
    Ma, Genton and Parzen (2011), Ann. Inst. Statist. Math. 63, 227-243, section 2.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> float(mq.population_quantile(stats.poisson(1.5), 0.6).round(4))
    1.7154
    >>> die = stats.randint(1, 7)
    >>> [float(mq.population_quantile(die, 0.5, method=m)) for m in ("inverted_cdf", "greatest")]
    [3.0, 4.0]
    """
    law, levels = as_population(population), as_probabilities(p)
    method = as_choice(canonical(method), "method", _METHODS)
    tolerance = level_tolerance(levels.values, levels.epsilon)
    if support is not None:
        if method != "mid" or not law.is_discrete:
            raise ValueError("support needs method='mid' and a discrete population; leave it out")
        values, masses = law.atoms()
        request = native_request(method, levels, as_support(support))
        x = _native.quantile(values, None, request, None, masses, 1)[0].ravel()
        x = np.where(levels.values == 1, np.where(np.isinf(law._ends()[1]), np.inf, x), x)
    elif method == "mid":
        x = mid_quantile(law, levels.values, tolerance)
    else:
        weight = {"inverted_cdf": 0.0, "averaged_inverted_cdf": 0.5, "greatest": 1.0}[method]
        least, greatest = quantile_range(law, levels.values, tolerance)
        x = _native.interpolate(least, greatest, np.full_like(least, weight))
    return x.reshape(levels.shape)[()]
