"""What the scikit-learn estimators share: reading X, y and weights, and leaving rows out."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.extras import is_instance, require
from .._input.frames import frame_columns, is_frame
from .._input.options import MAX_COUNT, as_choice
from .arrays import Floats
from .features import Feature, as_feature, as_row_numbers, as_sample_weight, named_columns
from .predictors import Predictors

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, RegressorMixin, clone  # noqa: E402
from sklearn.utils.validation import (  # noqa: E402
    check_is_fitted,
    column_or_1d,
    has_fit_parameter,
    validate_data,
)

MAX_OUTPUT = 2**28
_CHUNK_CELLS = 2**20


def fitted_clone(classifier: Any, x: Floats, labels: Any, weights: Floats | None) -> Any:
    if weights is None:
        return clone(classifier).fit(x, labels)
    if not has_fit_parameter(classifier, "sample_weight"):
        raise TypeError(
            f"classifier={classifier!r} takes no sample_weight; pass one that does, or no weights"
        )
    return clone(classifier).fit(x, labels, sample_weight=weights)


class Training(NamedTuple):
    """The complete rows of positive weight, and which rows of the input they are."""

    predictors: Predictors
    x: Floats
    y: Floats
    weights: Floats
    kept: NDArray[np.bool_]


def _exact_cells(X: Any) -> Any:
    """Nested lists as objects, where NumPy would turn numbers into text or round integers."""
    if not isinstance(X, list | tuple):
        return X
    table = np.asarray(X)
    rounded = table.dtype.kind == "f" and bool((np.abs(table) >= MAX_COUNT).any())
    return np.array(X, dtype=object) if rounded or table.dtype.kind in "US" else table


class TableRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A regressor whose X may mix numbers, booleans, text and categories, with missing cells."""

    categorical_features: Sequence[int | str] | None
    nan_policy: Literal["raise", "omit"]
    _predictors: Predictors

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_predictors")

    def _check_fitted(self) -> None:
        check_is_fitted(self)

    def _columns(self, X: Any, *, reset: bool) -> list[Any]:
        if not is_frame(X):
            masked = isinstance(X, np.ma.MaskedArray)
            table = validate_data(
                self, _exact_cells(X), reset=reset, dtype=None, ensure_all_finite=False
            )
            return list(X.T if masked else table.T)
        # A frame is read a column at a time, since no one array type holds all of its types.
        if 0 in X.shape:
            raise ValueError(f"X has shape {X.shape}; pass at least one row and one column")
        validate_data(self, X, reset=reset, skip_check_array=True)
        if is_instance(X, "polars", "DataFrame"):
            return list(X.iter_columns())
        return [column for _, column in frame_columns(X)]

    def _features(self, X: Any, *, reset: bool) -> tuple[list[Feature], NDArray[np.bool_]]:
        """The columns of X, and which of its rows are complete."""
        columns = self._columns(X, reset=reset)
        names: Any = getattr(self, "feature_names_in_", range(len(columns)))
        categorical = (
            named_columns(self.categorical_features, names, len(columns), "categorical_features")
            if reset
            else self._predictors.categorical()
        )
        features = [
            as_feature(column, f"column {names[i]!r} of X", categorical=i in categorical)
            for i, column in enumerate(columns)
        ]
        complete = ~np.logical_or.reduce([feature.missing for feature in features])
        self._check_complete(complete, "X")
        return features, complete

    def _check_complete(self, complete: NDArray[np.bool_], name: str) -> None:
        policy = as_choice(self.nan_policy, "nan_policy", ("raise", "omit"))
        if policy == "raise" and not complete.all():
            raise ValueError(
                f"Input {name} contains NaN or a missing value in row {np.argmin(complete)}; "
                "pass nan_policy='omit' to leave such rows out"
            )

    def _training(self, X: Any, y: Any, sample_weight: Any) -> Training:
        # A fit that fails must not leave the last one's model beside the new column names.
        if self.__sklearn_is_fitted__():
            del self._predictors
        features, complete = self._features(X, reset=True)
        if y is None:
            raise ValueError("fit requires y to be passed, but the target y is None")
        if len(y.shape if hasattr(y, "shape") else np.asarray(y).shape) != 1:
            flat = column_or_1d(y, warn=True)
            y = y.ravel() if isinstance(y, np.ma.MaskedArray) else flat
        response, missing = as_row_numbers(y, "y", len(complete))
        self._check_complete(missing | ~np.isnan(response), "y")
        weights = as_sample_weight(sample_weight, complete & ~missing & ~np.isnan(response))
        kept = weights > 0
        if not kept.all():
            features = [feature.select(kept) for feature in features]
            response, weights = response[kept], weights[kept]
        if np.isinf(response).any():
            raise ValueError("Input y contains infinity; cap those values or leave their rows out")
        if not len(response) or response.min() == response.max():
            raise ValueError(
                f"y is constant or empty (n_samples={len(response)}); its quantiles can depend on "
                "X only if it has at least two distinct values"
            )
        predictors = Predictors(features, weights / weights.max())
        return Training(predictors, predictors.encode(features), response, weights, kept)

    def _per_row(
        self, X: Any, shape: tuple[int, ...], answer: Callable[[Floats], Floats], work: int
    ) -> Floats:
        """`answer` on the encoded complete rows, and NaN on the others.

        `work` is how many floats `answer` needs for a row; rows go in parts to bound the memory.
        """
        self._check_fitted()
        features, complete = self._features(X, reset=False)
        width = int(np.prod(shape))
        if len(complete) * width > MAX_OUTPUT:
            raise ValueError(
                f"{len(complete)} rows of {width} values each exceed the limit of 2^28; pass X in "
                "parts"
            )
        result, rows = np.full((len(complete), width), np.nan), np.flatnonzero(complete)
        self._predictors.warn_of_unseen([feature.select(rows) for feature in features])
        step = max(_CHUNK_CELLS // max(work, width, self._predictors.columns[-1].stop), 1)
        for start in range(0, len(rows) if width else 0, step):
            part = rows[start : start + step]
            x = self._predictors.encode([feature.select(part) for feature in features])
            result[part] = answer(x).reshape(len(part), width)
        return result.reshape(len(complete), *shape)
