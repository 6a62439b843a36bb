"""SciPy's distributions as populations: frozen ones, and those of the newer interface."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .._report import Table
from .arguments import Floats
from .base import MAX_ATOMS, NEGLIGIBLE_TAIL, Population
from .inversion import least_float, least_integer
from .tail import Tail

_NEWER_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf", "var": "variance"}
_WHOLE_FLOATS = 2**53
_MAX_SUMMED = 2**24
# A probability of zero next to one above this is a true zero, and no underflow.
_SOLID = 1e-100

_Flags = NDArray[np.bool_]


class _SciPyLaw(Population):
    def __init__(self, law: Any) -> None:
        self._law = law
        self._frozen = hasattr(law, "dist")
        low, high = self._call("support")
        if np.ndim(low):
            raise ValueError(
                f"the population {self._name()} has arrays as parameters; pass one distribution"
            )
        if np.isnan(low):
            raise ValueError(f"the population {self._name()} has parameters outside their range")
        self._low, self._high = float(low), float(high)

    def _call(self, name: str, *arguments: Floats) -> Floats:
        method = getattr(self._law, name if self._frozen else _NEWER_NAMES.get(name, name))
        # SciPy's formulas overflow harmlessly far out in the tails.
        with np.errstate(all="ignore"):
            return np.array(method(*arguments), dtype=np.float64)

    def _at_ends(self, low: _Flags, high: _Flags) -> tuple[Floats, _Flags]:
        """An array with the ends of the support in these places, and the places left to fill."""
        inside = ~(low | high)
        return np.empty(low.shape) if inside.all() else np.where(low, *self._ends()), inside

    def _name(self) -> str:
        if not self._frozen:
            return " ".join(str(self._law).split())
        given = [*map(str, self._law.args), *(f"{k}={v}" for k, v in self._law.kwds.items())]
        return f"{self._law.dist.name}({', '.join(given)})"

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        law = self._law
        draws = law.rvs(size, random_state=rng) if self._frozen else law.sample(size, rng=rng)
        return np.asarray(draws, dtype=np.float64)

    def _moments(self) -> tuple[float, float]:
        return float(self._call("mean")), float(self._call("var"))

    def _table(self) -> Table:
        return Table(f"SciPy's {self._name()}", [])


class Continuous(_SciPyLaw):
    """A continuous distribution of SciPy."""

    def __init__(self, law: Any) -> None:
        super().__init__(law)
        # SciPy counts components of weight zero, and empty outer bins, in the support.
        if isinstance(law, stats.Mixture):
            parts = zip(law.components, law.weights, strict=True)
            ends = np.array([part.support() for part, weight in parts if weight > 0])
            self._low, self._high = float(ends.min()), float(ends.max())
        elif isinstance(getattr(law, "dist", None), stats.rv_histogram):
            low, nearly = self._call("ppf", np.array([1e-300, 1 - 1e-12]))
            high = least_float(lambda x: self._pdf(x) == 0, nearly, np.array([self._high]))
            self._low, self._high = float(low), float(high[0])

    def __getstate__(self) -> dict[str, Any]:
        return {k: value for k, value in vars(self).items() if not isinstance(value, Tail)}

    @property
    def is_continuous(self) -> bool:
        return True

    @cached_property
    def _upper(self) -> Tail:
        sf, isf, logpdf = (partial(self._call, name) for name in ("sf", "isf", "logpdf"))
        return Tail(sf, isf, logpdf, self._high)

    @cached_property
    def _lower(self) -> Tail:
        return Tail(
            lambda x: self._call("cdf", -x),
            lambda q: -self._call("ppf", q),
            lambda x: self._call("logpdf", -x),
            -self._low,
        )

    def _cdf(self, x: Floats) -> Floats:
        return self._lower.sf(-x)

    def _sf(self, x: Floats) -> Floats:
        return self._upper.sf(x)

    def _pdf(self, x: Floats) -> Floats:
        return np.where(np.isinf(x), 0.0, self._call("pdf", x))

    def _ends(self) -> tuple[float, float]:
        return self._low, self._high

    def _ppf(self, q: Floats) -> Floats:
        x, inside = self._at_ends(q == 0, q == 1)
        x[inside] = -self._lower.isf(q[inside])
        return x

    def _isf(self, q: Floats) -> Floats:
        x, inside = self._at_ends(q == 1, q == 0)
        x[inside] = self._upper.isf(q[inside])
        return x

    def _before(self, x: Floats) -> Floats:
        return self._across_gaps(super()._before(x), -1)

    def _after(self, x: Floats) -> Floats:
        return self._across_gaps(super()._after(x), 1)

    def _across_gaps(self, x: Floats, direction: int) -> Floats:
        """Moves points out of gaps inside the support, such as a histogram's empty bins."""
        level = self._cdf(x)
        beside = np.nextafter(x, direction * np.inf)
        inside = (self._pdf(beside) == 0) & (level > 0) & (level < 1)
        if inside.any():
            nudged = level[inside] * (1 + direction * 2 * np.finfo(np.float64).eps)
            edge = self._ppf(np.minimum(nudged, 1))
            x[inside] = np.where(self._pdf((edge + x[inside]) / 2) == 0, edge, x[inside])
        return x


class Lattice(_SciPyLaw):
    """A discrete distribution of SciPy on the integers, moved by `shift`.

    SciPy is only ever asked about integers, because its newer classes interpolate between them.
    """

    def __init__(self, law: Any, shift: float = 0.0) -> None:
        super().__init__(law)
        self._shift = shift
        # Without a formula, SciPy sums the pmf afresh for each argument of the cdf.
        inherited = vars(stats.rv_discrete)["_cdf"]
        self._summed = self._frozen and type(law.dist)._cdf is inherited

    @property
    def is_discrete(self) -> bool:
        return True

    def _index(self, x: Floats) -> Floats:
        """The greatest integer k with k + shift <= x."""
        k = np.rint(x - self._shift)
        return np.where(k + self._shift > x, k - 1, k)

    def _partial_sums(self, k: Floats) -> Floats:
        inside = (k >= self._low) & (k < self._high)
        result = (k >= self._high).astype(np.float64)
        if inside.any():
            last = k[inside].max()
            if last - self._low > _MAX_SUMMED:
                raise ValueError(
                    f"SciPy has no formula for the cdf of {self._name()}, and {last:g} is too far "
                    "out to sum its pmf; stay nearer the centre of the population"
                )
            masses = self._call("pmf", np.arange(self._low, last + 1))
            sums = np.minimum(np.cumsum(masses, dtype=np.longdouble), 1)
            result[inside] = sums[(k[inside] - self._low).astype(np.intp)]
        return result

    def _cdf_at(self, k: Floats) -> Floats:
        return self._partial_sums(k) if self._summed else self._call("cdf", k)

    def _sf_at(self, k: Floats) -> Floats:
        return 1 - self._partial_sums(k) if self._summed else self._call("sf", k)

    def _cdf(self, x: Floats) -> Floats:
        return self._cdf_at(self._index(x))

    def _sf(self, x: Floats) -> Floats:
        return self._sf_at(self._index(x))

    def _pmf(self, x: Floats) -> Floats:
        k = self._index(x)
        return np.where(np.isfinite(x) & (k + self._shift == x), self._call("pmf", k), 0.0)

    def _ends(self) -> tuple[float, float]:
        return self._lattice_ends

    @cached_property
    def _lattice_ends(self) -> tuple[float, float]:
        return self._last(self._low, -1) + self._shift, self._last(self._high, 1) + self._shift

    def _last(self, claimed: float, direction: int) -> float:
        """The end of the support. SciPy's is that of the family, such as 1 for bernoulli(0)."""
        reach = min(abs(claimed - self._median), _WHOLE_FLOATS)

        def mass(steps: Any) -> Floats:
            return self._call("pmf", self._median + direction * np.asarray(steps, np.float64))

        # Some formulas take time in proportion to their argument, so the search starts near.
        far = 1
        while far <= min(reach, MAX_ATOMS) and mass(far) > _SOLID:
            far *= 2
        far = int(min(far, reach))
        if mass(far) != 0:
            return claimed
        steps = least_integer(lambda k: mass(k) == 0, np.array([0]), np.array([far])) - 1
        last = self._median + direction * steps.astype(np.float64)
        rest = self._sf_at(last) if direction > 0 else self._cdf_at(last - 1)
        return float(last[0]) if mass(steps)[0] > _SOLID and not rest[0] > 1e-14 else claimed

    @cached_property
    def _median(self) -> int:
        median = float(self._call("ppf", np.array(0.5)))
        # SciPy's own search gives up on a law as wide as poisson(1e11).
        if np.isnan(median):
            low, high = np.clip([[self._low], [self._high]], -_WHOLE_FLOATS, _WHOLE_FLOATS)
            median = least_integer(
                lambda k: self._cdf_at(k.astype(np.float64)) >= 0.5,
                low.astype(np.int64),
                high.astype(np.int64),
            )[0]
        if not abs(median) < _WHOLE_FLOATS:
            raise ValueError(f"the population {self._name()} has no median below 2**53; rescale it")
        return int(median)

    def _search(self, holds: Callable[[Floats], _Flags], size: int) -> Floats:
        """The least lattice point where `holds`, bracketed by doubling steps from the median."""
        first, last = int(max(self._low, -_WHOLE_FLOATS)), int(min(self._high, _WHOLE_FLOATS))
        low, high, step = np.full(size, self._median), np.full(size, self._median), 4
        while (short := (high < last) & ~holds(high.astype(np.float64))).any():
            high[short], step = min(self._median + step, last), 2 * step
        while (short := (low > first) & holds(low.astype(np.float64))).any():
            low[short], step = max(self._median - step, first), 2 * step
        found = least_integer(lambda k: holds(k.astype(np.float64)), low, high)
        return found.astype(np.float64) + self._shift

    def _ppf(self, q: Floats) -> Floats:
        x, inside = self._at_ends(q == 0, q == 1)
        x[inside] = self._search(lambda k: self._cdf_at(k) >= q[inside], int(inside.sum()))
        return x

    def _isf(self, q: Floats) -> Floats:
        x, inside = self._at_ends(q == 1, q == 0)
        x[inside] = self._search(lambda k: self._sf_at(k) <= q[inside], int(inside.sum()))
        return x

    def _rvs(self, size: int, rng: np.random.Generator) -> Floats:
        return super()._rvs(size, rng) + self._shift

    def _moments(self) -> tuple[float, float]:
        mean, variance = super()._moments()
        return mean + self._shift, variance

    def _outward(self, start: int, direction: int, count: float) -> Floats:
        """The pmf from `start` outward, in doubling blocks, until the tail is negligible."""
        blocks, done = [np.empty(0)], 0
        while done < count:
            k = start + direction * np.arange(done, min(2 * done + 64, count), dtype=np.float64)
            blocks.append(self._call("pmf", k))
            done += k.size
            if blocks[-1].sum() < NEGLIGIBLE_TAIL:
                rest = self._sf_at(k[-1:]) if direction > 0 else self._cdf_at(k[-1:])
                if rest[0] < 1e-12:
                    break
        masses = np.concatenate(blocks)
        return masses[np.cumsum(masses[::-1])[::-1] >= NEGLIGIBLE_TAIL]

    @cached_property
    def _listed(self) -> tuple[Floats, Floats]:
        median, half = self._median, MAX_ATOMS // 2
        lower = self._outward(median - 1, -1, min(median - self._low, half))
        upper = self._outward(median, 1, min(self._high - median + 1, half))
        masses = np.concatenate([lower[::-1], upper])
        values = np.arange(median - lower.size, median + upper.size, dtype=np.float64) + self._shift
        return values[masses > 0], masses[masses > 0]

    def _atoms(self) -> tuple[Floats, Floats]:
        return self._listed

    def _before(self, x: Floats) -> Floats:
        k = self._index(x)
        k = np.minimum(np.where(k + self._shift == x, k - 1, k), self._high)
        return self._skip_empty(np.where(k >= self._low, k, np.nan), -1)

    def _after(self, x: Floats) -> Floats:
        k = np.maximum(self._index(x) + 1, self._low)
        return self._skip_empty(np.where(k <= self._high, k, np.nan), 1)

    def _skip_empty(self, k: Floats, direction: int) -> Floats:
        """Moves on from integers of probability zero, which SciPy counts in the support."""
        x, empty = k + self._shift, np.isfinite(k) & (self._call("pmf", k) == 0)
        if empty.any():
            values = np.concatenate([[np.nan], self._listed[0], [np.nan]])
            x[empty] = values[np.searchsorted(self._listed[0], x[empty]) + (direction > 0)]
        return x
