"""Simultaneous confidence bands for the quantile function (Parzen, section 21)."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .._data.cautions import Cautions
from .._data.estimates import NAN_HINT
from .._data.request import as_request
from .._data.samples import as_samples
from .._inference.band import BAND_PROBABILITIES, ConfidenceBand, distribution_free_band
from .._inference.level import Level, as_level
from .._input.companions import Companions
from .._input.options import as_count, as_rng
from ..typing import Alternative, Method, NanPolicy
from .arrays import Floats, mid_probabilities
from .family import Family
from .location_scale import fit
from .observed import Observed

# The studentised errors have all but reached their limit law at this size.
_LARGEST_SIMULATED = 500
_BLOCK = 1000
_MAX_SIMULATIONS = 10**7


def _largest_ratio(errors: Floats, covariance: Floats, support: Floats) -> Floats:
    """For each column e, the supremum of (e0 + e1 z) / sd(z) over z in the support."""
    ends = np.array([[0, np.sign(z)] if np.isinf(z) else [1, z] for z in support])
    spread = np.sqrt(np.einsum("ij,jk,ik->i", ends, covariance, ends))
    at_ends = (ends @ errors / spread[:, None]).max(axis=0)
    # Over all directions (1, z), Cauchy-Schwarz puts the maximum at C^-1 e.
    a, b = direction = np.linalg.solve(covariance, errors)
    with np.errstate(invalid="ignore"):
        inside = (a > 0) & (support[0] * a <= b) & (b <= support[1] * a)
    return np.asarray(np.where(inside, np.sqrt((direction * errors).sum(axis=0)), at_ends))


def _critical_value(
    family: Family, n: int, level: Level, n_simulations: int, rng: np.random.Generator
) -> float:
    """The multiple of the standard error that holds the whole quantile function.

    The errors divided by the fitted scale do not depend on loc and scale, so their law can be
    simulated from the standard member.
    """
    rank = math.ceil(level.confidence_level * (n_simulations + 1) - 1e-9)
    if rank > n_simulations:
        needed = math.ceil(1 / (1 - level.confidence_level))
        raise ValueError(
            f"n_simulations={n_simulations} is too few for confidence_level="
            f"{level.confidence_level}; pass at least {needed}"
        )
    weights = family.weights(mid_probabilities(np.ones(n, dtype=np.int64)))
    covariance = family.covariance(n)
    signs = [s for s, alpha in zip((1, -1), level.alphas, strict=True) if alpha]
    pivots = []
    for start in range(0, n_simulations, _BLOCK):
        samples = family.population.rvs((min(_BLOCK, n_simulations - start), n), rng=rng)
        loc, scale = weights @ np.sort(samples).T
        errors = np.array([loc, scale - 1]) / scale
        ratios = [_largest_ratio(sign * errors, covariance, family.support) for sign in signs]
        pivots.append(np.where(scale > 0, np.max(ratios, axis=0), np.inf))
    return float(np.sort(np.concatenate(pivots))[max(rank, 1) - 1])


def confidence_band(
    x: object,
    p: ArrayLike | None = None,
    *,
    family: object = None,
    method: Method = "mid",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    support: object = None,
    counts: object = None,
    axis: object = None,
    by: object = None,
    n_simulations: int = 9999,
    rng: object = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> ConfidenceBand:
    """Limits that hold for all quantiles at once.

    Parameters
    ----------
    x
        The data, as for `quantile`. Each slice, group or column gets a band of its own.
    p
        Where to report the band: by default .01, .02, ..., .99. Its coverage is over every p,
        reported or not.
    family
        None for the distribution-free band, which is valid with ties. Otherwise a location-scale
        family as in `fit_location_scale`: the band is then narrower and finite in the tails, but
        only as true as the family.
    method, support
        As in `quantile`; for the distribution-free band only.
    confidence_level, alternative
        As in `quantile_ci`.
    n_simulations, rng
        For the critical value of a family's band.
    counts, axis, by, nan_policy, workers
        As in `quantile`.

    Returns
    -------
    ConfidenceBand
        With `p`, `estimate`, `low` and `high`.

    Notes
    -----
    The distribution-free band inverts Kolmogorov's bound on the sample CDF. A family's band is
    the linear estimate of Q(p) plus or minus c standard errors, where c is a quantile of the
    largest studentised error over all p. That error's law depends on the family and n alone, and
    is simulated (at n = 500 for larger samples).

    References
    ----------
    Parzen's notes on quantile data analysis, section 21.

    Examples
    --------
    >>> import numpy as np
    >>> import midquantile as mq
    >>> x = np.random.default_rng(1).normal(size=100)
    >>> free = mq.confidence_band(x, 0.99)
    >>> normal = mq.confidence_band(x, 0.99, family="normal", rng=1)
    >>> bool(np.isfinite(free.high)), bool(np.isfinite(normal.high))
    (False, True)
    """
    request = as_request(BAND_PROBABILITIES if p is None else p, method, support, nan_policy)
    level = as_level(confidence_level, alternative)
    samples = as_samples(x, Companions(by, counts), axis=axis, workers=workers)
    if family is None:
        return distribution_free_band(samples, request, level)
    if request.method != "mid" or support is not None:
        raise ValueError("method and support do not apply to a family's band; leave them out")
    n_simulations = as_count(n_simulations, "n_simulations", maximum=_MAX_SIMULATIONS)
    standard, generator, labels = Family(family), as_rng(rng), samples.labels
    critical = cache(lambda n: _critical_value(standard, n, level, n_simulations, generator))
    tallies, cautions = samples.tallies(nan_policy), Cautions(labels)
    rows = np.full((4, request.p.size, labels.size), np.nan)
    for i, tally in enumerate(tallies):
        is_own = np.arange(labels.size) == i
        if labels.shape and not tally.n and not tally.n_nan:
            cautions.add_empty(is_own)
            continue
        sample = Observed(tally, labels.name(i) if labels.shape else "x")
        model = fit(sample, standard, "linear")
        if sample.undefined:
            cautions.note(NAN_HINT)
            continue
        # A tie moves the sample CDF by more than sampling error does.
        if sample.counts.max() > math.sqrt(sample.n):
            message = (
                f"{sample.counts.max()} of the {sample.n} observations are tied, which a "
                "continuous family cannot produce; family=None gives a band that is valid with ties"
            )
            cautions.add(message, is_own, "ties")
        estimate, error = model.quantile(request.p), model.standard_error(request.p)
        margin = np.where(
            np.isinf(estimate), 0.0, critical(min(sample.n, _LARGEST_SIMULATED)) * error
        )
        low = np.where(level.alphas[0], estimate - margin, -np.inf)
        rows[:, :, i] = estimate, low, np.where(level.alphas[1], estimate + margin, np.inf), error
    cautions.warn()
    estimate, low, high, error = (labels.joined([row], request.probabilities) for row in rows)
    return ConfidenceBand(
        estimate=estimate,
        low=low,
        high=high,
        standard_error=error,
        p=request.probabilities.shaped(request.p),
        n=labels.sizes([np.array([tally.n for tally in tallies], np.int64)]),
        method=f"linear fit of {standard.name}",
        interval="location-scale",
        _labels=labels,
        _notes=cautions.notes,
        **level.fields(),
    )
