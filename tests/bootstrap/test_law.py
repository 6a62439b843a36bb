"""The law of the replicates, against every resample and against resamples that are really built.

Each statistical check has a false-alarm rate of 1e-6, so the file's is under 1e-4.
"""

import math
from collections import Counter

import numpy as np
import pytest
from scipy import special, stats

import midquantile as mq
from midquantile._data.request import as_request
from midquantile._inference.replicates import Replicates, as_scheme
from reference.definitions import DEFINITIONS, quantile
from reference.resamples import joint_law, marginal_law, mean_and_variance, resamples

ALARM = 1e-6
Z = -special.ndtri(ALARM / 2)


def assert_follows(replicates, law):
    """Pearson's test, with the rare outcomes pooled. An impossible outcome fails at once."""
    expected = Counter()
    for outcome, probability in law.items():
        expected[tuple(np.round(np.array(outcome, float) * math.pi, 7))] += float(probability)
    rows, counts = np.unique(np.round(replicates.T * math.pi, 7), axis=0, return_counts=True)
    seen = dict(zip(map(tuple, rows), counts, strict=True))
    assert seen.keys() <= expected.keys()
    total = counts.sum()
    common = [key for key in expected if expected[key] * total >= 20]
    observed = np.array([seen.get(key, 0) for key in common], float)
    means = np.array([expected[key] * total for key in common])
    observed[0] += total - observed.sum()
    means[0] += total - means.sum()
    assert len(common) > 1
    assert stats.chisquare(observed, means).pvalue > ALARM


def levels_defined(method, x):
    candidates = {"rice_weibull": [1 / 7, 3 / 7, 6 / 7], "walpole_myers": [0.26, 0.58, 0.9]}
    levels = candidates.get(method, [0.75, 0.25, 0.5])
    return [p for p in levels if quantile(x, p, method) is not None]


@pytest.mark.parametrize("method", sorted(DEFINITIONS.keys() - {"rice_weibull"}))
def test_every_definition_has_the_joint_law_of_all_resamples(method):
    values, counts = [1, 2, 5, 11], [2, 1, 2, 1]
    ps = levels_defined(method, np.repeat(values, counts).tolist())
    result = mq.bootstrap(values, ps, counts=counts, method=method, n_resamples=40_000, rng=1)
    assert_follows(result.replicates, joint_law(values, counts, ps, method))


def test_a_definition_that_needs_whole_ranks():
    values, counts, ps = [1, 2, 5, 11], [2, 2, 2, 1], [0.25, 0.5, 0.875]
    result = mq.bootstrap(values, ps, counts=counts, method="rice_weibull", rng=1)
    assert_follows(result.replicates, joint_law(values, counts, ps, "rice_weibull"))


@pytest.mark.parametrize(
    ("counts", "ps"),
    [
        ([1, 1], [0.3, 0.5]),
        ([1, 1, 1, 1, 1, 1], [0.0, 0.4, 0.5, 1.0]),
        ([3, 3, 2, 3, 2], [0.1, 0.9]),  # further apart than one run of order statistics
        ([3, 3, 2, 3, 2], [0.5]),  # ties that outlast a run
        ([20, 25, 15], [0.3, 0.7]),  # cells that are found by their counts alone
        ([11, 1, 1, 9], [0.5, 0.55]),  # neighbours that many resamples lack
    ],
)
def test_mid_quantile_on_each_path(counts, ps):
    values = [0, 1, 3, 7, 8, 14][: len(counts)]
    result = mq.bootstrap(values, ps, counts=counts, n_resamples=200_000, rng=2)
    assert_follows(result.replicates, joint_law(values, counts, ps))


@pytest.mark.parametrize("method", ["mid", "grouped"])
@pytest.mark.parametrize("support", [range(7), "counts", [-2, 1, 2, 2.5, 5]])
def test_declared_support(method, support):
    values, counts, ps = [1, 2, 5], [3, 1, 4], [0.0, 0.3, 0.5, 1.0]
    options = {"method": method, "support": support}
    result = mq.bootstrap(values, ps, counts=counts, n_resamples=50_000, rng=3, **options)
    assert_follows(result.replicates, joint_law(values, counts, ps, **options))


def test_smaller_resamples_are_rescaled_unless_they_select():
    values, counts, ps = [1, 2, 5, 11], [10, 5, 12, 9], [0.3, 0.6]
    options = {"counts": counts, "resample_size": 9, "n_resamples": 50_000, "rng": 4}
    mid = mq.bootstrap(values, ps, **options)
    centre = mid.estimate[:, None]
    assert_follows(centre + 2 * (mid.replicates - centre), joint_law(values, counts, ps, size=9))
    lower = mq.bootstrap(values, ps, method="lower", **options)
    assert_follows(lower.replicates, joint_law(values, counts, ps, "lower", size=9))


@pytest.mark.parametrize("method", ["mid", "linear", "harrell_davis"])
@pytest.mark.parametrize("decimals", [1, 9])
def test_larger_samples_agree_with_resamples_that_are_built(method, decimals):
    rng = np.random.default_rng(5)
    x, ps = rng.normal(size=300).round(decimals), [0.45, 0.5, 0.95]
    built = mq.quantile(rng.choice(x, (6000, x.size)), ps, method=method, axis=1)
    lazy = mq.bootstrap(x, ps, method=method, n_resamples=12_000, rng=6).replicates
    # The difference of two close quantiles shows whether they share a resample.
    for weights in ([0, 1, 0], [0, 0, 1], [-1, 1, 0]):
        ours, theirs = (np.round(np.dot(weights, r) * math.pi, 9) for r in (lazy, built))
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > ALARM


def test_a_trillion_observations():
    """With two values, the mid-median is the share of ones, which is binomial."""
    n, share = 10**12, 0.3
    result = mq.bootstrap([0, 1], 0.5, counts=[7 * 10**11, 3 * 10**11], rng=7)
    law = stats.norm(share, math.sqrt(share * (1 - share) / n))
    assert stats.kstest(result.replicates, law.cdf).pvalue > ALARM


def test_the_maximum_of_a_trillion_observations():
    """A resample misses the greatest k observations with probability exp(-k)."""
    counts = [10**12 - 3, 1, 1, 1]
    result = mq.bootstrap(range(4), [1.0], counts=counts, method="lower", n_resamples=10**5, rng=8)
    missed = [math.exp(-k) for k in (3, 2, 1, 0)]
    law = {(value,): mass for value, mass in enumerate(np.diff(missed, prepend=0))}
    assert_follows(result.replicates, law)


@pytest.mark.parametrize(("method", "counts"), [("mid", [2, 1, 3]), ("linear", [5, 2, 4])])
def test_the_inner_level_resamples_the_same_resample(method, counts):
    """Given its replicate, a resample's inner variance has the mean that enumeration gives."""
    values, p, count = [0, 1, 4], 0.4, 60_000
    expected = Counter()
    for drawn, probability in resamples(counts, sum(counts)):
        variance = mean_and_variance(marginal_law(values, drawn, p, method))[1]
        expected[quantile(values, p, method, counts=drawn) > 1] += probability * variance

    scheme = as_scheme(count, None, None, rows=1)
    tally = mq.Tally(values, counts)
    law = Replicates([tally._window], tally._kind, as_request(p, method), scheme, [9])
    (replicates,), (errors,) = law._draw(5)
    np.testing.assert_array_equal(replicates, law.values[0])
    for above in (False, True):
        terms = errors**2 * ((replicates > 1) == above)
        assert abs(terms.mean() - expected[above]) < Z * terms.std() / math.sqrt(count)
