"""Pairs of samples compared: the part that a difference and an experiment share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data.cautions import Cautions
from .._report import result
from .batch import Batch, Floats, Found
from .designed import shared_fields
from .doubts import note_doubts, note_shortfalls, note_undefined
from .interval import ConfidenceInterval
from .level import Level


@result
class QuantileDifference(ConfidenceInterval):
    """The result of `quantile_difference`: a `ConfidenceInterval` for x minus y, and a test of 0.

    Attributes
    ----------
    pvalue
        The least alpha at which the interval excludes 0.
    statistic
        The normal deviate of the plain one-sided p-value, positive where x's quantile is greater.
    n, effective_n, df
        Pairs, for x and for y.
    relative
        Whether the estimate and the limits are of x / y - 1.
    """

    statistic: Any
    pvalue: Any
    relative: bool = False

    def _title(self) -> str:
        return f"{'x / y - 1' if self.relative else 'x minus y'}: {super()._title()}"

    def _per_sample(self) -> dict[str, ArrayLike]:
        return {"n_x": self.n[0], "n_y": self.n[1]}

    def _worth(self) -> dict[str, ArrayLike]:
        return {}

    def _per_row(self) -> dict[str, ArrayLike]:
        return {**super()._per_row(), "pvalue": self.pvalue}


class Contrast(NamedTuple):
    """One column's comparisons. Each array has the shape (p, pairs)."""

    arms: Sequence[tuple[Batch, Found]]
    """Each side's batch, and its own limits for every pair."""
    rows: Floats
    """The estimate, the two limits, the standard error, the statistic and the p-value."""


def contrast(
    x: Batch,
    y: Batch,
    pairs: NDArray[np.intp],
    units: NDArray[np.int64],
    level: Level,
    relative: bool,
) -> Contrast:
    """Compare samples of x with samples of y. -1 in `pairs` is one that does not occur.

    `units` has the number of units behind each pair, if the level is sequential.
    """
    if relative and (x.kind.dtype.kind == "M" or x.kind.is_categorical):
        raise TypeError(
            f"relative=True needs a scale with a true zero, which {x.kind} lacks; leave it out"
        )
    occurs = np.flatnonzero(np.minimum(*pairs.T) >= 0)
    first = x.intervals()
    second = first if y is x else y.intervals()
    alphas = level.alphas_at(units[occurs] if units.size else units)
    found = first.differences(second, pairs[occurs].tolist(), alphas, relative, x.workers)
    rows = found.reshape(6, len(occurs), x.request.p.size).swapaxes(1, 2)
    if len(occurs) < len(pairs):
        known, rows = rows, np.full((*rows.shape[:2], len(pairs)), np.nan)
        rows[..., occurs] = known
    rows[5] = level.adjusted(rows[5], units)
    # The upper limit of a difference rests on y's lower limit.
    sides = zip((x, y), (level, level.mirrored()), pairs.T, strict=True)
    return Contrast([(b, _own_limits(b, own, at, units)) for b, own, at in sides], rows)


def _own_limits(
    batch: Batch, level: Level, at: NDArray[np.intp], units: NDArray[np.int64]
) -> Found:
    """The limits of the samples `at`, where -1 stands for an empty one."""
    if batch.binned:
        return batch.limits(level, units)
    samples = at.tolist()
    found = batch._replace(windows=[batch.windows[i] for i in samples]).limits(level, units)
    if gone := [i for i, sample in enumerate(samples) if sample < 0]:
        found.n[gone] = found.n_nan[gone] = 0
        found.estimate.undefined[:, gone] = True
        found.effective_n[:, gone] = found.df[:, gone] = np.nan
    return found


def contrast_fields(
    columns: Sequence[Contrast], level: Level, relative: bool, cautions: Cautions
) -> dict[str, Any]:
    """The fields of a `QuantileDifference`. This gives the warnings."""
    for column in cautions.each(columns):
        _note(column, level, relative, cautions)
    cautions.warn()
    labels, (batch, _) = cautions.labels, columns[0].arms[0]
    x, y = (shared_fields([column.arms[side] for column in columns], cautions) for side in (0, 1))
    fields = x | {name: (x[name], y[name]) for name in ("n", "effective_n", "df")}
    names = ("estimate", "low", "high", "standard_error", "statistic", "pvalue")
    arrays = zip(*(_restored(column, relative) for column in columns), strict=True)
    for name, parts in zip(names, arrays, strict=True):
        fields[name] = labels.joined(parts, batch.request.probabilities)
    own = {"interval": batch.procedure.name, "relative": relative, "_positions": ()}
    return fields | level.fields() | own


def _restored(column: Contrast, relative: bool) -> list[NDArray[Any]]:
    kind, rows = column.arms[0][0].kind, column.rows
    if relative:
        return list(rows)
    return [*map(kind.restore_difference, rows, (0, -1, 1, 0)), *rows[4:]]


def _note(column: Contrast, level: Level, relative: bool, cautions: Cautions) -> None:
    (_, x), (batch, y) = column.arms
    for name, (own, found) in zip("xy", column.arms, strict=True):
        note_undefined(own, found, cautions, name)
        if found.is_plain and not own.binned:
            continue
        defined = x.defined & y.defined
        found = found._replace(
            cautions=found.cautions * defined,
            needed_low=np.where(defined, found.needed_low, 0.0),
            needed_high=np.where(defined, found.needed_high, 0.0),
        )
        note_doubts(own, found, cautions)
        note_shortfalls(own, found, cautions, "the interval of the difference is unbounded")
    if batch.kind.is_categorical:
        cautions.note("Values are numbers of steps from one category to the next.")
    if relative:
        is_short = np.any([(f.needed_low + f.needed_high > 0) | (f.df == 0) for f in (x, y)], 0)
        closed = [row for row, alpha in zip(column.rows[1:3], level.alphas, strict=True) if alpha]
        cautions.add(
            "the control's quantile may be zero, so the ratio is unbounded; use relative=False",
            np.isinf(closed).any(0) & ~is_short,
        )
