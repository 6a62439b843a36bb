"""Inputs that quantile libraries get wrong, each along every path to an estimate."""

import pickle
import time
import warnings

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import special

import midquantile as mq
from midquantile import _native

METHODS = [name for name, _, _, _ in _native.definitions()]
WEIGHTED = [name for name, _, _, weighted in _native.definitions() if weighted]


def stacked(x, axis):
    return (np.ma.stack if np.ma.isMA(x) else np.stack)([x, x[::-1]], axis=axis)


def rows(x, p, **options):
    return mq.quantile(stacked(x, 0), p, axis=1, **options)[..., 0][()]


def columns(x, p, **options):
    return mq.quantile(stacked(x, 1), p, axis=0, **options)[..., 0][()]


def grouped(x, p, **options):
    return mq.grouped_quantile(x, np.zeros(len(x), int), p, **options).values[..., 0][()]


def chunks(x, p, **options):
    tally = mq.Tally.from_chunks([x[:1], x[1:]])
    return mq.quantile(pickle.loads(pickle.dumps(tally)), p, **options)


PATHS = {
    "plain": mq.quantile,
    "general": lambda x, p, **o: mq.quantile(x, [p], **o)[0],
    "grouped": grouped,
    "tally": lambda x, p, **o: mq.quantile(mq.Tally(x), p, **o),
    "chunks": chunks,
    "counts": lambda x, p, **o: mq.quantile(x, p, counts=np.ones(len(x), int), **o),
    "weights": lambda x, p, **o: mq.quantile(x, p, weights=np.full(len(x), 0.3), **o),
    "grouped weights": lambda x, p, **o: grouped(x, p, weights=np.full(len(x), 0.1), **o),
    "compared": lambda x, p, method: mq.compare_methods(x, p)[method],
    "rows": rows,
    "columns": columns,
    "dask": lambda x, p, **o: mq.quantile(da.from_array(x, len(x) // 2 + 1), p, **o),
}
NUMPY_ONLY = {"rows", "columns", "dask"}

CENTURIES = np.array(["1750-01-01", "2200-01-01"], "M8[ns]")
MIDDLE = np.datetime64(sum(CENTURIES.view(np.int64).tolist()) // 2, "ns")
RATINGS = pd.Categorical(["low", "mid", "mid", "high", "high"], ["low", "mid", "high"], True)

CASES = {
    "rounding in np": (np.arange(10, 251, 10), 0.28, "inverted_cdf", 70),
    "generated p": (np.arange(1, 11), np.linspace(0, 1, 11)[3], "averaged_inverted_cdf", 3.5),
    "infinity": (np.array([2, 7, np.inf]), 0.5, "linear", 7),
    "infinity, mid": (np.array([-np.inf, 7, np.inf]), 0.5, "mid", 7),
    "beside infinity": (np.array([5] * 99 + [np.inf]), [0.5, 0.99, 0.995], "mid", [5, 5, np.inf]),
    "beside minus infinity": (
        np.array([-np.inf, 5, 5, 5]),
        [0.2, 0.25, 0.5],
        "mid",
        [-np.inf, 5, 5],
    ),
    "last bit of a median": (np.array([0.1, 0.5]), 0.5, "linear", 0.3),
    "part of a second": (
        np.array([1, 2, 2, 3, 3], "m8[s]"),
        0.5,
        "mid",
        np.timedelta64(2250, "ms"),
    ),
    "tied infinity": (np.array([2, np.inf, np.inf]), 0.9, "linear", np.inf),
    "integer wrap": (np.array([-90, 110], np.int8), [0.25, 0.5], "linear", [-40, 10]),
    "widest integers": (np.array([-(2**63), 2**62]), 0.5, "linear", -(2**61)),
    "float overflow": (np.array([-1.5e308, 1.5e308]), 0.5, "linear", 0),
    "float overflow, mid": (np.array([-1.5e308, 1.5e308]), 0.5, "mid", 0),
    "large integers": (2**60 + np.array([1, 3, 5]), 0.5, "inverted_cdf", 2**60 + 3),
    "time overflow": (CENTURIES, 0.5, "linear", MIDDLE),
    "time overflow, mid": (CENTURIES, 0.5, "mid", MIDDLE),
    "narrow floats": (np.full(70_000, 2, np.float16), 0.5, "linear", 2),
    "booleans": (np.array([False] * 4 + [True]), 0.5, "mid", pytest.approx(0.2, rel=1e-15)),
    "signed zeros": (np.array([-0.0, 0.0, 0.0, 4.0]), 0.5, "mid", 1),
    "masks": (np.ma.masked_equal([2, 900, 4, 6, 900], 900), 0.5, "linear", 4),
    "nullable": (pd.array([4, None, 7, 10]), 0.25, "linear", 5.5),
    "categories": (RATINGS, 0.5, "inverted_cdf", "mid"),
}


@pytest.mark.parametrize(
    ("case", "path"),
    [
        (case, path)
        for case in CASES
        for path in PATHS
        if isinstance(CASES[case][0], np.ndarray) or path not in NUMPY_ONLY
    ],
)
def test_case(case, path):
    x, p, method, expected = CASES[case]
    result = PATHS[path](x, p, method=method)
    if not isinstance(expected, np.datetime64 | np.timedelta64):
        result = np.asarray(result).tolist()
    assert result == expected


@pytest.mark.filterwarnings("ignore:method .* is undefined")
@pytest.mark.parametrize("path", PATHS)
def test_ties_do_not_drift(path):
    p = np.linspace(0, 1, 41)
    for method in WEIGHTED if "weights" in path else METHODS:
        result = PATHS[path](np.full(7, 1.7), p, method=method)
        # The grouped-data definition spreads a value over its class by design.
        if method != "grouped":
            assert set(result[~np.isnan(result)]) == {1.7}, method


@pytest.mark.parametrize("path", [path for path in PATHS if "grouped" not in path])
@pytest.mark.parametrize("method", ["mid", "inverted_cdf"])
def test_empty(path, method):
    with pytest.warns(mq.QuantileWarning, match="empty"):
        result = PATHS[path](np.empty(0, int), [0.1, 0.5, 0.9], method=method)
    assert_array_equal(result, np.full(3, np.nan), strict=True)


WEIGHTED_PATHS = pytest.mark.parametrize("path", [mq.quantile, rows, columns, grouped])


@WEIGHTED_PATHS
@pytest.mark.parametrize("weights", [[0, 0, 0], [1, -1, 1], [1, np.inf, 1]])
def test_invalid_weights(path, weights):
    with pytest.raises(ValueError, match="weights"):
        path(np.array([3, 6, 9]), 0.5, weights=weights)


@WEIGHTED_PATHS
@pytest.mark.parametrize("scale", [1e-300, 1, 40, 1e300])
@pytest.mark.parametrize("method", ["mid", "inverted_cdf", "averaged_inverted_cdf"])
def test_scale_of_weights(path, scale, method):
    weights = scale * np.array([0.025, 0.05, 0.025])
    assert path(np.array([10, 20, 40]), 0.5, weights=weights, method=method) == 20


@WEIGHTED_PATHS
def test_rounding_in_weights(path):
    assert path(np.arange(1, 7), 0.5, weights=[0.3] * 6, method="inverted_cdf") == 3


@WEIGHTED_PATHS
def test_row_order_under_weights(path):
    a, b = (path(np.array([5, 5, 9, 9]), 0.5, weights=w) for w in ([1, 3, 2, 4], [3, 1, 4, 2]))
    # The mid-probabilities are 0.2 and 0.7.
    assert a == b == pytest.approx(7.4, rel=1e-15)


@WEIGHTED_PATHS
@pytest.mark.parametrize("name", ["counts", "weights"])
def test_a_zero_makes_even_a_nan_absent(path, name):
    x = np.array([1, np.nan, 3, np.nan, 5])
    assert path(x, 0.5, **{name: [1, 0, 1, 0, 1]}) == 3


@WEIGHTED_PATHS
@pytest.mark.parametrize("method", WEIGHTED)
def test_weighted_ends(path, method):
    assert path(np.array([3, 30, 70]), [0, 1], weights=[1, 9, 2], method=method).tolist() == [3, 70]


@WEIGHTED_PATHS
@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_narrow_weights_meet_a_break_point(path, dtype):
    weights = np.array([0.1, 0.2, 0.3], dtype)
    assert path(np.array([1, 2, 3]), 0.5, weights=weights, method="r2") == 2.5
    assert path(np.array([1, 2, 3]), 0.51, weights=weights, method="r2") == 3


@WEIGHTED_PATHS
@pytest.mark.parametrize("name", ["counts", "weights"])
@pytest.mark.parametrize("load", [[1, np.nan, 1], [1, None, 1], pd.array([1, None, 1])], ids=str)
def test_a_missing_row_needs_no_weight(path, name, load):
    x = np.array([2, np.nan, 8])
    assert path(x, 0.5, nan_policy="omit", **{name: load}) == 5
    assert path(np.ma.masked_invalid(x), 0.5, **{name: load}) == 5
    assert np.isnan(path(x, 0.5, **{name: load}))
    with pytest.raises(ValueError, match=f"{name} has missing values where x has none"):
        path(np.array([2, 5, 8]), 0.5, nan_policy="omit", **{name: load})


NOISY = np.array([0.3, 0.3, 0.1 + 0.2, 0.1 + 0.2, 1.3])


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("p", [0.1, 0.5, 0.6, 0.75])
def test_a_tie_split_by_rounding_warns(path, p):
    with pytest.warns(mq.QuantileWarning, match="differ only by rounding error"):
        PATHS[path](NOISY, p, method="mid")


@pytest.mark.parametrize("path", [path for path in PATHS if path != "compared"])
def test_a_support_mends_a_split_tie(path):
    assert PATHS[path](NOISY, 0.5, support=[0.3, 1.3]) == pytest.approx(0.5, rel=1e-15)
    for x in (np.array([0.3, 0.3]), np.float32([0.3, 0.3])):
        assert PATHS[path](x, 0.5, support=np.linspace(0, 1, 11)) == pytest.approx(0.3, rel=1e-15)
    # This range misses both whole numbers.
    tenths = np.arange(-1, 2, 0.1)
    assert PATHS[path](np.array([0, 1, 1]), 2 / 3, support=tenths) == pytest.approx(1)
    with pytest.raises(ValueError, match="outside the declared support"):
        PATHS[path](np.array([0.3, 0.30001]), 0.5, support=tenths)


def test_differences_to_one_decimal_warn_wherever_the_median_lies():
    rng = np.random.default_rng(0)
    before = rng.integers(500, 1000, (200, 1000))
    change = rng.poisson(rng.uniform(3, 9, (200, 1)), before.shape)
    noisy = (before + change) / 10 - before / 10
    expected = mq.median(change, axis=1, support="counts") / 10
    assert mq.median(noisy, axis=1, support=np.arange(0, 5, 0.1)) == pytest.approx(expected)
    for x, right in zip(noisy, mq.median(change, axis=1) / 10, strict=True):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = mq.median(x)
        assert caught or found == pytest.approx(right)


def test_close_values_that_are_meant_do_not_warn():
    for x in (1e15 + np.arange(5.0), 1.7e9 + np.arange(5) / 1000, np.arange(5) * 1.6e-19):
        assert mq.median(np.repeat(x, 3)) == x[2]


def test_last_bits_of_a_decimal_p():
    x = np.array([15, 20, 35, 40, 50])
    for path in set(PATHS) - {"weights", "grouped weights"}:
        assert PATHS[path](x, 0.4, method="weibull") == 26, path


def test_an_even_median_is_that_of_numpy():
    pairs = np.random.default_rng(0).normal(size=(5000, 2))
    for method in ("linear", "mid", "midpoint", "r2", "r8"):
        assert_array_equal(mq.median(pairs, axis=1, method=method), np.median(pairs, axis=1))


@pytest.mark.parametrize("n", [10**9, 10**12, 10**15])
def test_harrell_davis_in_the_tail_of_a_huge_sample(n):
    # The beta law tends to a gamma law with shape 5, and the zeros end at 5.
    expected = pytest.approx(special.gammaincc(5, 5), rel=1e-8)
    assert mq.quantile([0, 1], 5 / n, counts=[5, n - 5], method="harrell_davis") == expected


def cpu_seconds(function):
    def once():
        start = time.process_time()
        function()
        return time.process_time() - start

    return min(once() for _ in range(3))


@pytest.mark.parametrize("path", ["plain", "rows", "grouped", "tally", "weights"])
def test_many_p_cost_far_less_than_a_selection_each(path):
    x, p = np.random.default_rng(0).normal(size=20_000), np.linspace(0, 1, 15_000)
    few, many = (cpu_seconds(lambda q=q: PATHS[path](x, q, method="mid")) for q in (p[::1000], p))
    assert many < 50 * few


@pytest.mark.parametrize("path", ["plain", "rows", "grouped", "weights"])
def test_patterns_cost_no_more_than_random_data(path):
    ramp = np.arange(200_000.0)
    patterns = [ramp * 0, ramp, ramp[::-1], np.minimum(ramp, ramp[::-1]), ramp % 1024]
    shuffled = np.random.default_rng(0).permutation(ramp)
    usual = cpu_seconds(lambda: PATHS[path](shuffled, 0.5, method="linear"))
    for x in patterns:
        assert PATHS[path](x, 0.5, method="linear") == np.median(x)
        # Quadratic time would be thousands of times slower.
        assert cpu_seconds(lambda x=x: PATHS[path](x, 0.5, method="linear")) < 50 * usual


def test_moving_quantiles_share_these_rules():
    assert mq.rolling_quantile(NOISY, 5, 0.5, support=[0.3, 1.3])[-1] == pytest.approx(0.5)
    assert mq.rolling_quantile([5, 5, 5, np.inf], 4, 0.5)[-1] == 5
    pairs = np.random.default_rng(0).normal(size=1000)
    expected = np.median([pairs[:-1], pairs[1:]], axis=0)
    for method in ("mid", "linear"):
        assert_array_equal(mq.rolling_quantile(pairs, 2, 0.5, method=method)[1:], expected)
