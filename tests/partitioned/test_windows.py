"""Dask collections give, bit for bit, what the same data gives in memory."""

import itertools
import pickle

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import midquantile as mq
from midquantile import _native
from midquantile._data.partitioned import divided, sketch, whole

pytestmark = pytest.mark.usefixtures("small_budgets")

N = 30_000
P = [0, 0.001, 0.25, 0.5, 0.5001, 0.97, 1]

SHAPES = {
    "normal": lambda rng: rng.normal(size=N),
    "sorted": lambda rng: np.sort(rng.normal(size=N)),
    "tied": lambda rng: rng.poisson(3, N),
    "rounded": lambda rng: rng.normal(size=N).round(3),
    "half zeros": lambda rng: rng.normal(size=N) * (rng.random(N) < 0.5),
    "nearly all zeros": lambda rng: rng.normal(size=N) * (rng.random(N) < 0.03),
    "heavy cells": lambda rng: np.where(
        rng.random(N) < 0.9, rng.integers(9, size=N), 9 * rng.random(N)
    ),
    "infinite": lambda rng: np.append(rng.normal(size=N - 4), [np.inf, -np.inf] * 2),
    "float16": lambda rng: rng.normal(size=N).astype(np.float16),
    "uint64": lambda rng: rng.integers(2**64, size=N, dtype=np.uint64),
    "bool": lambda rng: rng.random(N) < 0.3,
    "times": lambda rng: np.append(rng.integers(2**62, size=N - 1), -(2**63)).view("M8[ns]"),
    "nan": lambda rng: np.where(np.arange(N) < N / 2, np.nan, rng.normal(size=N)),
    "masked": lambda rng: np.ma.masked_greater(rng.normal(size=N), 1),
}


def uneven(x):
    return da.from_array(x, chunks=((0, 1, 9999, 0, *[2000] * 10),))


def assert_identical(result, expected):
    assert_array_equal(result, expected, strict=True)


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes_of_data(shape, rng):
    x = SHAPES[shape](rng)
    for p, method in [(P, "mid"), (0.5, "mid"), (P, "inverted_cdf")]:
        options = {"method": method, "nan_policy": "omit"}
        assert_identical(mq.quantile(uneven(x), p, **options), mq.quantile(x, p, **options))
    assert mq.Tally(uneven(x)) == mq.Tally(x)


def test_answers_agree_with_a_sort(rng):
    x = rng.normal(size=N)
    ranks = np.arange(100, N, 100)
    assert_identical(mq.quantile(uneven(x), ranks / N, method="r1"), np.sort(x)[ranks - 1])


@pytest.mark.filterwarnings("ignore:method .* is undefined")
def test_every_definition(rng):
    x = SHAPES["half zeros"](rng)
    chunked, compared = da.from_array(x, N // 2), mq.compare_methods(uneven(x), P)
    for method, _, _, _ in _native.definitions():
        expected = mq.quantile(x, P, method=method)
        assert_identical(mq.quantile(chunked, P, method=method), expected)
        assert_identical(compared[method], expected)


def test_tied_data_takes_one_pass(rng, passes):
    mq.quantile(uneven(SHAPES["tied"](rng)), P, support="counts")
    assert len(passes) == 1


@pytest.mark.parametrize("shape", ["normal", "sorted", "half zeros"])
def test_distinct_values_take_few_passes_and_stay_off_the_client(shape, rng, passes):
    x = SHAPES[shape](rng)
    mq.median(uneven(x))
    assert 2 <= len(passes) <= 4
    assert len(pickle.dumps(passes)) < x.nbytes / 10


def test_a_misleading_sample_costs_passes_not_the_answer(rng, monkeypatch):
    probe = sketch.probe

    def biased(column, size):
        found = probe(column, size)
        return found and (found[0]._replace(values=found[0].values + 1), found[1])

    monkeypatch.setattr(sketch, "probe", biased)
    x = rng.normal(size=N)
    assert_identical(mq.quantile(uneven(x), P), mq.quantile(x, P))


@pytest.mark.parametrize("growth", [0, 1])
def test_data_that_changes_between_passes_is_refused(rng, growth):
    calls = itertools.count()

    def drifting():
        call = next(calls)
        return rng.random(N + growth * call) + call

    x = da.from_delayed(dask.delayed(drifting)(), (np.nan,), float)
    with pytest.raises(ValueError, match="changed between passes"):
        mq.median(x)


def test_too_wide_a_window_is_refused(rng, monkeypatch):
    monkeypatch.setattr(whole, "MAX_WINDOW", 1000)
    with pytest.raises(ValueError, match="fewer p"):
        mq.quantile(uneven(rng.normal(size=N)), np.linspace(0, 1, 999))


def test_nan_policies_and_empty_data(rng):
    x = uneven(SHAPES["nan"](rng))
    assert np.isnan(mq.median(x))
    with pytest.raises(ValueError, match="15,000 NaN"):
        mq.median(x, nan_policy="raise")
    with pytest.warns(mq.QuantileWarning, match="empty"):
        assert np.isnan(mq.median(x[:100], nan_policy="omit"))


def test_counts_support_and_unknown_chunk_sizes(rng):
    x, counts = rng.integers(10**5, size=N), rng.integers(5, size=N)
    expected = mq.quantile(x, P, counts=counts, support="counts")
    for given in (counts, da.from_array(counts, 7000)):
        assert_identical(mq.quantile(uneven(x), P, counts=given, support="counts"), expected)
    assert mq.iqr(uneven(x)[uneven(x) > 5000]) == mq.iqr(x[x > 5000])
    with pytest.raises(ValueError, match="support"):
        mq.median(uneven(x), support=range(99_000))
    assert_identical(mq.quantile(uneven(x), P, weights=counts), mq.quantile(x, P, weights=counts))


@pytest.mark.parametrize("axis", [None, 0, -1, (0, 2)])
@pytest.mark.parametrize("gathered", [2**25, 1])
def test_axes(axis, gathered, rng, monkeypatch):
    monkeypatch.setattr(divided, "GATHERED_ROWS", gathered)
    x, counts = rng.normal(size=(3, 5, 4)), rng.integers(1, 4, (3, 5, 4))
    options = {"axis": axis, "keepdims": axis == 0, "counts": counts}
    with dask.config.set({"array.chunk-size": "200B"}):
        result = mq.quantile(da.from_array(x, (2, 2, 3)), P, **options)
    assert_identical(result, mq.quantile(x, P, **options))


def test_series_and_frames_keep_their_types(rng):
    frame = pd.DataFrame(
        {
            "real": SHAPES["nan"](rng),
            "nullable": pd.Series(rng.integers(2**62, size=N), dtype="Int64").shift(9000),
            "zoned": pd.to_datetime(rng.integers(2**60, size=N), utc=True).tz_convert("Asia/Tokyo"),
            "rating": pd.Categorical.from_codes(rng.integers(-1, 3, N), list("cab"), ordered=True),
        }
    )
    chunked = dd.from_pandas(frame, npartitions=5)
    assert mq.quantile(chunked, P, method="lower").equals(mq.quantile(frame, P, method="lower"))
    assert mq.Tally(chunked["rating"]) == mq.Tally(frame["rating"])
    with pytest.raises(TypeError, match="one column"):
        mq.Tally(chunked)


def test_partitions_of_different_dtypes(rng):
    pieces = [rng.integers(10**6, size=N), rng.random(N) * 10**6, np.empty(0, object)]
    x = da.concatenate([da.from_delayed(dask.delayed(p), p.shape, float) for p in pieces])
    assert_identical(mq.quantile(x, P), mq.quantile(np.concatenate(pieces[:2]), P))


def test_tasks_run_the_core_on_one_thread(rng, monkeypatch):
    threads, tally = set(), _native.tally

    def recording(values, mask, counts, workers):
        threads.add(workers)
        return tally(values, mask, counts, workers)

    monkeypatch.setattr(_native, "tally", recording)
    mq.median(uneven(rng.normal(size=N)), workers=2)
    assert threads == {1}


@pytest.mark.parametrize("shape", ["normal", "tied", "half zeros"])
def test_inference(shape, rng):
    x, y, p = SHAPES[shape](rng), SHAPES[shape](rng), [0.1, 0.5]
    for call in (
        lambda a, b: mq.quantile_ci(a, p),
        lambda a, b: mq.quantile_ci(a, p, method="linear"),
        lambda a, b: mq.quantile_difference(a, b, p),
    ):
        result, expected = call(uneven(x), uneven(y)), call(x, y)
        for field in ("estimate", "low", "high", "standard_error"):
            assert_identical(getattr(result, field), getattr(expected, field))
    result, expected = (mq.bootstrap(a, p, n_resamples=200, rng=1) for a in (uneven(x), x))
    assert_identical(result.replicates, expected.replicates)
