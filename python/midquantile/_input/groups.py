"""The argument `by`: key columns, turned into one integer code per row."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .column import column_of
from .contents import Contents
from .extras import is_dask, is_instance
from .factor import Factor, as_factor
from .frames import frame_columns, is_frame
from .in_place import in_place
from .keys import read_keys
from .kind import Kind, label_array
from .libraries import native_column
from .objects import read_labels
from .options import shown
from .text import encode_text


class Key(NamedTuple):
    """One key column's value for each group. Text has no kind; it is held as objects."""

    name: str
    values: NDArray[Any]
    kind: Kind | None

    def select(self, index: Any) -> "Key":
        return self._replace(values=self.values[index])

    def labels(self) -> NDArray[Any]:
        if self.kind is None:
            return label_array(tuple(self.values))
        return self.kind.restore(self.values, None, True)


class Groups(NamedTuple):
    """The factor that gives each row's code, and the groups' keys in sorted order.

    Codes need not follow that order: ``order[i]`` is the code of the i-th group. Sorting the
    results instead of recoding the rows saves a pass over the data.
    """

    factor: Factor
    order: NDArray[np.intp]
    keys: tuple[Key, ...]

    def ranks(self, workers: int | None) -> NDArray[np.int64]:
        """Each row's position among the sorted groups, or -1."""
        positions: NDArray[np.int64] = np.append(np.argsort(self.order), -1)
        return positions[self.factor.codes(workers)]


def key_array(keys: Sequence[Key]) -> NDArray[Any]:
    """The groups' labels: a structured array when there are several key columns."""
    columns = [key.labels() for key in keys]
    if len(keys) == 1:
        return columns[0]
    fields = [(key.name, column.dtype) for key, column in zip(keys, columns, strict=True)]
    result = np.empty(len(columns[0]), dtype=fields)
    for key, column in zip(keys, columns, strict=True):
        result[key.name] = column
    return result


def split_keys(keys: NDArray[Any], name: str) -> dict[str, NDArray[Any]]:
    """The columns of a `key_array`, where `name` is that of a single one."""
    return {field: keys[field] for field in keys.dtype.names} if keys.dtype.names else {name: keys}


def key_columns(by: Any) -> list[tuple[str, Any]]:
    """Split `by` into columns with distinct names."""
    columns: list[tuple[Any, Any]]
    if isinstance(by, Mapping):
        columns = list(by.items())
    elif is_frame(by):
        columns = frame_columns(by)
    elif is_instance(by, "pandas", "MultiIndex"):
        columns = [(name, by.get_level_values(i)) for i, name in enumerate(by.names)]
    elif isinstance(by, np.ndarray) and by.dtype.names:
        columns = [(name, by[name]) for name in by.dtype.names]
    elif isinstance(by, list | tuple) and by and _is_column(by[0]):
        if all(isinstance(row, tuple) for row in by):
            if len(set(map(len, by))) > 1:
                raise ValueError("by holds tuples of different lengths; give each row every key")
            by = list(zip(*by, strict=True))
        columns = [(_own_name(column), column) for column in by]
    else:
        columns = [(_own_name(by), by)]
    if not columns:
        raise ValueError("by has no key columns; pass at least one")
    named: dict[str, Any] = {}
    for i, (label, column) in enumerate(columns):
        name = ("" if label is None else str(label)) or ("key" if len(columns) == 1 else f"key_{i}")
        named[unused_name(name, named)] = column
    return list(named.items())


def unused_name(name: str, taken: Mapping[str, object]) -> str:
    while name in taken:
        name += "_"
    return name


def as_groups(by: object, length: int, workers: int | None) -> Groups:
    parts = [_group(name, column, length, workers) for name, column in key_columns(by)]
    return _cross(parts, workers)


def regroup(keys: Sequence[Key], workers: int | None) -> Groups:
    """Group rows whose keys have been read before."""
    parts = []
    for key in keys:
        contents = Contents(key.values) if key.kind else read_labels(key.values, "by")
        part = _factorize(key.name, contents, workers)
        if key.kind:
            part = part._replace(keys=(part.keys[0]._replace(kind=key.kind),))
        parts.append(part)
    return _cross(parts, workers)


def _is_column(item: object) -> bool:
    return is_dask(item) or (isinstance(item, Iterable) and not isinstance(item, str | bytes))


def _own_name(column: object) -> object:
    return None if is_instance(column, "dask.array", "Array") else getattr(column, "name", None)


def _group(name: str, column: Any, length: int, workers: int | None) -> Groups:
    """The groups of one key column."""
    if text := encode_text(native_column(column), workers):
        codes, labels = text
        _check_shape(codes.shape, length)
        return _by_label(name, Factor(codes, None, np.arange(len(labels))), labels)
    if stored := in_place(column, "by"):
        _check_shape(stored.values.shape, length)
        return _by_value(name, as_factor(stored.values, None, workers), stored.kind)
    contents = read_keys(column, "by", workers)
    _check_shape(contents.values.shape, length)
    return _factorize(name, contents, workers)


def _check_shape(shape: tuple[int, ...], length: int) -> None:
    if shape != (length,):
        raise ValueError(
            f"by must have one key for each of the {length:,} rows of x, but has shape "
            f"{shape}; for several key columns pass a list, dict or frame"
        )


def _factorize(name: str, contents: Contents, workers: int | None) -> Groups:
    labels = contents.labels
    if labels is None or contents.ordered:
        column = column_of(contents, "by")
        return _by_value(name, as_factor(column.values, column.mask, workers), column.kind)
    mask = contents.mask
    nan = np.array([isinstance(label, float) and label != label for label in labels], dtype=bool)
    if nan.any():
        mask = nan[contents.values] if mask is None else mask | nan[contents.values]
    factor = as_factor(contents.values, mask, workers)
    return _by_label(name, factor, labels[factor.levels])


def _by_value(name: str, factor: Factor, kind: Kind) -> Groups:
    key = Key(name, kind.stored(factor.levels), kind)
    return Groups(factor, np.arange(len(factor.levels)), (key,))


def _by_label(name: str, factor: Factor, labels: NDArray[Any]) -> Groups:
    """Groups in the order of their labels, of which each level has one."""
    try:
        order = np.argsort(labels, kind="stable")
    except TypeError:
        examples = list({type(label): label for label in labels}.values())
        raise TypeError(
            f"by holds keys that cannot be sorted, such as {shown(examples)}; give them one type"
        ) from None
    return Groups(factor, order, (Key(name, labels[order], None),))


def _cross(parts: Sequence[Groups], workers: int | None) -> Groups:
    """The combinations of keys that occur. Pairing two at a time keeps codes below n squared."""
    groups = parts[0]
    for part in parts[1:]:
        width = max(len(part.order), 1)
        pairs, codes = groups.factor.codes(workers), part.factor.codes(workers)
        missing = None
        if min(pairs.min(initial=0), codes.min(initial=0)) < 0:
            missing = (pairs < 0) | (codes < 0)
        pairs *= width
        pairs += codes
        factor = as_factor(pairs, missing, workers)
        first = np.argsort(groups.order)[factor.levels // width]
        second = np.argsort(part.order)[factor.levels % width]
        order = np.lexsort((second, first))
        keys = [key.select(first[order]) for key in groups.keys]
        groups = Groups(factor, order, (*keys, part.keys[0].select(second[order])))
    return groups
