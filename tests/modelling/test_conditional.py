"""Sections 7, 9, 10, 13 to 17, 20 and 24: conditional quantiles."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import make_scorer, mean_pinball_loss
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks

import midquantile as mq
from midquantile.conditional import ConditionalQuantile
from reference.definitions import quantile as exact_quantile

LEVELS = np.array([0.1, 0.25, 0.5, 0.75, 0.9])
GRID = np.linspace(0.02, 0.98, 25)[:, None]
RESTING = pytest.mark.filterwarnings("ignore:predictions rest on:midquantile.QuantileWarning")


@RESTING
@parametrize_with_checks([ConditionalQuantile()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.fixture(scope="module")
def normal():
    rng = np.random.default_rng(0)
    x = rng.random((10_000, 1))
    return ConditionalQuantile().fit(x, rng.normal(2 * x[:, 0], 0.5 + x[:, 0]))


@pytest.fixture(scope="module")
def poisson():
    rng = np.random.default_rng(0)
    x = rng.random((10_000, 1))
    return ConditionalQuantile().fit(x, rng.poisson(1 + 5 * x[:, 0]))


def poisson_mid_quantiles(rates):
    k = np.arange(60)
    mids = stats.poisson.cdf(k, rates) - stats.poisson.pmf(k, rates) / 2
    return np.array([np.interp(LEVELS, mid, k) for mid in mids])


def test_recovers_a_normal_with_changing_spread(normal):
    truth = stats.norm(2 * GRID, 0.5 + GRID)
    assert np.abs(normal.predict(GRID, LEVELS) - truth.ppf(LEVELS)).mean() < 0.05
    assert np.abs(normal.predict_mean(GRID) - 2 * GRID[:, 0]).mean() < 0.05
    assert np.abs(normal.predict_cdf(GRID, [0, 1, 2]) - truth.cdf([0, 1, 2])).mean() < 0.02
    assert np.abs(normal.predict_density(GRID, [0, 1, 2]) - truth.pdf([0, 1, 2])).mean() < 0.03
    fit = normal.predict_location_scale(GRID)
    assert np.abs(fit.loc - 2 * GRID[:, 0]).mean() < 0.05
    assert np.abs(fit.scale - 0.5 - GRID[:, 0]).mean() < 0.05
    assert_allclose(fit.quantile(stats.norm.cdf(1)), fit.loc + fit.scale)


def test_recovers_poisson_mid_quantiles(poisson):
    assert np.abs(poisson.predict(GRID, LEVELS) - poisson_mid_quantiles(1 + 5 * GRID)).mean() < 0.1


def test_a_large_sample_resolves_a_wavy_mean():
    """A curve with only eight splines has an error of 0.027 here, nearly all of it bias."""
    rng = np.random.default_rng(0)
    x = rng.random((20_000, 1))
    model = ConditionalQuantile().fit(x, rng.normal(np.sin(6 * x[:, 0]), 0.5))
    assert np.abs(model.predict(GRID) - np.sin(6 * GRID[:, 0])).mean() < 0.017


@RESTING
def test_engel_is_near_linear_quantile_regression():
    from statsmodels.api import QuantReg, add_constant
    from statsmodels.datasets import engel

    data, folds = engel.load_pandas().data, KFold(5, shuffle=True, random_state=0)
    x, y = data[["income"]].to_numpy(), data.foodexp.to_numpy()
    ours = cross_val_predict(ConditionalQuantile(p=LEVELS), x, y, cv=folds)
    linear = np.empty_like(ours)
    for train, test in folds.split(x):
        for j, p in enumerate(LEVELS):
            fit = QuantReg(y[train], add_constant(x[train])).fit(p)
            linear[test, j] = fit.predict(add_constant(x[test]))
    loss, peer = (
        sum(mean_pinball_loss(y, q[:, j], alpha=p) for j, p in enumerate(LEVELS))
        for q in (ours, linear)
    )
    assert loss < 1.1 * peer


def test_quantiles_cannot_cross(normal, poisson):
    x = np.vstack([GRID, [[-1e9], [1e9]]])
    for model in (normal, poisson):
        for method in ("mid", "inverted_cdf"):
            assert np.all(np.diff(model.predict(x, np.linspace(0, 1, 501), method=method)) >= 0)


def test_exact_probabilities_give_each_groups_own_quantiles():
    rng = np.random.default_rng(0)
    x = rng.integers(3, size=300)
    y = rng.binomial(3, 0.4 + x / 10) ** 2
    model = ConditionalQuantile(classifier=DecisionTreeClassifier()).fit(x[:, None], y)
    p = [0, 0.07, 0.33, 0.61, 0.94, 1]
    for group in range(3):
        own = y[x == group]
        for method in ("mid", "inverted_cdf"):
            expected = [float(exact_quantile(own.tolist(), u, method)) for u in p]
            assert_allclose(model.predict([[group]], p, method=method)[0], expected)
        assert model.predict_mean([[group]]) == pytest.approx(own.mean())
        assert model.predict_cdf([[group]], 4) == pytest.approx(np.mean(own <= 4))
        ratio = np.mean(own == 9) / np.mean(y == 9)
        assert model.predict_comparison_density([[group]], 1.0) == pytest.approx(ratio)
        summary, alone, pooled = model.predict_summary([[group]]), mq.summary(own), mq.summary(y)
        assert summary.skewness == pytest.approx(alone.skewness)
        assert summary.right_tail == pytest.approx(alone.right_tail)
        assert summary.relative_scale == pytest.approx(alone.scale / pooled.scale)
        shift = (alone.location - pooled.location) / pooled.scale
        assert summary.relative_location == pytest.approx(shift)


def test_no_dependence_gives_the_pooled_quantiles():
    y = np.random.default_rng(0).normal(size=203).round(1)
    model = ConditionalQuantile(classifier=DummyClassifier()).fit(np.zeros((203, 1)), y)
    expected = [float(exact_quantile(y.tolist(), u, "mid")) for u in LEVELS.tolist()]
    assert_allclose(model.predict([[0]], LEVELS)[0], expected)


def test_mid_quantiles_within_bins_of_several_values():
    rng = np.random.default_rng(0)
    x = rng.random((500, 1))
    y = rng.poisson(10 + 10 * x[:, 0])
    model, values = ConditionalQuantile(n_bins=4).fit(x, y), np.unique(y)
    cdf = model.predict_cdf([[0.9]], values)[0]
    mid, p = cdf - np.diff(cdf, prepend=0) / 2, np.linspace(0, 1, 101)
    assert_allclose(model.predict([[0.9]], p)[0], np.interp(p, mid, values))


def test_bins_keep_ties_whole_and_use_the_cuts_that_a_tie_swallows():
    y = np.concatenate([np.zeros(600), np.arange(1, 401)])
    model = ConditionalQuantile(classifier=DummyClassifier()).fit(np.zeros((1000, 1)), y)
    assert (len(model.bin_edges_), model.bin_edges_[0]) == (20, 0)
    assert model.classifier_.class_prior_[0] == 0.6


def test_a_monotone_transform_of_y_transforms_the_quantiles():
    rng = np.random.default_rng(0)
    x = rng.random((300, 1))
    y = rng.normal(x[:, 0])
    plain, transformed = (
        ConditionalQuantile().fit(x, v).predict(GRID, LEVELS, method="inverted_cdf")
        for v in (y, np.exp(y))
    )
    assert_allclose(np.exp(plain), transformed)


def test_rejection_sampling_follows_the_conditional_law(poisson):
    """The Dvoretzky-Kiefer-Wolfowitz bound gives a false-alarm rate under 1e-6."""
    x, k = [[0.1], [0.9]], np.arange(20)
    draws = poisson.sample(x, 20_000, rng=0)
    assert np.abs((draws[..., None] <= k).mean(axis=1) - poisson.predict_cdf(x, k)).max() < 0.02
    assert_array_equal(poisson.sample(GRID, rng=1), poisson.sample(GRID, rng=1))
    mass = np.diff(poisson.predict_cdf(x, [1, 2]))[:, 0]
    assert_allclose(poisson.predict_density(x, 2), mass)


def test_confidence_limits_have_the_width_that_theory_gives():
    """With two groups of n, the mid-median of a 0/1 response is its mean, which is binomial."""
    x, y = np.repeat([0, 1], 1000)[:, None], np.repeat([0, 1, 0, 1], [700, 300, 200, 800])
    low, high = ConditionalQuantile().fit(x, y).predict_ci([[0], [1]])
    expected = [stats.binomtest(k, 1000).proportion_ci(method="wilson") for k in (300, 800)]
    assert_allclose(np.column_stack([low, high]), expected, atol=0.003)


def test_categorical_columns_in_every_container():
    rng = np.random.default_rng(0)
    code, x = rng.integers(3, size=1500), rng.random(1500)
    y, labels = rng.normal(np.array([0, 2, -1])[code] + x, 0.5), np.array(list("abc"))[code]
    tables = [
        pd.DataFrame({"g": labels, "x": x}),
        pd.DataFrame({"g": pd.Categorical(code), "x": x}),
        pl.DataFrame({"g": labels, "x": x}),
        [list(row) for row in zip(labels.tolist(), x, strict=True)],
    ]
    coded = np.column_stack([code, x])
    expected = ConditionalQuantile(categorical_features=[0]).fit(coded, y).predict(coded)
    assert np.abs(expected - np.array([0, 2, -1])[code] - x).mean() < 0.1
    for table in tables:
        assert_allclose(ConditionalQuantile().fit(table, y).predict(table), expected)
    other = ConditionalQuantile(classifier=LogisticRegression(max_iter=500)).fit(tables[0], y)
    assert np.abs(other.predict(tables[0]) - expected).mean() < 0.15


def test_an_unseen_category_is_the_average_one():
    """The groups are centred on -1, 0 and 1, and the standard error of a median is 0.04."""
    rng = np.random.default_rng(0)
    code = np.arange(3000) % 3
    frame = pd.DataFrame({"g": np.array(list("abc"))[code]})
    model = ConditionalQuantile().fit(frame, rng.normal(code - 1))
    with pytest.warns(mq.QuantileWarning, match=r"'g' of X holds \['z'\] in 2 of the rows"):
        found = model.predict(pd.DataFrame({"g": ["z", "c", "z"]}))
    assert_allclose(found, [0, 1, 0], atol=0.2)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_text_beside_boolean_and_nullable_columns(library):
    rng = np.random.default_rng(0)
    coded = rng.integers(0, [3, 2, 9], size=(300, 3))
    y = rng.poisson(1 + coded.sum(axis=1))
    columns = {
        "g": np.array(list("abc"))[coded[:, 0]].tolist(),
        "b": (coded[:, 1] == 1).tolist(),
        "k": [None, *coded[1:, 2].tolist()],
    }
    make = {"pandas": lambda c: pd.DataFrame(c).convert_dtypes(), "polars": pl.DataFrame}
    frame = make.get(library, pa.table)(columns)
    plain = ConditionalQuantile(categorical_features=[0]).fit(coded[1:], y[1:])
    found = ConditionalQuantile(nan_policy="omit").fit(frame, y).predict(frame)
    assert_allclose(found, [np.nan, *plain.predict(coded[1:])])


@pytest.mark.parametrize("categorical", [None, ["id"]])
def test_large_integer_codes_stay_distinct(categorical):
    code = np.arange(600) % 2
    frame = pd.DataFrame({"id": 2**60 + code, "x": 0.5})
    model = ConditionalQuantile(categorical_features=categorical).fit(
        frame, 9 * code + np.arange(600) % 3
    )
    assert_allclose(model.predict(frame[:2]), [1, 10], atol=0.1)


def delays(n):
    """Arrival is departure less 8 minutes, give or take 15. One departure in 100 is 200 late."""
    rng = np.random.default_rng(0)
    departure = np.rint(rng.lognormal(2, 1.4, n))
    return departure[:, None], np.rint(rng.normal(departure - 8, 15))


def test_follows_a_strong_predictor_into_the_tail():
    model, late = ConditionalQuantile().fit(*delays(50_000)), np.array([[200], [300]])
    assert_allclose(model.predict(late), [192, 292], rtol=0.05)
    low, high = model.predict_ci(late)
    assert np.all((low < [192, 292]) & (high > [192, 292]) & (high - low < 60))


def test_a_prediction_that_rests_on_an_end_bin_is_flagged():
    x, y = delays(2000)
    model, far = ConditionalQuantile().fit(x, y), [[10], [1e5], [1e6]]
    with pytest.warns(mq.QuantileWarning, match=f"last bin, from .* to {y.max():g}, in 2 of"):
        model.predict(far)
    with pytest.warns(mq.QuantileWarning, match="last bin"):
        low, high = model.predict_ci(far)
    assert low[1] < high[1] == y.max()


def test_probabilities_near_zero_do_not_stall_the_fit():
    """Newton's steps, if only shortened, leave some of these samples far from their maximum."""
    for seed in range(3):
        rng = np.random.default_rng(seed)
        x = rng.random((10_000, 1)).round(2)
        model = ConditionalQuantile().fit(x, rng.poisson(np.exp(3 * x[:, 0])))
        truth = poisson_mid_quantiles(np.exp(3 * GRID))
        assert np.abs(model.predict(GRID, LEVELS) - truth).mean() < 0.1


def test_limits_cover_a_bent_truth():
    """A sample's coverage has mean 0.95 and deviation 0.06: a false alarm is under 1 in 1,000."""
    truth, hits = stats.norm(np.sin(6 * GRID), 0.5).ppf(LEVELS), []
    for rng in np.random.default_rng(0).spawn(40):
        x = rng.random((1000, 1)).round(2)
        model = ConditionalQuantile().fit(x, rng.normal(np.sin(6 * x[:, 0]), 0.5))
        low, high = model.predict_ci(GRID, LEVELS)
        hits.append((low <= truth) & (truth <= high))
    assert np.mean(hits) > 0.92


def test_a_search_chooses_the_method():
    """With 80% zeros the median is 0, which pinball loss rewards. The mid-median is above 0."""
    rng = np.random.default_rng(0)
    x = rng.random((400, 1))
    y = (rng.random(400) < 0.2) * (1 + rng.poisson(x[:, 0]))
    scorer = make_scorer(mean_pinball_loss, alpha=0.5, greater_is_better=False)
    grid = {"method": ["mid", "inverted_cdf"]}
    search = GridSearchCV(ConditionalQuantile(), grid, scoring=scorer, cv=2).fit(x, y)
    assert search.best_params_ == {"method": "inverted_cdf"}
    assert_array_equal(search.predict(GRID), 0)
    assert np.all(search.best_estimator_.predict(GRID, method="mid") > 0)


def test_weights():
    rng = np.random.default_rng(0)
    x, counts, weights = rng.random((300, 1)), rng.integers(4, size=300), rng.lognormal(size=300)
    y = rng.poisson(1 + 3 * x[:, 0])
    counted = ConditionalQuantile().fit(x, y, counts)
    repeated = ConditionalQuantile().fit(x.repeat(counts, axis=0), y.repeat(counts))
    assert_allclose(counted.predict_ci(GRID), repeated.predict_ci(GRID))
    small, large = (ConditionalQuantile().fit(x, y, weights * scale) for scale in (1e-200, 1e200))
    assert_allclose(small.predict_ci(GRID), large.predict_ci(GRID))
    pooled = ConditionalQuantile(classifier=DummyClassifier()).fit(x, y, weights)
    assert pooled.predict_mean([[0]]) == pytest.approx(np.average(y, weights=weights))
    with pytest.raises(ValueError, match="row 0 is -1"):
        ConditionalQuantile().fit(x, y, -np.ones(300))
    with pytest.raises(TypeError, match="takes no sample_weight"):
        ConditionalQuantile(classifier=KNeighborsClassifier()).fit(x, y, weights)


def test_a_response_that_x_decides():
    x = np.linspace(0, 1, 400)
    assert np.abs(ConditionalQuantile().fit(x[:, None], x).predict(GRID) - GRID[:, 0]).max() < 0.03


def test_missing_values():
    x, y = np.arange(40.0)[:, None], np.arange(40.0) % 7
    expected = ConditionalQuantile().fit(x[2:], y[2:]).predict([[5.0]])[0]
    x[0], y[1] = np.nan, np.nan
    model = ConditionalQuantile(nan_policy="omit").fit(x, y)
    assert_array_equal(model.predict([[5.0], [np.nan]]), [expected, np.nan])
    assert ConditionalQuantile().fit(x[1:], pd.Series(y[1:])).predict([[5.0]]) == expected
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        ConditionalQuantile().fit(x, y)


@pytest.mark.parametrize(
    ("options", "y", "error", "message"),
    [
        ({}, [3, 3, 3], ValueError, "y is constant"),
        ({}, [1, 2], ValueError, "X has 3 rows but y"),
        ({}, np.arange(3).astype("M8[D]"), TypeError, "times"),
        ({"n_bins": 1}, [1, 2, 3], ValueError, "n_bins must be at least 2"),
        ({"method": "linear"}, [1, 2, 3], ValueError, "method must be one of"),
        ({"p": 95}, [1, 2, 3], ValueError, "0.95"),
        ({"classifier": LinearSVC()}, [1, 2, 3], TypeError, "predict_proba"),
        ({"categorical_features": ["g"]}, [1, 2, 3], ValueError, "not a column"),
    ],
)
def test_errors(options, y, error, message):
    with pytest.raises(error, match=message):
        ConditionalQuantile(**options).fit([[0], [1], [2]], y)


def test_limits(normal):
    with pytest.raises(ValueError, match=r"2\^28"):
        normal.sample(GRID, 2**27)
    with pytest.raises(ValueError, match="pass a classifier"):
        ConditionalQuantile().fit(np.eye(500), np.arange(500))


def test_a_missing_extra_is_named():
    code = (
        "import sys; sys.modules['sklearn'] = sys.modules['matplotlib'] = None\n"
        "import midquantile as mq\n"
        "mq.summary([1, 2, 3])\n"
        "for name in ('conditional', 'plot'):\n"
        "    try: getattr(mq, name)\n"
        "    except ImportError as error: print(error)"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "[sklearn] extra" in printed
    assert "[plot] extra" in printed
