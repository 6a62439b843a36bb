"""Conditional quantiles by Parzen's comparison approach, as a scikit-learn estimator."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._data.request import canonical
from ._data.tally import Tally
from ._estimate.quantile import quantile
from ._inference.level import as_level
from ._input.extras import require
from ._input.options import as_choice, as_count, as_rng
from ._input.probability import as_probabilities
from ._modelling.arrays import Floats
from ._modelling.bins import Bins
from ._modelling.conditional_results import (
    ConditionalLocationScale,
    ConditionalSummary,
    fit_conditional,
    summarise,
)
from ._modelling.logistic import SmoothLogistic
from ._modelling.predictors import (
    Predictors,
    as_response,
    declared_categorical,
    missing_cells,
    named_columns,
)
from ._modelling.shape import FIVE_LEVELS, Quartiles
from ._population.arguments import as_reals
from .typing import Method

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, RegressorMixin, clone  # noqa: E402
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data  # noqa: E402

__all__ = ["ConditionalLocationScale", "ConditionalQuantile", "ConditionalSummary"]

_MAX_BINS = 1000
_MAX_OUTPUT = 2**28
_CHUNK_CELLS = 2**20


def _check_size(rows: int, width: int) -> None:
    if rows * width > _MAX_OUTPUT:
        raise ValueError(
            f"{rows} rows of {width} values each exceed the limit of 2^28; pass X in parts"
        )


class ConditionalQuantile(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Quantiles of y given X that cannot cross, and that move smoothly when y has ties.

    Parameters
    ----------
    p : float or array_like
        What `predict` returns by default, which is how a search or a scorer chooses the level.
    n_bins : int
        The most bins that the pooled response is cut into. A tied value is never split.
    classifier : estimator, optional
        Any classifier with ``predict_proba``. It is cloned, and given X with each categorical
        column replaced by indicators. The default is a penalised multinomial logistic regression
        that is smooth in X and across the bins, and tunes its own penalties.
    categorical_features : list of int or str, optional
        Columns whose numbers are labels. Text and categorical columns are found unaided.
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
    pooled response's shape.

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
        n_bins: int = 20,
        classifier: Any = None,
        categorical_features: Sequence[int | str] | None = None,
        nan_policy: str = "raise",
    ) -> None:
        self.p = p
        self.n_bins = n_bins
        self.classifier = classifier
        self.categorical_features = categorical_features
        self.nan_policy = nan_policy

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags

    def _table(self, X: Any, *, reset: bool) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """X as an array, and which of its rows are complete."""
        masked = np.ma.getmask(X) if isinstance(X, np.ma.MaskedArray) else False
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind in "US":
            # NumPy would turn the numbers beside the text into text.
            X = np.array(X, dtype=object)
        table = validate_data(self, X, reset=reset, dtype=None, ensure_all_finite=False)
        complete = ~np.asarray((missing_cells(table) | masked).any(axis=1), dtype=bool)
        self._check_complete(complete, "X")
        return table, complete

    def _check_complete(self, complete: NDArray[np.bool_], name: str) -> None:
        policy = as_choice(self.nan_policy, "nan_policy", ("raise", "omit"))
        if policy == "raise" and not complete.all():
            raise ValueError(
                f"Input {name} contains NaN or a missing value in row {np.argmin(complete)}; "
                "pass nan_policy='omit' to leave such rows out"
            )

    def fit(self, X: Any, y: Any) -> Self:
        """Estimate the comparison density from X, of shape (n, columns), and y, of length n."""
        as_probabilities(self.p)
        n_bins = as_count(self.n_bins, "n_bins", minimum=2, maximum=_MAX_BINS)
        if self.classifier is not None and not hasattr(self.classifier, "predict_proba"):
            raise TypeError(
                f"classifier={self.classifier!r} has no predict_proba; pass one that gives "
                "probabilities"
            )
        table, complete = self._table(X, reset=True)
        if y is None:
            raise ValueError("fit requires y to be passed, but the target y is None")
        if len(y.shape if hasattr(y, "shape") else np.asarray(y).shape) != 1:
            y = column_or_1d(y, warn=True)
        response, skipped = as_response(y, len(table))
        self._check_complete(skipped | ~np.isnan(response), "y")
        kept = complete & ~skipped & ~np.isnan(response)
        table, response = table[kept], response[kept]
        if np.isinf(response).any():
            raise ValueError("Input y contains infinity; cap those values or leave their rows out")
        pooled = Tally(response)
        if len(pooled.values) < 2:
            raise ValueError(
                f"y is constant or empty (n_samples={len(response)}); conditional quantiles need "
                "at least two distinct values"
            )
        names = getattr(self, "feature_names_in_", ())
        chosen = named_columns(
            self.categorical_features, names, table.shape[1], "categorical_features"
        )
        predictors = Predictors(table, chosen + declared_categorical(X))
        bins, x = Bins(pooled, n_bins), predictors.encode(table)
        if self.classifier is None:
            self.classifier_ = SmoothLogistic(x, predictors.columns, bins.label(response))
        else:
            self.classifier_ = clone(self.classifier).fit(x, bins.label(response))
        self._predictors, self._bins, self.bin_edges_ = predictors, bins, bins.upper
        return self

    def _per_row(
        self, X: Any, shape: tuple[int, ...], answer: Callable[[Floats], Floats], work: int = 1
    ) -> Floats:
        """`answer` on the encoded complete rows, a part at a time so that memory stays bounded."""
        check_is_fitted(self, "bin_edges_")
        table, complete = self._table(X, reset=False)
        width = int(np.prod(shape))
        _check_size(len(table), width)
        result, rows = np.full((len(table), width), np.nan), np.flatnonzero(complete)
        step = max(_CHUNK_CELLS // max(width * work, len(self.bin_edges_), 100), 1)
        for start in range(0, len(rows) if width else 0, step):
            part = rows[start : start + step]
            result[part] = answer(self._predictors.encode(table[part])).reshape(len(part), width)
        return result.reshape(len(table), *shape)

    def _probabilities(self, x: Floats) -> Floats:
        p = np.asarray(self.classifier_.predict_proba(x), dtype=np.float64)
        expected = (len(x), len(self.bin_edges_))
        if p.shape != expected or not (np.all(p >= 0) and np.allclose(p.sum(axis=1), 1, atol=1e-4)):
            raise ValueError(
                f"the classifier must give each row {expected[1]} probabilities that sum to 1; "
                "pass another classifier, or fewer bins"
            )
        return np.asarray(np.divide(p, p.sum(axis=1, keepdims=True)))

    def predict(self, X: Any, p: ArrayLike | None = None, *, method: Method = "mid") -> Floats:
        """Conditional quantiles at `p` (by default the estimator's own, 0.5).

        The shape is (rows,) for one `p`, and (rows, len(p)) for several. `method` is ``"mid"``, or
        ``"inverted_cdf"`` for the least quantile, which is always an observed value.
        """
        levels = as_probabilities(self.p if p is None else p)
        method = as_choice(canonical(method), "method", ("mid", "inverted_cdf"))
        return self._per_row(
            X,
            levels.shape,
            lambda x: self._bins.quantile(self._probabilities(x), levels.values, method),
        )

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

        They come from draws of the default model's coefficients from their approximate posterior,
        and leave out the bias of smoothing and binning. For the range of *new responses*, use
        `predict`.
        """
        levels = as_probabilities(self.p if p is None else p)
        alpha, size = as_level(confidence_level).alphas[0], len(levels.values)
        draws = as_count(n_simulations, "n_simulations", minimum=2, maximum=10**5)
        _check_size(draws, size)
        check_is_fitted(self, "bin_edges_")
        if not isinstance(self.classifier_, SmoothLogistic):
            raise ValueError("predict_ci needs the default classifier; fit with classifier=None")
        coefficients = self.classifier_.posterior(draws, as_rng(rng))

        def limits(x: Floats) -> Floats:
            probabilities = self.classifier_.predict_proba_under(x, coefficients)
            replicates = self._bins.quantile(probabilities, levels.values, "mid")
            ends = quantile(replicates.reshape(draws, -1), [alpha, 1 - alpha], axis=0)
            return np.reshape(ends, (2, len(x), size)).swapaxes(0, 1)

        both = self._per_row(X, (2, *levels.shape), limits, work=10 * draws)
        return both[:, 0], both[:, 1]

    def predict_mean(self, X: Any) -> Floats:
        """The conditional mean, the integral of Q(s) d(s | x)."""
        return self._per_row(X, (), lambda x: self._bins.mean(self._probabilities(x)))

    def _at(self, X: Any, y: ArrayLike, function: Callable[..., Floats]) -> Floats:
        points = as_reals(y, "y")
        values = self._per_row(
            X, points.shape, lambda x: function(self._bins, self._probabilities(x), points.ravel())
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
        return self._per_row(
            X,
            levels.shape,
            lambda x: self._bins.comparison_density(self._probabilities(x), levels.values),
        )

    def predict_summary(self, X: Any) -> ConditionalSummary:
        """The five-number summary at each row, also relative to the pooled response."""
        return summarise(self.predict(X, FIVE_LEVELS), self._pooled_quartiles())

    def _pooled_quartiles(self) -> Quartiles:
        return Quartiles.of(quantile(self._bins.tally, FIVE_LEVELS))

    def predict_location_scale(self, X: Any, family: object = "normal") -> ConditionalLocationScale:
        """The linear estimator of `fit_location_scale`, on the conditional quantiles .05 to .95."""
        return fit_conditional(lambda u: self.predict(X, u), family)

    def sample(self, X: Any, size: int | None = None, *, rng: Any = None) -> Floats:
        """Draws of the response by rejection sampling: one for each row, or `size` for each."""
        shape = () if size is None else (as_count(size, "size", maximum=_MAX_OUTPUT),)
        generator = as_rng(rng)
        return self._per_row(
            X, shape, lambda x: self._bins.draw(self._probabilities(x), size or 1, generator)
        )
