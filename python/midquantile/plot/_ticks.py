"""Names along an axis, which never overprint."""

from collections.abc import Sequence

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D, ScaledTranslation
from scipy.optimize import isotonic_regression

from .._modelling.arrays import Floats
from ._canvas import FEW, GREY, literal

_LONGEST = 80
_SMALLEST_FONT = 5.0
_LINE_SPACING = 1.25
_LEADER_POINTS = 30

# A layout engine may yet take this much of an axis for titles and a legend.
_SPARE = 0.8


def one_line(name: object) -> str:
    """A name as one line of text. The middle of a very long one is left out."""
    text = " ".join(str(name).splitlines())
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]}…{text[1 - half :]}"


def font_size(axis: str) -> float:
    size = rcParams["xtick.labelsize" if axis == "x" else "ytick.labelsize"]
    return float(FontProperties(size=size).get_size_in_points())


def _width(name: str, size: float) -> float:
    """The length of a line of text, in points."""
    font = FontProperties(size=size)
    return float(text_to_path.get_text_width_height_descent(name, font, ismath=False)[0])


def widest(names: Sequence[str]) -> float:
    """The inches that the longest of these tick labels takes."""
    return max(_width(name, font_size("y")) for name in sorted(names, key=len)[-FEW:]) / 72


def _length(ax: Axes, axis: str) -> float:
    """The points of an axis that can be counted on."""
    box = ax.get_window_extent()
    return float(_SPARE * (box.width if axis == "x" else box.height) * 72 / ax.figure.dpi)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """Name the positions 0, 1, ... of the y axis: in smaller type if need be, or only some."""
    room = _length(ax, "y") / len(names) / _LINE_SPACING
    step = int(np.ceil(_SMALLEST_FONT / room))
    size = min(font_size("y"), room * step)
    shown = range(0, len(names), step)
    ax.set_yticks(shown, [literal(names[i]) for i in shown], usetex=False, fontsize=size)


def name_places(ax: Axes, at: Floats, names: Sequence[str], importance: Floats) -> None:
    """Name increasing positions in [0, 1] of the x axis.

    Names that do not fit side by side stand upright, and move apart on leader lines. If they are
    too many even so, the least important are left out.
    """
    length, size = _length(ax, "x"), font_size("x")
    most = max(int(length / _SMALLEST_FONT / _LINE_SPACING), 1)
    kept = np.sort(np.argsort(-importance, kind="stable")[:most])
    at, names = at[kept], [names[i] for i in kept]
    widths = np.array([_width(name, size) + size for name in names])
    labels = list(map(literal, names))
    if np.all((widths[1:] + widths[:-1]) / 2 <= length * np.diff(at)) and widths.max() < length:
        ax.set_xticks(at, labels, usetex=False)
        return
    size = min(size, length / len(at) / _LINE_SPACING)
    ax.set_xticks(at, labels, usetex=False, rotation=90, fontsize=size)
    # Less the room that the names before it take, the places need only be in order.
    taken = np.arange(len(at)) * size * _LINE_SPACING / length
    places = np.clip(isotonic_regression(at - taken).x, 0, 1 - taken[-1]) + taken
    if np.allclose(places, at):
        return
    ax.tick_params(axis="x", length=0, pad=_LEADER_POINTS + 2)
    for label, shift in zip(ax.get_xticklabels(), places - at, strict=True):
        label.set_transform(Affine2D().translate(shift, 0) + label.get_transform())
    on_axis = ax.get_xaxis_transform()
    below = on_axis + ScaledTranslation(0, -_LEADER_POINTS / 72, ax.figure.dpi_scale_trans)
    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
    for own, place in zip(at, places, strict=True):
        ax.annotate("", (own, 0), (place, 0), xycoords=on_axis, textcoords=below, arrowprops=line)
