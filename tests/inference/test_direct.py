"""The other intervals that need no resampling, against SciPy, R and the papers' formulas."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

import midquantile as mq

quietly = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
FROM_R = json.loads(Path(__file__).with_name("from_r.json").read_text())
Z = special.ndtri(0.975)
FAMILIES = {
    "normal": lambda u: 3 + 2 * special.ndtri(u),
    "thin_pareto": lambda u: ((1 - u) ** 0.4 - 1) / -0.4,
    "heavy_pareto": lambda u: ((1 - u) ** -0.4 - 1) / 0.4,
    "bimodal": lambda u: special.ndtri(u) + 12 * (np.arange(1, len(u) + 1) % 2),
    "rounded": lambda u: special.ndtri(u).round(1),
}


def sample_of(family, n):
    return FAMILIES[family](np.arange(1.0, n + 1) ** 2 * (math.sqrt(5) - 1) / 2 % 1)


@quietly
@given(
    st.lists(st.integers(0, 40), min_size=1, max_size=200),
    st.sampled_from([0.01, 0.1, 0.28, 0.5, 0.75, 0.99]),
    st.sampled_from([0.3, 0.8, 0.95, 0.9999]),
    st.sampled_from(["two-sided", "less", "greater"]),
    st.integers(-1, 41),
)
def test_order_statistics_equal_scipy(x, p, level, alternative, q):
    options = {"interval": "order_statistic", "alternative": alternative}
    theirs = stats.quantile_test(np.array(x, float), q=q, p=p, alternative=alternative)
    low, high = theirs.confidence_interval(level)
    expected = (-np.inf if np.isnan(low) else low, np.inf if np.isnan(high) else high)
    assert tuple(mq.quantile_ci(x, p, confidence_level=level, **options)) == expected
    assert mq.quantile_test(x, q, p, **options).pvalue == pytest.approx(theirs.pvalue, rel=1e-10)


@pytest.mark.parametrize("n", [10**3, 10**6, 10**9, 10**12])
@pytest.mark.parametrize("p", [0.01, 0.5, 0.97])
def test_ranks_at_large_n(n, p):
    if n <= 10**9:
        first, last = int(stats.binom.ppf(0.025, n, p)), int(stats.binom.isf(0.025, n, p)) + 1
    else:
        # Older SciPy is some ranks off here. The Cornish-Fisher expansion is within 1e-5 of one.
        centre, spread = n * p + (Z * Z - 1) * (1 - 2 * p) / 6, Z * math.sqrt(n * p * (1 - p))
        first, last = math.ceil(centre - spread - 0.5), math.ceil(centre + spread + 0.5)
    counts = [first - 1, 1, last - first - 1, 1, n - last]
    assert tuple(mq.quantile_ci(range(5), p, counts=counts, method="inverted_cdf")) == (1, 3)


def test_nyblom_at_the_median_is_hettmansperger_and_sheather():
    # n = 10: (X2, X9) covers 1002/1024, and (X3, X8) covers 912/1024.
    share = (1002 / 1024 - 0.95) / (90 / 1024)
    weight = 8 * share / (2 + 6 * share)
    ci = mq.quantile_ci(np.arange(1, 11) ** 2, 0.5, interval="nyblom")
    assert tuple(ci) == pytest.approx((4 + 5 * weight, 81 - 17 * weight), rel=1e-12)


@pytest.mark.parametrize(("n", "p"), [(20, 0.3), (50, 0.85), (100, 0.1)])
def test_each_nyblom_limit_errs_as_often_as_it_claims(n, p):
    def error(position):
        """P((1 - w) U(k) + w U(k + 1) < p) for uniforms, by conditioning on U(k)."""
        k, w = int(position), position % 1

        def joint(u):
            beyond = max(0, (1 - u - (p - u) / w) / (1 - u)) ** (n - k)
            return stats.beta.pdf(u, k, n + 1 - k) * (1 - beyond)

        return integrate.quad(joint, 0, p, epsabs=1e-6)[0]

    low, high = mq.quantile_ci(np.arange(1, n + 1), p, interval="nyblom")
    assert (1 - error(low), error(high)) == pytest.approx((0.025, 0.025), abs=0.002)


def test_normal_is_case_3_of_theorem_2():
    # Mid-probabilities .1, .35, .75 and p = .5, so lambda = .625 between the values 1 and 4.
    variance = 0.25 - (1 - 0.375**2) * 0.3 / 4 - (1 - 0.625**2) * 0.5 / 4
    deviation = math.sqrt(variance / 200) / (0.4 / 3)
    ci = mq.quantile_ci([0, 1, 4], 0.5, counts=[40, 60, 100], interval="normal")
    assert (ci.estimate, ci.standard_error) == pytest.approx((2.125, deviation))
    assert tuple(ci) == pytest.approx((2.125 - Z * deviation, 2.125 + Z * deviation))


def test_normal_swaps_the_two_scales_at_a_kink():
    root = math.sqrt((0.35 * 0.65 - 0.3 / 4) / 200)
    ci = mq.quantile_ci([0, 1, 4], 0.35, counts=[40, 60, 100], interval="normal")
    assert tuple(ci) == pytest.approx((1 - Z * root / (0.4 / 3), 1 + Z * root / 0.25))


def test_normal_counts_the_empty_cells_of_a_support():
    # Between 1 and the empty 2 (mid-probability .5), p = .45 has lambda = 1/3.
    variance = 0.45 * 0.55 - (1 - (2 / 3) ** 2) * 0.3 / 4
    ci = mq.quantile_ci([0, 1, 4], 0.45, counts=[40, 60, 100], interval="normal", support="counts")
    assert ci.standard_error == pytest.approx(math.sqrt(variance / 200) / 0.15)


@quietly
@pytest.mark.parametrize("row", FROM_R["bandwidths"], ids=lambda r: f"{r['family']}-{r['n']}")
def test_bandwidth_equals_r(row):
    h = mq.quantile_ci(sample_of(row["family"], row["n"]), 0.5, interval="kde").bandwidth
    assert h == pytest.approx(row["fine"], rel=0.005)
    # With its default 1,000 bins, R is not always within 1% of its own converged answer.
    if row["default"] == pytest.approx(row["fine"], rel=0.01):
        assert h == pytest.approx(row["default"], rel=0.01)


def test_bandwidth_follows_scale_and_ignores_an_outlier():
    x = sample_of("heavy_pareto", 1000)
    h = mq.quantile_ci(x, 0.5, interval="kde").bandwidth
    for scale in (1e-300, 1e300):
        assert mq.quantile_ci(x * scale, 0.5, interval="kde").bandwidth / scale == pytest.approx(h)
    x[x.argmax()] = 1e200
    assert mq.quantile_ci(x, 0.5, interval="kde").bandwidth == pytest.approx(h, rel=1e-4)


@pytest.mark.parametrize(("kernel", "density"), FROM_R["densities"].items())
def test_kde_uses_rs_density(kernel, density):
    x = sample_of("normal", 100)
    ci = mq.quantile_ci(x, 0.75, method="linear", interval="kde", kernel=kernel, bandwidth=0.7)
    half = Z * math.sqrt(0.75 * 0.25 / 100) / density
    assert (ci.estimate - ci.low, ci.high - ci.estimate) == pytest.approx((half, half), rel=1e-4)


@pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
def test_triweight_has_its_textbook_peak():
    # 35/32 (1 - u^2)^3 has variance 1/9, and one observation gives the deviation 1 / (2 f).
    ci = mq.quantile_ci([0.0], 0.5, interval="kde", kernel="triweight", bandwidth=1)
    assert ci.standard_error == pytest.approx(0.5 / (35 / 32 / 3))


@quietly
@pytest.mark.parametrize("n", [2, 3, 40, 900])
@pytest.mark.parametrize("digits", [1, 12])
def test_the_jackknife_error_is_scipys(n, digits):
    x, p = np.random.default_rng(n).lognormal(size=n).round(digits), [0.02, 0.5, 0.9]
    ci = mq.quantile_ci(x, p, method="harrell_davis", interval="jackknife")
    expected = stats.mstats.hdquantiles_sd(x, p).data
    np.testing.assert_allclose(ci.standard_error, expected, rtol=1e-7, atol=1e-13)
    np.testing.assert_allclose(ci.high - ci.estimate, 1.959964 * expected, rtol=1e-6, atol=1e-13)


def test_the_jackknife_warns_inside_a_tie_and_refuses_other_definitions():
    x = np.repeat([1, 2, 3], [100, 300, 100])
    with pytest.warns(mq.QuantileWarning, match="jackknife can give a standard error near zero"):
        mq.quantile_ci(x, 0.5, method="harrell_davis", interval="jackknife")
    with pytest.raises(ValueError, match="use method='harrell_davis'"):
        mq.quantile_ci(x, 0.5, interval="jackknife")
