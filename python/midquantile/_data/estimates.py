"""The core's estimates for many samples, and the rules for NaN and empty samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.contents import either
from .cautions import Cautions
from .cells import refuse_nan
from .request import Request

MAX_ANSWERS = 2**28

NAN_HINT = "NaN in the data makes a result NaN; nan_policy='omit' leaves it out"
_SPLIT_TIE = (
    "values at the quantile differ only by rounding error, as 0.3 and 0.1 + 0.2 do, and the "
    "mid-quantile does not count them as tied; round the data, or declare its support="
)


class Estimates(NamedTuple):
    """Raw answers of shape (p, samples), with each sample's number of observations and of NaN.

    An answer is `doubtful` where rounding error has split a tie.
    """

    raw: NDArray[Any]
    undefined: NDArray[np.bool_] | None
    n: NDArray[np.int64]
    n_nan: NDArray[np.int64]
    doubtful: NDArray[np.bool_] | None = None

    def select(self, index: Any) -> "Estimates":
        parts: list[Any] = [None if part is None else part[..., index] for part in self]
        return Estimates(*parts)

    def note_doubts(self, cautions: Cautions) -> None:
        if self.doubtful is not None:
            cautions.add(_SPLIT_TIE, self.doubtful)

    def settled(self, request: Request, cautions: Cautions) -> "Estimates":
        """With `nan_policy` applied, and a caution for whatever else is undefined."""
        undefined, has_nan = self.undefined, np.zeros((), bool)
        if request.nan_policy != "omit" and np.count_nonzero(self.n_nan):
            refuse_nan(int(self.n_nan.sum()), request.nan_policy)
            cautions.note(NAN_HINT)
            has_nan = self.n_nan > 0
            undefined = either(undefined, np.broadcast_to(has_nan, self.raw.shape))
        if self.undefined is not None:
            unexplained = self.undefined.any(0) & ~has_nan
            cautions.add_empty(unexplained & (self.n == 0))
            if (odd := unexplained & (self.n > 0)).any():
                cautions.add(
                    f"method {request.method!r} is undefined at some p for this sample of "
                    f"{self.n[odd][0]:,}, so the result is NaN there",
                    odd,
                    "undefined",
                )
        if self.doubtful is not None:
            self._replace(doubtful=self.doubtful & ~has_nan).note_doubts(cautions)
        return self._replace(undefined=undefined)


def join_estimates(parts: Sequence[Estimates]) -> Estimates:
    if len(parts) == 1:
        return parts[0]

    def flags(found: list[NDArray[np.bool_] | None]) -> NDArray[np.bool_] | None:
        if all(own is None for own in found):
            return None
        pairs = zip(parts, found, strict=True)
        return np.hstack([np.zeros(e.raw.shape, bool) if own is None else own for e, own in pairs])

    return Estimates(
        np.hstack([part.raw for part in parts]),
        flags([part.undefined for part in parts]),
        np.concatenate([part.n for part in parts]),
        np.concatenate([part.n_nan for part in parts]),
        flags([part.doubtful for part in parts]),
    )


def check_answer_count(n_probabilities: int, n_samples: int) -> None:
    if max(n_probabilities, 1) * n_samples > MAX_ANSWERS:
        raise ValueError(
            f"{n_probabilities:,} values of p for {n_samples:,} slices or groups exceed the limit "
            f"of {MAX_ANSWERS:,} results in one call; pass p or the data in parts"
        )
