"""The quantile density q(u) = Q'(u), and the density quantile fQ(u) = 1/q(u)."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .._input.options import as_float, shown
from .._input.probability import as_probabilities
from .._input.warning import warn
from ..typing import NanPolicy
from .arrays import Floats
from .observed import Observed
from .subject import as_subject, each_column, quantiles_of

# The half-width, relative to the nearer end, at which a broken line's chord is its slope.
_STEP = 1e-6


def _bofinger(u: Floats, n: int) -> Floats:
    """The half-width that minimises the mean squared error for normal data, kept inside (0, 1)."""
    z = ndtri(np.clip(u, 0.5 / n, 1 - 0.5 / n))
    density = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    best = (4.5 * density**4 / (2 * z**2 + 1) ** 2 / n) ** 0.2
    width: Floats = np.maximum(np.minimum(best, np.minimum(u, 1 - u)), 1.5 / n)
    return width


def _as_bandwidth(bandwidth: object) -> float:
    width = as_float(bandwidth, "bandwidth", "a number such as 0.05, or None")
    if not 1e-12 <= width <= 0.5:
        raise ValueError(
            f"bandwidth={shown(bandwidth)} is a half-width in u; pass a number from 1e-12 to 0.5"
        )
    return width


@each_column
def quantile_density(
    x: object,
    u: ArrayLike,
    *,
    bandwidth: float | None = None,
    counts: ArrayLike | None = None,
    nan_policy: NanPolicy = "propagate",
) -> Any:
    """The slope q(u) of the mid-quantile function, also called the sparsity.

    Parameters
    ----------
    x
        A sample, a `Tally` or a population. A data frame gives a dict with each column's result.
    u
        Probabilities in [0, 1].
    bandwidth
        The half-width h of the quotient (Q(u + h) - Q(u - h))/(2h), whose range is cut at 0 and 1.
        By default a sample gets Bofinger's, and a population its derivative (at a kink, the mean
        of the two slopes).
    counts, nan_policy
        As in `quantile`.

    Returns
    -------
    float or ndarray
        In the shape of `u`. It is 0 where Q is flat: over the outer half of a tie at either end.

    Notes
    -----
    For a continuous population q(u) = 1/f(Q(u)), and a sample quantile has the asymptotic standard
    error q(u) sqrt(u (1 - u)/n). Bofinger's half-width is
    (4.5 phi(z)^4/(n (2 z^2 + 1)^2))^(1/5), with z the normal quantile at u.

    References
    ----------
    Parzen's notes on quantile data analysis, section 4.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> round(float(mq.quantile_density(stats.expon(), 0.75)), 6)
    4.0
    """
    levels = as_probabilities(u, name="u")
    at = levels.values
    width = None if bandwidth is None else np.full_like(at, _as_bandwidth(bandwidth))
    subject = as_subject(x, counts=counts, nan_policy=nan_policy)
    if isinstance(subject, Observed):
        subject.require_numbers()
        if subject.undefined:
            return levels.shaped(np.full_like(at, np.nan))
        subject.require_spread()
        width = _bofinger(at, subject.n) if width is None else width
    elif width is None:
        if subject.is_continuous:
            with np.errstate(divide="ignore", over="ignore"):
                return levels.shaped(1 / np.asarray(subject.pdf(subject.ppf(at))))
        width = np.maximum(_STEP * np.minimum(at, 1 - at), 1e-12)
    low, high = np.maximum(at - width, 0), np.minimum(at + width, 1)
    left, right = quantiles_of(subject, low), quantiles_of(subject, high)
    if np.isinf(left).any() or np.isinf(right).any():
        warn("an infinite quantile lies within the bandwidth, so the slope there is infinite")
    with np.errstate(invalid="ignore", over="ignore"):
        slope = (right - left) / (high - low)
    return levels.shaped(np.where(np.isinf(left) | np.isinf(right), np.inf, slope))


@each_column
def density_quantile(
    x: object,
    u: ArrayLike,
    *,
    bandwidth: float | None = None,
    counts: ArrayLike | None = None,
    nan_policy: NanPolicy = "propagate",
) -> Any:
    """The density at the quantile, fQ(u) = f(Q(u)) = 1/q(u).

    Parameters
    ----------
    x, u, bandwidth, counts, nan_policy
        As in `quantile_density`.

    Returns
    -------
    float or ndarray
        In the shape of `u`. It is infinite where Q is flat.

    References
    ----------
    Parzen's notes on quantile data analysis, section 4.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> round(float(mq.density_quantile(stats.expon(), 0.75)), 6)
    0.25
    """
    slope = quantile_density(x, u, bandwidth=bandwidth, counts=counts, nan_policy=nan_policy)
    with np.errstate(divide="ignore", over="ignore"):
        return np.divide(1.0, slope)
