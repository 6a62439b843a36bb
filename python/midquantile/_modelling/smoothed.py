"""The first step for a response without heavy ties.

Fixed thresholds would have to be as many as the rows to follow a strong predictor. So one
threshold t(x) moves with x, and is fitted so that the share of responses below it is p:

    sum_i w_i z_i (p - expit((t(x_i) - y_i) / b_i)) = 0

That is the score of a logistic regression with an offset. The bandwidth b shrinks with n, but not
below the gap between values, so that a light tie is spread as the mid-CDF spreads it.
"""

from collections.abc import Iterator

import numpy as np

from .._estimate.quantile import quantile
from .arrays import Floats, mid_probabilities
from .binary import Binary, BinaryFit, weighted_product
from .first_step import RowQuantiles
from .hinges import FlexibleTerms
from .links import Link

_MAX_STAGES = 40
# The bandwidth narrows by at most this factor at a time, so that each fit starts near its answer.
_NARROWING = 4.0
_WIDTH = 0.5
# No row's spread is taken to be more than this factor from the typical one.
_SPREAD_RANGE = 20.0


class Smoothed:
    """`values` are the distinct responses, and `counts` their weights."""

    def __init__(
        self, terms: FlexibleTerms, values: Floats, counts: Floats, y: Floats, weights: Floats
    ) -> None:
        self._terms, self._weights = terms.matrix, weights
        self._values, self._counts, self._positions = values, counts, np.searchsorted(values, y)
        self._unequal = weights if weights.min() < weights.max() else None

    def _quantile(self, x: Floats, p: Floats | float) -> Floats:
        return np.asarray(quantile(x, p, weights=self._unequal), dtype=np.float64)

    def _bandwidth(self, residuals: Floats, p: float) -> Floats:
        """The local spread of the residuals, times the width of a window around their quantile."""
        n, width = self._weights.sum(), self._terms.shape[1]
        sizes = np.abs(residuals - self._quantile(residuals, 0.5))
        typical = float(self._quantile(sizes, 0.5))
        if typical == 0:
            return np.zeros(len(sizes))
        varying = self._terms[:, 1:]
        log_sizes = np.log(sizes / typical + 0.25)
        log_spread = varying @ ((self._weights * log_sizes) @ varying / n)
        spread = np.exp(log_spread).clip(1 / _SPREAD_RANGE, _SPREAD_RANGE)
        tail = min(p, 1 - p)
        # A difference quotient this wide is steady, and gives the sparsity 1 / f.
        reach = tail * min((width / (n * tail)) ** 0.2, 0.9)
        low, high = self._quantile(residuals / spread, np.array([p - reach, p + reach]))
        share = _WIDTH * tail * min((width / (n * tail)) ** 0.4, 1.0)
        return np.asarray(spread * share * (high - low) / (2 * reach))

    def _fit(self, y: Floats, least: Floats, p: float) -> BinaryFit:
        n, width = self._weights.sum(), self._terms.shape[1]
        coefficients = np.zeros(width)
        coefficients[0] = self._quantile(y, p)
        # The response has been scaled to a spread near 1.
        bandwidth, last = np.maximum(least, 0.5), False
        for _ in range(_MAX_STAGES):
            typical = float(self._weights @ bandwidth / n)
            tolerance = typical * (1e-3 if last else 1.0)
            likelihood = Binary(self._terms, p, self._weights, y, bandwidth)
            fit = likelihood.fit(coefficients, np.full(width, 1e-12), tolerance)
            coefficients = fit.coefficients
            if last:
                break
            wanted = np.maximum(self._bandwidth(-fit.logits * bandwidth, p), least)
            target = float(self._weights @ wanted / n)
            # Residuals measure the noise only once the bandwidth is near the one that they suggest.
            last = target > typical / 2
            bandwidth = wanted * max(typical / _NARROWING / target, 1.0)
        return fit

    def quantiles(self, levels: Floats, link: Link) -> Iterator[RowQuantiles]:
        values, mid = self._values.copy(), mid_probabilities(self._counts)
        # A response on the link's bound stands halfway to its neighbour.
        if values[0] == link.low:
            values[0] = (values[0] + values[1]) / 2
        if values[-1] == link.high:
            values[-1] = (values[-1] + values[-2]) / 2
        linked = link.function(values)
        low, centre, high = np.interp([0.25, 0.5, 0.75], mid, linked)
        unit = high - low or 1.0
        standard = (linked - centre) / unit
        # A logistic law of scale gap / pi has the variance with which the mid-CDF spreads a tie.
        gaps = np.pad(np.diff(standard), 1, constant_values=np.inf)
        least = np.clip(np.minimum(gaps[:-1], gaps[1:]) / np.pi, 1e-9, 0.5)
        y, least = standard[self._positions], least[self._positions]
        tied = np.bincount(self._positions)[[0, -1]] > 1
        for p in levels:
            fit = self._fit(y, least, float(p))

            def influence(loadings: Floats, fit: BinaryFit = fit) -> Floats:
                derivative = weighted_product(self._terms, np.full(len(y), unit), loadings)
                return fit.influence(self._terms, derivative)

            fitted = self._terms @ fit.coefficients
            # A fit may pass a lone extreme, but a tied one is a bound of the response.
            outside = (tied[0] & (fitted < standard[0])) | (tied[1] & (fitted > standard[-1]))
            outside |= not mid[0] <= p <= mid[-1]
            yield RowQuantiles(centre + unit * fitted, outside, influence, fit.converged)
