"""What the sampling distributions add to the methods of a population."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.probability import Probabilities, as_probabilities
from .._population import Population
from .._population.arguments import Floats
from .._report import Table

#: The default limit on an enumeration: some seconds of work, and about 2 GB at most.
MAX_TERMS = 10**10

_SHOWN = (0.025, 0.25, 0.5, 0.75, 0.975)


def as_one_probability(p: Any) -> Probabilities:
    probabilities = as_probabilities(p)
    if probabilities.shape:
        raise ValueError(
            f"p must be one probability, not of shape {probabilities.shape}; call once for each"
        )
    return probabilities


def level_rounding(q: Floats) -> Floats:
    """How far a level may lie from a step of a computed CDF, and still be on that step."""
    return np.where(q < 1, 1e-13 * np.minimum(q, 1 - q) + np.finfo(np.float64).eps * q, 0.0)


def check_size(terms: float, limit: int, task: str, instead: str) -> None:
    if terms > limit:
        raise ValueError(
            f"{task} would take about {terms:.1e} terms, more than max_terms = {limit:.1e}; "
            f"use {instead}, or raise max_terms"
        )


class SamplingDistribution(Population):
    """The law of a statistic of a random sample. It can itself serve as a population."""

    _title: str

    def _need_discrete(self, name: str) -> None:
        if not self.is_discrete:
            raise AttributeError(f"only a discrete distribution has {name}; use cdf or ppf")

    @property
    def values(self) -> Floats:
        """The atoms of a discrete distribution, in increasing order."""
        self._need_discrete("values")
        return self.atoms()[0]

    @property
    def probabilities(self) -> Floats:
        """The probability of each of `values`."""
        self._need_discrete("probabilities")
        return self.atoms()[1]

    @property
    def neglected_mass(self) -> float:
        """The probability that `values` leaves out, to within a rounding error of about 1e-15."""
        self._need_discrete("neglected_mass")
        return max(0.0, 1 - float(self.probabilities.sum()))

    def _remarks(self) -> Sequence[str]:
        return ()

    def _table(self) -> Table:
        columns = [("q", _SHOWN), ("ppf(q)", self._ppf(np.array(_SHOWN)).tolist())]
        return Table(self._title, columns, self._remarks())
