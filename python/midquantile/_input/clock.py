"""Times of day. The core takes them as durations since midnight."""

import datetime as dt
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

_DAY = 86_400 * 10**9


class PreciseTime(dt.time):
    """A time of day with nanoseconds, which Polars and Arrow hold and `datetime.time` does not."""

    nanosecond: int = 0

    @classmethod
    def of(cls, nanoseconds: int) -> Self:
        microseconds, rest = divmod(nanoseconds, 1000)
        clock = dt.datetime.min + dt.timedelta(microseconds=microseconds)
        time = cls(clock.hour, clock.minute, clock.second, clock.microsecond)
        time.nanosecond = rest
        return time

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return PreciseTime.of, (since_midnight(self),)

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.nanosecond == getattr(other, "nanosecond", 0)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return super().__hash__()

    def __str__(self) -> str:
        return f"{self.isoformat('microseconds')}{self.nanosecond:03}"

    __repr__ = __str__


def since_midnight(time: dt.time) -> int:
    """In nanoseconds."""
    seconds = (time.hour * 60 + time.minute) * 60 + time.second
    return seconds * 10**9 + time.microsecond * 1000 + int(getattr(time, "nanosecond", 0))


def times_of_day(durations: NDArray[Any]) -> NDArray[Any]:
    """Objects, with None for NaT. A limit that lies outside the day stops at its end."""

    def time(nanoseconds: int | None) -> dt.time | None:
        if nanoseconds is None:
            return None
        exact = PreciseTime.of(min(max(nanoseconds, 0), _DAY - 1))
        return exact if exact.nanosecond else dt.time.fromisoformat(exact.isoformat())

    items = map(time, durations.astype("m8[ns]").ravel().tolist())
    return np.fromiter(items, object, durations.size).reshape(durations.shape)
