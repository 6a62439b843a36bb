"""The scales on which a mid-quantile may be linear in X."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from .._input.options import as_choice
from .arrays import Floats


class Link(NamedTuple):
    """An increasing `function`, which is finite strictly between `low` and `high`."""

    name: str
    function: Callable[[Floats], Floats]
    inverse: Callable[[Floats], Floats]
    derivative: Callable[[Floats], Floats]
    low: float = -np.inf
    high: float = np.inf

    def check(self, y: Floats) -> None:
        for value in (y.min(), y.max()):
            if not self.low <= value <= self.high:
                raise ValueError(
                    f"link={self.name!r} needs y from {self.low:g} to {self.high:g}, but y holds "
                    f"{value:g}; rescale y, or use link='identity'"
                )

    def with_derivative(self, u: Floats) -> tuple[Floats, Floats]:
        """The link and its derivative. At a bound they are infinite and 0."""
        with np.errstate(divide="ignore", over="ignore"):
            linked = self.function(u)
            return linked, np.where(np.isfinite(linked), self.derivative(u), 0.0)


_LINKS = {
    link.name: link
    for link in (
        Link("identity", np.positive, np.positive, np.ones_like),
        Link("log", np.log, np.exp, np.reciprocal, 0.0),
        Link("logit", logit, expit, lambda u: 1 / (u * (1 - u)), 0.0, 1.0),
    )
}


def as_link(link: object) -> Link:
    return _LINKS[as_choice(link, "link", _LINKS)]
