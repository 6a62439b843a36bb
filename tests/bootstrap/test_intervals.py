"""The five resampling intervals, against their formulas, SciPy, and the enumerated bootstrap."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq
from midquantile import _native
from midquantile._data.request import native_request
from midquantile._inference.resampling import RESAMPLING_INTERVALS
from midquantile._input.probability import as_probabilities
from reference.definitions import quantile
from reference.resamples import acceleration, least_quantile, marginal_law, mean_and_variance

pytestmark = pytest.mark.filterwarnings("ignore:on tied data the bootstrap")

X = np.random.default_rng(0).gamma(2, size=80)
TIED = [1, 2, 4, 7, 7, 9, 12, 15]


def corrected_levels(share, a, alpha):
    z0, z = stats.norm.ppf(share), stats.norm.ppf([alpha, 1 - alpha])
    return stats.norm.cdf(z0 + (z0 + z) / (1 - a * (z0 + z)))


@pytest.mark.parametrize("count", [999, 99_999])
def test_percentile_and_basic_limits_are_order_statistics(count):
    result = mq.bootstrap(X, 0.5, method="harrell_davis", n_resamples=count, rng=1)
    ordered, k = np.sort(result.replicates), (count + 1) // 20
    low, high = ordered[k - 1], ordered[count - k]
    assert tuple(result.confidence_interval(0.9)) == (low, high)
    basic = result.confidence_interval(0.9, "basic")
    assert_allclose(tuple(basic), 2 * result.estimate - np.array([high, low]), rtol=1e-14)
    assert_allclose(result.standard_error, np.std(ordered, ddof=1), rtol=1e-11)
    assert_allclose(result.bias, ordered.mean() - result.estimate, atol=1e-13)


@pytest.mark.parametrize("interval", RESAMPLING_INTERVALS)
def test_a_one_sided_limit_is_the_two_sided_one_at_twice_alpha(interval):
    result = mq.bootstrap(X, [0.3, 0.6], n_resamples=999, rng=2)
    low, high = result.confidence_interval(0.9, interval)
    less = result.confidence_interval(0.95, interval, alternative="less")
    greater = result.confidence_interval(0.95, interval, alternative="greater")
    assert_array_equal(tuple(less), [[-np.inf] * 2, high])
    assert_array_equal(tuple(greater), [low, [np.inf] * 2])


@given(
    x=st.lists(st.integers(0, 12), min_size=2, max_size=30),
    p=st.integers(0, 20).map(lambda k: k / 20),
    method=st.sampled_from(["mid", "linear", "inverted_cdf", "grouped", "harrell_davis"]),
)
def test_acceleration_is_that_of_the_whole_jackknife(x, p, method):
    estimates = {float(quantile([*x[:i], *x[i + 1 :]], p, method)) for i in range(len(x))}
    request, window = native_request(method, as_probabilities(p)), mq.Tally(x)._window
    found = _native.accelerations([window], request, "f", 1)[0]
    if len(estimates) == 1 or max(estimates) - min(estimates) > 1e-6:
        assert found == pytest.approx(acceleration(x, p, method), abs=1e-7)
    assert abs(found) <= 1 / 6


@pytest.mark.parametrize("method", ["linear", "hazen", "harrell_davis"])
@pytest.mark.parametrize("p", [0.5, 0.85])
def test_bca_is_scipys_on_the_same_replicates(method, p):
    """SciPy interpolates between replicates, so its limit lies within two of them of ours."""

    def statistic(x, axis):
        if method == "harrell_davis":
            return np.apply_along_axis(lambda row: stats.mstats.hdquantiles(row, p)[0], axis, x)
        return np.quantile(x, p, method=method, axis=axis)

    result = mq.bootstrap(X, p, method=method, rng=3)

    class Earlier:
        bootstrap_distribution = np.where(
            result.replicates == result.estimate, statistic(X, 0), result.replicates
        )

    theirs = stats.bootstrap((X,), statistic, n_resamples=0, bootstrap_result=Earlier)
    ordered = np.sort(result.replicates)
    ours = result.confidence_interval(interval="bca")
    for limit, other in zip(ours, theirs.confidence_interval, strict=True):
        below = ordered[np.searchsorted(ordered, limit) - 2]
        above = ordered[np.searchsorted(ordered, limit, "right") + 1]
        assert below - 1e-12 <= other <= above + 1e-12


def test_bc_counts_ties_in_full():
    """For the median of five, G(q) = 0.683, so the limits move up to X(2) and X(5)."""
    with pytest.warns(mq.QuantileWarning, match="no (lower|upper) limit"):
        ci = mq.bootstrap([1, 2, 3, 4, 5], 0.5, method="linear", rng=4).confidence_interval(
            0.95, "bc"
        )
    assert tuple(ci) == (2, 5)


@pytest.mark.parametrize("method", ["mid", "linear", "inverted_cdf"])
def test_bca_is_finite_on_ties(method):
    result = mq.bootstrap(TIED, 0.5, method=method, rng=5)
    low, high = result.confidence_interval(interval="bca")
    assert 1 <= low < result.estimate < high <= 15


def test_bca_on_two_million_values_takes_less_memory_than_they_do():
    x = np.random.default_rng(6).normal(size=2_000_000)
    tracemalloc.start()
    low, high = mq.bootstrap(x, 0.5, rng=6).confidence_interval(interval="bca")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 8
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(math.pi / 2 / x.size), rel=0.15)


def test_studentized_agrees_with_nested_resamples_that_are_built():
    """Our limits cut off the right share of independent pivots. False alarms: about 1e-5."""
    rng, x, count = np.random.default_rng(7), X[:24], 3000
    outer = rng.choice(x, (count, x.size))
    inner = outer[np.arange(count)[:, None, None], rng.integers(x.size, size=(count, 100, x.size))]
    errors = np.quantile(inner, 0.7, axis=2).std(axis=1, ddof=1)
    pivots = (np.quantile(outer, 0.7, axis=1) - np.quantile(x, 0.7)) / errors
    result = mq.bootstrap(x, 0.7, method="linear", rng=8)
    low, high = result.confidence_interval(0.8, "studentized")
    cuts = (result.estimate - np.array([high, low])) / result.standard_error
    margin = 4.6 * math.sqrt(0.09 * (1 / count + 1 / 9999))
    assert_allclose([np.mean(pivots < cuts[0]), np.mean(pivots > cuts[1])], 0.1, atol=margin)


def test_a_zero_inner_error_gives_way_to_the_samples_own():
    """Half the resamples of two values are constant. Their pivots are +-0.5 over the error."""
    with pytest.warns(mq.QuantileWarning, match="no (lower|upper) limit"):
        ci = mq.bootstrap([0, 1], 0.5, rng=9).confidence_interval(interval="studentized")
    assert_allclose(tuple(ci), (0, 1), atol=1e-15)


@pytest.mark.parametrize(
    ("method", "support"),
    [("mid", None), ("mid", range(1, 10)), ("linear", None), ("inverted_cdf", None)],
)
@pytest.mark.parametrize("p", [0.35, 0.5])
@pytest.mark.filterwarnings("ignore:the quantile lies beside a large tie")
def test_the_exact_bootstrap_is_the_enumeration(method, support, p):
    values, counts, options = [1, 2, 4, 9], [3, 2, 4, 3], {"method": method, "support": support}
    law = marginal_law(values, counts, p, **options)
    estimate = quantile(values, p, counts=counts, **options)
    mean, variance = mean_and_variance(law)
    result = mq.bootstrap(values, p, counts=counts, n_resamples=math.inf, **options)
    assert result.replicates.shape == (0,)
    assert result.bias == pytest.approx(float(mean - estimate), abs=1e-10)
    assert result.standard_error == pytest.approx(math.sqrt(variance), rel=1e-10)

    below = sum(mass for value, mass in law if value < estimate)
    equal = sum(mass for value, mass in law if value == estimate)
    levels = {"percentile": [0.1, 0.9], "bc": corrected_levels(float(below + equal), 0, 0.1)}
    if support is None:
        a = acceleration(np.repeat(values, counts).tolist(), p, method)
        levels["bca"] = corrected_levels(float(below + equal / 2), a, 0.1)
    for interval, pair in levels.items():
        expected = [float(least_quantile(law, Fraction(level))) for level in pair]
        assert_allclose(tuple(result.confidence_interval(0.8, interval)), expected, rtol=1e-12)
        if method == "mid":
            choice = {"interval": interval, "confidence_level": 0.8, "n_resamples": math.inf}
            ci = mq.quantile_ci(values, p, counts=counts, **choice, **options)
            assert_allclose(tuple(ci), expected, rtol=1e-12)


def test_the_exact_bootstrap_of_smaller_resamples():
    values, counts = [1, 2, 4, 9], [9, 6, 12, 9]
    law, estimate = marginal_law(values, counts, 0.4, size=9), quantile(values, 0.4, counts=counts)
    result = mq.bootstrap(values, 0.4, counts=counts, n_resamples=math.inf, resample_size=9)
    assert result.standard_error == pytest.approx(math.sqrt(mean_and_variance(law)[1]) / 2)
    limits = [float(estimate + least_quantile(law, level)) / 2 for level in (0.025, 0.975)]
    assert_allclose(tuple(result.confidence_interval()), limits)


def test_warnings():
    with pytest.warns(mq.QuantileWarning, match="n_resamples=19 is too few.*at least 39"):
        mq.bootstrap(X, 0.5, n_resamples=19).confidence_interval()
    mq.bootstrap(X, 0.5, n_resamples=39).confidence_interval()
    with pytest.warns(mq.QuantileWarning, match="n >= 368"):
        mq.bootstrap(X[:30], 0.99).confidence_interval()


@pytest.mark.parametrize(
    ("options", "interval", "message"),
    [
        ({"n_resamples": math.inf}, "studentized", "must be finite"),
        ({"resample_size": 4}, "bca", "leave out resample_size"),
        ({}, "percentil", "did you mean 'percentile'"),
    ],
)
def test_combinations_without_a_meaning_are_refused(options, interval, message):
    with pytest.raises(ValueError, match=message):
        mq.bootstrap(TIED, 0.5, **options).confidence_interval(interval=interval)
