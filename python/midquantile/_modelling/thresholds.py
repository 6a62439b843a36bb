"""The first step for a tied response (Geraci and Farcomeni, 2022).

logit F(v_j | x) is a logistic regression at each threshold v_j. Each row's estimates are sorted,
to make them monotone, and its mid-CDF is inverted at p. Rare values share a threshold: between two
thresholds the logit is linear in the pooled logit, as under proportional odds.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from .arrays import Floats, mid_probabilities
from .binary import Binary, BinaryFit, weighted_product
from .bins import cut
from .first_step import RowQuantiles
from .hinges import FlexibleTerms
from .links import Link

_MAX_BINS = 32
# Ridges on terms of variance 1, which keep a fit finite when x decides the outcome. The intercept
# has none, and the bends have more, as they are the ones that small samples send astray.
_LINEAR_RIDGE, _BEND_RIDGE = 0.01, 1.0
_TOLERANCE = 1e-3
# Keeps a value of negligible weight from an infinite pooled logit.
_LEAST_SHARE = 1e-12


def _smoothed_gaps(values: Floats, counts: Floats) -> Floats:
    """The gap from each value to the next, averaged with its neighbours' if they are all rare.

    The single gaps of continuous data are far too noisy to stand for its density.
    """
    mid = mid_probabilities(counts)
    logits, centre = logit(mid), mid[:-1] / 2 + mid[1:] / 2
    reach = (counts.sum() * centre * (1 - centre)) ** (-1 / 3)
    low = np.minimum(logits[:-1], np.maximum(logit(centre) - reach, logits[0]))
    high = np.maximum(logits[1:], np.minimum(logit(centre) + reach, logits[-1]))
    rise = np.interp(high, logits, values) - np.interp(low, logits, values)
    return np.asarray(np.diff(logits) * rise / (high - low))


class Thresholds:
    """Regressions at the thresholds that some row needs to reach one of the `levels`."""

    def __init__(
        self, terms: FlexibleTerms, values: Floats, counts: Floats, y: Floats, weights: Floats
    ) -> None:
        self._terms, self._values, self._y, self._weights = terms.matrix, values, y, weights
        counts = np.maximum(counts, _LEAST_SHARE * counts.sum())
        self._gaps = _smoothed_gaps(values, counts)
        self._pooled = np.log(np.cumsum(counts[:-1]) / np.cumsum(counts[:0:-1])[::-1])
        self._at = cut(counts, int(np.clip(2 * counts.sum() ** (1 / 3), 8, _MAX_BINS)))[1:-1] - 1
        self._penalty = np.full(terms.matrix.shape[1], _BEND_RIDGE)
        self._penalty[: terms.linear] = [0.0] + [_LINEAR_RIDGE] * (terms.linear - 1)
        self._centre = int(np.argmin(np.abs(self._pooled[self._at])))
        self._fits: dict[int, BinaryFit] = {}

    def _fit(self, j: int) -> BinaryFit:
        """Fits spread outwards from the centre, each starting from its inner neighbour."""
        if j not in self._fits:
            start = np.zeros(len(self._penalty))
            if j != self._centre:
                inner = j - int(np.sign(j - self._centre))
                start += self._fit(inner).coefficients
                start[0] -= self._pooled[self._at[inner]]
            start[0] += self._pooled[self._at[j]]
            below = (self._y <= self._values[self._at[j]]).astype(np.float64)
            likelihood = Binary(self._terms, below, self._weights)
            self._fits[j] = likelihood.fit(start, self._penalty, _TOLERANCE)
        return self._fits[j]

    def _needed(self, p: float) -> range:
        """From a threshold beyond one where every row is below p, to likewise above."""
        last = len(self._at) - 1
        low = high = int(np.argmin(np.abs(self._pooled[self._at] - logit(p))))
        while low > 0 and self._fit(low).logits.max() >= logit(p):
            low -= 1
        while high < last and self._fit(high).logits.min() <= logit(p):
            high += 1
        return range(max(low - 1, 0), min(high + 1, last) + 1)

    def quantiles(self, levels: Floats, link: Link) -> Iterator[RowQuantiles]:
        for p in levels:
            yield self._quantiles(float(p), link)

    def _quantiles(self, p: float, link: Link) -> RowQuantiles:
        needed = self._needed(p)
        fits = [self._fit(j) for j in needed]
        cdf = _RowCdf(np.column_stack([f.logits for f in fits]), self._pooled, self._at[needed])
        # With k the least quantile, p lies between the mid-probabilities of k and a neighbour.
        k = cdf.least_quantile(p)
        k -= p < (cdf.at(k - 1) + cdf.at(k)) / 2
        k = k.clip(0, len(self._values) - 2)
        below, middle, above = cdf.at(k - 1), cdf.at(k), cdf.at(k + 1)
        rise = np.maximum(above - below, np.finfo(np.float64).tiny ** 0.5) / 2
        reached = (p - (below + middle) / 2) / rise
        share = reached.clip(0, 1)
        outside = ((reached < 0) & (k == 0)) | ((reached > 1) & (k == len(self._values) - 2))
        u = (1 - share) * self._values[k] + share * self._values[k + 1]
        linked, derivative = link.with_derivative(u)
        slope = np.where(outside, 0.0, -derivative * self._gaps[k] / rise)
        sensitivity = np.zeros((len(fits), len(k)))
        for step, part in ((-1, (1 - share) / 2), (0, 0.5), (1, share / 2)):
            cdf.add_derivative(k + step, slope * part, sensitivity)

        def influence(loadings: Floats) -> Floats:
            total = np.zeros_like(loadings)
            for fit, by_logit in zip(fits, sensitivity, strict=True):
                if by_logit.any():
                    derivative = weighted_product(self._terms, by_logit, loadings)
                    total += fit.influence(self._terms, derivative)
            return total

        return RowQuantiles(linked, outside, influence, all(fit.converged for fit in fits))


class _RowCdf:
    """Each row's CDF at any value, from its `logits` at the values numbered `thresholds`."""

    def __init__(self, logits: Floats, pooled: Floats, thresholds: NDArray[np.intp]) -> None:
        self._order = np.argsort(logits, axis=1, kind="stable").astype(np.int8)
        self._logits = np.sort(logits, axis=1)
        self._rows = np.arange(len(logits))
        self._pooled, self._knots = pooled, pooled[thresholds]
        # For each value: the threshold below, its share of the way to the next, and beyond the
        # outer thresholds its distance from them. The two added ends have F = 0 and F = 1.
        position = np.pad(np.interp(pooled, self._knots, np.arange(len(thresholds))), 1, "edge")
        self._left, self._right = (f(position).astype(np.intp) for f in (np.floor, np.ceil))
        self._share = position - self._left
        beyond = pooled - pooled.clip(self._knots[0], self._knots[-1])
        self._beyond = np.pad(beyond, 1, constant_values=(-np.inf, np.inf))

    def at(self, k: NDArray[np.intp]) -> Floats:
        """F at value k of each row, where k runs from -1."""
        left, right = (self._logits[self._rows, j[k + 1]] for j in (self._left, self._right))
        return np.asarray(expit(left + self._share[k + 1] * (right - left) + self._beyond[k + 1]))

    def least_quantile(self, p: float) -> NDArray[np.intp]:
        target = logit(p)
        passed = (self._logits < target).sum(axis=1)
        left, right = np.maximum(passed - 1, 0), np.minimum(passed, len(self._knots) - 1)
        low, high = self._logits[self._rows, left], self._logits[self._rows, right]
        ratio = np.ones(len(low))
        np.divide(self._knots[right] - self._knots[left], high - low, out=ratio, where=right > left)
        reached: Floats = self._knots[left] + ratio * (target - low)
        return np.searchsorted(self._pooled, reached)

    def add_derivative(self, k: NDArray[np.intp], factor: Floats, total: Floats) -> None:
        """Add `factor` times the derivative of `at(k)` in the unsorted logits to `total`."""
        cdf, share = self.at(k), self._share[k + 1]
        for j, part in ((self._left, 1 - share), (self._right, share)):
            total[self._order[self._rows, j[k + 1]], self._rows] += factor * part * cdf * (1 - cdf)
