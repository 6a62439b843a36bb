"""A confidence level, and the sides on which it allows an error."""

from typing import Any, NamedTuple, get_args

from .._input.options import as_choice, as_float, shown
from ..typing import Alternative

ALTERNATIVES = get_args(Alternative)


class Level(NamedTuple):
    confidence_level: float
    alternative: str

    @property
    def alphas(self) -> tuple[float, float]:
        """The error allowed at the lower limit and at the upper; 0 on an open side."""
        alpha = 1 - self.confidence_level
        one_sided = {"less": (0.0, alpha), "greater": (alpha, 0.0)}
        return one_sided.get(self.alternative, (alpha / 2, alpha / 2))

    def mirrored(self) -> "Level":
        """The level for the negated quantity."""
        flipped = {"less": "greater", "greater": "less"}.get(self.alternative, self.alternative)
        return Level(self.confidence_level, flipped)

    def __str__(self) -> str:
        sided = "" if self.alternative == "two-sided" else " one-sided"
        return f"{100 * self.confidence_level:.10g}%{sided}"


def as_level(confidence_level: Any, alternative: str = "two-sided") -> Level:
    """As in SciPy, "less" gives (-inf, high] and "greater" gives [low, inf)."""
    value = as_float(confidence_level, "confidence_level", "a number such as 0.95")
    if not 0 < 1 - value < 1:
        hint = f"; for {value:g}%, pass {value / 100:g}" if 1 < value < 100 else ", such as 0.95"
        raise ValueError(
            f"confidence_level={shown(confidence_level)} must lie strictly between 0 and 1{hint}"
        )
    return Level(value, as_choice(alternative, "alternative", ALTERNATIVES))
