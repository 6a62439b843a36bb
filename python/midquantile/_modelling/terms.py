"""Smooth functions of the predictors, in blocks that each get a penalty of their own.

A numeric column enters through its normal score, so outliers have no leverage: as a line, and as
cubic B-splines with a second-difference penalty (Eilers and Marx, 1996). The splines are rescaled
so that their penalty is a plain sum of squares. Their knots are spaced evenly in the average of
score and rank: the score alone leaves the crowded middle too coarse, and the rank the tails.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import BSpline, PchipInterpolator
from scipy.special import ndtr, ndtri

from .arrays import Floats, distinct, mid_probabilities

MAX_TERMS = 400
_SPLINE_BUDGET = 80
_MIN_SPLINES, _MAX_SPLINES = 8, 18
_MAX_PRODUCTS = 30
_SCORE_KNOTS = 9


class _Curve:
    """The terms of one numeric column with at least three distinct values."""

    def __init__(self, values: Floats, counts: Floats, budget: int) -> None:
        # A value of negligible weight must not get an infinite score.
        scores = ndtri(mid_probabilities(np.maximum(counts, 1e-12 * counts.sum())))
        wanted = np.linspace(scores[0], scores[-1], _SCORE_KNOTS)
        knots = np.unique(np.rint(np.interp(wanted, scores, np.arange(len(scores)))).astype(int))
        self._low, self._span = values[0], values[-1] - values[0]
        self._score = PchipInterpolator(self._unit(values[knots]), scores[knots])
        # Many values expose the bias of a coarse curve. Between few, a fine one swings freely.
        wanted_splines = max(int(1.4 * len(values) ** (1 / 3)), _MIN_SPLINES)
        self.n_splines = min(wanted_splines, _MAX_SPLINES, budget, len(values) - 2)
        pieces = max(self.n_splines - 1, 1)
        self._ends = scores[[0, -1]]
        edges = np.arange(-3, pieces + 4) / pieces
        differences = np.diff(np.eye(pieces + 3), 2, axis=0)
        self._splines = BSpline(edges, np.linalg.pinv(differences), 3)

    def _unit(self, x: Floats) -> Floats:
        unit: Floats = np.clip((x - self._low) / self._span, 0.0, 1.0)
        return unit

    def blocks(self, x: Floats) -> list[Floats]:
        unit = self._unit(x)
        score = np.asarray(self._score(unit), dtype=np.float64)
        lines = [score[:, None], unit[:, None]]
        if not self.n_splines:
            return lines
        position = np.interp(score, self._ends, [0, 0.5])
        position += np.interp(ndtr(score), ndtr(self._ends), [0, 0.5])
        return [*lines, np.asarray(self._splines(position))]


class Terms:
    """Maps encoded predictors to centred terms. `block[i]` numbers the penalty of term i."""

    def __init__(self, x: Floats, columns: Sequence[slice], counts: Floats) -> None:
        tallies = [
            distinct(x[:, c.start], counts) if c.stop - c.start == 1 else None for c in columns
        ]
        curved = [t if t is not None and len(t[0]) > 2 else None for t in tallies]
        n_curves = sum(t is not None for t in curved)
        budget = _SPLINE_BUDGET // max(n_curves, 1)
        self._columns = columns
        self._curves = [None if t is None else _Curve(*t, budget) for t in curved]
        self._low = x.min(axis=0)
        self._span = np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1.0)
        self._means = np.average((x - self._low) / self._span, axis=0, weights=counts)
        widths = [b.shape[1] for b in self._blocks(x[:1])]
        if sum(widths) > MAX_TERMS:
            raise ValueError(
                f"X needs {sum(widths)} terms and the default model takes {MAX_TERMS}; "
                "drop columns, merge rare categories, or pass a classifier"
            )
        self.block: NDArray[np.intp] = np.repeat(np.arange(len(widths)), widths)
        raw = np.hstack(self._blocks(x))
        self._centre = np.average(raw, axis=0, weights=counts)
        variances = np.average((raw - self._centre) ** 2, axis=0, weights=counts)
        spread = np.sqrt(np.bincount(self.block, variances))
        # The terms are of order 1, so a smaller spread is rounding in a constant term.
        self._scale = np.where(spread > 1e-12, spread, 1.0)[self.block]

    def _blocks(self, x: Floats) -> list[Floats]:
        per_column = [
            [np.clip((x[:, c] - self._low[c]) / self._span[c], 0, 1) - self._means[c]]
            if curve is None
            else curve.blocks(x[:, c.start])
            for c, curve in zip(self._columns, self._curves, strict=True)
        ]
        blocks = [block for column in per_column for block in column]
        pairs = list(combinations([column[0] for column in per_column], 2))
        if 0 < sum(a.shape[1] * b.shape[1] for a, b in pairs) <= _MAX_PRODUCTS:
            blocks += [(a[:, :, None] * b[:, None, :]).reshape(len(x), -1) for a, b in pairs]
        return blocks

    def __call__(self, x: Floats) -> Floats:
        terms: Floats = (np.hstack(self._blocks(x)) - self._centre) / self._scale
        return terms
