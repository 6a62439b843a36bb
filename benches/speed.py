"""Quantiles beside the fastest peers: ``python benches/speed.py [SECTION ...]``.

Each peer gets the data in its own container, made beforehand, and uses its ordinary linear
definition. Its answer is checked against ours for that definition. Ours is timed with the default,
the mid-quantile, which has more to find; that answer is checked against a sort.
"""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numbagg
import numpy as np
import pandas as pd
import polars as pl
import psutil
import pyarrow as pa
import pyarrow.compute as pc
from measure import Call, contenders, duration, print_table, race, sorted_mid_quantile
from numpy.testing import assert_allclose
from scipy import stats

import midquantile as mq

FIVE = [0.05, 0.25, 0.5, 0.75, 0.95]
HEADER = ["Work", "Ours", "Fastest peer", "Ratio"]
rng = np.random.default_rng(0)
KINDS: dict[str, Callable[[int], Any]] = {
    "normal floats": lambda n: rng.normal(size=n),
    "Poisson integers": lambda n: rng.poisson(5, n),
    "rounded floats": lambda n: rng.normal(50, 10, n).round(1),
}


def column_peers(x: Any, p: Any, expected: Any) -> dict[str, Call]:
    series, array = pl.Series(x), pa.array(x)
    peers: dict[str, Call] = {
        "Polars": partial(series.quantile, p, "linear"),
        "PyArrow": partial(pc.quantile, array, p),
        "NumPy": partial(np.quantile, x, p),
        "SciPy": partial(stats.quantile, x, np.asarray(p)),
    }
    if p == 0.5:
        peers |= {"Polars median": series.median, "NumPy median": partial(np.median, x)}
    return checked(peers, expected)


def checked(peers: Mapping[str, Call], expected: Any) -> dict[str, Call]:
    def check(answer: Any) -> None:
        assert_allclose(np.ravel(answer), np.ravel(expected), rtol=1e-6, atol=1e-12)

    return contenders(peers, check)


def column_race(x: Any, p: Any, **others: Call) -> dict[str, float]:
    assert_allclose(mq.quantile(x, p), sorted_mid_quantile(x, p), rtol=1e-9, atol=1e-12)
    peers = column_peers(x, p, mq.quantile(x, p, method="linear"))
    return race({"ours": partial(mq.quantile, x, p), **peers, **others})


def verdict(times: Mapping[str, float]) -> list[str]:
    best = min((name for name in times if name not in ("ours", "max")), key=times.__getitem__)
    ratio = times[best] / times["ours"]
    return [duration(times["ours"]), f"{best}, {duration(times[best])}", f"{ratio:.1f}"]


def column() -> None:
    """10^7 values in one column."""

    def rows() -> Iterator[list[str]]:
        for kind, draw in KINDS.items():
            x = draw(10**7)
            for label, p in (("median", 0.5), ("five p", FIVE)):
                times = column_race(x, p, max=x.max)
                reads = times["ours"] / times["max"]
                yield [f"{kind}, {label}", *verdict(times), f"{reads:.2f}"]

    print_table([*HEADER, "Time over `x.max()`"], rows())


def shapes() -> None:
    """Short columns, rows, groups and weights."""

    def rows() -> Iterator[list[str]]:
        for label, p in (("one p", 0.9), ("median", 0.5), ("five p", FIVE)):
            yield [f"100 values, {label}", *verdict(column_race(rng.normal(size=100), p))]

        numbagg.nanquantile(np.ones((2, 2)), 0.5, axis=1)  # compiles it
        x = np.where(rng.random((100_000, 100)) < 0.05, np.nan, rng.normal(size=(100_000, 100)))
        ours = partial(mq.quantile, x, 0.5, axis=1, nan_policy="omit")
        peers: dict[str, Call] = {
            "SciPy": partial(stats.quantile, x, 0.5, axis=1, nan_policy="omit"),
            "numbagg": partial(numbagg.nanquantile, x, 0.5, axis=1),
            "NumPy": partial(np.nanquantile, x, 0.5, axis=1),
        }
        times = race({"ours": ours, **checked(peers, ours())})
        yield ["100,000 rows of 100, 5% NaN", *verdict(times)]

        x, by = rng.normal(size=10**7), rng.integers(10**4, size=10**7)
        polars, pandas = pl.DataFrame({"x": x, "by": by}), pd.DataFrame({"x": x, "by": by})
        peers = {
            "Polars": lambda: polars.group_by("by").agg(pl.median("x")).sort("by")["x"],
            "pandas": lambda: pandas.groupby("by")["x"].median(),
        }
        ours = partial(mq.grouped_quantile, x, by, 0.5)
        times = race({"ours": ours, **checked(peers, ours().values)})
        yield ["10^7 rows in 10^4 groups", *verdict(times)]

        x, weights = rng.normal(size=10**6), rng.random(10**6)
        ours = partial(mq.quantile, x, 0.5, weights=weights)
        assert_allclose(ours(), sorted_mid_quantile(x, 0.5, weights), atol=1e-11)
        options: dict[str, Any] = {"weights": weights, "method": "inverted_cdf"}
        # SciPy takes frequencies, so it gets the weights as large whole numbers.
        whole = np.rint(weights * 2**30)
        peers = {
            "NumPy": partial(np.quantile, x, 0.5, **options),
            "SciPy": partial(stats.quantile, x, 0.5, weights=whole, method="inverted_cdf"),
        }
        times = race({"ours": ours, **checked(peers, mq.quantile(x, 0.5, **options))})
        yield ["10^6 weighted values", *verdict(times)]

    print_table(HEADER, rows())


def sizes() -> None:
    """The fastest peer's time over ours, for the median and for five p."""

    def cell(x: Any) -> str:
        return ", ".join(verdict(column_race(x, p))[-1] for p in (0.5, FIVE))

    grid = [100, 1000, 3000, 10**4, 2 * 10**4, 5 * 10**4, 10**5, 3 * 10**5, 10**6, 3 * 10**6, 10**8]
    print_table(["n", *KINDS], ([f"{n:,}", *(cell(f(n)) for f in KINDS.values())] for n in grid))


def patterns() -> None:
    """Five p of 10^7 values that are hard on selection, and of other types."""
    n = 10**7
    cases: dict[str, Callable[[], Any]] = {
        "sorted": lambda: np.arange(n, dtype=float),
        "reversed": lambda: np.arange(n, 0, -1, dtype=float),
        "organ pipe": lambda: np.abs(np.arange(n) - n / 2 + 0.25),
        "period 4096": lambda: np.arange(n) % 4096 / 7,
        "all equal": lambda: np.full(n, 1.7),
        "half zeros": lambda: rng.lognormal(size=n) * (rng.random(n) < 0.5),
        "latencies in whole µs": lambda: rng.lognormal(8, 1, n).astype(np.int64),
        "float32": lambda: rng.normal(size=n).astype(np.float32),
        "int8 ratings": lambda: rng.integers(1, 6, n, dtype=np.int8),
    }
    rows = [[name, *verdict(column_race(make(), FIVE))] for name, make in cases.items()]
    percentiles = (np.arange(1, 100) / 100).tolist()
    rows.append(["normal, 99 p", *verdict(column_race(rng.normal(size=n), percentiles))])
    print_table(HEADER, rows)


def memory() -> None:
    """The peak of extra resident memory, as a share of 10^8 values, for the median and five p."""
    process = psutil.Process()

    def extra(x: Any, p: Any) -> str:
        before = peak = process.memory_info().rss
        thread = threading.Thread(target=mq.quantile, args=(x, p))
        thread.start()
        while thread.is_alive():
            peak = max(peak, process.memory_info().rss)
        return f"{(peak - before) / x.nbytes:.1%}"

    columns = ((kind, draw(10**8)) for kind, draw in KINDS.items())
    print_table(
        ["Data", "Median", "Five p"], ([k, extra(x, 0.5), extra(x, FIVE)] for k, x in columns)
    )


if __name__ == "__main__":
    warnings.simplefilter("error", mq.QuantileWarning)
    sections = {f.__name__: f for f in (column, shapes, sizes, patterns, memory)}
    print(f"{mq._native.instruction_set()}, {len(os.sched_getaffinity(0))} CPUs\n")
    for name in sys.argv[1:] or sections:
        print(f"{sections[name].__doc__}\n")
        sections[name]()
