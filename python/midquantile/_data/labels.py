"""What tells the samples of a batch apart, and the layout of their results."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.coordinates import Coordinates
from .._input.groups import split_keys, unused_name
from .._input.options import MAX_COUNT, shown
from .._input.probability import Probabilities


@dataclass(frozen=True, slots=True)
class Labels:
    """The samples lie in the C order of `shape`: slices, or groups, columns and then arms.

    One sample has the shape (). A frame with one column of data beside `by` has no `columns`.
    """

    shape: tuple[int, ...] = ()
    groups: NDArray[Any] | None = None
    key_name: str = "key"
    columns: NDArray[Any] | None = None
    coordinates: Coordinates | None = None
    arms: NDArray[Any] | None = None
    arm_name: str = "arm"

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def keys(self) -> NDArray[Any] | None:
        return self.columns if self.groups is None else self.groups

    @property
    def noun(self) -> str:
        if self.arms is not None:
            return "comparisons"
        if self.groups is None:
            return "slices" if self.columns is None else "columns"
        return "groups" if self.columns is None else "samples"

    def _axes(self) -> list[tuple[str, NDArray[Any]]]:
        """The name and the labels of each axis, unless the samples are slices."""
        axes = (self.key_name, self.groups), ("column", self.columns), (self.arm_name, self.arms)
        return [(name, labels) for name, labels in axes if labels is not None]

    def position(self, sample: NDArray[np.intp], column: int, columns: int) -> NDArray[np.intp]:
        """Where the samples of one column of data lie among all."""
        arms = 1 if self.arms is None else len(self.arms)
        return (sample // arms * columns + column) * arms + sample % arms

    def name(self, sample: int) -> str:
        """A sample as a message calls it."""
        index = tuple(map(int, np.unravel_index(sample, self.shape)))
        names = [_shown(labels[i]) for (_, labels), i in zip(self._axes(), index, strict=False)]
        return " / ".join(names) or shown(index[0] if len(index) == 1 else index)

    def table(self) -> dict[str, NDArray[Any]]:
        """Columns that identify each sample."""
        if self.coordinates is not None:
            return self.coordinates.table(self.shape)
        if self.groups is None and self.arms is None:
            if self.columns is not None:
                return {"key": self.columns}
            return {} if self.size == 1 else {"slice": np.arange(self.size)}
        table: dict[str, NDArray[Any]] = {}
        for (axis, labels), at in zip(self._axes(), np.indices(self.shape), strict=True):
            for name, column in split_keys(labels, axis).items():
                table[unused_name(name, table)] = column[at.ravel()]
        return table

    def joined(
        self, parts: Sequence[NDArray[Any]], p: Probabilities | None = None, read_only: bool = False
    ) -> Any:
        """One result from each column's: a scalar, or an array of the data's own library.

        The first axis of a part is its samples, or with `p` the second. One more may follow.
        """
        first, axis = (() if p is None else p.shape), 1 + (p is not None)
        array, last = parts[0], parts[0].shape[axis:]
        if len(parts) > 1:
            if self.arms is not None:
                parts = [
                    a.reshape(*a.shape[:-1], a.shape[-1] // len(self.arms), len(self.arms))
                    for a in parts
                ]
            array = np.stack(_of_one_type(parts), axis=axis)
        array = array.reshape(first + self.shape + last)
        if read_only:
            array.flags.writeable = False
        if self.coordinates is None or not (first or self.shape):
            return array[()]
        return self.coordinates.wrap(array, None if p is None else p.shaped(p.values))

    def sizes(self, parts: Sequence[NDArray[np.int64]]) -> Any:
        """As `joined`, with a Python integer for one sample."""
        return self.joined(parts) if self.shape else int(parts[0][0])


def _shown(key: Any) -> str:
    if isinstance(key, np.datetime64 | np.timedelta64):
        return str(key)
    return shown(key.tolist() if isinstance(key, np.void) else key)


def _of_one_type(parts: Sequence[NDArray[Any]]) -> Sequence[NDArray[Any]]:
    """The results of columns, as objects if a common dtype would change a value."""
    if len({part.dtype for part in parts}) == 1 or all(map(_fits_float, parts)):
        return parts
    return [np.fromiter(part.flat, object, part.size).reshape(part.shape) for part in parts]


def _fits_float(part: NDArray[Any]) -> bool:
    if part.dtype.kind in "iu":
        return bool(np.all(np.abs(part.astype(np.float64)) < MAX_COUNT))
    return part.dtype.kind == "f"
