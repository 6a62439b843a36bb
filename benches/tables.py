"""Data as tables hold it, beside the fastest peer: ``python benches/tables.py [SECTION ...]``.

The peer's answer is checked against our linear definition. Ours is timed with the default, the
mid-quantile, and that answer is checked against a sort.
"""

import ctypes
import os
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
from measure import Call, comparison, print_table, race, sorted_mid_quantile
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq

HEADER = ["Work", "Ours", "Peer", "Ratio"]
N = 10**7
rng = np.random.default_rng(0)


def against(work: str, ours: Call, name: str, peer: Call, rounds: int = 9) -> list[str]:
    times = race({"ours": ours, "peer": peer}, rounds)
    return comparison(work, times["ours"], name, times["peer"])


def in_chunks(series: pl.Series, count: int) -> pl.Series:
    """Chunks that each have their own memory, as when they come from a file."""
    parts = [series[rows] for rows in np.array_split(np.arange(len(series)), count)]
    chunked = pl.concat(parts, rechunk=False)
    assert chunked.n_chunks() == count
    return chunked


def extra_memory(call: Call) -> int:
    """The peak of resident bytes beyond those at the start. This needs Linux and glibc."""

    def peak() -> int:
        return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    # Memory that was freed but is still resident would hide what the call takes.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = peak()
    call()
    return peak() - before


def columns() -> None:
    """The median of 10^7 normal floats."""
    x = rng.normal(size=N)
    whole = pl.Series(x.copy())
    holed = whole.scatter(np.flatnonzero(rng.random(N) < 0.05), None)
    cases = {
        "Polars, 5% nulls": holed,
        "Polars, 50 chunks": in_chunks(pl.Series(x), 50),
        "Polars, 50 chunks and 5% nulls": in_chunks(holed, 50),
        "Polars, 5,000 chunks": in_chunks(pl.Series(x), 5000),
    }

    def rows() -> Iterator[list[str]]:
        for work, series in cases.items():
            ours = partial(mq.median, series)
            assert_allclose(
                ours(), sorted_mid_quantile(series.drop_nulls().to_numpy(), 0.5), atol=1e-12
            )
            assert_allclose(series.median(), ours(method="linear"), atol=1e-12)
            share = f"{extra_memory(ours) / x.nbytes:.1%}"
            yield [*against(work, ours, "Polars", series.median), share]
        array = pa.chunked_array(cases["Polars, 50 chunks and 5% nulls"])
        ours, peer = partial(mq.median, array), partial(pc.quantile, array)
        assert_allclose(peer()[0].as_py(), ours(method="linear"), atol=1e-12)
        share = f"{extra_memory(ours) / x.nbytes:.1%}"
        yield [*against("PyArrow, 50 chunks and 5% nulls", ours, "PyArrow", peer), share]

    print_table([*HEADER, "Extra memory"], rows())


def many() -> None:
    """Many evenly spaced p of 10^7 normal floats."""
    x, weights = rng.normal(size=N), rng.random(N)

    def rows() -> Iterator[list[str]]:
        for count in (19, 99, 999, 25_000):
            p = np.arange(1, count + 1) / (count + 1)
            ours, peer = (
                partial(mq.quantile, x, p),
                partial(pl.Series(x).quantile, p.tolist(), "linear"),
            )
            assert_allclose(ours(), sorted_mid_quantile(x, p), atol=1e-11)
            if count < 1000:
                assert_allclose(peer(), ours(method="linear"), atol=1e-11)
                yield against(f"{count} p", ours, "Polars", peer)
        yield against("25,000 p", ours, "`numpy.sort`", partial(np.sort, x))
        ours = partial(ours, weights=weights)
        assert_allclose(ours(), sorted_mid_quantile(x, p, weights), atol=1e-7)
        yield against("25,000 p with weights", ours, "`numpy.sort`", partial(np.sort, x))

    print_table(HEADER, rows())


def axis() -> None:
    """The 0.9 quantile along axis 0 of an array in C order. Polars has its own frame."""

    def row(shape: tuple[int, int]) -> list[str]:
        x = rng.normal(size=shape)
        ours, peer = (
            partial(mq.quantile, x, 0.9, axis=0),
            partial(pl.DataFrame(x).quantile, 0.9, "linear"),
        )
        assert_allclose(ours(), [sorted_mid_quantile(column, 0.9) for column in x.T], atol=1e-12)
        assert_allclose(peer().row(0), ours(method="linear"), atol=1e-12)
        return against("{:,} x {:,}".format(*shape), ours, "Polars", peer)

    print_table(HEADER, map(row, [(2_500_000, 4), (500_000, 20), (50_000, 200)]))


def sorts() -> None:
    """Work that sorts distinct floats."""

    def rows() -> Iterator[list[str]]:
        for power in (6, 7):
            x = rng.normal(size=10**power)
            ours, peer = partial(mq.Tally, x), partial(np.unique, x, return_counts=True)
            tally = ours()
            assert_array_equal(peer(), (tally.values, tally.counts))
            del tally
            yield against(f"`Tally`, 10^{power}", ours, "`numpy.unique` with counts", peer)

        x = rng.normal(size=10**6)
        ours, peer = partial(mq.mid_transform, x), pl.Series(x).rank
        assert_allclose(ours(), (peer() - 0.5) / len(x), atol=1e-15)
        yield against("`mid_transform`, 10^6", ours, "Polars `rank`", peer)

        samples = np.split(x, 2)
        ours = partial(mq.rank_test, *samples)
        peer = partial(stats.mannwhitneyu, *samples, use_continuity=False)
        assert_allclose(ours().pvalue, peer().pvalue, rtol=1e-6)
        yield against("`rank_test`, 10^6", ours, "SciPy `mannwhitneyu`", peer)

    print_table(HEADER, rows())


def single() -> None:
    """10^7 normal floats as float32, beside our own time on float64."""
    x = rng.normal(size=N).astype(np.float32)
    doubles = x.astype(np.float64)

    def row(work: str, p: Any) -> list[str]:
        assert_allclose(mq.quantile(x, p), sorted_mid_quantile(doubles, p), atol=1e-11)
        return against(
            work, partial(mq.quantile, x, p), "float64", partial(mq.quantile, doubles, p)
        )

    cases = {
        "median": 0.5,
        "five p": [0.05, 0.25, 0.5, 0.75, 0.95],
        "99 p": np.arange(1, 100) / 100,
    }
    print_table(HEADER, (row(f"float32, {name}", p) for name, p in cases.items()))


def _grouped(work: str, frame: Any, by: Any) -> list[str]:
    """`by` numbers the groups in the order of their keys."""
    if isinstance(frame, pl.DataFrame):
        name, peer = "Polars", lambda: frame.group_by("key").agg(pl.median("x")).sort("key")["x"]
    else:
        name, peer = "pandas", lambda: frame.groupby("key")["x"].median()
    ours = partial(mq.grouped_quantile, frame["x"], frame["key"], 0.5)
    assert_allclose(peer(), ours(method="linear").values, atol=1e-12)
    first = frame["x"].to_numpy()[by == by.min()]
    assert_allclose(ours().values[0], sorted_mid_quantile(first, 0.5), atol=1e-12)
    return against(work, ours, name, peer, rounds=5)


def _table(groups: int, pattern: str) -> tuple[pl.DataFrame, Any]:
    by = rng.integers(groups, size=N)
    names = pl.Series(sorted(map(pattern.format, range(groups))))
    # Through PyArrow, so that each row has its own bytes instead of a view of shared ones.
    keys = pl.Series(names.gather(by).to_arrow(compat_level=pl.CompatLevel.oldest()))
    return pl.DataFrame({"x": rng.normal(size=N), "key": keys}), by


def text() -> None:
    """The medians of 10^7 normal floats in 10^4 groups."""
    cases = {"Polars, keys like `shop 123`": "shop {}", "Polars, keys of 30 bytes": "{:030}"}
    print_table(HEADER, (_grouped(work, *_table(10**4, form)) for work, form in cases.items()))


def keys() -> None:
    """The same with other kinds of key."""
    frame, by = _table(10**4, "shop {}")
    cases: dict[str, Callable[[], Any]] = {
        "Polars, categorical": lambda: frame.cast({"key": pl.Categorical}),
        "Polars, integers in 50 chunks": lambda: pl.DataFrame(
            {"x": in_chunks(frame["x"], 50), "key": in_chunks(pl.Series(by), 50)}
        ),
        "pandas, text": frame.to_pandas,
        "pandas, objects": lambda: frame.to_pandas().astype({"key": object}),
    }
    print_table(HEADER, (_grouped(work, make(), by) for work, make in cases.items()))


def users() -> None:
    """The same in 10^6 groups."""
    print_table(HEADER, [_grouped("Polars, keys like `user 123`", *_table(10**6, "user {}"))])


if __name__ == "__main__":
    sections = {f.__name__: f for f in (columns, many, axis, sorts, single, text, keys, users)}
    print(f"{mq._native.instruction_set()}, {len(os.sched_getaffinity(0))} CPUs, pandas", end=" ")
    print(f"{pd.__version__}, Polars {pl.__version__}, PyArrow {pa.__version__}\n")
    for section in sys.argv[1:] or sections:
        print(f"{sections[section].__doc__}\n")
        sections[section]()
