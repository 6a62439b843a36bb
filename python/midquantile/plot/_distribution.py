"""Plots of one sample or population."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._data.request import canonical
from .._estimate.quantile import quantile
from .._input.options import as_count
from .._modelling.arrays import Floats, mid_probabilities
from .._modelling.band import confidence_band
from .._modelling.family import Family
from .._modelling.location_scale import fit
from .._modelling.observed import Observed, as_observed
from .._modelling.shape import FIVE_LEVELS, Quartiles
from .._modelling.subject import Subject, as_subject, quantiles_of
from ..typing import Estimator, Method
from . import _canvas as draw
from ._canvas import BLUE, FEW, ORANGE, VERMILION

_LEVELS = np.linspace(0.001, 0.999, 999)


def _vertices(subject: Subject) -> tuple[Floats, Floats, Floats]:
    """Values to draw, with the CDF just below each and at it."""
    if isinstance(subject, Observed):
        at = np.cumsum(subject.counts)
        kept = draw.thin(subject.values, at / subject.n)
        return subject.values[kept], (at - subject.counts)[kept] / subject.n, at[kept] / subject.n
    values = np.unique(subject.ppf(_LEVELS))
    return values, subject.cdf(values) - subject.pmf(values), subject.cdf(values)


def _quantile_curve(subject: Subject, method: Method) -> tuple[Floats, Floats]:
    """Levels that include every corner of the mid-quantile, and the quantiles there."""
    _, below, at = _vertices(subject)
    ends = [0.0, 1.0] if isinstance(subject, Observed) else []
    u = np.unique(np.concatenate([ends, _LEVELS, np.clip((below + at) / 2, 0, 1)]))
    return u, quantiles_of(subject, u, method)


def _marker(subject: Subject) -> str:
    discrete = isinstance(subject, Observed) or subject.is_discrete
    return "o" if discrete and len(_vertices(subject)[0]) <= FEW else ""


def cdf(
    x: object, *, counts: ArrayLike | None = None, nan_policy: str = "omit", ax: Axes | None = None
) -> Axes:
    """The CDF of a sample or population, and the line through its mid-CDF, F - p/2.

    Read from the vertical axis to the horizontal, that line is the mid-quantile function.

    Parameters
    ----------
    x : array_like, Tally or population
    counts : array_like of int, optional
        How often each element occurs.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.cdf([1, 2, 2, 3], ax=Figure().add_subplot()).get_ylabel()
    'cumulative probability'
    """
    subject = as_subject(x, counts=counts, nan_policy=nan_policy)
    draw.drawable(subject)
    values, below, at = _vertices(subject)
    ax = draw.canvas(ax, draw.name_of(x, "value"), "cumulative probability")
    steps = np.column_stack([below, at]).ravel()
    ax.plot(np.repeat(values, 2), steps, color=ORANGE, linestyle="--", label="CDF")
    ax.plot(values, (below + at) / 2, color=BLUE, marker=_marker(subject), ms=4, label="mid-CDF")
    draw.label_categories(ax.xaxis, subject)
    draw.legend(ax, loc="lower right")
    return ax


def histogram_edges(sample: Observed, bins: int | None) -> Floats:
    """Equal bins. On whole numbers each holds equally many of them, which avoids a false comb."""
    low, high = sample.values[[0, -1]]
    whole = np.all(sample.values == np.rint(sample.values))
    if bins is None:
        bins = 100 if whole else min(math.ceil(2 * sample.n ** (1 / 3)), 100)
    bins = as_count(bins, "bins", maximum=10**4)
    if not whole and low < high:
        return np.linspace(low, high, bins + 1)
    width = math.ceil((high - low + 1) / bins)
    edges: Floats = low - 0.5 + float(width) * np.arange(math.ceil((high - low + 1) / width) + 1)
    return edges


def histogram(
    x: object,
    *,
    bins: int | None = None,
    counts: ArrayLike | None = None,
    nan_policy: str = "omit",
    ax: Axes | None = None,
) -> Axes:
    """A sample's histogram of at most `bins` bins, above a tick for each order statistic.

    Parameters
    ----------
    x : array_like or Tally
        The sample.
    bins : int, optional
        The number of bins.
    counts : array_like of int, optional
        How often each element occurs.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.histogram([1, 2, 2, 3], ax=Figure().add_subplot()).get_ylabel()
    'density'
    """
    sample = as_observed(x, counts=counts, nan_policy=nan_policy)
    draw.drawable(sample)
    edges = histogram_edges(sample, bins)
    heights = np.histogram(sample.values, edges, weights=sample.counts / sample.n)[0]
    ax = draw.canvas(ax, draw.name_of(x, "value"), "density")
    ax.stairs(heights / np.diff(edges), edges, fill=True, color=BLUE, alpha=0.6)
    ticks = _vertices(sample)[0]
    ax.plot(ticks, np.zeros_like(ticks), "|", color=draw.BLACK, ms=12, alpha=0.6)
    draw.label_categories(ax.xaxis, sample)
    return ax


def quantile_function(
    x: object,
    *,
    method: Method = "mid",
    confidence_level: float | None = 0.95,
    family: object = None,
    support: object = None,
    counts: ArrayLike | None = None,
    rng: Any = None,
    nan_policy: str = "omit",
    ax: Axes | None = None,
) -> Axes:
    """The quantile function of a sample or population; a sample's has its simultaneous band.

    The options are those of `confidence_band`, and ``confidence_level=None`` leaves the band out.
    Where a limit is infinite the band runs to the edge of the plot.

    Parameters
    ----------
    x : array_like, Tally or population
    method : str
        The quantile definition.
    confidence_level : float or None
        None draws no limits.
    family : str or continuous distribution
        A location-scale family, as for `fit_location_scale`.
    support : range, array_like or "counts", optional
        The possible values.
    counts : array_like of int, optional
        How often each element occurs.
    rng : seed or Generator, optional
        For a family's simulated band.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.quantile_function([1, 2, 2, 3], ax=Figure().add_subplot()).get_xlabel()
    'probability u'
    """
    subject = as_subject(x, counts=counts, nan_policy=nan_policy)
    draw.drawable(subject)
    u, quantiles = _quantile_curve(subject, method)
    band = None
    if isinstance(subject, Observed):
        if support is not None:
            quantiles = quantile(subject.tally, u, method=method, support=support)
        if confidence_level is not None:
            band = confidence_band(
                subject.numbers,
                _LEVELS,
                family=family,
                method=method if family is None else "mid",
                support=support,
                confidence_level=confidence_level,
                rng=rng,
            )
    elif family is not None or support is not None:
        raise ValueError("x is a population, which has no band; leave out family and support")
    ax = draw.canvas(ax, "probability u", f"quantile of {draw.name_of(x, 'x')}")
    ax.plot(u, quantiles, color=BLUE, label=f"method: {canonical(method)}")
    if band is not None:
        if family is not None:
            ax.plot(_LEVELS, band.estimate, color=VERMILION, linestyle="--", label=band.method)
        limits = np.array([band.low, band.high], dtype=np.float64)
        seen = np.concatenate([limits.ravel(), quantiles, ax.get_ylim()])
        bottom, top = seen[np.isfinite(seen)].min(), seen[np.isfinite(seen)].max()
        low, high = np.clip(limits, bottom, top)
        label = f"{100 * band.confidence_level:g}% simultaneous band"
        ax.fill_between(_LEVELS, low, high, color=BLUE, alpha=0.2, linewidth=0, label=label)
        ax.set_ylim(bottom, top)
    ax.set_xlim(0, 1)
    draw.label_categories(ax.yaxis, subject)
    draw.legend(ax, loc="upper left")
    return ax


def quantile_quartile(
    x: object,
    *,
    reference: object = None,
    counts: ArrayLike | None = None,
    nan_policy: str = "omit",
    ax: Axes | None = None,
) -> Axes:
    """The Q/Q function with its guide lines, beside that of a `reference` sample or population.

    At u = .05 and .95 a short tail lies within 0.5 and a long one beyond 1. Values beyond 1 are
    Tukey's outliers.

    Parameters
    ----------
    x : array_like, Tally or population
    reference : sample or population, optional
        A second curve.
    counts : array_like of int, optional
        How often each element occurs.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.quantile_quartile([1, 2, 2, 9], ax=Figure().add_subplot()).get_xlabel()
    'probability u'
    """
    subjects = [(draw.name_of(x, "x"), as_subject(x, counts=counts, nan_policy=nan_policy))]
    if reference is not None:
        other = as_subject(reference, name="reference", nan_policy=nan_policy)
        subjects.append((draw.name_of(reference, "reference"), other))
    curves = []
    for label, subject in subjects:
        draw.defined(subject)
        if isinstance(subject, Observed):
            subject.require_finite()
        u, quantiles = _quantile_curve(subject, "mid")
        curves.append((label, u, spread_quartiles(subject).standardise(quantiles)))
    ax = draw.canvas(ax, "probability u", "Q/Q(u) = (Q(u) - QM) / QD")
    draw.guides(ax, x=FIVE_LEVELS, y=(-1, -0.5, 0, 0.5, 1))
    lines = [ax.plot(u, shape, **draw.style(i))[0] for i, (_, u, shape) in enumerate(curves)]
    # A long tail would otherwise squeeze the guide lines, which the plot is read by.
    bottom, top = ax.get_ylim()
    ax.set(xlim=(0, 1), xticks=FIVE_LEVELS, ylim=np.clip([bottom, top], [-3, 1.1], [-1.1, 3]))
    draw.legend(ax, handles=lines, labels=[draw.literal(c[0]) for c in curves], loc="upper left")
    return ax


def spread_quartiles(subject: Subject) -> Quartiles:
    """The quartiles, which must differ to serve as a unit."""
    quartiles = Quartiles.of(quantiles_of(subject, FIVE_LEVELS))
    if not 0 < quartiles.scale < math.inf:
        raise ValueError(
            f"the quartile deviation is {quartiles.scale:g}, so there are no Q/Q units; pass "
            "finite data that is not constant"
        )
    return quartiles


def location_scale(
    x: object,
    family: object = "normal",
    *,
    estimator: Estimator = "linear",
    counts: ArrayLike | None = None,
    nan_policy: str = "omit",
    ax: Axes | None = None,
) -> Axes:
    """A sample's quantiles against those of `fit_location_scale`. A good fit is the diagonal.

    Parameters
    ----------
    x : array_like or Tally
        The sample.
    family : str or continuous distribution
        A location-scale family, as for `fit_location_scale`.
    estimator : {"linear", "mle"}
        How to fit.
    counts : array_like of int, optional
        How often each element occurs.
    nan_policy : {"omit", "raise"}
        What a NaN does.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> mq.plot.location_scale([1, 2, 2, 4], ax=Figure().add_subplot()).get_xlabel()
    'fitted quantile (norm)'
    """
    sample = as_observed(x, counts=counts, nan_policy=nan_policy)
    draw.drawable(sample)
    model = fit(sample, Family(family), estimator)
    u = mid_probabilities(sample.counts)
    kept = draw.thin(sample.values, u)
    fitted = model.quantile(u[kept])
    ax = draw.canvas(ax, f"fitted quantile ({model.family})", f"quantile of {draw.name_of(x, 'x')}")
    ax.plot(fitted, sample.values[kept], "o", color=BLUE, ms=3)
    ax.plot(fitted[[0, -1]], fitted[[0, -1]], color=VERMILION, linestyle="--")
    return ax
