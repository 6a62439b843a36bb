"""What results say of a design."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.cautions import Cautions
from .._data.design import INDEPENDENT
from .._data.rows import RowReport
from .._report import result
from .batch import Batch, Found


@result
class Inference(RowReport):
    """A result that rests on how the rows were drawn."""

    design: str = INDEPENDENT
    effective_n: Any = None
    df: Any = None

    def _setting(self) -> str:
        design = "" if self.design == INDEPENDENT else f"; design: {self.design}"
        return f"(method: {self.method}{design})"

    def _worth(self) -> dict[str, ArrayLike]:
        return (
            {} if self.design == INDEPENDENT else {"effective_n": self.effective_n, "df": self.df}
        )


def worth(batch: Batch, found: Found) -> tuple[Any, Any]:
    """The effective sizes and the degrees of freedom."""
    if batch.procedure.reads_domains:
        return found.effective_n, found.df
    return np.zeros(found.df.shape) + found.n, np.full(found.df.shape, np.inf)


def shared_fields(columns: Sequence[tuple[Batch, Found]], cautions: Cautions) -> dict[str, Any]:
    """The fields of an `Inference`."""
    first, labels = columns[0][0], cautions.labels
    p, (sizes, dfs) = first.request.probabilities, zip(*(worth(*c) for c in columns), strict=True)
    return {
        "p": p.shaped(p.values),
        "n": labels.sizes([found.n for _, found in columns]),
        "method": first.request.method,
        "design": first.design,
        "effective_n": labels.joined(sizes, p),
        "df": labels.joined(dfs, p),
        "_labels": labels,
        "_notes": cautions.notes,
        "_positions": [] if first.request.selects else [b.kind.categories for b, _ in columns],
    }
