"""Any container as columns with one order of rows, and those rows' times and keys."""

from typing import Any, NamedTuple

from ..._data.tally import Tally
from ..._input.column import Column, as_column
from ..._input.companions import Companions
from ..._input.coordinates import along, is_data_array, numbered_axes
from ..._input.extras import is_dask, is_instance
from ..._input.frames import is_frame
from ..._input.layout import as_axes
from ..._input.options import is_listing, shown


class Rows(NamedTuple):
    """Columns of one shape, whose rows lie along `axis`. Only a frame's have `labels`."""

    columns: list[Column]
    labels: list[Any] | None
    axis: int
    times: Any
    by: Any

    @property
    def length(self) -> int:
        return int(self.columns[0].values.shape[self.axis])


def as_rows(x: Any, times: Any, by: Any, axis: Any, *, needs_times: bool) -> Rows:
    """With `needs_times`, the container's own index stands in for times that were left out."""
    if isinstance(x, Tally):
        raise TypeError("a Tally has lost the order of its rows; pass the rows themselves")
    if is_dask(x.data if is_data_array(x) else x):
        raise TypeError(
            "x is lazy, and windows cross its partitions; pass x.compute(), or call "
            "rolling_quantile through Dask's map_overlap"
        )
    if is_data_array(x):
        return _of_data_array(x, times, by, axis, needs_times)
    companions, labels = Companions(by=by, times=times), None
    named = [(None, x, "x")]
    if is_frame(x):
        named, companions = companions.in_frame(x, axis)
        labels, axis = [label for label, _, _ in named], 0
        if not named:
            raise ValueError("every column of x is a key or a time, which leaves no data; add one")
    companions.check(named[0][1])
    columns, times = [as_column(data, name) for _, data, name in named], companions.times
    if needs_times and times is None and is_instance(x, "pandas", "Series", "DataFrame"):
        times = x.index if x.index.dtype.kind in "mM" or x.index.inferred_type == "date" else None
    return Rows(columns, labels, _as_axis(axis, columns[0].values.ndim), times, companions.by)


def _of_data_array(x: Any, times: Any, by: Any, axis: Any, needs_times: bool) -> Rows:
    axis = _as_axis(numbered_axes(x, axis), x.ndim)
    dim = x.dims[axis]
    if needs_times and times is None and dim in x.coords and x[dim].dtype.kind in "mM":
        times = x[dim]
    # The times and the keys vary along the rows alone, so they are matched against one slice.
    others = [name for name, coord in x.coords.items() if set(coord.dims) - {dim}]
    line = x[dim].drop_vars(others, errors="ignore")
    line = line if dim in x.coords else line.drop_vars(dim, errors="ignore")
    for name, value in (("times", times), ("by", by)):
        if isinstance(value, str) and value in others:
            raise ValueError(f"{name} names {shown(value)}, which must vary along {dim!r} alone")
    return Rows([as_column(x.data)], None, axis, along(line, times, "times"), along(line, by, "by"))


def _as_axis(axis: Any, ndim: int) -> int:
    if not ndim:
        raise ValueError("x is a single value, which has no rows to move along; pass a sequence")
    if axis is None and ndim > 1:
        raise ValueError(
            f"x has {ndim} dimensions; say with axis= which one the window moves along"
        )
    if is_listing(axis):
        raise TypeError(f"a window moves along one axis, not {shown(axis)}")
    return as_axes(axis, ndim)[0]
