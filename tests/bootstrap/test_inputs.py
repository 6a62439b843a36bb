"""Types, hard inputs, bad arguments, and what the result looks like."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq
from midquantile._inference.resampling import RESAMPLING_INTERVALS
from reference.definitions import DEFINITIONS

pytestmark = pytest.mark.filterwarnings("ignore:on tied data the bootstrap")

STEPS = np.array([0, 2, 2, 4, 6, 6, 6, 10, 12, 14, 20, 22])
FINITE_AND_EXACT = [999, math.inf]


def test_real_counts_have_finite_intervals():
    from statsmodels.datasets import randhie

    result = mq.bootstrap(randhie.load_pandas().data["mdvis"], [0.25, 0.5, 0.75, 0.9], rng=0)
    assert_allclose(result.estimate, [0.37402469, 1.5680375, 3.79188603, 7.20766773], rtol=1e-7)
    for interval in ("percentile", "bca"):
        low, high = result.confidence_interval(interval=interval)
        assert np.all((low < result.estimate) & (result.estimate < high) & (high - low < 0.5))


@pytest.mark.parametrize("n_resamples", FINITE_AND_EXACT)
@pytest.mark.parametrize(
    ("dtype", "offset"),
    [("i1", 100), ("f2", 0), ("f4", 0), ("i8", 2**60 + 1), ("i8", -(2**63)), ("u8", 2**64 - 23)],
)
def test_a_selecting_definition_keeps_type_and_bits(dtype, offset, n_resamples):
    options = {"method": "inverted_cdf", "n_resamples": n_resamples, "rng": 1}
    plain = mq.bootstrap(STEPS, 0.5, **options)
    result = mq.bootstrap(np.array([offset + int(s) for s in STEPS], dtype), 0.5, **options)
    assert result.replicates.dtype == result.estimate.dtype == dtype
    assert [int(r) - offset for r in result.replicates] == plain.replicates.tolist()
    assert_allclose([result.standard_error, result.bias], [plain.standard_error, plain.bias])
    for interval in ("percentile", "bca"):
        limits = list(result.confidence_interval(interval=interval))
        assert [limit.dtype for limit in limits] == [dtype] * 2
        expected = list(plain.confidence_interval(interval=interval))
        assert [int(limit) - offset for limit in limits] == expected


@pytest.mark.parametrize(
    ("interval", "options"),
    [
        *((interval, {}) for interval in RESAMPLING_INTERVALS),
        ("basic", {"n_resamples": math.inf}),
        ("percentile", {"resample_size": 5}),
    ],
)
def test_times_stay_times_to_the_tick(interval, options):
    start, ticks = np.datetime64("2200-01-01T00:00:00.000000001"), STEPS * 1000
    options = {"n_resamples": 999, "rng": 2} | options
    result = mq.bootstrap(start + ticks.astype("m8[ns]"), 0.5, **options)
    plain = mq.bootstrap(ticks, 0.5, **options)
    assert result.replicates.dtype == "M8[ns]"
    assert result.standard_error.dtype == result.bias.dtype == "m8[ns]"
    assert_allclose((result.replicates - start).astype(int), plain.replicates, atol=1)
    assert_allclose(result.standard_error.astype(int), plain.standard_error, atol=1)
    limits = np.array(list(result.confidence_interval(0.9, interval)))
    expected = list(plain.confidence_interval(0.9, interval))
    assert_allclose((limits - start).astype(int), expected, atol=3)


def test_times_far_apart_do_not_wrap():
    times = np.array(["1750-01-01", "2200-01-01"], "M8[ns]")
    result = mq.bootstrap(times, 0.5, rng=3)
    assert set(result.replicates.astype("M8[Y]").astype(str)) <= {"1750", "1974", "1975", "2200"}
    days = result.standard_error / np.timedelta64(1, "D")
    assert days == pytest.approx(450 * 365.25 / math.sqrt(8), rel=0.03)


def test_time_zones_and_ordered_categories():
    times = pd.Series(pd.to_datetime(STEPS, unit="D", utc=True)).dt.tz_convert("Asia/Tokyo")
    low, _ = mq.bootstrap(times, 0.5, n_resamples=99, rng=4).confidence_interval()
    assert str(low.tzinfo) == "Asia/Tokyo"
    levels = ["low", "mid", "high"]
    x = pd.Categorical(["low", "mid", "mid", "high", "high"], levels, ordered=True)
    result = mq.bootstrap(x, 0.5, method="inverted_cdf", rng=4)
    assert result.estimate == "mid"
    assert set(result.replicates) == set(levels)
    positions = mq.bootstrap([0, 1, 1, 2, 2], 0.5, rng=4).replicates
    assert_array_equal(mq.bootstrap(x, 0.5, rng=4).replicates, positions)


@pytest.mark.parametrize("method", sorted(DEFINITIONS))
def test_ties_do_not_drift(method):
    p = 0.5 if method != "tukey" else 0.25
    with pytest.warns(mq.QuantileWarning, match="every resample has the same quantile"):
        result = mq.bootstrap([1.7] * 7, p, method=method, n_resamples=99)
    assert set(result.replicates) == {1.7}
    assert result.standard_error == result.bias == 0
    for interval in RESAMPLING_INTERVALS:
        assert tuple(result.confidence_interval(0.5, interval)) == (1.7, 1.7)


def test_infinities_are_ordinary_values():
    with pytest.warns(mq.QuantileWarning, match="infinitely far"):
        result = mq.bootstrap([2, 7, np.inf], 0.5, method="linear", rng=5)
    assert set(result.replicates) == {2, 7, np.inf}
    assert (result.estimate, result.standard_error, result.bias) == (7, np.inf, np.inf)
    assert tuple(result.confidence_interval(0.7)) == (2, np.inf)
    assert tuple(result.confidence_interval(0.7, "basic")) == (-np.inf, 12)
    assert tuple(result.confidence_interval(0.7, "bca")) == (2, np.inf)
    assert tuple(result.confidence_interval(0.7, "studentized")) == (-np.inf, np.inf)


@pytest.mark.parametrize("unit", [2.0**1020, 2.0**-900])
@pytest.mark.parametrize("interval", RESAMPLING_INTERVALS)
def test_neither_overflow_nor_underflow(unit, interval):
    x, options = STEPS - 11.0, {"method": "linear", "n_resamples": 499, "rng": 6}
    result, plain = mq.bootstrap(x * unit, 0.5, **options), mq.bootstrap(x, 0.5, **options)
    assert_allclose(result.replicates / unit, plain.replicates)
    assert_allclose(result.standard_error / unit, plain.standard_error)
    assert_allclose(result.bias / unit, plain.bias)
    limits = np.array(list(result.confidence_interval(0.6, interval)))
    assert_allclose(limits / unit, list(plain.confidence_interval(0.6, interval)))


@pytest.mark.parametrize(
    ("x", "same"),
    [
        (np.array([-90, 110], "i1"), [-90.0, 110.0]),
        ([False] * 4 + [True], [0.0] * 4 + [1.0]),
        (np.ma.array([2, 900, 4, 6, 900], mask=[0, 1, 0, 0, 1]), [2.0, 4.0, 6.0]),
        (pd.array([4, None, 7, 10], "Int64"), [4.0, 7.0, 10.0]),
        ([-0.0, 0.0, 1.0], [0.0, 0.0, 1.0]),
    ],
)
def test_containers_give_the_replicates_of_their_floats(x, same):
    assert_array_equal(*(mq.bootstrap(data, 0.5, rng=7).replicates for data in (x, same)))


@pytest.mark.parametrize("n_resamples", FINITE_AND_EXACT)
@pytest.mark.parametrize("p", [0.28, np.float32(0.28)])
def test_rounding_in_n_times_p(p, n_resamples):
    options = {"method": "inverted_cdf", "n_resamples": n_resamples, "rng": 8}
    result, seventh = (mq.bootstrap(range(10, 251, 10), q, **options) for q in (p, 0.27))
    assert result.estimate == 70
    assert result.bias == seventh.bias


def test_many_p_are_ordered_within_each_resample():
    x = np.random.default_rng(9).normal(size=20_000)
    replicates = mq.bootstrap(x, np.linspace(0.01, 0.99, 15_000), n_resamples=30, rng=9).replicates
    assert np.all(np.diff(replicates, axis=0) >= 0)


def test_nan_follows_the_policy():
    x = [*STEPS, np.nan]
    result = mq.bootstrap(x, [0.3, 0.5], n_resamples=99)
    fields = (result.estimate, result.replicates, result.bias, *result.confidence_interval())
    assert all(np.isnan(field).all() for field in fields)
    omitted = mq.bootstrap(x, 0.5, nan_policy="omit", rng=10)
    assert_array_equal(omitted.replicates, mq.bootstrap(STEPS, 0.5, rng=10).replicates)
    with pytest.raises(ValueError, match="NaN"):
        mq.bootstrap(x, 0.5, nan_policy="raise")


@pytest.mark.parametrize("n_resamples", FINITE_AND_EXACT)
@pytest.mark.parametrize("method", ["tukey", "mendenhall_sincich"])
def test_an_undefined_p_is_nan_beside_the_others(method, n_resamples):
    with pytest.warns(mq.QuantileWarning, match="undefined"):
        result = mq.bootstrap(STEPS, [0.333, 0.5], method=method, n_resamples=n_resamples)
    with pytest.warns(mq.QuantileWarning, match="undefined"):
        low, high = result.confidence_interval(0.5, "bca")
    for field in (result.estimate, result.standard_error, low, high):
        assert np.isnan(field).tolist() == [True, False]


def test_shapes_and_table():
    result = mq.bootstrap(STEPS, [[0.3, 0.4, 0.5]] * 2, n_resamples=50, resample_size=6, rng=11)
    assert result.replicates.shape == (2, 3, 50)
    assert result.bias.shape == result.confidence_interval(0.5).low.shape == (2, 3)
    assert repr(result).startswith("Bootstrap, 50 resamples of 6 (method: mid)\n")
    frame = result.to_frame("pandas")
    assert list(frame) == ["n", "p", "estimate", "standard_error", "bias"]
    assert_array_equal(frame["bias"], result.bias.ravel())
    with pytest.raises(ValueError, match="read-only"):
        result.replicates.sort()
    empty = mq.bootstrap(STEPS, [])
    assert empty.replicates.shape == (0, 9999)
    for interval in RESAMPLING_INTERVALS:
        assert empty.confidence_interval(interval=interval).low.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"x": []}, ValueError, "no observations"),
        ({"x": ["a", "b"]}, TypeError, "x"),
        ({"p": 95}, ValueError, "0.95"),
        ({"n_resamples": 0}, ValueError, "n_resamples must be at least 1"),
        ({"n_resamples": 2.5}, ValueError, "whole number"),
        ({"n_resamples": -math.inf}, ValueError, "whole number"),
        ({"n_resamples": "many"}, TypeError, "n_resamples"),
        ({"n_resamples": 10**15}, ValueError, "at most 268,435,456"),
        ({"n_resamples": 2**27, "p": [0.1, 0.5, 0.9]}, ValueError, "at most 89,478,485"),
        ({"resample_size": 13}, ValueError, "sample size 12, not 13"),
        ({"resample_size": 0}, ValueError, "resample_size"),
        ({"x": [1, 2], "counts": [10**12, 1]}, ValueError, r"10\*\*12"),
        ({"support": range(5)}, ValueError, "support"),
        ({"method": "hogg_tanis", "p": 0.1, "resample_size": 3}, ValueError, "undefined"),
        ({"method": "harrell_davis", "n_resamples": math.inf}, ValueError, "no exact bootstrap"),
        ({"x": [1, np.inf], "n_resamples": math.inf}, ValueError, "finite data"),
        ({"rng": -1}, ValueError, "rng"),
        ({"progress": "yes"}, TypeError, "progress"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        mq.bootstrap(**({"x": STEPS, "p": 0.5} | arguments))


def test_progress_reaches_the_total(capsys):
    mq.bootstrap(STEPS, 0.5, n_resamples=1234, progress=True)
    assert "1234/1234" in capsys.readouterr().err
