"""Forks, process pools, concurrent callers, and the number of threads."""

import contextlib
import multiprocessing
import os
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import psutil
import pytest
from scipy import stats

import midquantile as mq
from midquantile import _native
from server.child import in_child


def work(seed):
    """One call of each kind that is large enough to use the pool."""
    x = np.random.default_rng(seed).normal(size=400_000)
    return (
        mq.quantile(x, [0.1, 0.5], workers=2).tolist(),
        mq.median(x.reshape(400, -1), axis=1, workers=2).tolist(),
        mq.grouped_quantile(x, x.round(), 0.5, workers=2).values.tolist(),
        mq.bootstrap(x, 0.5, rng=seed, workers=2).replicates.tolist(),
        mq.exact_distribution(stats.poisson(1.5), 0.6, 150 + seed, workers=2).values.tolist(),
    )


def pool_threads():
    names = (path.read_text() for path in Path("/proc/self/task").glob("*/comm"))
    return sum(name.startswith("midquantile") for name in names)


def in_fork(function):
    read, write = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            with os.fdopen(write, "wb") as pipe:
                pickle.dump(function(), pipe)
        finally:
            os._exit(0)
    os.close(write)
    with os.fdopen(read, "rb") as pipe:
        result = pickle.load(pipe)
    os.waitpid(child, 0)
    return result


def forks_while_other_threads_compute():
    expected, x, stop = work(0), np.arange(10.0**6), threading.Event()
    assert pool_threads() > 0

    def busy():
        while not stop.is_set():
            mq.median(x, workers=2)

    threading.Thread(target=busy, daemon=True).start()
    for _ in range(5):
        found, threads = in_fork(lambda: (work(0), pool_threads()))
        assert found == expected
        assert threads > 0
    stop.set()
    assert in_fork(lambda: in_fork(lambda: work(0))) == expected


def test_a_forked_child_gets_the_same_answers_on_threads_of_its_own():
    in_child(forks_while_other_threads_compute)


def under_pools():
    expected = [work(seed) for seed in range(3)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(work, range(3)) == expected
    x = np.arange(10.0**6 + 1)
    calls = (joblib.delayed(mq.quantile)(x, p, method="linear", workers=2) for p in (0.25, 0.5))
    assert joblib.Parallel(2)(calls) == [250_000, 500_000]
    joblib.externals.loky.get_reusable_executor().shutdown()


def test_multiprocessing_and_joblib():
    in_child(under_pools)


def test_many_callers_at_once():
    expected = [work(seed) for seed in range(4)]
    with ThreadPoolExecutor(8) as callers:
        assert list(callers.map(work, [0, 1, 2, 3] * 4)) == expected * 4


def with_one_cpu():
    os.sched_setaffinity(0, list(os.sched_getaffinity(0))[:1])
    mq.median(np.arange(10.0**6))
    return _native.resolve_workers(None), pool_threads()


def test_the_default_follows_cpu_affinity():
    assert in_child(with_one_cpu) == (1, 0)


def capped(cap):
    os.environ["MIDQUANTILE_MAX_WORKERS"] = cap
    mq.median(np.arange(10.0**7), workers=8)
    return pool_threads() + 1


@pytest.mark.parametrize("cap", [1, 3])
def test_the_environment_caps_even_a_requested_count(cap):
    assert in_child(capped, str(cap)) == cap


def test_a_bad_cap_is_named(monkeypatch):
    monkeypatch.setenv("MIDQUANTILE_MAX_WORKERS", "lots")
    with pytest.raises(ValueError, match=r"MIDQUANTILE_MAX_WORKERS.*lots"):
        mq.median(np.arange(10.0**6))


def while_the_array_changes():
    rng, n, stop = np.random.default_rng(0), 200_000, threading.Event()
    states = [rng.normal(size=n), np.zeros(n), np.full(n, np.nan), np.arange(n) % 7.0]
    states += [np.where(states[0] > 0, np.inf, -1e300), rng.random(n) * 1e300]
    x, weights, by = states[0].copy(), np.ones(n), np.arange(n) % 50

    def spoil():
        while not stop.is_set():
            x[:], weights[:] = (states[i] for i in rng.integers(len(states), size=2))
            by[:] = np.arange(n) % rng.integers(1, 5000) * rng.choice([1, 3, -(10**9)])

    calls = [
        lambda: mq.quantile(x, [0.1, 0.5, 0.9], nan_policy="omit"),
        lambda: mq.quantile(x, np.linspace(0, 1, 300)),
        lambda: mq.median(x.reshape(100, -1), axis=1),
        lambda: mq.median(x, weights=weights, method="linear"),
        lambda: mq.median(x, weights=weights, method="harrell_davis"),
        lambda: mq.median(x.reshape(100, -1), axis=1, weights=weights.reshape(100, -1)),
        lambda: mq.median(x, counts=by),
        lambda: mq.grouped_quantile(x, by, 0.5),
        lambda: mq.Tally(x),
        lambda: mq.mid_transform(x),
        lambda: mq.quantile_ci(x, 0.5, nan_policy="omit"),
        lambda: mq.bootstrap(x, 0.5, n_resamples=99, nan_policy="omit"),
    ]
    warnings.simplefilter("ignore")
    threading.Thread(target=spoil, daemon=True).start()
    answered = 0
    for call in calls * 25:
        # A weight can turn negative, or every value NaN.
        with contextlib.suppress(ValueError):
            call()
            answered += 1
    stop.set()
    return answered


def test_an_array_that_changes_in_mid_call_breaks_nothing():
    assert in_child(while_the_array_changes) > 100


def growth():
    x, process = np.arange(50.0), psutil.Process()
    tally, large = mq.Tally(x), np.arange(70_000.0)

    def rounds(count):
        for i in range(count):
            mq.median(x), mq.quantile(x, [0.1, 0.9]), mq.quantile(x, 0.5, method="lower")
            with contextlib.suppress(ValueError):
                mq.quantile(x, 2.0)
            if i % 20 == 0:
                mq.median(large), mq.Tally(x) + tally, mq.median(x, weights=x)
                mq.quantile_ci(tally, 0.5), mq.bootstrap(x, 0.5, n_resamples=50)
        return process.memory_info().rss

    # CPython keeps up to 2,000 spare tuples of each length, and the rarer calls fill those slowly.
    before = rounds(40_000)
    return rounds(25_000) - before


def test_memory_is_flat_over_a_hundred_thousand_calls():
    """One leaked float in each call of one kind would add 0.8 MB."""
    assert in_child(growth) < 500_000
