"""The table of a mid-quantile regression."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.frames import to_frame
from .._report import Report, Table, result
from ..typing import Backend
from .arrays import Floats


@result
class RegressionSummary(Report):
    """The coefficients of a `MidQuantileRegressor`, on the scale of its link.

    Attributes
    ----------
    terms
        ``"intercept"``, then the columns. ``"colour[red]"`` compares red with the first colour.
    estimate, standard_error, low, high, pvalue, df
        Each has the shape of `p`, then one value for each term. The limits and the two-sided test
        of a zero coefficient use Student's t on `df` degrees of freedom.
    covariance
        That of the estimates at each `p`, with the terms on the last two axes.
    p, link, confidence_level
        As given.
    n, n_clusters
        The rows used, and their clusters if there are any.
    """

    terms: NDArray[np.object_]
    estimate: Floats
    standard_error: Floats
    low: Floats
    high: Floats
    pvalue: Floats
    df: Floats
    covariance: Floats
    p: Floats
    link: str
    confidence_level: float
    n: int
    n_clusters: int | None
    _weighted: bool

    def _columns(self) -> dict[str, NDArray[Any]]:
        columns = {
            "p": np.repeat(self.p, len(self.terms)),
            "term": np.tile(self.terms, self.p.size),
        }
        fields = ("estimate", "standard_error", "low", "high", "pvalue")
        return columns | {name: getattr(self, name).ravel() for name in fields}

    def _table(self) -> Table:
        design = f"{self.n:,} {'weighted ' if self._weighted else ''}rows"
        if self.n_clusters is not None:
            design += f" in {self.n_clusters:,} clusters"
        title = (
            f"Mid-quantile regression with {100 * self.confidence_level:.10g}% intervals "
            f"(link: {self.link}; {design})"
        )
        return Table(title, [(name, list(column)) for name, column in self._columns().items()])

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each p and term."""
        return to_frame(self._columns(), backend)
