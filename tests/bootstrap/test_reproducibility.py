"""One seed, one result: whatever the threads, the order of the rows or the container."""

import pickle
import warnings

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import midquantile as mq
from midquantile import _native
from midquantile._inference.resampling import RESAMPLING_INTERVALS

_RNG = np.random.default_rng(0)
_N = 150_000
DATA = {
    "continuous": _RNG.normal(size=_N),
    "rounded": _RNG.normal(size=_N).round(3),
    "counts": _RNG.poisson(3, _N),
    "half zeros": np.where(_RNG.random(_N) < 0.5, 0, _RNG.exponential(size=_N)),
}
P = [0.9, 0.3, 0.5]


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize(
    "options",
    [{}, {"resample_size": 200}, {"method": "harrell_davis", "n_resamples": 20}],
    ids=["mid", "m of n", "harrell_davis"],
)
@pytest.mark.filterwarnings("ignore:every resample has the same")
def test_same_bits_for_any_workers_order_and_container(data, options):
    def run(x, **more):
        result = mq.bootstrap(x, P, rng=11, **({"n_resamples": 700} | options | more))
        return np.column_stack([result.replicates, result.standard_error, result.bias])

    x = DATA[data]
    values, counts = np.unique(x, return_counts=True)
    expected = run(x, workers=1)
    assert_array_equal(run(x, workers=3), expected)
    assert_array_equal(run(np.sort(x)[::-1]), expected)
    assert_array_equal(run(mq.Tally(x)), expected)
    assert_array_equal(run(values, counts=counts), expected)
    assert_array_equal(run(da.from_array(x, chunks=40_000)), expected)


@pytest.mark.parametrize("data", ["continuous", "half zeros"])
@pytest.mark.parametrize("interval", RESAMPLING_INTERVALS)
def test_every_route_to_an_interval_gives_the_same_bits(data, interval):
    x, options = DATA[data], {"n_resamples": 299, "rng": 12}
    with warnings.catch_warnings(record=True, action="always") as caught:
        expected = tuple(mq.quantile_ci(mq.Tally(x), P, interval=interval, workers=1, **options))
        assert_array_equal(tuple(mq.quantile_ci(x, P, interval=interval, **options)), expected)
        result = mq.bootstrap(x, P, **options)
        assert_array_equal(tuple(result.confidence_interval(interval=interval)), expected)
    # Each route warns once that p = 0.3 is among the zeros.
    assert ["large tie" in str(w.message) for w in caught] == [True] * 3 * (data == "half zeros")


def test_a_narrow_window_is_widened_without_new_seeds(monkeypatch):
    x, windows, reads = np.random.default_rng(13).normal(size=10**5), _native.windows, []
    options = {"interval": "percentile", "n_resamples": 99, "rng": 13}
    expected = tuple(mq.quantile_ci(mq.Tally(x), 0.5, **options))

    def narrow(values, mask, request, counts, spread, *rest):
        reads.append(spread)
        return windows(values, mask, request, counts, spread / 200, *rest)

    monkeypatch.setattr(_native, "windows", narrow)
    assert tuple(mq.quantile_ci(x, 0.5, **options)) == expected
    assert len(reads) > 1


def test_seeds_differ_and_a_generator_moves_on():
    x, rng = DATA["continuous"][:500], np.random.default_rng(14)
    first, second = (mq.bootstrap(x, 0.5, rng=rng).replicates for _ in range(2))
    assert_array_equal(first, mq.bootstrap(x, 0.5, rng=14).replicates)
    # Correlations have a standard deviation of 0.01: false alarms under 1e-5 in all.
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.05
    for lag in (1, 256, 512):
        assert abs(np.corrcoef(first[lag:], first[:-lag])[0, 1]) < 0.05


def test_more_resamples_extend_fewer_and_the_order_of_p_is_immaterial():
    x = DATA["rounded"][:2000]
    many = mq.bootstrap(x, P, n_resamples=1000, rng=15).replicates
    assert_array_equal(
        mq.bootstrap(x, P[::-1], n_resamples=300, rng=15).replicates, many[::-1, :300]
    )


def test_a_result_outlives_its_data_and_pickles():
    x = DATA["continuous"].copy()
    result = mq.bootstrap(x, P, n_resamples=199, rng=16)
    expected = tuple(result.confidence_interval(interval="studentized"))
    x[:] = 0
    copy = pickle.loads(pickle.dumps(result))
    assert_array_equal(copy.replicates, result.replicates)
    assert_array_equal(tuple(copy.confidence_interval(interval="studentized")), expected)
