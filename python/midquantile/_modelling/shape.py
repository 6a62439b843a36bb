"""The five-number summary in Q/Q units (Parzen, sections 22 and 23).

QM = (Q(.25) + Q(.75)) / 2,    QD = 2 (Q(.75) - Q(.25)),    Q/Q(u) = (Q(u) - QM) / QD
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.warning import warn
from .arrays import Floats

FIVE_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
FIVE_LEVELS.flags.writeable = False


@dataclass(frozen=True)
class Quartiles:
    """The lower and upper quartile of one distribution, or of each of several."""

    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, five: Floats) -> "Quartiles":
        """From quantiles at `FIVE_LEVELS` along the first axis."""
        return cls(five[1], five[3])

    @property
    def location(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.lower / 2 + self.upper / 2

    @property
    def scale(self) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            return 2 * (self.upper - self.lower)

    def standardise(self, values: Floats) -> Floats:
        """(values - QM) / QD. Where QD is 0, that is 0 at QM and infinite elsewhere."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # Quarters cannot overflow.
            ratio = (values / 4 - self.location / 4) / (self.upper / 2 - self.lower / 2)
        finite = np.isfinite(self.lower) & np.isfinite(self.upper)
        return np.where(finite, np.where(values == self.location, 0.0, ratio), np.nan)

    def degeneracies(self) -> dict[str, Any]:
        """What is wrong with Q/Q, and for which of the distributions."""
        infinite = np.isinf(self.lower) | np.isinf(self.upper)
        return {
            "a quartile is infinite, so Q/Q is NaN; leave out or cap the infinite values": infinite,
            "the quartile deviation is 0, so Q/Q is 0 at the quartiles' value and infinite "
            "elsewhere; with method='mid' only constant data does this": self.scale == 0,
        }

    def warn_if_degenerate(self) -> None:
        for message, where in self.degeneracies().items():
            if np.any(where):
                warn(message)
