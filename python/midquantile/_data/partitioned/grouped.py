"""The groups of a Dask collection."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._input.column import Column
from ..._input.companions import Companions
from ..._input.extras import require
from ..._input.factor import as_factor
from ..._input.groups import Groups, Key
from ..._input.kind import Kind
from ..design import Domains
from ..memory import InMemory
from ..request import Request
from ..source import Source
from . import divided
from .census import Compact, one_group, ranks_of, take_census
from .designed import Designed
from .parts import Part, delayed, partition
from .whole import Whole

T = TypeVar("T")


class PartitionedGroups(divided.Divided):
    def __init__(self, x: Any, given: Companions, workers: int | None) -> None:
        self._partitions = partition(x, given, workers)
        self._census = take_census(self._partitions)
        self._designed = Designed(self._partitions, given, self._census.keys)
        self._roles = [role for role in ("counts", "weights") if role in given.given()]
        # Narrow weights keep their type, which says how far they have been rounded.
        narrow = str(getattr(given.weights, "dtype", "")).lower().startswith("float32")
        self._weights_dtype = "f4" if narrow else "f8"
        self.keys, self.count, self.workers = self._census.keys, len(self._census.sizes), workers

    @property
    def kind(self) -> Kind:
        return self._census.kind

    def domains(self, request: Request, spread: float, resamples: bool) -> Domains:
        return self._designed.domains(request, spread, resamples)[0]

    def _gather(self, read: Callable[[Source], T]) -> tuple[list[T], NDArray[np.intp]]:
        census, everyone = self._census, np.arange(self.count)
        nothing = np.empty(0, np.int64)
        ranks, values, counts = census.compact or Compact(
            nothing, np.empty(0, self.kind.dtype), nothing
        )
        column = Column(values, None, self.kind)
        # Unless the census holds all the data, every group starts out empty, and is read again.
        found = [
            (everyone, read(InMemory(column, census.groups(ranks), counts, None, self.workers)))
        ]
        if census.compact is None:
            large = census.sizes > divided.GATHERED_ROWS
            for rank in np.flatnonzero(large):
                whole = Whole(one_group(self._partitions, census, rank), self._designed.given)
                found.append((np.array([rank]), read(whole)))
            found += [] if large.all() else self._shuffled(large, read)
        ranks, latest = np.concatenate([ranks for ranks, _ in found]), np.zeros_like(everyone)
        np.maximum.at(latest, ranks, np.arange(len(ranks)))
        return [result for _, result in found], latest

    def _shuffled(
        self, large: NDArray[np.bool_], read: Callable[[Source], T]
    ) -> list[tuple[NDArray[np.int64], T]]:
        """Bring the rows of each group that is not large to one worker, and read them there."""
        kind, partitions = self.kind, self._partitions
        # Values travel as their bits, which pandas and Arrow leave alone.
        dtypes = {
            "rank": "i8",
            "bits": f"u{kind.dtype.itemsize}",
            "counts": "i8",
            "weights": self._weights_dtype,
        }
        meta = {name: dtypes[name] for name in ("rank", "bits", *self._roles)}
        frames = partitions.map(partial(_as_frame, self.keys, kind, large))
        frame = require("dask.dataframe", "dask").from_delayed(frames, meta=meta, verify_meta=False)
        task = delayed(partial(_read_frame, kind, read))
        blocks = frame.shuffle("rank", ignore_index=True).to_delayed()
        return partitions.compute([task(block) for block in blocks])


def _as_frame(keys: tuple[Key, ...], kind: Kind, large: NDArray[np.bool_], part: Part) -> Any:
    import pandas as pd

    column, ranks = part.column, ranks_of(keys, part)
    keep = ~np.append(large, True)[ranks]
    missing = column.missing_or_nan() if column.skips_nan else column.mask
    if missing is not None:
        keep &= ~missing
    bits = kind.cast(column.values[keep]).view(f"u{kind.dtype.itemsize}")
    extras = {"counts": part.counts, "weights": part.weights}
    columns = {name: a[keep] for name, a in extras.items() if a is not None}
    return pd.DataFrame({"rank": ranks[keep], "bits": bits, **columns}, copy=False)


def _read_frame(kind: Kind, read: Callable[[Source], T], frame: Any) -> tuple[NDArray[np.int64], T]:
    columns = {name: np.require(frame[name].to_numpy(), requirements="A") for name in frame}
    factor = as_factor(columns["rank"], None, 1)
    column = Column(columns["bits"].view(kind.dtype), None, kind)
    groups = Groups(factor, np.arange(len(factor.levels)), ())
    source = InMemory(column, groups, columns.get("counts"), columns.get("weights"), 1)
    return factor.levels, read(source)
