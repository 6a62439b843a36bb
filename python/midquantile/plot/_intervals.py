"""Confidence intervals as error bars or as ribbons."""

import textwrap
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.markers import CARETDOWN, CARETLEFT, CARETRIGHT, CARETUP
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from .._inference.contrast import QuantileDifference
from .._inference.interval import ConfidenceInterval
from .._input.groups import unused_name
from .._input.options import as_choice, shown
from .._modelling.arrays import Floats
from . import _canvas as draw
from ._canvas import BLACK, FEW, GREY
from ._ticks import font_size, name_rows, one_line, widest
from ._units import Unit, is_time, positions

_MARKERS = "osD^vPX"
_MOST_IN_LEGEND = 20

#: From this many values of p, or of a numeric key, a ribbon reads better than bars.
_MANY_P, _MANY_KEYS = len(_MARKERS) + 1, 31


class Rows(NamedTuple):
    """One interval in each row. `keys` tell the rows apart, and end with p."""

    keys: dict[str, NDArray[Any]]
    estimate: Floats
    low: Floats
    high: Floats
    unit: Unit
    quantity: str

    @property
    def p(self) -> str:
        return list(self.keys)[-1]

    def count(self, *keys: str) -> int:
        return len(self.split(keys)[1])

    def split(self, keys: Sequence[str], named: bool = False) -> tuple[NDArray[np.intp], list[str]]:
        """Each row's place among the combinations of some keys as they appear, and their names."""
        seen: dict[tuple[Any, ...], int] = {}
        rows = zip(*(self.keys[key] for key in keys), self.estimate, strict=True)
        codes = np.array([seen.setdefault(row[:-1], len(seen)) for row in rows])
        columns = [
            [f"{key} = {text}" if named or key == self.p else text for text in _texts(values)]
            for key, values in zip(keys, zip(*seen, strict=True), strict=True)
        ]
        return codes, [one_line(", ".join(row)) for row in zip(*columns, strict=True)] or [""]


def intervals(
    result: ConfidenceInterval,
    *,
    kind: Literal["auto", "bars", "ribbon"] = "auto",
    over: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Estimates with their confidence limits, in the data's own units.

    A difference or an effect gets a line at zero. A limit that is infinite runs to the edge of the
    picture and ends in an arrow.

    Parameters
    ----------
    result : ConfidenceInterval
        From `quantile_ci`, `quantile_difference`, `quantile_effect` or `confidence_band`, or from
        the ``confidence_interval()`` of a bootstrap.
    kind : {"auto", "bars", "ribbon"}
        "auto" draws a ribbon over a key of times, over eight or more p, or over a numeric key with
        more than 30 values, and otherwise a bar for each group or arm.
    over : str, optional
        The ribbon's axis: "p", or a key as the result's table names it.
    ax : Axes, optional
        Where to draw. By default a new figure, as large as the labels need.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> result = mq.quantile_ci(range(60), 0.5, by=["old", "new"] * 30)
    >>> ax = mq.plot.intervals(result, ax=Figure().add_subplot())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['new', 'old']
    """
    if not isinstance(result, ConfidenceInterval):
        raise TypeError(
            "result must be a ConfidenceInterval, as from quantile_ci or a bootstrap's "
            f"confidence_interval(), not {type(result).__name__}"
        )
    rows = _rows(result)
    over = _ribbon_axis(rows, as_choice(kind, "kind", ("auto", "bars", "ribbon")), over)
    compares = isinstance(result, QuantileDifference)
    ax = _bars(rows, compares, ax) if over is None else _ribbons(rows, over, compares, ax)
    axis = ax.xaxis if over is None else ax.yaxis
    rows.unit.mark(axis)
    if getattr(result, "relative", False):
        axis.set_major_formatter(PercentFormatter(1))
    title = draw.literal(textwrap.fill(result._title(), 56))
    ax.set_title(title, fontsize="small", loc="left", usetex=False)
    return ax


def _rows(result: ConfidenceInterval) -> Rows:
    columns, table = result._columns(), result._labels.table()
    keys = {name: columns[name] for name in (*table, unused_name("p", table))}
    parts = [columns[unused_name(name, table)] for name in ("estimate", "low", "high")]
    if not len(parts[0]):
        raise ValueError("result has no intervals to draw; give it at least one p")
    if result._categories is None:
        (estimate, low, high), unit = positions(parts)
    else:
        categories, selects = result._categories
        place = {category: float(i) for i, category in enumerate(categories)}
        estimate, low, high = (
            np.array([place.get(v, v) if selected else v for v in part], np.float64)
            for part, selected in zip(parts, (*selects, selects[1]), strict=True)
        )
        unit = Unit(categories=categories)
    if unit.name or unit.zone:
        # Times have no infinity, so an open limit is NaT beside an estimate that is not.
        low[np.isnan(low) & ~np.isnan(estimate)] = -np.inf
        high[np.isnan(high) & ~np.isnan(estimate)] = np.inf
    p = np.unique(result.p)
    quantity = "quantile" if len(p) > 1 else "median" if p[0] == 0.5 else f"{p[0]:g}-quantile"
    if isinstance(result, QuantileDifference):
        change = "relative change" if getattr(result, "relative", False) else "difference"
        quantity = f"{change} in the {quantity}"
        if hasattr(result, "control"):
            quantity += f", against {one_line(result.control)}"
    return Rows(keys, estimate, low, high, unit, unit.label(quantity))


def _texts(values: Sequence[Any]) -> list[str]:
    """Keys as text, with no more digits or parts of a time than tell them apart."""
    if isinstance(values[0], np.datetime64):
        return [text.replace("T", " ") for text in np.datetime_as_string(np.array(values), "auto")]
    if all(isinstance(value, float | np.floating) for value in values):
        short = [f"{value:.6g}" for value in values]
        if len(set(short)) == len(set(values)):
            return short
    return list(map(str, values))


def _ribbon_axis(rows: Rows, kind: str, over: object) -> str | None:
    """The key that a ribbon runs over, or None for bars."""
    times = [key for key, values in rows.keys.items() if is_time(values)]
    numbers = [key for key, values in rows.keys.items() if values.dtype.kind in "iuf"]
    if over is not None:
        if kind == "bars":
            raise ValueError("over names the axis of a ribbon; leave it out for kind='bars'")
        if as_choice(over, "over", list(rows.keys)) not in times + numbers:
            raise ValueError(f"a ribbon runs over times or numbers, and {shown(over)} has neither")
        return str(over)
    if kind == "bars":
        return None
    counts = {key: rows.count(key) for key in times + numbers}
    least = dict.fromkeys(times, 3) | {rows.p: _MANY_P} | dict.fromkeys(numbers[:-1], _MANY_KEYS)
    over = next((key for key in least if counts[key] >= least[key]), None)
    return max(counts, key=counts.__getitem__) if over is None and kind == "ribbon" else over


def _closed(ax: Axes, axis: int, rows: Rows, compares: bool) -> list[Floats]:
    """Fix the view on what is finite, and give the rows' values with infinities at its edges."""
    values = np.concatenate([rows.estimate, rows.low, rows.high, [0.0] * compares])
    finite = values[np.isfinite(values)]
    if finite.size and np.abs(finite).max() > 1e300:
        raise ValueError("result has values beyond 1e300, which cannot be drawn; rescale the data")
    points = np.zeros((len(finite), 2))
    points[:, axis] = finite
    ax.update_datalim(points, updatex=axis == 0, updatey=axis == 1)
    (ax.set_xmargin, ax.set_ymargin)[axis](0.15 if np.isinf(values).any() else 0.05)
    ax.autoscale_view()
    if compares:
        (ax.axvline, ax.axhline)[axis](0, color=BLACK, linewidth=0.8, zorder=1)
    view = (ax.get_xlim, ax.get_ylim)[axis]()
    if np.isinf(values).any():
        (ax.set_xlim, ax.set_ylim)[axis](view)
    return [
        np.where(np.isinf(v), np.clip(v, min(view), max(view)), v)
        for v in (rows.estimate, rows.low, rows.high)
    ]


def _bars(rows: Rows, compares: bool, given: Axes | None) -> Axes:
    """A row for each sample. Several p, and a few values of a second key, share a row."""
    *keys, p = rows.keys
    shared = [p] if keys and 1 < rows.count(p) <= len(_MARKERS) else []
    if len(keys) > 1 and rows.count(keys[-1], *shared) <= len(_MARKERS):
        shared.insert(0, keys.pop())
    own = keys if keys and (p in shared or rows.count(p) == 1) else [*keys, p]
    (place, names), (series, entries) = rows.split(own), rows.split(shared, named=True)
    ax = draw.canvas(given, rows.quantity, one_line(", ".join(keys)) or "probability")
    if given is None:
        beside = widest(names) + widest(entries)
        row_inches = font_size("y") / 72 * max(1.8, 0.8 * len(entries) + 0.6)
        draw.resize(ax, wide=4.8 + beside, high=max(1.4 + min(row_inches * len(names), 14), 2))
    estimate, low, high = _closed(ax, 0, rows, compares)
    y = place + (series - (len(entries) - 1) / 2) * min(0.25, 0.7 / len(entries))
    size = 5 if len(y) <= 2 * FEW else 2
    for i, entry in enumerate(entries):
        mine, colour = series == i, draw.style(i)["color"]
        ax.hlines(y[mine], low[mine], high[mine], colour, linewidth=0.3 * size)
        dots = {"color": colour, "linestyle": "", "markersize": size}
        x = np.where(np.isinf(rows.estimate), np.nan, estimate)
        ax.plot(x[mine], y[mine], marker=_MARKERS[i], label=_entry(entry), **dots)
        dots["markersize"] = 1.6 * size
        for limit, edge, arrow in ((-rows.low, low, CARETLEFT), (rows.high, high, CARETRIGHT)):
            if (is_open := mine & (limit == np.inf)).any():
                ax.plot(edge[is_open], y[is_open], marker=arrow, **dots)
    if len(names) <= FEW:
        for row in y[np.isnan(estimate)]:
            where = ax.get_yaxis_transform()
            ax.text(0.02, row, "undefined", transform=where, va="center", color=GREY, size=7)
        for row in range(1, len(names) if len(entries) > 1 else 0, 2):
            ax.axhspan(row - 0.5, row + 0.5, color=GREY, alpha=0.1, linewidth=0, zorder=0)
    ax.set_ylim(len(names) - 0.5, -0.5)
    name_rows(ax, names)
    if ax.get_xscale() == "linear":
        ax.locator_params(axis="x", nbins=5)
    if shared:
        draw.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _ribbons(rows: Rows, over: str, compares: bool, given: Axes | None) -> Axes:
    others = [key for key in rows.keys if key != over and (key != rows.p or rows.count(key) > 1)]
    series, entries = rows.split(others, named=True)
    (x,), unit = positions([rows.keys[over]])
    if not np.isfinite(x).all():
        raise ValueError(f"{shown(over)} has an infinite value; draw it with kind='bars'")
    ax = draw.canvas(given, unit.label(one_line(over)), rows.quantity)
    has_legend = bool(others) and len(entries) <= _MOST_IN_LEGEND
    if given is None and has_legend:
        draw.resize(ax, wide=5.5 + widest(entries), high=max(1 + 0.2 * len(entries), 4))
    estimate, low, high = _closed(ax, 1, rows, compares)
    order = np.lexsort((x, series))
    for i, mine in enumerate(np.split(order, np.cumsum(np.bincount(series))[:-1])):
        style = draw.style(i if has_legend else 0)
        colour, alpha = style["color"], max(0.25 / np.sqrt(len(entries)), 0.05)
        ax.fill_between(x[mine], low[mine], high[mine], color=colour, alpha=alpha, linewidth=0)
        # A ribbon has no width at a point without neighbours.
        defined = np.pad(~np.isnan(estimate[mine]), 1)
        lone = mine[defined[1:-1] & ~defined[:-2] & ~defined[2:]]
        if lone.size:
            ax.vlines(x[lone], low[lone], high[lone], colour)
        y = np.where(np.isinf(rows.estimate[mine]), np.nan, estimate[mine])
        marker = "." if len(x) <= FEW or lone.size else ""
        ax.plot(x[mine], y, marker=marker, label=_entry(entries[i]), **style)
        for limit, edge, arrow in ((-rows.low, low, CARETDOWN), (rows.high, high, CARETUP)):
            if (at := mine[limit[mine] == np.inf]).size:
                at = at[:: len(mine) // FEW + 1]
                ax.plot(x[at], edge[at], marker=arrow, color=colour, linestyle="")
    unit.mark(ax.xaxis)
    if has_legend:
        draw.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _entry(name: str) -> str:
    # A legend leaves out a label that begins with an underscore.
    return draw.literal(f" {name}" if name.startswith("_") else name)
