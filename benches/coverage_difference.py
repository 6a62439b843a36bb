"""Coverage of the default intervals for a difference, for every pair of populations.

    python benches/coverage_difference.py

Each simulated sample's limits are computed once and serve in all its pairs. One pair of samples in
each block is checked against `quantile_difference`.
"""

import warnings
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from coverage_populations import CASES, CONTINUOUS, P
from measure import print_table
from midquantile._inference.limits import Limits
from scipy import special

import midquantile as mq
from midquantile._inference.difference import combine, limits_by_angle
from midquantile._inference.procedure import DIRECT_INTERVALS, as_target
from midquantile._population import as_population

SIZES, BLOCKS, BLOCK = (100, 500), 10, 1000
Z = np.full(len(P), special.ndtri(0.975))
PAIRS = list(combinations_with_replacement(CASES, 2))
ROUNDING = 1e-12


def arm(samples: Any, method: str, interval: str) -> list[Limits]:
    """The lower and the upper limits by angle, with the samples along the first axis."""
    target, windows = as_target(P, method, None), mq._native.tally_rows(samples, None, 1)
    intervals = [DIRECT_INTERVALS[interval](window, target) for window in windows]
    sides = ([limits_by_angle(i, Z, upper=upper) for i in intervals] for upper in (False, True))
    return [Limits(*map(np.array, zip(*side, strict=True))) for side in sides]


def coverage(n: int, method: str, interval: str) -> Any:
    rng = np.random.default_rng(n)
    laws = {name: as_population(case.population) for name, case in CASES.items()}
    truth = {name: mq.population_quantile(law, P, method=method) for name, law in laws.items()}
    covered = np.zeros((len(PAIRS), len(P)))
    for _ in range(BLOCKS):
        samples = {name: law.rvs((BLOCK, n), rng=rng) for name, law in laws.items()}
        arms = {name: arm(x, method, interval) for name, x in samples.items()}
        checked = rng.integers(len(PAIRS))
        for row, (a, b) in enumerate(PAIRS):
            # Each sample meets its predecessor, and so never itself.
            other = [Limits(*(np.roll(field, 1, axis=0) for field in side)) for side in arms[b]]
            low = combine(arms[a][0], other[1], Z, upper=False)
            high = combine(arms[a][1], other[0], Z, upper=True)
            gap = truth[a] - truth[b]
            covered[row] += ((low <= gap + ROUNDING) & (gap - ROUNDING <= high)).sum(axis=0)
            if row == checked:
                with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
                    public = mq.quantile_difference(samples[a][1], samples[b][0], P, method=method)
                np.testing.assert_allclose(list(public), [low[1], high[1]], atol=ROUNDING)
    return covered / (BLOCKS * BLOCK)


def main() -> None:
    groups = {
        "all 105 pairs": [True] * len(PAIRS),
        "one population in both": [a == b for a, b in PAIRS],
        "both continuous": [a in CONTINUOUS and b in CONTINUOUS for a, b in PAIRS],
    }
    rows = []
    for method, interval in (("mid", "score"), ("inverted_cdf", "order_statistic")):
        found = [coverage(n, method, interval) for n in SIZES]
        for label, chosen in groups.items():
            cells = [f"{c[chosen].min():.3f} / {np.median(c[chosen]):.3f}" for c in found]
            rows.append([f"{interval}, {method}", label, *cells])
    print(f"Least / median coverage, {BLOCKS * BLOCK:,} pairs of samples a cell\n")
    print_table(["Interval", "Pairs", *(f"n = {n} each" for n in SIZES)], rows)


if __name__ == "__main__":
    main()
