"""The mid-distribution function F(x) - P(X = x) / 2, and the transform that it defines."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._data.cells import refuse_nan
from .._data.samples import as_samples, as_tally
from .._data.tally import Tally
from .._input.column import Column, as_column
from .._input.companions import Companions
from .._input.container import read
from .._input.coordinates import is_data_array
from .._input.frames import is_frame, like_frame
from .._input.kind import Kind
from .._input.layout import spread_over
from .._input.multiplicity import as_counts
from .._input.options import MAX_COUNT, as_flag, as_nan_policy, as_rng, as_workers, shown
from .._input.warning import warn
from ..typing import NanPolicy


def mid_cdf(
    x: Any,
    at: Any,
    *,
    counts: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """The sample's mid-distribution function, ``(#{x < at} + #{x == at} / 2) / n``.

    At an observed value it is the inverse of the mid-quantile function. It is a step function: it
    does not interpolate between observed values.

    Parameters
    ----------
    x : array_like, data frame, Tally or Dask collection
        The sample, of any shape.
    at : scalar or array_like
        Where to evaluate: numbers, times or category labels, to match `x`.
    counts, nan_policy, workers
        As for `quantile`.

    Returns
    -------
    float, ndarray or data frame
        In the shape of `at`, with NaN where that is missing.

    References
    ----------
    Parzen (2004). Quantile probability and statistical data modeling. Statistical Science 19,
    652-662.

    Examples
    --------
    >>> import midquantile as mq
    >>> mq.mid_cdf([1, 1, 1, 2], [0, 1, 1.5, 2])
    array([0.   , 0.375, 0.75 , 0.875])
    """

    def one(tally: Tally) -> NDArray[np.float64]:
        points = _as_points(at, tally._kind)
        if not _answers(tally.n, tally.n_nan):
            return np.full(points.values.shape, np.nan)
        missing = points.missing_or_nan()
        known = points.values if missing is None else points.values[~missing]
        below, through = _ranks(tally, known.ravel(), points.kind)
        return _scatter((below + through) / (2 * tally.n), missing, points.values.shape)

    samples = as_samples(x, Companions(counts=counts), workers=workers)
    results = [one(tally) for tally in samples.tallies(nan_policy)]
    if samples.frame is None:
        return results[0][()]
    return like_frame(x, samples.column_labels, results, at, "at")


def mid_transform(
    x: Any,
    *,
    randomized: bool = False,
    rng: Any = None,
    counts: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """Each observation's mid-probability, ``F(x) - f(x) / 2``: its (mid-rank - 1/2) / n.

    The result has mean 1/2 and variance ``(1 - sum(f**3)) / 12``, where ``f`` holds the relative
    frequencies of the distinct values.

    Parameters
    ----------
    x : array_like, data frame or Tally
        The sample, of any shape. A `Tally` gives one result for each of its values.
    randomized : bool
        Return ``F(x) - U f(x)`` instead, with an independent uniform U for each element. The
        result for an observation picked at random is then exactly uniform, ties or not.
    rng : seed or numpy.random.Generator, optional
        The source of U.
    counts, nan_policy, workers
        As for `quantile`.

    Returns
    -------
    ndarray or data frame
        float64 in the shape of `x`, with NaN where that is missing.

    References
    ----------
    Parzen (2004). Quantile probability and statistical data modeling. Statistical Science 19,
    652-662, section 8.

    Examples
    --------
    >>> import midquantile as mq
    >>> mq.mid_transform([2, 1, 1, 1])
    array([0.875, 0.375, 0.375, 0.375])
    """
    generator = as_rng(rng) if as_flag(randomized, "randomized") else None
    policy, workers, companions = (
        as_nan_policy(nan_policy),
        as_workers(workers),
        Companions(counts=counts),
    )
    columns = [(None, x, "x")]
    if is_frame(x):
        columns, companions = companions.in_frame(x, None)
    elif is_data_array(x):
        companions = companions.in_data_array(x)
    companions.check(x)
    counts = as_counts(companions.counts)

    def one(data: Any, name: str) -> NDArray[np.float64]:
        if isinstance(data, Tally):
            tally = as_tally(data, counts, nan_policy=nan_policy)
            sizes, codes = tally.counts, np.arange(len(tally.counts))
            shape, answers = codes.shape, _answers(tally.n, tally.n_nan)
        else:
            column = as_column(data, name)
            shape = column.values.shape
            sizes, codes, answers = _cell_of_each(column, counts, policy, workers)
        if not answers:
            return np.full(shape, np.nan)
        through, n = np.cumsum(sizes), int(sizes.sum())
        # The code -1 of a missing value picks the NaN at the end.
        if generator is None:
            result = np.append((2 * through - sizes) / (2 * n), np.nan)[codes]
        else:
            drop = generator.random(codes.shape) * np.append(sizes, np.nan)[codes]
            result = (np.append(through, 0)[codes] - drop) / n
        return np.reshape(result, shape)

    results = [one(data, name) for _, data, name in columns]
    if is_frame(x):
        return like_frame(x, [c[0] for c in columns], results, getattr(x, "index", None), "x")
    return x.copy(deep=False, data=results[0]) if is_data_array(x) else results[0][()]


def _answers(n: int, n_nan: int) -> bool:
    if not n and not n_nan:
        warn("the sample is empty, so the result is NaN")
    return n > 0 and not n_nan


def _cell_of_each(
    column: Column, counts: NDArray[np.int64] | None, nan_policy: str, workers: int | None
) -> tuple[NDArray[np.int64], NDArray[np.int64], bool]:
    """The count of each distinct value, each element's place among them, and `_answers`."""
    shape = column.values.shape
    counts = spread_over(counts, shape, tuple(range(len(shape))), "counts")
    values = column.values.ravel()
    mask = None if column.mask is None else column.mask.ravel()
    cells, codes = _native.tally_and_codes(values, mask, workers)
    sizes, n, n_nan = cells.counts, cells.n, cells.n_nan
    if counts is not None:
        # The tally of the codes has the sizes; that of the rest has the NaN.
        repeats = counts.ravel()
        counted = _native.tally(codes, codes < 0, repeats, workers)
        sizes = np.zeros_like(sizes)
        sizes[counted.values] = counted.counts
        rest = codes < 0 if mask is None else (codes < 0) & ~mask
        n, n_nan = counted.n, _native.tally(values[rest], None, repeats[rest], workers).n_nan
    policy = column.policy(nan_policy)
    refuse_nan(n_nan, policy)
    return sizes, codes, _answers(n, 0 if policy == "omit" else n_nan)


def _as_points(at: Any, kind: Kind) -> Column:
    """`at` as a column that can be compared with data of this kind."""
    if kind.categories is not None:
        return _category_positions(at, kind)
    points = as_column(at, "at")
    if kind.dtype.kind == "f" and points.kind.dtype.kind == "f" and not hasattr(at, "dtype"):
        # As in NumPy, Python floats take the data's precision: 0.1 matches float32(0.1).
        with np.errstate(over="ignore"):
            rounded = points.values.astype(kind.dtype)
        return points._replace(values=np.where(np.isinf(rounded), points.values, rounded))
    return points


def _category_positions(at: Any, kind: Kind) -> Column:
    single = isinstance(at, str | bytes)
    contents = read([at] if single else at, "at")
    positions = {label: i for i, label in enumerate(kind.categories or ())}
    given = contents.values if contents.mask is None else contents.values[~contents.mask]
    labels = (given.ravel() if contents.labels is None else contents.labels[given.ravel()]).tolist()
    if unknown := [label for label in labels if label not in positions]:
        raise ValueError(f"at holds {shown(unknown[0])}, which is not among the {kind}")
    shape = () if single else contents.values.shape
    found = _scatter(np.array([positions[label] for label in labels]), contents.mask, shape)
    return Column(found, None, Kind(found.dtype))


def _ranks(
    tally: Tally, points: NDArray[Any], kind: Kind
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The numbers of observations below each point, and not above it."""
    own, values = tally._kind, tally._cells.values
    if points.size and (own.is_time or kind.is_time or kind.is_categorical):
        if own.dtype.kind != kind.dtype.kind or (own.zone is None) != (kind.zone is None):
            raise TypeError(f"at is {kind}, which cannot be compared with x, which is {own}")
        if kind.is_categorical:
            raise TypeError(f"at holds {kind}, but x is {own}")
        common = Kind(np.result_type(own.dtype, kind.dtype))
        values, points = common.cast(values), common.cast(points)
    elif not points.size:
        points = values[:0]
    elif np.result_type(values, points).kind == "f" and (_rounds(values) or _rounds(points)):
        values, points = values.astype(object), points.astype(object)
    cumulative = np.append(0, np.cumsum(tally.counts))
    return (
        cumulative[np.searchsorted(values, points, "left")],
        cumulative[np.searchsorted(values, points, "right")],
    )


def _rounds(values: NDArray[Any]) -> bool:
    """Whether float64 could round these integers, which Python compares exactly."""
    return values.dtype.kind in "iu" and max(-int(values.min()), int(values.max())) > MAX_COUNT


def _scatter(
    known: NDArray[Any], missing: NDArray[np.bool_] | None, shape: tuple[int, ...]
) -> NDArray[np.float64]:
    if missing is None:
        return known.astype(np.float64).reshape(shape)
    result = np.full(shape, np.nan)
    result[~missing] = known
    return result
