"""Coverage of the default interval for a difference, between two different populations.

    python benches/coverage_difference.py [samples a cell]

coverage_intervals.py has the case of one population in both samples.
"""

import sys
from itertools import combinations

import numpy as np
from coverage_cells import differences, draw
from coverage_populations import FAMILIES, populations
from measure import print_table

import midquantile as mq

P = [0.25, 0.5, 0.9]


def rows(count: int):
    laws = {name: law for family in FAMILIES for name, law in list(populations(family).items())[:1]}
    truth = {name: mq.population_quantile(law, P) for name, law in laws.items()}
    for n in (100, 500):
        drawn = {name: draw(law, P, n, count, [n, *name.encode()]) for name, law in laws.items()}
        pairs = list(combinations(laws, 2))
        found = [(differences(drawn[a], drawn[b]), truth[a] - truth[b]) for a, b in pairs]
        silent = np.array([outcome.silent_misses(gap) for outcome, gap in found])
        coverage = np.median([1 - outcome.misses(gap).mean(axis=1) for outcome, gap in found])
        yield n, silent.size, coverage, silent.max(), " less ".join(pairs[silent.max(1).argmax()])


if __name__ == "__main__":
    header = ["n each", "Cells", "Median coverage", "Most misses without a warning", "For"]
    print_table(header, rows(int(sys.argv[1]) if sys.argv[1:] else 2000))
