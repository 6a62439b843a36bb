"""Groups of Dask collections: by merged tallies, by a shuffle, and by passes of their own."""

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq
from midquantile._data.partitioned import divided

pytestmark = pytest.mark.usefixtures("small_budgets")

N = 6000
P = [0.1, 0.5]


@pytest.fixture
def frame(rng):
    city = rng.choice(np.array(["c", "a", "b", None]), N, p=[0.6, 0.2, 0.1, 0.1])
    city[:1500] = None
    city[-1] = "last"
    return pd.DataFrame(
        {
            "tied": np.where(rng.random(N) < 0.1, np.nan, rng.poisson(2, N)),
            "real": rng.normal(size=N),
            "time": pd.to_datetime(rng.integers(2**60, size=N), utc=True),
            "city": city,
            "side": pd.Categorical.from_codes(rng.integers(2, size=N), ["z", "y"], ordered=True),
            "code": pd.Categorical(rng.integers(3, size=N)),
            "size": rng.integers(1, 5, N),
        }
    ).assign(tied=lambda f: f["tied"].mask(f["city"] == "last", 1))


def assert_same(result, expected):
    for field in ("keys", "values", "n"):
        assert_array_equal(getattr(result, field), getattr(expected, field), strict=True)


@pytest.mark.parametrize("column", ["tied", "real", "time"])
@pytest.mark.parametrize("by", ["city", "code", ["side", "city"]])
def test_series(frame, column, by):
    chunked = dd.from_pandas(frame, npartitions=4)
    result = mq.grouped_quantile(chunked[column], chunked[by], P)
    assert_same(result, mq.grouped_quantile(frame[column], frame[by], P))


def test_answers_agree_with_pandas_after_a_shuffle_upstream(frame):
    chunked = dd.from_pandas(frame, npartitions=9).shuffle("size")[["real", "city"]]
    result = mq.grouped_quantile(chunked, "city", 0.3, method="linear")["real"]
    assert_allclose(result.values, frame.groupby("city")["real"].quantile(0.3))


def test_tied_data_takes_one_pass(frame, passes):
    chunked = dd.from_pandas(frame, npartitions=4)
    mq.grouped_quantile(chunked["tied"], chunked["city"], P)
    assert len(passes) == 1


@pytest.mark.parametrize("column", ["tied", "real"])
@pytest.mark.parametrize("name", ["counts", "weights"])
def test_counts_and_weights(frame, column, name):
    results = [
        mq.grouped_quantile(f[column], f["city"], P, **{name: f["size"]})
        for f in (dd.from_pandas(frame, npartitions=3), frame)
    ]
    assert_same(*results)


@pytest.mark.parametrize("gathered", [0, 1000])
def test_large_groups_get_passes_of_their_own(frame, gathered, monkeypatch, passes):
    monkeypatch.setattr(divided, "GATHERED_ROWS", gathered)
    chunked = dd.from_pandas(frame, npartitions=3)
    result = mq.grouped_quantile(chunked["real"], chunked["city"], P)
    assert_same(result, mq.grouped_quantile(frame["real"], frame["city"], P))
    assert len(passes) > 2


@pytest.mark.parametrize("decimals", [0, 9])
def test_arrays_with_nan_and_an_empty_group(rng, decimals):
    by = rng.integers(4, size=N)
    x = np.ma.array(rng.normal(size=N).round(decimals), mask=by == 0)
    x[np.argmax(by == 1)] = np.nan
    with pytest.warns(mq.QuantileWarning, match="1 of 4 groups"):
        result = mq.grouped_quantile(da.from_array(x, 700), da.from_array(by, 1000), 0.5)
    assert np.isnan(result.values).tolist() == [True, True, False, False]
    assert result.values[2] == mq.median(x[by == 2])
    assert result.n.tolist() == [0, *(np.bincount(by)[1:] - [1, 0, 0])]


@pytest.mark.parametrize("column", ["tied", "real"])
def test_intervals_by_group(frame, column):
    result, expected = (
        mq.quantile_ci(f[column], P, by=f["side"])
        for f in (dd.from_pandas(frame, npartitions=3), frame)
    )
    for field in ("keys", "estimate", "low", "high"):
        assert_array_equal(getattr(result, field), getattr(expected, field), strict=True)


def test_keys_must_line_up(frame):
    series, array = dd.from_pandas(frame["real"], npartitions=2), da.ones(N)
    with pytest.raises(TypeError, match="same frame"):
        mq.grouped_quantile(series, frame["city"], 0.5)
    with pytest.raises(ValueError, match="shape"):
        mq.grouped_quantile(array, array[1:], 0.5)
    with pytest.raises(TypeError, match="compute"):
        mq.grouped_quantile(frame["real"], array, 0.5)


def from_files(*parts):
    """A series whose partitions each count their rows from 0, as those of `read_csv` do."""
    return dd.from_delayed([dask.delayed(pd.Series(part, name="v")) for part in parts])


def test_rows_are_matched_by_position_where_indexes_repeat():
    x, by = from_files([1, 2, 3, 4], [5, 6, 7, 8]), from_files(list("aaaa"), list("bbbb"))
    assert mq.median(x, by=by).values.tolist() == [2.5, 6.5]
    assert mq.median(x, counts=from_files([0, 0, 0, 0], [1, 1, 1, 0])) == 6
    for other in (from_files(list("aaa"), list("abbbb")), from_files(list("aaaabbbb"))):
        with pytest.raises(ValueError, match="x and by differ in their partitions or indexes"):
            mq.median(x, by=other)


def test_sorted_indexes_may_be_partitioned_differently():
    x, by = pd.Series(range(1, 9)), pd.Series(list("aaaabbbb"))
    found = mq.median(dd.from_pandas(x, 2), by=dd.from_pandas(by, 3))
    assert found.values.tolist() == [2.5, 6.5]
    with pytest.raises(ValueError, match="differ in their partitions or indexes"):
        mq.median(dd.from_pandas(x, 2), by=dd.from_pandas(by.set_axis(range(4, 12)), 2))
