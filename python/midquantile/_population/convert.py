"""The one place where a user's object becomes a population."""

from typing import Any

import numpy as np
from scipy import stats

from .._data.tally import Tally
from .arguments import as_finite, as_reals
from .base import Population
from .discrete import Discrete
from .scipy_laws import Continuous, Lattice

_FAMILIES = (stats.rv_continuous, stats.rv_discrete)


def _is_newer_scipy(candidate: object) -> bool:
    # SciPy does not export the base classes of its newer interface.
    return not isinstance(candidate, type) and all(
        hasattr(type(candidate), name) for name in ("icdf", "ccdf", "sample", "support")
    )


def _is_frozen(candidate: object) -> bool:
    return type(candidate).__module__.startswith("scipy.") and isinstance(
        getattr(candidate, "dist", None), _FAMILIES
    )


def is_population(candidate: object) -> bool:
    """Whether `candidate` is a distribution. A `Tally`, which is also a sample, does not count."""
    return (
        isinstance(candidate, (Population, *_FAMILIES))
        or _is_frozen(candidate)
        or _is_newer_scipy(candidate)
    )


def _from_tally(tally: Tally, name: str) -> Discrete:
    if tally._kind.is_time:
        raise TypeError(f"{name} is a Tally of times; convert them to numbers, such as seconds")
    if not tally.n:
        raise ValueError(f"{name} is an empty Tally; a population needs at least one value")
    if tally.n_nan:
        raise ValueError(f"{name} is a Tally that holds NaN; make it with nan_policy='omit'")
    window = tally._window
    return Discrete._from_weights(
        window.values.astype(np.float64), window.counts.astype(np.float64)
    )


def _from_frozen_discrete(law: Any) -> Population:
    family, keywords = law.dist, dict(law.kwds)
    shapes, rest = law.args[: family.numargs], law.args[family.numargs :]
    shift = as_finite(rest[0] if rest else keywords.pop("loc", 0), "the population's loc")
    if hasattr(family, "xk"):
        return Discrete._from_weights(as_reals(family.xk, "xk") + shift, as_reals(family.pk, "pk"))
    return Lattice(family(*shapes, **keywords), shift)


def as_population(candidate: Any, name: str = "population") -> Population:
    """Our own populations, a `Tally`, or a SciPy distribution of either interface."""
    if isinstance(candidate, Population):
        return candidate
    if isinstance(candidate, Tally):
        return _from_tally(candidate, name)
    if isinstance(candidate, _FAMILIES):
        if candidate.shapes:
            raise TypeError(
                f"{name} is the family {candidate.name}; give its parameters, "
                f"as in {candidate.name}({candidate.shapes})"
            )
        candidate = candidate.freeze()
    if _is_frozen(candidate):
        if isinstance(candidate.dist, stats.rv_discrete):
            return _from_frozen_discrete(candidate)
        return Continuous(candidate)
    if _is_newer_scipy(candidate):
        bases = {base.__name__ for base in type(candidate).__mro__}
        return Lattice(candidate) if "DiscreteDistribution" in bases else Continuous(candidate)
    raise TypeError(
        f"{name} must be a Discrete, Piecewise, Mixture, Tally or SciPy distribution, "
        f"not {type(candidate).__name__}; to treat data as a population, pass Tally(data)"
    )


def as_populations(candidates: Any, name: str) -> tuple[Population, ...]:
    """A non-empty list of populations."""
    if not isinstance(candidates, list | tuple):
        raise TypeError(f"{name} must be a list of populations, not {type(candidates).__name__}")
    if not candidates:
        raise ValueError(f"{name} is empty; give at least one population")
    return tuple(as_population(c, f"{name}[{i}]") for i, c in enumerate(candidates))
