"""Mid-quantile regression."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit, logit
from sklearn.exceptions import NotFittedError
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_info, threadpool_limits

import midquantile as mq
from midquantile.regression import MidQuantileRegressor
from reference.definitions import quantile as exact_quantile

LEVELS = [0.25, 0.5, 0.75]
QUIET = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
RESPONSES = {
    "counts": lambda rng, eta: rng.poisson(np.exp(1 + eta)),
    "gaps": lambda rng, eta: 1 + rng.poisson(np.exp(1 + eta)) ** 2,
    "continuous": lambda rng, eta: rng.lognormal(eta),
}


def sample(response, n=400, seed=0):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.random(n), rng.integers(2, size=n)])
    return X, RESPONSES[response](rng, X @ [1.0, 0.3])


def poisson_mid_quantiles(rates, p):
    k = np.arange(80)
    mids = stats.poisson.cdf(k, rates[:, None]) - stats.poisson.pmf(k, rates[:, None]) / 2
    return np.array([np.interp(p, mid, k) for mid in mids])


@QUIET
@parametrize_with_checks([MidQuantileRegressor()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("link", ["identity", "log"])
@pytest.mark.parametrize("response", RESPONSES)
def test_a_binary_predictor_gives_the_groups_own_mid_quantiles(response, link):
    X, y = sample(response, 61)
    model = MidQuantileRegressor(LEVELS, link).fit(X[:, 1:], y)
    own = [
        [float(exact_quantile(y[X[:, 1] == g].tolist(), p, "mid")) for p in LEVELS] for g in (0, 1)
    ]
    assert_allclose(model.predict([[0], [1]]), own)
    linked = np.log(own) if link == "log" else np.array(own)
    assert_allclose(model.intercept_, linked[0])
    assert_allclose(model.coef_[:, 0], linked[1] - linked[0], atol=1e-12)


def test_two_proportions_have_the_textbook_standard_errors():
    """The mid-median of a 0/1 response is its mean. The leverages add 1 part in 1,000."""
    x, y = np.repeat([0, 1], 1000)[:, None], np.repeat([0, 1, 0, 1], [700, 300, 200, 800])
    difference = MidQuantileRegressor().fit(x, y).summary()
    assert_allclose(difference.estimate, [0.3, 0.5])
    assert_allclose(difference.covariance, np.array([[21, -21], [-21, 37]]) / 1e5, rtol=3e-3)
    odds = MidQuantileRegressor(link="logit").fit(x, y).summary()
    assert odds.estimate[1] == pytest.approx(np.log(700 * 800 / 300 / 200))
    woolf = np.sqrt(1 / 700 + 1 / 300 + 1 / 200 + 1 / 800)
    assert odds.standard_error[1] == pytest.approx(woolf, rel=2e-3)


@pytest.mark.parametrize("clustered", [False, True])
def test_binary_logit_is_logistic_regression(clustered):
    """Both estimate the same coefficients efficiently, and differ by a share of their error."""
    rng = np.random.default_rng(0)
    cluster = np.arange(20_000) // 40
    X = np.column_stack([rng.random(20_000), cluster % 2])
    shared = clustered * rng.normal(0, 0.7, 500)[cluster]
    y = rng.random(20_000) < expit(X @ [1, 0.5] - 0.7 + shared)
    options = {"cov_type": "cluster", "cov_kwds": {"groups": cluster}} if clustered else {}
    peer = sm.Logit(y, sm.add_constant(X)).fit(disp=False, **options)
    ours = MidQuantileRegressor(link="logit").fit(X, y, cluster=cluster if clustered else None)
    assert np.all(np.abs(ours.summary().estimate - peer.params) < 0.3 * peer.bse)
    assert_allclose(ours.summary().standard_error, peer.bse, rtol=0.03)


def two_steps(X, y, weights, p):
    """Geraci and Farcomeni's estimator as they give it, with a linear first step."""
    design, values = sm.add_constant(X), np.unique(y)
    family = sm.families.Binomial()
    fits = [sm.GLM(y <= v, design, family, var_weights=weights).fit().mu for v in values[:-1]]
    cdf = np.sort(np.column_stack([*fits, np.ones(len(y))]), axis=1)
    u = [np.interp(p, row - np.diff(row, prepend=0) / 2, values) for row in cdf]
    return sm.WLS(np.log(u), design, weights).fit().params


def test_the_variance_is_that_of_the_infinitesimal_jackknife():
    """So few rows get a linear first step. Each influence is enlarged by the row's leverage."""
    rng = np.random.default_rng(0)
    X = np.linspace(0, 1, 24)[:, None]
    y = 1 + (np.arange(24) * 7 % 24 / 24 + 0.3 * X[:, 0] + 0.01 * rng.random(24)) // 0.43
    assert np.bincount(y.astype(int))[1:].min() >= 5
    ones, design = np.ones(24), sm.add_constant(X)
    estimate = two_steps(X, y, ones, 0.45)
    influence = [(two_steps(X, y, ones + 1e-5 * row, 0.45) - estimate) / 1e-5 for row in np.eye(24)]
    influence = np.array(influence) / (1 - np.diag(design @ np.linalg.pinv(design)))[:, None]
    found = MidQuantileRegressor(0.45, "log").fit(X, y).summary()
    assert np.all(np.abs(found.estimate - estimate) < 0.05 * found.standard_error)
    assert_allclose(found.covariance, influence.T @ influence, rtol=0.03)


@pytest.mark.parametrize("link", ["identity", "log"])
def test_counts_recover_the_best_line_through_the_true_mid_quantiles(link):
    """Nine errors each under 4.5 standard errors: a false alarm in 16,000."""
    X, y = sample("counts", 20_000)
    truth = poisson_mid_quantiles(np.exp(1 + X[:, 0] + 0.3 * X[:, 1]), LEVELS)
    best = np.linalg.lstsq(sm.add_constant(X), np.log(truth) if link == "log" else truth)[0].T
    found = MidQuantileRegressor(LEVELS, link).fit(X, y).summary()
    assert np.all(np.abs(found.estimate - best) < 4.5 * found.standard_error)
    assert np.all(found.standard_error[:, 1] < 0.03 * best[:, 1])


def test_a_continuous_response_has_the_error_of_quantile_regression():
    """The predictor is strong and the tails long. A false alarm is under 1 in 1,000."""
    rng = np.random.default_rng(0)
    x, law = rng.normal(size=(20_000, 1)), stats.t(2)
    found = MidQuantileRegressor(LEVELS).fit(x, 100 * x[:, 0] + law.rvs(20_000, rng)).summary()
    p = np.array(LEVELS)
    theory = np.sqrt(p * (1 - p) / 20_000) / law.pdf(law.ppf(p))
    assert_allclose(found.standard_error, np.column_stack([theory, theory]), rtol=0.2)
    truth = np.column_stack([law.ppf(p), [100] * 3])
    assert np.all(np.abs(found.estimate - truth) < 4.5 * theory[:, None])


@QUIET
@pytest.mark.parametrize("response", ["counts", "continuous"])
def test_intervals_cover_with_informative_weights_and_clusters(response):
    """Rows come in identical threes, and y decides their weight. At a true coverage of 0.95, 171
    or fewer hits in 200 is a false alarm in 10^6; without clusters the coverage is 0.75.
    """
    grid = np.column_stack([np.tile(np.linspace(0.001, 0.999, 500), 2), np.repeat([0, 1], 500)])
    eta = grid @ [1.0, 0.3]
    truth = poisson_mid_quantiles(np.exp(1 + eta), 0.5) if response == "counts" else np.exp(eta)
    best, hits = np.linalg.lstsq(sm.add_constant(grid), truth)[0][1:], 0
    for seed in range(100):
        X, y = sample(response, 400, seed)
        chance = np.where((y > np.median(y)) & (X[:, 1] == 1), 0.4, 0.9)
        rows = np.flatnonzero(np.random.default_rng([1, seed]).random(400) < chance).repeat(3)
        found = MidQuantileRegressor().fit(X[rows], y[rows], 1 / chance[rows], rows).summary()
        hits += np.sum((found.low[1:] <= best) & (best <= found.high[1:]))
    assert hits > 171


@pytest.mark.parametrize("columns", [slice(2), slice(1, 2)])
@pytest.mark.parametrize("response", ["counts", "continuous"])
def test_what_must_not_matter(response, columns):
    X, y = sample(response)
    X, rng = X[:, columns], np.random.default_rng(1)
    weights, order = rng.uniform(0.5, 2, 400), rng.permutation(400)

    def fit(*arguments):
        found = MidQuantileRegressor(0.6).fit(*arguments).summary()
        return np.array([found.estimate, found.standard_error])

    expected = fit(X, y, weights)
    assert_allclose(fit(X, y, weights * 1e250), expected, rtol=1e-6)
    assert_allclose(fit(X[order], y[order], weights[order]), expected, rtol=1e-6)
    assert_allclose(fit(X, y, weights, np.arange(400)), expected, rtol=1e-6)
    assert_allclose(fit(X, y, np.full(400, 7)), fit(X, y), rtol=1e-6)
    assert_allclose(fit([*X, X[0] + 9], [*y, 1e9], [*weights, 0]), expected, rtol=1e-6)
    assert_allclose(fit(X, y * 1e200, weights), expected * 1e200, rtol=1e-6)
    assert_allclose(fit(X * 1e-200, y, weights)[:, 1:], expected[:, 1:] * 1e200, rtol=1e-6)
    assert_allclose(fit(X + 1e6, y - 50, weights)[:, 1:], expected[:, 1:], rtol=1e-5)


def test_shapes_follow_p_and_each_level_stands_alone():
    X, y = sample("counts")
    one, many = MidQuantileRegressor(0.75).fit(X, y), MidQuantileRegressor(LEVELS).fit(X, y)
    assert (one.coef_.shape, np.shape(one.intercept_), one.predict(X).shape) == ((2,), (), (400,))
    assert (many.coef_.shape, many.intercept_.shape) == ((3, 2), (3,))
    assert_allclose(many.predict(X), many.intercept_ + X @ many.coef_.T)
    assert_allclose(many.summary().standard_error[2], one.summary().standard_error)
    assert_array_equal(pickle.loads(pickle.dumps(many)).summary().low, many.summary().low)
    assert many.summary().to_frame("pandas").p.tolist() == np.repeat(LEVELS, 3).tolist()


def test_limits_and_p_values_agree():
    model = MidQuantileRegressor().fit(*sample("continuous", 100))
    pvalue = model.summary().pvalue[2]
    assert model.summary(confidence_level=1 - pvalue).low[2] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames_name_their_terms(library):
    rng = np.random.default_rng(0)
    code, flag, k = rng.integers(0, [3, 2, 9], size=(300, 3)).T
    y = rng.poisson(3 + code + flag + k)
    columns = {
        "<b>": np.array(list("cab"))[code].tolist(),
        "flag": (flag == 1).tolist(),
        "k": [None, *k[1:].tolist()],
    }
    make = {"pandas": lambda c: pd.DataFrame(c).convert_dtypes(), "polars": pl.DataFrame}
    frame = make.get(library, pa.table)(columns)
    model = MidQuantileRegressor(nan_policy="omit").fit(
        frame, y, cluster=[None, *"xyzuvwq" * 42, *"abcde"]
    )
    plain = np.column_stack([code == 2, code == 0, flag, k])[1:]
    expected = MidQuantileRegressor().fit(plain, y[1:])
    found = model.summary()
    assert found.terms.tolist() == ["intercept", "<b>[b]", "<b>[c]", "flag", "k"]
    assert_allclose(model.predict(frame), [np.nan, *expected.predict(plain)])
    assert "299 rows in 12 clusters" in repr(found)
    assert "<b>" not in found._repr_html_()
    with pytest.raises(ValueError, match="nan_policy='omit'"):
        MidQuantileRegressor().fit(frame, y)


def test_categories_keep_their_declared_order_and_an_unseen_one_is_average():
    size = pd.Categorical(["small"] * 6 + ["large"] * 12, ["unused", "small", "large"])
    model = MidQuantileRegressor().fit(pd.DataFrame({"size": size}), [0, 1, 2] * 2 + [3, 4, 5] * 4)
    assert model.terms_.tolist() == ["size[large]"]
    with pytest.warns(mq.QuantileWarning, match="not seen in fit"):
        assert_allclose(model.predict(pd.DataFrame({"size": ["small", "huge"]})), [1, 3])


def test_large_integers_keep_their_digits():
    x, y = np.arange(300) % 3, np.arange(300) % 3 * 2 + np.arange(300) % 5
    near, far = (MidQuantileRegressor().fit(x[:, None] + shift, y) for shift in (0, 2**60))
    assert_allclose(far.predict([[2**60 + 1]]), near.predict([[1]]))
    assert_allclose(far.intercept_, near.intercept_ - 2.0**60 * near.coef_[0])


@pytest.mark.filterwarnings("ignore:the data show no variation")
def test_warns_with_the_rows_whose_mid_probabilities_miss_p():
    x, y = np.repeat([0, 1], [30, 50])[:, None], np.repeat([0, 1, 0, 1], [24, 6, 10, 40])
    with pytest.warns(mq.QuantileWarning, match="of 30 of 80 rows at p=0.25, and 50 of 80 rows at"):
        MidQuantileRegressor(LEVELS).fit(x, y)
    # P(y = 1) is x, so the first mid-probability is above 0.2 where x is below 0.6.
    x = np.linspace(0, 1, 20_000)
    with pytest.warns(mq.QuantileWarning, match=r"of 1[12],\d{3} of 20,000 rows at p=0.2\."):
        MidQuantileRegressor(0.2).fit(x[:, None], np.arange(20_000) * 0.6180339887 % 1 < x)


def test_a_mid_quantile_on_the_bound_of_the_link():
    x = np.linspace(0, 1, 2000)
    y = stats.poisson(0.1 + 3 * x).ppf((np.arange(2000) * 0.6180339887 + 0.1) % 1)
    with pytest.warns(mq.QuantileWarning) as caught:
        model = MidQuantileRegressor(0.25, "log").fit(x[:, None], y)
    assert any("no finite log in" in str(warning.message) for warning in caught)
    assert np.isfinite(model.summary().standard_error).all()
    with pytest.raises(ValueError, match="no finite log in 3 of the 6 rows"):
        MidQuantileRegressor(link="log").fit([[0]] * 3 + [[1]] * 3, [0, 0, 0, 1, 2, 3])


def test_a_proportion_on_the_logit_scale():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(500, 1))
    y = expit(x[:, 0] + rng.logistic(size=500))
    linked, plain = (
        MidQuantileRegressor(link="logit").fit(x, y),
        MidQuantileRegressor().fit(x, logit(y)),
    )
    assert_allclose(linked.predict(x), expit(plain.predict(x)))


def test_coefficients_without_support_are_flagged():
    X, y = sample("counts")
    frame = pd.DataFrame({"x": X[:, 0], "g": ["rare"] * 2 + ["common"] * 398})
    with pytest.warns(mq.QuantileWarning, match=r"\['g\[rare\]'\] rest on a few rows"):
        MidQuantileRegressor().fit(frame, y)
    with pytest.warns(mq.QuantileWarning, match="too many for so few"):
        model = MidQuantileRegressor().fit(np.eye(3), [1, 2, 4])
    assert_allclose(model.predict(np.eye(3)), [1, 2, 4])
    assert np.isnan(model.summary().standard_error).all()


X6 = np.array([[0, 1], [1, 0], [2, 0], [3, 1], [4, 1], [5, 0]])
Y6 = [0, 2, 1, 3, 3, 5]


@pytest.mark.parametrize(
    ("options", "arguments", "message"),
    [
        ({}, (X6, [3] * 6), "y is constant"),
        ({}, (X6[:, [0, 1, 0]] * [1, 1, 3], Y6), r"'x2' is a linear function of \['x0'\]"),
        ({}, (np.eye(2)[X6[:, 1]], Y6), r"'x1' is a linear function of \['x0'\]"),
        ({}, (X6 * [1, 0] + 0.1, Y6), "'x1' is constant"),
        ({}, ([[i, "a"] for i in range(6)], Y6), "'x1' is always 'a'"),
        ({"p": 0}, (X6, Y6), "strictly between"),
        ({"p": []}, (X6, Y6), "strictly between"),
        ({"p": 50}, (X6, Y6), "pass 0.5"),
        ({"link": "probit"}, (X6, Y6), "link must be one of"),
        ({"link": "log"}, (X6, np.negative(Y6)), "y holds -5"),
        ({"link": "logit"}, (X6, Y6), "y holds 5"),
        ({}, (X6, Y6, [1, 1, np.nan, 1, 1, 1]), "row 2 is nan"),
        ({}, (X6, Y6, None, [1, 2]), "cluster has shape"),
        ({}, (X6, Y6, None, ["a"] * 6), "at least two clusters"),
        ({}, (X6, Y6, None, [1, 2, 1, None, 2, 1]), "cluster is missing in row 3"),
    ],
)
def test_errors(options, arguments, message):
    model = MidQuantileRegressor(**options)
    with pytest.raises(ValueError, match=message):
        model.fit(*arguments)
    with pytest.raises(NotFittedError):
        model.summary()


def test_fits_on_several_threads_leave_blas_as_they_found_it():
    rng = np.random.default_rng(0)
    X, y = rng.random((2000, 2)), rng.poisson(5, 2000)
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(4) as pool:
        before = threadpool_info()
        list(pool.map(lambda _: MidQuantileRegressor().fit(X, y), range(12)))
        assert threadpool_info() == before
