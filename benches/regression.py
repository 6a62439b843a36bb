"""Studies of mid-quantile regression: ``python benches/regression.py [STUDY ...]``.

The studies are coverage, hard, designs and speed. The truth is the best line through the exact
conditional mid-quantiles. Set OMP_NUM_THREADS=1 for all but the last.
"""

import sys
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from measure import comparison, print_table, race
from scipy import stats
from scipy.special import expit, logit, ndtr
from statsmodels.api import QuantReg, add_constant

from midquantile.regression import MidQuantileRegressor

LEVELS = (0.25, 0.5, 0.75)
LINKS = {"identity": lambda u: u, "log": np.log, "logit": logit}


class Model(NamedTuple):
    """The law of y given a uniform column u and a binary column g. `values` are its support."""

    law: Callable
    values: np.ndarray | None = None
    link: str = "identity"
    levels: tuple[float, ...] = LEVELS


class Rating(NamedTuple):
    """One to five stars, cut from a normal."""

    mean: np.ndarray
    CUTS = np.array([-0.8, 0.0, 0.7, 1.6, np.inf])

    def cdf(self, k: np.ndarray) -> np.ndarray:
        return ndtr(self.CUTS[k - 1] - self.mean)

    def ppf(self, u: np.ndarray) -> np.ndarray:
        return 1 + np.searchsorted(self.CUTS, self.mean + stats.norm.ppf(u))


COUNTS = np.arange(250)
MODELS = {
    "Poisson": Model(lambda u, g: stats.poisson(np.exp(0.5 + u + 0.3 * g)), COUNTS),
    "Poisson, log link": Model(lambda u, g: stats.poisson(np.exp(1 + u + 0.3 * g)), COUNTS, "log"),
    "negative binomial": Model(lambda u, g: stats.nbinom(2, 2 / (4 + 3 * u + g)), COUNTS),
    "large counts": Model(lambda u, g: stats.poisson(30 + 30 * u + 5 * g), COUNTS),
    "five stars": Model(lambda u, g: Rating(u + 0.4 * g), np.arange(1, 6)),
    "binary": Model(lambda u, g: stats.bernoulli(expit(2 * u + 0.5 * g - 1.2)), np.arange(2)),
    "binary, logit link": Model(
        lambda u, g: stats.bernoulli(expit(2 * u + 0.5 * g - 1.2)), np.arange(2), "logit", (0.5,)
    ),
    "normal, changing spread": Model(lambda u, g: stats.norm(2 * u + g, 0.5 + u)),
    "lognormal, bent": Model(lambda u, g: stats.lognorm(0.7, scale=np.exp(2 * u**2 + 0.5 * g))),
}


HARD_MODELS = {
    "no effect, counts": Model(lambda u, g: stats.poisson(2 + 0 * u), COUNTS),
    "80% zeros": Model(lambda u, g: Inflated(0.8 - 0.05 * g, 3 + 4 * u), COUNTS, levels=(0.5, 0.9)),
    "counts, p = 0.05 and 0.95": MODELS["negative binomial"]._replace(levels=(0.05, 0.95)),
    "counts, steep": Model(lambda u, g: stats.poisson(np.exp(4 * u + 0.5 * g - 1)), COUNTS),
    "Cauchy, strong predictor": Model(lambda u, g: stats.cauchy(50 * u + g)),
    "exponential, p = 0.05 and 0.95": Model(
        lambda u, g: stats.expon(scale=np.exp(u + 0.5 * g)), link="log", levels=(0.05, 0.95)
    ),
}


class Inflated(NamedTuple):
    """Zero, or else a Poisson count."""

    zeros: np.ndarray
    rate: np.ndarray

    def cdf(self, k: np.ndarray) -> np.ndarray:
        return self.zeros + (1 - self.zeros) * stats.poisson.cdf(k, self.rate)

    def ppf(self, u: np.ndarray) -> np.ndarray:
        level = np.maximum((u - self.zeros) / (1 - self.zeros), 0)
        return np.maximum(stats.poisson.ppf(level, self.rate), 0)


class Design(NamedTuple):
    """How rows are drawn. X is `column(u)`, g, and `idle` columns without effect."""

    share: float = 0.5
    column: Callable = np.positive
    idle: int = 0
    clusters: int | None = None
    weighted: bool = False

    def draw(self, model: Model, n: int, rng: np.random.Generator) -> tuple:
        """The arguments of `fit`."""
        size = 2 * n if self.weighted else n
        u, g, level = rng.random(size), rng.random(size) < self.share, rng.random(size)
        cluster = None
        if self.clusters:
            # Sizes are lognormal, g is assigned to whole clusters, and the latent ICC is 0.3.
            sizes = rng.lognormal(0, 0.5, self.clusters)
            cluster = rng.choice(self.clusters, size, p=sizes / sizes.sum())
            g, shared = cluster % 2, rng.normal(size=self.clusters)[cluster]
            level = ndtr(0.3**0.5 * shared + 0.7**0.5 * rng.normal(size=size))
        X = np.column_stack([self.column(u), g, rng.normal(size=(size, self.idle))])
        y = model.law(u, g).ppf(level)
        if not self.weighted:
            return X, y, None, cluster
        # The chance of being sampled depends on the response, so ignoring it biases the slopes.
        chance = 0.1 + 0.8 * np.where(g, level, 1 - level)
        kept = rng.random(size) < chance
        return X[kept], y[kept], 1 / chance[kept], None

    def truth(self, model: Model) -> np.ndarray:
        """The least-squares fit to the exact mid-quantiles on a fine grid, of shape (p, terms)."""
        size = 4000
        u, g = np.tile((np.arange(size) + 0.5) / size, 2)[:, None], np.repeat([0, 1], size)[:, None]
        if model.values is None:
            quantiles = model.law(u, g).ppf(model.levels)
        else:
            cdf = model.law(u, g).cdf(model.values)
            mids = cdf - np.diff(cdf, prepend=0) / 2
            quantiles = np.array([np.interp(model.levels, mid, model.values) for mid in mids])
        root = np.sqrt(np.where(g, self.share, 1 - self.share))
        matrix = np.hstack([np.ones_like(u), self.column(u), g])
        found = np.linalg.lstsq(root * matrix, root * LINKS[model.link](quantiles))[0]
        return np.pad(found.T, ((0, 0), (0, self.idle)))


DESIGNS = {
    "sampling weights": (Design(weighted=True), 1000),
    "20 clusters": (Design(clusters=20), 1000),
    "100 clusters": (Design(clusters=100), 1000),
    "a skewed column": (Design(column=stats.expon.ppf), 1000),
    "a group of 5%": (Design(share=0.05), 400),
    "10 columns": (Design(idle=8), 200),
}


def _cell(runs: int, cell: tuple[str, str | None, int]) -> np.ndarray:
    """Coverage, width over the estimates' spread, and warnings; of shape (3, p, slopes)."""
    name, design_name, n = cell
    model, design = (
        (MODELS | HARD_MODELS)[name],
        DESIGNS[design_name][0] if design_name else Design(),
    )
    rng, found = np.random.default_rng([n, *name.encode()]), []
    for _ in range(runs if n < 20_000 else runs // 2):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fit = MidQuantileRegressor(model.levels, model.link).fit(*design.draw(model, n, rng))
        table = fit.summary()
        found.append([table.estimate, table.low, table.high, np.full(table.low.shape, len(caught))])
    estimate, low, high, warned = np.array(found).swapaxes(0, 1)[..., 1:3]
    truth = design.truth(model)[:, 1:3]
    covered = (low <= truth + 1e-9) & (truth - 1e-9 <= high)
    width = np.median(high - low, axis=0) / np.maximum(3.92 * estimate.std(axis=0), 1e-12)
    return np.array([covered.mean(axis=0), width, (warned > 0).mean(axis=0)])


def _table(header: list[str], cells: dict[str, list], runs: int) -> None:
    """Each entry is the least / median coverage, with the median width in brackets."""
    with ProcessPoolExecutor() as pool:
        found = {row: pool.map(partial(_cell, runs), own) for row, own in cells.items()}
        rows = {row: [figures.reshape(3, -1) for figures in own] for row, own in found.items()}
    rows["all"] = [np.hstack(column) for column in zip(*rows.values(), strict=True)]

    def entry(figures: np.ndarray) -> str:
        coverage, width, warned = figures
        mark = ", warns" if warned.mean() > 0.5 else ""
        return f"{coverage.min():.3f} / {np.median(coverage):.3f} ({np.median(width):.2f}{mark})"

    print_table(header, ([row, *map(entry, own)] for row, own in rows.items()))


def coverage(runs: int = 1000, models: dict = MODELS) -> None:
    sizes = (200, 2000, 20_000)
    cells = {name: [(name, None, n) for n in sizes] for name in models}
    _table(["Response", *(f"n = {n:,}" for n in sizes)], cells, runs)


def hard(runs: int = 400) -> None:
    coverage(runs, HARD_MODELS)


def designs(runs: int = 1000) -> None:
    names = ["Poisson", "five stars", "normal, changing spread"]
    cells = {key: [(name, key, n) for name in names] for key, (_, n) in DESIGNS.items()}
    _table(["Design", *names], cells, runs)


def speed() -> None:
    def fit(X: np.ndarray, y: np.ndarray) -> object:
        return MidQuantileRegressor().fit(X, y).summary()

    def rows(name: str) -> Iterator[list[str]]:
        for n in (10**5, 10**6):
            X, y, *_ = Design(idle=8).draw(MODELS[name], n, np.random.default_rng(0))
            tracemalloc.start()
            found = fit(X, y)
            peak = f"{tracemalloc.get_traced_memory()[1] / X.nbytes:.1f}"
            tracemalloc.stop()
            truth = Design(idle=8).truth(MODELS[name])[1]
            assert (np.abs(found.estimate - truth) < 5 * found.standard_error).all()
            peer = QuantReg(y, add_constant(X))
            times = race({"ours": partial(fit, X, y), "theirs": peer.fit}, rounds=3)
            work = f"{name}, {n:,} rows of 10"
            yield [*comparison(work, times["ours"], "QuantReg", times["theirs"]), peak]

    warnings.simplefilter("ignore")
    names = ["Poisson", "normal, changing spread"]
    header = ["Fit and covariance", "Ours", "Peer", "Ratio", "Peak memory over X"]
    print_table(header, (row for name in names for row in rows(name)))


if __name__ == "__main__":
    studies = {study.__name__: study for study in (coverage, hard, designs, speed)}
    for study in sys.argv[1:] or studies:
        studies[study]()
