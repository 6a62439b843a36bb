"""SciPy's distributions where its own quantiles, moments and supports cannot be trusted."""

import numpy as np
import pytest
from scipy import integrate, stats

import midquantile as mq


def one_draw(law):
    return mq.exact_distribution(law, 0.5, 1)


def test_a_wild_far_quantile_does_not_reach_the_mean():
    law = stats.invgauss(0.2)

    def weighted(x):
        return x * 30 * (law.cdf(x) * law.sf(x)) ** 2 * law.pdf(x)

    expected = integrate.quad(weighted, 0, 5, points=[0.2, 1])[0]
    assert mq.exact_distribution(law, 0.5, 5).mean() == pytest.approx(expected, rel=1e-8)


def test_moments_that_barely_exist():
    assert one_draw(stats.t(2.1)).var() == pytest.approx(2.1 / 0.1, rel=1e-6)
    assert one_draw(stats.pareto(1.05)).mean() == pytest.approx(1.05 / 0.05, rel=1e-6)
    assert one_draw(stats.ncf(27, 27, 0.4)).mean() == pytest.approx(27.4 / 25, rel=1e-6)


def test_moments_that_do_not_exist():
    assert np.isnan(one_draw(stats.skewcauchy(0.5)).mean())
    assert one_draw(stats.t(2)).var() == one_draw(stats.pareto(1)).mean() == np.inf


@pytest.mark.parametrize(
    ("law", "ends"),
    [
        (stats.bernoulli(0), [0, 0]),
        (stats.poisson(0), [0, 0]),
        (stats.binom(5, 1), [5, 5]),
        (stats.binom(5000, 0.5), [0, 5000]),
        (stats.poisson(1e11), [0, np.inf]),
        (stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=2, b=3)]), [0, 3]),
        (stats.Mixture([stats.Uniform(a=0, b=1), stats.Normal()], weights=[1.0, 0.0]), [0, 1]),
    ],
)
def test_the_ends_are_where_the_probability_is(law, ends):
    for method in ("mid", "inverted_cdf"):
        assert mq.population_quantile(law, [0, 1], method=method).tolist() == ends


def test_the_median_of_a_very_wide_lattice():
    # A Poisson law's median is its mean, if that is whole.
    assert mq.population_quantile(stats.poisson(1e11), 0.5, method="inverted_cdf") == 1e11
