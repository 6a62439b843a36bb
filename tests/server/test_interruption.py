"""Long calls release the GIL, stop soon after Ctrl-C, and leave the library usable.

The delay is measured in CPU time, which a busy machine does not stretch.
"""

import os
import signal
import threading
import time

import numpy as np
import pytest
from scipy import stats

import midquantile as mq
from server.child import in_child

WORKERS = 2


def endless():
    return np.broadcast_to(1.5, 10**11)


def exact(n):
    return mq.exact_distribution(stats.poisson(1.5), 0.6, n, max_terms=10**14)


def interval(p, **options):
    return mq.quantile_ci(np.arange(400_000.0), p, **({"interval": "percentile"} | options))


# Each would run for a second or far more. It is given ten million random numbers.
CALLS = {
    "one column": lambda _: mq.median(endless()),
    "counts": lambda _: mq.median(endless(), counts=np.broadcast_to(2, 10**11)),
    "weights": lambda _: mq.median(endless(), weights=endless()),
    "zero weights": lambda _: mq.median(endless(), weights=np.broadcast_to(0.0, 10**11)),
    "rows": lambda x: mq.median(np.broadcast_to(x[:10_000], (10**6, 10_000)), axis=1),
    "many p": lambda x: mq.quantile(x[: 10**6], x[: 10**5], method="harrell_davis"),
    "groups": lambda x: mq.grouped_quantile(x, x, 0.5, method="harrell_davis"),
    "tally": lambda _: mq.Tally(endless()),
    "rolling": lambda x: mq.rolling_quantile(x, 10**6, 0.5, method="harrell_davis"),
    "many resamples": lambda _: interval(0.5, n_resamples=10**8),
    "long resamples": lambda x: interval(x[:200], method="harrell_davis"),
    "nested resamples": lambda _: interval(0.5, n_resamples=10**6, interval="studentized"),
    "atoms": lambda _: exact(10**5).values,
    "exact cdf": lambda _: exact(10**8).cdf(1.7154),
    "simulation": lambda _: mq.simulate(stats.norm(), 0.5, 1000, n_simulations=10**7),
}


def delay(name):
    os.environ["MIDQUANTILE_MAX_WORKERS"] = str(WORKERS)
    x, sent = np.random.default_rng(0).random(10**7), []
    mq.simulate(stats.norm(), 0.5, 9, n_simulations=2), exact(2)

    def interrupt():
        # This thread can only run if the call has released the GIL.
        sent.append(time.process_time())
        signal.raise_signal(signal.SIGINT)

    threading.Timer(0.3, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        CALLS[name](x)
    spent = time.process_time() - sent[0]
    assert mq.median(np.arange(10**6 + 1)) == 500_000
    return spent


@pytest.mark.parametrize("name", CALLS)
def test_ctrl_c(name):
    assert in_child(delay, name, memory=4 * 2**30, seconds=60) < 0.2 * WORKERS


def near_twins(x):
    return np.where(x < 0.001, -1e300, 1 + x * 1e-9)


# Each stage of these takes long, and a single signal would try only one of them.
STAGED = {
    "expanding": lambda x: (x, None, 0.5),
    "tied": lambda x: (np.tile((x * 999).astype(np.int16), 3), 10**7, 0.5),
    "near twins": lambda x: (near_twins(x), 5 * 10**6, 0.5),
    "many p": lambda x: (x[: 4 * 10**6], 4 * 10**6, np.linspace(0.7, 1, 12)),
}


def longest_deafness(name):
    arguments = STAGED[name](np.random.default_rng(0).random(10**7))
    heard = [time.process_time()]
    signal.signal(signal.SIGALRM, lambda *_: heard.append(time.process_time()))
    signal.setitimer(signal.ITIMER_REAL, 0.01, 0.01)
    mq.rolling_quantile(*arguments, workers=1)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return np.diff([*heard, time.process_time()]).max()


@pytest.mark.parametrize("name", STAGED)
def test_every_stage_of_a_long_window_listens(name):
    assert in_child(longest_deafness, name, memory=4 * 2**30, seconds=60) < 0.2


def test_a_failing_signal_handler_is_the_error_that_is_raised():
    assert in_child(alarmed, memory=2**30) == "too slow"


def alarmed():
    def give_up(*_):
        raise TimeoutError("too slow")

    signal.signal(signal.SIGALRM, give_up)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    with pytest.raises(TimeoutError) as caught:
        mq.median(endless())
    return str(caught.value)
