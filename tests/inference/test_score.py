"""The score interval against its reference, closed forms and real data."""

import math
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.datasets import randhie

import midquantile as mq
from midquantile import _native
from reference.score import score_interval, signed_root

quietly = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
POINTS = [-7, -2, -1, 0, 1, 3, 4, 10]
samples = st.lists(st.sampled_from(POINTS), min_size=2, max_size=60).filter(
    lambda x: len(set(x)) > 1
)
probabilities = st.sampled_from([0.05, 0.1, 0.25, 0.3, 0.5, 0.6, 0.75, 0.9])
alternatives = st.sampled_from(["two-sided", "less", "greater"])
supports = st.sampled_from([None, POINTS, [-20, -9, -8, *POINTS, 11, 12, 30], list(range(-7, 11))])


@quietly
@given(samples, probabilities, supports, st.sampled_from([0.3, 0.5, 0.8, 0.95, 0.999]))
def test_limits_equal_the_reference(x, p, support, level):
    ci = mq.quantile_ci(x, p, support=support, confidence_level=level)
    alpha = (1 - level) / 2
    assert tuple(ci) == pytest.approx(score_interval(x, p, alpha, alpha, support), abs=1e-9)
    assert ci.low <= ci.estimate <= ci.high


@quietly
@given(samples, probabilities, supports, st.sampled_from([0.2, 0.6, 0.95]))
def test_one_sided_limits_equal_the_reference(x, p, support, level):
    low, high = score_interval(x, p, 1 - level, 1 - level, support)
    less, greater = (
        mq.quantile_ci(x, p, support=support, confidence_level=level, alternative=side)
        for side in ("less", "greater")
    )
    assert tuple(less) == pytest.approx((-math.inf, high), abs=1e-9)
    assert tuple(greater) == pytest.approx((low, math.inf), abs=1e-9)


@quietly
@given(samples, probabilities, supports, alternatives, st.sampled_from([0.37, 0.63, 0.87, 0.997]))
def test_the_test_is_dual_at_every_knot_and_between(x, p, support, alternative, level):
    options = {"support": support, "alternative": alternative}
    x = mq.Tally(x)
    low, high = mq.quantile_ci(x, p, confidence_level=level, **options)
    for q in [*POINTS, -30, -20, -4.4, 0.3, 3.9, 10.5, 30, 31]:
        assert (mq.quantile_test(x, q, p, **options).pvalue >= 1 - level) == (low <= q <= high)


@given(samples, st.integers(-27, 39))
def test_statistic_equals_the_reference(x, quarters):
    test = mq.quantile_test(x, quarters / 4, 0.45, support=POINTS)
    assert test.statistic == pytest.approx(-signed_root(x, 0.45, quarters / 4, POINTS), abs=1e-6)


@pytest.mark.parametrize(("ones", "n"), [(0, 10), (3, 10), (10, 10), (81, 263), (10**8, 10**9)])
def test_binary_median_gives_wilsons_interval(ones, n):
    ci = mq.quantile_ci([0, 1], 0.5, counts=[n - ones, ones], support=range(2))
    wilson = stats.binomtest(ones, n).proportion_ci(method="wilson")
    assert tuple(ci) == pytest.approx(tuple(wilson), abs=1e-12)


def test_untied_limits_are_near_the_binomial_ranks():
    ci = mq.quantile_ci(np.arange(1.0, 10_001), 0.3)
    reach = NormalDist().inv_cdf(0.975) * math.sqrt(10_000 * 0.3 * 0.7)
    assert tuple(ci) == pytest.approx((3000.5 - reach, 3000.5 + reach), abs=0.02)


def test_doctor_visits():
    visits, p = randhie.load_pandas().data["mdvis"], [0.25, 0.5, 0.75, 0.9]
    ci = mq.quantile_ci(visits, p)
    assert ci.n == 20_190
    assert ci.estimate == pytest.approx([0.37402469, 1.5680375, 3.79188603, 7.20766773], abs=5e-9)
    assert np.all((ci.estimate - 0.25 < ci.low) & (ci.low < ci.estimate))
    assert np.all((ci.estimate < ci.high) & (ci.high < ci.estimate + 0.25))
    z = NormalDist().inv_cdf(0.975)
    for each, low, high in zip(p, ci.low, ci.high, strict=True):
        roots = [signed_root(visits.tolist(), each, limit) for limit in (low, high)]
        assert roots == pytest.approx([-z, z], abs=1e-7)


def test_an_atom_beside_a_continuum_is_in_the_interval():
    positive = np.random.default_rng(0).exponential(size=400)
    x = np.concatenate([np.zeros(600), positive])
    ci = mq.quantile_ci(x, 0.5)
    assert ci.low == 0 < ci.estimate < ci.high < positive.min()
    assert mq.quantile_test(x, 0).pvalue > 0.5
    assert mq.quantile_ci(-x, 0.5).high == 0


def test_an_endless_support_needs_enough_observations():
    # Above all the data the statistic is n (1 - p) / p, and 3.8415 x 99 = 380.3.
    with pytest.warns(mq.QuantileWarning, match="n >= 381"):
        assert mq.quantile_ci(np.arange(380) % 7, 0.99, support="counts").high == math.inf
    assert 6 <= mq.quantile_ci(np.arange(381) % 7, 0.99, support="counts").high <= 7


def test_a_bounded_support_always_gives_limits():
    # For one observation and a candidate w from the end of the support, the statistic is 1 / w.
    w = NormalDist().inv_cdf(0.975) ** -2
    low, high = mq.quantile_ci([5 * 10**11], 0.5, support=range(10**12))
    assert (low, 10**12 - 1 - high) == pytest.approx((w, w), abs=1e-3)
    assert tuple(mq.quantile_ci([3, 3], 0.5, support=[3])) == (3, 3)


def test_a_constant_sample_asks_for_a_support():
    with pytest.warns(mq.QuantileWarning, match="support="):
        assert tuple(mq.quantile_ci(np.full(50, 1.7), 0.5)) == (1.7, 1.7)


def test_a_short_window_misses_instead_of_truncating():
    request = _native.Request("mid", np.array([0.5]), 0.0)

    def upper_limit(first, last):
        ranks = np.arange(first, last)
        window = _native.Window(ranks.astype(float), np.ones_like(ranks), ranks, 10_000)
        intervals = _native.Intervals([window], request, True, "score", "gaussian", [])
        return intervals.limits([(0.025, 0.025)], (False, False), 1)[0][2][0]

    assert upper_limit(4890, 5110) == upper_limit(0, 10_000)
    with pytest.raises(_native.Miss):
        upper_limit(4890, 5090)
