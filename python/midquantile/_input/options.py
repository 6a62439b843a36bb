"""Scalar options: counts, flags, choices and seeds."""

import math
import operator
import reprlib
from collections.abc import Collection
from numbers import Real
from typing import Any, get_args

import numpy as np

from ..typing import NanPolicy

MAX_COUNT = 2**53
_MAX_WORKERS = 256
_NAN_POLICIES = get_args(NanPolicy)


def shown(value: object) -> str:
    """A value as an error message quotes it: short, however large it is."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufUS":
        value = value.item()
    if isinstance(value, int) and value.bit_length() > 256:
        return f"an integer of {value.bit_length()} bits"
    return reprlib.repr(value)


def is_integer(value: object) -> bool:
    """Whether it is one, rather than a bool or a timedelta, whose classes derive from them."""
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def is_listing(value: object) -> bool:
    """Whether it has items, and is not text."""
    return not isinstance(value, str | bytes) and np.iterable(value)


def as_count(value: Any, name: str, *, minimum: int = 1, maximum: int = MAX_COUNT) -> int:
    """A whole number within limits. A whole float such as 1e6 is one; a bool is not."""
    if isinstance(value, float | np.floating):
        if not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {shown(value)}")
        count = int(value)
    else:
        refusal = f"{name} must be a whole number, not "
        if isinstance(value, bool | np.bool_):
            raise TypeError(refusal + shown(value))
        try:
            count = operator.index(value)
        except TypeError:
            raise TypeError(refusal + shown(value)) from None
    if count < minimum:
        raise ValueError(f"{name} must be at least {minimum:,}, not {shown(value)}")
    if count > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, not {shown(value)}")
    return count


def as_float(value: object, name: str, expected: str) -> float:
    """The nearest float, which is infinite for a number too large for one."""
    # NumPy counts a timedelta as a real number.
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise TypeError(f"{name} must be {expected}, not {shown(value)}")
    try:
        return float(value)
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {shown(value)}")
    return bool(value)


def as_choice(value: object, name: str, choices: Collection[str]) -> Any:
    if isinstance(value, str) and value in choices:
        return str(value)
    message = f"{name} must be one of {', '.join(map(repr, choices))}, not {shown(value)}"
    if not isinstance(value, str):
        raise TypeError(message)
    from difflib import get_close_matches

    nearest = get_close_matches(value[:100].lower(), choices, n=1)
    raise ValueError(f"{message}; did you mean {nearest[0]!r}?" if nearest else message)


def as_nan_policy(nan_policy: object) -> NanPolicy:
    policy: NanPolicy = as_choice(nan_policy, "nan_policy", _NAN_POLICIES)
    return policy


def as_workers(workers: object) -> int | None:
    """A number of threads. None, and SciPy's -1, stand for the CPUs this process may use."""
    if workers is None or (is_integer(workers) and workers == -1):
        return None
    return as_count(workers, "workers", maximum=_MAX_WORKERS)


def as_rng(rng: Any) -> "np.random.Generator":
    refusal = "rng must be None, a non-negative integer or a numpy Generator, not "
    if isinstance(rng, np.timedelta64):
        raise TypeError(refusal + shown(rng))
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(refusal + shown(rng)) from None
