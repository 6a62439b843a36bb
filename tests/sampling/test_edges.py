"""Laws beside an infinite value or a rounded support, against a count of every sample."""

from collections import Counter
from itertools import product
from math import inf, prod

import numpy as np
import pytest

import midquantile as mq


@pytest.mark.parametrize("values", [[0, 1, 3, inf], [-inf, 0, 1, 3], [-inf, 0, 1, inf]])
@pytest.mark.parametrize("p", [0.1, 0.4, 0.5, 0.8])
def test_no_line_leads_to_infinity_in_an_exact_law(values, p):
    chances = [0.1, 0.4, 0.3, 0.2]
    draws = np.array(list(product(range(4), repeat=5)))
    expected = Counter()
    for draw, value in zip(draws, mq.quantile(np.take(values, draws), p, axis=1), strict=True):
        expected[round(value, 9)] += prod(chances[i] for i in draw)
    try:
        atoms, masses = mq.exact_distribution(mq.Discrete(values, chances), p, 5).atoms()
    except ValueError as error:
        assert values[0] == -values[-1], error  # noqa: PT017
    else:
        assert dict(zip(atoms.round(9), masses, strict=True)) == pytest.approx(dict(expected))


def test_no_line_leads_to_infinity_in_a_population():
    law = mq.Discrete([5, inf], [0.99, 0.01])
    assert mq.population_quantile(law, [0.5, 0.99, 0.995]).tolist() == [5, 5, inf]
    assert mq.asymptotic_distribution(law, 0.6, 100).std() == 0


def test_a_population_within_rounding_of_its_support():
    noisy, tenths = mq.Discrete([0.3, 0.1 + 0.2, 0.5], [0.25, 0.25, 0.5]), np.linspace(0, 1, 11)
    whole = mq.Discrete([3, 5], [0.5, 0.5])
    found = mq.population_quantile(noisy, 0.4, support=tenths)
    assert found == pytest.approx(mq.population_quantile(whole, 0.4, support=range(11)) / 10)
    mean = mq.exact_distribution(whole, 0.4, 4, support=range(11)).mean()
    assert mq.exact_distribution(noisy, 0.4, 4, support=tenths).mean() == pytest.approx(mean / 10)
