"""Many simulated samples at once, with each one's limits and whether it would have warned.

A public call gives one warning for a whole batch, so this reads the driver beneath it.
"""

from typing import Any, NamedTuple

import numpy as np

from midquantile._data.request import as_request
from midquantile._inference.batch import Batch, Found
from midquantile._inference.level import as_level
from midquantile._inference.procedure import as_procedure
from midquantile._inference.replicates import as_scheme
from midquantile._inference.resampled import Resampler, with_limits
from midquantile._inference.simulate import _FLOATS, _sampler
from midquantile._population import as_population


class Outcome(NamedTuple):
    """Arrays of shape (p, samples)."""

    estimate: Any
    low: Any
    high: Any
    doubted: Any
    short: Any
    """It has too few observations for a limit."""

    def misses(self, truth: Any) -> Any:
        slack = 1e-12 * np.abs(truth)
        return (self.low > (truth + slack)[:, None]) | (self.high < (truth - slack)[:, None])

    def silent_misses(self, truth: Any) -> Any:
        return (self.misses(truth) & ~self.doubted & ~self.short).mean(axis=1)

    def width(self) -> Any:
        with np.errstate(invalid="ignore"):
            return np.median(self.high - self.low, axis=1)


def outcome(found: Found) -> Outcome:
    return Outcome(
        found.estimate.raw,
        np.where(found.low.undefined, -np.inf, found.low.raw),
        np.where(found.high.undefined, np.inf, found.high.raw),
        found.cautions > 0,
        found.needed_low + found.needed_high > 0,
    )


def draw(population: Any, p: Any, n: int, count: int, seed: Any, **options: Any) -> Batch:
    sample, block = _sampler(as_population(population), n, 1)
    rng, windows = np.random.default_rng(seed), []
    while len(windows) < count:
        windows += sample(min(block, count - len(windows)), rng)
    request = as_request(p, options.get("method", "mid"))
    return Batch(windows, _FLOATS, request, as_procedure("auto", request), None)


def limits(batch: Batch, alternative: str = "two-sided", interval: str = "auto") -> Outcome:
    level = as_level(0.95, alternative)
    batch = batch._replace(procedure=as_procedure(interval, batch.request))
    if not batch.procedure.resamples:
        return outcome(batch.limits(level))
    scheme = as_scheme(199, None, None, rows=1, n_inner=30)
    return outcome(with_limits(batch, level, Resampler(scheme, np.random.default_rng(0)).laws))


def differences(x: Batch, y: Batch) -> Outcome:
    """Each sample of x less the one before it in y, so that x and y may be one batch."""
    count, level = len(x.windows), as_level(0.95)
    pairs = [(i, (i - 1) % count) for i in range(count)]
    rows = x.intervals().differences(y.intervals(), pairs, [level.alphas], False, None)
    first, second = limits(x), limits(y)
    flags = (a | np.roll(b, 1, axis=1) for a, b in zip(first[3:], second[3:], strict=True))
    return Outcome(*(row.reshape(count, -1).T for row in rows[:3]), *flags)
