"""Bins of equal share that never split a tie."""

import math
from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._data.cells import count_cells
from .._data.tally import NO_ROWS, Tally
from .._input.column import Column, as_column
from .._input.companions import Companions
from .._input.extras import require
from .._input.frames import to_frame
from .._input.kind import Kind
from .._input.layout import spread_over
from .._input.multiplicity import as_counts, as_weights
from .._input.options import MAX_COUNT, as_choice, as_count, as_workers, shown
from .._input.warning import warn
from .._report import Report, Table, result
from ..typing import Backend
from .shares import equal_shares


@result
class QuantileBins(Report):
    """The result of `qcut`.

    Attributes
    ----------
    codes
        Each element's bin, counted from 0, or -1 if it is missing, NaN or NaT.
    edges
        One more than the bins. Bin i is ``(edges[i], edges[i + 1]]``, and the first holds its
        lower edge too.
    shares
        Each bin's share of the observations, or of the weight.
    lowest, highest
        The least and the greatest value in each bin.
    """

    codes: NDArray[np.int64]
    edges: NDArray[Any]
    shares: NDArray[np.float64]
    lowest: NDArray[Any]
    highest: NDArray[Any]
    _inner: Column

    def cut(self, x: Any, *, workers: int | None = None) -> NDArray[np.int64]:
        """The codes of new data `x`. A value beyond the outer edges joins the bin at that end."""
        if not len(self.shares):
            raise ValueError("these bins were made from an empty sample, so they have no edges")
        return _place(as_column(x), self._inner, as_workers(workers))

    def to_categorical(
        self, labels: Sequence[Any] | None = None, backend: Backend = "pandas"
    ) -> Any:
        """The codes as ordered categories of "pandas", "polars" or "pyarrow".

        `labels` names the bins. By default a name shows the bin's least and greatest value.
        """
        names = self._labels() if labels is None else list(labels)
        if len(set(names)) != len(self.shares) or len(names) != len(self.shares):
            raise ValueError(
                f"labels must be {len(self.shares)} different names, one for each bin that the "
                f"data allows, not {shown(labels)}"
            )
        if self.codes.ndim != 1:
            raise ValueError(f"categories are one column, but x had shape {self.codes.shape}")
        library = require(as_choice(backend, "backend", get_args(Backend)), "frames")
        if backend == "pandas":
            return library.Categorical.from_codes(self.codes, names, ordered=True)
        if backend == "pyarrow":
            indices = library.array(self.codes.astype(np.int32), mask=self.codes < 0)
            return library.DictionaryArray.from_arrays(indices, names, ordered=True)
        # The code -1 picks the null at the end.
        names = list(map(str, names))
        return library.Series([*names, None], dtype=library.Enum(names)).gather(self.codes)

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each bin, as a "pandas", "polars" or "pyarrow" data frame."""
        return to_frame(self._columns(), backend)

    def _columns(self) -> dict[str, Any]:
        code = np.arange(len(self.shares))
        return {"code": code, "lowest": self.lowest, "highest": self.highest, "share": self.shares}

    def _labels(self) -> list[str]:
        ends = np.stack([self.lowest, self.highest], axis=1).ravel()
        texts = list(map(str, ends))
        if ends.dtype.kind == "f":
            distinct = len(np.unique(ends))
            for digits in (4, 6, 9, 12):
                if len(set(short := [f"{end:.{digits}g}" for end in ends])) == distinct:
                    texts = [np.format_float_positional(float(s), trim="-") for s in short]
                    texts = [t if len(t) < 16 else s for t, s in zip(texts, short, strict=True)]
                    break
        pairs = zip(texts[::2], texts[1::2], strict=True)
        return [low if low == high else f"[{low}, {high}]" for low, high in pairs]

    def _table(self) -> Table:
        return Table("Bins, as equal in share as ties allow", list(self._columns().items()))


def qcut(
    x: Any, q: int, *, counts: Any = None, weights: Any = None, workers: int | None = None
) -> QuantileBins:
    """Cut data into `q` bins of nearly equal share, without splitting a tie or leaving one empty.

    Data with fewer than `q` distinct values gets a bin for each. The bins have the least sum of
    squared shares; beyond ``4096 + 32 q`` distinct values that is sought on a grid of cuts.

    Parameters
    ----------
    x : array_like or Tally
        The observations, of any shape. The codes of a `Tally` are those of its distinct values.
    q : int
        The most bins.
    counts : array_like of int, optional
        How often each element occurs.
    weights : array_like, optional
        Relative weights, which the shares then are shares of.
    workers : int, optional
        The number of threads. By default, the CPUs this process may use.

    Returns
    -------
    QuantileBins

    Examples
    --------
    >>> import midquantile as mq
    >>> bins = mq.qcut([0, 0, 0, 0, 0, 0, 1, 2, 3, 8], 3)
    >>> bins
    Bins, as equal in share as ties allow
    code  lowest  highest  share
       0       0        0    0.6
       1       1        2    0.2
       2       3        8    0.2
    >>> bins.codes, bins.cut([2, 100, None])
    (array([0, 0, 0, 0, 0, 0, 1, 1, 2, 2]), array([ 1,  2, -1]))
    """
    if isinstance(q, list | tuple) or np.ndim(q):
        raise TypeError(f"q must be the number of bins, not {shown(q)}")
    q, workers = as_count(q, "q"), as_workers(workers)
    companions = Companions(counts=counts, weights=weights)
    companions.check(x)
    if isinstance(x, Tally):
        companions.refuse(NO_ROWS)
        cells = x._cells
        column = Column(cells.values, None, cells.kind)
    else:
        column = as_column(x)
        if counts is not None and weights is not None:
            raise ValueError("pass counts or weights, not both")
        masses = as_counts(counts) if weights is None else _masses(column, weights)
        cells = count_cells(column, masses, workers)
    kind, values = cells.kind, cells.values
    if len(values):
        cuts = equal_shares(cells.counts, q)
        sizes = np.add.reduceat(cells.counts, cuts[:-1])
        lowest, highest, shares = values[cuts[:-1]], values[cuts[1:] - 1], sizes / sizes.sum()
        edges = _edges(lowest, highest, shares, kind)
        codes = _place(column, edges.select(slice(1, -1)), workers)
    else:
        warn("the sample is empty, so there are no bins")
        lowest, highest, shares = values, values, np.empty(0)
        edges, codes = Column(values, None, kind), np.full(column.values.shape, -1)
    return QuantileBins(
        codes=codes,
        edges=edges.kind.restore(edges.values, None, True),
        shares=shares,
        lowest=kind.restore(lowest, None, True),
        highest=kind.restore(highest, None, True),
        _inner=edges.select(slice(1, -1)),
    )


def _masses(column: Column, given: Any) -> NDArray[np.int64]:
    """Weights as whole numbers of about 52 bits in all, whose sums do not depend on their order."""
    shape = column.values.shape
    weights = spread_over(as_weights(given), shape, tuple(range(len(shape))), "weights")
    absent = column.missing_or_nan()
    if absent is not None:
        weights = np.where(absent, 0, weights)
    if (bad := weights[~((weights >= 0) & (weights < np.inf))]).size:
        raise ValueError(f"weights must be finite and not negative, but one is {shown(bad[0])}")
    if not weights.any():
        if weights.size and (absent is None or not absent.all()):
            raise ValueError("weights are all zero; at least one must be positive")
        return np.zeros(shape, np.int64)
    relative = weights / weights.max()
    least = weights.min(where=weights > 0, initial=np.inf)
    # Multiples of one weight are counts, and must choose as counts do among equally good bins.
    if least / weights.max() * 2**52 > relative.sum():
        multiples = weights / least
        if np.allclose(whole := np.rint(multiples), multiples, rtol=1e-15, atol=0):
            return np.asarray(whole, np.int64)
    masses = np.rint(np.ldexp(relative, 52 - math.frexp(relative.sum())[1]))
    return np.asarray(np.maximum(masses, weights > 0), np.int64)


def _edges(
    lowest: NDArray[Any], highest: NDArray[Any], shares: NDArray[np.float64], kind: Kind
) -> Column:
    """Between two bins, the linear quantile at the share below them, as pandas has it.

    Where no float lies between them, or they are not numbers, it is the lower's greatest value.
    """
    observed = np.concatenate([lowest[:1], highest])
    huge = kind.dtype.kind in "iu" and max(-int(lowest[0]), int(highest[-1])) > MAX_COUNT
    if kind.is_time or kind.is_categorical or huge:
        return Column(observed, None, kind)
    edges, above = observed.astype(np.float64), lowest[1:].astype(np.float64)
    below = edges[1:-1]
    with np.errstate(over="ignore", invalid="ignore"):
        between = below + np.cumsum(shares[:0:-1])[::-1] * (above - below)
    edges[1:-1] = np.where(between < above, between, below)
    return Column(edges, None, Kind(edges.dtype))


def _place(column: Column, edges: Column, workers: int | None) -> NDArray[np.int64]:
    shape = column.values.shape
    mask = None if column.mask is None else column.mask.reshape(-1)
    if not column.values.size or (mask is not None and mask.all()):
        return np.full(shape, -1)
    kind = edges.kind.common(column.kind)
    values = column.values.reshape(-1)
    if kind.dtype.kind != "f" or values.dtype.kind != "f":
        values = kind.cast(
            values if mask is None else np.where(mask, values[mask.argmin()], values)
        )
    return _native.place((values, mask, kind.cast(edges.values)), workers).reshape(shape)
