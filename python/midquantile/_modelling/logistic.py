"""Multinomial logistic regression for ordered bins, smooth in x and across the bins.

    log P(bin j | x) = a_j + sum_k H_k(j) b_k . t(x) - log Z(x)

t(x) are the terms of the predictors, and H_k is the orthonormal polynomial of degree k in the
bins' normal scores: H_1 shifts the response, H_2 spreads it, and so on. Each block of terms has a
ridge penalty for each degree, chosen by maximising the Laplace approximation of the marginal
likelihood (MacKay, 1992). That needs the Hessian, so the fit is by Newton's method.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.special import log_softmax, ndtri, softmax

from .._input.warning import warn
from .arrays import Floats, mid_probabilities
from .terms import Terms

_MAX_DEGREE = 6
_MAX_COEFFICIENTS = 800
_CHUNK_ROWS = 4096
_PENALTY_ROUNDS = 20
_MAX_ROUNDS = 100
# Keeps coefficients finite when x decides the bin.
_MIN_PENALTY = 1e-4
# A weak prior on each penalty, worth this many coefficients, steadies it in small samples.
_PRIOR_FREEDOM = 0.5
# Newton's decrement, in log-likelihood: far below the statistical error, which is of order 1.
_TOLERANCE = 1e-2


def _polynomials(counts: NDArray[np.int64], degree: int) -> Floats:
    """Degrees 1 to `degree` at each bin, orthonormal under the pooled probabilities."""
    root = np.sqrt(counts / counts.sum())[:, None]
    powers = np.polynomial.hermite_e.hermevander(ndtri(mid_probabilities(counts)), degree)
    polynomials: Floats = np.linalg.qr(root * powers).Q[:, 1:] / root
    return polynomials


def _prior_penalty(degrees: NDArray[np.intp]) -> Floats:
    """Each degree is expected to matter less than the one before."""
    return np.asarray(10.0 ** (degrees + 1), dtype=np.float64)


class SmoothLogistic:
    """The fitted model. `bins` numbers each row's bin from 0, and no bin is empty."""

    def __init__(self, x: Floats, columns: Sequence[slice], bins: NDArray[np.intp]) -> None:
        counts = np.bincount(bins)
        self._terms = Terms(x, columns)
        self._n_bins = len(counts)
        width = len(self._terms.block)
        affordable = max(min(_MAX_COEFFICIENTS, len(bins)) // width, 2)
        degree = min(_MAX_DEGREE, self._n_bins - 1, affordable)
        self._basis = _polynomials(counts, degree)
        self._coefficients = np.concatenate([np.log(counts), np.zeros(degree * width)])
        self._fit(self._terms(x), bins)

    def predict_proba(self, x: Floats) -> Floats:
        return softmax(self._logits(self._terms(x), self._coefficients), axis=1)

    def posterior(self, size: int, rng: np.random.Generator) -> Floats:
        """Rows of coefficients drawn from the normal approximation of their posterior."""
        noise = rng.standard_normal((len(self._coefficients), size))
        draws: Floats = self._coefficients + solve_triangular(self._root, noise).T
        return draws

    def predict_proba_under(self, x: Floats, draws: Floats) -> Floats:
        """The probabilities under each draw in turn, stacked."""
        terms = self._terms(x)
        return softmax(np.concatenate([self._logits(terms, draw) for draw in draws]), axis=1)

    def _logits(self, terms: Floats, coefficients: Floats) -> Floats:
        slopes = coefficients[self._n_bins :].reshape(self._basis.shape[1], -1)
        logits: Floats = coefficients[: self._n_bins] + terms @ slopes.T @ self._basis.T
        return logits

    def _chunks(
        self, terms: Floats, bins: NDArray[np.intp], coefficients: Floats
    ) -> Iterator[tuple[Floats, NDArray[np.intp], Floats]]:
        for start in range(0, len(bins), _CHUNK_ROWS):
            rows = slice(start, start + _CHUNK_ROWS)
            logits = self._logits(terms[rows], coefficients)
            yield terms[rows], bins[rows], log_softmax(logits, axis=1)

    def _log_likelihood(self, terms: Floats, bins: NDArray[np.intp], coefficients: Floats) -> float:
        chunks = self._chunks(terms, bins, coefficients)
        return float(sum(log_p[np.arange(len(j)), j].sum() for _, j, log_p in chunks))

    def _derivatives(self, terms: Floats, bins: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The gradient of the log-likelihood, and minus its Hessian."""
        m, degree = self._basis.shape
        width = terms.shape[1]
        blocks = [slice(m + k * width, m + (k + 1) * width) for k in range(degree)]
        gradient = np.zeros(len(self._coefficients))
        upper = np.zeros((len(gradient), len(gradient)))
        for t, j, log_p in self._chunks(terms, bins, self._coefficients):
            p = np.exp(log_p)
            means = p @ self._basis
            gradient[:m] += np.bincount(j, minlength=m) - p.sum(axis=0)
            gradient[m:] += ((self._basis[j] - means).T @ t).ravel()
            upper[:m, :m] += np.diag(p.sum(axis=0)) - p.T @ p
            for a, b in combinations_with_replacement(range(degree), 2):
                if a == b:
                    centred = p * (self._basis[:, a] - means[:, a, None])
                    upper[:m, blocks[a]] += centred.T @ t
                upper[blocks[a], blocks[b]] += (t.T * (centred @ self._basis[:, b])) @ t
        # The likelihood is flat along a common shift of the intercepts: pin that direction.
        upper[:m, :m] += 1.0
        return gradient, np.triu(upper) + np.triu(upper, 1).T

    def _fit(self, terms: Floats, bins: NDArray[np.intp]) -> None:
        m, degree = self._basis.shape
        block = self._terms.block
        degrees = np.repeat(np.arange(degree), len(block))
        group = degrees * (block[-1] + 1) + np.tile(block, degree)
        penalty = np.concatenate([np.zeros(m), _prior_penalty(degrees) / 10])
        likelihood = self._log_likelihood(terms, bins, self._coefficients)
        for round_ in range(_MAX_ROUNDS):
            gradient, information = self._derivatives(terms, bins)
            current = self._coefficients
            if 2 <= round_ < _PENALTY_ROUNDS:
                penalty[m:] = self._penalties(gradient, information, penalty, group, degrees)
            self._root = np.triu(cho_factor(information + np.diag(penalty))[0])
            ascent = gradient - penalty * current
            step = cho_solve((self._root, False), ascent)
            if ascent @ step < _TOLERANCE and round_ >= 2:
                return
            objective = likelihood - penalty @ current**2 / 2
            for length in 0.5 ** np.arange(30):
                trial = current + length * step
                value = self._log_likelihood(terms, bins, trial)
                if value - penalty @ trial**2 / 2 >= objective:
                    self._coefficients, likelihood = trial, value
                    break
        warn("the logistic regression did not converge; use fewer bins or pass a classifier")

    def _penalties(
        self,
        gradient: Floats,
        information: Floats,
        penalty: Floats,
        group: NDArray[np.intp],
        degrees: NDArray[np.intp],
    ) -> Floats:
        """MacKay's update, degrees of freedom over sum of squares, on the quadratic model."""
        m = self._n_bins
        factor = cho_factor(information + np.diag(penalty))
        covariance = cho_solve(factor, np.eye(len(penalty)))
        step = covariance @ (gradient - penalty * self._coefficients)
        slopes = (self._coefficients + step)[m:]
        freedom = np.bincount(group, (1 - penalty * np.diag(covariance))[m:])[group]
        squares = np.bincount(group, slopes**2)[group]
        imagined = _PRIOR_FREEDOM / _prior_penalty(degrees)
        updated: Floats = (freedom + _PRIOR_FREEDOM) / (squares + imagined)
        return np.maximum(updated, _MIN_PENALTY)
