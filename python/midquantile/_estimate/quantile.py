"""Sample quantiles under any definition."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf
from statistics import NormalDist
from typing import Any, Literal, TypeAlias, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._data.cautions import Cautions
from .._data.estimates import Estimates
from .._data.request import Request, as_request
from .._data.samples import as_samples
from .._data.tally import Tally
from .._input.companions import Companions
from .._input.frames import like_frame
from .._input.kind import Kind, subtract
from .._input.options import as_choice, as_flag, as_float, shown
from .._input.probability import Probabilities
from .._input.times import NAT, UNROUNDED, split
from ..typing import Method, NanPolicy
from .grouped import Options, Quantiles

_Numbers: TypeAlias = Sequence[float] | NDArray[np.floating[Any] | np.integer[Any]]
_Axis: TypeAlias = int | str | tuple[int | str, ...]


class _Scaled(Options, total=False):
    p: tuple[float, float]
    scale: float | Literal["normal"]


@overload
def quantile(x: _Numbers, p: float, **options: Unpack[Options]) -> np.float64: ...
@overload
def quantile(x: _Numbers | Tally, p: _Numbers, **options: Unpack[Options]) -> NDArray[Any]: ...
@overload
def quantile(
    x: Any,
    p: Any,
    *,
    by: None = None,
    axis: _Axis | None = None,
    keepdims: bool = False,
    **options: Unpack[Options],
) -> Any: ...
@overload
def quantile(x: Any, p: ArrayLike, *, by: object, **options: Unpack[Options]) -> Quantiles: ...
def quantile(
    x: Any,
    p: Any,
    *,
    method: Method = "mid",
    by: Any = None,
    axis: _Axis | None = None,
    keepdims: bool = False,
    counts: Any = None,
    weights: Any = None,
    support: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """Sample quantiles, by default Parzen's mid-quantiles.

    With distinct values ``v[k]`` of relative frequency ``f[k]`` and cumulative frequency ``F[k]``,
    the mid-quantile function joins the points ``(F[k] - f[k] / 2, v[k])`` by straight lines, and
    is constant outside them. Without ties this is Hazen's definition.

    Parameters
    ----------
    x : array_like, data frame, DataArray, Tally, Histogram or Dask collection
        Numbers, times or ordered categories. Missing values are skipped.
    p : float or array_like
        Probabilities in [0, 1].
    method : str
        The definition: "mid", any of NumPy's, "r1" to "r9", "harrell_davis", and others that
        `compare_methods` lists.
    by : array_like, column name, or a list, dict or data frame of them, optional
        A key for each row of a flat `x`, as for `grouped_quantile`. Each group is a sample.
    axis : int, dimension name or tuple of them, optional
        The axes to reduce; all by default.
    keepdims : bool
        Keep the reduced axes, with length one.
    counts : array_like of int or column name, optional
        How often each observation occurs, in the shape of `x` or of its reduced axes.
    weights : array_like or column name, optional
        Relative weights, shaped like `counts`. Their scale does not matter.
    support : range, array_like or "counts", optional
        The possible values. The mid-quantile then interpolates over unobserved ones too. For
        ordered categories, their labels.
    nan_policy : {"propagate", "omit", "raise"}
        What a NaN or NaT in a slice does.
    workers : int, optional
        The number of threads. By default, the CPUs this process may use.

    Returns
    -------
    scalar, ndarray, data frame, DataArray or Quantiles
        The axes of `p` come first. A definition that selects an observation returns the type of
        `x`. One that interpolates returns float64, a time for times, and a position counted from
        0 for categories. A data frame gives one labelled result per column, and `by` gives
        `Quantiles`, with ``keys``, ``values``, ``n`` and ``to_frame()``.

    Warns
    -----
    QuantileWarning
        If a slice is empty, or the definition is undefined at `p`. The result is then NaN.

    References
    ----------
    Ma, Genton and Parzen (2011). Asymptotic properties of sample quantiles of discrete
    distributions. Annals of the Institute of Statistical Mathematics 63, 227-243.

    Examples
    --------
    >>> import midquantile as mq
    >>> mq.quantile([1, 1, 1, 2], [0.25, 0.5, 0.75])
    array([1.  , 1.25, 1.75])
    >>> int(mq.quantile([1, 2], 0.5, counts=[3, 1], method="inverted_cdf"))
    1
    """
    if (
        axis is None
        and by is None
        and counts is None
        and weights is None
        and support is None
        and workers is None
        and keepdims is False
        and (answer := _native.plain_quantile(x, p, method, nan_policy)) is not None
    ):
        return answer
    request = as_request(p, method, support, nan_policy)

    def restore(found: Estimates, kind: Kind, cautions: Cautions) -> NDArray[Any]:
        return kind.restore(found.raw, found.undefined, request.selects)

    companions, rows = Companions(by, counts, weights), request.probabilities
    return _reduce(x, request, restore, rows, companions, axis, keepdims, workers)


@overload
def median(x: _Numbers, **options: Unpack[Options]) -> np.float64: ...
@overload
def median(
    x: Any,
    *,
    by: None = None,
    axis: _Axis | None = None,
    keepdims: bool = False,
    **options: Unpack[Options],
) -> Any: ...
@overload
def median(x: Any, *, by: object, **options: Unpack[Options]) -> Quantiles: ...
def median(
    x: Any,
    *,
    method: Method = "mid",
    by: Any = None,
    axis: _Axis | None = None,
    keepdims: bool = False,
    counts: Any = None,
    weights: Any = None,
    support: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """The quantile at p = 0.5, by default the mid-median.

    Without ties this is the usual median. With ties it moves with the proportions on either side,
    where the usual median (``method="linear"``) stays on the tied value.

    Parameters
    ----------
    x, method, by, axis, keepdims, counts, weights, support, nan_policy, workers
        As for `quantile`.

    Examples
    --------
    >>> import midquantile as mq
    >>> float(mq.median([0, 0, 0, 0, 1]))
    0.2
    """
    return quantile(
        x,
        0.5,
        method=method,
        by=by,
        axis=axis,
        keepdims=keepdims,
        counts=counts,
        weights=weights,
        support=support,
        nan_policy=nan_policy,
        workers=workers,
    )


@overload
def iqr(x: _Numbers, **options: Unpack[_Scaled]) -> np.float64: ...
@overload
def iqr(
    x: Any,
    *,
    by: None = None,
    axis: _Axis | None = None,
    keepdims: bool = False,
    **options: Unpack[_Scaled],
) -> Any: ...
@overload
def iqr(x: Any, *, by: object, **options: Unpack[_Scaled]) -> Quantiles: ...
def iqr(
    x: Any,
    *,
    p: tuple[float, float] = (0.25, 0.75),
    scale: float | Literal["normal"] = 1.0,
    method: Method = "mid",
    by: Any = None,
    axis: _Axis | None = None,
    keepdims: bool = False,
    counts: Any = None,
    weights: Any = None,
    support: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """The interquartile range, ``(Q(0.75) - Q(0.25)) / scale``.

    Parameters
    ----------
    x, method, by, axis, keepdims, counts, weights, support, nan_policy, workers
        As for `quantile`.
    p : pair of float
        The probabilities of the two ends, such as ``(0.1, 0.9)`` for the interdecile range.
    scale : float or "normal"
        A positive divisor. "normal" is the same range of the standard normal distribution (1.349
        for the quartiles), which makes the result an estimate of a standard deviation.

    Returns
    -------
    scalar, ndarray or data frame
        float64; a duration for times; a number of steps for categories.

    Examples
    --------
    >>> import midquantile as mq
    >>> float(mq.iqr([1, 1, 1, 2]))
    0.75
    """
    request = as_request(p, method, support, nan_policy)
    if request.probabilities.shape != (2,) or request.p[0] > request.p[1]:
        raise ValueError(f"p must be a lower and an upper probability, not {shown(p)}")
    finish, companions = (
        partial(_range, _as_scale(scale, *request.p)),
        Companions(by, counts, weights),
    )
    return _reduce(x, request, finish, None, companions, axis, keepdims, workers)


def _reduce(
    x: Any,
    request: Request,
    finish: Callable[[Estimates, Kind, Cautions], NDArray[Any]],
    rows: Probabilities | None,
    companions: Companions,
    axis: Any,
    keepdims: bool,
    workers: int | None,
) -> Any:
    """`finish` gives an array with a row for each of `rows`, or with the samples alone."""
    selects = request.selects and rows is not None
    samples = as_samples(
        x, companions, axis=axis, keepdims=keepdims, workers=workers, selects=selects
    )
    labels, cautions, parts, sizes = samples.labels, Cautions(samples.labels), [], []
    for source in cautions.each(samples.sources):
        estimates = source.estimates(request).settled(request, cautions)
        parts.append(finish(estimates, source.kind, cautions))
        sizes.append(estimates.n)
    cautions.warn()
    if samples.frame is None and companions.by is None:
        return labels.joined(parts, rows)
    p: Any = None if rows is None else rows.shaped(rows.values)
    if companions.by is not None:
        values, n = labels.joined(parts, rows), labels.sizes(sizes)
        are_positions = rows is not None and not request.selects
        categories = [source.kind.categories for source in samples.sources if are_positions]
        return Quantiles(
            values=values,
            n=n,
            p=p,
            method=request.method,
            _labels=labels,
            _notes=cautions.notes,
            _positions=categories,
        )
    shape = np.shape(p) or (1,) * as_flag(keepdims, "keepdims")
    index = [p] if p is not None and shape != np.shape(p) else p
    return like_frame(x, samples.column_labels, [part.reshape(shape) for part in parts], index, "p")


def _as_scale(scale: object, low: float, high: float) -> float:
    if isinstance(scale, str):
        as_choice(scale, "a named scale", ("normal",))
        if not 0 < low < high < 1:
            raise ValueError("scale='normal' needs two different p strictly between 0 and 1")
        return NormalDist().inv_cdf(high) - NormalDist().inv_cdf(low)
    divisor = as_float(scale, "scale", "a positive number or 'normal'")
    if not 0 < divisor < inf:
        raise ValueError(f"scale must be positive and finite, not {shown(scale)}")
    return divisor


def _range(divisor: float, found: Estimates, kind: Kind, cautions: Cautions) -> NDArray[Any]:
    raw, undefined = found.raw, found.undefined
    low, high = raw
    defined = np.ones(low.shape, bool) if undefined is None else ~undefined.any(0)
    with np.errstate(over="ignore", invalid="ignore"):
        if raw.dtype.kind == "f":
            width = high - low
            # Halving first keeps a range that only fits once it is scaled.
            scaled = np.where(np.isinf(width), (high / 2 - low / 2) / divisor * 2, width / divisor)
            message = "both quantiles are the same infinity, so their range is NaN"
            cautions.add(message, np.isnan(scaled) & defined)
        else:
            scaled = subtract(high, low) / divisor
    scaled = np.where(defined, scaled, np.nan)
    if kind.is_time and (scaled >= 2**63).any():
        raise ValueError(f"the range is too long for the unit of {kind}; use a coarser unit")
    if not kind.is_time or divisor != 1:
        return kind.restore_difference(scaled)
    # A float would lose the last ticks of a long range.
    ticks, fractions = split(raw)
    exact = np.empty(low.shape, UNROUNDED)
    exact["ticks"] = np.where(defined, ticks[1] - ticks[0], NAT)
    exact["fraction"] = fractions[1] - fractions[0]
    return kind.restore_difference(exact if raw.dtype == UNROUNDED else exact["ticks"].copy())
