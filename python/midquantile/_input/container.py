"""Recognising a container and reading it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .contents import Contents
from .extras import is_dask, is_instance, require
from .frames import frame_columns, is_frame
from .libraries import read_arrow, read_pandas, read_polars
from .objects import read_objects, read_sequence
from .options import shown
from .subclasses import as_numpy

_MAX_RANGE = 2**28


def read(x: object, name: str) -> Contents:
    """The contents of any container. Objects become numbers, times or labels."""
    contents = unwrap(x, name)
    if contents.values.dtype.kind in "OT":
        values = contents.values.astype(object, copy=False)
        return read_objects(contents._replace(values=values), name)
    return contents


def unwrap(x: Any, name: str) -> Contents:
    """The contents of any container, with its objects as they are."""
    x = as_numpy(x, name)
    if isinstance(x, np.ndarray):
        if is_instance(x, "numpy.ma", "MaskedArray") and x.dtype.names is None:
            mask = np.ma.getmask(x)
            return Contents(np.asarray(x), None if mask is np.ma.nomask else np.asarray(mask))
        return Contents(np.asarray(x))
    if isinstance(x, list | tuple):
        return read_sequence(x, name)
    if is_instance(x, "pandas", "Series", "Index") or is_instance(
        x, "pandas.api.extensions", "ExtensionArray"
    ):
        return read_pandas(x)
    if is_instance(x, "polars", "Series"):
        return read_polars(x)
    if is_instance(x, "pyarrow", "Array", "ChunkedArray"):
        return read_arrow(x)
    if is_instance(x, "narwhals", "Series"):
        return unwrap(x.to_native(), name)
    if is_dask(x):
        raise TypeError(f"{name} cannot be a Dask collection here; call .compute() on it first")
    if is_frame(x):
        columns = frame_columns(x)
        if len(columns) != 1:
            raise TypeError(f"{name} must be one column, not a frame of {len(columns)}; select one")
        return unwrap(columns[0][1], name)
    return _unwrap_protocols(x, name)


def _unwrap_protocols(x: Any, name: str) -> Contents:
    if x is None or isinstance(x, str | bytes):
        raise TypeError(f"{name} must be an array or a sequence of values, not {shown(x)}")
    if isinstance(x, Mapping):
        raise TypeError(
            f"{name} cannot be a mapping; for a frequency table d, "
            "use Tally(list(d), counts=list(d.values()))"
        )
    if is_instance(x, "polars", "LazyFrame"):
        raise TypeError(f"{name} is a LazyFrame; call .collect() on it first")
    if is_instance(x, "scipy.sparse", "sparray", "spmatrix"):
        raise TypeError(f"{name} is sparse; call .toarray() on it, or count its zeros with counts=")
    if isinstance(x, range) and x[_MAX_RANGE:]:
        raise ValueError(f"{name} is a range of more than {_MAX_RANGE:,} values; pass an array")
    if not isinstance(x, type):
        if hasattr(x, "__arrow_c_array__") or hasattr(x, "__arrow_c_stream__"):
            return read_arrow(require("pyarrow", "arrow").chunked_array(x))
        if hasattr(x, "__array__") or is_instance(x, "array", "array") or type(x) is memoryview:
            return Contents(np.asarray(x))
        if isinstance(x, Iterable):
            return read_sequence(list(x), name)
    single = read_sequence([x], name)
    return single._replace(values=single.values.reshape(()))
