"""The distribution-free band."""

import itertools

import numpy as np
import pytest
from scipy import stats

import midquantile as mq
from midquantile._inference.band import kolmogorov_distance
from midquantile._inference.level import as_level

GRID = np.linspace(0, 1, 201)


def holds(band, truth):
    return bool(np.all((band.low <= truth + 1e-12) & (truth - 1e-12 <= band.high)))


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_it_holds_the_truth_when_kolmogorovs_test_accepts(alternative):
    # An upper limit of the quantile function is a lower limit of the CDF.
    theirs = {"less": "greater", "greater": "less"}.get(alternative, alternative)
    options = {"method": "inverted_cdf", "confidence_level": 0.7, "alternative": alternative}
    outcomes = set()
    for x in np.random.default_rng(0).random((40, 25)):
        p = np.concatenate([x - 1e-9, x + 1e-9])
        accepted = stats.ks_1samp(x, stats.uniform.cdf, alternative=theirs).pvalue > 0.3
        assert holds(mq.confidence_band(x, p, **options), p) == accepted
        outcomes.add(accepted)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("method", "support"), [("mid", None), ("mid", [0, 1, 5]), ("lower", None)]
)
def test_exact_coverage_on_ties(method, support):
    population, masses, n = [0, 1, 5], [0.5, 0.08, 0.42], 14
    definition = "mid" if method == "mid" else "inverted_cdf"
    truth = mq.population_quantile(mq.Discrete(population, masses), GRID, method=definition)
    options = {"method": method, "support": support, "confidence_level": 0.8}
    covered = [
        counts
        for a, b in itertools.product(range(n + 1), repeat=2)
        if (counts := [a, b, n - a - b])[2] >= 0
        and holds(mq.confidence_band(population, GRID, counts=counts, **options), truth)
    ]
    assert 0.8 <= stats.multinomial.pmf(covered, n, masses).sum() < 0.9999


def test_a_support_narrows_and_closes_the_band():
    tally = mq.Tally(range(1, 6), counts=[500, 500, 1000, 3000, 5000])
    declared, plain = (
        mq.confidence_band(tally, support=range(1, 6)),
        mq.confidence_band(tally),
    )
    assert np.all((plain.low <= declared.low) & (declared.high <= plain.high))
    assert (declared.low[0], declared.high[-1], plain.high[-1]) == (1, 5, np.inf)
    # At the median the slope is 1 / 0.4, and the distance is 1.358 / 100.
    assert declared.high[49] - declared.low[49] == pytest.approx(2 * 0.01358 / 0.4, rel=0.002)
    assert mq.confidence_band(tally, 1, support="counts").high == np.inf


def test_the_large_sample_bound_is_close_and_on_the_safe_side():
    exact = stats.kstwo.isf(0.05, 10_001)
    assert exact <= kolmogorov_distance(10_001, as_level(0.95)) <= 1.002 * exact


def test_types_and_missing_values():
    band = mq.confidence_band(np.arange(1, 101).astype("m8[s]"), [0.05, 0.5], method="lower")
    # Kolmogorov's distance for n = 100 is 0.134.
    assert band.high.astype(int).tolist() == [19, 64]
    assert np.isnat(band.low[0])
    assert "band, simultaneous" in repr(band)
    assert np.isnan(mq.confidence_band([1, np.nan]).low).all()
    with pytest.raises(ValueError, match="no observations"):
        mq.confidence_band([])
