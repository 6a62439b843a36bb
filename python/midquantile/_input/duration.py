"""A length of time, however it is written."""

import datetime as dt
import re
from fractions import Fraction
from typing import Any

import numpy as np

from .extras import is_instance
from .options import shown

#: The seconds in each of NumPy's units that has a fixed length.
SECONDS = {
    "W": Fraction(7 * 86_400),
    "D": Fraction(86_400),
    "h": Fraction(3_600),
    "m": Fraction(60),
    **{
        unit: Fraction(1, 1000**i)
        for i, unit in enumerate(["s", "ms", "us", "ns", "ps", "fs", "as"])
    },
}
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        "W": "W w week weeks",
        "D": "D d day days",
        "h": "h H hr hour hours",
        "m": "m min minute minutes",
        "s": "s S sec second seconds",
        "ms": "ms",
        "us": "us",
        "ns": "ns",
    }.items()
    for spelling in spellings.split()
}
_TERM = re.compile(r"\s*(\d{1,30}(?:\.\d{1,30})?)?\s*([A-Za-z]++)\s*")


def tick(dtype: np.dtype[Any]) -> Fraction | None:
    """The seconds in one step of a time type. None for months and years, which vary."""
    unit, steps = np.datetime_data(dtype)
    return SECONDS[unit] * steps if unit in SECONDS else None


def as_seconds(value: Any, name: str) -> Fraction | None:
    """The exact length of a duration, or None for anything that is not meant as one."""
    seconds: Fraction | None
    if isinstance(value, str):
        seconds = _parsed(value)
    elif is_instance(value, "pandas", "Timedelta"):
        return as_seconds(value.to_timedelta64(), name)
    elif is_instance(value, "pandas.tseries.offsets", "BaseOffset"):
        seconds = _parsed(value.freqstr)
    elif isinstance(value, dt.timedelta):
        seconds = (value // dt.timedelta(microseconds=1)) * SECONDS["us"]
    elif isinstance(value, np.timedelta64):
        step = None if np.isnat(value) else tick(value.dtype)
        seconds = None if step is None else int(value.astype(np.int64)) * step
    else:
        return None
    if seconds is None or seconds <= 0:
        raise ValueError(
            f"{name}={shown(value)} is not a positive duration of fixed length; write it as "
            "'30s', '5min', '1h30min' or '7D', or pass a timedelta. Months and years vary in length"
        )
    return seconds


def _parsed(text: str) -> Fraction | None:
    total, at = Fraction(0), 0
    while at < len(text):
        term = _TERM.match(text, at)
        if term is None or term[2] not in _SPELLINGS:
            return None
        total, at = total + Fraction(term[1] or 1) * SECONDS[_SPELLINGS[term[2]]], term.end()
    return total
