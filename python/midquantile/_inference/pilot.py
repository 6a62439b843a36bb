"""A pilot sample or a population, as the quantile function that an experiment will move."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._data.cautions import Cautions
from .._data.labels import Labels
from .._data.request import as_request
from .._data.samples import as_samples
from .._data.source import SPREAD
from .._data.tally import Tally
from .._input.companions import Companions
from .._input.options import as_nan_policy
from .._population import Population, as_population, is_population, population_quantile
from ..typing import NanPolicy
from .batch import run
from .interval import interval_fields
from .level import as_level
from .procedure import as_procedure

_LEAST_TIE = 3


class Metric(NamedTuple):
    """The control's mid-quantile function near `p`. `units` make one independent row."""

    p: float
    quantile: Callable[[float], float]
    variance: Callable[[float], float]
    is_tied: bool
    units: float

    def span(self, step: float) -> tuple[float, float]:
        """The probabilities that a step leads from and to.

        A tied metric keeps its values, and their shares move. Any other is shifted or scaled, so
        the two arms meet halfway.
        """
        start = self.p if self.is_tied else self.p - step / 2
        return start, start + step

    def room(self, sign: float) -> float:
        """The longest step in one direction."""
        below, above = self.p, 1 - self.p
        longest = (above if sign > 0 else below) if self.is_tied else 2 * min(below, above)
        return sign * longest * (1 - 1e-9)

    def effect(self, step: float, relative: bool) -> float:
        before, after = map(self.quantile, self.span(step))
        return (after - before) / before if relative else after - before

    def size(self, step: float, z: float) -> float:
        return 2 * self.units * z * z * self.variance(sum(self.span(step)) / 2) / step**2


def as_metrics(pilot: Any, levels: Any, given: Companions, nan_policy: NanPolicy) -> list[Metric]:
    if is_population(pilot):
        as_nan_policy(nan_policy)
        given.refuse("a population")
        law = as_population(pilot, "pilot")
        return [_of_population(law, p, None, 1.0) for p in levels]
    samples = as_samples(pilot, given, name="pilot").as_one("pilot")
    (tally,) = samples.tallies(nan_policy)
    if tally.n_nan or not tally.n or tally._kind.is_time:
        raise ValueError(
            "pilot must hold numbers, at least one, and no NaN; pass nan_policy='omit' to leave "
            "those out, and divide durations by their unit"
        )
    units = np.ones(len(levels))
    if given.cluster is not None:
        request = as_request(levels, nan_policy="omit")
        procedure = as_procedure("auto", request, design=samples.design)
        batch, found = run(
            samples.sources[0], request, procedure, SPREAD, lambda b: (b, b.limits(as_level(0.95)))
        )
        interval_fields([(batch, found)], as_level(0.95), Cautions(Labels()))
        units = batch.windows[0].clusters / found.effective_n[:, 0]
    law = as_population(Tally(tally._window.values, tally.counts))
    return [_of_population(law, p, tally.n, each) for p, each in zip(levels, units, strict=True)]


def _of_population(law: Population, p: float, size: int | None, units: float) -> Metric:
    """`size` is that of the pilot, if the law is a sample's."""

    def quantile(u: float) -> float:
        return float(population_quantile(law, min(max(u, 0.0), 1.0)))

    def mass(u: float) -> float:
        return float(law.pmf(population_quantile(law, u, method="inverted_cdf")))

    def variance(u: float) -> float:
        """That of the score at the u-quantile: ties take from u (1 - u)."""
        tie = population_quantile(law, u, method="inverted_cdf")
        own, past = mass(u), u - float(law.mid_cdf(tie))
        beyond = float(law.cdf(tie)) + 1e-12 if past > 0 else float(law.cdf(tie)) - own - 1e-12
        other = mass(beyond) if 0 < beyond < 1 else 0.0
        w = 2 * abs(past) / (own + other) if own else 0.0
        return max(u * (1 - u) - ((1 - w * w) * own + w * (2 - w) * other) / 4, 1e-12)

    heavy = 0.0 if size is None else max(_LEAST_TIE - 0.5, math.sqrt(size * p * (1 - p))) / size
    if mass(p) > heavy:
        if quantile(max(p - 1e-9, 0)) == quantile(min(p + 1e-9, 1)):
            raise ValueError(
                f"the quantile at p = {p:g} lies inside a tie at {quantile(p):g}, where small "
                "changes do not move it; choose another p"
            )
        return Metric(p, quantile, variance, True, units)
    if size is None:
        return Metric(p, quantile, variance, False, units)
    slope, z0, centre = _slope(law, quantile, p, size, heavy), special.ndtri(p), quantile(p)
    return Metric(
        p,
        lambda u: centre + slope * float(special.ndtri(u) - z0),
        lambda u: u * (1 - u),
        False,
        units,
    )


def _slope(
    law: Population, quantile: Callable[[float], float], p: float, size: int, heavy: float
) -> float:
    """The slope of a pilot's quantiles against normal ones, over Bofinger's (1975) bandwidth.

    The few observations that a large experiment would span are too noisy to use alone.
    """
    z = float(special.ndtri(p))
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    reach = min((4.5 / (size * density * (2 * z * z + 1) ** 2)) ** 0.2, 1.0)
    values, masses = law.atoms()
    for _ in range(4):
        low, high = quantile(special.ndtr(z - reach)), quantile(special.ndtr(z + reach))
        if not (masses[(values >= low) & (values <= high)] > 4 * heavy).any():
            break
        reach /= 2
    low, high = quantile(special.ndtr(z - reach)), quantile(special.ndtr(z + reach))
    if not 0 < high - low < math.inf:
        raise ValueError(f"pilot shows no finite spread near p = {p:g}; pass a larger one")
    return (high - low) / (2 * reach)
