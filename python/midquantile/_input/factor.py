"""Rows as positions among their distinct values."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native


class Factor(NamedTuple):
    """Values, their mask, and their distinct values in order. The core takes it as it is.

    A value that is not among the levels is missing.
    """

    values: NDArray[Any] | _native.ArrowColumn
    mask: NDArray[np.bool_] | None
    levels: NDArray[Any]

    def codes(self, workers: int | None) -> NDArray[np.int64]:
        """Each row's position among the levels; -1 where it is missing, NaN or NaT."""
        return _native.encode(self, workers)


def as_factor(
    values: NDArray[Any] | _native.ArrowColumn, mask: NDArray[np.bool_] | None, workers: int | None
) -> Factor:
    return Factor(values, mask, _native.levels(values, mask, workers))


def factorize(
    values: NDArray[Any], mask: NDArray[np.bool_] | None, workers: int | None
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The distinct values, and each row's position among them."""
    window, codes = _native.tally_and_codes(values, mask, workers)
    return window.values, codes
