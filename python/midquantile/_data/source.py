"""The one interface to samples, wherever they live."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import inf
from typing import TypeVar

from .. import _native
from .._input.kind import Kind
from .._input.options import MAX_COUNT
from .cells import Cells, cells_of
from .design import Domains
from .estimates import Estimates
from .request import Request, as_request

T = TypeVar("T")

#: Wide enough for Harrell and Davis's weights, and for any level that a float tells from 1.
SPREAD = 12.0

_MEDIAN = as_request(0.5)
_MAX_WINDOWS = 2**22


class Source(ABC):
    """The samples that one column of data splits into."""

    workers: int | None

    @property
    @abstractmethod
    def kind(self) -> Kind: ...

    @abstractmethod
    def windows(self, request: Request, spread: float) -> Sequence[_native.Window]:
        """For each sample, at least the ranks within ``spread * (sqrt(n p (1 - p)) + 4)`` of n p.

        An infinite spread gives whole tallies. Data outside the request's support is an error.
        """

    @abstractmethod
    def domains(self, request: Request, spread: float, resamples: bool) -> Domains:
        """The same under the rows' design, where the spread is in standard errors."""

    def estimates(self, request: Request) -> Estimates:
        def read(spread: float) -> Estimates:
            windows, native = self.windows(request, spread), request.native(self.kind)
            return Estimates(*_native.window_quantiles(windows, native, self.workers))

        # No other definition looks beyond the neighbouring values.
        return widening(read, SPREAD if request.method == "harrell_davis" else 0.0)

    def cells(self) -> list[tuple[Cells, _native.Window]]:
        """Each sample's whole tally, as arrays and as the core holds it."""
        windows = self.windows(_MEDIAN, inf)
        return [(cells_of(window, self.kind, self.workers), window) for window in windows]


def widening(read: Callable[[float], T], spread: float) -> T:
    """Call `read` with a spread, and again with a wider one for as long as its windows miss."""
    while True:
        try:
            return read(spread)
        except _native.Miss:
            if spread > MAX_COUNT:
                raise
            spread = max(4 * spread, 9.0)


def check_window_count(count: int) -> None:
    if count > _MAX_WINDOWS:
        raise ValueError(
            f"the data splits into {count:,} samples, over the limit of {_MAX_WINDOWS:,} for one "
            "call; pass it in parts"
        )
