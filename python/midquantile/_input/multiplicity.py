"""The arguments `counts` and `weights`.

The core checks their signs and totals, and that one is missing only where the value is too.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .column import column_of
from .container import read
from .contents import either
from .options import MAX_COUNT, shown

#: What the core takes for a missing count, as it takes NaN for a missing weight.
MISSING_COUNT = np.iinfo(np.int64).min


def as_counts(counts: object) -> NDArray[np.int64] | None:
    if counts is None:
        return None
    values, missing = _read(counts, "counts")
    if values.dtype.kind == "f":
        values = values.astype(np.float64, copy=False)
        missing = either(missing, np.isnan(values))
    if missing is not None and missing.any():
        return np.where(missing, MISSING_COUNT, _whole(np.where(missing, 0, values)))
    return _whole(values)


def as_weights(weights: object) -> NDArray[np.float64] | None:
    values = as_given_weights(weights)
    return None if values is None else values.astype(np.float64, copy=False)


def as_given_weights(weights: object) -> NDArray[np.floating[Any]] | None:
    """Weights as floats of their own width, which says how far they have been rounded."""
    if weights is None:
        return None
    values, missing = _read(weights, "weights")
    values = values if values.dtype.kind == "f" else values.astype(np.float64)
    return values if missing is None else np.where(missing, np.nan, values)


def _read(x: object, name: str) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """Real numbers in their own dtype, and where they are masked."""
    contents = read(x, name)
    if contents.labels is not None or contents.values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {shown(x)}")
    return column_of(contents, name).values, contents.mask


def _whole(values: NDArray[Any]) -> NDArray[np.int64]:
    if values.dtype.kind == "f" and (odd := np.isinf(values) | (values != np.floor(values))).any():
        raise ValueError(
            f"counts must be whole numbers, not {shown(values[odd][0])}; "
            "for relative weights use weights="
        )
    if values.dtype in (np.float64, np.uint64) and values.size:
        largest = np.abs(values).max()
        if int(largest) > MAX_COUNT:
            raise ValueError(f"counts must total at most 2**53, but one is {shown(largest)}")
    return values.astype(np.int64, copy=False)
