"""The sample size from which an interval keeps its level, found by simulation."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.options import as_count, as_flag, as_float, as_rng, is_listing, shown
from .._input.probability import as_probabilities
from .._input.progress import progress_bar
from .._input.warning import warn
from .._population import as_population
from ..typing import Alternative, Interval, Method
from .replicates import draw_seeds
from .simulate import simulate

# Guo and Tsai's grid.
_SIZES = (*range(5, 50, 5), *range(50, 100, 10), *range(100, 1001, 100))
_MAX_SIZES = 10_000


def required_sample_size(
    population: Any,
    p: ArrayLike,
    *,
    method: Method = "mid",
    interval: Interval = "auto",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    tolerance: float = 0.01,
    allow_conservative: bool = False,
    sizes: Iterable[int] | None = None,
    support: Any = None,
    n_simulations: int = 10_000,
    n_resamples: float = 999,
    rng: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Any:
    """The least of `sizes` from which on an interval's coverage stays near its level.

    A size passes when ``|coverage - confidence_level| < tolerance`` in a simulation and most of
    its intervals have their limits. Coverage is not monotone in n, so a size counts only if every
    larger one in `sizes` passes too. That can be more than the first size to pass.

    Parameters
    ----------
    population : Discrete, Piecewise, Mixture, Tally or SciPy distribution
    p : array_like
        Probabilities in [0, 1].
    tolerance : float
        The distance allowed between the coverage and `confidence_level`.
    allow_conservative : bool
        Let any coverage above the level pass. Under heavy ties, some intervals always exceed it.
    sizes : iterable of int, optional
        The sizes to try; by default 5, 10, ... 50, 60, ... 100, 200, ... 1000.
    method, interval, confidence_level, alternative, support, n_simulations, n_resamples, rng
        As for `simulate`.
    workers : int, optional
        Threads; by default, the CPUs this process may use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    int or ndarray
        An int for one `p`, and floats in the shape of `p` otherwise. It is infinite, with a
        warning, where the largest size fails.

    References
    ----------
    Guo and Tsai (2017), Inference on the distribution quantiles using nonparametric methods,
    Table 4.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> mq.required_sample_size(
    ...     stats.norm(), 0.9, method="linear", interval="percentile", tolerance=0.03,
    ...     sizes=[10, 20, 200], n_simulations=2000, n_resamples=199, rng=1,
    ... )
    200
    """
    law, probabilities = as_population(population), as_probabilities(p)
    grid, conservative = _as_sizes(sizes), as_flag(allow_conservative, "allow_conservative")
    if not 0 < as_float(tolerance, "tolerance", "a number such as 0.01") < 1:
        raise ValueError(f"tolerance must lie strictly between 0 and 1, not {shown(tolerance)}")
    if interval is None:
        raise TypeError("interval must name an interval, such as 'auto', not None")
    (seed,) = draw_seeds(as_rng(rng), 1)

    required = np.full(probabilities.values.size, np.inf)
    passing = np.ones(required.size, bool)
    with progress_bar(progress, len(grid), "sizes") as report:
        for done, n in enumerate(grid, 1):
            result = simulate(
                law,
                p,
                n,
                method=method,
                interval=interval,
                confidence_level=confidence_level,
                alternative=alternative,
                support=support,
                n_simulations=n_simulations,
                n_resamples=n_resamples,
                rng=[seed, n],
                workers=workers,
            )
            excess = np.ravel(result.coverage) - result.confidence_level
            bounded = (np.isfinite(result.low) | (alternative == "less")) & (
                np.isfinite(result.high) | (alternative == "greater")
            )
            # Rounded, so that 0.94 and 0.96 are equally far from 0.95.
            passing &= np.round(-excess if conservative else np.abs(excess), 12) < tolerance
            passing &= np.ravel(bounded.mean(axis=-1)) > 0.5
            required[passing] = n
            if done == 1 and not passing.all():
                _warn_of_failure(probabilities.values[~passing][0], n, excess[~passing][0], result)
            if report is not None:
                report(done if passing.any() else len(grid))
            if not passing.any():
                break
    if probabilities.shape:
        return probabilities.shaped(required)
    return int(required[0]) if np.isfinite(required[0]) else math.inf


def _warn_of_failure(p: float, n: int, excess: float, result: Any) -> None:
    remedy = "pass larger sizes" + (", or allow_conservative=True" if excess > 0 else "")
    warn(
        f"the {result.interval} interval for p = {p:g} fails at the largest size, n = {n:,} "
        f"(coverage {result.confidence_level + excess:.3f}), so the result is infinite; {remedy}"
    )


def _as_sizes(sizes: Any) -> list[int]:
    """The distinct sizes, largest first."""
    if sizes is None:
        sizes = _SIZES
    if not is_listing(sizes):
        raise TypeError(f"sizes must be a list of sample sizes, not {shown(sizes)}")
    grid = [as_count(size, "each of sizes") for size in islice(sizes, _MAX_SIZES + 1)]
    if not 0 < len(grid) <= _MAX_SIZES:
        raise ValueError(f"sizes must hold 1 to {_MAX_SIZES:,} sample sizes, not {shown(sizes)}")
    return sorted(set(grid), reverse=True)
