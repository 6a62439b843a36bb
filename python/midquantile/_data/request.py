"""What is asked of every sample, parsed once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.kind import Kind
from .._input.options import as_nan_policy, shown
from .._input.probability import Probabilities, as_probabilities
from .._input.support import Declared, as_declared, as_labels, as_support, support_for
from ..typing import Method, NanPolicy

_NAMES = {alias: name for name, aliases, _, _ in _native.definitions() for alias in aliases}


def canonical(method: object) -> Any:
    """The name of the definition that an alias stands for. Anything else is left as it is."""
    return _NAMES.get(method, method) if isinstance(method, str) else method


def native_request(
    method: object, probabilities: Probabilities, support: object = None
) -> _native.Request:
    if not isinstance(method, str):
        raise TypeError(f"method must name a definition, such as 'mid', not {shown(method)}")
    # The core takes only valid text, and names the nearest definition.
    method = method.encode(errors="replace").decode()
    return _native.Request(method, probabilities.values, probabilities.epsilon, as_support(support))


@dataclass(slots=True)
class Request:
    """The probabilities, the definition, the support and the policy for NaN.

    It pickles, so a Dask worker is asked exactly what the client was.
    """

    probabilities: Probabilities
    method: Method = "mid"
    support: Declared | tuple[Any, ...] = None
    nan_policy: NanPolicy = "propagate"
    _parsed: _native.Request = field(init=False)

    def __post_init__(self) -> None:
        # Labels become numbers once the data's categories are known.
        support = range(1) if isinstance(self.support, tuple) else self.support
        self._parsed = native_request(self.method, self.probabilities, support)
        self.method = canonical(self.method)

    def __reduce__(self) -> tuple[Any, ...]:
        return Request, (self.probabilities, self.method, self.support, self.nan_policy)

    @property
    def p(self) -> NDArray[np.float64]:
        return self.probabilities.values

    @property
    def selects(self) -> bool:
        """Whether the definition always gives an observation."""
        return self._parsed.selects

    @property
    def propagates(self) -> bool:
        return self.nan_policy == "propagate"

    def native(self, kind: Kind) -> _native.Request:
        """The request as the core takes it, for data of this kind."""
        native = self._parsed
        if self.support is not None and (
            kind.dtype.kind not in "iuf" or kind.is_categorical or isinstance(self.support, tuple)
        ):
            native = native_request(
                self.method, self.probabilities, support_for(kind, self.support)
            )
        count = 2 if kind.dtype.kind == "b" else len(kind.categories or ())
        return native.with_categories(count) if count else native


def as_request(
    p: object, method: Any = "mid", support: object = None, nan_policy: object = "propagate"
) -> Request:
    if isinstance(support, Iterator):
        support = list(support)
    declared = as_labels(support) or as_declared(support)
    return Request(as_probabilities(p), method, declared, as_nan_policy(nan_policy))
