"""Plots of a fitted `ConditionalQuantile` (Parzen, sections 20 and 25)."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from .._estimate.quantile import quantile
from .._input.options import as_choice, as_flag
from .._input.probability import as_probabilities
from .._modelling.arrays import Floats
from .._modelling.bins import as_conditional_method
from .._modelling.conditional_results import fit_conditional, summarise
from .._modelling.features import as_row_numbers, named_columns
from .._modelling.observed import as_observed
from .._modelling.predictors import Categories
from .._modelling.shape import FIVE_LEVELS, Quartiles
from ..typing import ConditionalMethod
from . import _canvas as draw
from ._canvas import BLACK, BLUE, GREY
from ._distribution import spread_quartiles

if TYPE_CHECKING:
    from ..conditional import ConditionalQuantile

_GRID = 200
_FIT_ROWS = 300
_DIAGNOSTICS = {
    "location": ("location in pooled Q/Q units", (0.0,)),
    "scale": ("QD(x) / pooled QD", (1.0,)),
    "skewness": ("Q/Q(.5 | x)", (0.0,)),
    "tails": ("Q/Q(u | x)", (-1.0, -0.5, 0.5, 1.0)),
}


@dataclass(frozen=True)
class _Sweep:
    """One predictor's observed values, and a grid of it with the others at typical values."""

    name: str
    observed: Floats
    complete: NDArray[np.bool_]
    grid: Floats
    encoded: Floats

    def unit(self) -> Quartiles:
        return spread_quartiles(as_observed(self.observed, nan_policy="omit"))


def _encoded(model: "ConditionalQuantile", X: Any) -> tuple[Floats, NDArray[np.bool_]]:
    if not hasattr(model, "predict_summary") or not hasattr(model, "_predictors"):
        raise TypeError("model must be a fitted ConditionalQuantile; call fit first")
    features, complete = model._features(X, reset=False)
    if not complete.any():
        raise ValueError(
            "X has no complete row to draw; pass the data that the model was fitted to"
        )
    return model._predictors.encode([f.select(complete) for f in features]), complete


def _sweep(model: "ConditionalQuantile", X: Any, feature: int | str) -> _Sweep:
    x, complete = _encoded(model, X)
    names = getattr(model, "feature_names_in_", ())
    (index,) = named_columns([feature], names, model.n_features_in_, "feature")
    place = model._predictors.columns[index]
    observed = x[:, place.start]
    coding = model._predictors.codings[index]
    if isinstance(coding, Categories) or np.ptp(observed) == 0:
        raise ValueError(
            f"feature={feature!r} is categorical or constant; choose a numeric column, or use "
            "group_quantile_quartile"
        )
    typical = np.zeros(x.shape[1])
    for i, columns in enumerate(model._predictors.columns):
        if i in model._predictors.categorical():
            typical[columns.start + x[:, columns].sum(axis=0).argmax()] = 1.0
        else:
            typical[columns] = quantile(x[:, columns.start], 0.5, method="inverted_cdf")
    grid = np.linspace(observed.min(), observed.max(), _GRID)
    encoded = np.tile(typical, (_GRID, 1))
    encoded[:, place.start] = grid
    name, origin = names[index] if len(names) else "x", float(coding.origin)
    return _Sweep(name, observed + origin, complete, grid + origin, encoded)


def _quantiles(
    model: "ConditionalQuantile", encoded: Floats, u: Floats, method: ConditionalMethod = "mid"
) -> Floats:
    return model._bins.quantile(model._probabilities(encoded), u, method)


def conditional_quantiles(
    model: "ConditionalQuantile",
    X: Any,
    y: Any,
    *,
    feature: int | str = 0,
    p: ArrayLike = FIVE_LEVELS,
    standardize: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Conditional quantiles and the mid-quartile, over a scatter of `y` against one column of `X`.

    Other columns are held at their median or commonest category. With `standardize`, both axes are
    in Q/Q units. A darker point stands for more observations.

    Parameters
    ----------
    model : ConditionalQuantile
        A fitted one.
    X : array_like or data frame
        The predictors.
    y : array_like
        The response.
    feature : int or str
        The column along the horizontal axis.
    p : float or array_like
        In [0, 1].
    standardize : bool
        Use Q/Q units.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> X, y = [[i] for i in range(40)], [i // 4 + i % 3 for i in range(40)]
    >>> model = mq.conditional.ConditionalQuantile().fit(X, y)
    >>> len(mq.plot.conditional_quantiles(model, X, y, ax=Figure().add_subplot()).lines)
    6
    """
    levels = np.sort(as_probabilities(p).values)
    sweep = _sweep(model, X, feature)
    response, missing = as_row_numbers(y, "y", len(sweep.complete))
    shown = (~missing & np.isfinite(response))[sweep.complete]
    xs = [sweep.observed[shown], sweep.grid]
    ys = [
        response[sweep.complete][shown],
        _quantiles(model, sweep.encoded, levels, as_conditional_method(model.method)),
        Quartiles.of(_quantiles(model, sweep.encoded, FIVE_LEVELS).T).location,
    ]
    units = ""
    if as_flag(standardize, "standardize"):
        xs = list(map(sweep.unit().standardise, xs))
        ys = list(map(model._pooled_quartiles().standardise, ys))
        units = ", in Q/Q units"
    ax = draw.canvas(ax, sweep.name + units, draw.name_of(y, "y") + units)
    if shown.any():
        draw.scatter(ax, xs[0], ys[0])
    for i in reversed(range(len(levels))):
        style = draw.style(int(abs(i - (len(levels) - 1) / 2)))
        ax.plot(xs[1], ys[1][:, i], label=f"u = {levels[i]:g}", **style)
    ax.plot(xs[1], ys[2], color=BLACK, linestyle=":", linewidth=1, label="mid-quartile")
    draw.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def conditional_diagnostic(
    model: "ConditionalQuantile",
    X: Any,
    statistic: Literal["location", "scale", "skewness", "tails"] = "scale",
    *,
    feature: int | str = 0,
    ax: Axes | None = None,
) -> Axes:
    """The conditional "location", "scale", "skewness" or "tails" along one column of `X`.

    Other columns are held as in `conditional_quantiles`. Dotted lines mark no effect of x, or the
    limits of short and long tails.

    Parameters
    ----------
    model : ConditionalQuantile
        A fitted one.
    X : array_like or data frame
        The predictors.
    statistic : {"location", "scale", "skewness", "tails"}
    feature : int or str
        The column along the horizontal axis.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> X, y = [[i] for i in range(40)], [i // 4 + i % 3 for i in range(40)]
    >>> model = mq.conditional.ConditionalQuantile().fit(X, y)
    >>> mq.plot.conditional_diagnostic(model, X, ax=Figure().add_subplot()).get_ylabel()
    'QD(x) / pooled QD'
    """
    ylabel, guides = _DIAGNOSTICS[as_choice(statistic, "statistic", _DIAGNOSTICS)]
    sweep = _sweep(model, X, feature)
    summary = summarise(_quantiles(model, sweep.encoded, FIVE_LEVELS), model._pooled_quartiles())
    ax = draw.canvas(ax, sweep.name, ylabel)
    if statistic == "tails":
        ax.plot(sweep.grid, summary.right_tail, label="right tail, u = 0.95", **draw.style(0))
        ax.plot(sweep.grid, summary.left_tail, label="left tail, u = 0.05", **draw.style(1))
        draw.legend(ax, loc="best")
    else:
        field = statistic if statistic == "skewness" else f"relative_{statistic}"
        ax.plot(sweep.grid, getattr(summary, field), color=BLUE)
    draw.guides(ax, y=guides)
    return ax


def conditional_location_scale(
    model: "ConditionalQuantile", X: Any, family: object = "normal", *, ax: Axes | None = None
) -> Axes:
    """Five conditional quantiles against those of a location-scale family, for up to 300 rows.

    The family whose points lie closest to the diagonal suits the data best.

    Parameters
    ----------
    model : ConditionalQuantile
        A fitted one.
    X : array_like or data frame
        The predictors.
    family : str or continuous distribution
        A location-scale family, as for `fit_location_scale`.
    ax : Axes, optional
        Where to draw; a new figure by default.

    Examples
    --------
    >>> import midquantile as mq
    >>> from matplotlib.figure import Figure
    >>> X, y = [[i] for i in range(40)], [i // 4 + i % 3 for i in range(40)]
    >>> model = mq.conditional.ConditionalQuantile().fit(X, y)
    >>> mq.plot.conditional_location_scale(model, X, ax=Figure().add_subplot()).get_xlabel()
    'fitted conditional quantile (norm)'
    """
    x = _encoded(model, X)[0]
    x = x[np.linspace(0, len(x) - 1, min(len(x), _FIT_ROWS)).astype(np.intp)]
    fit = fit_conditional(lambda u: _quantiles(model, x, u), family)
    fitted, free = fit.quantile(FIVE_LEVELS), _quantiles(model, x, FIVE_LEVELS)
    ax = draw.canvas(ax, f"fitted conditional quantile ({fit.family})", "conditional quantile")
    for i, marker in reversed(list(enumerate("v<o>^"))):
        colour, label = draw.style(i)["color"], f"u = {FIVE_LEVELS[i]:g}"
        ax.plot(fitted[:, i], free[:, i], marker, ms=3, color=colour, label=label)
    ends = [fitted.min(), fitted.max()]
    ax.plot(ends, ends, color=GREY, linestyle=":")
    draw.legend(ax, loc="upper left")
    return ax
