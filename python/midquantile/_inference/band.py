"""A distribution-free band for the whole quantile function, from Kolmogorov's distance."""

import math
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._data.cautions import Cautions
from .._data.request import Request
from .._data.samples import Samples
from .._report import result
from .batch import read
from .interval import ConfidenceInterval, interval_fields
from .level import Level
from .procedure import Procedure

BAND_PROBABILITIES = np.arange(1, 100) / 100

# SciPy's exact laws take seconds beyond this, where Massart's bound is within 0.2% of them.
_LARGEST_EXACT = 10_000


@result
class ConfidenceBand(ConfidenceInterval):
    """Limits that hold for every `p` at once, with the fields of `ConfidenceInterval`."""

    def _title(self) -> str:
        return super()._title().replace(" interval (", " band, simultaneous over p (")

    def _per_row(self) -> dict[str, ArrayLike]:
        return {"estimate": self.estimate, "low": self.low, "high": self.high}


@lru_cache(maxsize=4096)
def kolmogorov_distance(n: int, level: Level) -> float:
    """The distance of the sample's CDF from the truth that is exceeded with probability alpha."""
    alpha = max(level.alphas)
    if n > _LARGEST_EXACT:
        return math.sqrt(-math.log(min(alpha, 0.5)) / (2 * n))
    if level.alternative == "two-sided":
        return float(stats.kstwo.isf(2 * alpha, n))
    return float(special.smirnovi(n, alpha))


def distribution_free_band(samples: Samples, request: Request, level: Level) -> ConfidenceBand:
    """Within that distance of 0 or 1, one limit is infinite or the end of the support."""
    if request.method == "grouped":
        raise ValueError("no distribution-free band holds method='grouped'; use method='mid'")
    procedure = Procedure("kolmogorov", distance=partial(kolmogorov_distance, level=level))
    batches = [read(source, request, procedure, math.inf) for source in samples.sources]
    columns = [(batch, batch.limits(level)) for batch in batches]
    fields = interval_fields(columns, level, Cautions(samples.labels))
    fields["standard_error"] = None
    return ConfidenceBand(**fields)
