"""Probabilities of the cells of a tally, as plain arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]

_ROUNDING = 4 * float(np.finfo(np.float64).eps)


def mid_probabilities(masses: NDArray[Any]) -> Floats:
    mid: Floats = (np.cumsum(masses) - masses / 2) / masses.sum()
    return mid


def cell_of(edges: Floats, u: Floats) -> NDArray[np.intp]:
    """The j with edges[j] < u <= edges[j + 1]. Within rounding of an edge is on it."""
    return np.clip(np.searchsorted(edges, u * (1 - _ROUNDING)) - 1, 0, len(edges) - 2)


def distinct(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct values in order, and the total weight of each."""
    values, positions = np.unique(x, return_inverse=True)
    return values, np.asarray(np.bincount(positions, weights), dtype=np.float64)
