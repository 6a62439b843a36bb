"""Newton's method for a ridge-penalised logistic likelihood, binary or multinomial.

A library's solver would not do: both callers need the Hessian itself, one to choose its penalties
between steps, and both for their standard errors.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import LinAlgError, cho_solve, cholesky

from .arrays import Floats

_MAX_ROUNDS = 200
_MAX_TRIALS = 40
# Penalties are chosen once the first steps have found the rough solution, and then left to rest.
_TUNING_ROUNDS = range(2, 40)
# Newton's decrement, in log-likelihood: far below the statistical error, which is of order 1.
_TOLERANCE = 1e-2

# New penalties from the coefficients, the gradient, the information and the present penalties.
Tuner = Callable[[Floats, Floats, Floats, Floats], Floats]


class Likelihood(Protocol):
    def evaluate(self, coefficients: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient."""

    def information(self) -> Floats:
        """Minus the Hessian, at the coefficients last evaluated."""


class Maximum(NamedTuple):
    """The coefficients, and the information and penalties there."""

    coefficients: Floats
    information: Floats
    penalty: Floats
    converged: bool


def root_of(information: Floats, ridge: Floats) -> Floats:
    """The upper Cholesky factor, with a larger ridge if rounding has hidden the given one."""
    for extra in np.diag(information).max() * np.array([0, 1e-13, 1e-10]):
        try:
            return cholesky(information + np.diag(ridge + extra), check_finite=False)
        except LinAlgError:
            continue
    raise ValueError("the model cannot be fitted to this X; rescale it, or cap its extreme values")


def solve(root: Floats, right: Floats) -> Floats:
    return np.asarray(cho_solve((root, False), right, check_finite=False), dtype=np.float64)


def maximise(
    likelihood: Likelihood,
    start: Floats,
    penalty: Floats,
    tune: Tuner | None = None,
    tolerance: float = _TOLERANCE,
) -> Maximum:
    """Maximise the log-likelihood less ``sum(penalty * coefficients**2) / 2``.

    Where a fitted probability nears 0 or 1 the curvature vanishes, and Newton's step overshoots.
    Shortening the whole step would stall the other coefficients, so a step that gains too little
    is damped, as by Levenberg. The coefficients returned are the last that were evaluated.
    """
    current, damping = start, 0.0
    value, gradient = likelihood.evaluate(current)
    for round_ in range(_MAX_ROUNDS):
        information = likelihood.information()
        if tune is not None and round_ in _TUNING_ROUNDS:
            penalty = tune(current, gradient, information, penalty)
        ascent = gradient - penalty * current
        settled = tune is None or round_ >= _TUNING_ROUNDS.start
        if settled and ascent @ solve(root_of(information, penalty), ascent) < tolerance:
            return Maximum(current, information, penalty, True)
        # The slack lets a step pass whose gain is lost in the rounding of a long sum.
        before = value - penalty @ current**2 / 2 - 1e-12 * abs(value)
        for _ in range(_MAX_TRIALS):
            step = solve(root_of(information, penalty + damping), ascent)
            trial = current + step
            value, gradient = likelihood.evaluate(trial)
            if value - penalty @ trial**2 / 2 >= before + ascent @ step / 8:
                break
            # The curvature along the step that failed is the least damping that would shorten it.
            damping = max(4 * damping, float(ascent @ step / (step @ step)))
        current, damping = trial, damping / 8
    return Maximum(current, likelihood.information(), penalty, False)
