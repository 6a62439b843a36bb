"""Samples in memory: the slices of an array, the groups of a column, or a tally."""

from collections.abc import Iterable, Sequence
from math import prod
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.column import Column
from .._input.companions import Companions
from .._input.groups import Groups
from .._input.kind import Kind
from .._input.layout import Rows, arrange, blocks, kept_shape, spread_over
from .cells import Cells
from .design import Design, Domains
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
        weights: NDArray[np.floating[Any]] | None = None,
        workers: int | None = None,
        design: Design | None = None,
    ) -> None:
        self._groups = split if isinstance(split, Groups) else None
        axes = (0,) if isinstance(split, Groups) else split
        self._column, self._axes, self.workers = column, axes, workers
        self._weights_epsilon = 0.0
        if weights is not None and weights.dtype.itemsize < 8:
            self._weights_epsilon = float(np.finfo(weights.dtype).eps)
        wide = None if weights is None else weights.astype(np.float64, copy=False)
        self._loads, self._design = (counts, wide), design
        self._rows = arrange(column, axes, counts, wide)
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
        if self._weights_epsilon:
            native = native.under_weights(self._weights_epsilon)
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

    def domains(
        self, request: Request, spread: float, resamples: bool, ranges: NDArray[Any] | None = None
    ) -> Domains:
        """If the values outside some closed ranges have been merged, `ranges` holds their ends."""
        check_window_count(self._count)
        check_answer_count(request.p.size, self._count)
        design, column = self._design or Design(Companions()), self._column
        if design.serial and len(self._axes) != 1:
            raise ValueError("serial=True needs one axis of time; pass a flat x, or axis=")
        units = {name: design.units(name, resamples) for name in ("cluster", "strata")}
        population = design.population()
        if population is not None and not population.ndim:
            population = np.broadcast_to(population, column.values.shape)
        given = dict(zip(("counts", "weights"), self._loads, strict=True))
        given |= {name: found and found.codes for name, found in units.items()}
        arrays = {
            name: self._as_rows(a, name)
            for name, a in (given | {"population_size": population}).items()
        }
        native, values = request.native(self.kind), column.values
        if request.support is not None and values.dtype.kind == "f":
            present = values if column.mask is None else np.where(column.mask, np.nan, values)
            values = native.snapped(present.astype(np.float64).ravel()).reshape(values.shape)
        domains, (clusters, strata, fault) = _native.domains(
            self._as_rows(values, "x"),
            self._as_rows(column.mask, "x"),
            native,
            SimpleNamespace(**arrays, serial=design.serial),
            spread,
            ranges,
            column.skips_nan,
            self.workers,
            self._by,
        )
        if fault is not None:
            kind, row, other = fault
            sizes = arrays["population_size"]
            stratum = units["strata"] and units["strata"].label(arrays["strata"].flat[row])
            other = sizes.flat[int(other)] if kind == "two" else other
            raise design.fault(kind, stratum, (np.inf if sizes is None else sizes.flat[row], other))
        domains = [domains[i] for i in self._groups.order.tolist()] if self._groups else domains
        return Domains(domains, design.describe(clusters, strata), units["cluster"] and clusters)

    def _as_rows(self, array: Any, name: str) -> Any:
        """An array for the data or for its reduced axes, with one row for each slice."""
        shape, axes = self._column.values.shape, self._axes
        array = spread_over(array, shape, axes, name)
        if array is None or (len(shape), len(axes)) == (1, 1):
            return array
        order = [*(i for i in range(len(shape)) if i not in axes), *axes]
        return array.transpose(order).reshape(prod(self._kept), prod(shape[i] for i in axes))


class Tallied(Source):
    """One sample that has been counted."""

    def __init__(self, cells: Cells, window: _native.Window, workers: int | None) -> None:
        self._cells, self._window, self.workers = cells, window, workers

    @property
    def kind(self) -> Kind:
        return self._cells.kind

    def windows(self, request: Request, spread: float) -> Sequence[_native.Window]:
        return [self._window.on_support(request.native(self.kind))]

    def domains(self, request: Request, spread: float, resamples: bool) -> Domains:
        kind, values, counts, n_nan = self._cells
        if n_nan:
            values, counts = (
                np.append(values, np.array("nan" if kind.dtype.kind == "f" else "NaT", kind.dtype)),
                np.append(counts, n_nan),
            )
        return InMemory(Column(values, None, kind), (0,), counts).domains(
            request, spread, resamples
        )
