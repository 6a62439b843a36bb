"""The result of an interval, and the way to it from the core's arrays."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data.cautions import Cautions
from .._report import result
from .batch import Batch, Found
from .designed import Inference, shared_fields
from .doubts import note_doubts, note_shortfalls, note_undefined
from .level import Level


@result
class ConfidenceInterval(Inference):
    """Quantiles with their confidence limits. Unpacks as ``low, high``.

    Attributes
    ----------
    estimate, low, high, standard_error
        Scalars for one `p` and one sample. Otherwise arrays with the axes of `p` first, then
        those of the slices, or of the groups and the columns. An open or undefined limit is
        infinite (NaT for times).
    p
        The probabilities, as given.
    n
        The number of observations in each sample.
    method, interval
        The quantile definition, and how the interval was built (never ``"auto"``).
    confidence_level, alternative, sequential
        As given.
    design, effective_n, df
        How the rows were drawn, in words; the number of independent rows that they are worth for
        each estimate; and the degrees of freedom of that number.
    keys, columns
        The groups of `by`, or else the columns of a data frame; and those columns. Or None.
    bandwidth
        For ``interval="kde"``, the kernel's standard deviation in each sample, or else None.
    """

    estimate: Any
    low: Any
    high: Any
    standard_error: Any
    interval: str
    confidence_level: float
    alternative: str
    sequential: int | None = None
    bandwidth: Any = None
    # For ordered categories: those, and whether the estimates and the limits are among them.
    _categories: tuple[tuple[Any, ...], tuple[bool, bool]] | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.low, self.high))

    def _title(self) -> str:
        level = Level(self.confidence_level, self.alternative, self.sequential)
        return f"{level} {self.interval} interval {self._setting()}"

    def _per_row(self) -> dict[str, ArrayLike]:
        names = ("estimate", "low", "high", "standard_error")
        return {name: getattr(self, name) for name in names} | self._worth()


def interval_fields(
    columns: Sequence[tuple[Batch, Found]], level: Level, cautions: Cautions
) -> dict[str, Any]:
    """The fields of a `ConfidenceInterval`, from each column's limits. This gives the warnings."""
    for batch, found in cautions.each(columns):
        note_undefined(batch, found, cautions)
        note_doubts(batch, found, cautions)
        note_shortfalls(batch, found, cautions)
    cautions.warn()
    labels, (_, kind, request, procedure, *_) = cautions.labels, columns[0][0]
    arrays = zip(*(_restored(*column) for column in columns), strict=True)
    fields = {
        name: labels.joined(parts, request.probabilities)
        for name, parts in zip(("estimate", "low", "high", "standard_error"), arrays, strict=True)
    }
    if kind.categories and all(batch.kind == kind for batch, _ in columns):
        fields["_categories"] = kind.categories, (request.selects, procedure.selects(request, kind))
    if procedure.name == "kde":
        widths = [np.fmax.reduce(found.bandwidth, initial=np.nan) for _, found in columns]
        fields["bandwidth"] = labels.joined(widths)
    return fields | level.fields() | shared_fields(columns, cautions) | {"interval": procedure.name}


def _restored(batch: Batch, found: Found) -> list[NDArray[Any]]:
    """The estimates, limits and standard errors in the data's type."""
    kind, request = batch.kind, batch.request
    arrays = [kind.restore(*found.estimate, request.selects)]
    for (raw, undefined), side in ((found.low, -1), (found.high, 1)):
        arrays.append(kind.restore(raw, undefined, batch.procedure.selects(request, kind), side))
        # A limit is NaN where the standard error is, and otherwise lies beyond every value.
        if not kind.is_time and undefined.any():
            arrays[-1][undefined & ~np.isnan(found.standard_error)] = side * np.inf
    return [*arrays, kind.restore_difference(found.standard_error)]
