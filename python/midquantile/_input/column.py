"""Data as the core takes it: an array of ordered values, a mask and a kind."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .container import read, unwrap
from .contents import Contents, either
from .kind import Kind
from .objects import read_objects
from .options import MAX_COUNT, shown

_PLAIN_KINDS = {np.dtype(code): Kind(np.dtype(code)) for code in "?bBhHiIlLqQefd"}


class Column(NamedTuple):
    """Values of any shape, aligned and in native byte order. `mask` is True where missing.

    With `skips_nan`, NaN and NaT are missing too, whatever `nan_policy` says.
    """

    values: NDArray[Any]
    mask: NDArray[np.bool_] | None
    kind: Kind
    skips_nan: bool = False

    def policy(self, nan_policy: str) -> Any:
        """The policy that applies to this column's NaN."""
        return "omit" if self.skips_nan else nan_policy

    def select(self, index: Any) -> "Column":
        mask = None if self.mask is None else self.mask[index]
        return Column(self.values[index], mask, self.kind, self.skips_nan)

    def missing_or_nan(self) -> NDArray[np.bool_] | None:
        """Where a value is missing, NaN or NaT."""
        nan = np.isnan(self.values) if self.values.dtype.kind in "fmM" else None
        return either(self.mask, nan)


def as_column(x: object, name: str = "x") -> Column:
    if type(x) is np.ndarray and x.flags.aligned and (kind := _PLAIN_KINDS.get(x.dtype)):
        return Column(x, None, kind)
    return column_of(read(x, name), name)


def as_exact_column(x: object, name: str = "x") -> Column:
    """As `as_column`, for a definition that needs only the order of the values.

    Numbers too large for 64 bits become categories, so that the one selected is exact.
    """
    if isinstance(x, np.ndarray) and x.dtype.kind != "O":
        return as_column(x, name)
    given = unwrap(x, name)
    if given.values.dtype.kind != "O":
        return column_of(given if given.values.dtype.kind != "T" else read(x, name), name)
    column = column_of(read_objects(given, name), name)
    if column.values.dtype != np.float64:
        return column
    present = ~np.asarray(column.missing_or_nan())
    numbers, floats = given.values[present], column.values[present]
    large = np.abs(floats) >= MAX_COUNT
    if np.array_equal(numbers[large], floats[large].astype(object)):
        return column
    distinct, codes = np.unique(numbers, return_inverse=True)
    positions = np.full(present.shape, np.nan)
    positions[present] = codes
    return column._replace(values=positions, kind=Kind(positions.dtype, categories=tuple(distinct)))


def column_of(contents: Contents, name: str) -> Column:
    """Check that contents have an order, and put them in a layout that the core reads."""
    values, labels = contents.values, contents.labels
    if labels is not None:
        if not contents.ordered:
            raise _unordered(labels, name)
        kind = Kind(values.dtype, categories=tuple(labels.tolist()))
        return Column(values, contents.mask, kind)
    code = values.dtype.kind
    if code in "US":
        raise _unordered(values.ravel()[:1], name)
    if code == "c":
        raise _complex(name)
    if code not in "biufmM":
        raise TypeError(f"{name} has dtype {values.dtype}; select one numeric or time field")
    if values.dtype.type is np.longdouble:
        values = _narrowed(values, name)
    if not (values.dtype.isnative and values.flags.aligned):
        values = values.astype(values.dtype.newbyteorder("="))
    kind = Kind(values.dtype, contents.zone, None, contents.timestamps, contents.of_day)
    return Column(values, contents.mask, kind, contents.skips_nan)


def as_numbers(x: object, name: str) -> NDArray[Any]:
    """An array of real numbers, none of them masked, in their own dtype."""
    contents = Contents(x) if type(x) is np.ndarray and x.dtype.kind != "O" else read(x, name)
    if contents.labels is not None or contents.values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {shown(x)}")
    if contents.mask is not None and contents.mask.any():
        raise ValueError(f"{name} has missing values; fill them in or leave those rows out")
    return column_of(contents, name).values


def _narrowed(values: NDArray[Any], name: str) -> NDArray[np.float64]:
    try:
        with np.errstate(over="raise"):
            return values.astype(np.float64)
    except FloatingPointError:
        raise ValueError(f"{name} holds a longdouble beyond float64; rescale the data") from None


def _complex(name: str) -> TypeError:
    return TypeError(f"{name} is complex, which has no order; take its .real, .imag or abs()")


def _unordered(labels: NDArray[Any], name: str) -> TypeError:
    odd = [label for label in labels[:1000] if not isinstance(label, int | float) and label != ""]
    if odd and isinstance(odd[0], complex | np.complexfloating):
        return _complex(name)
    example = f" such as {shown(odd[0])}" if odd else ""
    return TypeError(
        f"{name} holds text, objects or unordered categories{example}; convert them to numbers "
        "or times, or declare their order with pandas.Categorical(..., ordered=True) or polars.Enum"
    )
