"""Intervals for weighted, clustered, stratified and serial rows."""

import json
from pathlib import Path

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, signal, stats

import midquantile as mq

FROM_R = json.loads(Path(__file__).with_name("svyquantile.json").read_text())
ROWS = pd.DataFrame(FROM_R["rows"])
BOTH = {"weights": "weights", "cluster": "cluster", "strata": "strata"}
DESIGNS = {
    "weights": {"weights": "weights"},
    "clusters": {"weights": "weights", "cluster": "flat"},
    "strata": {"weights": "weights", "strata": "strata"},
    "both": BOTH,
    "finite": BOTH | {"population_size": "population_size"},
}
P = [0.25, 0.5, 0.75]
quiet = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
every_design = pytest.mark.parametrize("design", DESIGNS)


def columns(design, rows=ROWS):
    return {role: rows[name] for role, name in DESIGNS[design].items()}


def fields(result):
    names = ("estimate", "low", "high", "standard_error", "effective_n", "df")
    return np.array([getattr(result, name) for name in names], float)


@quiet
@every_design
@pytest.mark.parametrize("column", ["untied", "tied"])
@pytest.mark.parametrize("part", ["whole", "domains"])
def test_woodruff_is_svyquantile(design, column, part):
    """Where R has no limit, ours is an end of the sample.

    For a share that the least row alone exceeds, survey 4.1.1 gives the next row, and we that one.
    """
    by = ROWS.by if part == "domains" else None
    options = {"method": "inverted_cdf", "interval": "woodruff", "by": by, **columns(design)}
    found = fields(mq.quantile_ci(ROWS[column], FROM_R["p"], **options))[:4].reshape(4, 5, -1)
    answers = FROM_R["designs"][design][part]
    answers = answers if part == "domains" else [answers]
    expected = np.array([answer[column] for answer in answers], float).T
    groups = ROWS[column].groupby(ROWS.by * (by is not None))
    least = (
        ROWS.weights[groups.idxmin()]
        / ROWS.weights.groupby(ROWS.by * (by is not None)).sum().to_numpy()
    ).to_numpy()
    ends = np.array([np.nan * groups.min(), groups.min(), groups.max(), np.nan * groups.min()])
    expected = np.where(np.isnan(expected), ends[:, None], expected)
    compared = ~np.isnan(expected) & np.greater.outer(FROM_R["p"], least)
    second = groups.apply(lambda values: values.nsmallest(2).max()).to_numpy()
    compared[[1, 3]] &= ~((found[1] == ends[1]) & (expected[1] == second) & (second > ends[1]))
    assert compared[:3].mean() > 0.85
    assert_allclose(found[compared], expected[compared], rtol=1e-7)


def test_woodruff_warns_where_r_has_no_limit():
    assert FROM_R["designs"]["both"]["whole"]["untied"][4][2] is None
    with pytest.warns(mq.QuantileWarning) as caught:
        mq.quantile_ci(ROWS.untied, 0.99, interval="woodruff", method="r1", **columns("both"))
    assert any("outside [0, 1]" in str(warning.message) for warning in caught)


@every_design
def test_the_effective_size_is_rao_and_scotts(design):
    given = columns(design)
    result = mq.quantile_ci(ROWS.tied, 0.5, **given)
    w = ROWS.weights / ROWS.weights.sum()
    left = np.floor(result.estimate)
    share = result.estimate - left
    h = np.select([ROWS.tied < left, ROWS.tied == left, ROWS.tied == left + 1],
                  [1, (1 + share) / 2, share / 2])  # fmt: skip
    assert w @ h == pytest.approx(0.5)
    keys = {"stratum": given.get("strata", 0), "cluster": given.get("cluster", ROWS.index)}
    table = pd.DataFrame({"u": w * (h - 0.5), "a": w, "N": given.get("population_size", np.inf)})
    units = table.assign(**keys).groupby(list(keys)).agg({"u": "sum", "a": "sum", "N": "first"})
    within = units.u.groupby("stratum")
    count = within.transform("size")
    factor = np.maximum(count / (count - 1), 1 / (1 - units.a)) * (1 - count / units.N)
    variance = ((units.u - within.transform("mean")) ** 2 * factor).sum()
    assert result.effective_n == pytest.approx(w @ (h - 0.5) ** 2 / variance, rel=1e-9)
    assert 1 <= result.df <= len(units) - within.ngroups


def test_a_series_is_worth_its_cosine_variance():
    x = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=3000))
    result = mq.quantile_ci(x, 0.5, serial=True)
    h = (x < result.estimate) - 0.5
    edge = np.argsort(np.abs(x - result.estimate))[:2]
    h[edge] /= 2
    long_run = np.mean(fft.dct(h, norm="ortho")[1 : int(result.df) + 1] ** 2)
    assert result.effective_n == pytest.approx(len(x) * np.mean(h**2) / long_run, rel=0.02)
    assert "design: serial" in repr(result)


@pytest.mark.parametrize("method", ["mid", "inverted_cdf"])
@pytest.mark.parametrize("tied", [False, True])
def test_equal_weights_give_very_nearly_the_plain_interval(method, tied):
    rng = np.random.default_rng(1)
    x = rng.poisson(30, 2000) if tied else rng.normal(size=2000)
    plain = mq.quantile_ci(x, P, method=method)
    weighted = mq.quantile_ci(x, P, method=method, weights=np.full(2000, 3.7))
    assert_allclose(weighted.effective_n, 1999)
    assert np.all(np.abs(fields(weighted) - fields(plain))[:3] <= 0.05 * (plain.high - plain.low))


def test_copies_of_a_row_in_one_cluster_add_nothing():
    x = np.random.default_rng(2).poisson(5, 500)
    copied = mq.quantile_ci(x.repeat(7), P, cluster=np.arange(500).repeat(7))
    assert_allclose(copied.effective_n, 499)
    counted = mq.quantile_ci(x, P, cluster=np.arange(500), counts=np.full(500, 7))
    assert_allclose(fields(counted), fields(copied))


@quiet
@every_design
@pytest.mark.parametrize("method", ["mid", "inverted_cdf"])
def test_what_must_not_matter(design, method):
    def answer(rows, **options):
        return fields(mq.quantile_ci(rows.untied, P, method=method, **columns(design, rows)))

    expected = answer(ROWS)
    assert_allclose(answer(ROWS.sample(frac=1, random_state=0)), expected, rtol=1e-9)
    assert_allclose(answer(ROWS.assign(weights=ROWS.weights * 1e200)), expected, rtol=1e-9)
    text = {name: "k" + ROWS[name].astype(str) for name in ("cluster", "flat", "strata")}
    assert_allclose(answer(ROWS.assign(**text)), expected, rtol=1e-9)
    names = ["untied", *DESIGNS[design].values()]
    for frame in (ROWS[names], pl.from_pandas(ROWS[names])):
        found = mq.quantile_ci(frame, P, method=method, **DESIGNS[design])
        assert_array_equal(fields(found)[..., 0], expected)
    both = ROWS[["tied", "untied"]].to_numpy()
    given = {role: column.to_numpy() for role, column in columns(design).items()}
    found = mq.quantile_ci(both, P, method=method, axis=0, **given)
    assert_array_equal(fields(found)[..., 1], expected)


@quiet
@every_design
@pytest.mark.parametrize("column", ["untied", "tied"])
@pytest.mark.parametrize("interval", ["score", "order_statistic", "woodruff"])
def test_the_test_is_dual_to_the_interval(design, column, interval):
    x, options = ROWS[column], {"interval": interval, **columns(design)}
    low, high = mq.quantile_ci(x, 0.4, confidence_level=0.9, **options)
    for q in (low - 1e-6, low + 1e-6, high - 1e-6, high + 1e-6):
        assert (mq.quantile_test(x, q, 0.4, **options).pvalue >= 0.1) == (low <= q <= high)


def survey(rng, clusters=40, rows=1200):
    cluster = rng.integers(clusters, size=rows)
    latent = (rng.normal(size=clusters)[cluster] + rng.normal(size=rows)) / np.sqrt(2)
    return latent, {"cluster": cluster, "weights": rng.lognormal(0, 0.5, rows)}


@quiet
@pytest.mark.parametrize("law", [stats.norm(), stats.poisson(3)], ids=["untied", "tied"])
@pytest.mark.parametrize("serial", [False, True])
def test_dependent_rows_are_covered(law, serial):
    """At a true coverage of 0.95, 265 or fewer hits in 300 is a false alarm in 400,000."""
    rng, truth, hits = np.random.default_rng(3), mq.population_quantile(law, 0.6), np.zeros(2)
    for _ in range(300):
        latent, design = survey(rng)
        if serial:
            latent = signal.lfilter([np.sqrt(0.19)], [1, -0.9], rng.normal(size=1300))[100:]
            design = {"serial": True}
        x = law.ppf(stats.norm.cdf(latent))
        hits += [
            ci.low <= truth <= ci.high
            for ci in (mq.quantile_ci(x, 0.6, **design), mq.quantile_ci(x, 0.6))
        ]
    assert hits[0] > 265
    assert hits[1] < 200


def test_a_census_has_no_error_and_a_whole_stratum_may_have_one_cluster():
    census = mq.quantile_ci(ROWS.untied, 0.5, population_size=len(ROWS))
    assert census.low == census.estimate == census.high
    lone = ROWS.flat == 1
    sizes = np.where(lone, 1, 500)
    found = mq.quantile_ci(ROWS.untied, 0.5, cluster=ROWS.flat, strata=lone, population_size=sizes)
    assert found.low < found.estimate < found.high


def test_a_domain_within_one_cluster_is_unbounded():
    with pytest.warns(mq.QuantileWarning, match="within one cluster"):
        found = mq.quantile_ci(ROWS.untied, 0.5, cluster=ROWS.flat, by=ROWS.flat == 2)
    assert np.isfinite(found.low[0])
    assert (found.low[1], found.high[1]) == (-np.inf, np.inf)


def test_few_clusters_warn():
    with pytest.warns(mq.QuantileWarning) as caught:
        mq.quantile_ci(ROWS.untied, 0.5, cluster=ROWS.strata)
    assert any("degrees of freedom" in str(warning.message) for warning in caught)


X = np.arange(8.0)


@pytest.mark.parametrize("function", [mq.quantile_ci, mq.quantile_test, mq.bootstrap])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"cluster": [*"aabbcccc"], "strata": [*"nnnnssss"]},
            "stratum 's' has only one cluster.*merge",
        ),
        ({"cluster": [1] * 8}, "only one cluster"),
        ({"cluster": [1, 1, 2, None, 2, 3, 3, 3]}, "cluster.* row 3"),
        ({"strata": [1, 1, 2, 2, 2, np.nan, 1, 1]}, "strata.* row 5"),
        ({"population_size": 7}, "8 rows, but its population_size is 7"),
        ({"population_size": [9] * 7 + [10]}, "both 9 and 10|both 10 and 9"),
        ({"population_size": 0.1}, "number of units"),
        ({"serial": True, "cluster": [1, 2] * 4}, "cluster does not apply"),
        ({"cluster": [1, 2]}, "cluster"),
        ({"weights": [1] * 7 + [-1]}, "not negative"),
    ],
)
def test_errors(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(X, 0.5, **options)


@pytest.mark.parametrize("interval", ["nyblom", "normal", "kde", "bca", "studentized"])
def test_an_interval_that_cannot_honour_a_design_refuses_it(interval):
    with pytest.raises(ValueError, match="cannot honour cluster="):
        mq.quantile_ci(X, 0.5, interval=interval, cluster=[1, 2] * 4)


@quiet
@pytest.mark.parametrize("by", [None, "by"])
@pytest.mark.parametrize("tied", [False, True])
def test_dask_gives_the_answer_in_memory(by, tied):
    rng = np.random.default_rng(4)
    x, design = survey(rng, 300, 90_000)
    frame = pd.DataFrame({"x": x.round(1) if tied else x, **design})
    frame = frame.assign(strata=[*"abc"] * 30_000, by=rng.integers(3, size=90_000))
    frame = frame if by else frame.drop(columns="by")
    expected = mq.quantile_ci(frame, [0.01, 0.5], by=by, **BOTH)
    parts = dd.from_pandas(frame, 7)
    assert_allclose(fields(mq.quantile_ci(parts, [0.01, 0.5], by=by, **BOTH)), fields(expected))
    drawn = [mq.bootstrap(f, 0.5, by=by, n_resamples=50, rng=0, **BOTH) for f in (frame, parts)]
    assert_allclose(drawn[1].replicates, drawn[0].replicates)


def test_dask_refuses_a_series():
    with pytest.raises(ValueError, match="serial"):
        mq.quantile_ci(da.from_array(X, 2), 0.5, serial=True)


def test_the_bootstrap_is_rao_and_wus():
    """Two strata of three clusters have 81 equally likely draws. False alarm: under 1 in 10^5."""
    x, cluster = np.random.default_rng(5).normal(size=30), np.arange(30) % 6
    weights = 1 + np.arange(30) % 4
    law = []
    for draw in np.ndindex(3, 3, 3, 3):
        times = np.bincount(np.add(draw, [0, 0, 3, 3]), minlength=6)
        law.append(mq.quantile(x, 0.4, weights=weights * times[cluster]))
    values, counts = np.unique(np.round(law, 9), return_counts=True)
    design = {"weights": weights, "cluster": cluster, "strata": cluster // 3}
    drawn = mq.bootstrap(x, 0.4, n_resamples=20_000, rng=0, **design).replicates
    found, seen = np.unique(drawn.round(9), return_counts=True)
    assert_array_equal(found, values)
    assert stats.chisquare(seen, counts / 81 * 20_000).pvalue > 1e-5


def test_the_block_bootstrap_has_the_error_of_theory():
    """The median of a normal AR(1) has the variance sum(asin(phi^|k|)) / n."""
    n, phi = 100_000, 0.8
    x = signal.lfilter([0.6], [1, -phi], np.random.default_rng(6).normal(size=n))
    theory = np.sqrt(np.arcsin(phi ** np.abs(np.arange(-200, 201))).sum() / n)
    found = mq.bootstrap(x, 0.5, serial=True, n_resamples=2000, rng=0)
    assert found.standard_error == pytest.approx(theory, rel=0.25)


@quiet
@pytest.mark.parametrize("serial", [False, True])
def test_replicates_do_not_depend_on_the_workers(serial):
    x, design = survey(np.random.default_rng(7), 500, 50_000)
    design = {"serial": True} if serial else design
    one, two = (mq.bootstrap(x, P, n_resamples=700, rng=0, workers=k, **design) for k in (1, 2))
    assert_array_equal(one.replicates, two.replicates)
    assert len(np.unique(one.replicates)) > 200
