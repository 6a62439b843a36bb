"""A Dask collection under a design, condensed on the workers and finished on the client.

Outside some ranges of values around the quantiles, it matters only on which side of them a row
lies. So each partition merges such rows, where they also share a group, a cluster and a weight.
A pilot sample chooses the ranges. It cannot change an answer: a miss widens them.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..._input.column import Column
from ..._input.companions import Companions
from ..._input.factor import Factor
from ..._input.groups import Groups, Key, as_groups, key_array
from ..._input.kind import Kind
from ..cells import common_kind
from ..design import Design, Domains
from ..estimates import Estimates
from ..memory import InMemory
from ..request import Request
from ..source import SPREAD, widening
from .census import concatenate_keys, ranks_of
from .parts import Part, Partitions
from .sketch import comparable, everything

_PILOT = 2**16
_PILOT_ERRORS = 4.0

# What stands beside a row's value.
_PRESENT, _MISSING, _NAN = range(3)


class _Rows(NamedTuple):
    """A partition's columns, flat. A row without a value has a stand-in, and a `state`."""

    kind: Kind
    values: NDArray[Any]
    state: NDArray[np.uint8]
    group: NDArray[np.int64]
    counts: NDArray[np.int64]
    weights: NDArray[np.float64]


class Designed(NamedTuple):
    """`keys` are those of all the groups, if there are any."""

    partitions: Partitions
    given: Companions
    keys: tuple[Key, ...] = ()

    def estimates(self, request: Request) -> tuple[Estimates, Kind]:
        def read(spread: float) -> tuple[Estimates, Kind]:
            found, kind = self.domains(request, spread, False)
            return Estimates(*_native.domain_quantiles(found.samples, request.native(kind))), kind

        if self.given.counts is not None:
            raise ValueError("pass counts or weights, not both")
        return widening(read, SPREAD)

    def domains(self, request: Request, spread: float, resamples: bool) -> tuple[Domains, Kind]:
        partitions, given = self.partitions, self.given
        size = max(_PILOT // len(partitions.inputs), 256)
        pilots = partitions.compute(partitions.map(partial(_pilot, self.keys, size)))
        kind = common_kind([(pilot.kind, len(pilot.values)) for pilot in pilots])
        # The bootstrap draws rows one by one, unless they are in clusters.
        merges = given.cluster is not None or not resamples
        ends = _ranges(pilots, kind, request.p, spread) if request.support is None else None
        condense = partial(_condensed, self.keys, kind, ends, merges)
        found = partitions.compute(partitions.map(condense))
        tables = {role: concatenate_keys([f[1][role] for f in found]) for role in found[0][1]}
        bits, state, group, weights = (key.values for key in tables.pop("row"))
        labels: dict[str, Any] = {role: key_array(keys) for role, keys in tables.items()}
        column = Column(bits.view(kind.dtype), state == _MISSING, kind)
        split: Any = (0,)
        if self.keys:
            levels = np.arange(len(self.keys[0].values))
            split = Groups(Factor(group, None, levels), levels, self.keys)
        counts = (
            np.concatenate([f[0] for f in found]) if merges or given.counts is not None else None
        )
        loads = None if given.weights is None else weights
        design = Design(given._replace(**labels))
        source = InMemory(column, split, counts, loads, partitions.workers, design)
        return source.domains(request, spread, resamples, ends), kind


def _rows(keys: tuple[Key, ...], part: Part) -> _Rows:
    column, size = part.column, part.column.values.size
    state = np.zeros(size, np.uint8)
    if (missing := column.missing_or_nan()) is not None:
        state[missing.ravel()] = _MISSING if column.skips_nan else _NAN
    if column.mask is not None:
        state[column.mask.ravel()] = _MISSING
    counts = np.ones(size, np.int64) if part.counts is None else part.counts.ravel()
    weights = np.ones(size) if part.weights is None else part.weights.ravel().astype(np.float64)
    weights = np.where(np.isnan(weights) & (state != _PRESENT), 1.0, weights)
    group = ranks_of(keys, part) if keys else np.zeros(size, np.int64)
    return _Rows(column.kind, column.values.ravel(), state, group, counts, weights)


def _pilot(keys: tuple[Key, ...], size: int, part: Part) -> _Rows:
    """Some observations at random, with weights that stand for all."""
    rows = _rows(keys, part)
    loads = rows.weights * rows.counts
    at = np.flatnonzero(
        (rows.state == _PRESENT) & (rows.group >= 0) & (loads > 0) & (loads < np.inf)
    )
    chosen = np.random.default_rng().choice(at, min(size, len(at)), replace=False)
    pilot = _Rows(rows.kind, *(array[chosen] for array in rows[1:]))
    return pilot._replace(weights=loads[chosen] * (len(at) / max(len(chosen), 1)))


def _ranges(pilots: Sequence[_Rows], kind: Kind, p: Any, spread: float) -> NDArray[Any] | None:
    """The ends of disjoint ranges that hold every group's quantiles; None to keep all values."""
    values = np.concatenate([kind.cast(pilot.values) for pilot in pilots])
    group, weights = (np.concatenate([getattr(f, n) for f in pilots]) for n in ("group", "weights"))
    distinct, codes = np.unique(values, return_inverse=True)
    order, kept = np.lexsort((codes, group)), np.zeros(len(distinct) + 1, np.int64)
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1) if order.size else ():
        shares = weights[rows] / weights[rows].max()
        size = shares.sum() ** 2 / (shares @ shares)
        reach = (spread / 4 + _PILOT_ERRORS) * (np.sqrt(p * (1 - p) / size) + 1 / size)
        through = np.cumsum(shares) / shares.sum()
        first, last = (
            codes[rows].take(np.searchsorted(through, u), mode="clip")
            for u in (p - reach, p + reach)
        )
        np.add.at(kept, np.where(p - reach > 0, np.maximum(first - 1, 0), 0), 1)
        np.add.at(
            kept, np.where(p + reach < 1, np.minimum(last + 2, len(distinct)), len(distinct)), -1
        )
    is_kept = np.cumsum(kept)[:-1] > 0
    if is_kept.all():
        return None
    edges = np.flatnonzero(np.diff(is_kept, prepend=False, append=False))
    ends: NDArray[Any] = distinct[edges - np.arange(len(edges)) % 2]
    # The pilot has seldom seen the extremes, so a range that reaches its end goes on to the type's.
    least, greatest = everything(kind)
    comparable(ends)[0] = least[0] + kind.is_time if is_kept[0] else comparable(ends)[0]
    comparable(ends)[-1] = (
        (1 if kind.dtype == bool else greatest[0]) if is_kept[-1] else comparable(ends)[-1]
    )
    return ends


def _condensed(
    keys: tuple[Key, ...], kind: Kind, ends: NDArray[Any] | None, merges: bool, part: Part
) -> tuple[NDArray[np.int64], dict[str, tuple[Key, ...]]]:
    """The counts of the distinct rows, and their columns by argument."""
    rows = _rows(keys, part)
    values = kind.cast(np.where(rows.state == _MISSING, np.zeros_like(rows.values), rows.values))
    if (rows.counts < 0).any():
        raise ValueError("counts must be whole numbers, neither negative nor missing")
    if not (np.isfinite(rows.weights) & (rows.weights >= 0)).all():
        raise ValueError("weights must be finite and not negative, and not missing where x is not")
    if ends is not None:
        segment = np.searchsorted(ends[::2], values, "right") + np.searchsorted(ends[1::2], values)
        outside = (segment % 2 == 0) & (rows.state == _PRESENT)
        stand_ins = np.zeros(len(ends) + 1, kind.dtype)
        stand_ins[segment[outside]] = values[outside]
        values[outside] = stand_ins[segment[outside]]
    bits = values.view(f"u{values.itemsize}")
    own = {"bits": bits, "state": rows.state, "group": rows.group, "weights": rows.weights}
    tables, ranks = {"row": tuple(Key(n, a, Kind(a.dtype)) for n, a in own.items())}, {}
    for role, given in part.labels._replace(by=None).given().items():
        flat = given if isinstance(given, dict) else {role: given}
        groups = as_groups(
            {n: c.ravel() if type(c) is np.ndarray else c for n, c in flat.items()}, len(bits), 1
        )
        ranks[role] = groups.ranks(1)
        if ranks[role].min(initial=0) < 0:
            raise ValueError(f"{role} is missing in some rows; fill it in, or leave those rows out")
        tables[role] = groups.keys
    chosen, counts = np.arange(len(bits)), rows.counts
    if merges:
        alike = as_groups(own | ranks, len(bits), 1)
        position, chosen = alike.ranks(1), np.zeros(len(alike.order), np.intp)
        chosen[position], counts = np.arange(len(bits)), np.zeros(len(chosen), np.int64)
        np.add.at(counts, position, rows.counts)
    at = {role: ranks[role][chosen] if role in ranks else chosen for role in tables}
    return counts, {role: tuple(key.select(at[role]) for key in tables[role]) for role in tables}
