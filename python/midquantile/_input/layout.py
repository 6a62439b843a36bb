"""N-dimensional data as the core takes it: rows that are the slices along `axis`."""

from collections.abc import Iterator
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .column import Column
from .options import is_integer, shown

_BLOCK = 2**20


class Rows(NamedTuple):
    """Arrays of one shape."""

    values: NDArray[Any]
    mask: NDArray[np.bool_] | None
    counts: NDArray[np.int64] | None
    weights: NDArray[np.float64] | None

    def select(self, index: Any) -> "Rows":
        return Rows._make(None if a is None else a[index] for a in self)

    def reshape(self, *shape: int) -> "Rows":
        return Rows._make(None if a is None else a.reshape(shape) for a in self)


def as_axes(axis: Any, ndim: int) -> tuple[int, ...]:
    """The axes to reduce, counted from 0."""
    if axis is None:
        return tuple(range(ndim))
    axes = []
    for item in axis if isinstance(axis, tuple | list) else (axis,):
        if not is_integer(item):
            raise TypeError(f"axis must be None, an integer or a tuple of them, not {shown(axis)}")
        if not -ndim <= item < ndim:
            raise np.exceptions.AxisError(
                f"axis {shown(item)} is out of bounds for data of dimension {ndim}"
            )
        axes.append(int(item) % ndim)
    if len(set(axes)) < len(axes):
        raise ValueError(f"axis={shown(axis)} names an axis twice")
    return tuple(axes)


def kept_shape(shape: tuple[int, ...], axes: tuple[int, ...], keepdims: bool) -> tuple[int, ...]:
    """The shape that is left after reducing."""
    return tuple(1 if i in axes else n for i, n in enumerate(shape) if keepdims or i not in axes)


def spread_over(array: Any, shape: tuple[int, ...], axes: tuple[int, ...], name: str) -> Any:
    """One value per observation, from an array with the shape of the data or of its `axes`."""
    if array is None or array.shape == shape:
        return array
    along = tuple(shape[i] for i in axes)
    if array.shape != along:
        allowed = f"{shape}" if along == shape else f"{shape}, or {along} along axis"
        raise ValueError(f"{name} has shape {array.shape}, but must have that of x: {allowed}")
    sparse = [n if i in axes else 1 for i, n in enumerate(shape)]
    return np.broadcast_to(array.transpose(np.argsort(axes).tolist()).reshape(sparse), shape)


def arrange(
    column: Column,
    axes: tuple[int, ...],
    counts: NDArray[np.int64] | None = None,
    weights: NDArray[np.float64] | None = None,
) -> Rows:
    """Views with the kept axes first and the reduced ones last, those in memory order."""
    values = column.values
    rows = Rows(
        values,
        column.mask,
        spread_over(counts, values.shape, axes, "counts"),
        spread_over(weights, values.shape, axes, "weights"),
    )
    if values.ndim < 2:
        return rows
    kept = [i for i in range(values.ndim) if i not in axes]
    order = kept + sorted(axes, key=lambda i: -abs(values.strides[i]))
    return Rows._make(None if a is None else a.transpose(order) for a in rows)


def flatten(column: Column, counts: NDArray[np.int64] | None = None) -> Rows:
    """All observations in one row, in no particular order."""
    rows = arrange(column, tuple(range(column.values.ndim)), counts)
    return rows if rows.values.ndim == 1 else rows.reshape(-1)


def blocks(rows: Rows, n_kept: int) -> Iterator[Rows]:
    """The slices in order, as 2-D blocks. Where strides force a copy, it is of one block."""
    shape = rows.values.shape
    if n_kept == 0 or rows.values.size <= _BLOCK or all(_merges(a, n_kept) for a in rows):
        yield rows.reshape(prod(shape[:n_kept]), prod(shape[n_kept:]))
    elif step := _BLOCK // prod(shape[1:]):
        for start in range(0, shape[0], step):
            yield from blocks(rows.select(slice(start, start + step)), n_kept)
    else:
        for i in range(shape[0]):
            yield from blocks(rows.select(i), n_kept - 1)


def _merges(array: NDArray[Any] | None, n_kept: int) -> bool:
    """Whether the kept axes, and the reduced ones, can each be viewed as one axis."""
    if array is None:
        return True
    axes = list(zip(array.shape, array.strides, strict=True))
    return all(
        outer == n * inner
        for part in (axes[:n_kept], axes[n_kept:])
        for (_, outer), (n, inner) in pairwise(axis for axis in part if axis[0] > 1)
    )
