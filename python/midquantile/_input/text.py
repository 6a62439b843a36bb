"""Columns of text, read as positions among their distinct values. The core does the hashing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .contents import Contents, coded
from .extras import is_instance

#: Each row's position, or -1 where it is missing; and the distinct values, all of which occur.
Coded = tuple[NDArray[np.int32], NDArray[Any]]


def encode_text(x: Any, workers: int | None) -> Coded | None:
    """A flat column of text or bytes. None for anything else."""
    if is_instance(x, "pandas", "Series", "Index") and not is_instance(x, "pandas", "MultiIndex"):
        x = x.array
    if is_instance(x, "pandas.arrays", "ArrowExtensionArray"):
        x = x.__arrow_array__()
    elif is_instance(x, "pandas.arrays", "NumpyExtensionArray"):
        x = np.asarray(x)
    if _is_arrow_text(x):
        return _as_arrays(*_native.encode_arrow_text(x, workers))
    if type(x) is np.ndarray and x.ndim == 1:
        if x.dtype.kind in "US" and x.itemsize:
            return _encode_fixed_width(x, workers)
        if x.dtype.kind not in "OT":
            return None
    elif not isinstance(x, list | tuple):
        return None
    found = _native.encode_strings(x, workers)
    return _as_arrays(*found) if found and found[1] else None


def read_text(x: Any) -> Contents | None:
    found = encode_text(x, 1)
    return found and coded(*found)


def _is_arrow_text(x: Any) -> bool:
    if is_instance(x, "polars", "Series"):
        return x.dtype.base_type().__name__ in ("String", "Binary")
    return is_instance(x, "pyarrow", "Array", "ChunkedArray") and str(x.type) in (
        *("string", "large_string", "string_view"),
        *("binary", "large_binary", "binary_view"),
    )


def _encode_fixed_width(x: NDArray[Any], workers: int | None) -> Coded:
    rows = np.ascontiguousarray(x).view(np.uint8)
    codes, distinct = _native.encode_fixed_text(rows, x.itemsize, workers)
    return codes, np.frombuffer(b"".join(distinct), x.dtype).astype(object)


def _as_arrays(codes: NDArray[np.int32], labels: list[Any]) -> Coded:
    return codes, np.fromiter(labels, object, len(labels))
