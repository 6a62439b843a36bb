"""Mid-quantile regression: estimate each row's mid-quantile, and regress its link on X.

The variance stacks the two steps. Row i's influence on the coefficients is

    (X'WX)^-1 w_i x_i (link(u_i) - x_i'b)  +  its influence on them through the first step.

Influences are summed within clusters, and enlarged by their leverage.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular
from scipy.special import ndtri

from .arrays import Floats, distinct, mid_probabilities
from .first_step import RowQuantiles, by_group
from .hinges import flexible_terms
from .links import Link
from .model_matrix import COLLINEAR, ModelMatrix
from .predictors import distinct_rows
from .smoothed import Smoothed
from .thresholds import Thresholds

# A response is heavily tied if one value holds this share of the weight.
_HEAVY_TIE = 0.05
_MAX_LEVERAGE = 0.9
_ROUNDING = 1e-15
_TINY = float(np.finfo(np.float64).tiny)


class Fitted(NamedTuple):
    """The fit at one p, intercept first. `at_centre` is its value at the point `centre` of x."""

    estimate: Floats
    centre: Floats
    at_centre: float
    standard_error: Floats
    correlation: Floats
    df: Floats
    n_outside: int
    n_on_bound: int
    converged: bool


class TwoStep:
    """The columns of `x` are named by `terms`, and measured from `origins`.

    `weights` total the effective n, and `clusters` numbers each row's cluster from 0.
    """

    def __init__(
        self,
        x: Floats,
        terms: Sequence[str],
        origins: Floats,
        y: Floats,
        weights: Floats,
        clusters: NDArray[np.intp] | None,
    ) -> None:
        self._x, self._terms, self._y, self._weights = x, terms, y, weights
        self._origins, self._clusters = origins, clusters
        self._model = model = ModelMatrix(x, weights)
        self._groups = distinct_rows(x, x.shape[1] + 1)
        problem = model.collinearity(terms)
        self.underdetermined = problem is not None and self._interpolates()
        if problem is not None and not self.underdetermined:
            raise ValueError(f"X is collinear: {problem}; drop a column")

    def _interpolates(self) -> bool:
        """Whether there are too few observations, rather than too many columns for their values."""
        if self._groups is None:
            return False
        examples, groups = self._groups
        rank = np.linalg.matrix_rank(self._model.root, tol=COLLINEAR)
        return bool(rank == len(examples) and (self._y[examples][groups] == self._y).all())

    def fit(self, levels: Floats, link: Link) -> Iterator[Fitted]:
        y, weights = self._y, self._weights
        if self._groups is not None:
            groups = self._groups[1]
            leverage = weights / np.bincount(groups, weights)[groups]
            rows = by_group(groups, y, weights, levels, link)
        else:
            values, counts = distinct(y, weights)
            mid = mid_probabilities(counts).clip(1e-12, 1 - 1e-12)
            terms = flexible_terms(self._model, ndtri(mid)[np.searchsorted(values, y)], weights)
            leverage = weights / weights.sum() * np.einsum("ij,ij->i", terms.matrix, terms.matrix)
            tied = counts.max() >= _HEAVY_TIE * counts.sum() and len(values) < len(y)
            step = (Thresholds if tied else Smoothed)(terms, values, counts, y, weights)
            rows = step.quantiles(levels, link)
        inflation = 1 / (1 - np.minimum(leverage, _MAX_LEVERAGE))
        for p, quantiles in zip(levels, rows, strict=True):
            yield self._regress(quantiles, inflation, float(p), link)

    def _without(self, usable: NDArray[np.bool_], p: float, link: Link) -> ModelMatrix:
        """The model for the rows whose mid-quantile has a finite link."""
        if usable.any():
            model = ModelMatrix(self._x, self._weights * usable)
            if model.collinearity(self._terms) is None:
                return model
        raise ValueError(
            f"at p={p:g} the mid-quantile has no finite {link.name} in {(~usable).sum():,} of the "
            f"{len(usable):,} rows, and the rest do not determine the coefficients; use "
            "link='identity', or a p nearer 0.5"
        )

    def _regress(self, rows: RowQuantiles, inflation: Floats, p: float, link: Link) -> Fitted:
        usable = np.isfinite(rows.linked)
        model = self._model if usable.all() else self._without(usable, p, link)
        weights = self._weights * usable
        shares, linked = weights / weights.sum(), np.where(usable, rows.linked, 0.0)
        width = model.matrix.shape[1]
        if self.underdetermined:
            inverse = np.linalg.pinv(model.root, rcond=COLLINEAR)
        else:
            inverse = solve_triangular(model.root, np.eye(width))
        # Least squares in units of the largest response cannot overflow.
        unit = np.abs(linked).max() or 1.0
        origin = shares @ (linked / unit)
        centred = linked / unit - origin
        standard = inverse @ (((shares * centred) @ model.matrix) @ inverse)
        residuals = centred - model.matrix @ standard
        standard[0] += origin
        change, units = model.to_original(self._origins), unit / np.append(1.0, model.scale)
        # The estimates are loadings.T @ linked.
        loadings = ((change @ inverse @ inverse.T) @ model.matrix.T).T * shares[:, None]
        influence = rows.influence(loadings) / unit + loadings * residuals[:, None]
        influence *= inflation[:, None]
        covariance, df = self._sandwich(influence, loadings, shares)
        errors = np.sqrt(np.diag(covariance))
        # What is left of an exact fit is rounding.
        errors[errors < _ROUNDING] = 0.0
        if self.underdetermined:
            errors[:] = np.nan
        scale = np.where(errors > 0, errors, np.inf)
        return Fitted(
            change @ standard * units,
            model.centre,
            float(standard[0] * unit),
            errors * units,
            covariance / np.outer(scale, scale),
            df,
            int(rows.outside.sum()),
            int((~usable).sum()),
            rows.converged,
        )

    def _sandwich(
        self, influence: Floats, loadings: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        """The covariance, and each coefficient's degrees of freedom.

        A unit's partial leverage is its share of a coefficient's variance if all rows were equally
        noisy. A coefficient that rests on a few units has few degrees of freedom.
        """
        partial = loadings**2
        partial /= np.maximum(partial.sum(axis=0), _TINY)
        if (clusters := self._clusters) is not None:

            def totals(rows: Floats) -> Floats:
                return np.column_stack([np.bincount(clusters, column) for column in rows.T])

            leverage = partial + shares[:, None]
            whole = totals(leverage)
            # Each row's own leverage has been allowed for, so a cluster of one adds none.
            added = whole - totals(leverage**2) / np.maximum(whole, _TINY)
            influence = totals(influence) / (1 - np.minimum(added, _MAX_LEVERAGE))
            partial = totals(partial)
        units = 1 / np.maximum(np.einsum("ij,ij->j", partial, partial), 1 / len(partial))
        return influence.T @ influence, np.maximum(units - 1, 1)
