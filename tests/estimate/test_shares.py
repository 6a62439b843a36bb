"""The cuts of a tally are as equal as any can be."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from midquantile._estimate.shares import equal_shares


def squares(masses, cuts):
    return np.sum(np.add.reduceat(masses, cuts[:-1]) ** 2)


def least_squares(masses, n_bins):
    """The textbook dynamic programme, over every pair of cuts."""
    below = np.concatenate([[0.0], np.cumsum(masses)])
    widths = below[:, None] - below
    costs = np.where(widths > 0, widths**2, np.inf)
    best = costs[:, 0]
    for _ in range(n_bins - 1):
        best = (best + costs).min(axis=1)
    return best[-1]


def test_no_other_cuts_of_a_short_tally_are_more_equal():
    rng = np.random.default_rng(0)
    for _ in range(300):
        size = rng.integers(1, 9)
        masses = rng.choice([1, 1, 1, 2, 3, 7, 40], size)
        n_bins = rng.integers(1, 10)
        cuts = equal_shares(masses, n_bins)
        assert (cuts[0], cuts[-1], len(cuts)) == (0, size, min(n_bins, size) + 1)
        assert np.all(np.diff(cuts) > 0)
        inner = combinations(range(1, size), len(cuts) - 2)
        assert squares(masses, cuts) == min(squares(masses, [0, *c, size]) for c in inner)


@pytest.mark.parametrize("n_bins", [2, 7, 50, 199])
def test_equals_the_dynamic_programme(n_bins):
    rng = np.random.default_rng(n_bins)
    for masses in (rng.zipf(1.8, 200), rng.integers(1, 3, 200), rng.lognormal(0, 2, 200)):
        found = squares(masses, equal_shares(masses, n_bins))
        assert found == pytest.approx(least_squares(masses, n_bins), rel=1e-12)


def test_among_equal_cuts_those_at_the_quantiles_are_taken():
    cuts = equal_shares(np.ones(1050), 100)
    assert np.abs(cuts - 10.5 * np.arange(101)).max() == 0.5


def test_a_long_tally_is_cut_evenly_on_each_side_of_a_heavy_tie():
    masses = np.ones(900_001)
    masses[300_000] = 5e6
    expected = [0, 100_000, 200_000, 300_000, *range(300_001, 900_002, 100_000)]
    assert_array_equal(equal_shares(masses, 10), expected)


@pytest.mark.parametrize("size", [6, 20_000])
def test_masses_too_light_to_change_the_sum_leave_no_run_empty(size):
    masses = np.full(size, 1e-30)
    masses[[1, 4]] = 1
    for n_bins in range(2, 6):
        cuts = equal_shares(masses, n_bins)
        assert len(cuts) == n_bins + 1
        assert np.all(np.diff(cuts) > 0)
        assert squares(masses, cuts) == 2
