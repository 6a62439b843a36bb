"""The level and the width of one-sample intervals, and A/A tests, on independent rows.

    python benches/coverage_intervals.py [default | cells | all] [samples a cell]

A cell is one population, one p and one n. The worst of many cells is biased by their noise, so the
worst few are drawn again, with ten times the samples. `cells` prints every cell.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from coverage_cells import differences, draw, limits
from coverage_populations import FAMILIES, SIZES, P, populations
from measure import print_table

import midquantile as mq

MISSES = ["two-sided", "less", "greater", "A/A"]
INTERVALS = "order_statistic nyblom normal kde percentile basic bc bca studentized".split()  # noqa: SIM905
REDRAWN = 4


def measure(family: str, name: str, n: int, p: Any, count: int, stage: int = 0) -> Any:
    population = populations(family)[name]
    truth = mq.population_quantile(population, p)
    batch = draw(population, p, n, count, [stage, n, *name.encode()])
    both, split = limits(batch), differences(batch, batch)
    with np.errstate(invalid="ignore", divide="ignore"):
        spread = np.subtract(*np.quantile(both.estimate, [0.975, 0.025], axis=1))
        width = both.width() / np.where(spread > 0, spread, np.nan)
    columns = {
        "family": family,
        "name": name,
        "n": n,
        "p": p,
        "two-sided": both.silent_misses(truth),
    }
    columns |= {side: limits(batch, side).silent_misses(truth) for side in ("less", "greater")}
    columns |= {"A/A": split.silent_misses(0 * truth), "width": width}
    columns |= {"coverage": 1 - both.misses(truth).mean(1), "doubted": both.doubted.mean(1)}
    columns |= {"short": both.short.mean(1), "difference": 1 - split.misses(0 * truth).mean(1)}
    return pd.DataFrame(columns)


def study(count: int) -> Any:
    cases = [(family, name) for family in FAMILIES for name in populations(family)]
    return pd.concat([measure(*case, n, P, count) for case in cases for n in SIZES])


def default(count: int) -> None:
    cells = study(count)
    large = cells[cells.n >= 50]
    print(f"{cells.name.nunique()} populations, {len(large):,} cells from n = 50\n")
    rows = []
    for family, own in [*large.groupby("family", sort=False), ("all", large)]:
        finite = own[own.short < 0.5]
        figures = [finite.coverage.median(), finite.difference.median(), own.doubted.mean()]
        widths = f"{finite.width.median():.2f} / {finite.width.quantile(0.9):.2f}"
        rows.append([family, *own[MISSES].max(), *figures, widths])
    header = ["median coverage", "of a difference", "warned", "width: median / 90th"]
    print_table(["Populations", *MISSES, *header], rows)
    rows = []
    for miss in MISSES:
        worst = large.nlargest(REDRAWN, miss)[["family", "name", "n", "p"]].to_numpy()
        again = pd.concat(measure(*cell, [p], 10 * count, 1) for *cell, p in worst)
        rows.append([miss, *again.nlargest(1, miss)[["name", "n", "p", miss]].iloc[0]])
    print_table(["Misses without a warning", "Worst population", "n", "p", "Share"], rows)
    print_table(["n = 20", *MISSES], [["worst", *cells[cells.n == 20][MISSES].max()]])


def every_cell(count: int) -> None:
    cells = study(count)
    print_table(cells.columns, cells.itertuples(index=False))


def every_interval(count: int) -> None:
    """Per family: the worst share of misses without a warning, and the median coverage."""
    rows: dict[str, list[str]] = {interval: [interval] for interval in ["score", *INTERVALS]}
    families, p = ["continuous", "full counts", "zero-inflated", "heaped"], [0.25, 0.5, 0.75, 0.9]
    for family in families:
        laws = populations(family).values()
        cases = [(draw(law, p, n, count, n), law) for law in laws for n in (50, 500)]
        for interval, row in rows.items():
            found = [(limits(b, interval=interval), mq.population_quantile(w, p)) for b, w in cases]
            silent = max(outcome.silent_misses(truth).max() for outcome, truth in found)
            coverage = np.median([1 - outcome.misses(truth).mean(1) for outcome, truth in found])
            row.append(f"{silent:.2f} / {coverage:.2f}")
    print_table(["Interval", *families], rows.values())


if __name__ == "__main__":
    part, count = [*sys.argv[1:], *["default", 1000][len(sys.argv) - 1 :]]
    {"default": default, "cells": every_cell, "all": every_interval}[part](int(count))
