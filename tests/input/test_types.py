"""What comes back for each type of data."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import midquantile as mq

PARIS = ZoneInfo("Europe/Paris")
LEVELS = ["low", "mid", "high", "top"]
RATINGS = ["high", "low", None, "mid", "mid", "high"]


@pytest.mark.parametrize("dtype", list("?bBhHiIlLqQefd"))
def test_selecting_keeps_the_dtype_and_interpolating_gives_float64(dtype):
    x = np.array([1, 0, 1, 0], dtype)
    selected, interpolated = mq.quantile(x, 0.75, method="inverted_cdf"), mq.median(x)
    assert (selected, selected.dtype) == (1, x.dtype)
    assert (interpolated, interpolated.dtype) == (0.5, np.float64)
    assert mq.Tally(x).values.dtype == x.dtype


@pytest.mark.parametrize(
    "make",
    [
        list,
        lambda v: np.array(v, np.uint64),
        lambda v: [*v, None],
        lambda v: pd.Series([*v, None], dtype="UInt64"),
        lambda v: pl.Series([*v, None], dtype=pl.UInt64),
        lambda v: pa.array([*v, None], pa.uint64()),
    ],
)
def test_large_integers_keep_every_bit(make):
    assert int(mq.median(make([1, 2**64 - 3, 2**64 - 1]), method="inverted_cdf")) == 2**64 - 3


def test_an_empty_slice_widens_integers_only_as_far_as_is_exact():
    for value, dtype in [(7, np.float64), (2**60 + 1, object)]:
        x = np.ma.masked_equal([[value], [0]], 0)
        with pytest.warns(mq.QuantileWarning):
            result = mq.median(x, axis=1, method="lower")
        assert result.dtype == dtype
        assert int(result[0]) == value
        assert np.isnan(result[1])


@pytest.mark.parametrize("make", [list, pd.Series, pl.Series, pa.array])
@pytest.mark.parametrize(
    ("ends", "middle"),
    [
        ((dt.date(2020, 1, 1), dt.date(2020, 1, 5)), np.datetime64("2020-01-03")),
        ((dt.datetime(2020, 1, 1), dt.datetime(2020, 1, 2)), np.datetime64("2020-01-01T12")),
        ((dt.timedelta(hours=1), dt.timedelta(hours=2)), np.timedelta64(90, "m")),
    ],
)
def test_times(make, ends, middle):
    result = mq.median(make([ends[1], None, ends[0]]))
    assert type(result) is type(middle)
    assert result == middle


@pytest.mark.parametrize(
    "make",
    [
        list,
        pd.Series,
        pd.DatetimeIndex,
        pl.Series,
        pa.array,
        lambda v: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(v))),
        lambda v: mq.Tally(pd.Series(v)),
    ],
)
def test_time_zone_is_kept_across_a_clock_change(make):
    # Clocks went from 02:00 to 03:00, so these are two hours apart.
    x = [dt.datetime(2021, 3, 28, hour, tzinfo=PARIS) for hour in (1, 4)]
    result = mq.median(make([*x, None]))
    assert result.isoformat() == "2021-03-28T03:00:00+02:00"
    assert str(result.tzinfo) == "Europe/Paris"
    assert [t.hour for t in mq.quantile(make(x), [0, 1], method="lower")] == [1, 4]
    assert mq.iqr(make(x)) == np.timedelta64(2, "h")


def test_nanoseconds_survive_with_a_zone():
    x = pa.array([10**18 + 1, 10**18 + 3], pa.timestamp("ns", "+05:30"))
    result = mq.median(x)
    assert result.value == 10**18 + 2
    assert result.utcoffset() == dt.timedelta(hours=5, minutes=30)
    assert mq.median([pd.Timestamp(1), pd.Timestamp(3)]) == np.datetime64(2, "ns")


def test_nat_follows_nan_policy():
    x = np.array(["2020-01-01", "NaT", "2020-01-03"], "M8[D]")
    assert np.isnat(mq.median(x))
    assert np.isnat(mq.iqr(x))
    assert mq.median(x, nan_policy="omit") == np.datetime64("2020-01-02")
    assert mq.median(pd.Series(x)) == np.datetime64("2020-01-02")


@pytest.mark.parametrize(
    ("x", "error"),
    [
        ([dt.datetime(2020, 1, 1), dt.datetime(2020, 1, 1, tzinfo=PARIS)], TypeError),
        ([dt.date(2020, 1, 1), dt.timedelta(1)], TypeError),
        ([np.timedelta64(1, "s"), 1], TypeError),
        ([np.datetime64("1000-01-01"), np.datetime64(1, "ns")], ValueError),
        ([dt.timedelta.max], ValueError),
    ],
)
def test_times_that_do_not_mix(x, error):
    with pytest.raises(error):
        mq.median(x)


def arrow_ratings(values):
    codes = pa.array([value and LEVELS.index(value) for value in values], pa.int8())
    return pa.DictionaryArray.from_arrays(codes, LEVELS, ordered=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda v: pd.Categorical(v, LEVELS, ordered=True),
        lambda v: pl.Series(v, dtype=pl.Enum(LEVELS)),
        arrow_ratings,
        lambda v: pa.chunked_array([arrow_ratings(v[:2]), arrow_ratings(v[2:])]),
    ],
)
def test_ordered_categories(make):
    x = make(RATINGS)
    assert mq.median(x, method="inverted_cdf") == "mid"
    assert list(mq.quantile(x, [0, 1], method="inverted_cdf")) == ["low", "high"]
    # "mid" and "high" have mid-probabilities 0.4 and 0.8.
    assert mq.median(x) == pytest.approx(1.25)
    assert list(mq.Tally(x).values) == ["low", "mid", "high"]
    assert mq.mid_cdf(x, "mid") == 0.4
    assert_array_equal(mq.mid_cdf(x, ["top", None, "low"]), [1, np.nan, 0.1])
    with pytest.raises(ValueError, match="'best'"):
        mq.mid_cdf(x, "best")


def test_categories_are_ordered_as_declared_not_as_their_labels_sort():
    x = pd.Categorical([30, 10, 10], [30, 20, 10], ordered=True)
    assert mq.quantile(x, 0, method="lower") == 30
    assert mq.quantile(x, 1) == 2


def test_interval_categories_from_cut():
    x = pd.cut(pd.Series([1, 5, 6, 20]), [0, 2, 10, 30])
    assert mq.median(x, method="lower") == pd.Interval(2, 10)


def test_empty_categorical_gives_nan():
    for categories in (LEVELS, []):
        with pytest.warns(mq.QuantileWarning):
            assert np.isnan(mq.median(pd.Categorical([], categories, True), method="lower"))
