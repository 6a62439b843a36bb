"""Reading the columns of pandas, Polars and Arrow, without a copy where their memory allows."""

import datetime as dt
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .contents import Contents, coded
from .dictionaries import read_dictionary
from .extras import is_dask, is_instance
from .text import read_text


def native_column(x: Any) -> Any:
    """The Polars Series or the ChunkedArray that holds the data of `x`, or else `x` itself."""
    if is_instance(x, "narwhals", "Series"):
        x = x.to_native()
    if is_instance(getattr(x, "dtype", None), "pandas", "ArrowDtype") and not is_dask(x):
        return getattr(x, "array", x).__arrow_array__()
    if is_instance(x, "pyarrow", "Array"):
        import pyarrow as pa

        return pa.chunked_array([x])
    return x


def read_pandas(x: Any) -> Contents:
    """A Series, an Index or an extension array."""
    import pandas as pd

    if isinstance(x, pd.MultiIndex):
        x = x.to_flat_index()
    array: Any = x.array if isinstance(x, pd.Series | pd.Index) else x
    dtype: Any = array.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        labels = dtype.categories.to_numpy(dtype=object)
        return coded(array.codes, labels)._replace(ordered=bool(dtype.ordered))
    if isinstance(dtype, pd.DatetimeTZDtype):
        values = array.to_numpy(dtype=f"M8[{dtype.unit}]")
        return Contents(values, zone=dtype.tz, skips_nan=True, timestamps=True)
    if isinstance(dtype, pd.ArrowDtype):
        return read_arrow(array.__arrow_array__())._replace(timestamps=True)
    if isinstance(array, pd.arrays.IntegerArray | pd.arrays.FloatingArray | pd.arrays.BooleanArray):
        mask = array.isna()
        if not mask.any():
            return Contents(array.to_numpy(dtype=dtype.numpy_dtype))
        return Contents(array.to_numpy(dtype=dtype.numpy_dtype, na_value=dtype.type(0)), mask)
    if isinstance(dtype, pd.StringDtype):
        codes, distinct = array.factorize()
        return coded(codes, distinct.to_numpy(dtype=object))
    values = np.asarray(array)
    if values.dtype.kind == "O":
        return Contents(values, pd.isna(values), skips_nan=True)
    return Contents(values, skips_nan=True)


def read_polars(series: Any) -> Contents:
    import polars as pl

    dtype = series.dtype
    if text := read_text(series):
        return text
    if dtype == pl.Object or dtype.is_nested():
        return Contents(np.fromiter(series.to_list(), object, len(series)))
    if dtype == pl.Null:
        return _all_missing(len(series))
    if dtype.is_decimal() or str(dtype) in ("Int128", "UInt128"):
        return Contents(np.fromiter(series.to_list(), object, len(series)))
    mask = series.is_null().to_numpy() if series.null_count() else None

    def physical(column: Any) -> NDArray[Any]:
        # Even where it changes nothing, this call costs a query.
        column = column if dtype.is_numeric() else column.to_physical()
        values: NDArray[Any] = (
            column if mask is None else column.fill_null(strategy="zero")
        ).to_numpy()
        return values

    if dtype == pl.Enum:
        labels = dtype.categories.to_numpy().astype(object)
        return Contents(physical(series), mask, labels=labels, ordered=True)
    if dtype == pl.Categorical:
        codes = physical(series)
        return Contents(codes, mask, labels=_polars_labels(series, codes, mask))
    values = physical(series)
    if dtype == pl.Datetime:
        return Contents(values.view(f"M8[{dtype.time_unit}]"), mask, _zone(dtype.time_zone))
    if dtype == pl.Duration:
        return Contents(values.view(f"m8[{dtype.time_unit}]"), mask)
    if dtype == pl.Date:
        return Contents(values.astype("M8[D]"), mask)
    if dtype == pl.Time:
        return Contents(values.view("m8[ns]"), mask, of_day=True)
    return Contents(values, mask)


def _polars_labels(series: Any, codes: NDArray[Any], mask: NDArray[np.bool_] | None) -> Any:
    """Codes come from a pool that other columns share, so only those in use get a label."""
    import polars as pl

    # Counting the codes is many times faster than `unique`, but older Polars cannot look them up.
    if hasattr(series.cat, "to"):
        used = _native.levels(codes, mask, 1).astype(codes.dtype)
        distinct = pl.Series(used).cat.to(series.dtype)
    else:
        distinct = series.unique().drop_nulls()
        used = distinct.to_physical().to_numpy()
    labels = np.full(int(used.max(initial=0)) + 1, "", dtype=object)
    labels[used] = distinct.to_list()
    return labels


def read_arrow(array: Any) -> Contents:
    """An Array or a ChunkedArray."""
    import pyarrow as pa

    types, column = pa.types, native_column(array)
    dtype = column.type
    if text := read_text(column):
        return text
    if types.is_null(dtype):
        return _all_missing(len(column))
    if types.is_run_end_encoded(dtype):
        return _read_runs(column)
    if types.is_dictionary(dtype):
        dictionary = read_dictionary(column, dtype.ordered)
        if not dictionary.is_shared():
            return dictionary.recoded()
        indices = pa.chunked_array([chunk.indices for chunk in column.chunks], dtype.index_type)
        return read_arrow(indices)._replace(labels=dictionary.labels, ordered=dtype.ordered)
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    mask = array.is_null().to_numpy(zero_copy_only=False) if array.null_count else None
    if types.is_boolean(dtype):
        return Contents(array.fill_null(False).to_numpy(zero_copy_only=False), mask)
    if types.is_integer(dtype) or types.is_floating(dtype):
        code = "f" if types.is_floating(dtype) else "i" if types.is_signed_integer(dtype) else "u"
        return Contents(_buffer(array, code), mask)
    if types.is_timestamp(dtype):
        return Contents(_buffer(array, "i").view(f"M8[{dtype.unit}]"), mask, _zone(dtype.tz))
    if types.is_duration(dtype) or types.is_time(dtype):
        ticks = _buffer(array, "i").astype(np.int64, copy=False)
        return Contents(ticks.view(f"m8[{dtype.unit}]"), mask, of_day=types.is_time(dtype))
    if types.is_date(dtype):
        return Contents(_buffer(array.cast(pa.date32()), "i").astype("M8[D]"), mask)
    return Contents(np.fromiter(array.to_pylist(), object, len(array)))


def _read_runs(column: Any) -> Contents:
    """A run-end encoded ChunkedArray: each run's value is read once, and then repeated."""
    import pyarrow as pa

    values, lengths = [], [np.empty(0, np.int64)]
    for chunk in filter(len, column.chunks):
        runs = chunk.find_physical_offset(), chunk.find_physical_length()
        ends = chunk.run_ends.slice(*runs).to_numpy().astype(np.int64) - chunk.offset
        lengths.append(np.diff(np.minimum(ends, len(chunk)), prepend=0))
        values.append(chunk.values.slice(*runs))
    once, repeats = read_arrow(pa.chunked_array(values, column.type.value_type)), np.hstack(lengths)
    mask = None if once.mask is None else once.mask.repeat(repeats)
    return once._replace(values=once.values.repeat(repeats), mask=mask)


def _buffer(array: Any, code: str) -> NDArray[Any]:
    """A view of an Arrow array's values, which `to_numpy` refuses when there are nulls."""
    dtype = np.dtype(f"{code}{array.type.byte_width}")
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def _all_missing(length: int) -> Contents:
    return Contents(np.zeros(length), np.ones(length, dtype=bool))


def _zone(name: str | None) -> dt.tzinfo | None:
    if name is None:
        return None
    if name.upper() in ("UTC", "Z"):
        return dt.UTC
    if offset := re.fullmatch(r"([+-])(\d\d)(?::?(\d\d))?", name):
        size = dt.timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return dt.timezone(-size if offset[1] == "-" else size)
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    try:
        return ZoneInfo(name)
    except ZoneInfoNotFoundError:
        raise ValueError(f"the time zone {name!r} is unknown; install or update tzdata") from None
