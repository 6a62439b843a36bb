"""A Dask collection as a list of partitions to map over, and a tree that merges the results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isnan
from numbers import Real
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._input.column import Column, as_column
from ..._input.companions import KEYS, Companions
from ..._input.extras import is_dask, is_instance, require
from ..._input.frames import frame_columns
from ..._input.groups import key_columns
from ..._input.layout import spread_over
from ..._input.multiplicity import as_counts, as_given_weights
from ..cells import Cells, count_cells, merge_cells

T = TypeVar("T")

_FAN_IN = 8


class Part(NamedTuple):
    """One partition, read. `labels` holds its `by` and the columns of its design."""

    column: Column
    counts: NDArray[np.int64] | None
    weights: NDArray[np.floating[Any]] | None
    labels: Companions


@dataclass(frozen=True)
class Partitions:
    """Each partition's delayed inputs, and the function that reads them."""

    inputs: Sequence[tuple[Any, ...]]
    read: Callable[..., Part]
    workers: int | None

    def map(self, function: Callable[[Part], object]) -> list[Any]:
        task = delayed(partial(_apply, self.read, function))
        return [task(*inputs) for inputs in self.inputs]

    def reduce(self, leaf: Callable[[Part], T], merge: Callable[[Sequence[T]], T]) -> T:
        """One pass. Only the root of the tree of merges reaches the client."""
        level = self.map(leaf)
        task = delayed(partial(_merge, merge))
        while len(level) > 1:
            level = [task(*level[i : i + _FAN_IN]) for i in range(0, len(level), _FAN_IN)]
        root: T = self.compute(level)[0]
        return root

    def compute(self, tasks: Sequence[Any]) -> list[Any]:
        options = {} if self.workers is None else {"num_workers": self.workers}
        return list(require("dask", "dask").compute(*tasks, **options))

    def then(self, function: Callable[[Part], Part]) -> "Partitions":
        return replace(self, read=partial(_apply, self.read, function))


def delayed(function: Callable[..., object]) -> Any:
    return require("dask", "dask").delayed(function, name="midquantile", pure=False)


def partition(x: Any, given: Companions, workers: int | None) -> Partitions:
    """Line up the partitions of `x` with those of its companions."""
    # Each column's argument, and its name there if the argument may have several.
    roles: list[tuple[str, str | None]] = []
    companions: list[tuple[str, Any]] = []
    for role, value in given.given().items():
        if role != "population_size" or not isinstance(value, Real):
            for name, column in key_columns(value) if role in KEYS else [(None, value)]:
                roles.append((role, name))
                companions.append((role, column))
    if is_instance(x, "dask.array", "Array"):
        if given.by is not None and x.ndim != 1:
            raise ValueError(f"x must be one-dimensional to be grouped, but has shape {x.shape}")
        arrays = [x, *(_aligned(a, x, role) for role, a in companions)]
        # Fusing each array's graph on its own would compute what they share twice.
        blocks = [a.to_delayed(optimize_graph=not companions).ravel() for a in arrays]
        return Partitions(list(zip(*blocks, strict=True)), partial(_read, roles), workers)
    if x.ndim == 2:
        if len(x.columns) != 1:
            raise TypeError(f"x must be one column, not a frame of {len(x.columns)}; select one")
        x = x.iloc[:, 0]
    # One frame, because columns computed apart could come out of a shuffle in different orders.
    frame = x.to_frame("x")
    for i, (role, series) in enumerate(companions):
        if not is_instance(series, "dask.dataframe", "Series"):
            raise TypeError(f"x is a Dask series, so {role} must be a series of the same frame")
        frame = _beside(frame, series, f"c{i}", role)
    inputs = [(block,) for block in frame.to_delayed()]
    return Partitions(inputs, partial(_read_frame, roles), workers)


def _beside(frame: Any, series: Any, label: str, role: str) -> Any:
    """Add a column row by row. Dask's own `assign` joins on the index, which may repeat."""
    if frame.known_divisions and series.known_divisions and frame.divisions != series.divisions:
        if any(frame.divisions[end] != series.divisions[end] for end in (0, -1)):
            raise _other_rows(role)
        series = series.repartition(divisions=frame.divisions)
    if frame.npartitions != series.npartitions:
        raise _other_rows(role)
    meta = frame._meta.assign(**{label: series._meta})
    options = {"meta": meta, "align_dataframes": False, "enforce_metadata": False}
    return frame.map_partitions(partial(_assign, label, role), series, **options)


def _assign(label: str, role: str, frame: Any, series: Any) -> Any:
    if not frame.index.equals(series.index):
        raise _other_rows(role)
    return frame.assign(**{label: series.array})


def _other_rows(role: str) -> ValueError:
    return ValueError(
        f"x and {role} differ in their partitions or indexes, so their rows cannot be matched; "
        "take both from one Dask frame"
    )


def as_dask_array(companion: Any, name: str) -> Any:
    if is_instance(companion, "dask.array", "Array"):
        return companion
    if is_dask(companion) or not isinstance(companion, np.ndarray):
        raise TypeError(f"x is a Dask array, so {name} must be a Dask array or a NumPy array")
    return require("dask.array", "dask").from_array(companion, chunks=-1, name=False)


def check_chunks_known(x: Any) -> None:
    if any(map(isnan, x.shape)):
        raise ValueError("x has chunks of unknown size; call x.compute_chunk_sizes() first")


def count_part(part: Part) -> Cells:
    # A row without weight is no observation.
    counts = part.counts if part.weights is None else (part.weights != 0).astype(np.int64)
    return count_cells(part.column, counts, 1)


def count_all(partitions: Partitions) -> Cells:
    cells: Cells = partitions.reduce(count_part, partial(merge_cells, workers=1))
    return cells


def _aligned(companion: Any, x: Any, name: str) -> Any:
    array = as_dask_array(companion, name)
    if any(map(isnan, x.shape + array.shape)) and array.numblocks == x.numblocks:
        return array
    check_chunks_known(x)
    return spread_over(array, x.shape, tuple(range(x.ndim)), name).rechunk(x.chunks)


def _apply(read: Callable[..., Part], function: Callable[[Part], T], *inputs: Any) -> T:
    return function(read(*inputs))


def _merge(merge: Callable[[Sequence[T]], T], *results: T) -> T:
    return merge(results)


def _read(roles: Sequence[tuple[str, str | None]], x: Any, *others: Any) -> Part:
    given: dict[str, Any] = {}
    for (role, name), column in zip(roles, others, strict=True):
        given[role] = column if name is None else given.get(role, {}) | {name: column}
    loads = as_counts(given.pop("counts", None)), as_given_weights(given.pop("weights", None))
    return Part(as_column(x), *loads, Companions(**given))


def _read_frame(roles: Sequence[tuple[str, str | None]], frame: Any) -> Part:
    return _read(roles, *(data for _, data in frame_columns(frame)))
