"""Group keys: text in every container, and numbers that float64 cannot tell apart."""

import random
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from statistics import median

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import midquantile as mq


def arrow(dtype):
    """Two chunks, each a slice that begins within a byte of the validity bits."""

    def make(rows):
        whole = pa.array(["x", None, "y", *rows, "z"], dtype)
        return pa.chunked_array([whole[3:14], whole[:0], whole[14:-1]])

    return make


TEXT = {
    "list": list,
    "objects": lambda rows: np.array(rows, object),
    "objects with NaN": lambda rows: np.array([np.nan if r is None else r for r in rows], object),
    "numpy strings": lambda rows: np.array(rows, np.dtypes.StringDType(na_object=None)),
    "masked": lambda rows: np.ma.array([r or "" for r in rows], mask=[r is None for r in rows]),
    "pandas": pd.Series,
    "pandas objects": lambda rows: pd.Series(rows, dtype=object),
    "pandas python": lambda rows: pd.Series(rows, dtype="string[python]"),
    "pandas arrow": lambda rows: pd.Index(rows, dtype=pd.ArrowDtype(pa.string())),
    "polars": lambda rows: pl.concat([pl.Series(["x", *rows[:9]]), pl.Series(rows[9:])])[1:],
    "polars categorical": lambda rows: pl.Series(["x", *rows], dtype=pl.Categorical)[1:],
    "narwhals": lambda rows: nw.from_native(pl.Series(rows), series_only=True),
    "string": arrow(pa.string()),
    "large string": arrow(pa.large_string()),
    "string view": arrow(pa.string_view()),
    "dictionaries": lambda rows: pa.chunked_array(
        pa.array(part).dictionary_encode() for part in (rows[:50], rows[50:])
    ),
}


def check(by, keys, workers=None):
    """Against medians of lists, where row i has the value i."""
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        if key is not None:
            rows[key].append(row)
    result = mq.grouped_quantile(np.arange(len(keys)), by, 0.5, method="linear", workers=workers)
    assert result.keys.tolist() == sorted(rows)
    assert result.n.tolist() == [len(rows[key]) for key in sorted(rows)]
    assert result.values.tolist() == [median(rows[key]) for key in sorted(rows)]


def words(count, size):
    """Lengths on both sides of 12 and 16 bytes, where Arrow and the core change their storage."""
    rng = random.Random(0)
    pool = ["a" * n for n in range(20)] + ["a\0b", "é", "Ā", "ÿ", "\U0001f600", "\uffff"]
    pool += ["a" * rng.randrange(16) + str(i) for i in range(count)]
    return rng.choices([*pool, None], k=size)


@pytest.mark.parametrize("name", TEXT)
def test_text_keys(name):
    keys = words(30, 700)
    check(TEXT[name](keys), keys)


@pytest.mark.parametrize("workers", [1, 3])
def test_many_text_keys_on_threads(workers):
    keys = words(20_000, 120_000)
    check(pl.Series(keys), keys, workers)


@pytest.mark.parametrize("dtype", ["U", ">U", "S"])
def test_fixed_width_keys(dtype):
    keys = [key.encode() if dtype == "S" else key for key in words(30, 700) if key is not None]
    check(np.repeat(np.array(keys, dtype), 2)[::2], keys)


@pytest.mark.parametrize("make", [pl.Series, pa.array, lambda v: pa.array(v, pa.binary_view())])
def test_bytes_that_are_not_text(make):
    keys = [b"\xff", b"a\0", None, b"a", b"\xff", b""]
    check(make(keys), keys)


def test_text_that_utf8_cannot_hold():
    keys = ["\ud800", "a", "\ud800", "\ud801"]
    check(keys, keys)


def test_invalid_utf8_is_an_error():
    with pytest.raises(ValueError, match="utf-8"):
        mq.grouped_quantile([1], pa.array([b"\xff"]).view(pa.string()), 0.5)


@pytest.mark.parametrize("make", [list, np.array, pl.Series, pa.array])
@pytest.mark.parametrize("keys", [["a", "b"], [1, 2]])
def test_keys_of_the_wrong_length(make, keys):
    with pytest.raises(ValueError, match="one key for each of the 3 rows"):
        mq.grouped_quantile([1, 2, 3], make(keys), 0.5)


BIG = [10**17 + 2, 10**17, None, 10**17 + 1, 10**17 + 2]
HUGE = [key and key + 2**70 for key in BIG]


@pytest.mark.parametrize(
    ("keys", "make"),
    [
        (BIG, lambda keys: [key and Decimal(key) for key in keys]),
        (BIG, lambda keys: pd.Series([key and Decimal(key) for key in keys])),
        (BIG, lambda keys: pa.array(keys, pa.decimal128(20, 0))),
        (BIG, lambda keys: pl.Series(keys).cast(pl.Decimal(20, 0))),
        (BIG, lambda keys: [Decimal(key or "nan") for key in keys]),
        (HUGE, list),
        (HUGE, lambda keys: np.array(keys, object)),
        (HUGE, lambda keys: pl.Series(keys, dtype=pl.Int128)),
        ([2**63 + 1, -1, 2**63], list),
        ([10**17 + 1, 0.5, 10**17], list),
        ([10**17 + 1, 0.5, None], tuple),
        ([Decimal(10**17 + 1)], list),
        ([Fraction(1, 3), Fraction(1, 3) + Fraction(1, 10**30)], list),
        ([Decimal("0.1"), 0.1], list),
        (1 + np.arange(3) * np.finfo(np.longdouble).eps, np.array),
    ],
)
def test_keys_that_float64_would_merge_stay_apart(keys, make):
    check(make(keys), keys)


def test_large_keys_stay_apart_beside_another_key():
    by = {"id": [2**70 + 1, 2**70, 2**70 + 1], "arm": ["a", "a", "a"]}
    result = mq.grouped_quantile([1, 5, 3], by, 0.5)
    assert result.keys.tolist() == [(2**70, "a"), (2**70 + 1, "a")]
    assert result.values.tolist() == [5, 2]


def test_keys_that_floats_stand_for_become_floats():
    result = mq.grouped_quantile([1, 2, 3], [Decimal("0.10"), Fraction(1, 3), Decimal("0.1")], 0.5)
    assert_array_equal(result.keys, np.array([0.1, 1 / 3]), strict=True)
