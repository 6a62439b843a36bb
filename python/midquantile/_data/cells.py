"""The plain arrays behind a tally, which pickle and merge."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.column import Column
from .._input.kind import Kind
from .._input.layout import flatten


class Cells(NamedTuple):
    """Increasing values in the dtype of `kind`, their positive counts, and the count of NaN."""

    kind: Kind
    values: NDArray[Any]
    counts: NDArray[np.int64]
    n_nan: int

    def window(self) -> _native.Window:
        return _native.Window(self.values, self.counts, n_nan=self.n_nan)


def cells_of(window: _native.Window, kind: Kind, workers: int | None) -> Cells:
    values, counts = window.columns(workers)
    return Cells(kind, kind.stored(values), counts, window.n_nan)


def count_window(
    column: Column, counts: NDArray[np.int64] | None, workers: int | None
) -> tuple[Cells, _native.Window]:
    """The cells, and the core's own copy of them, which records every NaN."""
    rows = flatten(column, counts)
    window = _native.tally(rows.values, rows.mask, rows.counts, workers)
    cells = cells_of(window, column.kind, workers)
    return cells._replace(n_nan=0) if column.skips_nan else cells, window


def count_cells(column: Column, counts: NDArray[np.int64] | None, workers: int | None) -> Cells:
    return count_window(column, counts, workers)[0]


def common_kind(parts: Sequence[tuple[Kind, int]]) -> Kind:
    """The kind that holds all parts, given with their sizes. An empty part has no say."""
    return reduce(Kind.common, [kind for kind, size in parts if size] or [parts[0][0]])


def merge_cells(parts: Sequence[Cells], workers: int | None) -> Cells:
    kind = common_kind([(part.kind, part.values.size or part.n_nan) for part in parts])
    n_nan = sum(part.n_nan for part in parts)
    filled = [part for part in parts if part.values.size]
    if not filled:
        return Cells(kind, np.empty(0, kind.dtype), np.empty(0, np.int64), n_nan)
    if len(filled) == 1 and filled[0].kind == kind:
        return filled[0]._replace(n_nan=n_nan)
    values = np.concatenate([kind.cast(part.values) for part in filled])
    counts = np.concatenate([part.counts for part in filled])
    return cells_of(_native.tally(values, None, counts, workers), kind, workers)._replace(
        n_nan=n_nan
    )


def refuse_nan(n_nan: int, nan_policy: str) -> None:
    if n_nan and nan_policy == "raise":
        raise ValueError(
            f"the data holds {n_nan:,} NaN or NaT, and nan_policy is 'raise'; "
            "pass nan_policy='omit' to leave them out"
        )
