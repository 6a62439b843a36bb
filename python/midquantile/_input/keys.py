"""Reading one column of group keys, such that keys that differ are never taken for one."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .container import unwrap
from .contents import Contents, coded
from .dictionaries import UnknownOrder, read_dictionary
from .libraries import native_column
from .objects import read_labels, read_objects
from .options import MAX_COUNT
from .text import encode_text


def read_keys(column: Any, name: str, workers: int | None) -> Contents:
    try:
        given = unwrap(column, name)
    except UnknownOrder:
        # Groups can do without an order, and are then sorted by their labels.
        chunks = native_column(column)
        if not hasattr(getattr(chunks, "type", None), "ordered"):
            raise
        return read_dictionary(chunks, False).recoded()
    values, code = given.values, given.values.dtype.kind
    if code in "US" and (text := encode_text(values.ravel(), workers)):
        return Contents(text[0].reshape(values.shape), given.mask, labels=text[1])
    if values.ndim == 1 and code == "f":
        # NumPy has turned a list's integers into floats if it holds a float too.
        if isinstance(column, list | tuple) and (np.abs(values) >= MAX_COUNT).any():
            return _exact(np.fromiter(column, object, len(values)), given, name)
        if values.dtype.type is np.longdouble:
            return _exact(values.astype(object), given, name)
    if code not in "OT":
        return given
    items = values.astype(object, copy=False)
    contents = read_objects(given._replace(values=items), name)
    rounded = values.ndim == 1 and contents.values.dtype.kind == "f"
    return _exact(items, contents, name) if rounded else contents


def _exact(items: Any, floats: Contents, name: str) -> Contents:
    """`floats` if they stand for these numbers faithfully, and else the numbers as labels."""
    present = ~np.isnan(floats.values)
    if floats.mask is not None:
        present &= ~floats.mask
    numbers = items[present]
    if set(map(type, numbers)) <= {float}:
        return floats
    found = read_labels(numbers, name)
    labels: Any = found.labels
    if all(map(_survives, labels)) and len(set(map(float, labels))) == len(labels):
        return floats
    codes = np.full(len(items), -1)
    codes[present] = found.values
    return coded(codes, labels)


def _survives(number: Any) -> bool:
    """Whether a number can be read back from its float, as Decimal("0.1") can from 0.1."""
    near = float(number)
    if near == (int(number) if isinstance(number, np.integer) else number):
        return True
    if isinstance(number, Fraction):
        return Fraction(near).limit_denominator() == number
    return isinstance(number, Decimal) and Decimal(repr(near)) == number
