"""A histogram as a source of one sample."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.kind import Kind
from .._input.options import shown
from .._input.warning import warn
from .design import Domains
from .estimates import Estimates, check_answer_count
from .histogram import Histogram, no_observations
from .request import Request
from .source import Source

ONLY_BINS = "a Histogram, which has no rows"

#: The intervals of a histogram, each with the note below its results.
BINNED_INTERVALS = {
    "order_statistic": "widened to the bins' edges, to hold the quantile of the unbinned data",
    "woodruff": "the sampling error alone, without that of interpolating within a bin",
}

# Observations spread over their bins have no ties, so these definitions are one.
_METHODS = ("mid", "grouped", "inverted_cdf")
_FLOAT = Kind(np.dtype(np.float64))


class Binned(Source):
    """One sample that has been counted in bins. It has estimates and intervals, but no windows."""

    def __init__(self, histogram: Histogram, workers: int | None) -> None:
        self._histogram, self.workers = histogram._parsed, workers

    @property
    def kind(self) -> Kind:
        return _FLOAT

    def windows(self, request: Request, spread: float) -> Sequence[_native.Window]:
        raise no_observations()

    def domains(self, request: Request, spread: float, resamples: bool) -> Domains:
        raise no_observations()

    def estimates(self, request: Request) -> Estimates:
        values, is_open = self._histogram.quantiles(self._checked(request))
        for message in _open_estimate(request, values, is_open):
            warn(message)
        raw, n = values[:, None], np.array([self._histogram.n])
        return Estimates(raw, None if n[0] else np.isnan(raw), n, np.zeros_like(n))

    def intervals(self, request: Request, name: str) -> _native.Intervals:
        if name not in BINNED_INTERVALS:
            raise no_observations()
        return self._histogram.intervals(self._checked(request), name != "woodruff")

    def doubts(self, request: Request, *limits: NDArray[np.float64]) -> list[str]:
        """What an open bin does to the estimates, or else to these limits of theirs."""
        unbounded = np.isinf(limits).any(0).ravel()
        messages = _open_estimate(request, *self._histogram.quantiles(self._checked(request)))
        if unbounded.any() and not messages:
            p = request.p[unbounded.argmax()]
            return [f"a limit for p = {p:g} lies in an open bin, so it is infinite"]
        return messages

    def _checked(self, request: Request) -> _native.Request:
        check_answer_count(request.p.size, 1)
        if request.method not in _METHODS:
            raise ValueError(
                f"method={request.method!r} needs the observations; leave it out for a Histogram, "
                "whose own interpolation= says how quantiles are found"
            )
        if request.support is not None:
            raise ValueError("support does not apply to a Histogram; leave it out")
        return request.native(_FLOAT)


def _open_estimate(
    request: Request, values: NDArray[np.float64], is_open: NDArray[np.bool_]
) -> list[str]:
    return [
        f"the quantile at p = {request.p[at]:g} lies in an open bin, so its estimate is only that "
        f"bin's finite edge, {shown(values[at])}"
        for at in np.flatnonzero(is_open)[:1]
    ]
