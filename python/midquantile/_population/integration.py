"""Moments of any distribution, as integrals of its quantile function."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import tanhsinh

from .._input.warning import warn
from .arguments import Floats
from .base import Population
from .tail import FAR

_FAR_LEVELS = np.array([1e-40, 1e-70, 1e-80])
_LEAST_DECAY = 1e-7


def rough_levels(population: Population) -> tuple[Floats, Floats]:
    """The levels at which the quantile function jumps or bends, and their complements."""
    x = np.unique(np.concatenate([population._atoms()[0], population._corners()]))
    below, above, mass = population._cdf(x), population._sf(x), population._pmf(x)
    return np.concatenate([below, below - mass]), np.concatenate([above, above + mass])


def _beyond(function: Callable[[Floats], Floats], tolerance: float) -> float:
    """The integral up to the last level, of a function that is a power of u that far out."""
    far = function(_FAR_LEVELS) * _FAR_LEVELS
    if np.isinf(far).any():
        return float(far[np.isinf(far)][0])
    if not abs(far[-1]) > tolerance * 1e-9:
        return 0.0
    # u f(u) is a multiple of u ** decay, and the integral diverges unless that vanishes at 0.
    with np.errstate(divide="ignore"):
        earlier, decay = np.diff(np.log(np.abs(far))) / np.diff(np.log(_FAR_LEVELS))
    rest = float(far[-1] / decay if decay > _LEAST_DECAY else np.copysign(np.inf, far[-1]))
    if abs(rest) > max(1e-6 * np.abs(far).max(), tolerance) and decay - earlier > 1e-4:
        warn(
            "a moment depends on the tail beyond a probability of 1e-80, which is not yet a power "
            "law, so it may be far too large; use quantiles to describe this distribution"
        )
    return rest


def _half(function: Callable[[Floats], Floats], cuts: Floats, tolerance: float) -> float:
    """The integral over (0, 1/2) of a function that may be unbounded at 0."""
    rest, least = _beyond(function, tolerance), _FAR_LEVELS[-1]
    if np.isinf(rest):
        return rest
    edges = np.unique(np.concatenate([[least, FAR, 0.5], cuts[(cuts > least) & (cuts < 0.5)]]))

    def over_logs(t: Floats) -> Floats:
        u = np.exp(t)
        return u * function(u.ravel()).reshape(u.shape)

    def integral(edges: Floats, atol: float) -> float:
        logs = np.log(edges)
        wide = np.diff(logs) > 1e-13
        low, high, atol = logs[:-1][wide], logs[1:][wide], atol / edges.size
        pieces = tanhsinh(over_logs, low, high, atol=atol, rtol=1e-12, minlevel=3, maxlevel=8)
        return float(np.sum(pieces.integral))

    # Quantiles in the far tail have fewer digits, so its integral cannot meet the same tolerance.
    far = integral(edges[edges <= FAR], 1000 * tolerance)
    return rest + far + integral(edges[edges >= FAR], tolerance)


def quantile_moments(law: Population) -> tuple[float, float]:
    """The mean and the variance, from E g(X) = the integral of g(Q(u)) over (0, 1)."""
    below, above = rough_levels(law)
    low, centre, high = law._ppf(np.array([0.01, 0.5, 0.99]))

    def about(origin: float, power: int) -> float:
        tolerance = 1e-14 * (high - low) ** power
        with np.errstate(over="ignore", invalid="ignore"):
            lower = _half(lambda u: (law._ppf(u) - origin) ** power, below, tolerance)
            return lower + _half(lambda u: (law._isf(u) - origin) ** power, above, tolerance)

    mean = float(centre) + about(centre, 1)
    return mean, about(mean, 2) if np.isfinite(mean) else abs(mean)
