"""The difference of two independent samples' quantiles."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.cautions import Cautions
from .._data.labels import Labels
from .._data.request import as_request
from .._data.samples import as_samples
from .._data.source import widening
from .._input.options import as_flag
from ..typing import Alternative, DirectInterval, Kernel, Method, NanPolicy
from .batch import TEST_SPREAD, read
from .contrast import Contrast, QuantileDifference, contrast, contrast_fields
from .level import as_level
from .procedure import as_procedure


def quantile_difference(
    x: Any,
    y: Any,
    p: ArrayLike,
    *,
    method: Method = "mid",
    interval: DirectInterval = "auto",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    relative: bool = False,
    sequential: int | None = None,
    support: Any = None,
    kernel: Kernel = "gaussian",
    bandwidth: float | None = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> QuantileDifference:
    """Compare the p-quantiles of two independent samples: an A/B test on a median or a tail.

    With L and U the one-sample limits as functions of the normal deviate z, the limits of the
    difference are the extremes over t of ``Lx(z cos t) - Uy(z sin t)`` and
    ``Ux(z cos t) - Ly(z sin t)``. Without heavy ties one angle serves. The p-value, for no
    difference, is dual to this interval. For several rows per user, see `quantile_effect`.

    Parameters
    ----------
    x, y : array_like, Tally, Histogram or Dask collection
        Pass counted data as ``Tally(values, counts)``: the cost does not grow with the counts.
    p : array_like
        Probabilities in [0, 1].
    interval : {"auto", "score", "order_statistic", "nyblom", "normal", "kde"}
        The one-sample interval to combine. "auto" is "score" for the mid-quantile and
        "order_statistic" for any other definition.
    alternative : {"two-sided", "less", "greater"}
        "less" is the alternative that x has the smaller quantile.
    relative : bool
        Give the lift ``x / y - 1``: every ratio that the test accepts. It is unbounded, with a
        warning, if y's quantile may be zero.
    sequential : int, optional
        Make the interval and the p-value hold however often one looks as data arrives. They are
        tightest near this many observations in both samples together.
    method, confidence_level, support, kernel, bandwidth, nan_policy, workers
        As for `quantile_ci`, for both samples.

    Returns
    -------
    QuantileDifference
        ``estimate``, ``low``, ``high`` and ``standard_error`` of x minus y, as floats or
        durations, and ``pvalue``.

    Examples
    --------
    >>> import midquantile as mq
    >>> new = mq.Tally([1, 2, 3, 4, 5], counts=[30, 50, 170, 420, 330])
    >>> old = mq.Tally([1, 2, 3, 4, 5], counts=[40, 60, 200, 450, 250])
    >>> result = mq.quantile_difference(new, old, 0.5, support=range(1, 6))
    >>> [round(float(v), 2) for v in (result.estimate, result.low, result.high)]
    [0.18, 0.09, 0.27]
    """
    request = as_request(p, method, support, nan_policy)
    level, relative = (
        as_level(confidence_level, alternative, sequential),
        as_flag(relative, "relative"),
    )
    sources = [
        as_samples(data, workers=workers, name=name).as_one(name).sources[0]
        for name, data in (("x", x), ("y", y))
    ]
    procedure = as_procedure(
        interval, request, kernel, bandwidth, direct_in="quantile_difference", sources=sources
    )

    def compare(spread: float) -> Contrast:
        a, b = (read(source, request, procedure, spread) for source in sources)
        kind, units = a.kind.comparable(b.kind), a.units(level) + b.units(level)
        pair = np.zeros((1, 2), np.intp)
        return contrast(a.in_unit_of(kind), b.in_unit_of(kind), pair, units, level, relative)

    found = widening(compare, TEST_SPREAD)
    return QuantileDifference(**contrast_fields([found], level, relative, Cautions(Labels())))
