"""The far tail of a SciPy distribution, where its own functions cannot be taken on trust.

Its quantile function may be off by a hundred orders of magnitude there, and its survival function
may be 1 - cdf, which is zero beyond 1e-16. The density is nearly always a formula. So a quantile
is checked against the tail's probability, and that comes from the density if it has to.
"""

import warnings
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import IntegrationWarning
from scipy.optimize.elementwise import find_root
from scipy.special import roots_laguerre

from .arguments import Floats
from .inversion import least_float

#: The far tail holds this much of the probability.
FAR = 1e-6

_PROBE = np.array([1e-30])
_AGREEMENT = 1e-7
_LARGEST = 1e300
# A tail whose probability underflows beyond this point is too heavy to follow any further.
_ENDLESS = 1e100
_NODES, _WEIGHTS = roots_laguerre(24)

_Function = Callable[[Floats], Floats]


def _attempt(function: _Function, x: Floats) -> Floats:
    """What SciPy answers, or NaN where it gives up."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Error in function", RuntimeWarning)
        warnings.filterwarnings("ignore", category=IntegrationWarning)
        try:
            return function(x)
        # SciPy 1.17 raises TypeError when a distribution has a formula for icdf but not iccdf.
        except (ArithmeticError, RuntimeError, TypeError, ValueError):
            return np.full_like(x, np.nan)


def _agrees(found: Floats, level: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.abs(found - level) <= _AGREEMENT * level)


class Tail:
    """An upper tail, from SciPy's functions for it. A lower one is passed in mirror image."""

    def __init__(self, sf: _Function, isf: _Function, logpdf: _Function, end: float) -> None:
        self._sf, self._isf, self._logpdf, self._end = sf, isf, logpdf, end
        self._centre, self._start = _attempt(isf, np.array([0.5, FAR]))

    def sf(self, x: Floats) -> Floats:
        far = (x > self._start) & (x < self._end)
        if not far.any():
            return self._sf(x)
        result = np.empty_like(x)
        result[~far], result[far] = self._sf(x[~far]), self._far_sf(x[far])
        return result

    def isf(self, q: Floats) -> Floats:
        far = (q < FAR) & np.isfinite(self._start)
        if not far.any():
            return self._isf(q)
        x = np.empty_like(q)
        x[~far], x[far] = self._isf(q[~far]), self._far_isf(q[far])
        return x

    @cached_property
    def _needs_density(self) -> bool:
        """Whether the tail is endless, and SciPy's survival function cannot resolve it."""

        def sf(x: Floats) -> Floats:
            return _attempt(self._sf, x)

        return not (
            np.isfinite(self._end)
            or _agrees(sf(_attempt(self._isf, _PROBE)), _PROBE).all()
            or _agrees(sf(self._bisect(sf, _PROBE)), _PROBE).all()
        )

    def _far_sf(self, x: Floats) -> Floats:
        if self._needs_density:
            with np.errstate(all="ignore"):
                return np.asarray(np.exp(self._log_mass(np.log(x - self._centre))))
        return np.nan_to_num(_attempt(self._sf, x), nan=0.0)

    def _log_mass(self, t: Floats) -> Floats:
        """The log of the probability beyond centre + exp(t), by Gauss-Laguerre quadrature.

        On that scale a power law is exponential, and any smooth tail is nearly so.
        """

        def height(t: Floats) -> Floats:
            return _attempt(self._logpdf, self._centre + np.exp(t)) + t

        here = height(t)
        rate = np.maximum((here - height(t + 1e-3)) / 1e-3, 1e-3)[:, None]
        beyond = height(t[:, None] + _NODES / rate) - here[:, None] + _NODES
        # Where the density underflows, the tail goes on at the same rate.
        ratios = np.exp(np.where(np.isfinite(beyond), beyond, 0))
        return np.nan_to_num(here + np.log(ratios @ _WEIGHTS / rate[:, 0]), nan=-1e4, neginf=-1e4)

    def _bisect(self, sf: _Function, q: Floats) -> Floats:
        end = np.full_like(q, min(self._end, _LARGEST))
        return least_float(lambda x: ~(sf(x) > q), self._start, end)

    def _from_density(self, q: Floats) -> Floats:
        ends = np.log([(self._start - self._centre) / 2, _LARGEST])

        def excess(t: Any, *level: Any) -> Any:
            return np.arcsinh(self._log_mass(t) - level[0])

        with np.errstate(all="ignore"):
            t = find_root(
                excess,
                (ends[0], ends[1]),
                args=(np.log(q),),
                tolerances={"xatol": 1e-13, "fatol": 1e-11},
            ).x
        return np.asarray(
            np.maximum(self._centre + np.exp(np.nan_to_num(t, nan=ends[1])), self._start)
        )

    def _is_quantile(self, x: Floats, q: Floats) -> NDArray[np.bool_]:
        right = np.isfinite(x)
        right[right] = _agrees(self._far_sf(x[right]), q[right])
        # Beside the end of the support, neighbouring floats have very different tails.
        if np.isfinite(self._end) and (again := ~right & np.isfinite(x)).any():
            step = 4 * np.abs(np.spacing(x[again]))
            more, less = self._far_sf(x[again] - step), self._far_sf(x[again] + step)
            right[again] = (more >= q[again]) & (less <= q[again])
        return right

    def _far_isf(self, q: Floats) -> Floats:
        """The first answer that passes the check, from the quickest way to the surest."""
        x = _attempt(self._isf, q)
        x[~((x >= self._start) & (x <= self._end))] = np.nan
        open_ = np.flatnonzero(~self._is_quantile(x, q))
        ways: list[_Function] = [] if np.isfinite(self._end) else [self._from_density]
        if open_.size and not self._needs_density:
            ways.append(partial(self._bisect, self._far_sf))
        for way in ways:
            if not open_.size:
                break
            solved = way(q[open_])
            found = _agrees(self._far_sf(solved), q[open_])
            solved[~found & (solved > _ENDLESS)] = self._end
            # Where nothing can be confirmed, SciPy's own answer stands if it is possible.
            last = way is ways[-1]
            takes = found | last & (~np.isfinite(x[open_]) | np.isinf(solved))
            x[open_[takes]], open_ = solved[takes], open_[~found]
        return x
