"""The exact law of a mid-quantile on a population with an atom at inf or -inf.

The core's enumeration interpolates towards an infinite neighbour, and so gives infinity, where the
mid-quantile stays at the last finite value. This moves the probability of those samples.
"""

import numpy as np
from scipy import stats

from .._population.arguments import Floats

_NEGLIGIBLE = 1e-18
_DEVIATIONS = 10


class InfiniteEnd:
    """The samples in which rank n p lies in the outer half of the last tie before an infinity.

    With s observations short of inf, of which b equal the largest, that is n p <= s < n p + b / 2.
    For -inf, whose `sign` is -1, everything is mirrored.
    """

    def __init__(self, values: Floats, weights: Floats, n: int, rank: float, sign: int) -> None:
        values, weights = values[::sign], weights[::sign]
        self._infinity, self._rank = values[-1], rank if sign > 0 else n - rank
        share, most = weights[-1] / weights.sum(), np.floor(n - max(self._rank, 1))
        self._at_infinity = float(stats.binom.sf(most, n, share))
        mean, reach = n * share, _DEVIATIONS * (np.sqrt(n * share * (1 - share)) + 4)
        infinite = np.arange(max(1, np.ceil(mean - reach)), min(most, mean + reach) + 0.5)
        self._s, self._chances = n - infinite, stats.binom.pmf(infinite, n, share)
        totals = np.cumsum(weights[:-1])
        cells = np.stack([values[:-1], totals / totals[-1], weights[:-1] / totals], axis=1)
        least = self._s.min(initial=n)
        bound = cells[:, 1] ** least * stats.binom.sf(2 * (least - self._rank), n, cells[:, 2])
        self._cells = cells[(bound * self._chances.sum() > _NEGLIGIBLE) & np.isfinite(values[:-1])]

    @property
    def matters(self) -> bool:
        return len(self._cells) > 0

    def _staying(self, reached: float, share: float) -> float:
        """The probability of staying at a value that is `share` of the `reached` finite mass."""
        s = self._s
        return float(self._chances @ (reached**s * stats.binom.sf(2 * (s - self._rank), s, share)))

    def corrected(self, values: Floats, masses: Floats, slacks: Floats) -> tuple[Floats, ...]:
        """The core's atoms, with the probability moved."""
        moved = [self._staying(reached, share) for _, reached, share in self._cells]
        kept = np.where(values == self._infinity, self._at_infinity, masses)
        merged, cell = np.unique(np.concatenate([values, self._cells[:, 0]]), return_inverse=True)
        masses = np.bincount(cell, np.concatenate([kept, moved])).astype(np.float64)
        widths = np.bincount(cell[: values.size], slacks, merged.size).astype(np.float64)
        live = masses > np.where(merged == self._infinity, _NEGLIGIBLE, 0)
        return merged[live], masses[live], widths[live]


def infinite_ends(
    values: Floats, weights: Floats, n: int, p: float, epsilon: float
) -> list[InfiniteEnd]:
    """The ends at which the core's law needs correcting."""
    half = round(2 * n * p) / 2
    rank = half if abs(half - n * p) <= min(4 * epsilon * n * p, 1 / 16) else n * p
    signs = [sign for sign in (-1, 1) if values[::sign][-1] == sign * np.inf and values.size > 1]
    return [end for sign in signs if (end := InfiniteEnd(values, weights, n, rank, sign)).matters]
