"""Binary logistic regression, with what the stacked variance of a two-step estimator needs."""

from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .newton import maximise, root_of, solve

# A block of rows this long stays in the cache between its scaling and its product.
_CHUNK_ROWS = 4096


def weighted_product(left: Floats, weights: Floats, right: Floats) -> Floats:
    """``left.T @ diag(weights) @ right``, without a temporary as large as either."""
    total = np.zeros((left.shape[1], right.shape[1]))
    for start in range(0, len(weights), _CHUNK_ROWS):
        rows = slice(start, start + _CHUNK_ROWS)
        total += left[rows].T @ (right[rows] * weights[rows, None])
    return total


def weighted_square(terms: Floats, weights: Floats) -> Floats:
    """The same for one matrix and weights that are not negative. Symmetry halves the work."""
    total, roots = np.zeros((terms.shape[1],) * 2), np.sqrt(weights)
    scaled = np.empty((_CHUNK_ROWS, terms.shape[1]), order="F")
    for start in range(0, len(weights), _CHUNK_ROWS):
        rows = slice(start, start + _CHUNK_ROWS)
        block = np.multiply(terms[rows], roots[rows, None], out=scaled[: len(roots[rows])])
        total += block.T @ block
    return total


class BinaryFit(NamedTuple):
    """`residuals` are weighted, so that the score is ``terms.T @ residuals``."""

    coefficients: Floats
    logits: Floats
    residuals: Floats
    root: Floats
    converged: bool

    def influence(self, terms: Floats, derivative: Floats) -> Floats:
        """Each row's influence on statistics with this `derivative` in the coefficients."""
        influence: Floats = (solve(self.root, derivative).T @ terms.T).T
        influence *= self.residuals[:, None]
        return influence


class Binary:
    """The likelihood of `outcomes` from 0 to 1, whose logits are ``(terms @ b - shift) / scale``.

    Each row's log-likelihood is multiplied by its scale, so that the score is the plain sum of
    ``weights * terms * (outcomes - probabilities)``.
    """

    def __init__(
        self,
        terms: Floats,
        outcomes: Floats | float,
        weights: Floats,
        shift: Floats | float = 0.0,
        scale: Floats | float = 1.0,
    ) -> None:
        self._terms, self._outcomes, self._weights = terms, outcomes, weights
        self._shift, self._scale = shift, scale

    def evaluate(self, coefficients: Floats) -> tuple[float, Floats]:
        self._logits = logits = (self._terms @ coefficients - self._shift) / self._scale
        # The floor keeps the curvature out of the slow subnormal range.
        odds = np.exp(np.maximum(-np.abs(logits), -100))
        likelier = 1 / (1 + odds)
        self._curvature = odds * likelier**2
        probabilities = 0.5 + np.copysign(likelier - 0.5, logits)
        self._residuals = self._weights * (self._outcomes - probabilities)
        each = self._outcomes * logits - np.maximum(logits, 0) + np.log(likelier)
        return float(self._weights @ (each * self._scale)), self._residuals @ self._terms

    def information(self) -> Floats:
        weights = self._weights * self._curvature / self._scale
        return weighted_square(self._terms, weights)

    def fit(self, start: Floats, penalty: Floats, tolerance: float) -> BinaryFit:
        found = maximise(self, start, penalty, tolerance=tolerance)
        root = root_of(found.information, penalty)
        return BinaryFit(found.coefficients, self._logits, self._residuals, root, found.converged)
