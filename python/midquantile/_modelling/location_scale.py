"""Fitting Q(u) = loc + scale Q0(u) to a sample (Parzen, section 19)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from .._input.frames import to_frame
from .._input.options import as_choice
from .._input.probability import as_probabilities
from .._input.warning import warn
from .._report import Report, Table, result
from ..typing import Backend, Estimator, NanPolicy
from .arrays import Floats, mid_probabilities
from .family import Family
from .observed import Observed, as_observed, notes_on
from .subject import each_column


@result
class LocationScaleFit(Report):
    """A fitted location-scale model.

    Attributes
    ----------
    loc, scale
        The estimates.
    loc_error, scale_error, covariance
        Their asymptotic standard errors and 2 by 2 covariance, if the family is the true one.
    family, estimator, n
        The family's name, ``"linear"`` or ``"mle"``, and the number of observations.
    """

    loc: float
    scale: float
    family: str
    estimator: str
    n: int
    _family: Family
    _unit_covariance: Floats
    _notes: tuple[str, ...] = ()

    @property
    def covariance(self) -> Floats:
        return self._unit_covariance * self.scale * self.scale

    @property
    def loc_error(self) -> float:
        return self.scale * math.sqrt(self._unit_covariance[0, 0])

    @property
    def scale_error(self) -> float:
        return self.scale * math.sqrt(self._unit_covariance[1, 1])

    def quantile(self, p: ArrayLike) -> Any:
        """The fitted quantiles loc + scale Q0(p), in the shape of `p`."""
        levels = as_probabilities(p)
        return levels.shaped(self.loc + self.scale * self._family.quantile(levels.values))

    def standard_error(self, p: ArrayLike) -> Any:
        """The standard errors of the fitted quantiles."""
        levels = as_probabilities(p)
        z = self._family.quantile(levels.values)
        (a, b), (_, c) = self._unit_covariance
        return levels.shaped(self.scale * np.sqrt(a + z * (2 * b + c * z)))

    def _columns(self) -> dict[str, list[object]]:
        return {
            "parameter": ["loc", "scale"],
            "estimate": [self.loc, self.scale],
            "standard_error": [self.loc_error, self.scale_error],
        }

    def _table(self) -> Table:
        title = f"Fit of {self.family} to {self.n} observations (estimator: {self.estimator})"
        return Table(title, list(self._columns().items()))

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each parameter."""
        return to_frame({name: np.array(c) for name, c in self._columns().items()}, backend)


def _linear(sample: Observed, family: Family) -> tuple[float, float]:
    u = mid_probabilities(sample.counts)
    centre = sample.values[np.searchsorted(u, 0.5)]
    loc, scale = family.weights(u) @ (sample.values - centre)
    return float(centre + loc), float(scale)


def _maximum_likelihood(sample: Observed, family: Family) -> tuple[float, float]:
    """The unknowns are where two of the values lie on the family's own scale.

    On a side where the support ends, that value is the sample's extreme, so the constraint that
    the support covers the data is a bound, which the optimum may touch.
    """
    u, (start, end) = mid_probabilities(sample.counts), family.support
    lower, upper = np.searchsorted(u, [0.25, 0.75])
    i = 0 if np.isfinite(start) else min(lower, len(u) - 2)
    j = len(u) - 1 if np.isfinite(end) else int(np.clip(upper, i + 1, len(u) - 1))
    span = sample.values[j] - sample.values[i]
    t, shares = (sample.values - sample.values[i]) / span, sample.counts / sample.n
    first = family.quantile(u[[i, j]])
    unit = first[1] - first[0]

    def loss(ends: Floats) -> float:
        a, b = ends * unit
        if b <= a:
            return math.inf
        logs = family.log_density(np.clip(a + (b - a) * t, start, end))
        if np.isposinf(logs).any():
            raise ValueError(
                f"the density of family {family.name} is unbounded, so its likelihood has no "
                "maximum; use estimator='linear'"
            )
        return -float(shares @ logs) - math.log(b - a)

    best, bounds = first / unit, [(start / unit, end / unit)] * 2
    # A simplex that meets a bound can flatten against it, so the search is restarted.
    for size in (0.1, 1e-3):
        simplex = best + size * np.array([[0, 0], [1, 0], [0, -1]])
        options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-12, "maxfev": 1000}
        with np.errstate(invalid="ignore"):
            result = minimize(loss, best, method="Nelder-Mead", bounds=bounds, options=options)
        best = result.x
        if np.isinf(family.support).all():
            break
    if not result.success or not math.isfinite(result.fun):
        warn("the likelihood's maximum was not found, and may not exist; use estimator='linear'")
    scale = span / (unit * (best[1] - best[0]))
    return float(sample.values[i] - scale * unit * best[0]), float(scale)


_ESTIMATORS = {"linear": _linear, "mle": _maximum_likelihood}


def fit(sample: Observed, family: Family, estimator: str) -> LocationScaleFit:
    estimator = as_choice(estimator, "estimator", tuple(_ESTIMATORS))
    sample.require_numbers()
    loc = scale = math.nan
    if not sample.undefined:
        sample.require_spread()
        sample.require_finite()
        loc, scale = _ESTIMATORS[estimator](sample, family)
        if not scale > 0:
            raise ValueError(
                f"the {estimator} estimate of the scale is {scale:g}, so x is far from family "
                f"{family.name}; try another family or estimator"
            )
    return LocationScaleFit(
        loc=loc,
        scale=scale,
        family=family.name,
        estimator=estimator,
        n=sample.n,
        _family=family,
        _notes=notes_on(sample),
        _unit_covariance=family.covariance(max(sample.n, 2)),
    )


@each_column
def fit_location_scale(
    x: object,
    family: object,
    *,
    estimator: Estimator = "linear",
    counts: ArrayLike | None = None,
    nan_policy: NanPolicy = "propagate",
) -> LocationScaleFit:
    """Fit the model Q(u) = loc + scale Q0(u).

    Parameters
    ----------
    x
        A sample or a `Tally`. A data frame gives a dict with each column's result.
    family
        Q0: ``"normal"``, ``"logistic"``, ``"laplace"``, ``"cauchy"``, ``"gumbel"``,
        ``"exponential"``, ``"uniform"``, or a continuous distribution with its shape fixed, such
        as ``scipy.stats.t(5)``.
    estimator
        ``"linear"``, a weighted sum of the order statistics that is asymptotically as efficient as
        ``"mle"``, maximum likelihood, and needs no search.
    counts, nan_policy
        As in `quantile`.

    Returns
    -------
    LocationScaleFit

    Notes
    -----
    The linear estimator is generalised least squares in
    f0Q0(u) Q(u) = loc f0Q0(u) + scale f0Q0(u) Q0(u) + scale B(u)/sqrt(n), with B a Brownian
    bridge, over the distinct values at their mid-probabilities.

    The covariance is the inverse of Fisher's information. Where that is infinite (exponential,
    uniform) it is the information in the n order statistics, and the estimates are not normal:
    use `confidence_band` for limits.

    References
    ----------
    Parzen's notes on quantile data analysis, section 19.

    Examples
    --------
    >>> import midquantile as mq
    >>> fit = mq.fit_location_scale([2, 4, 4, 4, 5, 5, 7, 9], "normal", estimator="mle")
    >>> round(fit.loc, 4), round(fit.scale, 4), round(fit.scale_error, 4)
    (5.0, 2.0, 0.5)
    """
    return fit(as_observed(x, counts=counts, nan_policy=nan_policy), Family(family), estimator)
