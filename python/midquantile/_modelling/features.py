"""The columns of X, each read in its own type, and the response and weights beside them."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.column import as_column
from .._input.container import read
from .._input.contents import Contents
from .._input.keys import read_keys
from .._input.objects import read_labels
from .._input.options import shown
from .arrays import Floats


class Feature(NamedTuple):
    """One column of X. Where there are `labels`, `values` holds positions among them."""

    name: str
    values: NDArray[Any]
    missing: NDArray[np.bool_]
    labels: NDArray[Any] | None = None
    declares_order: bool = False

    def select(self, rows: Any) -> "Feature":
        return self._replace(values=self.values[rows], missing=self.missing[rows])


def _is_missing(value: object) -> bool:
    # pandas.NA compares as neither true nor false.
    same = value == value
    return value is None or not isinstance(same, bool | np.bool_) or not same


def _missing(items: NDArray[Any]) -> NDArray[np.bool_]:
    return np.fromiter(map(_is_missing, items), bool, len(items))


def _missing_rows(contents: Contents) -> NDArray[np.bool_]:
    missing: NDArray[np.bool_] = contents.values != contents.values
    if contents.mask is not None:
        missing |= contents.mask
    if contents.labels is not None:
        missing[~missing] = _missing(contents.labels)[contents.values[~missing]]
    return missing


def _read_objects(items: NDArray[Any], name: str, categorical: bool) -> Feature:
    missing = _missing(items) | np.ma.getmaskarray(items)
    present = np.asarray(items)[~missing]
    if categorical or (len(present) and isinstance(present[0], str | bytes)):
        contents = read_labels(present, name)
    else:
        try:
            contents = read(present, name)
            if contents.labels is not None:
                contents = read(present.astype(np.float64), name)
        except (TypeError, ValueError) as error:
            raise TypeError(
                f"{name} is neither all text nor all numbers (each argument must be a string or "
                f"a number, and each column of one kind): {error}"
            ) from None
    values = np.zeros(len(items), contents.values.dtype)
    values[~missing] = contents.values
    return Feature(name, values, missing, contents.labels)


def as_feature(column: Any, name: str, *, categorical: bool) -> Feature:
    """Text and categorical types become labels, and so do numbers if `categorical`."""
    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in "OUST":
        return _read_objects(np.asanyarray(column).astype(object, copy=False), name, categorical)
    contents = read(column, name)
    values, labels = contents.values, contents.labels
    missing = _missing_rows(contents)
    if labels is not None:
        return Feature(name, values, missing, labels, contents.ordered or str(dtype) == "category")
    if categorical:
        levels, positions = np.unique(values, return_inverse=True)
        labels = np.fromiter(levels if levels.dtype.kind in "mM" else levels.tolist(), object)
        return Feature(name, positions, missing, labels)
    return Feature(name, values, missing)


def named_columns(chosen: object, names: Iterable[str], width: int, argument: str) -> list[int]:
    """The positions of columns given by name or position."""
    if chosen is None:
        return []
    if isinstance(chosen, str) or not isinstance(chosen, Iterable):
        raise TypeError(f"{argument} must be a list of columns, not {chosen!r}")
    known: dict[object, int] = {i: i for i in range(width)}
    known |= {name: i for i, name in enumerate(names)}
    columns = list(chosen)
    for column in columns:
        if (
            isinstance(column, bool)
            or not isinstance(column, str | Integral)
            or column not in known
        ):
            raise ValueError(
                f"{argument} has {column!r}, which is not a column of X; pass a name, "
                f"or a position from 0 to {width - 1}"
            )
    return [known[column] for column in columns]


def as_row_numbers(x: Any, name: str, rows: int) -> tuple[Floats, NDArray[np.bool_]]:
    """One float for each row of X, and where it is missing: masked or null, but not a plain NaN."""
    column = as_column(x, name)
    if column.kind.is_time:
        raise TypeError(f"{name} holds times; convert them to numbers, such as seconds")
    if column.values.shape != (rows,):
        raise ValueError(
            f"X has {rows} rows but {name} has shape {column.values.shape}; pass one value for "
            "each row"
        )
    values = column.values.astype(np.float64)
    missing = np.isnan(values) & column.skips_nan
    return values, missing if column.mask is None else missing | column.mask


def as_sample_weight(sample_weight: Any, kept: NDArray[np.bool_]) -> Floats:
    """Each row's weight, which is 0 outside `kept`. Only the rows kept need a valid one."""
    if sample_weight is None:
        return kept.astype(np.float64)
    weights, missing = as_row_numbers(sample_weight, "sample_weight", len(kept))
    invalid = kept & (missing | ~np.isfinite(weights) | (weights < 0))
    if invalid.any():
        row = int(np.argmax(invalid))
        found = "missing" if missing[row] else shown(weights[row])
        raise ValueError(f"sample_weight must be finite and at least 0, but row {row} is {found}")
    if kept.any() and not weights[kept].any():
        raise ValueError("every sample_weight is zero; give some rows a positive weight")
    return np.where(kept, weights, 0.0)


def as_effective_counts(weights: Floats) -> Floats:
    """Relative weights, scaled to total the number of equal rows that they are worth (Kish)."""
    relative = weights / weights.max()
    counts: Floats = relative * (relative.sum() / (relative @ relative))
    return counts


def as_clusters(cluster: Any, kept: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The clusters of the rows `kept`, numbered from 0. Only those rows need a label."""
    contents = read_keys(cluster, "cluster", None)
    if contents.values.shape != kept.shape:
        raise ValueError(
            f"X has {len(kept)} rows but cluster has shape {contents.values.shape}; pass one "
            "label for each row"
        )
    missing = kept & _missing_rows(contents)
    if missing.any():
        raise ValueError(
            f"cluster is missing in row {np.argmax(missing)}; give it a label, or leave it out"
        )
    labels, codes = np.unique(contents.values[kept], return_inverse=True)
    if len(labels) < 2:
        raise ValueError("cluster has only one label; standard errors need at least two clusters")
    return codes
