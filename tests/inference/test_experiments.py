"""Effects of arms, lift, looking early, and planning."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq

P = [0.5, 0.9]
quiet = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")


def events(rng, users=600, rows=6000):
    user = rng.integers(users, size=rows)
    ms = np.exp(4 + rng.normal(size=users)[user] / 2 + rng.normal(size=rows) / 2)
    arm = np.array(["new", "old", "third"])[user % 3]
    frame = {"ms": ms, "clicks": rng.poisson(ms / 20), "user": user, "arm": arm}
    return pd.DataFrame(frame).assign(site=np.where(user % 2, "uk", "us"))


TABLE = events(np.random.default_rng(0))


def fields(result):
    names = ("estimate", "low", "high", "standard_error", "pvalue")
    return np.array([getattr(result, name) for name in names], float)


@pytest.mark.parametrize(
    "options",
    [{}, {"relative": True}, {"method": "inverted_cdf"}, {"alternative": "less"}],
    ids=str,
)
def test_every_cell_is_the_difference_of_its_two_samples(options):
    frame = TABLE.drop(columns="user")
    found = mq.quantile_effect(frame, "arm", P, by="site", control="old", **options)
    assert (found.arms.tolist(), found.control) == (["new", "third"], "old")
    assert found.estimate.shape == (2, 2, 2, 2)
    for s, m, a in np.ndindex(2, 2, 2):
        rows = frame[frame.site == ["uk", "us"][s]]
        x, y = (rows[["ms", "clicks"][m]][rows.arm == arm] for arm in (found.arms[a], "old"))
        expected = mq.quantile_difference(x, y, P, **options)
        assert_allclose(fields(found)[..., s, m, a], fields(expected), rtol=1e-12)
    long = found.to_frame("pandas")
    assert len(long) == 16
    assert {"site", "arm", "p", "estimate", "pvalue"} <= set(long)


@quiet
def test_polars_and_dask_give_the_same_effects():
    frame, options = (
        TABLE.assign(w=1 + TABLE.user % 4),
        {"cluster": "user", "weights": "w", "by": "site"},
    )
    expected = fields(mq.quantile_effect(frame, "arm", P, **options))
    for other in (pl.from_pandas(frame), dd.from_pandas(frame, 5)):
        assert_allclose(fields(mq.quantile_effect(other, "arm", P, **options)), expected, rtol=1e-9)


@quiet
@pytest.mark.parametrize("metric", ["ms", "clicks"])
def test_users_keep_the_size_of_the_test(metric):
    """At a true size of 0.05, 35 or more rejections in 300 is a false alarm in 400,000."""
    rng, rejected = np.random.default_rng(1), np.zeros(2)
    x, user = TABLE[metric].to_numpy(), TABLE.user.to_numpy()
    for _ in range(300):
        arm = rng.integers(2, size=600)[user]
        rejected += [
            mq.quantile_effect(x, arm, 0.5, cluster=c).pvalue[0] < 0.05 for c in (user, None)
        ]
    assert rejected[0] < 35 < rejected[1]


def test_clusters_in_both_arms_are_paired():
    """With 80% of the variance in the user, the scores' correlation is 2 asin(0.8) / pi."""
    rng, n = np.random.default_rng(2), 100_000
    x = np.tile(rng.normal(0, 0.8**0.5, n), 2) + rng.normal(0, 0.2**0.5, 2 * n)
    arm, user = np.repeat([0, 1], n), np.tile(np.arange(n), 2)
    paired, apart = (mq.quantile_effect(x, arm, 0.5, cluster=c) for c in (user, None))
    gain = np.sqrt(1 - 2 * np.arcsin(0.8) / np.pi)
    assert paired.standard_error / apart.standard_error == pytest.approx(gain, rel=0.03)
    assert (paired.high - paired.low) / (apart.high - apart.low) == pytest.approx(gain, rel=0.15)


def test_simultaneous_intervals_follow_sidak():
    joint = mq.quantile_effect(TABLE.ms, TABLE.arm, P, simultaneous=True)
    single = mq.quantile_effect(TABLE.ms, TABLE.arm, P, confidence_level=0.95**0.5)
    assert_allclose(list(joint), list(single))
    assert_allclose(joint.pvalue, 1 - (1 - single.pvalue) ** 2)


@pytest.mark.parametrize("metric", ["ms", "clicks"])
def test_a_limit_of_the_lift_is_where_the_scaled_difference_reaches_zero(metric):
    x, y = (TABLE[metric][TABLE.arm == arm] + 0.0 for arm in ("new", "old"))
    lift = mq.quantile_difference(x, y, 0.6, relative=True)
    assert lift.estimate == pytest.approx(mq.quantile(x, 0.6) / mq.quantile(y, 0.6) - 1)
    assert lift.pvalue == mq.quantile_difference(x, y, 0.6).pvalue
    for limit in lift:
        pvalue = mq.quantile_difference(x, (1 + limit) * y, 0.6).pvalue
        assert pvalue == pytest.approx(0.05, abs=2e-3)


def test_a_control_that_may_be_zero_gives_an_unbounded_lift():
    x, y = np.linspace(1, 2, 99), np.linspace(-1, 1.1, 99)
    with pytest.warns(mq.QuantileWarning, match="may be zero"):
        assert tuple(mq.quantile_difference(x, y, 0.5, relative=True)) == (-np.inf, np.inf)


@pytest.mark.parametrize(
    "x", [np.arange(40).astype("M8[D]"), pd.Categorical([*"abcd"] * 10, ordered=True)]
)
def test_a_lift_needs_a_true_zero(x):
    with pytest.raises(TypeError, match="true zero"):
        mq.quantile_difference(x, x, 0.5, relative=True)


def test_the_sequential_interval_is_the_plain_one_at_the_mixture_boundary():
    x, n, planned = TABLE.ms[:1500], 1500, 6000
    r = (-2 * np.log(0.05) + np.log(1 - 2 * np.log(0.05))) / planned
    z = np.sqrt((1 + 1 / (n * r)) * np.log((n * r + 1) / 0.05**2))
    level = 1 - 2 * stats.norm.sf(z)
    assert_allclose(
        list(mq.quantile_ci(x, P, sequential=planned)),
        list(mq.quantile_ci(x, P, confidence_level=level)),
    )
    found = mq.quantile_difference(x[:700], x[700:], P, sequential=planned)
    assert_allclose(
        list(found), list(mq.quantile_difference(x[:700], x[700:], P, confidence_level=level))
    )


def test_a_sequential_effect_counts_clusters_and_its_p_value_is_dual():
    frame = TABLE[TABLE.arm != "third"]
    x, options = frame.ms * np.where(frame.arm == "old", 1.2, 1), {"cluster": frame.user}
    found = mq.quantile_effect(x, frame.arm, 0.5, sequential=frame.user.nunique(), **options)
    plain = mq.quantile_effect(
        x, frame.arm, 0.5, confidence_level=1 - 2 * stats.norm.sf(3.035), **options
    )
    assert_allclose(list(found), list(plain), rtol=2e-3)
    assert 0 < found.pvalue[0] < 0.9
    for factor in (0.99, 1.01):
        level = 1 - factor * found.pvalue[0]
        again = mq.quantile_effect(
            x, frame.arm, 0.5, sequential=400, confidence_level=level, **options
        )
        assert (again.low[0] > 0) == (factor > 1)


def test_a_plan_for_a_normal_median_is_the_textbook_one():
    textbook = 2 * (np.pi / 2) * (stats.norm.ppf(0.975) + stats.norm.ppf(0.8)) ** 2 / 0.05**2
    plan = mq.plan_experiment(stats.norm(10), 0.5, effect=0.05)
    assert plan.n == pytest.approx(textbook, rel=1e-3)
    assert mq.plan_experiment(stats.norm(10), 0.5, n=plan.n).effect == pytest.approx(0.05, rel=1e-3)
    lift = mq.plan_experiment(stats.norm(10), 0.5, effect=0.005, relative=True)
    assert lift.n == pytest.approx(textbook, rel=0.01)


def test_a_plan_for_a_binary_median_is_that_for_two_proportions():
    textbook = 2 * 0.31 * 0.69 * (stats.norm.ppf(0.975) + stats.norm.ppf(0.9)) ** 2 / 0.02**2
    plan = mq.plan_experiment(mq.Tally([0, 1], [700, 300]), 0.5, effect=0.02, power=0.9)
    assert plan.n == pytest.approx(textbook, rel=0.03)


def test_a_plan_counts_clusters():
    x = np.random.default_rng(3).normal(size=20_000)
    copied = mq.plan_experiment(x.repeat(2), 0.5, effect=0.1, cluster=np.arange(20_000).repeat(2))
    assert copied.n == pytest.approx(mq.plan_experiment(x, 0.5, effect=0.1).n, rel=0.15)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either effect"),
        ({"effect": 1, "n": 9}, "either effect"),
        ({"effect": 0}, "not 0"),
        ({"effect": 1, "power": 80}, "power must"),
        ({"effect": 1, "alternative": "less"}, "against the alternative"),
        ({"effect": 0.1, "relative": True}, "positive quantile"),
        ({"n": 2}, "at least"),
    ],
)
def test_plans_that_make_no_sense(options, message):
    with pytest.raises(ValueError, match=message):
        mq.plan_experiment(stats.norm(), 0.5, **options)


@pytest.mark.parametrize(
    ("x", "arm", "options", "message"),
    [
        (TABLE.ms, TABLE.arm, {"control": "none"}, "but the arms are"),
        (TABLE.ms, ["a"] * len(TABLE), {}, "only 'a'"),
        (TABLE.ms.where(TABLE.arm != "third"), TABLE.arm, {}, "arm 'third' has no observations"),
        (TABLE.ms.where(TABLE.arm != "new"), TABLE.arm, {}, "arm 'new' has no observations"),
    ],
)
def test_errors(x, arm, options, message):
    with pytest.raises(ValueError, match=message):
        mq.quantile_effect(x, arm, 0.5, **options)


@pytest.mark.parametrize("cluster", [None, "user"])
@pytest.mark.parametrize(("gone", "undefined"), [("third", [False, True]), ("new", [True, True])])
def test_an_arm_missing_from_one_segment_is_nan(cluster, gone, undefined):
    rows = TABLE[(TABLE.arm != gone) | (TABLE.site == "uk")]
    with pytest.warns(mq.QuantileWarning, match="'us'"):
        found = mq.quantile_effect(rows.ms, rows.arm, 0.5, by=rows.site, cluster=rows.get(cluster))
    assert_array_equal(np.isnan(fields(found)), [[[False, False], undefined]] * 5)
