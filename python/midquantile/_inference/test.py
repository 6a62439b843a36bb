"""The test of a hypothesised quantile, dual to `quantile_ci`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.cautions import Cautions
from .._data.request import as_request
from .._data.samples import as_samples
from .._input.column import as_column
from .._input.companions import Companions
from .._input.kind import Kind
from .._input.options import shown
from .._report import result
from ..typing import Alternative, DirectInterval, Kernel, Method, NanPolicy
from .batch import TEST_SPREAD, Batch, Floats, Found, run
from .designed import Inference, shared_fields
from .doubts import note_doubts, note_undefined
from .level import as_level
from .procedure import as_procedure


@result
class QuantileTest(Inference):
    """The result of `quantile_test`. Unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic
        A standard normal deviate, positive where the estimate exceeds `q`. For
        ``interval="order_statistic"`` without a design, the count below, or up to, `q`.
    pvalue
        With the axes of `p` first, then those of the slices, columns or groups.
    q, p, n, method, interval, alternative, keys, design, effective_n, df
        What was tested, as in `ConfidenceInterval`.
    """

    statistic: Any
    pvalue: Any
    q: Any
    interval: str
    alternative: str

    def __iter__(self) -> Iterator[Any]:
        return iter((self.statistic, self.pvalue))

    def _title(self) -> str:
        relation = {"two-sided": "!=", "less": "<", "greater": ">"}[self.alternative]
        return f"{self.interval} test for Q(p) {relation} {self.q} {self._setting()}"

    def _per_row(self) -> dict[str, ArrayLike]:
        return {"statistic": self.statistic, "pvalue": self.pvalue} | self._worth()


def quantile_test(
    x: Any,
    q: Any,
    p: ArrayLike = 0.5,
    *,
    method: Method = "mid",
    interval: DirectInterval = "auto",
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
    kernel: Kernel = "gaussian",
    bandwidth: float | None = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> QuantileTest:
    """Test whether the population's p-quantile is `q`.

    The p-value is below alpha when `quantile_ci`, with the same options and the confidence level
    1 - alpha, excludes `q`. The two-sided p-value is twice the smaller one-sided one.

    Parameters
    ----------
    x : array_like, data frame, Tally or Dask collection
    q : scalar
        The hypothesised quantile, of the type that `quantile` returns for `x`.
    p : array_like
        Probabilities in [0, 1].
    interval : {"auto", "score", "order_statistic", "nyblom", "normal", "kde", "woodruff"}
        The interval whose test is wanted. "order_statistic" gives the sign test.
    alternative : {"two-sided", "less", "greater"}
        "less" is the alternative that the population's quantile is less than `q`.
    method, support, counts, axis, by, kernel, bandwidth, nan_policy, workers
        As for `quantile_ci`.
    weights, cluster, strata, population_size, serial
        The design, as for `quantile_ci`.

    Returns
    -------
    QuantileTest
        With ``statistic`` and ``pvalue``.

    Examples
    --------
    >>> import midquantile as mq
    >>> ratings = mq.Tally([1, 2, 3, 4, 5], counts=[4, 6, 20, 45, 25])
    >>> test = mq.quantile_test(ratings, 3.5, support=range(1, 6), alternative="greater")
    >>> bool(test.pvalue < 0.001)
    True
    """
    request, level = as_request(p, method, support, nan_policy), as_level(0.95, alternative)
    companions = Companions(
        by, counts, weights, cluster=cluster, strata=strata, population_size=population_size
    )
    samples = as_samples(x, companions, axis=axis, serial=serial, workers=workers)
    procedure = as_procedure(
        interval,
        request,
        kernel,
        bandwidth,
        direct_in="quantile_test",
        sources=samples.sources,
        design=samples.design,
    )
    labels, cautions = samples.labels, Cautions(samples.labels)

    def test(batch: Batch) -> tuple[Batch, Found, list[Floats]]:
        null, kind = _as_null_value(q, batch.kind, request.selects)
        batch = batch.in_unit_of(kind)
        return batch, batch.limits(level), batch.tests(null, level)

    columns = [run(source, request, procedure, TEST_SPREAD, test) for source in samples.sources]
    for batch, found, _ in cautions.each(columns):
        # A test needs no estimate, so only a whole sample can leave it undefined.
        estimate = found.estimate._replace(undefined=found.estimate.undefined & ~found.defined)
        note_undefined(batch, found._replace(estimate=estimate), cautions)
        note_doubts(batch, found, cautions)
    cautions.warn()
    statistics, pvalues = zip(*(column[2] for column in columns), strict=True)
    return QuantileTest(
        statistic=labels.joined(statistics, request.probabilities),
        pvalue=labels.joined(pvalues, request.probabilities),
        q=q,
        interval=procedure.name,
        alternative=level.alternative,
        **shared_fields([column[:2] for column in columns], cautions),
    )


def _as_null_value(q: Any, kind: Kind, selects: bool) -> tuple[float, Kind]:
    """`q` as the core's answers hold it, and the kind in which it meets the data."""
    if kind.categories is not None and (selects or isinstance(q, str)):
        if np.ndim(q) or q not in kind.categories:
            raise ValueError(f"q must be one of the {kind}, not {shown(q)}")
        return kind.categories.index(q), kind
    column = as_column([q], "q")
    missing = column.missing_or_nan()
    if column.values.shape != (1,) or (missing is not None and missing.any()):
        raise ValueError(f"q must be one value that is not missing, not {shown(q)}")
    value = column.values.reshape(())
    if kind.is_time or column.kind.is_time:
        try:
            common = kind.comparable(column.kind)
        except TypeError:
            raise TypeError(f"q is {column.kind}, but x is {kind}; give q the type of x") from None
        return common.cast(value).view(np.int64).item(), common
    if kind.dtype.kind == "f" and type(q) is float and abs(q) <= float(np.finfo(kind.dtype).max):
        # As in NumPy, a Python float takes the data's precision: 0.1 matches float32(0.1).
        value = value.astype(kind.dtype)
    return value.item(), kind
