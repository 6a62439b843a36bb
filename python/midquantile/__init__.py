"""Quantiles of real data: every definition, their sampling laws, and intervals that hold on ties.

Estimation is imported at once. Whatever needs SciPy is imported when it is first used.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ._data.histogram import Histogram
from ._data.tally import Tally
from ._estimate.compare import compare_methods
from ._estimate.grouped import grouped_quantile
from ._estimate.mid import mid_cdf, mid_transform
from ._estimate.qcut import qcut
from ._estimate.quantile import iqr, median, quantile
from ._estimate.rolling.quantile import rolling_quantile
from ._input.warning import QuantileWarning
from ._native import __version__

__all__ = [
    "Discrete",
    "Histogram",
    "Mixture",
    "Piecewise",
    "QuantileWarning",
    "Tally",
    "TwoPieceNormal",
    "__version__",
    "asymptotic_covariance",
    "asymptotic_distribution",
    "bootstrap",
    "compare_methods",
    "comparison",
    "confidence_band",
    "density_quantile",
    "exact_difference",
    "exact_distribution",
    "fit_location_scale",
    "grouped_quantile",
    "iqr",
    "median",
    "mid_cdf",
    "mid_transform",
    "order_statistic",
    "plan_experiment",
    "population_quantile",
    "qcut",
    "quantile",
    "quantile_ci",
    "quantile_density",
    "quantile_difference",
    "quantile_effect",
    "quantile_quartile",
    "quantile_test",
    "rank_test",
    "required_sample_size",
    "rolling_quantile",
    "simulate",
    "summary",
    "tail_exponents",
]

if _TYPE_CHECKING:
    from . import conditional as conditional
    from . import plot as plot
    from . import results as results
    from . import typing as typing
    from ._inference.bootstrap import bootstrap
    from ._inference.difference import quantile_difference
    from ._inference.effect import quantile_effect
    from ._inference.plan import plan_experiment
    from ._inference.quantile_ci import quantile_ci
    from ._inference.sample_size import required_sample_size
    from ._inference.simulate import simulate
    from ._inference.test import quantile_test
    from ._modelling import (
        comparison,
        confidence_band,
        density_quantile,
        fit_location_scale,
        quantile_density,
        quantile_quartile,
        rank_test,
        summary,
        tail_exponents,
    )
    from ._population import Discrete, Mixture, Piecewise, population_quantile
    from ._sampling import (
        TwoPieceNormal,
        asymptotic_covariance,
        asymptotic_distribution,
        exact_difference,
        exact_distribution,
        order_statistic,
    )
else:
    _HOMES = {
        "._population": "Discrete Mixture Piecewise population_quantile",
        "._sampling": "TwoPieceNormal asymptotic_covariance asymptotic_distribution "
        "exact_difference exact_distribution order_statistic",
        "._inference.bootstrap": "bootstrap",
        "._inference.difference": "quantile_difference",
        "._inference.effect": "quantile_effect",
        "._inference.plan": "plan_experiment",
        "._inference.quantile_ci": "quantile_ci",
        "._inference.sample_size": "required_sample_size",
        "._inference.simulate": "simulate",
        "._inference.test": "quantile_test",
        "._modelling": "comparison confidence_band density_quantile fit_location_scale "
        "quantile_density quantile_quartile rank_test summary tail_exponents",
    }

    def __getattr__(name: str) -> object:
        if name in ("plot", "conditional", "results"):
            return _import_module(f".{name}", __name__)
        for home, names in _HOMES.items():
            if name in names.split():
                return globals().setdefault(name, getattr(_import_module(home, __name__), name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
