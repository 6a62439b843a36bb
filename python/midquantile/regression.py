"""Linear models for conditional mid-quantiles, as a scikit-learn estimator."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from ._inference.level import as_level
from ._input.options import shown
from ._input.probability import as_probabilities
from ._input.warning import warn
from ._modelling.arrays import Floats
from ._modelling.blas import one_blas_thread
from ._modelling.coefficients import RegressionSummary
from ._modelling.estimator import TableRegressor
from ._modelling.features import as_clusters, as_effective_counts
from ._modelling.links import as_link
from ._modelling.model_matrix import MAX_TERMS, named_terms
from ._modelling.two_step import Fitted, TwoStep

__all__ = ["MidQuantileRegressor", "RegressionSummary"]

# A standard error with fewer degrees of freedom than this says little.
_LEAST_DF = 3
# Up to this many slopes, the products of matrices are too small for BLAS to share among threads.
_NARROW = 50


def _warn_of_doubts(
    fits: list[Fitted], levels: Floats, terms: list[str], n: int, link: str
) -> None:
    """One warning for each kind of doubt, however many levels share it."""

    def rows(counts: list[int]) -> str:
        pairs = zip(levels, counts, strict=True)
        return ", and ".join(f"{count:,} of {n:,} rows at p={p:g}" for p, count in pairs if count)

    def named(flags: list[Any]) -> list[str]:
        return [terms[i] for i in np.flatnonzero(np.any(flags, axis=0))]

    if found := rows([fit.n_outside for fit in fits]):
        warn(
            f"p lies outside the mid-probabilities of {found}. There the mid-quantile is an "
            "extreme of the response and cannot follow X, which flattens the slopes; choose a p "
            "further from that end"
        )
    if found := rows([fit.n_on_bound for fit in fits]):
        warn(
            f"the mid-quantile has no finite {link} in {found}, so the coefficients describe the "
            "other rows only; link='identity' uses them all"
        )
    if exact := named([fit.standard_error == 0 for fit in fits]):
        warn(f"the data show no variation in {shown(exact)}: the p-values are undefined")
    if weak := named([fit.df < _LEAST_DF for fit in fits]):
        warn(
            f"the coefficients of {shown(weak)} rest on a few rows or clusters, so their standard "
            "errors are unreliable; merge rare categories, or cap extreme values and weights"
        )
    if not all(fit.converged for fit in fits):
        warn("the first step did not converge; drop columns, or merge rare categories")


class MidQuantileRegressor(TableRegressor):
    """The model ``link(Q(p | x)) = intercept_ + x @ coef_`` for the mid-quantile Q.

    It says how much a predictor moves the median, or another quantile, of a count, a rating or any
    other response, with a standard error.

    Parameters
    ----------
    p : float or array_like
        One level or several, strictly between 0 and 1.
    link : {"identity", "log", "logit"}
        The scale on which the mid-quantile is linear. ``"log"`` needs y of at least 0, and
        ``"logit"`` y from 0 to 1.
    categorical_features : list of int or str, optional
        Columns whose numbers are labels. Text and categorical columns are found unaided. Each
        category is compared with the first: in the declared order, or else sorted. A category
        that `fit` did not see counts as the average of those it saw, with a warning.
    nan_policy : {"raise", "omit"}
        With ``"omit"``, `fit` leaves out rows with a missing value, and their predictions are NaN.

    Attributes
    ----------
    coef_ : ndarray
        The slopes, of shape (terms,) for one `p` and (len(p), terms) for several.
    intercept_ : float or ndarray
        With the shape of `p`.
    terms_ : ndarray
        The name of each slope.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Notes
    -----
    A first step estimates each row's mid-quantile from logistic regressions that grow more
    flexible with n. The coefficients are the least-squares fit to the links of those, so where the
    model is wrong they estimate its best linear approximation. The standard errors account for
    both steps, and do not assume the model. With one binary or categorical predictor, the fit
    gives each group's own mid-quantile.

    References
    ----------
    Geraci and Farcomeni (2022), Mid-quantile regression for discrete responses.

    Examples
    --------
    >>> from midquantile.regression import MidQuantileRegressor
    >>> X, y = [[0]] * 5 + [[1]] * 5, [0, 0, 0, 0, 1, 0, 0, 0, 1, 1]
    >>> model = MidQuantileRegressor().fit(X, y)
    >>> model.predict([[0], [1]]).round(6).tolist()
    [0.2, 0.4]
    >>> model.summary().terms.tolist()
    ['intercept', 'x0']
    """

    def __init__(
        self,
        p: ArrayLike = 0.5,
        link: Literal["identity", "log", "logit"] = "identity",
        *,
        categorical_features: Sequence[int | str] | None = None,
        nan_policy: Literal["raise", "omit"] = "raise",
    ) -> None:
        self.p = p
        self.link = link
        self.categorical_features = categorical_features
        self.nan_policy = nan_policy

    def fit(self, X: Any, y: Any, sample_weight: Any = None, cluster: Any = None) -> Self:
        """Fit to X, of shape (n, columns), and y, of length n.

        `sample_weight` holds sampling weights, whose scale does not matter. `cluster` holds a
        label for each row; rows with one label may depend on each other. It changes the standard
        errors only.
        """
        levels, link = as_probabilities(self.p), as_link(self.link)
        if not len(levels.values) or levels.values.min() == 0 or levels.values.max() == 1:
            raise ValueError(f"p must hold levels strictly between 0 and 1, not {self.p!r}")
        predictors, x, response, weights, kept = self._training(X, y, sample_weight)
        link.check(response)
        clusters = None if cluster is None else as_clusters(cluster, kept)
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(self.n_features_in_)])
        terms, columns = named_terms(predictors, names)
        if len(terms) > MAX_TERMS:
            raise ValueError(
                f"X needs {len(terms):,} slopes, more than {MAX_TERMS:,}; drop columns, or merge "
                "rare categories"
            )
        x = x if len(columns) == x.shape[1] else x[:, columns]
        origins = predictors.origins()[columns]
        with one_blas_thread() if len(terms) <= _NARROW else nullcontext():
            problem = TwoStep(x, terms, origins, response, as_effective_counts(weights), clusters)
            fits = list(problem.fit(levels.values, link))
        if problem.underdetermined:
            warn(
                f"{len(terms) + 1:,} coefficients are too many for so few distinct observations. "
                "This is the least of the exact fits, and its standard errors are undefined"
            )
        else:
            _warn_of_doubts(fits, levels.values, ["intercept", *terms], len(response), link.name)
        self._fits, self._levels, self._link, self._slopes_at = fits, levels, link.name, columns
        self._n, self._weighted = len(response), bool(weights.min() < weights.max())
        self._n_clusters = None if clusters is None else int(clusters.max()) + 1
        estimate = np.array([fit.estimate for fit in fits])
        self.terms_ = np.array(terms, dtype=object)
        self.coef_ = levels.shaped(estimate[:, 1:])
        self.intercept_ = levels.shaped(estimate[:, 0])
        self._predictors = predictors
        return self

    def predict(self, X: Any) -> Floats:
        """The fitted mid-quantiles: of shape (rows,) for one `p`, and (rows, len(p)) for several.

        Each `p` has its own line, so far from the data they may cross.
        """
        self._check_fitted()
        inverse = as_link(self._link).inverse

        def fitted(x: Floats) -> Floats:
            # Measuring from the centre keeps the digits of a column that lies far from 0.
            x = x[:, self._slopes_at]
            lines = [fit.at_centre + (x - fit.centre) @ fit.estimate[1:] for fit in self._fits]
            return inverse(np.column_stack(lines))

        return self._per_row(X, self._levels.shape, fitted, len(self._fits))

    def summary(self, *, confidence_level: float = 0.95) -> RegressionSummary:
        """The coefficients, intercept first, with limits at `confidence_level` and p-values."""
        self._check_fitted()
        level, shaped = as_level(confidence_level), self._levels.shaped
        estimate, errors, correlation, df = (
            np.array([getattr(fit, name) for fit in self._fits])
            for name in ("estimate", "standard_error", "correlation", "df")
        )
        margin = -stdtrit(df, level.alphas[0]) * errors
        with np.errstate(over="ignore"):
            covariance = correlation * errors[:, :, None] * errors[:, None, :]
        statistic = estimate / np.where(errors > 0, errors, np.nan)
        return RegressionSummary(
            terms=np.array(["intercept", *self.terms_], dtype=object),
            estimate=shaped(estimate),
            standard_error=shaped(errors),
            low=shaped(estimate - margin),
            high=shaped(estimate + margin),
            pvalue=shaped(2 * stdtr(df, -np.abs(statistic))),
            df=shaped(df),
            covariance=shaped(covariance),
            p=shaped(self._levels.values.copy()),
            link=self._link,
            confidence_level=level.confidence_level,
            n=self._n,
            n_clusters=self._n_clusters,
            _weighted=self._weighted,
        )
