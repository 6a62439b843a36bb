"""The allowance for values that a sample missed, its ends, and its tails."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import midquantile as mq

INFLATED = mq.Mixture([mq.Discrete([0], [1]), stats.poisson(8)], [0.8, 0.2])


def test_a_rare_value_beside_a_tie_is_covered():
    """Without the allowance the coverage is 0.55. 0.93 is 4 errors under 0.95: 1 in 30,000."""
    assert mq.simulate(INFLATED, 0.5, 1000, n_simulations=2000, rng=0).coverage > 0.93


def test_one_row_in_a_thousand_is_no_difference():
    x, y = (
        mq.Tally([0, 3, 4, 5], [800, 6, 12, 182]),
        mq.Tally([0, 1, 3, 4, 5], [800, 1, 5, 12, 182]),
    )
    assert mq.quantile_difference(x, y, 0.5).pvalue > 0.4


def test_different_lists_of_prices_still_differ():
    x, y = mq.Tally([0, 5, 10], [500] * 3), mq.Tally([0, 6, 10], [500] * 3)
    assert mq.quantile_difference(x, y, 0.5).pvalue < 1e-3


@pytest.mark.parametrize(
    ("values", "counts"), [([0, 5, 10], [30, 30, 30]), (range(6), [40, 50, 30, 4, 1, 1])]
)
def test_filled_values_and_counts_without_gaps_need_no_allowance(values, counts):
    x, p = mq.Tally(values, counts), [0.3, 0.5, 0.7]
    assert_allclose(list(mq.quantile_ci(x, p)), list(mq.quantile_ci(x, p, support=values)))


@pytest.mark.parametrize(
    ("interval", "twos"), [("score", 49), ("score", 26), ("normal", 24), ("percentile", 26)]
)
def test_a_tie_at_the_end_of_the_sample_warns(interval, twos):
    with pytest.warns(mq.QuantileWarning) as caught:
        mq.quantile_ci([2] * twos + [3] * (50 - twos), 0.25, interval=interval)
    assert any("support=" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "x", [[0] * 49 + [1], [False] * 49 + [True], pd.Categorical([*"b" * 49, "c"], [*"bc"], True)]
)
def test_a_natural_end_does_not(x):
    assert tuple(mq.quantile_ci(x, 0.25)) == (0, 0)


def test_few_observations_beyond_p_have_the_binomial_p_value():
    x = [*range(1, 49), 60, 61]
    found = mq.quantile_test(x, 50, 0.99, alternative="greater")
    assert found.pvalue == pytest.approx(stats.binom.sf(1, 50, 0.01))


LEVELS = ["low", "mid", "high"]


@pytest.mark.parametrize("interval", ["score", "order_statistic", "nyblom"])
def test_categories_bound_the_interval(interval):
    x = pd.Categorical(["low"] * 6 + ["mid"] * 6, LEVELS, ordered=True)
    with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
        assert mq.quantile_ci(x, 0.95, interval=interval).high == 2


def test_a_support_of_labels_and_the_printed_positions():
    x = pd.Categorical(np.repeat(LEVELS, [20, 50, 30]), LEVELS, ordered=True)
    found = mq.quantile_ci(x, 0.5, support=LEVELS)
    assert tuple(found) == tuple(mq.quantile_ci(x.codes, 0.5, support=range(3)))
    assert "position" in repr(found)
    assert "nearest" in repr(found)


@pytest.mark.parametrize(
    "x",
    [
        mq.Tally([0, 3, 4, 5], [800, 2, 12, 186]),
        np.r_[np.zeros(700), np.random.default_rng(0).lognormal(size=300)],
    ],
    ids=["gap", "atom"],
)
@pytest.mark.parametrize(
    "route",
    [
        lambda x: mq.quantile_ci(x, 0.5, interval="percentile", rng=0),
        lambda x: mq.quantile_ci(x, 0.5, interval="normal"),
        lambda x: mq.quantile_test(x, 0, interval="normal"),
        lambda x: mq.quantile_difference(x, x, 0.5, interval="normal"),
        lambda x: mq.bootstrap(x, 0.5, rng=0).confidence_interval(),
    ],
)
def test_intervals_without_the_allowance_warn_on_every_route(x, route):
    with pytest.warns(mq.QuantileWarning) as caught:
        route(x)
    assert any("interval='score'" in str(warning.message) for warning in caught)


def test_replicates_without_spread_at_one_p_hide_no_doubt_about_another():
    x = np.r_[np.zeros(700), np.random.default_rng(0).lognormal(size=300)]

    def said(p):
        with pytest.warns(mq.QuantileWarning) as caught:
            mq.quantile_ci(x, p, interval="percentile", rng=0)
        return " ".join(str(warning.message) for warning in caught)

    assert said(0.5)[:40] not in said(0.1)
    assert said(0.5)[:40] in said([0.1, 0.5])


def test_the_p_value_of_a_difference_follows_its_interval():
    rng = np.random.default_rng(1)
    for _ in range(30):
        x, y = (INFLATED.rvs(400, rng=rng) for _ in range(2))
        found = mq.quantile_difference(x, y, 0.7)
        assert (found.pvalue < 1) == (found.estimate != 0)
        for factor in (0.98, 1.02) if 0 < found.pvalue < 0.97 else ():
            low, high = mq.quantile_difference(
                x, y, 0.7, confidence_level=1 - factor * found.pvalue
            )
            assert (low <= 0 <= high) == (factor < 1)


def test_the_allowance_never_narrows_the_interval():
    """An empty 29 would pull the lower limit towards the large tie at 30."""
    values, counts = [20, 25, 28, 30, 33, 35, 40], [845, 8, 3, 64, 3, 2, 75]
    own, declared = (mq.quantile_ci(values, 0.9, counts=counts, support=s) for s in (None, values))
    assert own.low == declared.low
    assert own.high >= declared.high


@pytest.mark.parametrize(
    ("values", "counts"), [([1, 5], [6, 44]), ([0, 5], [44, 6]), ([3, 4], [45, 5])]
)
def test_a_few_rows_beside_one_tie_warn(values, counts):
    with pytest.warns(mq.QuantileWarning, match="fewer than 12 observations lie outside"):
        mq.quantile_ci(values, 0.5 if values[0] < 3 else 0.6, counts=counts)
