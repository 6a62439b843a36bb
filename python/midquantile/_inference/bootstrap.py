"""The bootstrap of a quantile, and its result."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._data.cautions import Cautions
from .._data.request import as_request
from .._data.samples import as_samples
from .._data.source import Source
from .._input.companions import Companions
from .._input.options import as_choice, as_rng
from .._report import result
from ..typing import Alternative, Method, NanPolicy, ResamplingInterval
from .batch import Batch, Found, run
from .designed import Inference, shared_fields
from .doubts import NO_SPREAD, note_undefined
from .interval import ConfidenceInterval, interval_fields
from .level import Level, as_level
from .procedure import Procedure, default_interval
from .replicates import Floats, Replicates, Scheme, as_scheme, check_stored
from .resampled import Laws, Resampler, with_limits
from .resampling import RESAMPLING_INTERVALS

# The result keeps only its windows, which must later serve resamples of resamples: these leave one
# with a probability under 1e-11 each. Harrell and Davis read 11 standard deviations further.
_SPREAD, _HARRELL_DAVIS_SPREAD = 10.0, 40.0


class _Column(NamedTuple):
    batch: Batch
    found: Found
    laws: Laws
    design: Sequence[str]

    def interval(self, name: str, level: Level) -> tuple[Batch, Found]:
        batch = self.batch._replace(procedure=Procedure(name).under(self.design))
        found = with_limits(batch, level, lambda *_: self.laws, self.found if self.design else None)
        # `bootstrap` itself has said so if the replicates are all equal.
        return batch, found._replace(cautions=found.cautions & ~np.uint32(NO_SPREAD))


@result
class Bootstrap(Inference):
    """Quantiles with their bootstrap distribution.

    Attributes
    ----------
    estimate
        The quantiles: the axes of `p`, then those of the slices, groups or columns.
    replicates
        The quantiles of the resamples, read-only: the axes of `estimate`, then one entry for each
        resample. That axis is empty for the exact bootstrap.
    standard_error, bias
        The standard deviation of the replicates, and their mean less the estimate. They are
        durations for times, and in positions for ordered categories.
    p, method
        The probabilities as given, and the quantile definition.
    n, n_resamples, resample_size
        The number of observations, of resamples (``math.inf`` if exact), and of draws in each.
    """

    estimate: Any
    replicates: NDArray[Any]
    standard_error: Any
    bias: Any
    n_resamples: float
    resample_size: Any
    _scheme: Scheme
    _parts: Sequence[_Column]

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        interval: ResamplingInterval = "percentile",
        *,
        alternative: Alternative = "two-sided",
    ) -> ConfidenceInterval:
        """An interval from these resamples.

        With G the law of the replicates, q the estimate and z the normal quantile of a limit:

        - "percentile": the quantile of G at Phi(z).
        - "basic": those limits reflected in q.
        - "bc": G's quantile at Phi(2 z0 + z), with z0 the normal quantile of G(q).
        - "bca": at Phi(z0 + (z0 + z) / (1 - a (z0 + z))), with a from the jackknife, and the
          replicates that equal q counted half in z0.
        - "studentized": q less the standard error times the opposite quantile of (q* - q) / s*,
          where s* is the standard error from 100 resamples of that resample. Where s* is zero,
          the sample's standard error stands in for it.

        Parameters
        ----------
        confidence_level : float
        interval : {"percentile", "basic", "bc", "bca", "studentized"}
        alternative : {"two-sided", "less", "greater"}
            As in SciPy, "less" gives an upper limit alone and "greater" a lower one.

        Returns
        -------
        ConfidenceInterval

        References
        ----------
        Guo and Tsai (2017), Inference on the distribution quantiles using nonparametric methods,
        Algorithms 1 to 3.

        Examples
        --------
        >>> import midquantile as mq
        >>> result = mq.bootstrap([1, 2, 4, 7, 7, 9, 12, 15], 0.5, method="lower", rng=1)
        >>> [int(limit) for limit in result.confidence_interval(0.9)]
        [2, 9]
        """
        level = as_level(confidence_level, alternative)
        name = as_choice(interval, "interval", RESAMPLING_INTERVALS)
        try:
            columns = [column.interval(name, level) for column in self._parts]
        except _native.Miss:
            raise ValueError(
                f"interval={interval!r} needs more of the sample than this result has kept; "
                "call quantile_ci, or bootstrap a Tally"
            ) from None
        self._scheme.warn_if_too_few(level)
        return ConfidenceInterval(**interval_fields(columns, level, Cautions(self._labels)))

    def _title(self) -> str:
        is_whole = np.array_equal(self.resample_size, self.n)
        size = "" if is_whole else f" of {self._scheme.size:,}"
        count = "all" if math.isinf(self.n_resamples) else f"{self.n_resamples:,}"
        return f"Bootstrap, {count} resamples{size} {self._setting()}"

    def _per_row(self) -> dict[str, ArrayLike]:
        return {name: getattr(self, name) for name in ("estimate", "standard_error", "bias")}


def bootstrap(
    x: Any,
    p: ArrayLike,
    *,
    method: Method = "mid",
    n_resamples: float = 9999,
    resample_size: int | None = None,
    support: Any = None,
    counts: Any = None,
    axis: Any = None,
    by: Any = None,
    weights: Any = None,
    cluster: Any = None,
    strata: Any = None,
    population_size: Any = None,
    serial: bool = False,
    rng: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
    progress: bool = False,
) -> Bootstrap:
    """The bootstrap distribution of quantiles, at a cost per resample that does not grow with n.

    This is the ordinary bootstrap, but no resample is built. A resample is n uniforms pushed
    through the sample's CDF: the k-th least of them is Beta(k, n - k + 1), and given it, the
    numbers of draws below and on any value are binomial. Only what the definition reads is drawn.

    Parameters
    ----------
    x : array_like, data frame, DataArray, Tally or Dask collection
        A sample has at most 10**12 observations.
    p : array_like
        Probabilities in [0, 1]. Their quantiles come from the same resamples.
    method : str
        The quantile definition, as for `quantile`.
    n_resamples : int or math.inf
        Times the number of `p` and of samples, at most 2**28. ``math.inf`` is the exact bootstrap.
    resample_size : int, optional
        Draw m <= n observations for each resample. Each replicate's distance from the estimate is
        then multiplied by sqrt(m / n), unless the definition selects an observation.
    support : range, array_like or "counts", optional
        The possible values, as for `quantile`.
    counts, axis, by
        As for `quantile`. Each slice, group or column is resampled on its own.
    weights, cluster, strata, population_size, serial
        The design, as for `quantile_ci`. Clusters are redrawn within their strata, by Rao and Wu's
        rescaled bootstrap, and all groups see the same draws. A series is redrawn in circular
        blocks of Politis and White's length.
    rng : optional
        Anything that `numpy.random.default_rng` takes. A seed gives the same bits for any
        `workers`, any order of the rows, and raw, tallied or partitioned data.
    nan_policy : {"propagate", "omit", "raise"}
    workers : int, optional
        Threads; by default, the CPUs this process may use.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Bootstrap
        With ``estimate``, ``replicates``, ``standard_error``, ``bias`` and
        ``confidence_interval()``.

    Warns
    -----
    QuantileWarning
        When every resample has the same quantile, or some have an infinite one.

    References
    ----------
    Guo and Tsai (2017), Inference on the distribution quantiles using nonparametric methods.

    Examples
    --------
    >>> import midquantile as mq
    >>> result = mq.bootstrap([1, 2, 3, 4, 5], [0.25, 0.5], counts=[4, 6, 20, 45, 25], rng=1)
    >>> result.replicates.shape
    (2, 9999)
    >>> result.standard_error.round(1).tolist()
    [0.1, 0.1]
    """
    request = as_request(p, method, support, nan_policy)
    scheme = as_scheme(n_resamples, resample_size, workers, rows=request.p.size, progress=progress)
    generator, level = as_rng(rng), as_level(0.95)
    companions = Companions(
        by, counts, weights, cluster=cluster, strata=strata, population_size=population_size
    )
    samples = as_samples(x, companions, axis=axis, serial=serial, workers=workers)
    if samples.labels.groups is None and samples.labels.size == 1 and samples.frame is not None:
        samples = samples.as_one()
    labels, cautions = samples.labels, Cautions(samples.labels)
    check_stored("n_resamples", scheme.n_resamples or 0, request.p.size * labels.size)

    def resample(source: Source) -> _Column:
        resampler = Resampler(scheme, generator)

        def use(batch: Batch) -> _Column:
            found = batch.limits(level)
            laws = list(resampler.laws(batch, found.defined))
            _ = [law.moments for _, law in laws]
            # Domains are large and do not pickle, and their replicates have all been drawn.
            return _Column(
                batch._replace(windows=()) if samples.design else batch, found, laws, samples.design
            )

        spread = _HARRELL_DAVIS_SPREAD if request.method == "harrell_davis" else _SPREAD
        if scheme.size and scheme.n_resamples and not samples.design:
            n = max((window.n for window in source.windows(request, 0.0)), default=1)
            spread *= _widening(request.p, n, scheme.size)
        return run(
            source,
            request,
            Procedure("percentile").under(samples.design),
            scheme.spread(spread),
            use,
        )

    columns = [resample(source) for source in samples.sources]
    arrays = [_restored(column, scheme, cautions) for column in cautions.each(columns)]
    cautions.warn()
    *moments, draws = zip(*arrays, strict=True)
    estimate, bias, error = (labels.joined(parts, request.probabilities) for parts in moments)
    shared = shared_fields([column[:2] for column in columns], cautions)
    return Bootstrap(
        estimate=estimate,
        replicates=labels.joined(draws, request.probabilities, read_only=True),
        standard_error=error,
        bias=bias,
        n_resamples=scheme.n_resamples or math.inf,
        resample_size=scheme.size or shared["n"],
        _scheme=scheme,
        _parts=columns,
        **shared,
    )


def _widening(p: Floats, n: int, size: int) -> float:
    """How much further, in the sample's ranks, the quantiles of smaller resamples stray."""
    stretch, deviation = max(n / size, 1.0), np.sqrt(n * p * (1 - p))
    return float(np.max((deviation * stretch**0.5 + 4 * stretch) / (deviation + 4), initial=1.0))


def _restored(column: _Column, scheme: Scheme, cautions: Cautions) -> list[NDArray[Any]]:
    """The estimates, biases, standard errors and replicates in the data's type."""
    batch, found, laws, _ = column
    note_undefined(batch, found, cautions)
    (raw, undefined), kind, request = found.estimate, batch.kind, batch.request
    moments = np.full((2, *raw.shape[::-1]), np.nan)
    shape = (*raw.shape[::-1], scheme.n_resamples or 0)
    draws = np.zeros(shape, raw.dtype)
    for at, law in laws:
        moments[:, at] = np.reshape(law.moments, (2, len(at), len(raw)))
        if isinstance(law, Replicates) and len(at) == len(draws):
            draws = law.as_answers(law.values).reshape(shape)
        elif isinstance(law, Replicates):
            draws[at] = law.as_answers(law.values).reshape(len(at), *shape[1:])
    bias, error = np.where(undefined, np.nan, moments.swapaxes(1, 2))
    if (error == 0).any():
        cautions.add(
            f"every resample has the same quantile at p = {request.p[(error == 0).any(1)][0]:g}, "
            "so the bootstrap shows no uncertainty; use quantile_ci with "
            f"interval={default_interval(request)!r}",
            error == 0,
            "no spread",
        )
    cautions.add(
        "some replicates lie infinitely far from the estimate, so the bias and the standard error "
        "are not finite; use interval='percentile'",
        ~np.isfinite(bias) & ~undefined | np.isinf(error),
    )
    gaps = np.broadcast_to(undefined.T[..., None], shape) if undefined.any() else None
    return [
        kind.restore(raw, undefined, request.selects),
        kind.restore_difference(bias),
        kind.restore_difference(error),
        kind.restore(draws, gaps, request.selects).swapaxes(0, 1),
    ]
