"""Multinomial logistic regression for ordered bins, smooth in x and across the bins.

    log P(bin j | x) = a_j + sum_k H_k(j) b_k . t(x) - log Z(x)

t(x) are the terms of the predictors, and H_k is the orthonormal polynomial of degree k in the
bins' normal scores: H_1 shifts the response, H_2 spreads it, and so on. Each block of terms has a
ridge penalty for each degree, chosen by maximising the Laplace approximation of the marginal
likelihood (MacKay, 1992). That needs the Hessian, so the fit is by Newton's method.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.special import ndtri, softmax

from .._input.warning import warn
from .arrays import Floats, mid_probabilities
from .newton import maximise, root_of, solve
from .predictors import distinct_rows
from .terms import Terms

_MAX_DEGREE = 6
_MAX_COEFFICIENTS = 800
_CHUNK_ROWS = 1024
# Keeps coefficients finite when x decides the bin.
_MIN_PENALTY = 1e-4
# A weak prior on each penalty, worth this many coefficients, steadies it in small samples.
_PRIOR_FREEDOM = 0.5
# The penalties are themselves estimates, so the posterior takes them this many times weaker.
_PENALTY_DOUBT = 2.0


def _polynomials(counts: Floats, degree: int) -> Floats:
    """Degrees 1 to `degree` at each bin, orthonormal under the pooled probabilities."""
    root = np.sqrt(counts / counts.sum())[:, None]
    powers = np.polynomial.hermite_e.hermevander(ndtri(mid_probabilities(counts)), degree)
    polynomials: Floats = np.linalg.qr(root * powers).Q[:, 1:] / root
    return polynomials


def _prior_penalty(degrees: NDArray[np.intp]) -> Floats:
    """Each degree is expected to matter less than the one before."""
    return np.asarray(10.0 ** (degrees + 1), dtype=np.float64)


def _logits(basis: Floats, terms: Floats, coefficients: Floats) -> Floats:
    """Of shape (bins, rows). The coefficients are the bins' intercepts, then each degree's."""
    m, degree = basis.shape
    slopes = coefficients[m:].reshape(degree, -1)
    logits: Floats = coefficients[:m, None] + basis @ (slopes @ terms.T)
    return logits


class _Multinomial:
    """The likelihood of rows with these `terms` and `counts`, given its sufficient statistic."""

    def __init__(self, basis: Floats, terms: Floats, counts: Floats, statistic: Floats) -> None:
        self._basis, self._terms, self._counts, self._statistic = basis, terms, counts, statistic

    def _chunks(self) -> Iterator[tuple[Floats, Floats, Floats, Floats]]:
        """Some rows' terms, counts, probabilities of shape (bins, rows), and log Z."""
        for start in range(0, len(self._counts), _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            logits = _logits(self._basis, self._terms[rows], self._at)
            top = logits.max(axis=0)
            # The floor keeps products of probabilities out of the slow subnormal range.
            odds = np.exp(np.maximum(logits - top, -200))
            total = odds.sum(axis=0)
            yield self._terms[rows], self._counts[rows], odds / total, top + np.log(total)

    def evaluate(self, coefficients: Floats) -> tuple[float, Floats]:
        self._at = coefficients
        m = len(self._basis)
        value, gradient = float(self._statistic @ coefficients), self._statistic.copy()
        for terms, counts, p, log_z in self._chunks():
            value -= float(counts @ log_z)
            gradient[:m] -= p @ counts
            gradient[m:] -= ((self._basis.T @ p * counts) @ terms).ravel()
        return value, gradient

    def information(self) -> Floats:
        basis, (m, degree), width = self._basis, self._basis.shape, self._terms.shape[1]
        blocks = [slice(m + k * width, m + (k + 1) * width) for k in range(degree)]
        upper = np.zeros((len(self._at), len(self._at)))
        for terms, counts, p, _ in self._chunks():
            expected, means = p * counts, basis.T @ p
            upper[:m, :m] += np.diag(expected.sum(axis=1)) - expected @ p.T
            for a in range(degree):
                centred = expected * (basis[:, a, None] - means[a])
                upper[:m, blocks[a]] += centred @ terms
                for b, covariance in enumerate(basis.T[a:] @ centred, start=a):
                    upper[blocks[a], blocks[b]] += (terms.T * covariance) @ terms
        # The likelihood is flat along a common shift of the intercepts: pin that direction.
        upper[:m, :m] += 1.0
        return np.triu(upper) + np.triu(upper, 1).T


class SmoothLogistic:
    """The fitted model. `bins` numbers each row's bin from 0, and no bin is empty.

    A row stands for `counts` observations.
    """

    def __init__(
        self, x: Floats, columns: Sequence[slice], bins: NDArray[np.intp], counts: Floats
    ) -> None:
        # Equal rows of x share their probabilities, so tied predictors cost almost nothing.
        examples, cells = distinct_rows(x, len(x) // 2) or (slice(None), np.arange(len(x)))
        totals, per_bin = (np.bincount(at, counts).astype(np.float64) for at in (cells, bins))
        self._terms = Terms(x[examples], columns, totals)
        terms, block, m = self._terms(x[examples]), self._terms.block, len(per_bin)
        affordable = max(int(min(_MAX_COEFFICIENTS, counts.sum())) // len(block), 2)
        degree = min(_MAX_DEGREE, m - 1, affordable)
        self._basis = _polynomials(per_bin, degree)
        self._degrees = np.repeat(np.arange(degree), len(block))
        self._group = self._degrees * (block[-1] + 1) + np.tile(block, degree)
        observed = [np.bincount(cells, counts * h[bins]) @ terms for h in self._basis.T]
        self._coefficients, information, penalty, converged = maximise(
            _Multinomial(self._basis, terms, totals, np.concatenate([per_bin, *observed])),
            np.concatenate([np.log(per_bin), np.zeros(len(self._degrees))]),
            np.concatenate([np.zeros(m), _prior_penalty(self._degrees) / 10]),
            self._penalties,
        )
        self._root = root_of(information, penalty / _PENALTY_DOUBT)
        if not converged:
            warn("the logistic regression did not converge; use fewer bins or pass a classifier")

    def predict_proba(self, x: Floats) -> Floats:
        return softmax(_logits(self._basis, self._terms(x), self._coefficients), axis=0).T

    def variance(self, x: Floats, scores: Floats) -> Floats:
        """The posterior variance of each row's mean of `scores`, by the delta method.

        `scores` has shape (rows, any, bins), and the result has shape (rows, any).
        """
        terms, p = self._terms(x), self.predict_proba(x)[:, None, :]
        by_logit = p * (scores - (p * scores).sum(axis=2, keepdims=True))
        by_slope = (by_logit @ self._basis)[..., None] * terms[:, None, None, :]
        gradient = np.concatenate([by_logit, by_slope.reshape(*scores.shape[:2], -1)], axis=2)
        whitened = solve_triangular(self._root, gradient.reshape(-1, len(self._root)).T, trans="T")
        variances: Floats = (whitened**2).sum(axis=0).reshape(scores.shape[:2])
        return variances

    def _penalties(
        self, coefficients: Floats, gradient: Floats, information: Floats, penalty: Floats
    ) -> Floats:
        """MacKay's update, degrees of freedom over sum of squares, on the quadratic model."""
        m, group = len(self._basis), self._group
        covariance = solve(root_of(information, penalty), np.eye(len(penalty)))
        slopes = (coefficients + covariance @ (gradient - penalty * coefficients))[m:]
        freedom = np.bincount(group, (1 - penalty * np.diag(covariance))[m:])[group]
        squares = np.bincount(group, slopes**2)[group]
        imagined = _PRIOR_FREEDOM / _prior_penalty(self._degrees)
        updated = (freedom + _PRIOR_FREEDOM) / (squares + imagined)
        return np.concatenate([penalty[:m], np.maximum(updated, _MIN_PENALTY)])
