"""Arrow's dictionary columns.

Each chunk may have a dictionary of its own, which may repeat a label or hold a null.
"""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .contents import Contents, coded
from .options import shown
from .text import encode_text


class UnknownOrder(ValueError):
    """The chunks' dictionaries do not settle the order of their labels."""


class Dictionary(NamedTuple):
    """The labels of all chunks, and for each chunk the position of each entry among them, or -1."""

    labels: NDArray[Any]
    ordered: bool
    positions: list[NDArray[np.int32]]
    chunks: list[Any]

    def is_shared(self) -> bool:
        """Whether every chunk's indices are positions among the labels as they stand."""
        distinct = {id(own): own for own in self.positions}.values()
        return all(np.array_equal(own, np.arange(len(own))) for own in distinct)

    def recoded(self) -> Contents:
        """Each row's position among the labels."""
        codes, start = np.full(sum(map(len, self.chunks)), -1, np.int32), 0
        for chunk, own in zip(self.chunks, self.positions, strict=True):
            out, start = codes[start : start + len(chunk)], start + len(chunk)
            indices = chunk.indices
            if indices.null_count < len(indices):
                out[:] = own[indices.fill_null(0).to_numpy()]
                if indices.null_count:
                    out[indices.is_null().to_numpy(zero_copy_only=False)] = -1
        return coded(codes, self.labels)._replace(ordered=self.ordered)


def read_dictionary(column: Any, ordered: bool) -> Dictionary:
    """The dictionary of a ChunkedArray, with its labels in their declared order if `ordered`."""
    import pyarrow as pa

    chunks = column.chunks
    dictionaries: list[Any] = []
    owners = []
    for chunk in chunks:
        if not (dictionaries and chunk.dictionary.equals(dictionaries[-1])):
            dictionaries.append(chunk.dictionary)
        owners.append(len(dictionaries) - 1)
    codes, labels = _encode(pa.chunked_array(dictionaries, column.type.value_type))
    ends = np.cumsum([0, *map(len, dictionaries)])
    tables = [codes[start:end] for start, end in pairwise(ends)]
    if ordered and len(tables) > 1:
        order = _common_order([_distinct(table) for table in tables], labels)
    else:
        order = _distinct(codes)
    ranks = np.append(np.argsort(order), -1).astype(np.int32)
    tables = [ranks[table] for table in tables]
    return Dictionary(labels[order], ordered, [tables[i] for i in owners], chunks)


def _encode(entries: Any) -> tuple[NDArray[np.int32], NDArray[Any]]:
    """Each entry's position among the distinct ones; -1 for a null or NaN."""
    if found := encode_text(entries, 1):
        return found
    # pandas stores its intervals and periods as plain fields, and can rebuild them.
    is_pandas = getattr(entries.type, "extension_name", "").startswith("pandas.")
    items = map(_hashable, entries.to_pandas() if is_pandas else entries.to_pylist())
    seen: dict[Any, int] = {}
    codes = [-1 if x is None or x != x else seen.setdefault(x, len(seen)) for x in items]
    return np.array(codes, np.int32), np.fromiter(seen, object, len(seen))


def _hashable(item: Any) -> Any:
    """Structs and lists as tuples."""
    if isinstance(item, dict):
        item = list(item.values())
    return tuple(map(_hashable, item)) if isinstance(item, list) else item


def _distinct(codes: NDArray[np.int32]) -> NDArray[np.int32]:
    """The codes other than -1, in the order of their first appearance."""
    codes = codes[codes >= 0]
    return codes[np.sort(np.unique(codes, return_index=True)[1])]


def _common_order(orders: Sequence[NDArray[np.int32]], labels: NDArray[Any]) -> NDArray[np.int32]:
    """The one order of all labels that agrees with each of `orders`."""
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(labels)), ()))
    for order in orders:
        for lower, higher in pairwise(order.tolist()):
            sorter.add(higher, lower)
    remedy = "give every chunk the same dictionary"
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = " < ".join(shown(labels[code]) for code in error.args[1][:9])
        raise UnknownOrder(
            f"the chunks of an ordered Arrow column disagree on its order, {cycle}; {remedy}"
        ) from None
    common = []
    while least := sorter.get_ready():
        if len(least) > 1:
            raise UnknownOrder(
                "the chunks of an ordered Arrow column do not say whether "
                f"{shown(labels[least[0]])} or {shown(labels[least[1]])} comes first; {remedy}"
            )
        common.append(least[0])
        sorter.done(least[0])
    return np.array(common, np.int32)
