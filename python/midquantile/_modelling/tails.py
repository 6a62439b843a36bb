"""Tail exponents: fQ(u) behaves as u^a0 near 0 and as (1 - u)^a1 near 1 (Parzen, section 5).

Then the spacing of Q between the tail probabilities t and t/2 is proportional to t^(1 - a), so a
is 1 minus the slope of log spacing on log t. Location and scale drop out.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, exprel, polygamma

from .._input.frames import to_frame
from .._input.options import as_float, shown
from .._input.warning import warn
from .._population import Population
from .._report import Report, Table, result
from ..typing import Backend, NanPolicy
from .arrays import Floats
from .observed import Observed, notes_on
from .subject import as_subject, each_column, quantiles_of

_MIN_TAIL = 8
_DEEPEST_HALVING = 36
_POPULATION_SPACINGS = 8
# A spacing smaller than this share of the quantile is mostly rounding.
_RESOLUTION = 1e-11


@dataclass(frozen=True)
class _Tail:
    exponent: float
    error: float
    depth: float

    def word(self) -> str:
        if math.isnan(self.exponent):
            return "undefined"
        # A slowly varying factor log(1/t)^c, |c| <= 1, moves the slope by up to 1/log(1/t).
        if abs(self.exponent - 1) <= 2 * self.error + 1 / math.log(1 / self.depth):
            return "medium"
        if self.exponent > 1:
            return "long"
        return "infinitely short" if self.exponent < -2 * self.error - 1e-3 else "short"


@result
class TailExponents(Report):
    """The exponents of the two tails. Unpacks as ``left, right``.

    Attributes
    ----------
    left, right
        The exponents: -inf for a tail that ends in a heavy tie.
    left_error, right_error
        Their standard errors on data without ties, 0 for a population.
    left_class, right_class
        "long", "medium", "short" or "infinitely short".
    n
        The number of observations, or None for a population.
    """

    left: float
    right: float
    left_error: float
    right_error: float
    left_class: str
    right_class: str
    n: int | None
    _notes: tuple[str, ...] = ()

    def __iter__(self) -> Any:
        return iter((self.left, self.right))

    def _columns(self) -> dict[str, list[object]]:
        return {
            "tail": ["left", "right"],
            "exponent": [self.left, self.right],
            "standard_error": [self.left_error, self.right_error],
            "class": [self.left_class, self.right_class],
        }

    def _table(self) -> Table:
        subject = "a population" if self.n is None else f"{self.n} observations"
        return Table(f"Tail exponents of {subject} (method: mid)", list(self._columns().items()))

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each tail."""
        return to_frame({name: np.array(c) for name, c in self._columns().items()}, backend)


def _slope_weights(x: Floats, weights: Floats) -> Floats:
    """What turns responses into the slope of their weighted regression on `x`."""
    centred = x - np.average(x, weights=weights)
    slope: Floats = weights * centred / (weights @ centred**2)
    return slope


def _sample_tail(sample: Observed, size: float, upper: bool) -> _Tail:
    ranks = 2.0 ** np.arange(int(math.log2(size)), 0, -1)
    # Q is flat over the outer half of the extreme tie, and says nothing about the rate there.
    ranks = ranks[ranks >= sample.counts[-1 if upper else 0] / 2]
    t = (ranks - 0.5) / sample.n
    spacings = np.abs(np.diff(quantiles_of(sample, 1 - t if upper else t)))
    if len(ranks) < 3 or not np.all(spacings > 0):
        return _Tail(-math.inf, 0.0, size / sample.n)
    # The uniform order statistic of rank k has a mean logarithm of digamma(k), up to a constant,
    # and the log ratios of successive ones are independent.
    inner, outer = ranks[:-1], ranks[1:]
    slope = _slope_weights(digamma(inner), outer)
    index = -float(slope @ (np.log(spacings) - digamma(outer) + digamma(inner)))
    # Each log ratio moves its own spacing, and all those further out.
    effect = slope / (math.log(2) * exprel(-index * math.log(2))) - index * np.cumsum(slope)
    variance = effect**2 @ (polygamma(1, outer) - polygamma(1, inner))
    return _Tail(1 + index, math.sqrt(variance), float(t[0]) / 4)


def _population_tail(population: Population, upper: bool) -> _Tail:
    t = 0.5 ** np.arange(2, _DEEPEST_HALVING + 1)
    q = quantiles_of(population, 1 - t if upper else t)
    with np.errstate(invalid="ignore"):
        spacings = np.abs(np.diff(q))
    if spacings[-1] == 0 and population.pmf(q[-1]) > 0:
        return _Tail(-math.inf, 0.0, t[-1])
    used = np.flatnonzero(spacings > _RESOLUTION * np.abs(q[1:]))[-_POPULATION_SPACINGS:]
    if len(used) < 2:
        warn("the population's tail cannot be resolved in float64; move its location towards 0")
        return _Tail(math.nan, math.nan, t[-1])
    slope = _slope_weights(np.log(t[used]), np.ones(len(used))) @ np.log(spacings[used])
    return _Tail(1 - float(slope), 0.0, float(t[used].mean()))


def _tail_size(n: int, fraction: object) -> float:
    if fraction is None:
        fraction = min(0.25, n ** (-1 / 3))
    share = as_float(fraction, "fraction", "a number such as 0.1, or None")
    if not 0 < share <= 0.5:
        raise ValueError(f"fraction={shown(fraction)} must be above 0 and at most 0.5")
    if n * share < _MIN_TAIL:
        raise ValueError(
            f"x has {n} observations, and fraction={share:g} of them is fewer than the "
            f"{_MIN_TAIL} that a tail needs; pass more data or a larger fraction"
        )
    return n * share


@each_column
def tail_exponents(
    x: object,
    *,
    fraction: float | None = None,
    counts: ArrayLike | None = None,
    nan_policy: NanPolicy = "propagate",
) -> TailExponents:
    """Classify both tails by the exponent a in fQ(u) ~ u^a.

    Parameters
    ----------
    x
        A sample, a `Tally` or a population. A data frame gives a dict with each column's result.
    fraction
        The share of a sample that counts as each tail. The default is n^(-1/3), at most 0.25.
        The number of observations in it is rounded down to a power of 2.
    counts, nan_policy
        As in `quantile`.

    Returns
    -------
    TailExponents

    Notes
    -----
    A tail is long for a > 1 (Student's t has 1 + 1/df), medium for a = 1 (normal, exponential),
    short for 0 <= a < 1 (the uniform has 0) and infinitely short for a < 0. The extreme value
    index is a - 1.

    The estimate regresses the logarithm of the mid-quantile's spacings on that of the tail
    probability t, which is halved again and again: for a population, down to about 1e-11.
    Logarithmic factors are still felt at any finite depth, so a tail is called medium when a is
    within two standard errors plus 1/log(1/t) of 1.

    References
    ----------
    Parzen's notes on quantile data analysis, section 5.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> tails = mq.tail_exponents(stats.pareto(2))
    >>> round(tails.right, 3), tails.left_class, tails.right_class
    (1.5, 'short', 'long')
    """
    subject = as_subject(x, counts=counts, nan_policy=nan_policy)
    if not isinstance(subject, Observed):
        if fraction is not None:
            raise ValueError("fraction is for samples; leave it out for a population")
        left, right = (_population_tail(subject, upper) for upper in (False, True))
    elif subject.undefined:
        left = right = _Tail(math.nan, math.nan, math.nan)
    else:
        subject.require_spread()
        subject.require_finite()
        size = _tail_size(subject.n, fraction)
        left, right = (_sample_tail(subject, size, upper) for upper in (False, True))
    return TailExponents(
        left=left.exponent,
        right=right.exponent,
        left_error=left.error,
        right_error=right.error,
        left_class=left.word(),
        right_class=right.word(),
        n=subject.n if isinstance(subject, Observed) else None,
        _notes=notes_on(subject),
    )
