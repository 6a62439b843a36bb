"""The first step of mid-quantile regression, and the one for a model that only compares groups."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._estimate.quantile import quantile
from .arrays import Floats, distinct, mid_probabilities
from .features import as_effective_counts
from .links import Link

# Woodruff's choice: a slope is measured across the 95% interval for the mid-probability.
_DEVIATE = 1.96


class RowQuantiles(NamedTuple):
    """Each row's conditional mid-quantile at one p, on the link's scale.

    `outside` marks the rows whose mid-probabilities do not reach p. Given loadings A of shape
    (rows, any), `influence` returns each row's influence on ``A.T @ linked`` through this step.
    """

    linked: Floats
    outside: NDArray[np.bool_]
    influence: Callable[[Floats], Floats]
    converged: bool = True


def _in_group(y: Floats, weights: Floats, p: float) -> tuple[float, bool, Floats]:
    """A sample's mid-quantile, whether p is outside its mid-probabilities, and the influences."""
    values, masses = distinct(y, weights)
    mid, shares = mid_probabilities(masses), weights / weights.sum()
    # The mid-CDF at the estimate is the mean of these scores.
    position = np.interp(p, mid, np.arange(len(values)))
    scores = np.clip((position - np.searchsorted(values, y) + 1) / 2, 0, 1)
    deviations = shares @ scores - scores
    n = as_effective_counts(weights).sum()
    reach = max(_DEVIATE * np.sqrt(shares @ deviations**2 / n), 1 / n)
    # Beyond its mid-probabilities the sample is flat, but the population need not be.
    around = np.clip(p, mid[0], mid[-1]) + np.array([-reach, reach])
    levels = np.array([p, *around.clip(mid[0], mid[-1])])
    estimate, low, high = quantile(values, levels, weights=masses)
    slope = (high - low) / (levels[2] - levels[1]) if high > low else 0.0
    excess = max(mid[0] - p, p - mid[-1], 0.0)
    # An estimate stuck on a heavy end value moves only if sampling error can bring p inside.
    slope *= max(1 - excess / (2 * reach), 0.0)
    return estimate, bool(excess > 1e-12 or len(values) == 1), slope * shares * deviations


def by_group(
    groups: NDArray[np.intp], y: Floats, weights: Floats, levels: Floats, link: Link
) -> Iterator[RowQuantiles]:
    """Each group's own mid-quantiles, for a model with as many coefficients as groups."""
    members = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    for p in levels:
        u, outside, own = np.empty(len(y)), np.empty(len(y), np.bool_), np.empty(len(y))
        for rows in members:
            u[rows], outside[rows], own[rows] = _in_group(y[rows], weights[rows], p)
        linked, derivative = link.with_derivative(u)

        def influence(loadings: Floats, own: Floats = own * derivative) -> Floats:
            totals = np.array([loadings[rows].sum(axis=0) for rows in members])
            return np.asarray(totals[groups] * own[:, None])

        yield RowQuantiles(linked, outside, influence)
