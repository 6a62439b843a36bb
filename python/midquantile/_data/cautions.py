"""The warnings of one call. A batch gets one, which names the samples that it concerns."""

from collections.abc import Hashable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._input.warning import warn
from .labels import Labels

T = TypeVar("T")

_NAMED = 3
_EMPTY = "the sample is empty, so the result is NaN"


class Cautions:
    """Collects messages while a batch is computed, one column after another."""

    def __init__(self, labels: Labels) -> None:
        self.labels = labels
        self.notes: tuple[str, ...] = ()
        self._found: dict[Hashable, tuple[str, list[NDArray[np.intp]]]] = {}
        self._column, self._columns = 0, 1

    def each(self, columns: Sequence[T]) -> Iterator[T]:
        """Iterate over a batch's columns. What is added meanwhile concerns the current one."""
        self._columns = len(columns)
        for self._column, column in enumerate(columns):
            yield column

    def add(self, message: str, where: NDArray[np.bool_], topic: Hashable = None) -> None:
        """`where` has the samples along its last axis. A topic's first message stands for all."""
        if where.any():
            samples = np.flatnonzero(where.reshape(-1, where.shape[-1]).any(0))
            found = self._found.setdefault(topic or message, (message, []))[1]
            found.append(self.labels.position(samples, self._column, self._columns))

    def add_empty(self, where: NDArray[np.bool_]) -> None:
        self.add(_EMPTY, where)

    def note(self, message: str) -> None:
        """A line to print below the result, which is no warning."""
        self.notes += () if message in self.notes else (message,)

    def warn(self) -> None:
        lines = [self._line(message, parts) for message, parts in self._found.values()]
        for text in ["\n".join(lines)] if lines and self.labels.shape else lines:
            warn(text)

    def _line(self, message: str, parts: Sequence[NDArray[np.intp]]) -> str:
        if not self.labels.shape:
            return message
        samples = np.unique(np.concatenate(parts))
        count = f"{len(samples):,} of {self.labels.size:,} {self.labels.noun}"
        names = ", ".join(map(self.labels.name, samples[:_NAMED]))
        names += ", ..." if len(samples) > _NAMED else ""
        if message == _EMPTY:
            verb = "is" if len(samples) == 1 else "are"
            return f"{count} {verb} empty, so the result is NaN: {names}"
        return f"{message}. This concerns {count}: {names}"
