"""What a tool may be given, a sample or a population, and what it asks of either."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .._estimate.quantile import quantile
from .._input.companions import Companions
from .._input.frames import is_frame
from .._input.options import as_nan_policy
from .._population import Population, as_population, is_population, population_quantile
from ..typing import Method
from .arrays import Floats
from .observed import Observed, as_observed

Subject: TypeAlias = Observed | Population
Tool = TypeVar("Tool", bound=Callable[..., object])


def as_subject(x: object, *, name: str = "x", counts: object = None, nan_policy: str) -> Subject:
    if not is_population(x):
        return as_observed(x, name=name, counts=counts, nan_policy=nan_policy)
    as_nan_policy(nan_policy)
    if counts is not None:
        raise ValueError(f"{name} is a population, which has no counts; leave them out")
    return as_population(x, name)


def each_column(tool: Tool) -> Tool:
    """Let a tool of one sample take a data frame, and return a dict from label to result."""

    @wraps(tool)
    def call(x: object, *arguments: object, **options: Any) -> object:
        if not is_frame(x):
            return tool(x, *arguments, **options)
        columns, given = Companions(counts=options.get("counts")).in_frame(x, None)
        return {key: tool(data, *arguments, **options | given.given()) for key, data, _ in columns}

    return cast(Tool, call)


def quantiles_of(subject: Subject, u: ArrayLike, method: Method = "mid") -> Floats:
    if not isinstance(subject, Observed):
        return np.asarray(population_quantile(subject, u, method=method), dtype=np.float64)
    if subject.undefined:
        return np.full(np.shape(u), np.nan)
    return np.asarray(quantile(subject.numbers, u, method=method), dtype=np.float64)


def population_of(subject: Subject) -> Population:
    if not isinstance(subject, Observed):
        return subject
    subject.require_numbers()
    return as_population(subject.tally, subject.name)
