"""The bootstrap laws of a batch's samples, and the limits that are read from them."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.times import UNROUNDED
from .batch import Answers, Batch, Found
from .doubts import NO_SPREAD
from .level import Level
from .replicates import DesignReplicates, Law, Replicates, Scheme, draw_seeds
from .resampling import law_limits

#: Laws that between them hold every defined sample, each with the positions of its samples.
Laws = Iterable[tuple[NDArray[np.intp], Law]]

_REPLICATES_AT_ONCE = 2**19


class Resampler:
    """Draws a seed for each sample of one batch, once, so wider windows give the same bits."""

    def __init__(self, scheme: Scheme, rng: np.random.Generator) -> None:
        self._scheme, self._rng = scheme, rng
        self._seeds: list[int] = []

    def laws(self, batch: Batch, defined: NDArray[np.bool_]) -> Iterator[tuple[Any, Law]]:
        """A few samples at a time, which bounds the memory that their replicates take."""
        scheme, positions = self._scheme, np.flatnonzero(defined)
        self._seeds = self._seeds or draw_seeds(self._rng, len(positions))
        each = (scheme.n_resamples or 2**15) * max(batch.request.p.size, 1)
        step = max(1, _REPLICATES_AT_ONCE // each)
        for start in range(0, len(positions), step):
            at, seeds = positions[start : start + step], self._seeds[start : start + step]
            sample = [batch.windows[i] for i in at], batch.kind, batch.request, scheme
            if batch.procedure.reads_domains:
                yield at, DesignReplicates.draw(*sample, self._seeds[0])
            elif scheme.n_resamples is None:
                # It loads scipy.stats, which takes half a second and which nothing else here needs.
                from .exact_bootstrap import ExactLaw

                yield at, ExactLaw(*sample)
            else:
                yield at, Replicates(*sample, seeds)


def with_limits(
    batch: Batch,
    level: Level,
    laws: Callable[[Batch, NDArray[np.bool_]], Laws],
    found: Found | None = None,
) -> Found:
    """The core's estimates and cautions, with the limits and standard errors of the bootstrap."""
    found = found or batch.limits(level)
    raw, undefined = found.estimate
    is_exact = batch.procedure.selects(batch.request, batch.kind)
    inexact = UNROUNDED if batch.kind.is_time else np.float64
    limits = np.zeros((2, *raw.shape), raw.dtype if is_exact else inexact)
    error = np.full(raw.shape, np.nan)
    for at, law in laws(batch, found.defined):
        pairs = law_limits(law, level, batch.procedure.name)
        limits[:, :, at] = pairs.reshape(len(at), len(raw), 2).T
        error[:, at] = law.moments[1].reshape(len(at), len(raw)).T
    error[undefined] = np.nan
    low, high = (
        Answers(side, undefined | (alpha == 0))
        for side, alpha in zip(limits, level.alphas, strict=True)
    )
    cautions = np.where(error == 0, np.uint32(NO_SPREAD), found.cautions)
    return found._replace(low=low, high=high, standard_error=error, cautions=cautions)
