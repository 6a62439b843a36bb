"""The classes of results. Functions make them; their constructors are not public."""

from ._estimate.compare import MethodComparison
from ._estimate.grouped import GroupedQuantiles, Quantiles
from ._estimate.qcut import QuantileBins
from ._inference.band import ConfidenceBand
from ._inference.bootstrap import Bootstrap
from ._inference.contrast import QuantileDifference
from ._inference.effect import QuantileEffect
from ._inference.interval import ConfidenceInterval
from ._inference.plan import ExperimentPlan
from ._inference.simulate import Simulation
from ._inference.test import QuantileTest
from ._modelling.comparison import Comparison
from ._modelling.conditional_results import ConditionalLocationScale, ConditionalSummary
from ._modelling.location_scale import LocationScaleFit
from ._modelling.rank_test import RankTest
from ._modelling.summary import Summaries, Summary
from ._modelling.tails import TailExponents
from ._sampling.asymptotic import AsymptoticDistribution
from ._sampling.law import SamplingDistribution

for _law in (AsymptoticDistribution, SamplingDistribution):
    _law.__module__ = __name__

__all__ = [
    "AsymptoticDistribution",
    "Bootstrap",
    "Comparison",
    "ConditionalLocationScale",
    "ConditionalSummary",
    "ConfidenceBand",
    "ConfidenceInterval",
    "ExperimentPlan",
    "GroupedQuantiles",
    "LocationScaleFit",
    "MethodComparison",
    "QuantileBins",
    "QuantileDifference",
    "QuantileEffect",
    "QuantileTest",
    "Quantiles",
    "RankTest",
    "SamplingDistribution",
    "Simulation",
    "Summaries",
    "Summary",
    "TailExponents",
]
