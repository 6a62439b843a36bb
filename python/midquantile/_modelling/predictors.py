"""Predictors as a float matrix: numbers as they are, and one indicator for each category."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.column import as_column
from .arrays import Floats

MAX_CATEGORIES = 1000


def as_response(y: Any, rows: int) -> tuple[Floats, NDArray[np.bool_]]:
    """The response as floats, and where it is masked or null."""
    column = as_column(y, "y")
    if column.kind.is_time:
        raise TypeError("y holds times; convert them to numbers, such as seconds")
    if column.values.shape != (rows,):
        raise ValueError(
            f"X has {rows} rows but y has shape {column.values.shape}; pass one value for each row"
        )
    values = column.values.astype(np.float64)
    skipped = np.isnan(values) & column.skips_nan
    return values, skipped if column.mask is None else skipped | column.mask


def declared_categorical(X: Any) -> list[int]:
    """The columns of a data frame whose type is categorical, which conversion would forget."""
    types = X.schema.types if hasattr(getattr(X, "schema", None), "types") else None
    if types is None:
        types = X.dtypes if hasattr(X, "columns") else ()
    kinds = ("categor", "enum", "dictionary")
    return [i for i, dtype in enumerate(types) if str(dtype).lower().startswith(kinds)]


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


def _is_missing(value: object) -> bool:
    # pandas.NA compares as neither true nor false.
    same = value == value
    return value is None or not isinstance(same, bool | np.bool_) or not same


def missing_cells(table: NDArray[Any]) -> NDArray[np.bool_]:
    if table.dtype == object:
        return np.asarray(np.frompyfunc(_is_missing, 1, 1)(table), dtype=bool)
    return np.asarray(table != table)


class Predictors:
    """Learns the categories from a table without missing cells. Text is always categorical."""

    def __init__(self, table: NDArray[Any], categorical: Iterable[int]) -> None:
        chosen = set(categorical)
        self._codes: list[dict[object, int] | None] = []
        self.columns: list[slice] = []
        width = 0
        for i, column in enumerate(table.T):
            codes = None
            if i in chosen or isinstance(column[0], str | bytes):
                levels = sorted(set(column.tolist()), key=repr)
                if len(levels) > MAX_CATEGORIES:
                    raise ValueError(
                        f"column {i} of X has {len(levels)} categories, more than "
                        f"{MAX_CATEGORIES}; merge rare ones, or convert it to numbers"
                    )
                codes = {level: code for code, level in enumerate(levels)}
            self._codes.append(codes)
            self.columns.append(slice(width, width := width + (len(codes) if codes else 1)))

    def is_categorical(self, column: int) -> bool:
        return self._codes[column] is not None

    def encode(self, table: NDArray[Any]) -> Floats:
        matrix = np.zeros((len(table), self.columns[-1].stop))
        for i, (codes, place) in enumerate(zip(self._codes, self.columns, strict=True)):
            column = table[:, i]
            if codes is not None:
                try:
                    found = np.array([codes[level] for level in column.tolist()], dtype=np.intp)
                except KeyError as error:
                    raise ValueError(
                        f"column {i} of X holds the category {error.args[0]!r}, which was not seen "
                        "in fit; leave those rows out, or fit with them"
                    ) from None
                matrix[np.arange(len(table)), place.start + found] = 1.0
            elif column.dtype.kind in "mM":
                raise TypeError(f"column {i} of X holds times; convert them to numbers")
            else:
                try:
                    matrix[:, place.start] = column
                except (TypeError, ValueError) as error:
                    raise TypeError(f"column {i} of X must hold numbers: {error}") from None
        if np.isinf(matrix).any():
            raise ValueError("X contains infinity; cap those values or leave their rows out")
        return matrix
