"""Columns of Polars and Arrow that the core reads where they lie, with their nulls and chunks."""

from typing import Any

from .. import _native
from .column import Column, column_of
from .dictionaries import UnknownOrder, read_dictionary
from .extras import is_instance
from .libraries import native_column, read_arrow, read_polars


def in_place(x: object, name: str) -> Column | None:
    """A column of numbers, times or ordered categories in Arrow's memory; None for any other.

    Its values have a shape, and are otherwise for the core alone to read.
    """
    column = native_column(x)
    if is_instance(column, "polars", "Series"):
        import polars as pl

        dtype = column.dtype
        is_number = (dtype.is_integer() or dtype.is_float()) and "128" not in str(dtype)
        if not (is_number or dtype.is_temporal() or dtype == pl.Enum):
            return None
        # The general reader tells the kind, from a column without rows.
        contents = read_polars(column.clear())
        column = column.to_physical() if dtype == pl.Enum else column
    elif is_instance(column, "pyarrow", "ChunkedArray"):
        contents = _arrow_contents(column)
        if contents is None:
            return None
        contents = contents._replace(timestamps=type(x).__module__.startswith("pandas"))
    else:
        return None
    values: Any = _native.ArrowColumn(column)
    return Column(values, None, column_of(contents, name).kind)


def _arrow_contents(column: Any) -> Any:
    """Contents without rows, if the column's stored numbers are its values."""
    import pyarrow as pa

    types, dtype = pa.types, column.type
    if types.is_dictionary(dtype) and dtype.ordered:
        try:
            dictionary = read_dictionary(column, True)
        except UnknownOrder:
            return None
        if dictionary.is_shared():
            indices = read_arrow(pa.array([], dtype.index_type))
            return indices._replace(labels=dictionary.labels, ordered=True)
    plain = (types.is_integer, types.is_floating, types.is_date32)
    if any(test(dtype) for test in (*plain, types.is_timestamp, types.is_duration, types.is_time)):
        return read_arrow(pa.array([], dtype))
    return None
