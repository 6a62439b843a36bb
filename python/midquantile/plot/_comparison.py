"""Plots that compare two distributions, or many groups with their pool."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .._input.options import as_count
from .._modelling.arrays import mid_probabilities
from .._modelling.comparison import DEFAULT_BINS, Comparison, compare
from .._modelling.observed import Observed, as_groups, pool
from .._modelling.shape import FIVE_LEVELS
from .._modelling.subject import Subject, as_subject, quantiles_of
from . import _canvas as draw
from ._canvas import BLUE, FEW, GREY
from ._distribution import spread_quartiles
from ._ticks import name_places, one_line, widest

_MAX_LEGEND = 12


def _sources(f: object, g: object, nan_policy: str) -> tuple[Subject, Subject]:
    first = as_subject(f, name="f", nan_policy=nan_policy)
    second = as_subject(g, name="g", nan_policy=nan_policy)
    draw.defined(first)
    draw.defined(second)
    return first, second


def _pp_line(ax: Axes, comparison: Comparison, **style: Any) -> Any:
    u, heights = comparison._curve.vertices()
    kept = draw.thin(u, heights)
    return ax.plot(u[kept], heights[kept], marker="o" if len(u) <= FEW else "", ms=3, **style)[0]


def _diagonal(ax: Axes) -> None:
    ax.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=1)
    ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))


def pp(f: object, g: object, *, nan_policy: str = "omit", ax: Axes | None = None) -> Axes:
    """The PP plot of `comparison`. It sags below the diagonal where `g` lies to the right of `f`.

    Parameters
    ----------
    f : sample or population
        The reference.
    g : sample or population
        What is compared with it.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.pp([1, 2, 3], [2, 3, 3], ax=Figure().add_subplot()).get_ylabel()
    'D(u): CDF of g'
    """
    comparison = compare(*_sources(f, g, nan_policy))
    ax = draw.canvas(ax, "u: CDF of f", "D(u): CDF of g")
    _pp_line(ax, comparison, color=BLUE)
    _diagonal(ax)
    return ax


def comparison_density(
    f: object,
    g: object,
    *,
    bins: int | None = None,
    nan_policy: str = "omit",
    ax: Axes | None = None,
) -> Axes:
    """The comparison density of `g` against `f`, which is 1 where they agree.

    By default it is exact for two populations, or when `f` takes at most 60 values, and is
    otherwise averaged over 20 bins.

    Parameters
    ----------
    f : sample or population
        The reference.
    g : sample or population
        What is compared with it.
    bins : int, optional
        The number of bins.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.comparison_density([1, 2], [1, 2, 2], ax=Figure().add_subplot()).get_xlabel()
    'u: CDF of f'
    """
    subjects = _sources(f, g, nan_policy)
    comparison = compare(*subjects)
    edges = np.unique(comparison._curve.vertices()[0])
    discrete = isinstance(subjects[0], Observed) or subjects[0].is_discrete
    sampled = any(isinstance(subject, Observed) for subject in subjects)
    if bins is None and sampled and not (discrete and len(edges) <= FEW + 1):
        bins = DEFAULT_BINS
    if bins is not None:
        edges = np.linspace(0, 1, as_count(bins, "bins", maximum=10**4) + 1)
    elif not discrete:
        edges = np.linspace(0, 1, 401)
    heights = comparison.density((edges[:-1] + edges[1:]) / 2, bins=bins)
    ax = draw.canvas(ax, "u: CDF of f", "comparison density d(u) of g")
    ax.stairs(heights, edges, color=BLUE, linewidth=1.5, baseline=None)
    draw.guides(ax, y=[1])
    # Atoms too small to see must not set the scale.
    top = heights[np.isfinite(heights) & (np.diff(edges) >= 1e-4)].max(initial=1)
    ax.set(xlim=(0, 1), ylim=(0, 1.1 * top))
    return ax


def _groups(x: object, by: object, nan_policy: str) -> tuple[list[Observed], NDArray[Any]]:
    groups, keys = as_groups(x, by, nan_policy=nan_policy)
    if len(groups) < 2:
        raise ValueError(f"by gives {len(groups)} group; pass labels for two or more")
    for group in groups:
        draw.defined(group)
    return groups, keys


def group_quantile_quartile(
    x: object, by: object = None, *, nan_policy: str = "omit", ax: Axes | None = None
) -> Axes:
    """Five quantiles of each group in the pooled sample's Q/Q units: a rival to box plots.

    `by` labels each observation; without it, `x` is a data frame, or maps labels to samples or
    tallies. A group stands at its own mid-probability, so its share of the axis is its share of the
    data. Dotted lines are the pooled quantiles.

    Parameters
    ----------
    x : array_like, mapping or data frame
    by : array_like, optional
        Each observation's group.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> groups = {"a": [1, 2, 2], "b": [2, 3, 5]}
    >>> mq.plot.group_quantile_quartile(groups, ax=Figure().add_subplot()).get_xticks().tolist()
    [0.25, 0.75]
    """
    groups, keys = _groups(x, by, nan_policy)
    pooled = pool(groups)
    quartiles = spread_quartiles(pooled)
    shapes = [quartiles.standardise(quantiles_of(g.like(pooled), FIVE_LEVELS)) for g in groups]
    sizes = np.array([group.n for group in groups])
    at = mid_probabilities(sizes)
    xlabel = f"{draw.name_of(by, 'group')}, at its mid-probability"
    names, is_ours = list(map(one_line, keys)), ax is None
    ax = draw.canvas(ax, xlabel, f"{draw.name_of(x, 'x')}, in pooled Q/Q units")
    if is_ours and (inches := widest(names)) > 1:
        draw.resize(ax, high=3.8 + inches)
    for i, row in reversed(list(enumerate(np.transpose(shapes)))):
        ax.plot(
            at, row, marker="o", ms=4, label=f"u = {FIVE_LEVELS[i]:g}", **draw.style(abs(i - 2))
        )
    draw.guides(ax, y=quartiles.standardise(quantiles_of(pooled, FIVE_LEVELS)))
    name_places(ax, at, names, sizes)
    ax.set_xlim(-0.02, 1.02)
    draw.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def group_pp(
    x: object, by: object = None, *, nan_policy: str = "omit", ax: Axes | None = None
) -> Axes:
    """Each group's comparison distribution against the pooled sample: the picture of `rank_test`.

    The arguments are those of `group_quantile_quartile`. The area above a curve is the group's
    mean Wilcoxon score.

    Parameters
    ----------
    x : array_like, mapping or data frame
    by : array_like, optional
        Each observation's group.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.group_pp([1, 2, 2, 3], list("aabb"), ax=Figure().add_subplot()).get_xlabel()
    'u: pooled CDF'
    """
    groups, keys = _groups(x, by, nan_policy)
    pooled = pool(groups)
    ax = draw.canvas(ax, "u: pooled CDF", "D(u): the group's CDF")
    lines = [_pp_line(ax, compare(pooled, g), **draw.style(i)) for i, g in enumerate(groups)]
    _diagonal(ax)
    if len(groups) <= _MAX_LEGEND:
        draw.legend(ax, handles=lines, labels=[draw.literal(key) for key in keys], loc="best")
    return ax
