"""A location-scale family Q(u) = loc + scale Q0(u), and its linear estimator (Parzen, section 19).

With w = f0(Q0(u)), the sample quantile function obeys

    w Q(u) = loc w + scale w Q0(u) + scale B(u) / sqrt(n)

The Brownian bridge B has increments that act as independent noise of variance du, so generalised
least squares is ordinary regression of increments, with all three terms pinned to 0 at both ends.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import expit

from .._input.options import as_choice
from .._population import as_population, is_population
from .arrays import Floats

_NAMES = {
    "normal": "norm",
    "logistic": "logistic",
    "laplace": "laplace",
    "cauchy": "cauchy",
    "gumbel": "gumbel_r",
    "exponential": "expon",
    "uniform": "uniform",
}


class Family:
    """The standard member Q0, from a name, a SciPy distribution or any continuous population."""

    def __init__(self, family: Any) -> None:
        if isinstance(family, str):
            known = {name: name for name in _NAMES.values()} | _NAMES
            family = getattr(stats, known[as_choice(family, "family", tuple(known))])
        if isinstance(family, stats.rv_continuous):
            if family.shapes:
                raise ValueError(
                    f"family {family.name} has the shape parameters {family.shapes}; fix them, "
                    f"as in scipy.stats.{family.name}({family.shapes})"
                )
            family = family()
        if not is_population(family):
            raise TypeError(
                f"family must be a name such as 'normal' or a continuous distribution, not "
                f"{type(family).__name__}"
            )
        self.population = as_population(family)
        if not self.population.is_continuous:
            raise ValueError("family has point masses; pass a continuous distribution")
        self.name = str(getattr(getattr(family, "dist", None), "name", type(family).__name__))
        self._logpdf = getattr(family, "logpdf", None)

    def quantile(self, u: Floats) -> Floats:
        return np.asarray(self.population.ppf(u), dtype=np.float64)

    @cached_property
    def support(self) -> Floats:
        return self.quantile(np.array([0.0, 1.0]))

    def log_density(self, z: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            logs = self._logpdf(z) if self._logpdf else np.log(self.population.pdf(z))
        return np.asarray(logs, dtype=np.float64)

    def _regression(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """w, the slopes of the regressors w and w Q0 between the levels, and their information."""
        z = self.quantile(u)
        w = np.asarray(self.population.pdf(z))
        increments = np.diff(np.array([w, w * z]), prepend=0, append=0)
        slopes = increments / np.diff(u, prepend=0, append=1)
        return w, slopes, slopes @ increments.T

    def weights(self, u: Floats) -> Floats:
        """The two rows that turn quantiles at the increasing levels `u` into loc and scale."""
        w, slopes, information = self._regression(u)
        return np.linalg.solve(information, -np.diff(slopes) * w).astype(np.float64)

    @cached_property
    def _fisher_information(self) -> Floats | None:
        """None where it is infinite, as when the density jumps at an end of the support."""
        with np.errstate(all="ignore"):
            near, far = (
                self._regression(expit(np.linspace(-depth, depth, 200 * depth + 1)))[2]
                for depth in (20, 27)
            )
            return far if np.allclose(np.diag(near), np.diag(far), rtol=0.02, atol=0) else None

    def covariance(self, n: int) -> Floats:
        """Of the estimates of loc and scale from n observations, when the scale is 1."""
        if self._fisher_information is not None:
            return np.linalg.inv(self._fisher_information).astype(np.float64) / n
        # The extremes then carry most of the information, so every rank near them is kept.
        ranks = np.unique(np.rint(np.geomspace(1, (n + 1) / 2, 2000)))
        u = np.union1d(ranks, n + 1 - ranks) / (n + 1)
        return np.linalg.inv(self._regression(u)[2]).astype(np.float64) / (n + 2)
