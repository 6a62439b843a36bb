"""Simulated moments and coverage against values that are known exactly.

A check within five standard errors has a false-alarm rate of 6e-7.
"""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq
from inference.suited import suited
from midquantile._inference.procedure import INTERVALS
from reference.resamples import marginal_law, mean_and_variance, resamples

VALUES, COUNTS = [1, 2, 5], [2, 5, 3]
THREE = mq.Discrete(VALUES, [0.2, 0.5, 0.3])


def assert_covers(result, exact):
    error = math.sqrt(exact * (1 - exact) / result.n_simulations)
    assert abs(result.coverage - exact) < 5 * error
    assert result.coverage_error == pytest.approx(error, rel=0.15)


@pytest.mark.parametrize("n", [2, 9], ids=["drawn", "counted"])
def test_moments_are_those_of_the_enumeration(n):
    law = marginal_law(VALUES, COUNTS, 0.6, size=n)
    mean, variance = map(float, mean_and_variance(law))
    fourth = sum(float(mass) * (float(value) - mean) ** 4 for value, mass in law)
    result = mq.simulate(THREE, 0.6, n, interval=None, n_simulations=40_000, rng=1)
    assert result.truth == pytest.approx(2 + 3 * (0.6 - 0.45) / 0.4)
    assert abs(result.mean - mean) < 5 * math.sqrt(variance / 40_000)
    assert abs(result.variance - variance) < 5 * math.sqrt((fourth - variance**2) / 40_000)
    assert result.bias == result.mean - result.truth
    assert result.coverage is result.low is None


def test_coverage_of_order_statistics_is_binomial():
    """For the median of 20, the limits are X(6) and X(15)."""
    result = mq.simulate(stats.expon(), 0.5, 20, method="linear", n_simulations=4000, rng=2)
    assert result.interval == "order_statistic"
    assert_covers(result, 1 - 2 * stats.binom.cdf(5, 20, 0.5))
    assert result.median_width == np.median(result.high - result.low)


@pytest.mark.parametrize(
    ("interval", "alternative", "exact"),
    [("percentile", "two-sided", 30 / 32), ("bc", "two-sided", 25 / 32), ("bc", "less", 31 / 32)],
)
def test_coverage_of_the_bootstrap_median_of_five(interval, alternative, exact):
    """The limits are X(1) or X(2), and X(5), in all but a negligible share of the samples."""
    options = {"method": "linear", "interval": interval, "alternative": alternative}
    assert_covers(
        mq.simulate(stats.norm(3, 2), 0.5, 5, n_simulations=4000, rng=3, **options), exact
    )


def test_coverage_is_that_of_quantile_ci_over_all_samples():
    options, truth = {"confidence_level": 0.8, "support": VALUES}, 3.125
    exact = 0.0
    for drawn, probability in resamples(COUNTS, 10):
        low, high = mq.quantile_ci(VALUES, 0.6, counts=drawn, **options)
        exact += float(probability) * (low <= truth <= high)
    assert_covers(mq.simulate(THREE, 0.6, 10, rng=4, **options), exact)


@pytest.mark.parametrize("interval", INTERVALS)
def test_every_interval_sees_the_same_samples_for_any_workers(interval):
    options = {"n_simulations": 60, "n_resamples": 99, "n_inner_resamples": 10, "rng": 5}
    options["method"] = suited(interval)["method"]
    one, two = (
        mq.simulate(stats.norm(), [0.3, 0.5], 60, interval=interval, workers=workers, **options)
        for workers in (1, 2)
    )
    assert_array_equal([one.low, one.high], [two.low, two.high])
    alone = mq.simulate(stats.norm(), 0.5, 60, interval=None, **options)
    assert_array_equal(one.estimates[1], alone.estimates)
    assert np.all(one.low <= one.high)
    assert np.all(one.coverage > 0.5)


def test_the_exact_bootstrap_is_simulated_too():
    options = {"method": "linear", "interval": "percentile", "n_simulations": 20, "rng": 6}
    exact = mq.simulate(stats.norm(), 0.5, 5, n_resamples=math.inf, **options)
    drawn = mq.simulate(stats.norm(), 0.5, 5, n_resamples=9999, **options)
    assert_allclose([exact.low, exact.high], [drawn.low, drawn.high])


def test_a_discrete_population_costs_nothing_more_for_a_huge_n():
    n = 10**12
    result = mq.simulate(stats.bernoulli(0.3), 0.5, n, support=range(2), rng=7)
    assert result.variance == pytest.approx(0.21 / n, rel=5 * math.sqrt(2 / 10_000))
    assert_covers(result, 0.95)


@pytest.mark.parametrize(
    ("method", "p", "truth"),
    [("linear", 0.7, 2), ("averaged_inverted_cdf", 0.7, 3.5), ("grouped", 0.6, 2.3)],
)
def test_the_truth_is_what_the_definition_estimates(method, p, truth):
    result = mq.simulate(THREE, p, 10, method=method, interval=None, n_simulations=2)
    assert result.truth == pytest.approx(truth)


def test_table_and_progress(capsys):
    result = mq.simulate(THREE, [0.3, 0.6], 30, n_simulations=1500, rng=8, progress=True)
    assert "1500/1500" in capsys.readouterr().err
    assert repr(result).startswith("1,500 simulated samples (method: mid), 95% score interval\n")
    assert_array_equal(result.to_frame("pandas")["coverage"], result.coverage)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"population": [1, 2]}, TypeError, "population"),
        ({"n": 0}, ValueError, "n must be at least 1"),
        ({"population": stats.norm(), "n": 10**9}, ValueError, "at most 10,000,000"),
        ({"n_simulations": 10**12}, ValueError, "n_simulations must be at most"),
        ({"interval": "scor"}, ValueError, "did you mean 'score'"),
        ({"resample_size": 5}, ValueError, "does not resample"),
        ({"method": "tukey", "p": 0.3}, ValueError, "undefined"),
        ({"support": range(3)}, ValueError, "support"),
        ({"support": range(3), "method": "grouped"}, ValueError, "support"),
        (
            {"population": stats.norm(), "support": range(3), "method": "grouped"},
            ValueError,
            "supp",
        ),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        mq.simulate(**({"population": THREE, "p": 0.5, "n": 10} | arguments))


class TestRequiredSampleSize:
    """The order-statistic interval of a median covers 0.969 at n = 6, 0.992 at 8, 0.961 at 9,
    0.951 at 17, and has no limits at 5. Each lies over four standard errors from its threshold."""

    @staticmethod
    def required(sizes, p=0.5, **more):
        options = {"method": "linear", "tolerance": 0.033, "n_simulations": 3000, "rng": 9}
        return mq.required_sample_size(stats.norm(), p, sizes=sizes, **(options | more))

    def test_every_larger_size_must_pass(self):
        assert self.required([6, 9]) == 6
        required = self.required([17, 6, 8, 9])
        assert (required, type(required)) == (9, int)

    def test_conservative_coverage_may_pass_but_infinite_limits_may_not(self):
        assert self.required([5, 6, 8], allow_conservative=True) == 6

    def test_no_size_passes(self):
        with pytest.warns(mq.QuantileWarning, match="n = 8.*allow_conservative"):
            assert self.required([6, 8]) == math.inf
        with pytest.warns(mq.QuantileWarning, match="p = 0.99"):
            assert self.required([9], [[0.5, 0.99]]).tolist() == [[9, math.inf]]

    @pytest.mark.parametrize(
        ("sizes", "more", "error"),
        [([], {}, ValueError), (5, {}, TypeError), ([5], {"tolerance": 0}, ValueError)],
    )
    def test_bad_arguments(self, sizes, more, error):
        with pytest.raises(error, match=r"sizes|tolerance"):
            self.required(sizes, **more)
