"""The arguments `cluster` and `strata`: a label for each row, as numbers that the core reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .column import column_of
from .contents import coded
from .groups import as_groups, key_array, key_columns
from .keys import read_keys
from .libraries import native_column
from .text import encode_text


class Units(NamedTuple):
    """The labels themselves if they are numbers, and otherwise positions among `names`."""

    codes: NDArray[Any]
    names: NDArray[Any] | None = None

    def label(self, code: Any) -> Any:
        label = code if self.names is None else self.names[code]
        return label.tolist() if isinstance(label, np.void) else label


def as_units(given: object, name: str, in_order: bool, workers: int | None) -> Units:
    """With `in_order`, the codes follow the order of the labels, whatever that of the rows."""
    (_, first), *more = key_columns(given)
    text = encode_text(native_column(first), workers)
    contents = coded(*text) if text else read_keys(first, name, workers)
    if more or (in_order and contents.labels is not None and contents.values.ndim == 1):
        groups = as_groups(given, len(contents.values), workers)
        contents = coded(groups.ranks(workers), key_array(groups.keys))
    column = column_of(contents._replace(labels=None), name)
    if (missing := column.missing_or_nan()) is not None and missing.any():
        raise ValueError(
            f"{name} is missing in row {np.argmax(missing)}; give every row a label, or leave "
            "those rows out"
        )
    return Units(column.values, contents.labels)
