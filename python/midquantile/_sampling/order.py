"""One order statistic: P(X(k:n) <= x) = I_F(x)(k, n - k + 1)."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from .._input.options import as_count
from .._population import Population, as_population
from .._population.arguments import Floats
from .._population.discrete import atom_moments
from .._population.integration import quantile_moments
from .law import SamplingDistribution, level_rounding

#: SciPy's inverse of the incomplete beta function loses its accuracy beyond this.
MAX_SIZE = 10**12


class OrderStatistic(SamplingDistribution):
    """The k-th smallest of n: the population's quantile at a Beta(k, n - k + 1) level."""

    def __init__(self, title: str, population: Population, k: int, n: int) -> None:
        self._title, self._population = title, population
        self._a, self._b = float(k), float(n - k + 1)

    @property
    def is_discrete(self) -> bool:
        return self._population.is_discrete

    @property
    def is_continuous(self) -> bool:
        return self._population.is_continuous

    def _tails(self, below: Floats, above: Floats) -> tuple[Floats, Floats]:
        """Both tails of the beta law at the level `below` = 1 - `above`, from the smaller one."""
        lower = below <= above
        a, b = np.where(lower, self._a, self._b), np.where(lower, self._b, self._a)
        level = np.clip(np.minimum(below, above), 0, 1)
        near, far = special.betainc(a, b, level), special.betaincc(a, b, level)
        return np.where(lower, near, far), np.where(lower, far, near)

    def _cdf(self, x: Floats) -> Floats:
        return self._tails(self._population._cdf(x), self._population._sf(x))[0]

    def _sf(self, x: Floats) -> Floats:
        return self._tails(self._population._cdf(x), self._population._sf(x))[1]

    def _pmf(self, x: Floats) -> Floats:
        masses = self._population._pmf(x)
        atom = masses > 0
        below, above = self._population._cdf(x[atom]), self._population._sf(x[atom])
        at_most, more = self._tails(below, above)
        less, at_least = self._tails(below - masses[atom], above + masses[atom])
        masses[atom] = np.maximum(np.where(less < more, at_most - less, at_least - more), 0)
        return masses

    def _pdf(self, x: Floats) -> Floats:
        below, above = self._population._cdf(x), self._population._sf(x)
        lower = below <= above
        a, b = np.where(lower, self._a, self._b), np.where(lower, self._b, self._a)
        # Boost's beta density overflows at subnormal levels.
        level = np.minimum(below, above)
        beta = stats.beta.pdf(np.where(level < 1e-300, 0.0, level), a, b)
        return beta * np.where(beta > 0, self._population._pdf(x), 0.0)

    def _ends(self) -> tuple[float, float]:
        return self._population._ends()

    def _ppf(self, q: Floats) -> Floats:
        q = q if self.is_continuous else q - level_rounding(q)
        a, b = self._a, self._b
        x = self._population._quantile(special.betaincinv(a, b, q), special.betainccinv(b, a, q))
        return x if self.is_continuous else self._step_back(x, self._cdf(self._earlier(x)) >= q)

    def _isf(self, q: Floats) -> Floats:
        q = q if self.is_continuous else np.minimum(q + level_rounding(q), 1)
        a, b = self._a, self._b
        x = self._population._quantile(special.betainccinv(a, b, q), special.betaincinv(b, a, q))
        return x if self.is_continuous else self._step_back(x, self._sf(self._earlier(x)) <= q)

    def _earlier(self, x: Floats) -> Floats:
        return np.fmin(self._population._before(x), x)

    def _step_back(self, x: Floats, overshot: Any) -> Floats:
        """Undoes the rounding of a level past the top of an atom."""
        return np.where(overshot & np.isfinite(x), self._earlier(x), x)

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        below, above = rng.standard_gamma(self._a, size), rng.standard_gamma(self._b, size)
        return self._population._quantile(below / (below + above), above / (below + above))

    @cached_property
    def _listed(self) -> tuple[Floats, Floats]:
        values = self._population._atoms()[0]
        if values.size > 1000:
            levels = special.betaincinv([self._a, self._b], [self._b, self._a], 1e-30)
            below, above = self._population._cdf(values), self._population._sf(values)
            masses = self._population._atoms()[1]
            values = values[(below >= levels[0]) & (above + masses >= levels[1])]
        masses = self._pmf(values)
        return values[masses > 0], masses[masses > 0]

    def _atoms(self) -> tuple[Floats, Floats]:
        return self._listed

    @cached_property
    def _summed(self) -> tuple[float, float]:
        if not self.is_discrete:
            return quantile_moments(self)
        values, masses = self.atoms()
        mean, variance = atom_moments(values, masses / masses.sum())
        first, second = self._beyond_the_list(mean)
        return mean + first, variance + second - (first * first if np.isfinite(first) else 0)

    def _beyond_the_list(self, centre: float) -> tuple[float, float]:
        """What a power-law tail adds, past the last atom, to the first two moments about `centre`.

        However little probability that is, it decides whether a moment exists.
        """
        values, masses = self._population._atoms()
        if values.size < 1000 or self._ends()[1] < np.inf:
            return 0.0, 0.0
        at = values.size // np.array([4, 2, 1]) - 1
        distances = values[at] - values[0] + 1
        earlier, index = -np.diff(np.log(masses[at])) / np.diff(np.log(distances)) - 1
        if not abs(index - earlier) < 0.01 * index:
            return 0.0, 0.0
        # The local index nears its limit as one over the distance.
        index = 2 * index - earlier
        beyond = np.array([masses[-1] * distances[-1] / index])
        chance, start = float(self._tails(1 - beyond, beyond)[1][0]), values[-1] - centre
        index *= self._b
        first, second = (
            chance * start**r * index / (index - r) if index > r + 1e-6 else np.inf for r in (1, 2)
        )
        return float(first), float(second)

    def _moments(self) -> tuple[float, float]:
        return self._summed

    def _before(self, x: Floats) -> Floats:
        return self._population._before(x)

    def _after(self, x: Floats) -> Floats:
        return self._population._after(x)

    def _corners(self) -> Floats:
        return self._population._corners()


def order_statistic(population: Any, k: int, n: int) -> SamplingDistribution:
    """The distribution of X(k:n), the k-th smallest of n independent draws.

    P(X(k:n) <= x) = I_F(x)(k, n - k + 1), the regularised incomplete beta function, for any
    population: continuous, discrete or mixed.

    Parameters
    ----------
    population : Discrete, Piecewise, Mixture, Tally or SciPy distribution
    k : int
        The rank, from 1 (the minimum) to `n` (the maximum).
    n : int
        The sample size, at most 10**12.

    Returns
    -------
    distribution
        With ``cdf``, ``sf``, ``ppf``, ``isf``, ``pmf``, ``pdf``, ``mean``, ``var``, ``std`` and
        ``rvs``; if discrete, also ``values``, ``probabilities`` and ``neglected_mass``. A moment
        that does not exist is infinite or NaN.

    Examples
    --------
    The expected normal scores of a sample of four:

    >>> import midquantile as mq
    >>> from scipy import stats
    >>> [round(mq.order_statistic(stats.norm(), k, 4).mean(), 4) for k in range(1, 5)]
    [-1.0294, -0.297, 0.297, 1.0294]
    """
    law, size = as_population(population), as_count(n, "n", maximum=MAX_SIZE)
    rank = as_count(k, "k", maximum=size)
    return OrderStatistic(f"Order statistic {rank} of {size}", law, rank, size)
