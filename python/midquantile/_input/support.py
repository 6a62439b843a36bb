"""The argument `support`: the values that the data could have taken."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .column import as_numbers
from .container import read
from .kind import Kind
from .options import MAX_COUNT, as_choice, shown

# A checked support. Unlike the core's, it pickles.
Declared: TypeAlias = Literal["counts"] | range | NDArray[np.float64] | None


def as_declared(support: object) -> Declared:
    if support is None:
        return None
    if isinstance(support, str):
        as_choice(support, "a named support", ("counts",))
        return "counts"
    if isinstance(support, range) and support:
        low, high = sorted((support[0], support[-1]))
        if max(-low, high) > MAX_COUNT:
            raise ValueError(f"support must lie within +-2**53, not {shown(support)}")
        return range(low, high + 1, abs(support.step) if high > low else 1)
    given = as_numbers(support, "support")
    if given.ndim != 1 or given.size == 0:
        raise ValueError(
            f"support must be a range, a non-empty 1-D array or 'counts', not {shown(support)}"
        )
    points = np.unique(given.astype(np.float64))
    if not np.isfinite(points).all():
        raise ValueError(f"support must be finite, but holds {points[~np.isfinite(points)][0]}")
    return np.unique(_with_whole_numbers(points))


def _with_whole_numbers(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Mend the whole numbers that `linspace` and `arange` miss, for integer data to match."""
    whole = np.rint(points)
    size = np.abs(whole)
    if points[0] < 0 < points[-1]:
        size[whole == 0] = min(-points[0], points[-1], 1.0)
    # Where the points themselves are this close, they are meant to be.
    with np.errstate(over="ignore"):
        gaps = np.diff(points, prepend=-np.inf, append=np.inf)
    tolerance = np.minimum(1e-12 * size, 1e-6 * np.minimum(gaps[:-1], gaps[1:]))
    return np.where(np.abs(points - whole) <= tolerance, whole + 0.0, points)


def as_support(support: object) -> _native.Support | None:
    if support is None or isinstance(support, _native.Support):
        return support
    declared = as_declared(support)
    if isinstance(declared, np.ndarray):
        return _native.Support.points(declared)
    if isinstance(declared, range):
        return _native.Support.lattice(float(declared.start), float(declared.step), len(declared))
    return _native.Support.lattice(0.0, 1.0, None)


def as_labels(support: Any) -> tuple[Any, ...] | None:
    """The labels that a support lists, if it holds anything but numbers."""
    if support is None or isinstance(support, str | range):
        return None
    contents = read(support, "support")
    if contents.values.ndim != 1 or not contents.values.size or contents.mask is not None:
        return None
    if contents.labels is not None:
        return tuple(contents.labels[contents.values].tolist())
    return tuple(contents.values.tolist()) if contents.values.dtype.kind in "US" else None


def support_for(kind: Kind, support: Declared | tuple[Any, ...]) -> Declared:
    """The support on the scale of such data, where categories are held as their positions."""
    if support is not None and kind.is_time:
        raise TypeError(f"support does not apply to {kind}; convert the times to numbers first")
    if kind.categories is None and isinstance(support, tuple):
        raise TypeError(f"support must hold numbers for data of {kind}, not {shown(support[0])}")
    if kind.categories is None or support is None or isinstance(support, str):
        return as_declared(support)
    positions = {label: i for i, label in enumerate(kind.categories)}
    if all(value in positions for value in support):
        return as_declared([positions[value] for value in support])
    if isinstance(support, tuple):
        unknown = next(label for label in support if label not in positions)
        raise ValueError(f"support holds {shown(unknown)}, which is not among the {kind}")
    return support
