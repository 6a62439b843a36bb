"""Quantiles within groups."""

from dataclasses import replace
from typing import Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data.cautions import Cautions
from .._data.request import as_request
from .._data.rows import RowReport
from .._data.samples import as_samples
from .._input.companions import Companions
from .._input.frames import to_frame
from .._input.groups import split_keys, unused_name
from .._report import Report, Table, result
from ..typing import Backend, Method, NanPolicy


class Options(TypedDict, total=False):
    """What every estimate takes, for the overloads."""

    method: Method
    counts: Any
    weights: Any
    support: Any
    nan_policy: NanPolicy
    workers: int | None


@result
class Quantiles(RowReport):
    """The result of `quantile`, `median` or `iqr` with `by`.

    With several columns of a data frame, ``result[label]`` is the result for one of them.

    Attributes
    ----------
    keys : ndarray
        The groups' keys, sorted. With several key columns, a structured array of them.
    columns : ndarray or None
        The labels of the data's columns, if there are several.
    values : ndarray
        The axes of `p`, then the groups, then the columns if there are several.
    n : ndarray of int
        Each sample's number of observations, without missing values and NaN.
    p, method
        The probabilities (None for `iqr`), and the definition.
    """

    values: NDArray[Any]

    def __getitem__(self, column: object) -> "Quantiles":
        labels = [] if self.columns is None else self.columns.tolist()
        if column not in labels:
            raise KeyError(column)
        at, own = labels.index(column), replace(self._labels, columns=None, shape=self.n.shape[:1])
        values, n, categories = self.values[..., at], self.n[:, at], self._positions[at : at + 1]
        return replace(self, values=values, n=n, _labels=own, _positions=categories)

    def _title(self) -> str:
        what = "Interquartile ranges" if self.p is None else "Quantiles"
        return f"{what} by group (method: {self.method})"

    def _per_row(self) -> dict[str, ArrayLike]:
        return {"estimate": self.values}


@result
class GroupedQuantiles(Report):
    """The result of `grouped_quantile`.

    Attributes
    ----------
    keys : ndarray
        The groups' keys, sorted. With several key columns, a structured array of them.
    values : ndarray
        The quantiles: the axes of `p`, then the groups.
    n : ndarray of int
        Each group's number of observations, without missing values and NaN.
    p : float or ndarray
        The probabilities.
    method : str
        The definition.
    """

    keys: NDArray[Any]
    values: NDArray[Any]
    n: NDArray[np.int64]
    p: Any
    method: str
    _key_name: str = "key"
    _notes: tuple[str, ...] = ()

    def _columns(self) -> dict[str, Any]:
        columns = split_keys(self.keys, self._key_name)
        columns[unused_name("n", columns)] = self.n
        p = np.ravel(self.p)
        for probability, row in zip(p, self.values.reshape(len(p), len(self.n)), strict=True):
            columns[unused_name(f"q{probability:.6g}", columns)] = row
        return columns

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row per group: its keys, ``n``, and a column such as ``q0.5`` for each p.

        `backend` is "pandas", "polars" or "pyarrow"; by default the first that is installed.
        """
        return to_frame(self._columns(), backend)

    def _table(self) -> Table:
        title = f"Quantiles by group, method {self.method!r}"
        return Table(title, list(self._columns().items()), self._notes)


@overload
def grouped_quantile(
    x: NDArray[Any] | list[Any], by: Any, p: ArrayLike, **options: Unpack[Options]
) -> GroupedQuantiles: ...
@overload
def grouped_quantile(x: Any, by: Any, p: Any, **options: Unpack[Options]) -> Any: ...
def grouped_quantile(
    x: Any,
    by: Any,
    p: Any,
    *,
    method: Method = "mid",
    counts: Any = None,
    weights: Any = None,
    support: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """`quantile` within each group of rows that share a key.

    A row with a missing or NaN key belongs to no group. Every other key that occurs is a group;
    if it has no observations, its ``n`` is 0 and its quantiles are NaN, with a warning.

    Parameters
    ----------
    x : array_like, data frame or Dask collection
        One-dimensional data.
    by : array_like, or a list, dict or data frame of them
        One key per row, matched by position: numbers, times, text or categories. If `x` is a data
        frame, `by` may instead name one or several of its columns.
    p, method, counts, weights, support, nan_policy, workers
        As for `quantile`.

    Returns
    -------
    GroupedQuantiles
        With ``keys``, ``values``, ``n`` and ``to_frame()``. A data frame gives a dict with one
        such result for each column that is not a key.

    Examples
    --------
    >>> import midquantile as mq
    >>> mq.grouped_quantile([1, 1, 1, 2, 5, 7], ["b", "b", "b", "b", "a", "a"], 0.5)
    Quantiles by group, method 'mid'
    key  n  q0.5
      a  2     6
      b  4  1.25
    """
    request = as_request(p, method, support, nan_policy)
    if by is None:
        raise TypeError("by must hold one key for each row of x, not None")
    samples = as_samples(
        x, Companions(by, counts, weights), workers=workers, selects=request.selects
    )
    labels, shaped = samples.labels, request.probabilities.shaped
    cautions, results = Cautions(labels), []
    for source in cautions.each(samples.sources):
        raw, undefined, n, *_ = source.estimates(request).settled(request, cautions)
        results.append(
            GroupedQuantiles(
                keys=np.asarray(labels.groups),
                values=shaped(source.kind.restore(raw, undefined, request.selects)),
                n=n,
                p=shaped(request.p),
                method=request.method,
                _key_name=labels.key_name,
                _notes=cautions.notes,
            )
        )
    cautions.warn()
    return samples.by_column(results)
