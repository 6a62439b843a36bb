"""The terms of a regression's first step: the model's own columns, and bends that grow with n.

A slope is an average over the rows, so the first step may be noisy but must not be biased. Its
terms are therefore not smoothed, as those of `ConditionalQuantile` are. There are about n^(1/3)
more of them than in the model.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtr, ndtri

from .._estimate.quantile import quantile
from .arrays import Floats
from .binary import weighted_product, weighted_square
from .model_matrix import ModelMatrix

# The limit keeps the time linear in n.
_MAX_EXTRA = 32
_MAX_KNOTS = 12
# Knots lie at the quantiles of a law this much wider than the column, to reach into its tails.
_STRETCH = 1.3
# Directions with less than this variance are combinations of the other terms.
_NEGLIGIBLE = 1e-8


class FlexibleTerms(NamedTuple):
    """Orthonormal under the rows' shares of weight. The first `linear` span the model itself."""

    matrix: Floats
    linear: int


def _hinges(column: Floats, weights: Floats | None, count: int) -> Iterator[Floats]:
    if count:
        levels = ndtr(_STRETCH * ndtri(np.arange(1, count + 1) / (count + 1)))
        knots = quantile(column, levels, weights=weights, method="inverted_cdf")
        low, high = column.min(), column.max()
        # A knot on an end bends nothing, so it moves to the next value.
        knots = np.clip(knots, column[column > low].min(), column[column < high].max())
        yield from (np.maximum(column - knot, 0) for knot in np.unique(knots))


def _bends(column: Floats) -> bool:
    return bool(((column > column.min()) & (column < column.max())).any())


def _extra(x: Floats, index: Floats, weights: Floats, budget: int) -> Iterator[Floats]:
    """Hinges in the linear `index`, then in each column, then products, while they fit."""
    unequal = weights if weights.min() < weights.max() else None
    curved = [column for column in x.T if _bends(column)]
    width = x.shape[1]
    if width > 1 and _bends(index):
        knots = min(max(budget // 4, 1), _MAX_KNOTS)
        yield from _hinges(index, unequal, knots)
        budget -= knots
    if width * (width - 1) // 2 <= budget - len(curved):
        yield from (a * b for a, b in combinations(x.T, 2))
        budget -= width * (width - 1) // 2
    elif width <= budget - len(curved):
        yield from (index * column for column in x.T)
        budget -= width
    for column in curved:
        yield from _hinges(column, unequal, min(budget // len(curved), _MAX_KNOTS))


def flexible_terms(model: ModelMatrix, scores: Floats, weights: Floats) -> FlexibleTerms:
    """`scores` are the responses' normal scores, and `weights` total the effective n."""
    shares, n = weights / weights.sum(), weights.sum()
    width = len(model.root)
    linear = (solve_triangular(model.root, np.eye(width)).T @ model.matrix.T).T
    linear[:, 0] = 1.0
    direction = (shares * scores) @ linear[:, 1:]
    index = linear[:, 1:] @ (direction / (np.linalg.norm(direction) or 1.0))
    budget = int(min(0.8 * n ** (1 / 3), _MAX_EXTRA, n / 10 - width))
    found = list(_extra(model.matrix[:, 1:], index, weights, budget)) if budget > 0 else []
    if not found:
        return FlexibleTerms(linear, width)
    extra = np.array(found).T
    del found
    extra -= (weighted_product(extra, shares, linear) @ linear.T).T
    variances, axes = np.linalg.eigh(weighted_square(extra, shares))
    kept = variances > _NEGLIGIBLE * max(variances[-1], 1.0)
    matrix = np.empty((len(linear), width + kept.sum()), order="F")
    matrix[:, :width] = linear
    np.matmul((axes[:, kept] / np.sqrt(variances[kept])).T, extra.T, out=matrix[:, width:].T)
    return FlexibleTerms(matrix, width)
