"""What the benchmarks share: a timer, a check, and Markdown tables."""

import gc
import time
from collections.abc import Callable, Iterable, Mapping
from statistics import median
from typing import Any

import numpy as np

Call = Callable[[], object]

_BATCH_SECONDS = 0.03


def _batch(call: Call, repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def race(calls: Mapping[str, Call], rounds: int = 9) -> dict[str, float]:
    """Each call's median time in seconds. They take turns, so that noise hits them all alike.

    A call slower than a quarter of a second gets three rounds.
    """
    first = {name: _batch(call, 1) for name, call in calls.items()}
    quick = {name: _batch(call, 1) for name, call in calls.items() if first[name] < 0.25}
    times = {name: [] if name in quick else [first[name]] for name in calls}
    gc.disable()
    try:
        for turn in range(rounds):
            for name, call in calls.items():
                if name in quick:
                    times[name].append(_batch(call, max(1, int(_BATCH_SECONDS / quick[name]))))
                elif turn < 2:
                    times[name].append(_batch(call, 1))
    finally:
        gc.enable()
    return {name: median(found) for name, found in times.items()}


def contenders(calls: Mapping[str, Call], check: Callable[[Any], None]) -> dict[str, Call]:
    """Check each call's answer, and keep those within a factor of three of the fastest."""
    seconds = {}
    for name, call in calls.items():
        start = time.perf_counter()
        answer = call()
        seconds[name] = time.perf_counter() - start
        check(answer)
    # A first call may compile, or start threads.
    for name, call in calls.items():
        if seconds[name] < 0.25:
            seconds[name] = min(_batch(call, 1) for _ in range(3))
    return {name: calls[name] for name in calls if seconds[name] < 3 * min(seconds.values())}


def sorted_mid_quantile(x: Any, p: Any, weights: Any = None) -> Any:
    if weights is None:
        values, masses = np.unique(x, return_counts=True)
    else:
        values, cells = np.unique(x, return_inverse=True)
        masses = np.bincount(cells, weights)
    return np.interp(np.multiply(p, masses.sum()), np.cumsum(masses) - masses / 2, values)


def duration(seconds: float) -> str:
    unit, factor = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * factor:.3g} {unit}"


def comparison(work: str, own: float, other: str, theirs: float) -> list[str]:
    """A row with our time, another's, and their ratio."""
    return [work, duration(own), f"{other}, {duration(theirs)}", f"{theirs / own:.3g}"]


def print_table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """Rows are printed as they come, with floats to three decimals."""
    header = list(header)
    print("| " + " | ".join(map(str, header)) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)
    print()
