"""The bootstrap law of quantiles, as a finite number of replicates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._data.request import Request, as_request
from .._input.kind import Kind, subtract
from .._input.options import as_count, as_flag, as_workers
from .._input.progress import progress_bar
from .._input.times import UNROUNDED, shifted
from .._input.warning import warn
from .level import Level

Floats = NDArray[np.float64]

RESAMPLES = 9999
MAX_REPLICATES = 2**28
INNER_RESAMPLES = 100
_MAX_INNER_RESAMPLES = 100_000

# Longer rows are searched by the core, which neither copies them nor ignores Ctrl-C.
_SORTED_UP_TO = 2**16


class Scheme(NamedTuple):
    """How many resamples (None: all of them), of what size (None: the sample's)."""

    n_resamples: int | None
    size: int | None
    n_inner: int
    workers: int | None
    progress: bool

    def spread(self, usual: float) -> float:
        """The reach of the windows to resample. The exact bootstrap needs whole tallies."""
        return math.inf if self.n_resamples is None else usual

    def warn_if_too_few(self, level: Level) -> None:
        needed = 1 / max(level.alphas) / (1 + 1e-12) - 1
        if self.n_resamples is not None and self.n_resamples < needed:
            warn(
                f"n_resamples={self.n_resamples:,} is too few for this level (that needs at least "
                f"{np.ceil(needed):,.0f}): the limits rest on the extreme replicates"
            )


def as_scheme(
    n_resamples: object,
    resample_size: object,
    workers: object,
    *,
    rows: int,
    n_inner: object = INNER_RESAMPLES,
    progress: object = False,
) -> Scheme:
    """Check the options of a bootstrap of `rows` quantiles against the limits."""
    count, n_resamples = None, RESAMPLES if n_resamples is None else n_resamples
    if not (isinstance(n_resamples, float | np.floating) and n_resamples == math.inf):
        count = as_count(n_resamples, "n_resamples", maximum=MAX_REPLICATES)
    size = None if resample_size is None else as_count(resample_size, "resample_size")
    inner = as_count(n_inner, "n_inner_resamples", minimum=2, maximum=_MAX_INNER_RESAMPLES)
    check_stored("n_resamples", count or 0, rows)
    return Scheme(count, size, inner, as_workers(workers), as_flag(progress, "progress"))


def check_stored(name: str, count: int, rows: int) -> None:
    if count * rows > MAX_REPLICATES:
        raise ValueError(
            f"{name}={count:,} for {rows:,} quantiles exceeds the limit of "
            f"{MAX_REPLICATES:,} stored replicates; use at most {MAX_REPLICATES // rows:,}"
        )


def draw_seeds(rng: np.random.Generator, count: int) -> list[int]:
    seeds: list[int] = rng.integers(2**64, size=count, dtype=np.uint64).tolist()
    return seeds


def moved(start: NDArray[Any], half_step: Floats, is_time: bool) -> NDArray[Any]:
    """`start` plus twice `half_step`: unrounded times from whole ticks, and floats otherwise."""
    if is_time and start.dtype.kind == "i":
        return shifted(start, 2 * half_step)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(np.isinf(start) | (half_step == 0), start, 2 * (start / 2 + half_step))


def half_deviation(values: NDArray[Any], centre: NDArray[Any]) -> Floats:
    """(values - centre) / 2, which cannot overflow."""
    if values.dtype.kind == "f":
        return subtract(values / 2, centre / 2)
    return subtract(values, centre) / 2


def order_statistics(rows: NDArray[Any], tails: Floats, workers: int | None) -> NDArray[Any]:
    """Of each row of B, the k-th least and the k-th greatest, k = floor((B + 1) tail) or 1."""
    count = rows.shape[1]
    index = np.clip(((count + 1) * tails * (1 + 1e-12)).astype(np.int64), 1, count) - 1
    index[:, 1] = count - 1 - index[:, 1]
    if count <= _SORTED_UP_TO or np.isnan(rows[:, 0]).any():
        return np.asarray(np.sort(rows)[np.arange(len(rows))[:, None], index])
    found = np.empty(index.shape, rows.dtype)
    for out, row, ranks in zip(found, rows, index + 1, strict=True):
        request = as_request(ranks / count).native(Kind(row.dtype))
        (window,) = _native.windows(row, None, request, None, 1.0, False, workers)
        out[:] = window.order_statistics(ranks)
    return found


@dataclass(frozen=True)
class Law:
    """The bootstrap law of some samples' quantiles, with a row for each sample and p in that order.

    Values are as the core gives them: floats, integers or ticks. Interpolated times are floats,
    counted from the whole ticks of the row's estimate.
    """

    windows: Sequence[_native.Window]
    kind: Kind
    request: Request
    scheme: Scheme

    @property
    def native(self) -> _native.Request:
        return self.request.native(self.kind)

    @cached_property
    def _answers(self) -> NDArray[Any]:
        return _native.window_quantiles(self.windows, self.native, 1)[0].T.ravel()

    @cached_property
    def estimate(self) -> NDArray[Any]:
        answers = self._answers
        return answers["fraction"].copy() if answers.dtype == UNROUNDED else answers

    def as_answers(self, values: NDArray[Any]) -> NDArray[Any]:
        """Some values for each row, with times no longer counted from the estimate."""
        if self._answers.dtype != UNROUNDED:
            return values
        return shifted(self._answers["ticks"][:, None], values)

    @cached_property
    def shrinkage(self) -> Floats:
        """sqrt(m / n) for each row; 1 where replicates are observations, which cannot be moved."""
        size, rescaled = self.scheme.size, not self.request.selects
        factors = [math.sqrt(size / w.n) if size and rescaled else 1.0 for w in self.windows]
        return np.repeat(factors, self.request.p.size)

    def rescaled(self, values: NDArray[Any], rows: slice = slice(None)) -> NDArray[Any]:
        """Quantiles of resamples of m, moved towards the estimate to stand for resamples of n."""
        factor, centre = self.shrinkage[rows, None], self.estimate[rows, None]
        if (factor == 1).all():
            return values
        return moved(centre, factor * half_deviation(values, centre), self.kind.is_time)

    def __post_init__(self) -> None:
        size, request = self.scheme.size, self.native
        for n in {window.n for window in self.windows}:
            _native.check_resampling(n, size)
            ranks = [request.ranks(m) for m in (n, size)] if size else []
            if ranks and ranks[0] and ranks[1] and (ranks[1][0][ranks[0][0] > 0] == 0).any():
                raise ValueError(
                    f"method {request.method!r} is undefined at some p for resample_size={size:,};"
                    " choose another size or method"
                )

    def accelerations(self) -> Floats:
        kind = self.estimate.dtype.kind
        return _native.accelerations(self.windows, self.native, kind, self.scheme.workers)

    @property
    def moments(self) -> tuple[Floats, Floats]:
        """The bias and the standard error."""
        raise NotImplementedError

    def limits(self, tails: Floats) -> NDArray[Any]:
        """For each row, the values that cut off ``tails[:, 0]`` below and ``tails[:, 1]`` above."""
        raise NotImplementedError

    def share_below(self, ties: float) -> Floats:
        """P(replicate < estimate) + ties P(replicate = estimate), strictly between 0 and 1."""
        raise NotImplementedError


@dataclass(frozen=True)
class Replicates(Law):
    """The law as `scheme.n_resamples` draws, which are made when they are first needed."""

    seeds: Sequence[int]

    def _draw(self, n_inner: int) -> tuple[NDArray[Any], Floats]:
        count = self.scheme.n_resamples or 0
        shape = (len(self.windows), self.request.p.size, count)
        values = np.empty(shape, self.estimate.dtype)
        errors = np.empty(shape if n_inner else (0, 0, 0))
        with progress_bar(self.scheme.progress, shape[0] * count, "resamples") as progress:
            _native.resample(
                self.windows,
                self.seeds,
                self.native,
                self.scheme.size,
                values.dtype.kind,
                values.view(np.int64),
                n_inner,
                errors,
                self.scheme.workers,
                progress,
            )
        values = values.reshape(-1, count)
        if self.scheme.size is not None:
            # In pieces, to keep the temporaries small and to let Ctrl-C through.
            height = max(1, _SORTED_UP_TO // count)
            for rows in (slice(i, i + height) for i in range(0, len(values), height)):
                for start in range(0, count, _SORTED_UP_TO):
                    piece = values[rows, start : start + _SORTED_UP_TO]
                    piece[:] = self.rescaled(piece, rows)
        return values, errors.reshape(-1, count)

    @cached_property
    def values(self) -> NDArray[Any]:
        return self._draw(0)[0]

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        words, estimate = self.values.view(np.int64), self.estimate
        return _native.replicate_moments(
            words, estimate.view(np.int64), estimate.dtype.kind, self.scheme.workers
        )

    def limits(self, tails: Floats) -> NDArray[Any]:
        return order_statistics(self.values, tails, self.scheme.workers)

    def share_below(self, ties: float) -> Floats:
        count, centre = self.values.shape[1], self.estimate[:, None]
        below = np.count_nonzero(self.values < centre, axis=1)
        equal = np.count_nonzero(self.values == centre, axis=1)
        return np.asarray(np.clip(below + ties * equal, 0.5, count - 0.5) / count)

    def pivots(self) -> Floats:
        """(replicate - estimate) / the replicate's own bootstrap standard error.

        Where that is zero or infinite, the sample's standard error stands in for it.
        """
        check_stored("n_inner_resamples", self.scheme.n_inner, self.request.p.size)
        _, pivots = self._draw(self.scheme.n_inner)
        for row, values, centre, factor, error in zip(
            pivots, self.values, self.estimate, self.shrinkage, self.moments[1], strict=True
        ):
            half = half_deviation(values, centre)
            own = np.where((row > 0) & (row < np.inf), factor * row, error)
            with np.errstate(invalid="ignore", over="ignore"):
                row[:] = np.where((own > 0) & (own < np.inf), half / own * 2, 0.0)
        return pivots


@dataclass(frozen=True)
class DesignReplicates(Replicates):
    """Replicates of domains. They are drawn at once, so that it need not keep the domains."""

    @classmethod
    def draw(
        cls, domains: Sequence[Any], kind: Kind, request: Request, scheme: Scheme, seed: int
    ) -> Self:
        if scheme.n_resamples is None or scheme.size is not None:
            raise ValueError(
                "the bootstrap of a design is neither exact nor m-out-of-n; pass a finite "
                "n_resamples, and leave out resample_size"
            )
        law = cls((), kind, request, scheme, ())
        vars(law)["_answers"] = _native.domain_quantiles(domains, law.native)[0].T.ravel()
        values = np.empty((len(domains), request.p.size, scheme.n_resamples), law.estimate.dtype)
        words, code = values.view(np.int64), values.dtype.kind
        with progress_bar(scheme.progress, len(domains) * scheme.n_resamples, "resamples") as bar:
            _native.resample_domains(domains, seed, law.native, code, words, scheme.workers, bar)
        vars(law)["values"] = values.reshape(-1, scheme.n_resamples)
        return law
