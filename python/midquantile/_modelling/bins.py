"""The pooled response cut into bins, and what follows from a bin's conditional probability.

The conditional comparison density d(s | x) is constant on each bin, so its integral D(s | x) is a
broken line, and Q(u | x) = Q(D^-1(u | x)) (Parzen, sections 14 to 17). Every method takes
`probabilities` of shape (rows, bins) and returns one row for each of them.
"""

from collections.abc import Sequence
from typing import cast, get_args

import numpy as np
from numpy.typing import NDArray

from .._data.request import canonical
from .._estimate.shares import equal_shares
from .._input.options import as_choice
from .._input.warning import warn
from ..typing import ConditionalMethod
from .arrays import Floats, cell_of, mid_probabilities

# A bin holds at least this many observations, unless the sample is too small for that.
_LEAST = 5
# The share of the observations, at each end, whose bins shrink towards the extreme.
_TAIL = 0.1
# Each of those bins holds this many times less than the one before.
_SHRINKAGE = 1.25
_MAX_TAIL_BINS = 40
# A prediction in an end bin is in doubt when x gives that bin this much probability.
_CROWDED = 0.25


def as_conditional_method(method: object) -> ConditionalMethod:
    choices = get_args(ConditionalMethod)
    return cast(ConditionalMethod, as_choice(canonical(method), "method", choices))


def _tail_depths(count: float, most: int = _MAX_TAIL_BINS) -> Floats:
    """The numbers of observations beyond each cut in a tail of `count`, from the inside out."""
    # Shifting a geometric series keeps the outermost bins from holding fewer than _LEAST.
    shift = _LEAST / (_SHRINKAGE - 1)
    steps = int(np.log((count + shift) / shift) / np.log(_SHRINKAGE))
    return np.geomspace(count + shift, _LEAST + shift, min(steps, most)) - shift


def default_bins(n: float) -> int:
    """Enough bins to narrow both tails down to a few observations, and more with more data."""
    tail = len(_tail_depths(_TAIL * n))
    return max(int(np.clip(n ** (1 / 3), 16, 40)) + 2 * tail, 3 * tail)


def cut(counts: Floats, n_bins: int) -> NDArray[np.intp]:
    """At most `n_bins` runs of values: run i is ``counts[edges[i] : edges[i + 1]]``.

    The middle is cut into equal shares. Towards the ends the bins shrink geometrically, because a
    strong predictor puts all of a row's probability into a small share of the pooled response.
    """
    below = np.concatenate([[0], np.cumsum(counts)])
    n, last = below[-1], len(counts)
    depths = _tail_depths(min(_TAIL, 12 / n_bins) * n, n_bins // 3)
    lower = np.unique([0, *np.searchsorted(below, depths, side="right") - 1])
    upper = np.unique([last, *np.searchsorted(below, n - depths)])
    if last <= n_bins:
        edges = np.arange(last + 1)
    else:
        middle = equal_shares(counts[lower[-1] : upper[0]], n_bins + 2 - len(lower) - len(upper))
        edges = np.concatenate([lower[:-1], lower[-1] + middle, upper[1:]])
    # Some classifiers refuse a class of one or two rows: join a light bin to its lighter neighbour.
    least = min(_LEAST, n // n_bins or 0.5)
    while len(edges) > 3 and (sizes := np.diff(below[edges])).min() < least:
        j, padded = int(np.argmin(sizes)), np.pad(sizes, 1, constant_values=np.inf)
        edges = np.delete(edges, j + (padded[j + 2] < padded[j]))
    return edges


class Bins:
    """The distinct `values`, each seen `counts` times, in at most `n_bins` runs."""

    def __init__(self, values: Floats, counts: Floats, n_bins: int) -> None:
        self.values, self.counts = values, counts
        edges = cut(counts, n_bins)
        self.lower: Floats = values[edges[:-1]]
        self.upper: Floats = values[edges[1:] - 1]
        below = np.concatenate([[0], np.cumsum(counts)])
        self._cumulative = below / below[-1]
        self._knots = self._cumulative[edges]
        self._widths = np.diff(self._knots)
        self._mid = mid_probabilities(counts)
        self._means = np.add.reduceat(values * (counts / below[-1]), edges[:-1]) / self._widths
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
        j = np.zeros((len(heights), u.shape[-1]), dtype=np.intp)
        for column in heights.T[1:-1]:
            j += column[:, None] < u
        low, high = np.take_along_axis(heights, j, 1), np.take_along_axis(heights, j + 1, 1)
        share = np.divide(u - low, high - low, out=np.zeros_like(low), where=high > low)
        return np.asarray(np.minimum(self._knots[j] + share * self._widths[j], self._knots[j + 1]))

    def _bracket(self, heights: Floats, u: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The mid-quantile as the value k below it, and its share of the way to the next.

        It is linear in u between the conditional mid-probabilities D(pi_k), although D may bend
        between them.
        """
        s = self._inverse(heights, u)
        k = np.clip(np.searchsorted(self._mid, s) - 1, 0, len(self._mid) - 2)
        low, high = (self._distribution(heights, self._mid[j]) for j in (k, k + 1))
        share = np.divide(u - low, high - low, out=np.zeros_like(low), where=high > low)
        return k, share.clip(0, 1)

    def quantile(self, probabilities: Floats, u: Floats, method: ConditionalMethod) -> Floats:
        """`u` holds the same levels for every row, or a row of levels for each."""
        heights = self._heights(probabilities)
        if method == "inverted_cdf":
            return self.values[cell_of(self._cumulative, self._inverse(heights, u))]
        k, share = self._bracket(heights, u)
        left, right = self.values[k], self.values[k + 1]
        # Adding the step in halves cannot overflow.
        half = share * (right / 2 - left / 2)
        return np.where(share < 1, np.minimum(left + half + half, right), right)

    def shares_below(self, probabilities: Floats, u: Floats) -> Floats:
        """The share of each bin below each mid-quantile, of shape (rows, len(u), bins)."""
        k, share = self._bracket(self._heights(probabilities), u)
        k, share = k[..., None], share[..., None]
        left, right = (
            np.clip((self._mid[j] - self._knots[:-1]) / self._widths, 0, 1) for j in (k, k + 1)
        )
        shares: Floats = left + share * (right - left)
        return shares

    def binning_error(self, probabilities: Floats, shares: Floats) -> Floats:
        """The mean squared error, in probability, of giving a bin the pooled response's shape.

        That shape is itself estimated, which adds a binomial variance. It also ignores the slope
        of the comparison density across the bin, which the neighbouring bins reveal.
        """
        inside = shares * (1 - shares) * (self.lower < self.upper)
        centres = self._knots[:-1] + self._widths / 2
        slopes = np.gradient(probabilities / self._widths, centres, axis=1)
        bias = inside * np.minimum(np.abs(slopes) * self._widths**2 / 2, probabilities)[:, None, :]
        variance = inside * (probabilities**2 / (self._widths * self.counts.sum()))[:, None, :]
        return np.asarray((bias**2 + variance).sum(axis=2))

    def resting(self, probabilities: Floats, quantiles: Floats) -> NDArray[np.intp]:
        """-1 or 1 for quantiles that rest on the first or last bin, and 0 for the others.

        x cannot move a prediction beyond such a bin, and hardly within it. A bin of one value,
        such as the zeros of a count, has nothing to resolve.
        """
        crowded = (probabilities > _CROWDED) & (self.lower < self.upper)
        first = crowded[:, :1] & (quantiles <= self.upper[0])
        last = crowded[:, -1:] & (quantiles >= self.lower[-1])
        return np.asarray(last.astype(np.intp) - first)

    def warn_of_resting(self, parts: Sequence[NDArray[np.intp]]) -> None:
        """One warning for all that `resting` found in the parts of X."""
        found = [
            f"the {name} bin, from {self.lower[j]:g} to {self.upper[j]:g}, in {rows:,} of the rows"
            for name, side, j in (("first", -1, 0), ("last", 1, -1))
            if (rows := sum(int((part == side).any(axis=1).sum()) for part in parts))
        ]
        if found:
            warn(
                f"predictions rest on {', and on '.join(found)}; X cannot move them further, so "
                "the truth may lie beyond; to extrapolate, use MidQuantileRegressor"
            )

    def cdf(self, probabilities: Floats, y: Floats) -> Floats:
        s = self._cumulative[np.searchsorted(self.values, y, side="right")]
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
        draws: Floats = self.values[cell_of(self._cumulative, s)]
        return draws.reshape(-1, size)
