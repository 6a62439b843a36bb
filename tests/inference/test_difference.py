"""The difference of two quantiles."""

import math

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import midquantile as mq
from inference.suited import suited
from midquantile import _native
from midquantile._inference.procedure import DIRECT_INTERVALS
from reference.score import signed_root

quietly = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
RNG = np.random.default_rng(8)
X, Y = RNG.lognormal(0.3, size=150), RNG.lognormal(size=220)
Z = special.ndtri(0.975)


def fields(result):
    return np.array([result.estimate, result.low, result.high, result.pvalue])


def test_limits_are_where_the_least_joint_statistic_is_z_squared():
    x, y, support = RNG.binomial(4, 0.6, 60).tolist(), RNG.binomial(4, 0.4, 90).tolist(), range(5)
    for limit in mq.quantile_difference(x, y, 0.5, support=support):
        joint = (
            signed_root(x, 0.5, q + limit, support) ** 2 + signed_root(y, 0.5, q, support) ** 2
            for q in np.linspace(1, 2.2, 121)
        )
        assert math.sqrt(min(joint)) == pytest.approx(Z, rel=0.005)


def test_large_binary_tallies_give_the_test_of_two_proportions():
    n, ones = 10**8, np.array([30_015_000, 30_000_000])
    x, y = (mq.Tally([0, 1], counts=[n - k, k]) for k in ones)
    error = math.sqrt(np.sum(ones / n * (1 - ones / n)) / n)
    result = mq.quantile_difference(x, y, 0.5)
    assert (result.n, result.interval) == ((n, n), "score")
    assert (result.estimate, result.standard_error) == pytest.approx((1.5e-4, error), rel=1e-6)
    assert (result.high - result.low) / 2 == pytest.approx(Z * error, rel=0.002)
    assert result.pvalue == pytest.approx(2 * special.ndtr(-1.5e-4 / error), rel=0.01)


@pytest.mark.parametrize("method", ["mid", "inverted_cdf", "linear", "harrell_davis"])
def test_p99_of_10_to_the_8_latencies(method):
    # Exponential latencies with means 1000 and 1001, counted in steps of 0.1.
    grid, n = np.arange(200_000) / 10, 10**8
    x, y = (
        mq.Tally(grid[1:], counts=np.diff(np.round(-n * np.expm1(-grid / mean))).astype(int))
        for mean in (1001, 1000)
    )
    error = math.hypot(1001, 1000) * math.sqrt(99 / n)
    result = mq.quantile_difference(x, y, 0.99, method=method)
    expected = math.log(100) + np.array([0, -Z, Z]) * error
    assert fields(result)[:3] == pytest.approx(expected, abs=0.15)
    assert result.statistic == pytest.approx(math.log(100) / error, abs=0.12)


@quietly
@pytest.mark.parametrize("interval", DIRECT_INTERVALS)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_pvalue_is_where_the_interval_meets_0(interval, alternative):
    options = suited(interval) | {"alternative": alternative}
    pvalue = mq.quantile_difference(X, Y + 0.2, 0.5, **options).pvalue
    for factor in (0.999, 1.001):
        level = 1 - pvalue * factor
        low, high = mq.quantile_difference(X, Y + 0.2, 0.5, confidence_level=level, **options)
        assert (low <= 0 <= high) == (factor < 1)


def test_swapping_the_samples_negates():
    forth, back = mq.quantile_difference(X, Y, [0.2, 0.7]), mq.quantile_difference(Y, X, [0.2, 0.7])
    assert_allclose(fields(forth), [-back.estimate, -back.high, -back.low, back.pvalue])


@quietly
def test_a_constant_sample_leaves_the_other_interval():
    assert tuple(mq.quantile_difference(X, np.zeros(500), 0.5)) == pytest.approx(
        tuple(mq.quantile_ci(X, 0.5))
    )
    assert fields(mq.quantile_difference(np.ones(50), np.ones(70), 0.5)).tolist() == [0, 0, 0, 1]


def test_large_integers_and_times_keep_every_bit():
    x, y = (X * 100).astype(int), (Y * 100).astype(int)
    small = mq.quantile_difference(x, y, 0.5, method="lower")
    large = mq.quantile_difference(x + 2**62, (y + 2**62).astype(np.uint64), 0.5, method="lower")
    assert_array_equal(fields(large), fields(small))
    times = mq.quantile_difference(
        x.astype("M8[s]"), (y * 1000).astype("M8[ms]"), 0.5, method="lower"
    )
    assert list(times) == [np.timedelta64(int(limit), "s") for limit in small]


@pytest.mark.parametrize("method", ["mid", "linear"])
def test_windows_give_what_tallies_give(method):
    x, y = RNG.normal(size=(2, 300_000)) + np.array([[0.05], [0]])
    p = [0.5, 0.9995]
    expected = fields(mq.quantile_difference(mq.Tally(x), mq.Tally(y), p, method=method))
    found = mq.quantile_difference(x, da.from_array(y, chunks=100_000), p, method=method)
    assert_array_equal(fields(found), expected)


def test_windows_that_miss_are_widened(monkeypatch):
    x, y = RNG.normal(size=(2, 300_000))
    expected = fields(mq.quantile_difference(mq.Tally(x), mq.Tally(y), 0.5))
    windows, spreads = _native.windows, set()

    def narrow(values, mask, request, counts, spread, *rest):
        spreads.add(spread)
        return windows(values, mask, request, counts, spread / 200, *rest)

    monkeypatch.setattr(_native, "windows", narrow)
    assert_array_equal(fields(mq.quantile_difference(x, y, 0.5)), expected)
    assert len(spreads) > 1


def test_a_short_sample_leaves_one_side_unbounded():
    with pytest.warns(mq.QuantileWarning, match="n = 150 gives no upper limit .* n >= 368"):
        result = mq.quantile_difference(np.tile(Y, 3), X, 0.99)
    assert result.low == -np.inf
    assert np.isfinite(result.high)


def test_missing_values_and_bad_input():
    assert np.isnan(fields(mq.quantile_difference(X, [1, np.nan], 0.5))).all()
    omitted = mq.quantile_difference(X, np.append(Y, np.nan), 0.5, nan_policy="omit")
    assert_array_equal(fields(omitted), fields(mq.quantile_difference(X, Y, 0.5)))
    with pytest.raises(ValueError, match="y has no observations"):
        mq.quantile_difference(X, [], 0.5)
    with pytest.raises(TypeError, match="cannot combine"):
        mq.quantile_difference(X, np.arange(9).astype("m8[s]"), 0.5)
    with pytest.raises(TypeError, match="select a column"):
        mq.quantile_difference(X, pd.DataFrame({"y": Y, "z": Y}), 0.5)
    with pytest.raises(ValueError, match="does not resample"):
        mq.quantile_difference(X, Y, 0.5, interval="bca")


def test_it_prints_both_sizes_and_the_pvalue():
    title, header, row = repr(mq.quantile_difference(X, Y, 0.5)).splitlines()
    assert title == "x minus y: 95% score interval (method: mid)"
    assert (header.split()[-1], row.split()[:3]) == ("pvalue", ["150", "220", "0.5"])
