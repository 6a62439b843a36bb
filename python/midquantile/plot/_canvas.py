"""What all plots share: axes, colours, text, and drawing no more points than can be seen."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from numpy.typing import NDArray

from .._modelling.arrays import Floats
from .._modelling.observed import Observed
from .._modelling.subject import Subject

BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
GREY, BLACK = "#777777", "#000000"
_COLOURS = (BLUE, VERMILION, GREEN, ORANGE, "#CC79A7", "#56B4E9", BLACK)
_LINES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (1, 1)))

#: Up to this many values are each given a marker.
FEW = 60
_LINE_POINTS = 1000
_SCATTER_CELLS = 200


def canvas(ax: Axes | None, xlabel: str, ylabel: str) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, or None, not {type(ax).__name__}")
    ax.set_xlabel(literal(xlabel), usetex=False)
    ax.set_ylabel(literal(ylabel), usetex=False)
    return ax


def resize(ax: Axes, *, wide: float = 0, high: float) -> None:
    """Give a figure of our own making this height, and at least this width, in inches."""
    figure: Any = ax.figure
    figure.set_size_inches(max(figure.get_figwidth(), wide), high)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def name_of(data: object, default: str) -> str:
    """The name of a series."""
    name = getattr(data, "name", None)
    return name if isinstance(name, str) and name and hasattr(data, "dtype") else default


def style(i: int) -> dict[str, Any]:
    return {"color": _COLOURS[i % len(_COLOURS)], "linestyle": _LINES[i % len(_LINES)]}


def legend(ax: Axes, **options: Any) -> None:
    for text in ax.legend(fontsize="small", framealpha=0.9, **options).get_texts():
        text.set_usetex(False)


def guides(ax: Axes, *, x: Iterable[float] = (), y: Iterable[float] = ()) -> None:
    for draw, positions in ((ax.axvline, x), (ax.axhline, y)):
        for position in positions:
            draw(position, color=GREY, linestyle=":", linewidth=0.8, zorder=1)


def drawable(subject: Subject) -> None:
    if isinstance(subject, Observed):
        defined(subject)
        subject.require_numbers()
        subject.require_finite()


def defined(subject: Subject) -> None:
    if isinstance(subject, Observed) and subject.undefined:
        raise ValueError(f"{subject.name} holds NaN, which cannot be drawn; use nan_policy='omit'")


def label_categories(axis: Any, subject: Subject) -> None:
    """Name the positions of an ordered categorical."""
    categories = subject.tally._kind.categories if isinstance(subject, Observed) else None
    if categories is not None and len(categories) <= FEW:
        axis.set_ticks(range(len(categories)), [literal(c) for c in categories], usetex=False)


def thin(x: Floats, y: Floats) -> NDArray[np.intp]:
    """Vertices of a rising curve that keep it within 1/1000 of its range on both axes."""
    if len(x) <= 4 * _LINE_POINTS:
        return np.arange(len(x))
    after = np.concatenate(
        [np.searchsorted(v, np.linspace(v[0], v[-1], _LINE_POINTS + 1)) for v in (x, y)]
    )
    return np.unique(np.clip(np.concatenate([after - 1, after, [len(x)]]), 0, len(x) - 1))


def scatter(ax: Axes, x: Floats, y: Floats) -> None:
    """One marker for each occupied cell of a fine grid, darker where it stands for more points."""
    cells = np.zeros(len(x), dtype=np.intp)
    for v in (x, y):
        unit = (v - v.min()) / (np.ptp(v) or 1.0)
        cells = cells * (_SCATTER_CELLS + 1) + (unit * _SCATTER_CELLS).astype(np.intp)
    counts = np.bincount(cells)
    shown = np.zeros(len(counts), dtype=np.intp)
    shown[cells] = np.arange(len(cells))
    shown, counts = shown[counts > 0], counts[counts > 0]
    colours = np.repeat(to_rgba_array(GREY), len(shown), axis=0)
    crowded = len(shown) > 3000
    faintest = 0.1 if crowded else 0.35
    colours[:, 3] = faintest + 0.55 * np.log(counts) / np.log(max(counts.max(), 10))
    size = 4 if crowded else 12
    ax.scatter(x[shown], y[shown], s=size, c=colours, linewidths=0, rasterized=crowded)
