"""The first pass over grouped data: the keys, the groups' sizes, and their tallies if small."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._input.column import Column
from ..._input.companions import Companions
from ..._input.contents import either
from ..._input.factor import Factor, factorize
from ..._input.groups import Groups, Key, as_groups, regroup
from ..._input.kind import Kind
from ..._input.layout import arrange
from ..cells import common_kind
from .parts import Part, Partitions
from .sketch import probe

GROUPED_CELLS = 2**20
_PROBE = 2**16


class Compact(NamedTuple):
    """Each distinct pair of group and value, NaN included, with its count."""

    ranks: NDArray[np.int64]
    values: NDArray[Any]
    counts: NDArray[np.int64]


class Census(NamedTuple):
    """Sorted keys, each group's number of rows, and the compact data unless it is too large."""

    keys: tuple[Key, ...]
    sizes: NDArray[np.int64]
    kind: Kind
    has_values: bool
    compact: Compact | None

    def groups(self, ranks: NDArray[np.int64]) -> Groups:
        levels = np.arange(len(self.sizes))
        return Groups(Factor(ranks, None, levels), levels, self.keys)


def take_census(partitions: Partitions) -> Census:
    return partitions.reduce(_count, _merge)


def ranks_of(keys: tuple[Key, ...], part: Part) -> NDArray[np.int64]:
    """Each row's position among all groups, or -1."""
    groups = as_groups(part.labels.by, len(part.column.values), 1)
    n_groups = len(keys[0].values)
    union = regroup(concatenate_keys([keys, groups.keys]), 1)
    if len(union.order) != n_groups:
        raise ValueError("by changed between passes; seed its random numbers, or call .persist()")
    positions = union.ranks(1)[n_groups:]
    return np.append(positions, -1)[groups.ranks(1)]


def one_group(partitions: Partitions, census: Census, rank: Any) -> Partitions:
    return partitions.then(partial(_keep_group, census.keys, census.kind, rank))


def _keep_group(keys: tuple[Key, ...], kind: Kind, rank: int, part: Part) -> Part:
    rows = ranks_of(keys, part) == rank
    column = part.column.select(rows)
    column = column._replace(values=kind.cast(column.values), kind=kind)
    counts, weights = (None if a is None else a[rows] for a in (part.counts, part.weights))
    return Part(column, counts, weights, Companions())


def _count(part: Part) -> Census:
    column, counts, weights, labels = part
    groups = as_groups(labels.by, len(column.values), 1)
    ranks = groups.ranks(1)
    sizes = np.bincount(ranks + 1, minlength=len(groups.order) + 1)[1:]
    compact = None
    if weights is None and len(labels.given()) == 1 and probe(column, _PROBE) is None:
        compact = _compact(ranks, column, arrange(column, (0,), counts).counts)
    has_values = bool(column.values.size) and not (column.mask is not None and column.mask.all())
    return Census(groups.keys, sizes, column.kind, has_values, compact)


def _merge(parts: Sequence[Census]) -> Census:
    groups = regroup(concatenate_keys([part.keys for part in parts]), 1)
    ranks = groups.ranks(1)
    sizes = np.zeros(len(groups.order), np.int64)
    np.add.at(sizes, ranks, np.concatenate([part.sizes for part in parts]))
    kind = common_kind([(part.kind, part.has_values) for part in parts])
    own_ranks = np.split(ranks, np.cumsum([len(part.sizes) for part in parts])[:-1])
    pieces = [
        Compact(own[part.compact.ranks], kind.cast(part.compact.values), part.compact.counts)
        for own, part in zip(own_ranks, parts, strict=True)
        if part.compact is not None
    ]
    compact = None
    if len(pieces) == len(parts):
        ranks, values, counts = map(np.concatenate, zip(*pieces, strict=True))
        compact = _compact(ranks, Column(values, None, kind), counts)
    return Census(groups.keys, sizes, kind, any(part.has_values for part in parts), compact)


def _compact(
    ranks: NDArray[np.int64], column: Column, counts: NDArray[np.int64] | None
) -> Compact | None:
    distinct, codes = factorize(column.values, column.mask, 1)
    skipped = either(ranks < 0, codes < 0 if column.skips_nan else column.mask)
    # Code -1, where it is not skipped, is NaN. It takes slot 0.
    width = len(distinct) + 1
    cells = _native.tally(ranks * width + (codes + 1), skipped, counts, 1)
    if len(cells.counts) > GROUPED_CELLS:
        return None
    dtype = column.kind.dtype
    nan = np.array([{"f": "nan", "m": "NaT", "M": "NaT"}.get(dtype.kind, 0)], dtype)
    values = np.concatenate([nan, column.kind.stored(distinct)])
    return Compact(cells.values // width, values[cells.values % width], cells.counts)


def concatenate_keys(tables: Sequence[tuple[Key, ...]]) -> list[Key]:
    """The rows of several tables of keys. An empty table has no say in their types."""
    result = []
    for keys in zip(*([t for t in tables if len(t[0].values)] or tables[:1]), strict=True):
        kinds = [(key.kind, 1) for key in keys if key.kind is not None]
        if 0 < len(kinds) < len(keys):
            raise TypeError("by holds text in some partitions only; give it one type")
        kind = common_kind(kinds) if kinds else None
        values = [key.values if kind is None else kind.cast(key.values) for key in keys]
        result.append(Key(keys[0].name, np.concatenate(values), kind))
    return result
