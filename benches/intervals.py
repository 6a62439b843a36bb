"""The speed of intervals, beside the estimates that they go with and beside peers.

python benches/intervals.py [batches | designs | resampling | experiments]
"""

import shutil
import subprocess
import sys
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl
from measure import comparison, print_table, race
from scipy import stats

import midquantile as mq

Rows = Iterator[list[str]]
RNG = np.random.default_rng(0)
P = [0.5, 0.9, 0.99]


def versus(work: str, ours, other: str, theirs) -> list[str]:
    times = race({"ours": ours, "theirs": theirs}, rounds=5)
    return comparison(work, times["ours"], other, times["theirs"])


def batches() -> Rows:
    by = RNG.integers(10**4, size=10**6)
    for kind, x in (("floats", RNG.normal(size=10**6)), ("counts", RNG.poisson(3, 10**6))):
        assert mq.quantile_ci(x, 0.5, by=by).low[7] == mq.quantile_ci(x[by == 7], 0.5).low
        for work, data, split in (
            ("groups", x, {"by": by}),
            ("slices", x.reshape(-1, 100), {"axis": 1}),
        ):
            ours, estimates = (
                partial(f, data, 0.5, **split) for f in (mq.quantile_ci, mq.quantile)
            )
            yield versus(f"10^4 {work} of 100 {kind}", ours, "our estimates", estimates)
        a, b = x[:1000], x[1000:2000]
        yield versus(
            f"Difference, 1,000 {kind} each",
            partial(mq.quantile_difference, a, b, 0.5),
            "SciPy on one sample",
            lambda a=a: stats.quantile_test(a).confidence_interval(),
        )


def survey(rows: int, clusters: int, strata: int) -> pl.DataFrame:
    cluster = RNG.integers(clusters, size=rows)
    x = np.exp(RNG.normal(size=clusters)[cluster] / 2 + RNG.normal(size=rows))
    weights = RNG.lognormal(0, 0.5, rows)
    return pl.DataFrame({"x": x, "w": weights, "psu": cluster, "stratum": cluster % strata})


def designs() -> Rows:
    import svy

    frame = survey(10**6, 10**5, 50)
    sample = svy.Sample(frame, svy.Design(stratum="stratum", psu="psu", wgt="w"))
    ours = partial(mq.quantile_ci, frame, 0.5, weights="w", cluster="psu", strata="stratum")
    theirs = partial(sample.estimation.median, "x")
    found = theirs().estimates[0]
    np.testing.assert_allclose(np.ravel(list(ours())), [found.lci, found.uci], rtol=1e-3)
    yield versus("10^6 rows, 10^5 clusters, 50 strata", ours, "svy's estimation alone", theirs)


R_BOOTSTRAP = """suppressMessages(library(survey)); set.seed(0)
d <- data.frame(psu = sample(1000, 1e5, TRUE), w = exp(rnorm(1e5) / 2)); d$x <- rnorm(1e5)
design <- svydesign(~psu, weights = ~w, data = d)
cat(system.time(svyquantile(~x, as.svrepdesign(design, "subbootstrap", replicates = 200), 0.5,
    interval.type = "quantile"))[[3]])"""


def resampling() -> Rows:
    from arch.bootstrap import CircularBlockBootstrap
    from scipy.signal import lfilter

    x = lfilter([1], [1, -0.8], RNG.normal(size=10**5))
    ours = partial(mq.bootstrap, x, 0.5, serial=True, n_resamples=500, rng=1)
    theirs = partial(CircularBlockBootstrap(130, x, seed=1).apply, np.median, 500)
    np.testing.assert_allclose(ours().standard_error, theirs().std(), rtol=0.2)
    yield versus("500 resamples of a series of 10^5", ours, "arch", theirs)
    if shutil.which("Rscript"):
        frame = survey(10**5, 1000, 1).drop("stratum")
        ours = partial(mq.bootstrap, frame, 0.5, weights="w", cluster="psu", n_resamples=200)
        seconds = float(subprocess.check_output(["Rscript", "-e", R_BOOTSTRAP]))
        work = "200 resamples of 10^5 rows in 10^3 clusters"
        yield comparison(work, race({"ours": ours})["ours"], "R's survey", seconds)


def events(rows: int, users: int) -> pl.DataFrame:
    user = RNG.integers(users, size=rows)
    x = np.exp(RNG.normal(size=users)[user] / 2 + RNG.normal(size=rows))
    return pl.DataFrame({"x": x, "user": user, "arm": user % 2})


def outer_aggregations(frame: pl.DataFrame) -> pl.DataFrame:
    """Each arm's quantiles, and the sums over its users that the delta method needs."""
    quantiles = frame.group_by("arm").agg(pl.col("x").quantile(p).alias(f"q{p}") for p in P)
    below = [(pl.col("x") <= pl.col(f"q{p}")).sum().cast(float).alias(f"s{p}") for p in P]
    users = (
        frame.lazy().join(quantiles.lazy(), on="arm").group_by("arm", "user").agg(pl.len(), *below)
    )
    moments = [pl.cov(f"s{p}", other).alias(f"{p}{other}") for p in P for other in (f"s{p}", "len")]
    sums = users.group_by("arm").agg(pl.col("len").var(), *moments).collect()
    return sums.join(quantiles, on="arm").sort("arm")


def experiments() -> Rows:
    import tea_tasting as tt

    frame = events(10**7, 10**6)
    ours = partial(mq.quantile_effect, frame, "arm", P, cluster="user")
    plain = outer_aggregations(frame).select(f"q{p}" for p in P).to_numpy()
    np.testing.assert_allclose(ours().estimate[:, 0], plain[1] - plain[0], atol=1e-3)
    work = "10^7 events of 10^6 users, three p"
    yield versus(work, ours, "Polars, aggregations alone", partial(outer_aggregations, frame))
    small = events(20_000, 2000)
    experiment = tt.Experiment(median=tt.Quantile("x", 0.5, rng=0), variant="arm")
    ours = partial(mq.quantile_effect, small, "arm", 0.5, cluster="user")
    yield versus("20,000 events, one p", ours, "tea-tasting", partial(experiment.analyze, small))


if __name__ == "__main__":
    warnings.simplefilter("ignore", mq.QuantileWarning)
    parts = {part.__name__: part for part in (batches, designs, resampling, experiments)}
    rows = (row for name in sys.argv[1:] or parts for row in parts[name]())
    print_table(["Work", "Ours", "Beside", "Ratio"], rows)
