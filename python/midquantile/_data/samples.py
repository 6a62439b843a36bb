"""Any input as a batch of samples. No other code asks what container it was given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.column import Column, as_column, as_exact_column
from .._input.companions import Companions, Named
from .._input.coordinates import Coordinates, is_data_array, numbered_axes
from .._input.extras import is_dask
from .._input.frames import is_frame
from .._input.groups import Key, as_groups, key_array
from .._input.in_place import in_place
from .._input.layout import as_axes, kept_shape
from .._input.multiplicity import as_counts, as_given_weights
from .._input.options import as_flag, as_nan_policy, as_workers
from .binned import ONLY_BINS, Binned
from .design import Design, design_arguments
from .histogram import Histogram
from .labels import Labels
from .memory import InMemory, Tallied
from .partitioned.along import along_axes
from .partitioned.grouped import PartitionedGroups
from .source import Source
from .tally import NO_ROWS, Tally

_ALONE = Companions()


class Samples(NamedTuple):
    """A source for each column of data, all split alike. `frame` is x, if that is a frame."""

    sources: Sequence[Source]
    labels: Labels
    frame: Any = None
    column_labels: Sequence[Any] = ()
    keys: Sequence[Key] = ()
    design: Sequence[str] = ()
    """The arguments that describe how the rows were drawn."""

    def tallies(self, nan_policy: object) -> list[Tally]:
        """Every sample's tally, in the order of the labels."""
        policy = as_nan_policy(nan_policy)
        rows = zip(*(source.cells() for source in self.sources), strict=True)
        return [Tally._of(cells, policy, window) for row in rows for cells, window in row]

    def by_column(self, results: Sequence[object]) -> Any:
        """For a frame, a dict from each column's label to its result. Otherwise the one result."""
        if self.frame is None:
            return results[0]
        if len(set(self.column_labels)) < len(results):
            raise ValueError("x repeats a column name; rename its columns")
        return dict(zip(self.column_labels, results, strict=True))

    def as_one(self, name: str = "x") -> "Samples":
        """These samples as a single one, which they must be."""
        if self.labels.size != 1:
            raise TypeError(f"{name} must be one sample, not a data frame; select a column")
        return Samples(self.sources, Labels(), design=self.design)


def as_samples(
    x: Any,
    companions: Companions = _ALONE,
    *,
    axis: Any = None,
    keepdims: object = False,
    serial: object = False,
    workers: Any = None,
    name: str = "x",
    selects: bool = False,
) -> Samples:
    """`selects` promises that the caller only picks observations, and does no arithmetic."""
    workers, keepdims = as_workers(workers), as_flag(keepdims, "keepdims")
    if companions.by is not None and (axis is not None or keepdims):
        other = "keepdims" if axis is None else "axis"
        raise ValueError(f"by splits the data itself, so {other} does not apply; pass only one")
    if is_data_array(x):
        axis, data = numbered_axes(x, axis), x.data
        samples = as_samples(
            data,
            companions.in_data_array(x),
            axis=axis,
            keepdims=keepdims,
            serial=serial,
            workers=workers,
        )
        if samples.keys:
            return samples
        coordinates = Coordinates.of(x, as_axes(axis, x.ndim), keepdims)
        return samples._replace(labels=replace(samples.labels, coordinates=coordinates))
    design = design_arguments(companions, as_flag(serial, "serial"))
    if not is_frame(x):
        samples = _split([(None, x, name)], companions, axis, keepdims, serial, workers, selects)
        return samples._replace(design=design)
    columns, companions = companions.in_frame(x, axis)
    if not columns:
        raise ValueError("every column of x is a key or a weight, which leaves no data; add one")
    samples = _split(columns, companions, None, False, serial, workers, selects)
    labels, names = samples.labels, [label for label, _, _ in columns]
    if not samples.keys or len(columns) > 1:
        labelled = np.fromiter(names, object, len(names))
        labels = replace(labels, shape=(*labels.shape, len(names)), columns=labelled)
    return samples._replace(labels=labels, frame=x, column_labels=names, design=design)


def as_tally(
    x: Any, counts: Any = None, *, nan_policy: object, workers: Any = None, name: str = "x"
) -> Tally:
    """All of x, which is one column, as a tally."""
    samples = as_samples(x, Companions(counts=counts), workers=workers, name=name)
    return samples.as_one(name).tallies(nan_policy)[0]


def _split(
    columns: Sequence[Named],
    companions: Companions,
    axis: Any,
    keepdims: bool,
    serial: object,
    workers: int | None,
    selects: bool,
) -> Samples:
    """The samples of columns that all live in one place."""
    first = columns[0][1]
    companions.check(first)
    companions = companions.with_arm_as_key()
    by, design = companions.by, Design(companions, serial, workers)
    if isinstance(first, Tally | Histogram):
        what = NO_ROWS if isinstance(first, Tally) else ONLY_BINS
        companions.refuse(what)
        if design.serial or not as_axes(axis, 1):
            option = "serial" if design.serial else "axis"
            raise ValueError(f"{option} does not apply to {what}; leave it out")
        if isinstance(first, Histogram):
            return Samples([Binned(first, workers)], Labels((1,) * keepdims))
        return Samples([Tallied(first._cells, first._window, workers)], Labels((1,) * keepdims))
    if is_dask(first):
        if design.serial:
            raise ValueError("serial=True needs the series in memory; call .compute() on it")
        if by is not None:
            grouped = [PartitionedGroups(data, companions, workers) for _, data, _ in columns]
            return _grouped(grouped, grouped[0].keys)
        axes = as_axes(axis, first.ndim)
        sources = [along_axes(data, axes, companions, workers) for _, data, _ in columns]
        shape = first.shape if len(axes) < first.ndim else (1,) * first.ndim
        return Samples(sources, Labels(kept_shape(shape, axes, keepdims)))
    loads = as_counts(companions.counts), as_given_weights(companions.weights)
    read = [_read(data, axis, name, selects) for _, data, name in columns]
    shape = read[0].values.shape
    if by is None:
        axes = as_axes(axis, len(shape))
        sources = [InMemory(column, axes, *loads, workers, design) for column in read]
        return Samples(sources, Labels(kept_shape(shape, axes, keepdims)))
    if len(shape) != 1:
        raise ValueError(f"x must be one-dimensional to be grouped, but has shape {shape}")
    groups = as_groups(by, shape[0], workers)
    return _grouped([InMemory(c, groups, *loads, workers, design) for c in read], groups.keys)


def _read(data: Any, axis: Any, name: str, selects: bool) -> Column:
    stored = None if type(data) is np.ndarray or axis is not None else in_place(data, name)
    return stored or (as_exact_column if selects else as_column)(data, name)


def _grouped(sources: Sequence[Source], keys: Sequence[Key]) -> Samples:
    return Samples(
        sources, Labels((len(keys[0].values),), key_array(keys), keys[0].name), keys=keys
    )
