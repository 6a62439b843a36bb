from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "ArrowColumn",
    "Domain",
    "ExactDifference",
    "ExactLaw",
    "Histogram",
    "Intervals",
    "Miss",
    "Request",
    "Support",
    "Window",
    "__version__",
    "accelerations",
    "cautions",
    "check_resampling",
    "definitions",
    "domain_intervals",
    "domain_quantiles",
    "domains",
    "encode",
    "encode_arrow_text",
    "encode_fixed_text",
    "encode_strings",
    "equal_shares",
    "instruction_set",
    "interpolate",
    "levels",
    "place",
    "plain_quantile",
    "quantile",
    "replicate_moments",
    "resample",
    "resample_domains",
    "resolve_workers",
    "rolling_quantile",
    "tally",
    "tally_and_codes",
    "tally_rows",
    "window_quantiles",
    "windows",
]

_Floats: TypeAlias = NDArray[np.float64]
_Ints: TypeAlias = NDArray[np.int64]
_Mask: TypeAlias = NDArray[np.bool_] | None
# The errors allowed at the lower and the upper limit: for all samples, or for each.
_Alphas: TypeAlias = Sequence[tuple[float, float]]
_Progress: TypeAlias = Callable[[int], object] | None
# Quantiles, and where they are undefined.
_Answers: TypeAlias = tuple[NDArray[Any], _Mask]
# The same with p first, then each sample's n and its count of NaN.
_Estimates: TypeAlias = tuple[NDArray[Any], _Mask, _Ints, _Ints, _Mask]
_Values: TypeAlias = NDArray[Any] | ArrowColumn
# Each row's position among the distinct texts, and those.
_Coded: TypeAlias = tuple[NDArray[np.int32], list[Any]]
# Values, their mask, and their distinct values.
_Levels: TypeAlias = tuple[_Values, _Mask, NDArray[Any]]
# Values, probabilities, and the rounding error of each value.
_Atoms: TypeAlias = tuple[_Floats, _Floats, _Floats]

__version__: str

class Miss(Exception): ...

@final
class ArrowColumn:
    def __new__(cls, source: object) -> Self: ...
    @property
    def shape(self) -> tuple[int]: ...
    @property
    def ndim(self) -> int: ...

@final
class Support:
    @staticmethod
    def lattice(start: float, step: float, size: int | None) -> Support: ...
    @staticmethod
    def points(values: _Floats) -> Support: ...

@final
class Request:
    def __new__(
        cls, method: str, p: _Floats, epsilon: float, support: Support | None = None
    ) -> Self: ...
    @property
    def method(self) -> str: ...
    @property
    def selects(self) -> bool: ...
    def with_categories(self, count: int) -> Request: ...
    def snapped(self, values: _Floats) -> _Floats: ...
    def under_weights(self, epsilon: float) -> Request: ...
    def ranks(self, n: int) -> tuple[_Ints, _Floats] | None: ...

@final
class Window:
    def __new__(
        cls,
        values: NDArray[Any],
        counts: _Ints,
        below: _Ints | None = None,
        n: int | None = None,
        n_nan: int = 0,
    ) -> Self: ...
    def __getnewargs__(self) -> tuple[NDArray[Any], _Ints, _Ints, int, int]: ...
    @property
    def values(self) -> NDArray[Any]: ...
    @property
    def counts(self) -> _Ints: ...
    def columns(self, workers: int | None) -> tuple[NDArray[Any], _Ints]: ...
    @property
    def below(self) -> _Ints: ...
    @property
    def n(self) -> int: ...
    @property
    def n_nan(self) -> int: ...
    @property
    def is_complete(self) -> bool: ...
    def quantile(self, request: Request) -> _Answers: ...
    def order_statistics(self, ranks: _Ints) -> NDArray[Any]: ...
    def on_support(self, request: Request) -> Window: ...

@final
class Histogram:
    def __new__(cls, edges: _Floats, counts: NDArray[np.uint64], logarithmic: bool) -> Self: ...
    @property
    def n(self) -> int: ...
    def quantiles(self, request: Request) -> tuple[_Floats, NDArray[np.bool_]]: ...
    def intervals(self, request: Request, widens: bool) -> Intervals: ...

@final
class Intervals:
    def __new__(
        cls,
        windows: Sequence[Window],
        request: Request,
        propagates: bool,
        name: str,
        kernel: str,
        widths: Sequence[float],
    ) -> Self: ...
    def sizes(self) -> list[_Ints]: ...
    def limits(
        self, alphas: _Alphas, selects: tuple[bool, bool], workers: int | None
    ) -> tuple[list[_Answers], _Floats, NDArray[np.uint32]]: ...
    def tests(self, q: float, alphas: _Alphas, workers: int | None) -> _Floats: ...
    def differences(
        self,
        other: Intervals,
        pairs: Sequence[tuple[int, int]],
        alphas: _Alphas,
        relative: bool,
        workers: int | None,
    ) -> _Floats: ...

@final
class Domain:
    @property
    def n(self) -> int: ...
    @property
    def n_nan(self) -> int: ...
    @property
    def clusters(self) -> int: ...
    @property
    def values(self) -> NDArray[Any]: ...
    def with_values(self, values: NDArray[Any]) -> Domain: ...

def domains(
    values: _Values,
    mask: _Mask,
    request: Request,
    columns: object,
    spread: float,
    ranges: NDArray[Any] | None,
    skips_nan: bool,
    workers: int | None,
    by: _Levels | None,
) -> tuple[list[Domain], tuple[int, int, tuple[str, int, float] | None]]: ...
def domain_intervals(
    domains: Sequence[Domain], request: Request, propagates: bool, name: str
) -> Intervals: ...
def domain_quantiles(domains: Sequence[Domain], request: Request) -> _Estimates: ...
def resample_domains(
    domains: Sequence[Domain],
    seed: int,
    request: Request,
    kind: str,
    out: _Ints,
    workers: int | None,
    progress: _Progress,
) -> None: ...
def cautions() -> list[str]: ...
def instruction_set() -> str: ...
def resolve_workers(workers: int | None) -> int: ...
def definitions() -> list[tuple[str, list[str], bool, bool]]: ...
def plain_quantile(x: object, p: object, method: object, nan_policy: object) -> Any: ...
def quantile(
    values: _Values,
    mask: _Mask,
    request: Request,
    counts: _Ints | None,
    weights: _Floats | None,
    workers: int | None,
    by: _Levels | None = None,
) -> _Estimates: ...
def windows(
    values: _Values,
    mask: _Mask,
    request: Request,
    counts: _Ints | None,
    spread: float,
    skips_nan: bool,
    workers: int | None,
    by: _Levels | None = None,
) -> list[Window]: ...
def tally(values: _Values, mask: _Mask, counts: _Ints | None, workers: int | None) -> Window: ...
def levels(values: _Values, mask: _Mask, workers: int | None) -> NDArray[Any]: ...
def encode_arrow_text(source: object, workers: int | None) -> _Coded: ...
def encode_fixed_text(bytes: NDArray[np.uint8], width: int, workers: int | None) -> _Coded: ...
def encode_strings(items: Iterable[object], workers: int | None) -> _Coded | None: ...
def encode(by: _Levels, workers: int | None) -> _Ints: ...
def tally_and_codes(
    values: NDArray[Any], mask: _Mask, workers: int | None
) -> tuple[Window, _Ints]: ...
def equal_shares(below: _Floats, bins: int) -> _Ints: ...
def place(rows: _Levels, workers: int | None) -> _Ints: ...
def rolling_quantile(
    values: NDArray[Any],
    mask: _Mask,
    windows: tuple[NDArray[np.uintp], _Ints | None, int, int | None],
    request: Request,
    min_periods: int,
    propagate: bool,
    workers: int | None,
) -> tuple[NDArray[Any], _Mask, _Floats | None, int | None]: ...
def check_resampling(n: int, size: int | None) -> None: ...
def resample(
    windows: Sequence[Window],
    seeds: Sequence[int],
    request: Request,
    size: int | None,
    kind: str,
    out: _Ints,
    inner: int,
    errors: _Floats,
    workers: int | None,
    progress: _Progress,
) -> None: ...
def replicate_moments(
    replicates: _Ints, estimates: _Ints, kind: str, workers: int | None
) -> tuple[_Floats, _Floats]: ...
def accelerations(
    windows: Sequence[Window], request: Request, kind: str, workers: int | None
) -> _Floats: ...
def window_quantiles(
    windows: Sequence[Window], request: Request, workers: int | None
) -> _Estimates: ...
def tally_rows(values: _Floats, counts: _Ints | None, workers: int | None) -> list[Window]: ...
def interpolate(lower: _Floats, upper: _Floats, weight: _Floats) -> _Floats: ...

@final
class ExactLaw:
    def __new__(
        cls, values: _Floats, weights: _Floats, n: int, request: Request, workers: int | None
    ) -> Self: ...
    def size(self) -> tuple[float, float, float]: ...
    def bounds(self) -> tuple[float, float]: ...
    def listing_steps(self) -> int: ...
    def moment_steps(self) -> int: ...
    def atoms(self, progress: _Progress) -> _Atoms: ...
    def moments(self, centre: float, progress: _Progress) -> tuple[float, float]: ...
    def tails(self, x: _Floats, strict: bool, progress: _Progress) -> tuple[_Floats, _Floats]: ...
    def quantiles(self, below: _Floats, above: _Floats, progress: _Progress) -> _Floats: ...

@final
class ExactDifference:
    def __new__(
        cls, values: _Floats, weights: _Floats, n: int, rank: int, spacings: _Floats
    ) -> Self: ...
    def size(self) -> float: ...
    def steps(self) -> int: ...
    def atoms(self, workers: int | None, progress: _Progress) -> _Atoms: ...
