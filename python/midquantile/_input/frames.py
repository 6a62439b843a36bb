"""Data frames: taking them apart, and labelling results as one."""

import datetime as dt
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ..typing import Backend
from .clock import since_midnight
from .extras import is_instance, require
from .kind import Kind
from .options import as_choice, shown

_BACKENDS = get_args(Backend)


def _is_pandas_like(x: object) -> bool:
    return is_instance(x, "pandas", "DataFrame") or is_instance(x, "dask.dataframe", "DataFrame")


def _is_arrow(x: object) -> bool:
    return is_instance(x, "pyarrow", "Table", "RecordBatch")


def is_frame(x: object) -> bool:
    if isinstance(x, np.ndarray | list | tuple):
        return False
    return (
        _is_pandas_like(x)
        or _is_arrow(x)
        or is_instance(x, "polars", "DataFrame")
        or is_instance(x, "narwhals", "DataFrame")
        or is_instance(x, "modin.pandas", "DataFrame")
        or hasattr(type(x), "__narwhals_dataframe__")
    )


def frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    """Each column's label and data."""
    # pandas and Arrow allow repeated labels, which narwhals refuses.
    if _is_pandas_like(frame):
        return [(label, frame.iloc[:, i]) for i, label in enumerate(frame.columns)]
    if _is_arrow(frame):
        return list(zip(frame.column_names, frame.columns, strict=True))
    wrapped = require("narwhals", "frames").from_native(frame, eager_only=True)
    return [(column.name, column.to_native()) for column in wrapped.iter_columns()]


def data_columns(frame: Any, axis: object = None) -> list[tuple[Any, Any, str]]:
    """Each column's label, data and name in messages, for a result per column."""
    if not (axis is None or (isinstance(axis, int | np.integer) and axis in (0, -2))):
        raise ValueError(
            f"a data frame gives one result per column, so axis={shown(axis)} does not apply; "
            "pass frame.to_numpy() to reduce another axis"
        )
    columns = frame_columns(frame)
    if not columns:
        raise ValueError("x is a data frame without columns")
    return [(label, data, f"column {shown(label)}") for label, data in columns]


def like_frame(
    frame: Any, labels: Sequence[Any], results: Sequence[NDArray[Any]], index: Any, name: str
) -> Any:
    """One result for each labelled column, in the frame's own library.

    The results are scalars or 1-D along `index`, which pandas keeps as row labels.
    """
    if results[0].ndim > 1:
        raise ValueError(f"with a data frame, {name} must be a scalar or one-dimensional")
    if _is_pandas_like(frame):
        import pandas as pd

        columns = frame.columns[frame.columns.isin(labels)]
        if results[0].ndim == 0:
            mixed = len({result.dtype for result in results}) > 1
            numeric = all(r.dtype.kind in "iuf" and abs(float(r)) < 2**53 for r in results)
            dtype = object if mixed and not numeric else None
            scalars = [result[()] for result in results]
            return pd.Series(scalars, index=columns, name=index, dtype=dtype)
        table = pd.DataFrame(dict(enumerate(results)), index=index)
        return table.set_axis(columns, axis=1)
    if len(set(labels)) < len(labels):
        raise ValueError(f"x repeats a column name in {shown(labels)}; rename its columns")
    narwhals = require("narwhals", "frames")
    backend = "pyarrow" if _is_arrow(frame) else narwhals.from_native(frame).implementation
    return _build(dict(zip(labels, map(np.atleast_1d, results), strict=True)), backend)


def to_frame(columns: Mapping[str, Any], backend: Backend | None = None) -> Any:
    """Equally long columns as a frame of pandas, Polars or PyArrow: the first that is installed."""
    if backend is None:
        backend = next((name for name in _BACKENDS if find_spec(name)), None)
        if backend is None:
            raise ImportError(
                "this needs midquantile's [frames] extra, and one of pandas, polars and pyarrow"
            )
    return _build(columns, as_choice(backend, "backend", _BACKENDS))


def _build(columns: Mapping[str, Any], backend: Any) -> Any:
    data = {label: _portable(np.asarray(column)) for label, column in columns.items()}
    for label, items in data.items():
        if isinstance(items, list) and any(getattr(item, "nanosecond", 0) for item in items):
            data[label] = _with_nanoseconds(items, str(backend).lower())
    return require("narwhals", "frames").from_dict(data, backend=backend).to_native()


def _with_nanoseconds(items: list[Any], backend: str) -> Any:
    """A column of times. Left to themselves, Arrow and Polars cut most objects to microseconds."""
    first = next(item for item in items if item is not None)
    of_day = isinstance(first, dt.time)
    if any(item is not None and isinstance(item, dt.time) != of_day for item in items):
        return items
    ticks = [since_midnight(item) if isinstance(item, dt.time) else item for item in items]
    if backend == "pyarrow" and hasattr(first, "tzinfo"):
        pa = require("pyarrow", "arrow")
        return pa.array(ticks, pa.time64("ns") if of_day else pa.timestamp("ns", first.tzinfo))
    if backend == "polars" and of_day:
        import polars as pl

        return pl.Series(ticks, dtype=pl.Int64).cast(pl.Time)
    return items


def _portable(column: NDArray[Any]) -> Any:
    """A column in a form that every backend takes."""
    if column.dtype.kind == "O":
        return [None if item != item else item for item in column.tolist()]
    if column.dtype.kind in "mM":
        unit = np.datetime_data(column.dtype)[0]
        nearest = "ns" if unit in ("ns", "ps", "fs", "as") else "us" if unit == "us" else "ms"
        if column.dtype != "M8[D]":
            column = Kind(np.dtype(f"{column.dtype.kind}8[{nearest}]")).cast(column)
    return np.ascontiguousarray(column)
