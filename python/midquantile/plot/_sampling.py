"""Plots of an estimate's sampling law: by bootstrap, exact, and asymptotic."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._inference.bootstrap import Bootstrap
from .._input.options import as_count
from .._modelling.observed import as_observed
from .._sampling import asymptotic_distribution, exact_distribution
from ..typing import ResamplingInterval
from . import _canvas as draw
from ._canvas import BLACK, BLUE, FEW, ORANGE, VERMILION
from ._distribution import histogram_edges

_POINTS = 400


def bootstrap_distribution(
    result: Bootstrap,
    *,
    index: int | None = None,
    confidence_level: float | None = 0.95,
    interval: ResamplingInterval = "percentile",
    ax: Axes | None = None,
) -> Axes:
    """The replicates of `bootstrap`, with the estimate and a confidence interval.

    `index` chooses among several `p`. Replicates with few distinct values are drawn as spikes,
    which a histogram would hide.

    Parameters
    ----------
    result : Bootstrap
        From `bootstrap`.
    index : int, optional
        Which of several p.
    confidence_level : float or None
        None draws no limits.
    interval : str
        Which bootstrap interval.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> result = mq.bootstrap(range(50), 0.5, rng=1)
    >>> mq.plot.bootstrap_distribution(result, ax=Figure().add_subplot()).get_xlabel()
    'replicate of the 0.5-quantile (method: mid)'
    """
    if not isinstance(result, Bootstrap):
        raise TypeError(f"result must come from midquantile.bootstrap, not {type(result).__name__}")
    if math.isinf(result.n_resamples):
        raise ValueError(
            "the exact bootstrap has no replicates; draw it with "
            "sampling_distribution(Tally(x), p, n)"
        )
    if np.ndim(result.n):
        raise ValueError("result holds several samples; bootstrap the one that is to be drawn")
    p = np.ravel(result.p)
    if index is None and len(p) != 1:
        raise ValueError(f"result has {len(p)} values of p; choose one with index=")
    i = as_count(index or 0, "index", minimum=0, maximum=len(p) - 1)
    if np.asarray(result.replicates).dtype.kind not in "biuf":
        raise TypeError("the replicates are times or labels; bootstrap numbers to draw them")
    replicates = np.reshape(result.replicates, (len(p), -1))[i]
    sample = as_observed(replicates, name="the bootstrap", nan_policy="omit")
    draw.drawable(sample)
    limits = None
    if confidence_level is not None:
        limits = result.confidence_interval(confidence_level=confidence_level, interval=interval)
    spikes = len(sample.values) <= FEW
    xlabel = f"replicate of the {p[i]:g}-quantile (method: {result.method})"
    ax = draw.canvas(ax, xlabel, "share of replicates" if spikes else "density")
    shares = sample.counts / sample.n
    if spikes:
        ax.vlines(sample.values, 0, shares, color=BLUE, linewidth=3)
    else:
        edges = histogram_edges(sample, None)
        heights = np.histogram(sample.values, edges, weights=shares)[0] / np.diff(edges)
        ax.stairs(heights, edges, fill=True, color=BLUE, alpha=0.7)
    ax.axvline(float(np.ravel(result.estimate)[i]), color=BLACK, linestyle="--", label="estimate")
    if limits is not None:
        ends = np.array([np.ravel(limits.low)[i], np.ravel(limits.high)[i]], dtype=np.float64)
        low, high = np.where(np.isinf(ends), ax.get_xlim(), ends)
        label = f"{100 * limits.confidence_level:g}% {limits.interval} interval"
        ax.axvspan(low, high, color=ORANGE, alpha=0.2, linewidth=0, zorder=0, label=label)
    ax.set_ylim(0, 1.2 * ax.get_ylim()[1])
    draw.legend(ax, loc="upper right")
    return ax


def sampling_distribution(population: Any, p: float, n: int, *, ax: Axes | None = None) -> Axes:
    """The exact CDF of the sample mid-quantile of `n` observations, against its asymptotic one.

    Parameters
    ----------
    population : Discrete, Piecewise, Mixture, Tally or SciPy distribution
    p : float
        In [0, 1].
    n : int
        The sample size.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> coin = mq.Discrete([0, 1], [0.5, 0.5])
    >>> mq.plot.sampling_distribution(coin, 0.5, 20, ax=Figure().add_subplot()).get_xlabel()
    'sample mid-quantile, p = 0.5, n = 20'
    """
    exact, limit = exact_distribution(population, p, n), asymptotic_distribution(population, p, n)
    ends = np.concatenate([law.ppf([0.001, 0.999]) for law in (exact, limit)])
    margin = 0.05 * np.ptp(ends) or 0.5
    grid = np.linspace(ends.min() - margin, ends.max() + margin, _POINTS)
    ax = draw.canvas(ax, f"sample mid-quantile, p = {p:g}, n = {n}", "cumulative probability")
    ax.plot(grid, exact.cdf(grid), color=BLUE, drawstyle="steps-post", label="exact")
    label = f"asymptotic ({limit.case.replace('_', '-')})"
    ax.plot(grid, limit.cdf(grid), color=VERMILION, linestyle="--", label=label)
    draw.legend(ax, loc="upper left")
    return ax
