"""The pooled response cut into bins, and what follows from a bin's conditional probability.

The conditional comparison density d(s | x) is constant on each bin, so its integral D(s | x) is a
broken line, and Q(u | x) = Q(D^-1(u | x)) (Parzen, sections 14 to 17). Every method takes
`probabilities` of shape (rows, bins) and returns one row for each of them.
"""

import numpy as np
from numpy.typing import NDArray

from .._data.tally import Tally
from .._estimate.quantile import quantile
from ..typing import Method
from .arrays import Floats, cell_of, mid_probabilities

_MIN_EXTRA_BIN = 5


def _cut(below: NDArray[np.int64], n_bins: int) -> NDArray[np.intp]:
    """Bin edges as positions in `below`: the number of observations below each value, then n."""

    def nearest(ranks: Floats) -> NDArray[np.intp]:
        return np.rint(np.interp(ranks, below, np.arange(len(below)))).astype(np.intp)

    n_bins = min(n_bins, int(below[-1]))
    edges = np.unique(nearest(np.linspace(0, below[-1], n_bins + 1)))
    # A heavy tie swallows several cuts: spend those on halving the fullest bins.
    while len(edges) <= n_bins:
        low, high = below[edges[:-1]], below[edges[1:]]
        middle = nearest((low + high) / 2)
        smaller = np.minimum(below[middle] - low, high - below[middle])
        best = int(np.argmax(smaller))
        if smaller[best] < _MIN_EXTRA_BIN:
            break
        edges = np.insert(edges, best + 1, middle[best])
    return edges


class Bins:
    """At most `n_bins` runs of the tally's values, as nearly equal in count as ties allow."""

    def __init__(self, tally: Tally, n_bins: int) -> None:
        self.tally = tally
        values, counts = tally.values, tally.counts
        below = np.concatenate([[0], np.cumsum(counts)])
        edges = _cut(below, n_bins)
        self.upper: Floats = values[edges[1:] - 1]
        self._knots = below[edges] / tally.n
        self._widths = np.diff(self._knots)
        self._cumulative = below / tally.n
        self._mid = mid_probabilities(counts)
        self._means = np.add.reduceat(values * (counts / tally.n), edges[:-1]) / self._widths
        padded = np.pad(values, 1, "reflect", reflect_type="odd")
        self._walls = padded[edges] / 2 + padded[edges + 1] / 2

    def label(self, y: Floats) -> NDArray[np.intp]:
        return np.searchsorted(self.upper, y)

    def comparison_density(self, probabilities: Floats, s: Floats) -> Floats:
        density: Floats = (probabilities / self._widths)[:, cell_of(self._knots, s)]
        return density

    def _heights(self, probabilities: Floats) -> Floats:
        heights = np.cumsum(np.pad(probabilities, ((0, 0), (1, 0))), axis=1)
        return np.divide(heights, heights[:, -1:])

    def _distribution(self, heights: Floats, s: Floats) -> Floats:
        j = np.clip(np.searchsorted(self._knots, s) - 1, 0, len(self._widths) - 1)
        low, high = np.take_along_axis(heights, j, 1), np.take_along_axis(heights, j + 1, 1)
        return np.asarray(
            np.minimum(low + (high - low) * (s - self._knots[j]) / self._widths[j], high)
        )

    def _inverse(self, heights: Floats, u: Floats) -> Floats:
        j = np.zeros((len(heights), len(u)), dtype=np.intp)
        for column in heights.T[1:-1]:
            j += column[:, None] < u
        low, high = np.take_along_axis(heights, j, 1), np.take_along_axis(heights, j + 1, 1)
        share = np.divide(u - low, high - low, out=np.zeros_like(low), where=high > low)
        return np.asarray(np.minimum(self._knots[j] + share * self._widths[j], self._knots[j + 1]))

    def quantile(self, probabilities: Floats, u: Floats, method: Method) -> Floats:
        heights = self._heights(probabilities)
        s = self._inverse(heights, u)
        if method == "mid":
            # The conditional mid-quantile is linear in u between the conditional mid-probabilities
            # D(pi_k), although D may bend between them.
            k = np.clip(np.searchsorted(self._mid, s) - 1, 0, len(self._mid) - 2)
            left, right = self._mid[k], self._mid[k + 1]
            low, high = self._distribution(heights, left), self._distribution(heights, right)
            share = np.divide(u - low, high - low, out=np.zeros_like(low), where=high > low)
            s = np.clip(left + share * (right - left), left, right)
        return np.asarray(quantile(self.tally, s, method=method), dtype=np.float64)

    def cdf(self, probabilities: Floats, y: Floats) -> Floats:
        s = self._cumulative[np.searchsorted(self.tally.values, y, side="right")]
        rows = np.broadcast_to(s, (len(probabilities), len(s)))
        return self._distribution(self._heights(probabilities), rows)

    def density(self, probabilities: Floats, y: Floats) -> Floats:
        """A histogram whose walls stand halfway between neighbouring values."""
        heights = np.pad(probabilities / np.diff(self._walls), ((0, 0), (1, 1)))
        density: Floats = heights[:, np.searchsorted(self._walls, y)]
        return density

    def mean(self, probabilities: Floats) -> Floats:
        return np.asarray(probabilities @ self._means)

    def draw(self, probabilities: Floats, size: int, rng: np.random.Generator) -> Floats:
        """Rejection sampling: propose a bin, and accept it in proportion to its probability.

        The envelope is 1 / width on each bin. On equal bins this is the uniform proposal of section
        17, and on unequal ones it still accepts at least one proposal in `bins`.
        """
        acceptance = probabilities / probabilities.max(axis=1, keepdims=True)
        chosen = np.empty(len(probabilities) * size, dtype=np.intp)
        waiting = np.arange(len(chosen))
        while len(waiting):
            chosen[waiting] = rng.integers(len(self._widths), size=len(waiting))
            rejected = rng.random(len(waiting)) >= acceptance[waiting // size, chosen[waiting]]
            waiting = waiting[rejected]
        s = self._knots[chosen + 1] - rng.random(len(chosen)) * self._widths[chosen]
        draws: Floats = self.tally.values[cell_of(self._cumulative, s)]
        return draws.reshape(-1, size)
