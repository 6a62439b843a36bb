"""Moving quantiles of any container."""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _native
from ..._data.cells import refuse_nan
from ..._data.estimates import MAX_ANSWERS
from ..._data.request import Request, as_request
from ..._input.column import Column
from ..._input.options import as_workers
from ..._input.times import NAT, UNROUNDED, rounded
from ..._input.warning import warn
from ...typing import Method, NanPolicy
from .aligned import Moving, like_rows
from .rows import as_rows
from .windows import Series, as_series, as_span


def rolling_quantile(
    x: Any,
    window: Any,
    p: ArrayLike,
    *,
    method: Method = "mid",
    min_periods: int | None = None,
    center: bool = False,
    times: Any = None,
    by: Any = None,
    axis: int | str | None = None,
    support: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """The quantiles of each row's window. Each equals `quantile` of that window.

    Parameters
    ----------
    x : array_like, series, data frame or DataArray
        Numbers, times or ordered categories, in the order of the rows. A missing value takes a
        place in a window of rows, but is no observation.
    window : int, duration or None
        A number of rows; a duration such as ``"5min"`` or a timedelta; or None for every row so
        far. The window of a row at time t is ``(t - window, t]``. As in pandas, it stops at that
        row even if later rows have the same time.
    p : float or array_like
        Probabilities in [0, 1]. Several share one pass.
    min_periods : int, optional
        A window with fewer observations has no quantile. By default this is `window` if that is a
        number of rows, and otherwise 1.
    center : bool
        Put each row in the middle of its window, as pandas does.
    times : array_like or column name, optional
        Each row's datetime or timedelta, which must not fall within a group. By default a
        duration uses the index of pandas data, or the coordinate of a DataArray.
    by : array_like, column name, or a list, dict or data frame of them, optional
        A key for each row. A window holds only rows of its own group, and the groups may be
        interleaved. A row with a missing key has no quantile.
    axis : int or dimension name, optional
        The axis to move along, which an array of several dimensions needs.
    method, support, nan_policy, workers
        As for `quantile`.

    Returns
    -------
    ndarray, series, data frame or DataArray
        A value for each row of `x`, in its order and its library. An array has the axes of `p`
        first; a series gives a data frame for several `p`. Where there is no quantile the value
        is NaN or NaT, or null in Polars and Arrow.

    Examples
    --------
    >>> import midquantile as mq
    >>> mq.rolling_quantile([1, 1, 1, 2, 2, 2], 4, 0.5)
    array([ nan,  nan,  nan, 1.25, 1.5 , 1.75])
    >>> mq.rolling_quantile([3, 1, 4, 1, 5], None, [0, 1], method="lower")
    array([[3, 1, 1, 1, 1],
           [3, 3, 4, 4, 5]])
    """
    request, workers = as_request(p, method, support, nan_policy), as_workers(workers)
    span = as_span(window, center, min_periods)
    rows = as_rows(x, times, by, axis, needs_times=span.seconds is not None)
    size = sum(column.values.size for column in rows.columns)
    if max(request.p.size, 1) * size > MAX_ANSWERS:
        raise ValueError(
            f"{request.p.size:,} values of p for {size:,} rows exceed the limit of "
            f"{MAX_ANSWERS:,} results in one call; pass p or the data in parts"
        )
    series = as_series(rows.length, span, rows.times, rows.by, workers)
    results, odd_sizes = zip(
        *(
            _move(column, rows.axis, series, request, span.min_periods, workers)
            for column in rows.columns
        ),
        strict=True,
    )
    if odd := [size for size in odd_sizes if size is not None]:
        warn(
            f"method {request.method!r} is undefined at some p for a window of {odd[0]:,}, so the "
            "result is NaN there"
        )
    return like_rows(x, results, rows.labels, request.probabilities)


def _move(
    column: Column,
    axis: int,
    series: Series,
    request: Request,
    min_periods: int,
    workers: int | None,
) -> tuple[Moving, int | None]:
    """One column's quantiles, and the size of a window at which the definition gave none."""
    shape = np.moveaxis(column.values, axis, -1).shape
    order, ends, ticks, behind, ahead = series.repeated(prod(shape[:-1]), shape[-1])

    def arranged(array: NDArray[Any]) -> NDArray[Any]:
        flat = np.moveaxis(array, axis, -1).reshape(-1)
        return flat if order is None else flat[order]

    def restored(answers: NDArray[Any], filler: object) -> NDArray[Any]:
        if order is not None:
            answers, grouped = np.full((len(answers), prod(shape)), filler, answers.dtype), answers
            for row, values in zip(answers, grouped, strict=True):
                row[order] = values
        return np.moveaxis(answers.reshape(len(answers), *shape), -1, axis + 1)

    values, mask = arranged(column.values), None if column.mask is None else arranged(column.mask)
    policy = column.policy(request.nan_policy)
    if policy == "raise" and values.dtype.kind in "fmM":
        refuse_nan(
            int(np.count_nonzero(np.isnan(values if mask is None else values[~mask]))), policy
        )
    native, propagates = request.native(column.kind), policy == "propagate"
    raw, undefined, fractions, odd_size = _native.rolling_quantile(
        values, mask, (ends, ticks, behind, ahead), native, min_periods, propagates, workers
    )
    kind = column.kind
    if fractions is not None:
        unrounded = np.empty(raw.shape, UNROUNDED)
        unrounded["ticks"], unrounded["fraction"] = raw, fractions
        times = rounded(unrounded, None, kind.dtype)
        raw, kind = times.view(np.int64), replace(kind, dtype=times.dtype)
    filler = NAT if kind.is_time else np.nan if undefined is None else 0
    undefined = None if undefined is None else restored(undefined, True)
    return Moving(restored(raw, filler), undefined, kind, request.selects), odd_size
