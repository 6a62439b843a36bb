"""Moving quantiles, bins and group-by idioms: ``python benches/rolling.py [SECTION ...]``.

The peers compute the ordinary median, and are checked against our linear one. Ours is timed with
the default, the mid-quantile, which is checked against `quantile` of some windows.
"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import bottleneck
import numpy as np
import pandas as pd
import polars as pl
from measure import duration, print_table, race
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq

N = 10**6
FIVE = [0.05, 0.25, 0.5, 0.75, 0.95]
rng = np.random.default_rng(0)
KINDS = {
    "normal": rng.normal(size=N),
    "rounded": rng.normal(50, 10, N).round(1),
    "Poisson": rng.poisson(5, N).astype(float),
}


def rolling() -> Iterator[list[Any]]:
    yield ["Data", "Window", "Ours", "Faster peer", "Ratio", "On one thread", "Five p over one"]
    for name, x in KINDS.items():
        for window in (101, 10_001):
            ours = partial(mq.rolling_quantile, x, window)
            peers = {
                "bottleneck": partial(bottleneck.move_median, x, window),
                "Polars": partial(pl.Series(x).rolling_quantile, 0.5, "linear", window),
            }
            for call in peers.values():
                assert_allclose(np.asarray(call()), ours(0.5, method="linear"), atol=1e-12)
            expected = mq.quantile(sliding_window_view(x, window)[::997], FIVE, axis=1)
            assert_array_equal(ours(FIVE)[:, window - 1 :: 997], expected)
            own = {"one": partial(ours, 0.5), "five": partial(ours, FIVE)}
            times = race(own | peers | {"serial": partial(ours, 0.5, workers=1)}, rounds=7)
            peer = min(peers, key=times.__getitem__)
            ratios = [times[peer] / times["one"], times[peer] / times["serial"]]
            yield [
                *(name, f"{window:,}", duration(times["one"]), f"{peer}, {duration(times[peer])}"),
                *(f"{ratio:.1f}" for ratio in (*ratios, times["five"] / times["one"])),
            ]


def qcut() -> Iterator[list[Any]]:
    yield ["Data", "Bins", "Ours", "Faster peer", "Ratio"]
    for name, x in KINDS.items():
        for q in (10, 100):
            peers = {
                "pandas": partial(pd.qcut, x, q, labels=False, duplicates="drop"),
                "Polars": partial(pl.Series(x).qcut, q, allow_duplicates=True),
            }
            bins = mq.qcut(x, q)
            assert_allclose(bins.shares, np.bincount(bins.codes) / N)
            if name == "normal":
                assert_array_equal(bins.codes, peers["pandas"]())
            times = race({"ours": partial(mq.qcut, x, q)} | peers, rounds=7)
            peer = min(peers, key=times.__getitem__)
            theirs, ratio = f"{peer}, {duration(times[peer])}", times[peer] / times["ours"]
            yield [name, q, duration(times["ours"]), theirs, f"{ratio:.1f}"]


def idioms() -> Iterator[list[Any]]:
    yield ["Call", "Time"]
    table = {"key": rng.integers(0, 10**4, N), "x": KINDS["rounded"]}
    frame, polar = pd.DataFrame(table), pl.DataFrame(table)
    median = pl.col("x").map_batches(mq.median, pl.Float64, returns_scalar=True)
    calls = {
        "by=": lambda: mq.median(frame, by="key").values,
        "pandas groupby": lambda: frame.groupby("key")["x"].agg(mq.median),
        "Polars group_by": lambda: polar.group_by("key").agg(median).sort("key")["x"],
    }
    for call in calls.values():
        assert_array_equal(call(), calls["by="]())
    yield from ([name, duration(seconds)] for name, seconds in race(calls).items())


SECTIONS = {"rolling": rolling, "qcut": qcut, "idioms": idioms}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        rows = SECTIONS[section]()
        print_table(next(rows), rows)
