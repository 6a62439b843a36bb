"""What every entry in the table of intervals must do."""

import warnings

import dask.array as da
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq
from inference.suited import suited
from midquantile._inference.procedure import DIRECT_INTERVALS, INTERVALS

pytestmark = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
every = pytest.mark.parametrize("interval", INTERVALS)
direct = pytest.mark.parametrize("interval", DIRECT_INTERVALS)
P = [0.2, 0.5, 0.8]
RNG = np.random.default_rng(5)
TIED, UNTIED = RNG.poisson(9, 300), RNG.lognormal(size=300)
data = pytest.mark.parametrize("x", [TIED, UNTIED], ids=["tied", "untied"])


def ci(x, interval, p=P, **options):
    if interval not in DIRECT_INTERVALS:
        options = {"n_resamples": 199, "rng": 1} | options
    return mq.quantile_ci(x, p, **suited(interval) | options)


def fields(result):
    return np.array([result.estimate, result.low, result.high, result.standard_error], float)


@every
@data
def test_raw_counted_and_tallied_agree(interval, x):
    raw = ci(x, interval)
    values, counts = np.unique(x, return_counts=True)
    assert_array_equal(fields(ci(values, interval, counts=counts)), fields(raw))
    assert_array_equal(fields(ci(mq.Tally(x), interval)), fields(raw))
    method = suited(interval)["method"]
    assert_array_equal(raw.estimate, mq.quantile(x, P, method=method))
    assert (raw.interval, raw.method, raw.n) == (interval, method, 300)


@every
def test_a_window_gives_what_the_whole_tally_gives(interval):
    x = np.random.default_rng(1).exponential(size=300_000)
    x[::3] = 0
    expected = fields(ci(mq.Tally(x), interval))
    assert_array_equal(fields(ci(x, interval)), expected)
    assert_array_equal(fields(ci(da.from_array(x, chunks=80_000), interval)), expected)


@every
@data
def test_shift_and_scale(interval, x):
    assert_allclose(fields(ci(4 * x + 3, interval))[:3], 4 * fields(ci(x, interval))[:3] + 3)


@direct
@data
def test_reflection(interval, x):
    mirrored = ci(-x, interval, [0.8, 0.5, 0.2])
    assert_allclose(
        fields(ci(x, interval))[1:3],
        -fields(mirrored)[2:0:-1],
        rtol=1e-3 if interval == "kde" else 1e-12,
    )


@every
@data
def test_one_side_at_95_is_that_side_at_90(interval, x):
    both = ci(x, interval, confidence_level=0.9)
    less, greater = ci(x, interval, alternative="less"), ci(x, interval, alternative="greater")
    assert_allclose([greater.low, less.high], [both.low, both.high], rtol=1e-12)
    assert_array_equal([less.low, greater.high], [[-np.inf] * 3, [np.inf] * 3])


@every
def test_slices_groups_and_columns_agree(interval):
    block = UNTIED.reshape(3, 100)
    along = ci(block, interval, axis=1)
    grouped = ci(UNTIED, interval, by=np.repeat(["a", "b", "c"], 100))
    assert along.low.shape == (3, 3)
    assert_array_equal(fields(along)[..., 0], fields(ci(block[0], interval)))
    assert_array_equal(fields(grouped), fields(along))
    assert list(grouped.keys) == ["a", "b", "c"]
    for library in (pd, pl):
        columns = ci(library.DataFrame(dict(zip("abc", block, strict=True))), interval)
        assert_array_equal(fields(columns), fields(along))
        assert list(columns.keys) == ["a", "b", "c"]


@every
def test_shapes(interval):
    assert isinstance(ci(UNTIED, interval, 0.5).low, float)
    assert ci(UNTIED, interval, []).low.shape == (0,)
    cube = ci(UNTIED.reshape(2, 50, 3), interval, [[0.4], [0.5]], axis=1)
    assert (cube.high.shape, cube.n.shape) == ((2, 1, 2, 3), (2, 3))
    assert len(cube.to_frame()) == 12


@every
def test_times_are_computed_in_integers(interval):
    start = np.datetime64("2200-01-01T00:00:00.000000001")
    ticks = (UNTIED * 10_000).astype(np.int64)
    times, numbers = ci(start + ticks.astype("m8[ns]"), interval), ci(ticks, interval)
    assert (times.low.dtype, times.standard_error.dtype) == ("M8[ns]", "m8[ns]")
    # Rounding to ticks moves the estimate, each replicate and the step by up to half a tick each.
    slack = 10 if interval == "studentized" else 2
    assert_allclose((np.array(list(times)) - start).astype(int), list(numbers), atol=slack)
    assert np.isnat(ci(start + ticks.astype("m8[ns]"), interval, alternative="less").low).all()


@every
def test_missing_values(interval):
    x = np.append(UNTIED, np.nan)
    assert np.isnan(fields(ci(x, interval))).all()
    assert_array_equal(fields(ci(x, interval, nan_policy="omit")), fields(ci(UNTIED, interval)))
    with pytest.raises(ValueError, match="nan_policy"):
        ci(x, interval, nan_policy="raise")
    with pytest.raises(ValueError, match="no observations"):
        ci([], interval)


@every
@pytest.mark.parametrize(
    "x",
    [
        [2.0],
        [1.7] * 7,
        [2, 7, np.inf],
        [-np.inf, np.inf],
        [np.inf] * 3,
        [-1.5e308, 1.5e308] * 20,
        [0, 5e-324, 1e-323] * 9,
        np.array([-90, 110] * 20, np.int8),
        np.array([0, 2**64 - 1] * 20, np.uint64),
        [False] * 40 + [True] * 10,
    ],
)
def test_awkward_samples_give_ordered_limits(interval, x):
    result = ci(x, interval, [0, 0.25, 0.5, 1])
    assert np.all(result.low <= result.high)


@every
def test_a_limit_that_does_not_exist(interval):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = ci(UNTIED[:30], interval, 0.99)
    # log(0.025) / log(0.99) = 367.04
    # Woodruff's interval takes 30 rows to be worth 29.
    needed = f"n >= {381 if interval == 'woodruff' else 368}"
    assert sum("no upper limit" in str(w.message) and needed in str(w.message) for w in caught) == 1
    assert {w.filename for w in caught} == {__file__}
    if interval in ("score", "order_statistic", "nyblom"):
        assert result.high == np.inf
        assert ci(np.arange(367), interval, 0.99).high == np.inf
        assert ci(np.arange(368), interval, 0.99).high <= 367


@direct
@data
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_the_test_is_dual_to_the_interval(interval, x, alternative):
    x = np.append(x[:60], [0] * 25)
    low, high = ci(x, interval, confidence_level=0.9, alternative=alternative)
    edges = np.array([low[0], high[0], low[2], high[2]])
    edges = edges[np.isfinite(edges)]
    for q in [*(edges - 1e-7), *(edges + 1e-7), 0, x.max(), -1]:
        test = mq.quantile_test(x, q, P, alternative=alternative, **suited(interval))
        assert_array_equal(test.pvalue >= 0.1, (low <= q) & (q <= high))
