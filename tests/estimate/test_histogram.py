"""A histogram's quantiles are Prometheus's, and its intervals hold those of the unbinned data."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq
from definitions.battery import quietly

HERE = Path(__file__).parent
INF = np.inf
PROMETHEUS = json.loads((HERE / "prometheus.json").read_text())["cases"]
LATENCY = mq.Histogram([0, 10, 50, 250, INF], [600, 300, 90, 10])


def binned(x, edges):
    return mq.Histogram.from_numpy(np.histogram(x, edges))


@pytest.mark.parametrize("case", PROMETHEUS)
def test_equals_histogram_quantile(case):
    histogram = mq.Histogram.from_cumulative(case["le"], case["counts"])
    assert_allclose(quietly(mq.quantile, histogram, case["p"]), case["quantiles"], rtol=1e-12)


@given(st.lists(st.tuples(st.floats(0.01, 9), st.integers(1, 99)), min_size=1, max_size=9))
def test_equals_scipy_on_either_scale(bins):
    widths, counts = map(np.array, zip(*bins, strict=True))
    edges, p = np.cumsum([0.5, *widths]), np.linspace(0, 1, 23)
    linear, log = (stats.rv_histogram((counts, e), density=False) for e in (edges, np.log(edges)))
    assert_allclose(mq.quantile(mq.Histogram(edges, counts), p), linear.ppf(p))
    assert_allclose(
        mq.quantile(mq.Histogram(edges, counts, interpolation="log"), p), np.exp(log.ppf(p))
    )
    mirrored = mq.Histogram(-edges[::-1], counts[::-1], interpolation="log")
    assert_allclose(mq.quantile(mirrored, 1 - p), -np.exp(log.ppf(p)))


def test_empty_bins_atoms_and_extremes():
    gap = mq.Histogram([-1, 0, 1, 2, 3, 4], [0, 7, 0, 18, 0])
    assert mq.quantile(gap, [0, 0.28, 0.64, 1]).tolist() == [0, 1, 2.5, 3]
    zeros = mq.Histogram([0, 0, 8], [60, 40], interpolation="log")
    assert mq.quantile(zeros, [0.5, 0.8]).tolist() == [0, 4]
    assert mq.median(mq.Histogram([-1.7e308, 1.7e308], [2**53])) == 0
    assert_allclose(mq.median(mq.Histogram([1e-300, 1e300], [1], interpolation="log")), 1)
    assert mq.iqr(mq.Histogram([0, 8], [5])) == 4
    assert mq.Histogram.from_cumulative([4], [2], lower_bound=2) == mq.Histogram([2, 4], [2])


def test_buckets_from_a_dict_of_labels():
    buckets = {"10": 600, "50": 900, "2.5e2": 990, "+Inf": 1000}
    assert mq.Histogram.from_cumulative(buckets.keys(), buckets.values()) == LATENCY


def test_an_open_bin_gives_its_finite_edge_and_a_warning():
    with pytest.warns(mq.QuantileWarning, match="p = 0.995 lies in an open bin.*edge, 250"):
        assert mq.quantile(LATENCY, [0.3, 0.995]).tolist() == [5, 250]
    for interval in ("auto", "woodruff"):
        with pytest.warns(mq.QuantileWarning, match="p = 0.1 lies in an open bin"):
            ci = mq.quantile_ci(mq.Histogram([-INF, 3, 4], [500, 500]), 0.1, interval=interval)
        assert (ci.low, ci.estimate, ci.high) == (-INF, 3, 3)
        with pytest.warns(mq.QuantileWarning, match="a limit for p = 0.988 lies in an open bin"):
            assert mq.quantile_ci(LATENCY, 0.988, interval=interval).high == INF


@pytest.mark.parametrize("interval", ["auto", "woodruff"])
def test_a_small_sample_has_no_limit(interval):
    # 0.9^36 < 0.025 < 0.9^35.
    with pytest.warns(mq.QuantileWarning, match="needs n >= 36"):
        assert mq.quantile_ci(mq.Histogram([0, 1], [35]), 0.9, interval=interval).high == INF
    assert mq.quantile_ci(mq.Histogram([0, 1], [36]), 0.9, interval=interval).high <= 1


def test_an_empty_histogram():
    empty = mq.Histogram([0, 1], [0])
    with pytest.warns(mq.QuantileWarning, match="empty"):
        assert np.isnan(mq.median(empty))
    with pytest.raises(ValueError, match="no observations"):
        mq.quantile_ci(empty, 0.5)
    assert mq.quantile_ci(LATENCY, []).low.shape == (0,)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("p", [0.1, 0.5, 0.8])
def test_the_default_limits_are_the_edges_around_the_exact_ones(p, alternative):
    x, edges = np.random.default_rng(0).lognormal(size=300), np.geomspace(0.01, 100, 60)
    exact = stats.quantile_test(x, p=p, alternative=alternative).confidence_interval(0.9)
    ci = mq.quantile_ci(binned(x, edges), p, alternative=alternative, confidence_level=0.9)
    assert ci.low == edges[edges <= exact.low].max(initial=-INF)
    assert ci.high == edges[edges >= exact.high].min(initial=INF)
    assert "unbinned" in repr(ci)


def test_woodruffs_limits_are_interpolated_at_the_share_plus_and_minus_its_margin():
    # Of 400, the median's ranks are 200 -+ 1.645 * 10: 33.55 of 45 into one bin, 21.45 of 205.
    incomes = mq.Histogram([0, 30, 40, 60], [150, 45, 205])
    ci = mq.quantile_ci(incomes, 0.5, interval="woodruff", confidence_level=0.9)
    assert_allclose([*ci], [30 + 10 * 33.55 / 45, 40 + 20 * 21.45 / 205], rtol=1e-4)


def test_exact_coverage_where_the_density_is_far_from_even():
    """Two bins, so that a sum over one binomial count gives the coverage with no simulation."""
    n, law = 200, stats.expon()
    chances = stats.binom(n, law.cdf(1)).pmf(range(n + 1))

    def coverage(interval, truth):
        samples = (mq.Histogram([0, 1, 40], [k, n - k]) for k in range(n + 1))
        limits = (mq.quantile_ci(sample, 0.3, interval=interval) for sample in samples)
        return chances @ [low <= truth <= high for low, high in limits]

    assert coverage("auto", law.ppf(0.3)) >= 0.95
    assert coverage("woodruff", 0.3 / law.cdf(1)) >= 0.95
    assert coverage("woodruff", law.ppf(0.3)) < 0.6


def test_a_difference_holds_that_of_the_rows_and_is_dual_to_its_test():
    rng, edges = np.random.default_rng(1), np.linspace(-6, 6, 121)
    x, y, p = rng.normal(0.6, size=900), rng.normal(size=700), [0.2, 0.5, 0.9]
    rows = mq.quantile_difference(x, y, p, method="inverted_cdf")
    for other in (binned(y, edges), binned(y, edges[::2]), y):
        found = mq.quantile_difference(binned(x, edges), other, p)
        assert np.all((rows.low - 0.3 <= found.low) & (found.low <= rows.low))
        assert np.all((rows.high <= found.high) & (found.high <= rows.high + 0.3))
        assert_array_equal(found.pvalue < 0.05, found.low > 0)
        assert found.n == (900, 700)


def test_woodruffs_difference_of_even_bins_is_the_normal_one():
    x, y = mq.Histogram([0, 10], [2500]), mq.Histogram([0, 8], [400])
    found, error = mq.quantile_difference(x, y, 0.5, interval="woodruff"), np.hypot(0.1, 0.2)
    assert_allclose([found.estimate, found.standard_error], [1, error])
    assert_allclose(found.high - 1, 1.96 * error, rtol=2e-3)
    assert mq.quantile_test(x, 5.196, interval="woodruff").pvalue == pytest.approx(0.05, 1e-3)
    assert mq.quantile_test(x, 9).pvalue == 1


def test_histograms_add():
    x, edges = np.arange(100) % 17, [0, 2, 9, 20]
    assert sum(binned(part, edges) for part in np.split(x, 4)) == binned(x, edges)
    assert len({binned(x, edges), binned(x, [-0.0, 2, 9, 20]), binned(x[1:], edges)}) == 2
    with pytest.raises(ValueError, match="edges are equal, but only one has 9"):
        binned(x, edges) + binned(x, [0, 2, 20])
    with pytest.raises(ValueError, match="interpolation"):
        mq.Histogram([1, 2], [1]) + mq.Histogram([1, 2], [1], interpolation="log")
    with pytest.raises(ValueError, match="total at most"):
        mq.Histogram([1, 2], [2**53]) + mq.Histogram([1, 2], [1])


def test_a_histogram_is_immutable_and_owns_its_arrays():
    edges, counts = np.array([0.0, 1]), np.array([3])
    histogram = mq.Histogram(edges, counts)
    edges[1] = counts[0] = 9
    assert histogram.to_frame("polars").row(0) == (0, 1, 3)
    with pytest.raises(ValueError, match="read-only"):
        histogram.counts[0] = 1
    with pytest.raises(AttributeError, match="immutable"):
        histogram.n = 1


def stored_examples():
    """What fixtures/histogram-1.pickle holds. Every later release must still read that file."""
    return [LATENCY, mq.Histogram([-INF, 0.1, 0.1, 7], [0, 2**52, 1], interpolation="log")]


def test_pickles_round_trip_and_old_ones_load():
    stored = pickle.loads((HERE / "fixtures" / "histogram-1.pickle").read_bytes())
    for histogram, old in zip(stored_examples(), stored, strict=True):
        for twin in (old, pickle.loads(pickle.dumps(histogram)), copy.deepcopy(histogram)):
            assert (twin, repr(twin)) == (histogram, repr(histogram))
            assert mq.median(twin) == mq.median(histogram)


def test_a_newer_or_damaged_state_is_refused():
    for change, message in [({"version": 2}, "upgrade"), ({"counts": bytes(8)}, "one more")]:
        with pytest.raises(ValueError, match=message):
            mq.Histogram.__new__(mq.Histogram).__setstate__(LATENCY.__getstate__() | change)


@pytest.mark.parametrize(
    ("build", "first", "counts", "message"),
    [
        (mq.Histogram, [0, 2, 1], [1, 1], "sorted in increasing order, but 2 is followed by 1"),
        (mq.Histogram, [0, np.nan], [1], "NaN"),
        (mq.Histogram, [-INF, INF], [1], "finite edge"),
        (mq.Histogram, [0], [], "at least one bin"),
        (mq.Histogram, [5, 3], [0, 1, 2], "from_numpy"),
        (mq.Histogram, [[0, 1]], [1], "one-dimensional"),
        (mq.Histogram, [0, 1], [-1], "negative"),
        (mq.Histogram, [0, 1], [0.5], "whole numbers"),
        (mq.Histogram, [0, 1], [INF], "at most"),
        (mq.Histogram.from_cumulative, [1, 2], [5, 4], "cannot fall, but 5 up to 1"),
        (mq.Histogram.from_cumulative, ["10", "2"], [1, 2], "upper_bounds must be sorted"),
        (mq.Histogram.from_cumulative, [1, 1], [1, 2], "repeats"),
        (mq.Histogram.from_cumulative, ["one"], [1], "spell numbers"),
        (mq.Histogram.from_cumulative, [1, 2], [1], "each bucket"),
    ],
)
def test_bad_bins(build, first, counts, message):
    with pytest.raises(ValueError, match=message):
        build(first, counts)


@pytest.mark.parametrize(
    "options", [{"method": "linear"}, {"support": range(3)}, {"by": [1]}, {"interval": "score"}]
)
def test_options_that_need_rows_are_refused(options):
    with pytest.raises(ValueError, match=f"(?=.*{next(iter(options))})(?=.*Histogram)"):
        mq.quantile_ci(LATENCY, 0.5, **options)


@pytest.mark.parametrize(
    "call",
    [
        mq.Tally,
        mq.summary,
        mq.confidence_band,
        mq.mid_transform,
        lambda x: mq.bootstrap(x, 0.5),
        lambda x: mq.compare_methods(x, 0.5),
        lambda x: mq.qcut(x, 2),
        lambda x: mq.rolling_quantile(x, 2, 0.5),
    ],
)
def test_what_needs_the_observations_says_so(call):
    with pytest.raises(TypeError, match="a Histogram has only their bins"):
        call(LATENCY)
