"""How an estimator and its interval behave over many samples from a known population."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._data.cells import cells_of
from .._data.estimates import MAX_ANSWERS
from .._data.memory import Tallied
from .._data.request import Request, as_request
from .._data.rows import RowReport
from .._input.kind import Kind
from .._input.options import as_count, as_rng
from .._input.progress import progress_bar
from .._population import Population, as_population, population_quantile
from .._report import result
from ..typing import Alternative, Interval, Kernel, Method
from .batch import Batch, Floats
from .level import Level, as_level
from .procedure import Procedure, as_procedure, with_kernel
from .replicates import INNER_RESAMPLES, as_scheme, draw_seeds
from .resampled import Resampler, with_limits

_FLOATS = Kind(np.dtype(np.float64))

MAX_DRAWN, MAX_COUNTED = 10**7, 10**12

# The samples of one block. Changing these changes what a seed gives.
_BLOCK_SAMPLES, _BLOCK_VALUES = 1000, 2**18

# A limit and the truth that are one fraction, but come from different formulas, differ this much.
_ROUNDING = 64 * float(np.finfo(np.float64).eps)

_Draw = Callable[[int, np.random.Generator], list[_native.Window]]


@result
class Simulation(RowReport):
    """The results of `simulate`. All that depend on `p` have its axes first.

    Attributes
    ----------
    truth
        The population's quantile.
    mean, bias, variance
        Of the estimates.
    coverage, coverage_error
        The share c of the intervals that hold the truth, and sqrt(c (1 - c) / n_simulations).
    median_width
        Of the intervals; infinite if half of them are.
    estimates, low, high
        The estimate and the limits of each sample, along the last axis.
    p, n, n_simulations, method, interval, confidence_level, alternative
        As given, with ``"auto"`` resolved. Without an interval, its results are None.
    """

    truth: Any
    mean: Any
    bias: Any
    variance: Any
    coverage: Any
    coverage_error: Any
    median_width: Any
    estimates: Floats
    low: Any
    high: Any
    n_simulations: int
    interval: str | None
    confidence_level: float
    alternative: str

    def _title(self) -> str:
        title = f"{self.n_simulations:,} simulated samples (method: {self.method})"
        if self.interval is None:
            return title
        return f"{title}, {Level(self.confidence_level, self.alternative)} {self.interval} interval"

    def _per_row(self) -> dict[str, ArrayLike]:
        names = ("truth", "mean", "variance", "coverage", "coverage_error", "median_width")
        return {name: column for name in names if (column := getattr(self, name)) is not None}


def simulate(
    population: Any,
    p: ArrayLike,
    n: int,
    *,
    method: Method = "mid",
    interval: Interval | None = "auto",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    support: Any = None,
    n_simulations: int = 10_000,
    n_resamples: float = 999,
    n_inner_resamples: int = INNER_RESAMPLES,
    resample_size: int | None = None,
    kernel: Kernel = "gaussian",
    bandwidth: float | None = None,
    rng: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Simulation:
    """Measure a quantile's bias and variance, and its interval's coverage and width.

    The truth is what the definition estimates: the population's mid-quantile for "mid", its
    grouped quantile for "grouped", the midpoint of its least and greatest quantiles for
    "averaged_inverted_cdf", and otherwise its least quantile. An interval covers when
    ``low <= truth <= high``; a limit that does not exist is infinite, and gives no warning here.

    Parameters
    ----------
    population : Discrete, Piecewise, Mixture, Tally or SciPy distribution
    p : array_like
        Probabilities in [0, 1], which share the samples.
    n : int
        The size of a sample: at most 10**7, or 10**12 for a discrete population.
    method, interval, confidence_level, alternative, support, resample_size, kernel, bandwidth
        As for `quantile_ci`. ``interval=None`` simulates the estimates alone.
    n_simulations : int
        The number of samples.
    n_resamples, n_inner_resamples : int
        For the resampling intervals, the resamples of each sample; and for "studentized", those
        of each resample.
    rng : optional
        Anything that `numpy.random.default_rng` takes. A seed gives the same samples for every
        `p`, `method` and `interval`, and the same result for any `workers`.
    workers : int, optional
        Threads; by default, the CPUs this process may use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Simulation
        With ``mean``, ``bias``, ``variance``, ``coverage``, ``coverage_error`` and
        ``median_width``.

    References
    ----------
    Guo and Tsai (2017), Inference on the distribution quantiles using nonparametric methods,
    section 3.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> result = mq.simulate(stats.poisson(1.5), 0.6, 200, support="counts", rng=1)
    >>> result.interval, round(float(result.truth), 3), round(float(result.coverage), 2)
    ('score', 1.715, 0.95)
    """
    law, request = as_population(population), as_request(p, method, support)
    native, rows = request.native(_FLOATS), request.p.size
    level = as_level(confidence_level, alternative)
    procedure = Procedure("percentile") if interval is None else as_procedure(interval, request)
    procedure, name = with_kernel(procedure, kernel, bandwidth), interval and procedure.name
    n = as_count(n, "n", maximum=MAX_COUNTED if law.is_discrete else MAX_DRAWN)
    total = as_count(n_simulations, "n_simulations", minimum=2, maximum=MAX_ANSWERS // (rows or 1))
    scheme = as_scheme(n_resamples, resample_size, workers, rows=rows, n_inner=n_inner_resamples)
    if resample_size is not None and not (name and procedure.resamples):
        raise ValueError(f"interval={name!r} does not resample; leave out resample_size")
    if (ranks := native.ranks(n)) is not None and (ranks[0] == 0).any():
        raise ValueError(
            f"method {request.method!r} is undefined at p = {request.p[ranks[0] == 0][0]:g} for "
            f"n = {n:,}; choose another n or method"
        )
    truth = np.ravel(_truth(law, p, request))
    draw, block = _sampler(law, n, scheme.workers)
    samples, seeds = map(np.random.default_rng, draw_seeds(as_rng(rng), 2))

    estimates = np.empty((rows, total))
    limits = np.empty((2, rows, total if name else 0))
    if name and procedure.resamples:
        scheme.warn_if_too_few(level)
    with progress_bar(progress, total, "samples") as report:
        for first in range(0, total, block):
            windows: list[Any] = draw(min(block, total - first), samples)
            columns = slice(first, first + len(windows))
            if procedure.reads_domains:
                tallies = (Tallied(cells_of(window, _FLOATS, 1), window, 1) for window in windows)
                windows = [tally.domains(request, math.inf, False).samples[0] for tally in tallies]
            batch = Batch(windows, _FLOATS, request, procedure, scheme.workers)
            if name is None:
                estimates[:, columns] = _native.window_quantiles(windows, native, batch.workers)[0]
            else:
                laws = Resampler(scheme, seeds).laws
                found = (
                    with_limits(batch, level, laws) if procedure.resamples else batch.limits(level)
                )
                estimates[:, columns] = found.estimate.raw
                limits[0, :, columns] = np.where(found.low.undefined, -np.inf, found.low.raw)
                limits[1, :, columns] = np.where(found.high.undefined, np.inf, found.high.raw)
            if report is not None:
                report(columns.stop)

    with np.errstate(invalid="ignore", over="ignore"):
        mean, variance = estimates.mean(axis=1), estimates.var(axis=1, ddof=1)
        fields = {"truth": truth, "mean": mean, "bias": mean - truth, "variance": variance}
        fields |= {"estimates": estimates, "p": request.p}
        if name is not None:
            fields |= _performance(limits[0], limits[1], truth, exact=law.is_continuous)
    unasked: dict[str, Any] = dict.fromkeys(
        ("coverage", "coverage_error", "median_width", "low", "high")
    )
    shaped: dict[str, Any] = {k: request.probabilities.shaped(v) for k, v in fields.items()}
    return Simulation(
        **(unasked | shaped),
        n=n,
        n_simulations=total,
        method=request.method,
        interval=name,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
    )


def _truth(law: Population, p: ArrayLike, request: Request) -> Any:
    method = request.method
    if method == "grouped" and law.is_discrete:
        # A sample of 2^52 in the population's proportions has its quantiles to within rounding.
        values, masses = law.atoms()
        counts = np.ceil(masses * 2.0**52).astype(np.int64)
        return _native.quantile(values, None, request.native(_FLOATS), counts, None, 1)[0]
    if method not in ("mid", "averaged_inverted_cdf"):
        method = "inverted_cdf"
    return population_quantile(law, p, method=method, support=request.support)


def _sampler(law: Population, n: int, workers: int | None) -> tuple[_Draw, int]:
    """A function that draws and tallies some samples, and how many to ask of it at a time."""

    def block(values: int) -> int:
        return max(1, min(_BLOCK_SAMPLES, _BLOCK_VALUES // values))

    if law.is_discrete:
        try:
            values, masses = law.atoms()
        except ValueError:
            if n > MAX_DRAWN:
                raise
        else:
            if values.size <= n:
                # Commonest last: NumPy divides by 1 less the masses so far, which must not cancel.
                order = np.argsort(masses, kind="stable")
                shares, back = masses[order] / masses.sum(), np.argsort(order)

                def count(size: int, rng: np.random.Generator) -> list[_native.Window]:
                    counts = rng.multinomial(n, shares, size).take(back, axis=1)
                    return _native.tally_rows(values, counts, workers)

                return count, block(values.size)

    def draw(size: int, rng: np.random.Generator) -> list[_native.Window]:
        return _native.tally_rows(np.ascontiguousarray(law.rvs((size, n), rng=rng)), None, workers)

    return draw, block(n)


def _performance(low: Floats, high: Floats, truth: Floats, *, exact: bool) -> dict[str, Floats]:
    slack = np.where(exact | np.isinf(truth), 0.0, _ROUNDING * np.abs(truth))
    covers = (low <= (truth + slack)[:, None]) & ((truth - slack)[:, None] <= high)
    coverage = covers.mean(axis=1)
    return {
        "coverage": coverage,
        "coverage_error": np.sqrt(coverage * (1 - coverage) / covers.shape[1]),
        "median_width": np.median(np.where(low == high, 0.0, high - low), axis=1),
        "low": low,
        "high": high,
    }
