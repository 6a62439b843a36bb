"""Two half-normal laws joined at their common median."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from .._population.arguments import Floats, as_finite
from .law import SamplingDistribution


def _as_scale(value: float, name: str) -> float:
    scale = as_finite(value, name)
    if scale < 0:
        raise ValueError(f"{name} must be zero or positive, not {scale:g}")
    return scale


class TwoPieceNormal(SamplingDistribution):
    """``loc + s Z`` for a standard normal Z, where s is `scale_left` if Z < 0, else `scale_right`.

    Each side has probability 1/2, so the density jumps at `loc`; this is not the usual split
    normal, whose density is continuous. The mean is loc + (scale_right - scale_left) / sqrt(2 pi).

    Parameters
    ----------
    loc : float
        The median.
    scale_left, scale_right : float
        Zero or positive. A side of scale zero is an atom of probability 1/2 at `loc`.

    References
    ----------
    Ma, Genton and Parzen (2011), Ann. Inst. Statist. Math. 63, 227-243, remarks 5 and 6.

    Examples
    --------
    >>> import midquantile as mq
    >>> law = mq.TwoPieceNormal(10, 0, 2)
    >>> float(law.pmf(10)), law.ppf([0.25, 0.975]).round(2)
    (0.5, array([10.  , 13.92]))
    """

    _title = "Two-piece normal"

    def __init__(self, loc: float, scale_left: float, scale_right: float) -> None:
        self._loc = as_finite(loc, "loc")
        self._left = _as_scale(scale_left, "scale_left")
        self._right = _as_scale(scale_right, "scale_right")

    @property
    def loc(self) -> float:
        """The median."""
        return self._loc

    @property
    def scale_left(self) -> float:
        """The standard deviation of the normal law below `loc`."""
        return self._left

    @property
    def scale_right(self) -> float:
        """The standard deviation of the normal law above `loc`."""
        return self._right

    @property
    def is_discrete(self) -> bool:
        return self._left == self._right == 0

    @property
    def is_continuous(self) -> bool:
        return self._left > 0 and self._right > 0

    def _score(self, x: Floats) -> tuple[Floats, Floats]:
        """The greatest Z that gives at most x, and the scale on the side of x."""
        scale = np.where(x < self._loc, self._left, self._right)
        z = np.where(x < self._loc, -np.inf, np.inf)
        with np.errstate(over="ignore"):
            return np.divide(x - self._loc, scale, out=z, where=scale > 0), scale

    def _value(self, z: Floats) -> Floats:
        scale = np.where(z < 0, self._left, self._right)
        return np.asarray(self._loc + scale * np.where(scale > 0, z, 0.0))

    def _cdf(self, x: Floats) -> Floats:
        return ndtr(self._score(x)[0])

    def _sf(self, x: Floats) -> Floats:
        return ndtr(-self._score(x)[0])

    def _pmf(self, x: Floats) -> Floats:
        return np.where(x == self._loc, ((self._left == 0) + (self._right == 0)) / 2, 0.0)

    def _pdf(self, x: Floats) -> Floats:
        z, scale = self._score(x)
        height = np.exp(-np.square(np.clip(z, -40, 40)) / 2) / math.sqrt(2 * math.pi)
        return height / np.where(scale > 0, scale, 1.0)

    def _ends(self) -> tuple[float, float]:
        low, high = self._value(np.array([-np.inf, np.inf]))
        return float(low), float(high)

    def _ppf(self, q: Floats) -> Floats:
        return self._value(ndtri(q))

    def _isf(self, q: Floats) -> Floats:
        return self._value(-ndtri(q))

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        return self._value(rng.standard_normal(size))

    def _moments(self) -> tuple[float, float]:
        left, right = self._left, self._right
        bias = (right - left) / math.sqrt(2 * math.pi)
        return self._loc + bias, (left * left + right * right) / 2 - bias * bias

    def _atoms(self) -> tuple[Floats, Floats]:
        values = np.array([] if self.is_continuous else [self._loc])
        return values, self._pmf(values)

    def _corners(self) -> Floats:
        return np.array([self._loc])

    def _remarks(self) -> Sequence[str]:
        return [f"loc {self._loc:.6g}, scale_left {self._left:.6g}, scale_right {self._right:.6g}"]
