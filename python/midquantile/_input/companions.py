"""The arguments that hold a value for each row of x, which may name columns of a frame."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from .coordinates import along, is_data_array
from .extras import is_dask, is_instance
from .frames import data_columns
from .groups import key_columns, unused_name
from .options import shown
from .warning import warn

#: A column's label, its data, and what messages call it.
Named = tuple[Any, Any, str]


class Companions(NamedTuple):
    """The arguments as they were given. None is one that was left out."""

    by: Any = None
    counts: Any = None
    weights: Any = None
    times: Any = None
    cluster: Any = None
    strata: Any = None
    population_size: Any = None
    arm: Any = None

    def given(self) -> dict[str, Any]:
        pairs = zip(self._fields, self, strict=True)
        return {name: value for name, value in pairs if value is not None}

    def with_arm_as_key(self) -> "Companions":
        """The arm of an experiment is the last column of `by`."""
        if self.arm is None:
            return self
        (name, arm), *more = key_columns(self.arm)
        if more:
            raise ValueError("arm must be one column; combine the columns into one label")
        keys = {} if self.by is None else dict(key_columns(self.by))
        keys[unused_name("arm" if name == "key" else name, keys)] = arm
        return self._replace(by=keys, arm=None)

    def refuse(self, what: str) -> None:
        for name in self.given():
            raise ValueError(f"{name} does not apply to {what}; leave it out")

    def in_frame(self, frame: Any, axis: object) -> tuple[list[Named], "Companions"]:
        """The columns of data, and the arguments with each label replaced by its column."""
        columns, given = data_columns(frame, axis), self.given()
        named = {name: _labels(name, value, frame, columns) for name, value in given.items()}
        used = [label for labels in named.values() for label in labels]
        by_label = {label: data for label, data, _ in columns}
        if used and len(by_label) < len(columns):
            raise ValueError("x repeats a column name; rename its columns")
        for name, labels in named.items():
            if unknown := [label for label in labels if label not in by_label]:
                raise ValueError(
                    f"{name} names {shown(unknown[0])}, but the columns of x are "
                    f"{shown(list(by_label))}"
                )
            if labels:
                found = {label: by_label[label] for label in labels}
                given[name] = found if name in KEYS else found[labels[0]]
        return [column for column in columns if column[0] not in used], Companions(**given)

    def in_data_array(self, x: Any) -> "Companions":
        given = {name: along(x, value, name) for name, value in self.given().items()}
        for name in {"by", "arm"} & set(given):
            if isinstance(value := getattr(self, name), str) or is_data_array(value):
                given[name] = {getattr(value, "name", value): given[name]}
        return Companions(**given)

    def check(self, x: Any) -> None:
        """Refuse a name that nothing resolved, and warn where pandas would match rows otherwise."""
        for name, value in self.given().items():
            if isinstance(value, str):
                raise TypeError(
                    f"{name} is the text {shown(value)}, which names a column only if x is a data "
                    "frame; pass the frame as x, or the column itself"
                )
            if _has_index(x) and any(
                _has_index(column) and len(column) == len(x) and not column.index.equals(x.index)
                for column in ([c for _, c in key_columns(value)] if name in KEYS else [value])
            ):
                warn(
                    f"x and {name} have different indexes, and their rows are matched by position; "
                    "to match by label, reindex one of them, or else pass .to_numpy()"
                )


#: The arguments that hold labels, in one column or in several.
KEYS = ("by", "cluster", "strata", "arm")


def _has_index(x: object) -> bool:
    return is_instance(x, "pandas", "Series", "DataFrame")


def _labels(name: str, value: Any, frame: Any, columns: list[Named]) -> list[Any]:
    """The labels that an argument holds; none if it holds data."""
    if name not in KEYS or isinstance(value, Mapping):
        return [value] if isinstance(value, str) else []
    labels = list(value) if isinstance(value, list | tuple) else [value]
    if len(labels) > len(columns) or not all(isinstance(label, str | int) for label in labels):
        return []
    known = {label for label, _, _ in columns}
    # A list as long as the frame holds keys, unless it consists of distinct labels.
    is_data = isinstance(value, list | tuple) and not is_dask(frame) and len(labels) == len(frame)
    is_data &= not known.issuperset(labels)
    return [] if is_data or len(set(labels)) < len(labels) else labels
