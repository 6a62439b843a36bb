"""Results with one row for each sample and probability."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._input.frames import to_frame
from .._input.groups import unused_name
from .._report import Report, Table, result
from ..typing import Backend
from .labels import Labels


@result
class RowReport(Report):
    """A result whose fields have the axes of `p` first, then those of the samples."""

    p: Any
    n: Any
    method: str
    _labels: Labels = Labels()
    _notes: tuple[str, ...] = ()
    _positions: Sequence[tuple[Any, ...] | None] = ()
    """For each column of data, the categories among which its results are positions."""

    @property
    def keys(self) -> NDArray[Any] | None:
        """The groups of `by`, or without it the columns of a data frame."""
        return self._labels.keys

    @property
    def columns(self) -> NDArray[Any] | None:
        """The labels of a data frame's columns, if the last axis is theirs."""
        return self._labels.columns

    def _title(self) -> str:
        raise NotImplementedError

    def _per_sample(self) -> dict[str, ArrayLike]:
        return {"n": self.n}

    def _per_row(self) -> dict[str, ArrayLike]:
        raise NotImplementedError

    def _columns(self) -> dict[str, NDArray[Any]]:
        samples, rows = self._labels.size, 1 if self.p is None else np.size(self.p)
        own = {name: np.repeat(np.ravel(c), rows) for name, c in self._per_sample().items()}
        if self.p is not None:
            own["p"] = np.tile(np.ravel(self.p), samples)
        for name, field in self._per_row().items():
            own[name] = np.reshape(np.asarray(field), (rows, samples)).T.ravel()
        columns = {name: np.repeat(column, rows) for name, column in self._labels.table().items()}
        for name, column in own.items():
            columns[unused_name(name, columns)] = column
        return columns

    def _table(self) -> Table:
        columns: dict[str, Any] = self._columns()
        notes = self._notes
        if any(self._positions) and "estimate" in columns:
            notes += ("Values are positions among the categories, counted from 0.",)
            rows = range(len(columns["estimate"]))
            columns[unused_name("nearest", columns)] = [self._nearest(columns, i) for i in rows]
        return Table(self._title(), list(columns.items()), notes)

    def _nearest(self, columns: dict[str, Any], row: int) -> str:
        """The categories nearest to one row's estimate and limits."""
        categories = self._positions[row // np.size(self.p) % len(self._positions)]
        positions = [columns[name][row] for name in ("estimate", "low", "high") if name in columns]
        if not categories or np.isnan(positions).any():
            return ""
        first, *ends = (categories[round(np.clip(at, 0, len(categories) - 1))] for at in positions)
        return f"{first} ({ends[0]} to {ends[1]})" if ends else str(first)

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each sample and `p`, as a "pandas", "polars" or "pyarrow" data frame."""
        return to_frame(self._columns(), backend)
