"""What `ConditionalQuantile` returns beyond plain arrays: one row for each row of X."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._input.frames import to_frame
from .._input.probability import as_probabilities
from .._report import Report, Table, result
from ..typing import Backend
from .arrays import Floats
from .family import Family
from .shape import FIVE_LEVELS, Quartiles

# The outermost bins say little about the conditional law within them, so the fit stays inside.
_FIT_LEVELS = np.linspace(0.05, 0.95, 19)


class _Rows(Report):
    def _title(self) -> str:
        raise NotImplementedError

    def _columns(self) -> dict[str, Floats]:
        raise NotImplementedError

    def _table(self) -> Table:
        return Table(self._title(), [(name, list(c)) for name, c in self._columns().items()])

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each row of X."""
        return to_frame(self._columns(), backend)


@result
class ConditionalSummary(_Rows):
    """The five-number summary of the response at each row of X.

    Attributes
    ----------
    p, quantiles
        The five levels, and the conditional quantiles with shape (rows, 5).
    location, scale, skewness, left_tail, right_tail
        As in `summary`.
    relative_location, relative_scale
        The location and scale in the pooled response's Q/Q units: 0 and 1 where x has no effect.
    """

    p: Floats
    quantiles: Floats
    location: Floats
    scale: Floats
    skewness: Floats
    left_tail: Floats
    right_tail: Floats
    relative_location: Floats
    relative_scale: Floats

    def _title(self) -> str:
        return "Conditional summary (method: mid)"

    def _columns(self) -> dict[str, Floats]:
        return {name: c for name, c in vars(self).items() if name not in ("p", "quantiles")}


@result
class ConditionalLocationScale(_Rows):
    """The model Q(u | x) = loc(x) + scale(x) Q0(u), with `loc` and `scale` for each row of X."""

    loc: Floats
    scale: Floats
    family: str
    _family: Family

    def quantile(self, p: ArrayLike) -> Floats:
        """The fitted quantiles: rows first, then the shape of `p`."""
        levels = as_probabilities(p)
        fitted = self.loc[:, None] + np.outer(self.scale, self._family.quantile(levels.values))
        return fitted.reshape(len(self.loc), *levels.shape)

    def _title(self) -> str:
        return f"Conditional fit of {self.family} (estimator: linear)"

    def _columns(self) -> dict[str, Floats]:
        return {"loc": self.loc, "scale": self.scale}


def summarise(five: Floats, pooled: Quartiles) -> ConditionalSummary:
    """From each row's quantiles at `FIVE_LEVELS`."""
    own = Quartiles.of(five.T)
    own.warn_if_degenerate()
    shape = own.standardise(five.T)
    return ConditionalSummary(
        p=FIVE_LEVELS,
        quantiles=five,
        location=own.location,
        scale=own.scale,
        skewness=shape[2],
        left_tail=shape[0],
        right_tail=shape[4],
        relative_location=pooled.standardise(own.location),
        relative_scale=own.scale / pooled.scale,
    )


def fit_conditional(
    quantiles: Callable[[Floats], Floats], family: object
) -> ConditionalLocationScale:
    """From a function that gives each row's quantiles at the levels asked."""
    standard = Family(family)
    loc, scale = standard.weights(_FIT_LEVELS) @ quantiles(_FIT_LEVELS).T
    return ConditionalLocationScale(loc=loc, scale=scale, family=standard.name, _family=standard)
