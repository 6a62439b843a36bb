"""A tallied sample as the modelling tools read it, alone or pooled with others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._data.estimates import NAN_HINT
from .._data.samples import as_samples, as_tally
from .._data.tally import Tally
from .._input.companions import Companions
from .._input.frames import is_frame
from .._input.kind import subtract
from .._input.options import shown
from .._input.times import shifted
from .._input.warning import warn
from .._population import is_population
from .arrays import Floats


@dataclass(frozen=True)
class Observed:
    """A tallied sample, and the name that errors call it by."""

    tally: Tally
    name: str
    may_be_empty: bool = False

    def __post_init__(self) -> None:
        if not (self.n or self.undefined or self.may_be_empty):
            raise ValueError(f"{self.name} is empty; pass at least one observation")

    @property
    def n(self) -> int:
        return self.tally.n

    @property
    def counts(self) -> NDArray[np.int64]:
        return self.tally.counts

    @property
    def undefined(self) -> bool:
        """Whether a NaN propagates."""
        return self.tally.n_nan > 0

    @cached_property
    def _origin(self) -> int:
        """Times are measured from a point among them, since float64 cannot hold a date in ns."""
        if not (self.tally._kind.is_time and self.n):
            return 0
        first, last = map(int, self.tally._window.values[[0, -1]])
        return (first + last) // 2

    @cached_property
    def values(self) -> Floats:
        """The distinct values as numbers: categories by position, times in their own unit."""
        return self.position(self.tally._window.values)

    def position(self, raw: NDArray[Any]) -> Floats:
        """Answers of the core, on the scale of `values`."""
        if self.tally._kind.is_time:
            return subtract(raw, np.array(self._origin))
        return np.asarray(raw, dtype=np.float64)

    @cached_property
    def numbers(self) -> Tally:
        kind = self.tally._kind
        return (
            Tally(self.values, self.counts) if kind.is_time or kind.is_categorical else self.tally
        )

    def like(self, pooled: "Observed") -> "Observed":
        """This part of a pool, with its values on the pool's scale."""
        if not self.tally._kind.is_time:
            return self
        _, (_, at) = align([pooled, self])
        return Observed(Tally(pooled.values[at], self.counts), self.name)

    def restore(self, number: float) -> Any:
        """A position on the scale of `values`, as a time if the data is."""
        kind, raw = self.tally._kind, np.array([number])
        return kind.restore(
            shifted(np.array(self._origin), raw) if kind.is_time else raw, None, False
        )[0]

    def restore_difference(self, number: float) -> Any:
        return self.tally._kind.restore_difference(np.array([number]))[0]

    def require_numbers(self) -> None:
        if self.tally._kind.is_time:
            raise TypeError(
                f"{self.name} holds times, and this needs numbers; subtract an origin and divide "
                "by a unit, such as numpy.timedelta64(1, 's')"
            )

    def require_spread(self) -> None:
        if self.values[0] == self.values[-1]:
            raise ValueError(
                f"{self.name} is constant (always {shown(self.tally.values[0])}); pass data with "
                "at least two distinct values"
            )

    def require_finite(self) -> None:
        if not np.isfinite(float(self.values[-1]) - float(self.values[0])):
            raise ValueError(
                f"{self.name} spans an infinite range; leave out or cap its extreme values"
            )


def notes_on(*subjects: object) -> tuple[str, ...]:
    """The hints to print below a result that comes from these samples or populations."""
    return (NAN_HINT,) * any(isinstance(s, Observed) and s.undefined for s in subjects)


def as_observed(
    x: object,
    *,
    name: str = "x",
    counts: object = None,
    nan_policy: str,
    workers: int | None = None,
) -> Observed:
    if is_population(x):
        raise TypeError(f"{name} must be a sample, not a population; draw from it first")
    if is_frame(x):
        raise TypeError(f"{name} must be one sample, not a data frame; select a column")
    return Observed(as_tally(x, counts, nan_policy=nan_policy, workers=workers, name=name), name)


def as_groups(x: object, by: object, *, nan_policy: str) -> tuple[list[Observed], NDArray[Any]]:
    """The groups that hold data, and their keys: of `by`, a mapping, or a frame's columns."""
    if by is None and isinstance(x, Mapping):
        keys = np.fromiter(x, object, len(x))
        tallies = [as_tally(part, nan_policy=nan_policy) for part in x.values()]
    else:
        samples = as_samples(x, Companions(by))
        if len(samples.labels.shape) > 1:
            raise TypeError("with by, x must have one column of data; select one")
        keys = np.zeros(1) if samples.labels.keys is None else samples.labels.keys
        tallies = samples.tallies(nan_policy)
    held = np.array([tally.n + tally.n_nan > 0 for tally in tallies], dtype=bool)
    if not held.all():
        warn(f"groups without data are left out: {shown(keys[~held].tolist())}")
    groups = [Observed(tallies[i], f"group {shown(keys[i])}") for i in np.flatnonzero(held)]
    return groups, keys[held]


def pool(samples: Sequence[Observed]) -> Observed:
    return Observed(Tally.from_chunks(sample.tally for sample in samples), "the pooled sample")


def align(samples: Sequence[Observed]) -> tuple[NDArray[np.int64], list[NDArray[np.intp]]]:
    """The pooled counts, and where each sample's values stand among the pooled ones."""
    pooled = pool(samples).tally
    values = pooled._cells.values
    parts = (pooled._kind.cast(sample.tally._cells.values) for sample in samples)
    return pooled.counts, [np.searchsorted(values, own) for own in parts]
