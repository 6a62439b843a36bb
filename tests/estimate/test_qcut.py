"""`qcut` keeps ties whole, fills every bin, and agrees with pandas where pandas works."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq

VALUES = st.sampled_from([0.0, -0.0, 1.0, 1 + 2**-52, 2.5, -1.7e308, 1.7e308, np.inf, -np.inf])


@given(st.lists(VALUES | st.floats(), min_size=1, max_size=30), st.integers(1, 12))
def test_bins_are_ordered_full_and_as_many_as_the_data_allows(values, q):
    x = np.array([0.0, *values])
    bins, present = mq.qcut(x, q), ~np.isnan(x)
    assert_array_equal(bins.codes == -1, ~present)
    x, codes = x[present], bins.codes[present]
    assert len(bins.shares) == min(q, len(np.unique(x))) == len(np.unique(codes))
    assert_allclose(bins.shares, np.bincount(codes) / len(x))
    assert np.all(bins.highest[:-1] < bins.lowest[1:])
    assert np.all((bins.lowest[codes] <= x) & (x <= bins.highest[codes]))
    assert_array_equal(np.searchsorted(bins.edges[1:-1], x), codes)
    assert len(bins.to_categorical().categories) == len(bins.shares)


@pytest.mark.parametrize(("n", "q"), [(4, 4), (12, 3), (700, 7), (30_000, 10), (100_000, 1000)])
def test_equals_pandas_without_ties(n, q):
    rng = np.random.default_rng(n)
    x, new = rng.normal(size=n), rng.normal(size=100)
    codes, edges = pd.qcut(x, q, labels=False, retbins=True)
    bins = mq.qcut(x, q)
    assert_array_equal(bins.codes, codes)
    assert_allclose(bins.edges, edges, atol=1e-12)
    assert_array_equal(bins.cut(new), pd.cut(new, [-np.inf, *edges[1:-1], np.inf], labels=False))


def test_a_heavy_tie_takes_one_bin_and_the_rest_share_evenly():
    bins = mq.qcut(np.concatenate([np.zeros(800), np.arange(1, 201)]), 5)
    assert_allclose(bins.shares, [0.8, 0.05, 0.05, 0.05, 0.05])


def test_counts_weights_and_tallies_stand_for_repeated_rows():
    x, counts = np.array([7, 1, 2, 3, 4, 9]), np.array([2, 9, 4, 5, 6, 0])
    tally = mq.Tally(x, counts)
    for bins in (mq.qcut(x, 3, counts=counts), mq.qcut(x, 3, weights=counts * 1e300)):
        assert_allclose(bins.shares, [9 / 26, 9 / 26, 8 / 26])
        assert_allclose(bins.edges, mq.qcut(np.repeat(x, counts), 3).edges)
        assert bins.codes.tolist() == [2, 0, 1, 1, 2, 2]
    assert mq.qcut(tally, 3).codes.tolist() == [0, 1, 1, 2, 2]


def test_equal_weights_change_nothing_and_a_tiny_weight_still_counts():
    x = np.random.default_rng(0).integers(0, 300, 1001)
    assert_array_equal(mq.qcut(x, 7, weights=np.full(1001, 0.1)).codes, mq.qcut(x, 7).codes)
    assert mq.qcut([1, 2, 3], 3, weights=[1, 1e-200, 1]).codes.tolist() == [0, 1, 2]
    assert mq.qcut([1, np.nan, 3], 2, weights=[1, np.nan, 3]).shares.tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    "x",
    [
        [2**62 + 3, 2**62, None, 2**62 + 1, 2**62 + 2],
        pl.Series([2**64 - 1, 0, None, 1, 2**64 - 2], dtype=pl.UInt64),
        pl.Series([4, 1, None, 2, 3], dtype=pl.Float32),
        pd.to_datetime([4, 1, None, 2, 3], unit="D", utc=True).tz_convert("Asia/Tokyo"),
        np.array([4, 1, "NaT", 2, 3], "m8[s]"),
        pd.Categorical(["a", "d", None, "c", "b"], list("dcba"), ordered=True),
        np.ma.masked_equal(np.array([4, 1, 0, 2, 3], ">i2"), 0),
    ],
)
def test_every_type_is_binned_exactly(x):
    bins = pickle.loads(pickle.dumps(mq.qcut(x, 2)))
    assert bins.codes.tolist() == bins.cut(x).tolist() == [1, 0, -1, 0, 1]
    assert (bins.lowest[0], bins.highest[1]) == (x[1], x[0])
    assert len(bins.to_frame()) == 2


def test_new_data_may_have_another_shape_or_unit():
    assert mq.qcut([1, 2, 3, 4], 2).cut([[2.5, 2.51], [-9, 9]]).tolist() == [[0, 1], [0, 1]]
    days = mq.qcut(np.arange(4).astype("M8[D]"), 2)
    assert days.cut(np.array([24, 25], "M8[h]")).tolist() == [0, 1]
    with pytest.raises(TypeError, match="cannot combine"):
        days.cut([1.5])


def test_categories_in_each_library():
    bins = mq.qcut([0, 0, 0, 12345.678, None, 1 / 3], 2)
    expected = ["0", "0", "0", "[0.3333, 12350]", None, "[0.3333, 12350]"]
    assert [None if pd.isna(name) else name for name in bins.to_categorical()] == expected
    assert bins.to_categorical(backend="polars").to_list() == expected
    assert bins.to_categorical(backend="pyarrow").to_pylist() == expected
    for backend in ("pandas", "polars", "pyarrow"):
        named = bins.to_categorical(["none", "any"], backend)
        assert mq.quantile(named, 1, method="higher") == "any"
    with pytest.raises(ValueError, match="2 different names"):
        bins.to_categorical(["a", "b", "c"])


def test_an_empty_sample_has_no_bins():
    with pytest.warns(mq.QuantileWarning, match="empty"):
        bins = mq.qcut([np.nan, None], 4)
    assert (bins.codes.tolist(), len(bins.shares), len(bins.edges)) == ([-1, -1], 0, 0)
    with pytest.raises(ValueError, match="no edges"):
        bins.cut([1])


@pytest.mark.parametrize(
    ("q", "options", "error", "message"),
    [
        (0, {}, ValueError, "q must be at least 1"),
        ([0, 0.5, 1], {}, TypeError, "number of bins"),
        (2, {"weights": [1, -1]}, ValueError, "not negative, but one is -1"),
        (2, {"weights": [1, np.nan]}, ValueError, "finite"),
        (2, {"weights": [0, 0]}, ValueError, "all zero"),
        (2, {"weights": [1]}, ValueError, "weights has shape"),
        (2, {"weights": [1, 1], "counts": [1, 1]}, ValueError, "not both"),
    ],
)
def test_bad_arguments(q, options, error, message):
    with pytest.raises(error, match=message):
        mq.qcut([1, 2], q, **options)
