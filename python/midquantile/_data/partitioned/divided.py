"""Many samples of a Dask collection, which are read in several places and then put in order."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ... import _native
from ..estimates import Estimates, check_answer_count, join_estimates
from ..request import Request
from ..source import Source, check_window_count

T = TypeVar("T")

#: A slice or group up to this size is brought to one worker. A larger one gets passes of its own.
GATHERED_ROWS = 2**25


class Divided(Source):
    count: int

    @abstractmethod
    def _gather(self, read: Callable[[Source], T]) -> tuple[list[T], NDArray[np.intp]]:
        """What `read` gives in each place, and each sample's position in those results joined."""

    def estimates(self, request: Request) -> Estimates:
        check_answer_count(request.p.size, self.count)
        parts, order = self._gather(methodcaller("estimates", request))
        return join_estimates(parts).select(order)

    def windows(self, request: Request, spread: float) -> Sequence[_native.Window]:
        check_window_count(self.count)
        parts, order = self._gather(methodcaller("windows", request, spread))
        windows = [window for part in parts for window in part]
        return [windows[i] for i in order]
