"""The bootstrap with infinitely many resamples: the exact law with the sample as population."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.kind import subtract
from .._input.support import support_for
from .._input.times import split
from .._population import Discrete
from .._sampling import exact_distribution
from .replicates import Floats, Law

# An enumeration leaves out less than this, so no smaller tail can be told from none.
_LEAST_TAIL = 1e-12


class _Row(NamedTuple):
    """One quantile's law, and the sample's values and its estimate as the floats that it uses."""

    law: Any
    window: _native.Window
    points: Floats
    centre: float


@dataclass(frozen=True)
class ExactLaw(Law):
    """It needs whole tallies, and raises `_native.Miss` for any other window."""

    @cached_property
    def _rows(self) -> list[_Row | None]:
        """None where the definition gives no value."""
        request, probabilities = self.native, self.request.probabilities
        if request.ranks(1) is None and request.method != "mid":
            raise ValueError(
                f"method {request.method!r} has no exact bootstrap; pass a finite n_resamples"
            )
        if not all(window.is_complete for window in self.windows):
            raise _native.Miss
        # Each p keeps its own precision, which decides whether it lies on a break point.
        kinds = (np.float16, np.float32, np.float64)
        p = self.request.p.astype(
            next(t for t in kinds if np.finfo(t).eps <= probabilities.epsilon)
        )
        rows: list[_Row | None] = []
        for window in self.windows:
            estimates, undefined = window.quantile(request)
            for i, estimate in enumerate(estimates):
                is_defined = undefined is None or not undefined[i]
                rows.append(self._row(window, p[i], estimate) if is_defined else None)
        return rows

    def _row(self, window: _native.Window, p: Any, estimate: Any) -> _Row:
        # Integers and times that must keep every bit are measured from the estimate.
        if estimate.dtype.kind == "f":
            points, centre = window.values.astype(np.float64), float(estimate)
        else:
            whole, fraction = (estimate, 0.0) if self.request.selects else split(estimate)
            points, centre = subtract(window.values, whole), float(fraction)
        if not np.isfinite(points).all():
            raise ValueError("the exact bootstrap needs finite data; pass a finite n_resamples")
        law = exact_distribution(
            Discrete._from_weights(points, window.counts.astype(np.float64)),
            p,
            self.scheme.size or window.n,
            method=self.request.method,
            support=support_for(self.kind, self.request.support),
            workers=self.scheme.workers,
            progress=self.scheme.progress,
        )
        return _Row(law, window, points, centre)

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        pairs = [
            (row.law.mean() - row.centre, row.law.std()) if row else (np.nan, np.nan)
            for row in self._rows
        ]
        bias, error = np.reshape(pairs, (-1, 2)).T * self.shrinkage
        return bias, error

    def limits(self, tails: Floats) -> NDArray[Any]:
        found = np.repeat(self.estimate[:, None], 2, axis=1)
        tails = np.clip(tails, _LEAST_TAIL, 1 - _LEAST_TAIL)
        for out, row, (below, above) in zip(found, self._rows, tails, strict=True):
            if row is None:
                continue
            values = row.law.ppf([below, 1 - above])
            if out.dtype.kind == "f":
                out[:] = values
            else:
                out[:] = row.window.values[np.searchsorted(row.points, values)]
        return self.rescaled(found)

    def share_below(self, ties: float) -> Floats:
        shares = [
            row.law.cdf(row.centre) - (1 - ties) * row.law.pmf(row.centre) if row else 0.5
            for row in self._rows
        ]
        return np.clip(shares, _LEAST_TAIL, 1 - _LEAST_TAIL)
