"""Samples in memory: the slices of an array, or the groups of a column."""

from collections.abc import Iterable, Sequence
from math import prod

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.column import Column
from .._input.groups import Groups
from .._input.kind import Kind
from .._input.layout import Rows, arrange, blocks, kept_shape
from .estimates import Estimates, check_answer_count, join_estimates
from .request import Request
from .source import Source, check_window_count


class InMemory(Source):
    """`split` is the groups of a flat column, or the axes that hold one sample."""

    def __init__(
        self,
        column: Column,
        split: Groups | tuple[int, ...],
        counts: NDArray[np.int64] | None = None,
        weights: NDArray[np.float64] | None = None,
        workers: int | None = None,
    ) -> None:
        self._groups = split if isinstance(split, Groups) else None
        axes = (0,) if isinstance(split, Groups) else split
        self._column, self.workers = column, workers
        self._rows = arrange(column, axes, counts, weights)
        self._kept = kept_shape(column.values.shape, axes, False)
        self._by = self._groups.factor if self._groups else None
        self._count = len(self._groups.order) if self._groups else prod(self._kept)

    @property
    def kind(self) -> Kind:
        return self._column.kind

    def _blocks(self) -> Iterable[Rows]:
        n_kept = len(self._kept)
        is_flat = n_kept < 2 and self._column.values.ndim == n_kept + 1
        return [self._rows] if is_flat else blocks(self._rows, n_kept)

    def estimates(self, request: Request) -> Estimates:
        check_answer_count(request.p.size, self._count)
        native, workers = request.native(self.kind), self.workers
        estimates = join_estimates(
            [
                Estimates(
                    *_native.quantile(values, mask, native, counts, weights, workers, self._by)
                )
                for values, mask, counts, weights in self._blocks()
            ]
        )
        if self._column.skips_nan:
            estimates.n_nan[:] = 0
        return estimates.select(self._groups.order) if self._groups else estimates

    def windows(self, request: Request, spread: float) -> Sequence[_native.Window]:
        check_window_count(self._count)
        check_answer_count(request.p.size, self._count)
        native, skips_nan = request.native(self.kind), self._column.skips_nan
        windows = []
        for values, mask, counts, weights in self._blocks():
            if weights is not None:
                # A row without weight is no observation.
                counts = (weights != 0).astype(np.int64)
            windows += _native.windows(
                values, mask, native, counts, spread, skips_nan, self.workers, self._by
            )
        return [windows[i] for i in self._groups.order.tolist()] if self._groups else windows
