"""Coverage by exact enumeration, which has no false alarms. The full grids are in benches/."""

import itertools
from functools import partial

import numpy as np
import pytest
from scipy import stats

import midquantile as mq
from inference.suited import suited
from midquantile._inference.procedure import DIRECT_INTERVALS

P = [0.1, 0.25, 0.3, 0.5, 0.6, 0.75, 0.9]


@pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
@pytest.mark.parametrize("masses", [[0.2, 0.2, 0.6], [0.25, 0.5, 0.25], [0.8, 0.15, 0.05]])
@pytest.mark.parametrize(("n", "support"), [(20, [0, 1, 4]), (100, [0, 1, 4]), (100, None)])
def test_score_interval_covers_kinks_and_ends(masses, n, support):
    values = np.array([0.0, 1.0, 4.0])
    counts = np.array(
        [(a, b, n - a - b) for a, b in itertools.product(range(n + 1), repeat=2) if a + b <= n]
    )
    x = np.broadcast_to(values, counts.shape)
    low, high = mq.quantile_ci(x, P, counts=counts, axis=1, support=support)
    truth = np.interp(P, np.cumsum(masses) - np.divide(masses, 2), values)[:, None]
    covers = (low <= truth + 1e-12) & (truth - 1e-12 <= high)
    assert np.min(covers @ stats.multinomial.pmf(counts, n, masses)) >= 0.935


@pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
@pytest.mark.parametrize("interval", DIRECT_INTERVALS)
def test_the_simulations_measure_what_quantile_ci_returns(interval):
    study = partial(mq.simulate, stats.bernoulli(0.4), [*P, 0.5], 30, rng=0)
    simulation = study(**suited(interval))
    # The mid-median of zeros and ones is their mean, which tells the whole sample.
    ones = np.rint(30 * study(interval=None).estimates[-1]).astype(int)
    counts = np.stack([30 - ones, ones], axis=1)
    x = np.broadcast_to([0.0, 1.0], counts.shape)
    ci = mq.quantile_ci(x, [*P, 0.5], counts=counts, axis=1, **suited(interval))
    np.testing.assert_array_equal([simulation.low, simulation.high], list(ci))
