"""A confidence level, the sides on which it allows an error, and what else must share that."""

from typing import Any, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._input.options import as_choice, as_count, as_float, shown
from ..typing import Alternative

ALTERNATIVES = get_args(Alternative)

Floats = NDArray[np.float64]

# A tail beyond this deviate underflows.
_MOST_Z = 37.0


class Level(NamedTuple):
    """It holds at any number of looks if `sequential`, and for `family` intervals at once."""

    confidence_level: float
    alternative: str
    sequential: int | None = None
    family: int = 1

    @property
    def alphas(self) -> tuple[float, float]:
        """The error allowed at the lower limit and at the upper; 0 on an open side."""
        return self._on_sides(self._share(1 - self.confidence_level))

    def alphas_at(self, units: NDArray[np.int64]) -> list[tuple[float, float]]:
        """The errors at one look, for samples with these numbers of units; or one pair for all."""
        if self.sequential is None or not units.size:
            return [self.alphas]
        z = self._boundary(self._share(1 - self.confidence_level), units)
        return [self._on_sides(error) for error in self._sides * special.ndtr(-z.clip(max=_MOST_Z))]

    def adjusted(self, pvalues: Floats, units: NDArray[np.int64]) -> Floats:
        """The p-values that are dual to these intervals, from those of one plain look."""
        if self.sequential is not None:
            z = -special.ndtri(pvalues / self._sides)
            # The boundary falls as the error grows, so halving finds log(-log(error)).
            low, high = np.full(z.shape, -36.0), np.full(z.shape, 6.5)
            for _ in range(48):
                middle = (low + high) / 2
                crosses = z > self._boundary(np.exp(-np.exp(middle)), units)
                low, high = np.where(crosses, middle, low), np.where(crosses, high, middle)
            pvalues = np.where(
                np.isnan(z), np.nan, np.where(low == -36.0, 1.0, np.exp(-np.exp(low)))
            )
        if self.family == 1:
            return pvalues
        with np.errstate(divide="ignore"):
            return np.asarray(-np.expm1(self.family * np.log1p(-pvalues)))

    @property
    def _sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1

    def _on_sides(self, error: float) -> tuple[float, float]:
        one_sided = {"less": (0.0, error), "greater": (error, 0.0)}
        return one_sided.get(self.alternative, (error / 2, error / 2))

    def _share(self, error: float) -> float:
        """Each interval's part of the family's error, by Sidak's rule."""
        return error if self.family == 1 else float(-np.expm1(np.log1p(-error) / self.family))

    def _boundary(self, error: Any, units: NDArray[np.int64]) -> Floats:
        """The deviate that a running mean ever exceeds with the chance `error`.

        It is the normal mixture of Waudby-Smith and others (2021), tightest near the planned size.
        """
        surprise = -2 * np.log(error)
        time = np.maximum(units, 1) * (surprise + np.log1p(surprise)) / self.sequential
        log = np.log1p(time) + surprise
        if self._sides == 1:
            log = 2 * np.logaddexp(0, log / 2 - np.log(2))
        return np.asarray(np.sqrt((1 + 1 / time) * log))

    def mirrored(self) -> "Level":
        """The level for the negated quantity."""
        flipped = {"less": "greater", "greater": "less"}.get(self.alternative, self.alternative)
        return self._replace(alternative=flipped)

    def fields(self) -> dict[str, Any]:
        """Those that a result shows."""
        return dict(zip(self._fields[:3], self, strict=False))

    def __str__(self) -> str:
        sided = "" if self.alternative == "two-sided" else " one-sided"
        looks = "" if self.sequential is None else " sequential"
        return f"{100 * self.confidence_level:.10g}%{sided}{looks}"


def as_level(
    confidence_level: Any, alternative: str = "two-sided", sequential: object = None
) -> Level:
    """As in SciPy, "less" gives (-inf, high] and "greater" gives [low, inf)."""
    value = as_float(confidence_level, "confidence_level", "a number such as 0.95")
    if not 0 < 1 - value < 1:
        hint = f"; for {value:g}%, pass {value / 100:g}" if 1 < value < 100 else ", such as 0.95"
        raise ValueError(
            f"confidence_level={shown(confidence_level)} must lie strictly between 0 and 1{hint}"
        )
    planned = None if sequential is None else as_count(sequential, "sequential")
    return Level(value, as_choice(alternative, "alternative", ALTERNATIVES), planned)
