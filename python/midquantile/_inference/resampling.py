"""The table of intervals that are read from a bootstrap law.

Each takes the law and the two tail probabilities of every row, and returns the two limits.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .level import Level
from .replicates import Floats, Law, Replicates, half_deviation, moved, order_statistics


def _percentile(law: Law, tails: Floats) -> NDArray[Any]:
    return law.limits(tails)


def _basic(law: Law, tails: Floats) -> NDArray[Any]:
    """The percentile limits, reflected in the estimate."""
    centre = law.estimate[:, None]
    opposite = law.limits(tails[:, ::-1])[:, ::-1]
    return moved(centre, -half_deviation(opposite, centre), law.kind.is_time)


def _corrected(law: Law, tails: Floats, ties: float, acceleration: Floats) -> NDArray[Any]:
    """Percentile limits at Phi(z0 + (z0 + z) / (1 - a (z0 + z))); the upper one by symmetry."""
    sign = np.array([1.0, -1.0])
    z0 = special.ndtri(law.share_below(ties))[:, None] * sign
    z = z0 + special.ndtri(np.maximum(tails, np.finfo(np.float64).tiny))
    # Past its pole the formula would turn back, so the limit stays at the extreme replicate.
    stretch = np.maximum(1 - acceleration[:, None] * sign * z, np.finfo(np.float64).eps)
    return law.limits(special.ndtr(z0 + z / stretch))


def _bc(law: Law, tails: Floats) -> NDArray[Any]:
    return _corrected(law, tails, 1.0, np.zeros(len(tails)))


def _bca(law: Law, tails: Floats) -> NDArray[Any]:
    return _corrected(law, tails, 0.5, law.accelerations())


def _studentized(law: Law, tails: Floats) -> NDArray[Any]:
    """The estimate less the standard error times the opposite quantile of the pivots."""
    assert isinstance(law, Replicates)
    t = order_statistics(law.pivots(), tails[:, ::-1], law.scheme.workers)[:, ::-1]
    error = law.moments[1][:, None]
    with np.errstate(invalid="ignore", over="ignore"):
        half_step = np.where(np.isinf(error), [-np.inf, np.inf], -t / 2 * error)
    return moved(law.estimate[:, None], half_step, law.kind.is_time)


class Recipe(NamedTuple):
    limits: Callable[[Law, Floats], NDArray[Any]]
    picks_replicates: bool = True
    """Its limits are replicates, and so observations whenever the estimate is one."""
    takes_size: bool = True
    nests: bool = False
    takes_design: bool = True


RESAMPLING_INTERVALS = {
    "percentile": Recipe(_percentile),
    "basic": Recipe(_basic, picks_replicates=False),
    "bc": Recipe(_bc, takes_size=False),
    "bca": Recipe(_bca, takes_size=False, takes_design=False),
    "studentized": Recipe(_studentized, picks_replicates=False, nests=True, takes_design=False),
}


def law_limits(law: Law, level: Level, interval: str) -> NDArray[Any]:
    """The two limits of each row of `law`. On an open side the value has no meaning."""
    recipe, scheme = RESAMPLING_INTERVALS[interval], law.scheme
    if recipe.nests and scheme.n_resamples is None:
        raise ValueError(
            f"interval={interval!r} resamples each resample, so n_resamples must be finite; or "
            "use 'percentile'"
        )
    if not recipe.takes_size and any(w.n > (scheme.size or w.n) for w in law.windows):
        raise ValueError(
            f"interval={interval!r} corrects for the bias of resamples of the full size; leave "
            "out resample_size, or use 'percentile'"
        )
    tails = np.empty((law.estimate.size, 2))
    tails[:] = level.alphas
    return law.as_answers(recipe.limits(law, tails))
