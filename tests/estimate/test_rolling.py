"""Each moving quantile is `quantile` of its window, and the windows are those of pandas."""

import datetime as dt

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq
from definitions.battery import METHODS, quietly

P = [0, 0.1, 0.25, 0.28, 0.5, 0.75, 0.99, 1]
EXTREMES = [0.0, -0.0, 0.1, 0.5, 1 + 2**-52, 5e-324, -1.7e308, 1.7e308, np.inf, -np.inf, np.nan]


def column(elements, dtype):
    return st.lists(elements, min_size=1, max_size=25).map(lambda x: np.array(x, dtype))


COLUMNS = st.one_of(
    column(st.integers(-2, 4), np.int8),
    column(st.floats(-1e6, 1e6) | st.just(np.nan), float),
    column(st.floats(-9, 9, width=32), np.float32),
    column(st.sampled_from(EXTREMES), float),
    column(st.integers(2**64 - 9, 2**64 - 1) | st.integers(0, 3), np.uint64),
    column(st.integers(-(2**62), 2**62), np.int64),
    column(st.booleans(), bool),
    column(st.integers(0, 9) | st.just("NaT"), "m8[s]"),
    column(st.integers(0, 2**60), "M8[ns]"),
)


def assert_equals_each_window(x, window, **options):
    found = quietly(mq.rolling_quantile, x, window, P, min_periods=1, **options)
    for row in range(len(x)):
        held = x[max(row + 1 - (window or len(x)), 0) : row + 1]
        # As objects, large integers are compared exactly, beside NaN too.
        expected = quietly(mq.quantile, held, P, **options)
        assert [None if pd.isna(v) else v for v in found[:, row].tolist()] == [
            None if pd.isna(v) else v for v in expected.tolist()
        ]


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=settings.default.max_examples // 2)
@given(COLUMNS, st.none() | st.integers(1, 12), st.sampled_from(["propagate", "omit"]), st.data())
def test_each_value_is_the_quantile_of_its_window(method, x, window, nan_policy, data):
    masked = data.draw(st.sets(st.integers(0, len(x) - 1), max_size=4))
    x = np.ma.array(x, mask=np.isin(np.arange(len(x)), [*masked])) if masked else x
    assert_equals_each_window(x, window, method=method, nan_policy=nan_policy)


@pytest.mark.parametrize("method", ["mid", "grouped"])
@given(column(st.integers(0, 7), int), st.integers(1, 12))
def test_a_declared_support(method, x, window):
    assert_equals_each_window(x, window, method=method, support=range(8))


def long_series(name, n):
    rng = np.random.default_rng(n)
    noise = rng.normal(size=n)
    return {
        "untied": noise,
        "tied": rng.poisson(3, n),
        "rounded": noise.round(2),
        "rising": np.arange(n) + noise,
        "two clusters": noise + 1e9 * (np.arange(n) % 2),
        "last bits": np.where(noise > 2, 1e300, 1 + rng.integers(0, 10**4, n) * 2.0**-52),
        "tied by turns": np.where(np.arange(n) // 3000 % 2, noise, noise.round()),
        "gaps": np.where(np.arange(n) // 700 % 5 == 2, np.nan, noise),
    }[name]


@pytest.mark.parametrize("window", [2, 37, 1500])
@pytest.mark.parametrize(
    "name",
    ["untied", "tied", "rounded", "rising", "two clusters", "last bits", "tied by turns", "gaps"],
)
def test_long_series_across_stretches_and_threads(name, window):
    x, step = long_series(name, 40_000), 1 + window // 12
    for method in ("mid", "linear", "inverted_cdf"):
        options = {"method": method, "nan_policy": "omit"}
        found = mq.rolling_quantile(x, window, P, min_periods=1, workers=2, **options)
        windows = sliding_window_view(x, window)[::step]
        expected = quietly(mq.quantile, windows, P, axis=1, **options)
        assert_array_equal(found[:, window - 1 :: step], expected)
    assert_array_equal(
        mq.rolling_quantile(x, window, P, min_periods=1, workers=1, **options), found
    )


@pytest.mark.parametrize("name", ["untied", "tied", "rising", "last bits", "two clusters"])
def test_windows_so_long_that_each_stage_is_done_in_parts(name):
    x, window = long_series(name, 900_000).astype(float), 300_000
    x[310_000] = np.nan
    found = mq.rolling_quantile(x, window, P)
    assert np.isnan(found[:, : window - 1]).all()
    assert np.isnan(found[:, 310_000:610_000]).all()
    for end in (window, 310_000, 610_001, 610_002, 786_433, 900_000):
        assert_array_equal(found[:, end - 1], quietly(mq.quantile, x[end - window : end], P))


def test_a_gap_in_time_that_empties_a_long_window():
    x = long_series("rounded", 600_000)
    times = np.repeat([0, 1, 9], 200_000).astype("M8[s]")
    found = mq.rolling_quantile(x, "3s", P, times=times, center=True)
    for rows in (slice(400_000), slice(400_000, None)):
        assert (mq.quantile(x[rows], P) == found[:, rows].T).all()


def test_a_long_expanding_window_and_more_p_than_one_sweep_takes():
    x, p = long_series("rounded", 50_000), np.linspace(0, 1, 70).reshape(7, 10)
    found = mq.rolling_quantile(x, None, p)
    for row in (0, 255, 256, 16_384, 33_333, 49_999):
        assert_array_equal(found[..., row], mq.quantile(x[: row + 1], p))


@settings(max_examples=settings.default.max_examples * 3)
@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 9) | st.just(np.nan), st.sampled_from("ab")),
        min_size=1,
        max_size=30,
    ),
    st.integers(1, 7) | st.sampled_from(["1s", "2s", "3s", "4s", "2500ms", "1min"]),
    st.booleans(),
    st.sampled_from([None, 0, 1]),
    st.sampled_from(["s", "ns"]),
)
def test_the_windows_are_those_of_pandas(rows, window, center, min_periods, unit):
    steps, values, keys = map(np.array, zip(*rows, strict=True))
    times = steps.cumsum().astype("M8[s]")
    x, options = pd.Series(values, times.astype("M8[ns]"), float), {"min_periods": min_periods}
    options["center"] = center
    ours = options | {"method": "linear", "times": times.astype(f"M8[{unit}]")}
    expected = x.rolling(window, **options).quantile(0.3)
    pd.testing.assert_series_equal(mq.rolling_quantile(x, window, 0.3, **ours), expected)
    found = mq.rolling_quantile(x, window, 0.3, by=keys, **ours)
    for key in set(keys):
        assert_allclose(found[keys == key], x[keys == key].rolling(window, **options).quantile(0.3))


def test_many_interleaved_groups_and_missing_keys():
    keys = np.tile(np.arange(70_000.0)[::-1], 2)
    keys[[5, 70_005]] = np.nan
    x = np.arange(140_000)
    expected = np.where(np.isnan(keys), np.nan, x % 70_000)
    assert_array_equal(mq.rolling_quantile(x, None, 0, by=keys, method="lower"), expected)
    assert np.isnan(mq.rolling_quantile([1, 2], 1, 0.5, by=[None, None])).all()


@pytest.mark.parametrize(
    "window",
    ["90min", "1h30min", "1.5h", dt.timedelta(hours=1.5), np.timedelta64(90, "m"),
     pd.Timedelta("90min"), pd.offsets.Minute(90)],
)  # fmt: skip
def test_a_duration_in_any_spelling_is_open_on_the_left(window):
    times = np.array([0, 89, 90, 179], "m8[m]")
    assert mq.rolling_quantile([0, 1, 2, 3], window, 0, times=times).tolist() == [0, 0, 1, 2]


def test_a_change_of_clocks_does_not_stretch_a_window():
    times = pd.date_range("2026-03-29", periods=5, freq="h", tz="Europe/Berlin")
    assert mq.rolling_quantile(pd.Series(range(5), times), "2h", 0).tolist() == [0, 0, 1, 2, 3]


def test_an_index_of_dates():
    x = pd.Series([1, 2, 3], [dt.date(2026, 1, day) for day in (1, 2, 4)])
    assert mq.rolling_quantile(x, "2D", 0).tolist() == [1, 1, 3]


TABLE = {
    "at": np.array([0, 1, 1, 2, 5], "M8[D]").astype("M8[ms]"),
    "shop": list("ababa"),
    "x": [1, 10, 3, 30, 5],
    "y": [2.0, 20, 6, 60, None],
}


@pytest.mark.parametrize("build", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_names_its_times_and_keys_and_comes_back_in_its_library(build):
    frame = build(TABLE)
    found = mq.rolling_quantile(frame, "2D", 0.5, times="at", by="shop")
    assert type(found) is type(frame)
    assert_array_equal(found["x"], [1, 10, 2, 20, 5])
    assert_array_equal(found["y"], [2, 20, 4, 40, np.nan])
    both = mq.rolling_quantile(frame, "2D", [0, 1], times="at", by="shop")
    assert_array_equal(both[("y", 1) if build is pd.DataFrame else "y_q1"], [2, 20, 6, 60, np.nan])
    assert both.shape == (5, 4)


def test_a_series_keeps_its_labels():
    x = pd.Series([1, 3, 5], list("pqr"), name="load")
    expected = pd.Series([np.nan, 2, 4], x.index, name="load")
    pd.testing.assert_series_equal(mq.rolling_quantile(x, 2, 0.5), expected)
    several = mq.rolling_quantile(x, 2, [0.5, 1])
    assert (several.columns.tolist(), several.loc["r", 1]) == ([0.5, 1], 5)
    found = mq.rolling_quantile(pl.Series("load", [2**62 + 1, 3, 5]), 2, 1, method="lower")
    assert (found.name, found.to_list()) == ("load", [None, 2**62 + 1, 5])
    assert mq.rolling_quantile(pl.Series([1, 3]), 2, [0.5, 1]).columns == ["q0.5", "q1"]
    assert mq.rolling_quantile(pa.array([1, 3]), 2, 0.5).to_pylist() == [None, 2]


@pytest.mark.parametrize("convert", [pd.Series, pl.from_pandas, pa.array])
def test_zones_and_categories_survive(convert):
    zoned = pd.Series(pd.date_range("2026-01-01", periods=3, tz="Asia/Tokyo"))
    grades = pd.Series(pd.Categorical(list("cba"), list("cba"), ordered=True))
    for x in (zoned, grades):
        data = convert(x)
        if convert is pl.from_pandas and x is grades:
            data = data.cast(pl.Enum(list("cba")))
        found = mq.rolling_quantile(data, 2, 0, method="lower")
        items = found.to_pylist() if convert is pa.array else found.to_list()
        assert pd.isna(items[0])
        assert list(map(str, items[1:])) == list(map(str, x[:2]))


def test_an_axis_of_an_array_and_a_dimension_of_a_data_array():
    cube = np.random.default_rng(0).integers(0, 5, (2, 9, 3))
    days, keys = np.array([0, 1, 2, 4, 5, 5, 8, 9, 10], "M8[D]"), np.arange(9) % 2
    found = mq.rolling_quantile(cube, "3D", [0.2, 0.5], times=days, by=keys, axis=1)
    for i, j in np.ndindex(2, 3):
        line = mq.rolling_quantile(cube[i, :, j], "3D", [0.2, 0.5], times=days, by=keys)
        assert_array_equal(found[:, i, :, j], line)
    coords = {"time": days, "shift": ("time", keys), "site": ["n", "s"]}
    x = xr.DataArray(cube, coords, ("site", "time", "depth"), "rain")
    labelled = mq.rolling_quantile(x, "3D", [0.2, 0.5], axis="time", by="shift")
    coords["quantile"] = [0.2, 0.5]
    xr.testing.assert_identical(
        labelled, xr.DataArray(found, coords, ("quantile", *x.dims), "rain")
    )
    assert mq.rolling_quantile(x, 2, 0.5, axis="depth").dims == x.dims
    with pytest.raises(ValueError, match="along 'time' alone"):
        mq.rolling_quantile(x, 2, 0.5, axis="time", by="site")


def test_nothing_to_compute():
    assert mq.rolling_quantile([], 3, [0.1, 0.5]).shape == (2, 0)
    assert mq.rolling_quantile([], "1h", 0.5, times=[], by=[]).shape == (0,)
    assert mq.rolling_quantile([1, 2], 2, []).shape == (0, 2)
    assert mq.rolling_quantile(np.empty((0, 4)), 2, 0.5, axis=1).shape == (0, 4)
    assert np.isnan(mq.rolling_quantile([1, 2], 10**15, 0.5)).all()


def test_warnings():
    with pytest.warns(mq.QuantileWarning, match="undefined at some p for a window of 3"):
        assert np.isnan(mq.rolling_quantile([1, 2, 3], 3, 0.01, method="excel_exc")).all()
    times = pd.Series(np.arange(2).astype("M8[s]"), [1, 0])
    with pytest.warns(mq.QuantileWarning, match="x and times have different indexes"):
        mq.rolling_quantile(pd.Series([1, 2]), "1s", 0.5, times=times)


DAYS = np.array([1, 3, 2], "M8[D]")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"window": "2D", "times": DAYS}, ValueError, "sorted, but row 2 has 1970-01-03 after"),
        ({"times": DAYS, "by": [0, 1, 1]}, ValueError, "sorted within each group, but row 2"),
        ({"window": "2D"}, ValueError, "needs the rows' times"),
        ({"window": "2D", "times": [1, 2, 3]}, TypeError, "datetimes or durations"),
        ({"window": "2D", "times": DAYS[:2]}, ValueError, "each of the 3 rows"),
        ({"window": "2D", "times": [DAYS[0], None, DAYS[1]]}, ValueError, "missing in row 1"),
        ({"window": "1M"}, ValueError, "Months and years vary"),
        ({"window": "0s"}, ValueError, "positive duration"),
        ({"window": 0}, ValueError, "window must be at least 1"),
        ({"window": None, "center": True}, ValueError, "no centre"),
        ({"min_periods": 3}, ValueError, "more than the window's 2 rows"),
        ({"x": [1, np.nan], "nan_policy": "raise"}, ValueError, "holds 1 NaN"),
        ({"support": range(3)}, ValueError, "support"),
        ({"x": np.ones((2, 2))}, ValueError, "axis="),
        ({"x": 5}, ValueError, "single value"),
        ({"x": mq.Tally([1])}, TypeError, "order of its rows"),
        ({"x": da.ones(3)}, TypeError, "compute"),
        ({"x": np.broadcast_to(1.0, 2**28 + 1)}, ValueError, "exceed the limit"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        mq.rolling_quantile(**({"x": [1, 2, 3], "window": 2, "p": 0.5} | options))
