"""Groups: every kind of key, missing keys and empty groups."""

import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq

X = [1, 10, 3, 900, 20, 7]
TEXT = ["pear", "apple", "pear", None, "apple", "fig"]
SORTED = ["apple", "fig", "pear"]


def masked_text(values, dtype):
    return np.ma.array(np.array([v or "" for v in values], dtype), mask=[not v for v in values])


@pytest.mark.parametrize(
    "make",
    [
        list,
        lambda v: [np.nan if item is None else item for item in v],
        lambda v: np.array(v, object),
        lambda v: np.array(v, np.dtypes.StringDType(na_object=None)),
        lambda v: masked_text(v, "U"),
        pd.Series,
        lambda v: pd.Series(v, dtype=object),
        lambda v: pd.Series(v, dtype="string[python]"),
        lambda v: pd.Series(v, dtype=pd.ArrowDtype(pa.string())),
        lambda v: pd.Categorical(v, ["unused", "pear", "fig", "apple"]),
        pl.Series,
        lambda v: pl.Series(v, dtype=pl.Categorical),
        pa.array,
        lambda v: pa.array(v, pa.string_view()),
        lambda v: pa.chunked_array([v[:2], v[2:]]),
        lambda v: pa.array(v).dictionary_encode(null_encoding="encode"),
        lambda v: pa.chunked_array([pa.array(part).dictionary_encode() for part in (v[:1], v[1:])]),
    ],
)
def test_text_keys(make):
    result = mq.grouped_quantile(X, make(TEXT), 0.5)
    assert result.keys.tolist() == SORTED
    assert result.values.tolist() == [15, 7, 2]
    assert result.n.tolist() == [2, 1, 2]


def test_colliding_hashes_do_not_merge_keys(monkeypatch):
    monkeypatch.setattr(np, "einsum", lambda _, rows, factors: np.zeros(len(rows), np.uint64))
    assert mq.grouped_quantile(X, masked_text(TEXT, "S"), 0.5).values.tolist() == [15, 7, 2]


@pytest.mark.parametrize(
    "keys",
    [
        [-(2**63), 0, 2**63 - 1],
        [1, 2**63, 2**64 - 1],
        [-np.inf, 0.5, 1.0],
        [dt.date(2020, 1, day) for day in (1, 2, 3)],
        [dt.datetime(2020, 1, day, tzinfo=dt.UTC) for day in (1, 2, 3)],
    ],
)
def test_other_keys(keys):
    result = mq.grouped_quantile(X, [t and keys[SORTED.index(t)] for t in TEXT], 0.5)
    assert result.keys.tolist() == keys
    assert result.values.tolist() == [15, 7, 2]


def test_ordered_keys_keep_their_order():
    levels = ["pear", "unused", "apple", "fig"]
    for by in (pd.Categorical(TEXT, levels, True), pl.Series(TEXT, dtype=pl.Enum(levels))):
        result = mq.grouped_quantile(X, by, 0.5)
        assert result.keys.tolist() == ["pear", "apple", "fig"]
        assert result.values.tolist() == [2, 15, 7]


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(0), 5000
    return pd.DataFrame(
        {
            "x": np.where(rng.random(n) < 0.1, np.nan, rng.poisson(20, n)),
            "city": rng.choice(np.array(["b", "c", "a", None]), n),
            "year": rng.choice([2021, 1999, np.nan], n),
            "flag": rng.random(n) < 0.5,
        }
    )


@pytest.mark.parametrize(
    "form",
    [
        lambda keys: keys,
        lambda keys: pl.from_pandas(keys),
        lambda keys: dict(keys.items()),
        lambda keys: [column for _, column in keys.items()],
        lambda keys: list(keys.itertuples(index=False)),
        lambda keys: pd.MultiIndex.from_frame(keys),
        lambda keys: keys.to_records(index=False),
    ],
)
def test_several_keys_match_pandas(table, form):
    names, p = ["city", "year", "flag"], [0.1, 0.55]
    expected = table.groupby(names)["x"]
    result = mq.grouped_quantile(table["x"], form(table[names]), p, method="linear")
    assert result.keys.tolist() == expected.count().index.tolist()
    assert_array_equal(result.n, expected.count())
    assert_allclose(result.values, expected.quantile(p).unstack().T)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
def test_a_frame_is_grouped_by_its_own_columns(table, convert):
    frame = convert(table[["x", "city", "flag"]])
    result = mq.grouped_quantile(frame, "city", 0.3, method="linear")
    assert list(result) == ["x", "flag"]
    assert_allclose(result["x"].values, table.groupby("city")["x"].quantile(0.3))
    assert mq.grouped_quantile(frame, ["city", "flag"], 0.3)["x"].keys.dtype.names == (
        "city",
        "flag",
    )
    for by in ("town", ["city", "town"], ["town"]):
        with pytest.raises(ValueError, match="'town'"):
            mq.grouped_quantile(frame, by, 0.5)


def test_empty_groups_and_nan():
    x, by = [1, None, np.nan, 2, 5], [0, 1, 2, 2, 3]
    with pytest.warns(mq.QuantileWarning, match="2 of 4 groups are empty"):
        result = mq.grouped_quantile(x, by, 0.5, counts=[1, 1, 1, 1, 0])
    assert_array_equal(result.values, [1, np.nan, np.nan, np.nan])
    assert result.n.tolist() == [1, 0, 1, 0]
    with pytest.raises(ValueError, match="NaN"):
        mq.grouped_quantile(x, by, 0.5, nan_policy="raise")


@pytest.mark.parametrize(("x", "by"), [([], []), ([1], [None]), ([1], [[None], ["a"]])])
def test_no_groups(x, by):
    result = mq.grouped_quantile(x, by, [[0.1, 0.2]])
    assert result.values.shape == (1, 2, 0)
    assert len(result.to_frame()) == len(result.keys) == 0


def test_counts_weights_and_support():
    x, by = [1, 3, 5, 9], ["b", "b", "a", "a"]
    assert mq.grouped_quantile(x, by, 0.5, counts=[3, 1, 1, 3]).values.tolist() == [8, 1.5]
    assert mq.grouped_quantile(x, by, 0.5, weights=[6, 2, 0.25, 0.75]).values.tolist() == [8, 1.5]
    assert mq.grouped_quantile(x, by, 0.375, support="counts").values.tolist() == [5.5, 1.5]


def test_result_pickles_and_escapes():
    result = pickle.loads(pickle.dumps(mq.grouped_quantile([1], pd.Series(["<i>"], name="k"), 0.5)))
    assert "<th>k</th>" in result._repr_html_()
    assert "&lt;i&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("x", "by", "error", "message"),
    [
        ([1, 2], [1], ValueError, "each of the 2 rows"),
        ([1, 2], np.ones((2, 2)), ValueError, "several key columns"),
        ([[1, 2]], [1], ValueError, "one-dimensional"),
        ([1, 2], [1, "a"], TypeError, "sorted"),
        ([1, 2], None, TypeError, "by"),
        ([1, 2], {}, ValueError, "no key"),
        ([1, 2], [(1, 2), (1,)], ValueError, "lengths"),
        (mq.Tally([1]), [1], ValueError, "Tally"),
    ],
)
def test_refusals(x, by, error, message):
    with pytest.raises(error, match=message):
        mq.grouped_quantile(x, by, 0.5)
