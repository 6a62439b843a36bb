"""Quantiles under relative weights.

The mid-quantile and the two inverted CDFs are those of the weighted distribution. The rest follow
Akinshin, "Weighted quantile estimators" (arXiv:2304.07265): an estimator sum W_i X(i) with
W_i = G(i/n) - G((i - 1)/n) keeps its G, with the cumulative weights in place of i/n and Kish's
effective size in place of n. At p = 0 and 1 they are the sample's ends, which is our own rule.
"""

from bisect import bisect_left, bisect_right
from fractions import Fraction

from reference.definitions import (
    ALIASES,
    HYNDMAN_FAN,
    PLOTTING_POSITIONS,
    beta_average,
    position,
    quantile,
)
from reference.sample import Sample, plain, probability


class WeightedSample(Sample):
    """A float weight stands for the decimal it prints as, like p."""

    def __init__(self, x, weights):
        weights = [probability(w) if isinstance(w, float) else w for w in plain(weights)]
        super().__init__(x, weights)
        self.kish_size = Fraction(sum(weights) ** 2, sum(w * w for w in weights))

    def uniform_average(self, h):
        """The mean of the quantile function over ((h - 1)/size, h/size)."""
        size, edges = self.kish_size, self.cumulative
        h = min(max(h, 1), size)
        start, end = (h - 1) / size * self.n, h / size * self.n
        return sum(
            Fraction(self.values[i]) * (min(edges[i + 1], end) - max(edges[i], start))
            for i in range(bisect_right(edges, start) - 1, bisect_left(edges, end))
        ) / (end - start)

    def quantile(self, p, method="mid", support=None):
        p, method = probability(p), ALIASES.get(method, method)
        if method in HYNDMAN_FAN and p in (0, 1):
            return quantile(self, p, "inverted_cdf")
        if method == "closest_observation":
            # Akinshin has no type 3. It selects, so it reads the middle of the rank's stretch.
            rank = min(max(round(self.kish_size * p), 1), self.kish_size)
            return quantile(self, (rank - Fraction(1, 2)) / self.kish_size, "inverted_cdf")
        if method in ("mid", "inverted_cdf", "averaged_inverted_cdf"):
            return quantile(self, p, method, support=support)
        if method == "harrell_davis":
            return beta_average(self, p, self.kish_size)
        if method in PLOTTING_POSITIONS:
            return self.uniform_average(position(method, self.kish_size, p))
        raise ValueError(f"{method} has no weighted form")


def weighted_quantile(x, p, weights, method="mid", *, support=None):
    return WeightedSample(x, weights).quantile(p, method, support)
