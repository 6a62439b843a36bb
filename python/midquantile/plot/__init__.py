"""Plots on matplotlib. Each function draws on `ax`, or on a new figure, and returns the Axes.

A sample may be a `Tally`. NaN cannot be drawn, so `nan_policy` is ``"omit"`` by default here.
Colours are Okabe and Ito's, and lines that must be told apart also differ in style.
"""

from .._input.extras import require as _require

_require("matplotlib", "plot")

from ._comparison import comparison_density, group_pp, group_quantile_quartile, pp  # noqa: E402
from ._conditional import (  # noqa: E402
    conditional_diagnostic,
    conditional_location_scale,
    conditional_quantiles,
)
from ._distribution import (  # noqa: E402
    cdf,
    histogram,
    location_scale,
    quantile_function,
    quantile_quartile,
)
from ._intervals import intervals  # noqa: E402
from ._sampling import bootstrap_distribution, sampling_distribution  # noqa: E402

__all__ = [
    "bootstrap_distribution",
    "cdf",
    "comparison_density",
    "conditional_diagnostic",
    "conditional_location_scale",
    "conditional_quantiles",
    "group_pp",
    "group_quantile_quartile",
    "histogram",
    "intervals",
    "location_scale",
    "pp",
    "quantile_function",
    "quantile_quartile",
    "sampling_distribution",
]
