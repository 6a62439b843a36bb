"""What reading a container yields, before it is checked as data or as group keys."""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Contents(NamedTuple):
    """An array of any dtype, with what NumPy cannot say about it.

    Where there are `labels`, `values` holds positions among them: text and categoricals.
    """

    values: NDArray[Any]
    mask: NDArray[np.bool_] | None = None
    zone: dt.tzinfo | None = None
    labels: NDArray[Any] | None = None
    ordered: bool = False
    # pandas calls NaN and NaT missing. The core counts them anyway, so no mask is built.
    skips_nan: bool = False
    timestamps: bool = False
    # The values are durations since midnight, which stand for times of day.
    of_day: bool = False


def coded(codes: NDArray[Any], labels: NDArray[Any]) -> Contents:
    """Positions among labels, where a negative one is missing."""
    return Contents(codes, codes < 0 if codes.min(initial=0) < 0 else None, labels=labels)


def either(a: NDArray[np.bool_] | None, b: NDArray[np.bool_] | None) -> NDArray[np.bool_] | None:
    """The union of two masks."""
    if a is None or b is None:
        return b if a is None else a
    return a | b
