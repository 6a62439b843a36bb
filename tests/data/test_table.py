"""Every function against every container and way to split it: one answer, and one layout."""

import pickle
from functools import partial

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import midquantile as mq

RNG = np.random.default_rng(0)
P, KEYS = [0.3, 0.6], ["a", "b", "c"]
TABLE = pd.DataFrame(
    {
        "key": np.tile(KEYS, 80),
        "u": RNG.poisson(3, 240).astype(float),
        "v": RNG.normal(size=240),
        "times": RNG.integers(1, 4, 240),
    }
)
U, KEY, TIMES = (TABLE[name].to_numpy() for name in ("u", "key", "times"))

# Each function, and the field that is compared.
FUNCTIONS = {
    "quantile": (partial(mq.quantile, p=P), "values"),
    "median": (mq.median, "values"),
    "iqr": (mq.iqr, "values"),
    "quantile_ci": (partial(mq.quantile_ci, p=P), "high"),
    "quantile_test": (partial(mq.quantile_test, q=1.5, p=P), "pvalue"),
    "bootstrap": (partial(mq.bootstrap, p=P, n_resamples=50, rng=1), "estimate"),
    "confidence_band": (partial(mq.confidence_band, p=P), "low"),
}
FRAMES = {
    "pandas": lambda frame: frame,
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
    "dask": partial(dd.from_pandas, npartitions=3),
}
ARRAYS = {"numpy": np.asarray, "dask": partial(da.from_array, chunks=50), "xarray": xr.DataArray}

each_function = pytest.mark.parametrize("name", FUNCTIONS)
counted_or_not = pytest.mark.parametrize("counted", [False, True])


@pytest.fixture(autouse=True)
def one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def field(name, x, **options):
    function, attribute = FUNCTIONS[name]
    result = function(x, **options)
    return np.asarray(getattr(result, attribute) if hasattr(result, "_table") else result)


def one_by_one(name, column, counted):
    """The answers for each group as a plain sample, with the groups last."""
    rows = TABLE.loc[TABLE.index.repeat(TIMES if counted else 1)]
    return np.stack([field(name, rows[column][rows.key == key].to_numpy()) for key in KEYS], -1)


@each_function
@counted_or_not
@pytest.mark.parametrize("array", ARRAYS)
def test_groups_and_slices_of_arrays(name, array, counted):
    make, expected = ARRAYS[array], one_by_one(name, "u", counted)
    assert_array_equal(field(name, make(U), by=KEY, counts=TIMES if counted else None), expected)
    counts = TIMES.reshape(80, 3) if counted else None
    assert_array_equal(field(name, make(U.reshape(80, 3)), axis=0, counts=counts), expected)


@each_function
@counted_or_not
@pytest.mark.parametrize("frame", FRAMES)
def test_frames_by_the_names_of_their_columns(name, frame, counted):
    table, options = TABLE, {"counts": "times"}
    if not counted:
        table, options = TABLE.drop(columns="times"), {}
    expected = np.stack([one_by_one(name, column, counted) for column in "uv"], -1)
    assert_array_equal(field(name, FRAMES[frame](table), by="key", **options), expected)
    alone = FRAMES[frame](table.drop(columns="v"))
    assert_array_equal(field(name, alone, by="key", **options), expected[..., 0])
    columns = FRAMES[frame](table[table.key == "a"].drop(columns="key").reset_index(drop=True))
    assert_array_equal(field(name, columns, **options).ravel(), expected[..., 0, :].ravel())


@each_function
@pytest.mark.parametrize("backend", ["pandas", "polars", "pyarrow"])
def test_a_result_has_a_long_frame_and_pickles(name, backend):
    function, attribute = FUNCTIONS[name]
    result = pickle.loads(pickle.dumps(function(TABLE, by="key", counts="times")))
    assert (result.keys.tolist(), result.columns.tolist()) == (KEYS, ["u", "v"])
    long, values = pa.table(result.to_frame(backend)).to_pandas(), getattr(result, attribute)
    assert list(long.columns[:3]) == ["key", "column", "n"]
    rows = long[(long.key == "b") & (long.column == "v")]
    column = "estimate" if attribute == "values" else attribute
    assert_array_equal(rows[column], np.ravel(values[..., 1, 1]))
    assert set(rows.n) == {TIMES[KEY == "b"].sum()}


def test_one_column_of_a_grouped_result():
    result = mq.median(TABLE, by="key", weights="times")
    alone = mq.grouped_quantile(TABLE.v, TABLE.key, 0.5, weights=TIMES)
    assert_array_equal(result["v"].values, alone.values)
    with pytest.raises(KeyError):
        result["times"]


def test_each_sample_is_resampled_as_if_alone_with_the_next_seed():
    rng, together = np.random.default_rng(5), mq.bootstrap(U, P, by=KEY, n_resamples=99, rng=5)
    for i, key in enumerate(KEYS):
        alone = mq.bootstrap(U[key == KEY], P, n_resamples=99, rng=rng)
        assert_array_equal(together.replicates[:, i], alone.replicates)
        assert_array_equal(
            together.confidence_interval().low[:, i], alone.confidence_interval().low
        )


def test_a_family_has_a_band_for_each_group():
    options = {"family": "normal", "n_simulations": 99, "rng": 1}
    band = mq.confidence_band(TABLE.v, P, by=TABLE.key, **options)
    assert_array_equal(band.low[:, 2], mq.confidence_band(TABLE.v[2::3], P, **options).low)


def test_summaries_by_group_and_under_weights():
    found = mq.summary(TABLE, by="key", weights="times")
    rows = TABLE[TABLE.key == "c"]
    repeated = mq.summary(rows.v, counts=rows.times)
    assert found["c", "v"].quantiles == pytest.approx(repeated.quantiles)
    assert found["c", "v"].outliers.tolist() == repeated.outliers.tolist()
    assert found.to_frame("polars").shape == (6, 14)
    assert repr(mq.summary(U, by=KEY)["a"]) == repr(mq.summary(U[::3]))


def test_one_warning_counts_and_names_its_samples():
    x = np.ma.array(np.arange(48.0), mask=np.arange(48) == 47)
    with pytest.warns(mq.QuantileWarning) as caught:
        mq.quantile_ci(x, 0.5, by=[*"a" * 39, *"bbccddee", "f"])
    (empty, lower, upper), count = str(caught[0].message).splitlines(), len(caught)
    assert (count, empty) == (1, "1 of 6 groups is empty, so the result is NaN: 'f'")
    assert lower.startswith("n = 2 gives no lower limit")
    assert upper.endswith("This concerns 4 of 6 groups: 'b', 'c', 'd', ...")


CUBE = xr.DataArray(
    RNG.normal(size=(2, 50, 3)),
    {"site": ["n", "s"], "time": range(50), "depth": [1, 5, 9], "lat": ("site", [60, -60])},
    ["site", "time", "depth"],
    "flow",
)


@pytest.mark.parametrize("cube", [CUBE, CUBE.chunk(time=20)], ids=["memory", "dask"])
def test_a_data_array_keeps_its_coordinates(cube):
    expected = CUBE.quantile(P, "time")
    xr.testing.assert_allclose(mq.quantile(cube, P, axis="time", method="linear"), expected)
    ci = mq.quantile_ci(cube, P, axis="time", method="linear")
    xr.testing.assert_allclose(ci.estimate, expected)
    assert list(ci.to_frame("pandas").iloc[-1, :4]) == ["s", 9, 50, 0.6]
    assert mq.bootstrap(cube, 0.5, axis=("time", "site"), rng=0).replicates.dims == (
        "depth",
        "resample",
    )
    assert mq.iqr(cube, axis="time", keepdims=True).sizes == {"site": 2, "time": 1, "depth": 3}


def test_a_data_array_matches_its_companions_by_name():
    weighted = mq.median(CUBE, axis=("time", "depth"), weights=CUBE.depth)
    assert_array_equal(weighted, mq.median(CUBE.values, axis=(1, 2), weights=[[1, 5, 9]] * 50))
    assert mq.median(CUBE[:, 0, 0], by="lat").keys.tolist() == [-60, 60]
    with pytest.raises(ValueError, match=r"axis names 'day'.*'site', 'time', 'depth'"):
        mq.median(CUBE, axis="day")
    with pytest.raises(ValueError, match="different coordinates"):
        mq.median(CUBE, weights=CUBE.depth[::-1])


def test_names_need_a_frame_that_has_them():
    with pytest.raises(ValueError, match="weights names 'w', but the columns"):
        mq.median(TABLE, by="key", weights="w")
    with pytest.raises(TypeError, match="only if x is a data frame"):
        mq.median(U, by="key")
    with pytest.raises(ValueError, match="leaves no data"):
        mq.median(TABLE[["key"]], by="key")
