"""The difference of two independent samples' quantiles."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.cautions import Cautions
from .._data.labels import Labels
from .._data.request import as_request
from .._data.samples import as_samples
from .._data.source import widening
from .._report import result
from ..typing import Alternative, DirectInterval, Kernel, Method, NanPolicy
from .batch import TEST_SPREAD, Batch, Floats, Found, read
from .doubts import note_doubts, note_shortfalls, note_undefined
from .interval import ConfidenceInterval
from .level import as_level
from .procedure import as_procedure


@result
class QuantileDifference(ConfidenceInterval):
    """The result of `quantile_difference`: a `ConfidenceInterval` for x minus y, and a test of 0.

    Attributes
    ----------
    pvalue
        The least alpha at which the interval excludes 0.
    statistic
        The normal deviate of the one-sided p-value, positive where x's quantile is the greater.
    n
        The sizes of x and y, as a pair.
    """

    statistic: Any
    pvalue: Any

    def _title(self) -> str:
        return f"x minus y: {super()._title()}"

    def _per_sample(self) -> dict[str, ArrayLike]:
        return {"n_x": self.n[0], "n_y": self.n[1]}

    def _per_row(self) -> dict[str, ArrayLike]:
        return {**super()._per_row(), "pvalue": self.pvalue}


def quantile_difference(
    x: Any,
    y: Any,
    p: ArrayLike,
    *,
    method: Method = "mid",
    interval: DirectInterval = "auto",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    support: Any = None,
    kernel: Kernel = "gaussian",
    bandwidth: float | None = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> QuantileDifference:
    """Compare the p-quantiles of two independent samples: an A/B test on a median or a tail.

    With L and U the one-sample limits as functions of the normal deviate z, the limits of the
    difference are the extremes over t of ``Lx(z cos t) - Uy(z sin t)`` and
    ``Ux(z cos t) - Ly(z sin t)``. The p-value, for no difference, is dual to this interval.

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
    level = as_level(confidence_level, alternative)
    sources = [
        as_samples(data, workers=workers, name=name).as_one(name).sources[0]
        for name, data in (("x", x), ("y", y))
    ]
    procedure = as_procedure(
        interval, request, kernel, bandwidth, direct_in="quantile_difference", sources=sources
    )

    def compare(spread: float) -> tuple[list[Batch], list[Found], Floats]:
        a, b = (read(source, request, procedure, spread) for source in sources)
        kind = a.kind.comparable(b.kind)
        a, b = a.in_unit_of(kind), b.in_unit_of(kind)
        rows = a.intervals().differences(b.intervals(), [(0, 0)], [level.alphas], False, a.workers)
        # The upper limit of the difference rests on y's lower limit.
        return [a, b], [a.limits(level), b.limits(level.mirrored())], rows

    batches, arms, rows = widening(compare, TEST_SPREAD)
    cautions = Cautions(Labels())
    for name, batch, found in zip("xy", batches, arms, strict=True):
        note_undefined(batch, found, cautions, name)
        if np.all([arm.defined for arm in arms]):
            note_doubts(batch, found, cautions)
            note_shortfalls(batch, found, cautions, "the interval of the difference is unbounded")
    cautions.warn()
    if batches[0].kind.is_categorical:
        cautions.note("Values are numbers of steps from one category to the next.")
    shaped = request.probabilities.shaped
    restored = map(batches[0].kind.restore_difference, rows, (0, -1, 1, 0))
    estimate, low, high, error = map(shaped, restored)
    return QuantileDifference(
        estimate=estimate,
        low=low,
        high=high,
        standard_error=error,
        statistic=shaped(rows[4]),
        pvalue=shaped(rows[5]),
        p=shaped(request.p),
        n=tuple(int(arm.n[0]) for arm in arms),
        method=request.method,
        interval=procedure.name,
        _notes=cautions.notes,
        **level._asdict(),
    )
