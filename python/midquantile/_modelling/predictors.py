"""Predictors as a float matrix: numbers as they are, and one indicator for each category."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.options import MAX_COUNT, shown
from .._input.warning import warn
from .arrays import Floats
from .features import Feature

MAX_CATEGORIES = 1000


class Numbers:
    """A numeric column, measured from `origin`."""

    width = 1

    def __init__(self, feature: Feature) -> None:
        # float64 would merge neighbouring integers beyond 2^53, but holds their differences.
        self.origin = 0
        if feature.values.dtype.kind in "iu":
            low, high = int(feature.values.min()), int(feature.values.max())
            self.origin = low if max(-low, high) > MAX_COUNT > high - low else 0

    def encode(self, feature: Feature) -> Floats:
        values = feature.values
        if feature.labels is not None or values.dtype.kind not in "biuf":
            kinds = {"m": "times", "M": "times", "c": "complex numbers"}
            found = kinds.get(values.dtype.kind, "text or categories")
            raise TypeError(f"{feature.name} holds {found}; convert them to real numbers")
        numbers = (values.astype(object) - self.origin if self.origin else values).astype(float)
        if np.isinf(numbers).any():
            raise ValueError(
                f"{feature.name} contains infinity; cap those values or leave their rows out"
            )
        return numbers[:, None]


class Categories:
    """A categorical column: its `levels` in their declared order or else sorted, and `shares`."""

    def __init__(self, feature: Feature, labels: NDArray[Any], weights: Floats) -> None:
        masses = np.bincount(feature.values.astype(np.intp), weights)
        found = {labels[i]: masses[i] for i in np.flatnonzero(masses)}
        self.levels, self.width = list(found), len(found)
        if self.width > MAX_CATEGORIES:
            raise ValueError(
                f"{feature.name} has {self.width} categories, more than {MAX_CATEGORIES}; merge "
                "rare ones, or convert it to numbers"
            )
        if not feature.declares_order:
            try:
                self.levels.sort()
            except TypeError:
                self.levels.sort(key=repr)
        self.shares: Floats = np.array([found[level] for level in self.levels]) / masses.sum()

    def positions(self, feature: Feature) -> NDArray[np.intp]:
        """Each row's position among the levels, or -1 for a category that fit did not see."""
        assert feature.labels is not None
        known = {level: i for i, level in enumerate(self.levels)}
        used, rows = np.unique(feature.values, return_inverse=True)
        return np.array([known.get(label, -1) for label in feature.labels[used]], np.intp)[rows]

    def encode(self, feature: Feature) -> Floats:
        positions = self.positions(feature)
        indicators: Floats = (positions[:, None] == np.arange(self.width)).astype(np.float64)
        indicators[positions < 0] = self.shares
        return indicators


class Predictors:
    """Learns each column's coding from rows without missing cells.

    `codings[i]` is that of column i, and `columns[i]` is its place in the matrix.
    """

    def __init__(self, features: Sequence[Feature], weights: Floats) -> None:
        self.codings = [
            Numbers(f) if f.labels is None else Categories(f, f.labels, weights) for f in features
        ]
        ends = np.cumsum([0, *(coding.width for coding in self.codings)]).tolist()
        self.columns = list(map(slice, ends[:-1], ends[1:]))

    def categorical(self) -> list[int]:
        return [i for i, coding in enumerate(self.codings) if isinstance(coding, Categories)]

    def origins(self) -> Floats:
        """What each column of the matrix is measured from."""
        origins = [float(c.origin) if isinstance(c, Numbers) else 0.0 for c in self.codings]
        return np.repeat(origins, [coding.width for coding in self.codings])

    def encode(self, features: Sequence[Feature]) -> Floats:
        matrix = np.empty((len(features[0].values), self.columns[-1].stop), order="F")
        for coding, feature, place in zip(self.codings, features, self.columns, strict=True):
            matrix[:, place] = coding.encode(feature)
        return matrix

    def warn_of_unseen(self, features: Sequence[Feature]) -> None:
        found = []
        for coding, feature in zip(self.codings, features, strict=True):
            if isinstance(coding, Categories) and feature.labels is not None:
                unseen = feature.values[coding.positions(feature) < 0]
                if len(unseen):
                    labels = shown(feature.labels[np.unique(unseen)].tolist())
                    found.append(f"{feature.name} holds {labels} in {len(unseen):,} of the rows")
        if found:
            warn(
                "categories that were not seen in fit are treated as the average of those that "
                f"were: {'; '.join(found)}"
            )


def distinct_rows(x: Floats, limit: int) -> tuple[NDArray[np.intp], NDArray[np.intp]] | None:
    """One example of each distinct row, and which of them each row is; None if over `limit`."""
    cells, count = np.zeros(len(x), np.intp), 1
    for column in x.T:
        levels = np.unique(column)
        if len(levels) > limit:
            return None
        pairs = cells * len(levels) + np.searchsorted(levels, column)
        found = np.unique(pairs)
        cells, count = np.searchsorted(found, pairs), len(found)
        if count > limit:
            return None
    examples = np.empty(count, np.intp)
    examples[cells] = np.arange(len(x))
    return examples, cells
