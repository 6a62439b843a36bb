"""The slices of a Dask array."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._input.companions import Companions
from ..._input.kind import Kind
from ..._input.layout import kept_shape, spread_over
from ..design import Domains
from ..memory import InMemory
from ..request import Request
from ..source import Source
from . import divided
from .parts import Part, as_dask_array, check_chunks_known, partition
from .whole import Whole

T = TypeVar("T")


def along_axes(x: Any, axes: tuple[int, ...], given: Companions, workers: int | None) -> Source:
    if len(axes) == x.ndim:
        return Whole(partition(x, given, workers), given)
    if not hasattr(x, "chunks"):
        raise ValueError("a Dask series has one axis to reduce; pass axis=None")
    check_chunks_known(x)
    return _Slices(x, axes, given, workers)


class _Slices(divided.Divided):
    def __init__(
        self, x: Any, axes: tuple[int, ...], given: Companions, workers: int | None
    ) -> None:
        self._x, self._axes, self.workers = x, axes, workers
        self._given = {
            name: spread_over(as_dask_array(companion, name), x.shape, axes, name)
            for name, companion in given.given().items()
            if name != "population_size" or np.ndim(companion)
        }
        self._whole = given
        self._kind, self.count = Kind(x.dtype), prod(kept_shape(x.shape, axes, False))

    @property
    def kind(self) -> Kind:
        return self._kind

    def _gather(self, read: Callable[[Source], T]) -> tuple[list[T], NDArray[np.intp]]:
        x, axes = self._x, self._axes
        if self.count and x.size > self.count * divided.GATHERED_ROWS:
            sources = self._slices()
            results, self._kind = list(map(read, sources)), sources[0].kind
            return results, np.arange(self.count)
        auto = "auto" if x.size and x.dtype != object else None
        x = x.rechunk({i: -1 if i in axes else auto for i in range(x.ndim)})
        partitions = partition(x, Companions(**self._given), self.workers)
        found = partitions.compute(partitions.map(partial(_read_block, axes, read)))
        self._kind = found[0][1]
        # Blocks come in C order, and so do the slices within each.
        chunks = [(1,) if i in axes else sizes for i, sizes in enumerate(x.chunks)]
        owners = np.ix_(*(np.repeat(np.arange(len(sizes)), sizes) for sizes in chunks))
        block = np.ravel_multi_index(owners, x.numblocks).ravel()
        return [result for result, _ in found], np.argsort(np.argsort(block, kind="stable"))

    def domains(self, request: Request, spread: float, resamples: bool) -> Domains:
        sources = self._slices()
        found = [source.domains(request, spread, resamples) for source in sources]
        if not found:
            return Domains([], "", None)
        self._kind = sources[0].kind
        return found[0]._replace(samples=[each.samples[0] for each in found])

    def _slices(self) -> list[Source]:
        return list(map(self._slice, np.ndindex(kept_shape(self._x.shape, self._axes, True))))

    def _slice(self, position: tuple[int, ...]) -> Source:
        index = tuple(slice(None) if i in self._axes else k for i, k in enumerate(position))
        given = self._whole._replace(**{name: array[index] for name, array in self._given.items()})
        return along_axes(self._x[index], tuple(range(len(self._axes))), given, self.workers)


def _read_block(axes: tuple[int, ...], read: Callable[[Source], T], part: Part) -> tuple[T, Kind]:
    return read(InMemory(part.column, axes, part.counts, part.weights, 1)), part.column.kind
