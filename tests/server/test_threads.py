"""Calls from several threads on shared data. Without a GIL they truly overlap.

This file needs only NumPy and SciPy, so that it runs on free-threaded CPython.
"""

import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.testing import assert_array_equal

import midquantile as mq

THREADS = 4


def calls():
    rng = np.random.default_rng(0)
    x, by = rng.normal(size=100_000), rng.integers(50, size=100_000)
    names, tally = np.array([f"shop {key}" for key in by], object), mq.Tally(x.round(2))
    return [
        lambda: [mq.median(x[:n]) for n in range(1, 300)],
        lambda: mq.quantile(x, np.linspace(0, 1, 41)),
        lambda: mq.quantile(x.reshape(-1, 2), 0.9, axis=0),
        lambda: mq.quantile(x, [0.1, 0.5], weights=np.abs(x)),
        lambda: mq.grouped_quantile(x, names, 0.5).values,
        lambda: mq.mid_transform(x),
        lambda: (tally + tally).counts,
        lambda: mq.quantile_ci(tally, [0.25, 0.5]).low,
        lambda: mq.bootstrap(x[:1000], 0.5, n_resamples=999, rng=1).confidence_interval().low,
    ]


def test_threads_that_share_data_get_the_answers_of_one_thread():
    expected, shared = [call() for call in calls()], calls()
    start = threading.Barrier(THREADS)

    def caller(_):
        found = []
        for call in shared * 3:
            start.wait(60)
            found.append(call())
        return found

    with ThreadPoolExecutor(THREADS) as callers:
        for found in callers.map(caller, range(THREADS)):
            for answer, wanted in zip(found, expected * 3, strict=True):
                assert_array_equal(answer, wanted)
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        assert not sys._is_gil_enabled()
