"""Conditional quantiles by Parzen's comparison approach, as a scikit-learn estimator."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit, ndtri

from ._estimate.quantile import quantile
from ._inference.level import as_level
from ._input.options import MAX_COUNT, as_count, as_rng
from ._input.probability import as_probabilities
from ._modelling.arrays import Floats, distinct
from ._modelling.bins import Bins, as_conditional_method, default_bins
from ._modelling.conditional_results import (
    ConditionalLocationScale,
    ConditionalSummary,
    fit_conditional,
    summarise,
)
from ._modelling.estimator import MAX_OUTPUT, TableRegressor, fitted_clone
from ._modelling.features import as_effective_counts
from ._modelling.logistic import SmoothLogistic
from ._modelling.shape import FIVE_LEVELS, Quartiles
from ._population.arguments import as_reals
from .typing import ConditionalMethod

__all__ = ["ConditionalLocationScale", "ConditionalQuantile", "ConditionalSummary"]

_MAX_BINS = 1000
_CLASSIFIER_BINS = 20


class ConditionalQuantile(TableRegressor):
    """Quantiles of y given X that cannot cross, and that move smoothly when y has ties.

    Parameters
    ----------
    p : float or array_like
        What `predict` returns by default, which is how a search or a scorer chooses the level.
    method : {"mid", "inverted_cdf"}
        The definition that `predict` and `predict_ci` use. The least quantile,
        ``"inverted_cdf"``, is always an observed value, and is what pinball loss rewards.
    n_bins : int, optional
        The most bins that the pooled response is cut into. They shrink towards both ends, and a
        tied value is never split. The default grows with the sample; with a `classifier` it is 20.
    classifier : estimator, optional
        Any classifier with ``predict_proba``. It is cloned, and given X with each categorical
        column replaced by indicators. The default is a penalised multinomial logistic regression
        that is smooth in X and across the bins, and tunes its own penalties.
    categorical_features : list of int or str, optional
        Columns whose numbers are labels. Text and categorical columns are found unaided. A
        category that `fit` did not see counts as the average of those it saw, with a warning.
    nan_policy : {"raise", "omit"}
        With ``"omit"``, `fit` leaves out rows with a missing value, and their predictions are NaN.

    Attributes
    ----------
    bin_edges_ : ndarray
        The largest response in each bin.
    classifier_
        The fitted classifier.
    n_features_in_, feature_names_in_
        As in scikit-learn.

    Notes
    -----
    The probability of a bin given x, over its pooled probability, estimates the comparison density
    d(s | x). With D its integral and Q the pooled quantile function, Q(u | x) = Q(D^-1(u | x)).
    Predictions therefore stay within the range of the response, and within a bin follow the
    pooled response's shape. One that rests on the first or last bin gets a warning, since x can
    move it no further.

    As usual in scikit-learn, every result has the rows of X on its *first* axis.

    References
    ----------
    Parzen's notes on quantile data analysis, sections 9, 10, 13 to 17, 20, 21 and 24.

    Examples
    --------
    >>> import numpy as np
    >>> from midquantile.conditional import ConditionalQuantile
    >>> rng = np.random.default_rng(0)
    >>> X = rng.uniform(1, 5, size=(2000, 1))
    >>> model = ConditionalQuantile().fit(X, rng.poisson(X[:, 0]))
    >>> model.predict([[2.0], [4.0]], p=0.5).round().tolist()
    [2.0, 4.0]
    """

    def __init__(
        self,
        *,
        p: ArrayLike = 0.5,
        method: ConditionalMethod = "mid",
        n_bins: int | None = None,
        classifier: Any = None,
        categorical_features: Sequence[int | str] | None = None,
        nan_policy: Literal["raise", "omit"] = "raise",
    ) -> None:
        self.p = p
        self.method = method
        self.n_bins = n_bins
        self.classifier = classifier
        self.categorical_features = categorical_features
        self.nan_policy = nan_policy

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Estimate the comparison density from X, of shape (n, columns), and y, of length n.

        A `sample_weight` of whole numbers counts repeated rows, as scikit-learn requires. Any
        other is relative, and its scale does not matter. So divide whole-number survey weights by
        their mean.
        """
        as_probabilities(self.p)
        as_conditional_method(self.method)
        if self.classifier is not None and not hasattr(self.classifier, "predict_proba"):
            raise TypeError(
                f"classifier={self.classifier!r} has no predict_proba; pass one that gives "
                "probabilities"
            )
        predictors, x, response, counts, _ = self._training(X, y, sample_weight)
        if (counts != np.rint(counts)).any() or counts.max() > MAX_COUNT / len(counts):
            counts = as_effective_counts(counts)
        if self.n_bins is not None:
            n_bins = as_count(self.n_bins, "n_bins", minimum=2, maximum=_MAX_BINS)
        else:
            n_bins = default_bins(counts.sum()) if self.classifier is None else _CLASSIFIER_BINS
        bins = Bins(*distinct(response, counts), n_bins)
        if self.classifier is None:
            self.classifier_ = SmoothLogistic(x, predictors.columns, bins.label(response), counts)
        else:
            weights = None if sample_weight is None else counts
            self.classifier_ = fitted_clone(self.classifier, x, bins.label(response), weights)
        self._predictors, self._bins, self.bin_edges_ = predictors, bins, bins.upper
        return self

    def _from_probabilities(
        self, X: Any, shape: tuple[int, ...], answer: Callable[[Floats], Floats]
    ) -> Floats:
        """`answer` on the bins' probabilities at each row."""
        self._check_fitted()
        work = max(len(self.bin_edges_), 100)
        return self._per_row(X, shape, lambda x: answer(self._probabilities(x)), work)

    def _probabilities(self, x: Floats) -> Floats:
        p = np.asarray(self.classifier_.predict_proba(x), dtype=np.float64)
        expected = (len(x), len(self.bin_edges_))
        if p.shape != expected or not (np.all(p >= 0) and np.allclose(p.sum(axis=1), 1, atol=1e-4)):
            raise ValueError(
                f"the classifier must give each row {expected[1]} probabilities that sum to 1; "
                "pass another classifier, or fewer bins"
            )
        return np.asarray(np.divide(p, p.sum(axis=1, keepdims=True)))

    def predict(
        self, X: Any, p: ArrayLike | None = None, *, method: ConditionalMethod | None = None
    ) -> Floats:
        """Conditional quantiles at `p` under `method`, which default to the estimator's own.

        The shape is (rows,) for one `p`, and (rows, len(p)) for several.
        """
        levels = as_probabilities(self.p if p is None else p)
        definition = as_conditional_method(self.method if method is None else method)
        resting: list[NDArray[np.intp]] = []

        def quantiles(probabilities: Floats) -> Floats:
            found = self._bins.quantile(probabilities, levels.values, definition)
            resting.append(self._bins.resting(probabilities, found))
            return found

        result = self._from_probabilities(X, levels.shape, quantiles)
        self._bins.warn_of_resting(resting)
        return result

    def predict_ci(
        self,
        X: Any,
        p: ArrayLike | None = None,
        *,
        confidence_level: float = 0.95,
        n_simulations: int = 999,
        rng: Any = None,
    ) -> tuple[Floats, Floats]:
        """Pointwise confidence limits ``low, high`` for what `predict` estimates.

        They are the conditional quantiles at `p` plus and minus a margin, as in Woodruff's
        interval. The margin covers the default model's posterior variance and the error of
        binning. Where a prediction rests on an end bin, the limits span that bin. For the range
        of *new responses*, use `predict`.

        Nothing is simulated, so `n_simulations` and `rng` are accepted but have no effect.
        """
        levels = as_probabilities(self.p if p is None else p)
        definition = as_conditional_method(self.method)
        u, z = levels.values, -ndtri(as_level(confidence_level).alphas[0])
        as_count(n_simulations, "n_simulations", minimum=2)
        as_rng(rng)
        self._check_fitted()
        if not isinstance(self.classifier_, SmoothLogistic):
            raise ValueError("predict_ci needs the default classifier; fit with classifier=None")
        bins = self._bins
        resting: list[NDArray[np.intp]] = []

        def limits(x: Floats) -> Floats:
            fitted = self._probabilities(x)
            shares = bins.shares_below(fitted, u)
            error = np.sqrt(
                self.classifier_.variance(x, shares) + bins.binning_error(fitted, shares)
            )
            # On the logit scale the levels stay between 0 and 1.
            margin = np.divide(z * error, u * (1 - u), out=0 * error, where=(u > 0) & (u < 1))
            low, high = (
                bins.quantile(fitted, expit(logit(u) + m), definition) for m in (-margin, margin)
            )
            side = bins.resting(fitted, bins.quantile(fitted, u, definition))
            resting.append(side)
            end = np.where(side > 0, -1, 0)
            low = np.where(side, np.minimum(low, bins.lower[end]), low)
            return np.stack([low, np.where(side, np.maximum(high, bins.upper[end]), high)], axis=1)

        both = self._per_row(X, (2, *levels.shape), limits, 1000 * len(u))
        bins.warn_of_resting(resting)
        return both[:, 0], both[:, 1]

    def predict_mean(self, X: Any) -> Floats:
        """The conditional mean, the integral of Q(s) d(s | x)."""
        return self._from_probabilities(X, (), lambda p: self._bins.mean(p))

    def _at(self, X: Any, y: ArrayLike, function: Callable[..., Floats]) -> Floats:
        points = as_reals(y, "y")
        values = self._from_probabilities(
            X, points.shape, lambda p: function(self._bins, p, points.ravel())
        )
        return np.where(np.isnan(points), np.nan, values)

    def predict_cdf(self, X: Any, y: ArrayLike) -> Floats:
        """P(Y <= y | x) for every row and every value in `y`."""
        return self._at(X, y, Bins.cdf)

    def predict_density(self, X: Any, y: ArrayLike) -> Floats:
        """The conditional density for every row and every value in `y`, as a histogram.

        Its walls stand halfway between observed values. So at a whole number that has a bin of its
        own, between observed neighbours, it is that number's probability.
        """
        return self._at(X, y, Bins.density)

    def predict_comparison_density(self, X: Any, u: ArrayLike) -> Floats:
        """d(u | x): how many times likelier x makes the pooled response's u-quantile."""
        levels = as_probabilities(u, name="u")
        return self._from_probabilities(
            X, levels.shape, lambda p: self._bins.comparison_density(p, levels.values)
        )

    def predict_summary(self, X: Any) -> ConditionalSummary:
        """The five mid-quantiles' summary at each row, also relative to the pooled response."""
        return summarise(self.predict(X, FIVE_LEVELS, method="mid"), self._pooled_quartiles())

    def _pooled_quartiles(self) -> Quartiles:
        return Quartiles.of(quantile(self._bins.values, FIVE_LEVELS, weights=self._bins.counts))

    def predict_location_scale(self, X: Any, family: object = "normal") -> ConditionalLocationScale:
        """The linear estimator of `fit_location_scale`, on the conditional quantiles .05 to .95."""
        return fit_conditional(lambda u: self.predict(X, u, method="mid"), family)

    def sample(self, X: Any, size: int | None = None, *, rng: Any = None) -> Floats:
        """Draws of the response by rejection sampling: one for each row, or `size` for each."""
        shape = () if size is None else (as_count(size, "size", maximum=MAX_OUTPUT),)
        generator = as_rng(rng)
        return self._from_probabilities(
            X, shape, lambda p: self._bins.draw(p, size or 1, generator)
        )
