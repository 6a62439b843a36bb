"""The sorted distinct values of a sample, and their counts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.column import as_column
from .._input.companions import Companions
from .._input.extras import is_dask, is_instance
from .._input.frames import is_frame, to_frame
from .._input.in_place import in_place
from .._input.kind import Kind
from .._input.multiplicity import as_counts
from .._input.options import as_nan_policy, as_workers, shown
from .._input.warning import warn
from .._report import Report, Table
from ..typing import Backend, NanPolicy
from .cells import Cells, count_window, merge_cells, refuse_nan
from .partitioned.parts import count_all, partition

NO_ROWS = "a Tally, which has no rows"
_STATE_VERSION = 1

# Chunks wait to be merged until they hold as many cells as the total so far, so that a cell takes
# part in O(1) merges on average. A chunk counts for some cells more, for its own overhead.
_LEAST_MERGE = 2**16
_CHUNK_OVERHEAD = 64


class Tally(Report):
    """The sorted distinct values of a sample, and their counts.

    Every function that takes a sample takes its tally too, gives the same answer, and no longer
    reads the data. Tallies are immutable. They add with ``+``, compare with ``==``, and pickle.

    Parameters
    ----------
    x : array_like, Tally or Dask collection
        The observations, of any shape. Missing values are skipped.
    counts : array_like of int, optional
        How often each element of `x` occurs.
    nan_policy : {"propagate", "omit", "raise"}
        "propagate" records NaN and NaT in `n_nan`, so that the `nan_policy` of a later call
        treats them as it would in the raw data. "omit" forgets them.
    workers : int, optional
        The number of threads. By default, the CPUs this process may use.

    Examples
    --------
    >>> import midquantile as mq
    >>> tally = mq.Tally([3, 1, 3]) + mq.Tally([1, 2], counts=[4, 1])
    >>> tally.values, tally.counts, tally.n
    (array([1, 2, 3]), array([5, 1, 2]), 8)
    >>> float(mq.median(tally))
    1.5
    """

    __module__ = "midquantile"

    _cells: Cells
    _kind: Kind
    _window: _native.Window

    def __init__(
        self,
        x: Any,
        counts: Any = None,
        *,
        nan_policy: NanPolicy = "propagate",
        workers: int | None = None,
    ) -> None:
        nan_policy = as_nan_policy(nan_policy)
        if counts is None and _is_frequency_table(x):
            warn(
                "x looks like the result of value_counts(), and this tallies its counts; "
                "for the counted values, use Tally(x.index, counts=x), or else pass x.to_numpy()"
            )
        cells, window = _count(x, counts, as_workers(workers))
        self._adopt(_under_policy(cells, nan_policy), window)

    def _adopt(self, cells: Cells, window: _native.Window | None = None) -> None:
        if window is None or window.n_nan != cells.n_nan:
            window = cells.window()
        cells.values.flags.writeable = cells.counts.flags.writeable = False
        vars(self).update(_cells=cells, _kind=cells.kind, _window=window)

    @classmethod
    def _of(
        cls, cells: Cells, nan_policy: NanPolicy = "propagate", window: _native.Window | None = None
    ) -> Self:
        tally = cls.__new__(cls)
        tally._adopt(_under_policy(cells, nan_policy), window)
        return tally

    @classmethod
    def from_chunks(
        cls,
        chunks: Iterable[Any],
        *,
        nan_policy: NanPolicy = "propagate",
        workers: int | None = None,
    ) -> Self:
        """Tally a stream, in memory proportional to one chunk and the distinct values.

        Parameters
        ----------
        chunks : iterable
            Arrays, series, tallies, or Arrow batches and data frames of one column.
        nan_policy, workers
            As for `Tally`.

        Examples
        --------
        >>> import midquantile as mq
        >>> mq.Tally.from_chunks([i % 3] * 100 for i in range(5)).counts
        array([200, 200, 100])
        """
        nan_policy, workers = as_nan_policy(nan_policy), as_workers(workers)
        if (
            isinstance(chunks, str | bytes | Mapping)
            or is_frame(chunks)
            or not isinstance(chunks, Iterable)
        ):
            raise TypeError(
                f"chunks must be an iterable of arrays, not {shown(chunks)}; "
                "for one column use Tally(x)"
            )
        parts: list[Cells] = []
        waiting = 0
        for chunk in chunks:
            parts.append(_under_policy(_count(chunk, None, workers)[0], nan_policy))
            waiting += parts[-1].values.size + _CHUNK_OVERHEAD
            if waiting >= max(parts[0].values.size, _LEAST_MERGE):
                parts, waiting = [merge_cells(parts, workers)], 0
        return cls._of(merge_cells(parts, workers)) if parts else cls([])

    @property
    def values(self) -> NDArray[Any]:
        """The distinct values in increasing order, in the data's own type."""
        values = self._kind.restore(self._cells.values, None, True).view()
        values.flags.writeable = False
        return values

    @property
    def counts(self) -> NDArray[np.int64]:
        """How often each value occurs."""
        return self._cells.counts.view()

    @property
    def n(self) -> int:
        """The number of observations, without NaN and NaT."""
        return self._window.n

    @property
    def n_nan(self) -> int:
        """The number of NaN or NaT recorded under ``nan_policy="propagate"``."""
        return self._cells.n_nan

    def to_frame(self, backend: Backend | None = None) -> Any:
        """The columns ``value`` and ``count``, as a "pandas", "polars" or "pyarrow" frame."""
        return to_frame({"value": self.values.copy(), "count": self.counts.copy()}, backend)

    def __add__(self, other: "Tally") -> Self:
        if not isinstance(other, Tally):
            return NotImplemented
        return self._of(merge_cells([self._cells, other._cells], None))

    def __radd__(self, other: int) -> Self:
        # The built-in sum starts from 0.
        return self if type(other) is int and other == 0 else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tally):
            return NotImplemented
        a, b = self._cells, other._cells
        if a.n_nan != b.n_nan or not np.array_equal(a.counts, b.counts):
            return False
        if not a.values.size:
            return True
        try:
            kind = a.kind.common(b.kind)
            if not np.array_equal(kind.cast(a.values), kind.cast(b.values)):
                return False
        except (TypeError, ValueError):
            return False
        # The common type rounds large integers; Python compares them with floats exactly.
        same_type = kind.is_time or a.values.dtype == b.values.dtype
        return same_type or bool(a.values.tolist() == b.values.tolist())

    def __hash__(self) -> int:
        return hash((self.n_nan, self._cells.counts.tobytes()))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Tally is immutable; add another to it with +")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Tally is immutable")

    def __getstate__(self) -> dict[str, Any]:
        # Bytes and built-in types, so that the state outlives NumPy's and our private names.
        kind, values, counts, n_nan = self._cells
        dtype = values.dtype.newbyteorder("<")
        return {
            "version": _STATE_VERSION,
            "dtype": dtype.str,
            "values": values.astype(dtype, copy=False).tobytes(),
            "counts": counts.astype("<i8", copy=False).tobytes(),
            "n_nan": n_nan,
            "zone": kind.zone,
            "categories": kind.categories,
            "timestamps": kind.timestamps,
            "of_day": kind.of_day,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version") != _STATE_VERSION:
            raise ValueError(
                f"this Tally was saved in format {shown(state.get('version'))}, but this release "
                f"reads format {_STATE_VERSION}; upgrade midquantile"
            )
        stored = np.dtype(state["dtype"])
        values = np.frombuffer(state["values"], stored).astype(stored.newbyteorder("="))
        counts = np.frombuffer(state["counts"], "<i8").astype(np.int64)
        kind = Kind(values.dtype, state["zone"], state["categories"], state["timestamps"])
        kind = replace(kind, of_day=state.get("of_day", False))
        self._adopt(Cells(kind, values, counts, state["n_nan"]))

    def _table(self) -> Table:
        title = f"Tally of {self.n:,} observations, {len(self.counts):,} distinct"
        notes = [f"and {self.n_nan:,} NaN"] if self.n_nan else []
        columns: list[tuple[str, Any]] = [("value", self.values), ("count", self.counts)]
        return Table(title, columns, notes)


def _is_frequency_table(x: Any) -> bool:
    """Whether x is named as pandas names counts, and sorted by them or by the counted values."""
    if not (is_instance(x, "pandas", "Series") and x.name in ("count", "proportion")):
        return False
    index = x.index
    is_orderable = index.dtype.kind in "biufmM" or getattr(index.dtype, "ordered", False)
    # A frame's column called "count" has unnamed row numbers, or dates, for its index.
    by_value = index.name is not None and index.dtype.kind != "M" and index.is_monotonic_increasing
    is_sorted = by_value or (len(x) > 1 and x.is_monotonic_decreasing)
    return bool(is_orderable and x.dtype.kind in "iuf" and index.is_unique and is_sorted)


def _count(x: Any, counts: Any, workers: int | None) -> tuple[Cells, _native.Window | None]:
    companions = Companions(counts=counts)
    companions.check(x)
    if isinstance(x, Tally):
        companions.refuse(NO_ROWS)
        return x._cells, x._window
    if is_dask(x):
        return count_all(partition(x, companions, workers)), None
    return count_window(in_place(x, "x") or as_column(x), as_counts(counts), workers)


def _under_policy(cells: Cells, nan_policy: str) -> Cells:
    refuse_nan(cells.n_nan, nan_policy)
    return cells._replace(n_nan=0) if nan_policy == "omit" else cells
