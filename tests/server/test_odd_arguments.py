"""Whatever is passed to a public function, the outcome is a result or an error of our own."""

import datetime as dt
import dis
import inspect
import warnings
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import midquantile as mq

INF, NAN = np.inf, np.nan
SAMPLE = [1, 2, 2, 3, 5, 8, 8, 9, 12, 20, 21, 40]
DIE = mq.Discrete([1, 2, 3], [0.25, 0.25, 0.5])
ODD = [
    *(None, True, 0, 1, -1, 2, 7, 0.0, 0.5, 1.0, 1e-320, -1e308, 10**400, NAN, INF, 1j),
    *("", "mid", "counts", "omit", "less", "linear", "harrell_davis", "grouped", "tukey", "\ud800"),
    *("bca", "kde", "studentized", "nyblom", "normal", "percentile", "mle", "smooth", b"x"),
    *([], [[]], (), {}, {1, 2}, {"a": [1, 2]}),
    *([None], [NAN], [1], [0, 0], [0.0, 1.0], [[1], [2, 3]]),
    *([INF, -INF], [INF] * 3, [-1.7e308, 0, 1.7e308], [5e-324, 0, 1e-323], [2**63, -1], ["a", "b"]),
    *([True, False], [Decimal("NaN"), Fraction(1, 3)], [dt.date(2020, 1, 1)], range(0), range(3)),
    *([NAN] * 12, [0] * 12, [1.5] * 12, [*SAMPLE[1:], INF], object(), len, int, ...),
    *(np.zeros((0, 3)), np.ones((2, 6)), np.array(0.5), np.float16(0.3), np.timedelta64(1, "s")),
    np.array(SAMPLE, "M8[s]"),
    np.array([2**64 - 1, 0], np.uint64),
    np.ma.masked_all(3),
    pd.DataFrame({"a": SAMPLE, "b": SAMPLE}),
    pd.Categorical(list("abb"), ordered=True),
    *(mq.Tally([]), mq.Tally([1, NAN]), mq.Tally([4], [10**6]), mq.Discrete([0, INF], [0.5, 0.5])),
    *(DIE, stats.norm, stats.cauchy(), stats.poisson(0), mq.TwoPieceNormal(0, 0, 1)),
]
SOUND = {
    **dict.fromkeys(["x", "y", "f", "g", "pilot"], SAMPLE),
    **dict.fromkeys(["p", "u", "q", "at", "loc", "scale_left", "scale_right"], 0.5),
    **{"population": DIE, "n": 6, "k": 2, "family": "norm", "methods": ("r6", "r7")},
    **{"by": [0, 1] * 6, "values": [1, 2], "probabilities": [0.5, 0.5], "weights": [0.5, 0.5]},
    **{"arm": [0] * 6 + [1] * 6, "window": 3, "edges": [0, 1, 5], "counts": [2, 3]},
    **{"components": [DIE, DIE], "distributions": [stats.norm(), stats.norm()], "breaks": [0]},
}
QUICK = {"n_simulations": 40, "sizes": [5], "rng": 0, "effect": 3.0}
FUNCTIONS = [name for name in mq.__all__ if name not in ("QuantileWarning", "__version__")]


def sound_call(name):
    function = getattr(mq, name)
    if name == "rank_test":
        options = dict.fromkeys(["score", "by", "alternative", "nan_policy"])
        return lambda x, y, **rest: function(x, y, **rest), {"x": SAMPLE, "y": SAMPLE}, [*options]
    parameters = inspect.signature(function).parameters
    arguments = {k: SOUND[k] for k, v in parameters.items() if v.default is v.empty}
    return function, arguments | {k: v for k, v in QUICK.items() if k in parameters}, [*parameters]


CORE = Path(mq._native.__file__).read_bytes()


def is_ours(error):
    """Whether one of our `raise` statements made it, or the core holds some of its words."""
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    if not last.tb_frame.f_globals["__name__"].startswith("midquantile"):
        return False
    if dis.opname[last.tb_frame.f_code.co_code[last.tb_lasti]] == "RAISE_VARARGS":
        return True
    words = str(error).encode(errors="replace").split()
    return any(b" ".join(words[i : i + 3]) in CORE for i in range(len(words) - 2))


def attempt(function, arguments):
    """Warnings are errors here, so NumPy's about overflow and the like fail too."""
    with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
        try:
            result = function(**arguments)
        except (ValueError, TypeError) as error:
            # A score that is a function may fail in its own words.
            if not (is_ours(error) or callable(arguments.get("score"))):
                raise
            return str(error)
        return repr(result)


def test_an_error_that_numpy_words_is_not_accepted():
    for module in ("midquantile.fake", "numpy.fake"):
        with pytest.raises(ValueError, match="broadcast"):
            attempt(eval("lambda: np.ones(2) + np.ones(3)", {"np": np, "__name__": module}), {})


@pytest.mark.parametrize("name", FUNCTIONS)
@settings(max_examples=settings.default.max_examples * 3)
@given(st.data())
def test_odd_arguments(name, data):
    function, arguments, names = sound_call(name)
    keys = st.sampled_from(sorted({*arguments, *names}))
    changes = data.draw(st.dictionaries(keys, st.sampled_from(ODD), min_size=1, max_size=2))
    assert attempt(function, arguments | changes)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (mq.iqr, "scale"),
        (mq.tail_exponents, "fraction"),
        (partial(mq.quantile_density, u=0.5), "bandwidth"),
        (partial(mq.quantile_ci, p=0.5), "confidence_level"),
        (partial(mq.quantile_ci, p=0.5, interval="kde"), "bandwidth"),
        (lambda x, **options: mq.required_sample_size(DIE, 0.5, **options), "tolerance"),
    ],
)
def test_a_real_option_refuses_durations_and_numbers_beyond_floats(call, name):
    with pytest.raises(TypeError, match=f"{name} must be a"):
        call(SAMPLE, **{name: np.timedelta64(1, "s")})
    with pytest.raises(ValueError, match=f"{name}.*16610 bits"):
        call(SAMPLE, **{name: 10**5000})


def test_subnormal_numbers_overflow_nothing():
    assert mq.density_quantile([5e-324, 0, 1e-323], 0.5) == INF
    with pytest.warns(mq.QuantileWarning, match="no sample size gives one"):
        assert mq.quantile_ci(SAMPLE, 1e-320).low == -INF


def test_a_band_for_no_groups_says_so():
    with pytest.raises(ValueError, match="no slices or groups"):
        mq.confidence_band(SAMPLE, 0.5, by=[NAN] * 12)
