"""The table that every result prints as, in text and in HTML."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from html import escape
from numbers import Integral, Real
from typing import TypeVar, dataclass_transform

T = TypeVar("T")

_MAX_ROWS = 20


def _text(value: object) -> str:
    if isinstance(value, Real) and not isinstance(value, Integral):
        return f"{float(value):.6g}"
    return str(value)


@dataclass(frozen=True)
class Table:
    """A title, equally long named columns, and lines of notes below them."""

    title: str
    columns: Sequence[tuple[str, Sequence[object]]]
    notes: Sequence[str] = ()

    def _rows(self) -> list[list[str]]:
        """The header and the body, whose middle is left out when it is long."""
        length = len(self.columns[0][1]) if self.columns else 0
        half = _MAX_ROWS // 2
        shown: Sequence[int | None] = range(length)
        if length > _MAX_ROWS:
            shown = [*range(half), None, *range(length - half, length)]
        body = [["..." if i is None else _text(c[i]) for _, c in self.columns] for i in shown]
        return [[name for name, _ in self.columns], *body]

    def text(self) -> str:
        rows = self._rows()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        return "\n".join([self.title, *lines, *self.notes])

    def html(self) -> str:
        rows = "".join(
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for i, row in enumerate(self._rows())
            for tag in ["td" if i else "th"]
        )
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table><caption>{escape(self.title)}</caption>{rows}</table>{notes}"


class Report:
    """Whatever prints as a table. `_notes` are hints that follow it."""

    _notes: tuple[str, ...] = ()

    def _table(self) -> Table:
        raise NotImplementedError

    def _with_notes(self) -> Table:
        table = self._table()
        return replace(table, notes=list(dict.fromkeys([*table.notes, *self._notes])))

    def __repr__(self) -> str:
        return self._with_notes().text()

    def _repr_html_(self) -> str:
        return self._with_notes().html()


@dataclass_transform(frozen_default=True, eq_default=False, kw_only_default=True)
def result(cls: type[T]) -> type[T]:
    """Make a frozen dataclass that goes by its name in `midquantile.results`."""
    cls = dataclass(frozen=True, repr=False, eq=False, kw_only=True)(cls)
    cls.__module__ = "midquantile.results"
    return cls
