"""Confidence intervals for quantiles, of every kind and for every container."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from .._data.cautions import Cautions
from .._data.request import as_request
from .._data.samples import as_samples
from .._data.source import SPREAD
from .._input.companions import Companions
from .._input.options import as_float, as_rng
from ..typing import Alternative, Interval, Kernel, Method, NanPolicy
from .batch import Batch, Found, run
from .interval import ConfidenceInterval, interval_fields
from .level import as_level
from .procedure import as_procedure
from .replicates import RESAMPLES, as_scheme
from .resampled import Resampler, with_limits


def quantile_ci(
    x: Any,
    p: ArrayLike,
    *,
    method: Method = "mid",
    interval: Interval = "auto",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    support: Any = None,
    counts: Any = None,
    axis: Any = None,
    by: Any = None,
    weights: Any = None,
    cluster: Any = None,
    strata: Any = None,
    population_size: Any = None,
    serial: bool = False,
    sequential: int | None = None,
    n_resamples: float | None = None,
    resample_size: int | None = None,
    kernel: Kernel = "gaussian",
    bandwidth: float | None = None,
    rng: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> ConfidenceInterval:
    """Quantiles with confidence intervals that hold on tied data.

    The default for the mid-quantile inverts a score test. A candidate a share w of the way from one
    support point to the next scores an observation h = 1 below them, (1 + w)/2 and w/2 on them, and
    0 above. It is in the interval when Pearson's statistic for E h = p is at most z^2.

    Parameters
    ----------
    x : array_like, data frame, DataArray, Tally, Histogram or Dask collection
        A data frame gives one result for each column.
    p : array_like
        Probabilities in [0, 1].
    method : str
        The quantile definition, as for `quantile`.
    interval : str
        - "auto": "score" for the mid-quantile, and "order_statistic" for any other.
        - "score": as above; for the mid-quantile of any population.
        - "order_statistic": exact, from the binomial law of ranks; conservative under ties.
        - "nyblom": the same, interpolated to the nominal level; for continuous data.
        - "normal": the mid-quantile's limit law, with the observed proportions; for heavy ties.
        - "kde": ``z sqrt(p (1 - p) / n) / f`` on each side, with a kernel estimate of f.
        - "jackknife": for ``method="harrell_davis"``, z jackknife standard errors on each side.
        - "woodruff": as in R's survey package, with ``method="inverted_cdf"``.
        - "percentile", "basic", "bc", "bca", "studentized": see `bootstrap`.
    confidence_level : float
    alternative : {"two-sided", "less", "greater"}
        As in SciPy, "less" gives an upper limit alone and "greater" a lower one.
    support : range, array_like or "counts", optional
        The possible values. Declare them for discrete data: small samples miss the rare ones.
    counts, axis, by
        As for `quantile`. If `x` is a data frame, any argument with a value for each row may name
        one of its columns. Under a design a group is a domain: the clusters outside it still count.
    weights : array_like, optional
        Sampling weights, of any scale.
    cluster : array_like, optional
        A label for each row. Rows with one label may depend on each other: a user, a school, a day.
    strata : array_like, optional
        A label for each row. Cluster labels are read within their stratum.
    population_size : number or array_like, optional
        The clusters, or else rows, in the population of each row's stratum.
    serial : bool
        The rows are in time order, and may be autocorrelated.
    sequential : int, optional
        Make the interval hold however often one looks as data arrives. It is tightest near this
        many units (clusters, if any) in a sample.
    n_resamples, resample_size, rng
        For the resampling intervals, as for `bootstrap`.
    kernel : {"gaussian", "uniform", "triangular", "epanechnikov", "biweight", "triweight"}
        For "kde".
    bandwidth : float, optional
        For "kde", the kernel's standard deviation; Sheather and Jones's by default.
    nan_policy : {"propagate", "omit", "raise"}
    workers : int, optional
        Threads; by default, the CPUs this process may use.

    Returns
    -------
    ConfidenceInterval
        With ``estimate``, ``low``, ``high``, ``effective_n``, ``df`` and ``standard_error``.
        Without resampling, the last is the width of the plain 95% interval over 2 x 1.96.

    Warns
    -----
    QuantileWarning
        When the sample is too small for a limit to exist, with the size needed, and when the
        interval does not suit the data, with one that does.

    References
    ----------
    Ma, Genton and Parzen (2011), Ann. Inst. Statist. Math. 63, 227-243, Theorem 2.

    Guo and Tsai (2017), Inference on the distribution quantiles using nonparametric methods.

    Examples
    --------
    >>> import midquantile as mq
    >>> ci = mq.quantile_ci([1, 2, 3, 4, 5], 0.5, counts=[4, 6, 20, 45, 25], support=range(1, 6))
    >>> [round(float(v), 2) for v in (ci.estimate, ci.low, ci.high)]
    [3.92, 3.71, 4.13]
    >>> ci = mq.quantile_ci(range(1, 101), 0.5, method="inverted_cdf")
    >>> ci.interval, int(ci.low), int(ci.high)
    ('order_statistic', 40, 61)
    """
    request = as_request(p, method, support, nan_policy)
    level = as_level(confidence_level, alternative, sequential)
    companions = Companions(
        by, counts, weights, cluster=cluster, strata=strata, population_size=population_size
    )
    samples = as_samples(x, companions, axis=axis, serial=serial, workers=workers)
    procedure = as_procedure(
        interval, request, kernel, bandwidth, sources=samples.sources, design=samples.design
    )
    if procedure.resamples:
        scheme = as_scheme(n_resamples, resample_size, workers, rows=request.p.size)
        generator = as_rng(rng)
        if sequential is not None:
            raise ValueError(
                f"sequential needs an interval that does not resample, not {interval!r}"
            )
    # Spelling out the number of resamples that would be drawn anyway does no harm.
    elif resample_size is not None or (
        n_resamples is not None and as_float(n_resamples, "n_resamples", "a number") != RESAMPLES
    ):
        raise ValueError(
            f"interval={procedure.name!r} does not resample; leave out n_resamples and "
            "resample_size, or choose an interval such as 'percentile'"
        )

    def limits() -> Callable[[Batch], tuple[Batch, Found]]:
        if not procedure.resamples:
            return lambda batch: (batch, batch.limits(level))
        resampler = Resampler(scheme, generator)
        return lambda batch: (batch, with_limits(batch, level, resampler.laws))

    spread = scheme.spread(SPREAD) if procedure.resamples else SPREAD
    columns = [run(source, request, procedure, spread, limits()) for source in samples.sources]
    if procedure.resamples:
        scheme.warn_if_too_few(level)
    return ConfidenceInterval(**interval_fields(columns, level, Cautions(samples.labels)))
