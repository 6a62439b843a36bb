"""Score functions J(u) on (0, 1), and the grid on which they are integrated."""

import math
from collections.abc import Callable
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, ndtri

from .._input.options import as_choice
from .arrays import Floats

Score: TypeAlias = str | Callable[[Floats], ArrayLike]

_EDGE = 2.0**-53


def _legendre(u: Floats) -> Floats:
    """Degrees 1 to 4, orthonormal on (0, 1): location, scale, skewness and tails."""
    polynomials = np.polynomial.legendre.legvander(2 * u - 1, 4) * np.sqrt(2 * np.arange(5) + 1)
    return np.asarray(polynomials.T[1:], dtype=np.float64)


_SCORES: dict[str, Callable[[Floats], ArrayLike]] = {
    "wilcoxon": lambda u: u,
    "normal": ndtri,
    "median": lambda u: (1 + np.sign(u - 0.5)) / 2,
    "smooth": _legendre,
}


class ScoreFunction:
    """A checked score. Called on m probabilities, it returns an array of shape (scores, m)."""

    def __init__(self, score: Score) -> None:
        if callable(score):
            self.name, self._function = "user-given", score
        else:
            self.name = as_choice(score, "score", tuple(_SCORES))
            self._function = _SCORES[self.name]

    def __call__(self, u: Floats) -> Floats:
        scores = np.asarray(self._function(np.clip(u, _EDGE, 1 - _EDGE)))
        if scores.dtype.kind not in "biuf":
            raise TypeError(f"score returned values of type {scores.dtype}; return real numbers")
        if scores.ndim not in (1, 2) or scores.shape[-1] != len(u) or not scores.size:
            raise ValueError(
                f"score returned shape {scores.shape} for {len(u)} probabilities; return one "
                "value for each, or one such row for each of several scores"
            )
        if not np.isfinite(scores).all():
            raise ValueError("score returned NaN or infinity; it must be finite for 0 < u < 1")
        return np.atleast_2d(scores).astype(np.float64)

    def averages(self, edges: Floats) -> Floats:
        """The mean of J between consecutive edges, by two-point Gauss quadrature."""
        middle, offset = (edges[:-1] + edges[1:]) / 2, np.diff(edges) / (2 * math.sqrt(3))
        return (self(middle - offset) + self(middle + offset)) / 2


@cache
def unit_grid() -> Floats:
    """Edges from 0 to 1, finer towards both ends, with one at 0.5."""
    tails = expit(np.linspace(-30, 30, 1201))
    grid = np.union1d(tails, np.linspace(0, 1, 2**13 + 1))
    grid.flags.writeable = False
    return grid
