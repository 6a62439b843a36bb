"""Every option through every source gives one answer, and answers follow the data's scale."""

import warnings

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import midquantile as mq
from midquantile import _native

METHODS = [name for name, _, _, _ in _native.definitions()]
WEIGHTED = [name for name, _, _, weighted in _native.definitions() if weighted]
P = [0.25, 0.5, 0.75]

# Each function, and the fields that are compared.
FUNCTIONS = {
    "quantile": (lambda x, **o: mq.quantile(x, P, **o), ["values"]),
    "iqr": (mq.iqr, ["values"]),
    "quantile_ci": (lambda x, **o: mq.quantile_ci(x, P, **o), ["estimate", "low", "high"]),
    "quantile_test": (lambda x, **o: mq.quantile_test(x, 0.25, P, **o), ["pvalue"]),
    "bootstrap": (lambda x, **o: mq.bootstrap(x, P, n_resamples=9, rng=0, **o), ["replicates"]),
    "confidence_band": (lambda x, **o: mq.confidence_band(x, P, **o), ["low", "high"]),
}


def in_polars(x, loads):
    return pl.DataFrame({"x": x, **loads}), {name: name for name in loads}


def in_dask(x, loads):
    return da.from_array(x, 4), {name: da.from_array(load, 3) for name, load in loads.items()}


def in_groups(place):
    def grouped(x, loads):
        return place(x, {**loads, "by": np.zeros(len(x), int)})

    return grouped


def in_dask_frame(x, loads):
    frame = dd.from_pandas(pd.DataFrame({"x": x, **loads}), 2)
    return frame, {name: name for name in loads}


SOURCES = {
    "list": lambda x, loads: (x.tolist(), loads),
    "tally": lambda x, loads: (mq.Tally(x, loads.get("counts")), {}),
    "axis": lambda x, loads: (x[:, None], {**loads, "axis": 0}),
    "groups": in_groups(lambda x, loads: (x, loads)),
    "frame": in_polars,
    "frame groups": in_groups(in_polars),
    "dask": in_dask,
    "dask axis": lambda x, loads: (da.from_array(x[:, None], 4), {**loads, "axis": 0}),
    "dask groups": in_groups(in_dask),
    "dask frame groups": in_groups(in_dask_frame),
}
WITHOUT_WEIGHTS = ("tally", "dask")


@st.composite
def calls(draw):
    """A function's name, data in tenths with rounding error, its counts or weights, and options."""
    name = draw(st.sampled_from(list(FUNCTIONS)))
    tenths = st.sampled_from([0.0, 0.1, 0.2, 0.3, 0.1 + 0.2, 0.5, 0.9])
    x = draw(st.lists(tenths, min_size=6, max_size=12)) + draw(st.sampled_from([[], [np.nan]]))
    takes_weights = name in ("quantile", "iqr")
    load = draw(st.sampled_from([None, "counts", "weights" if takes_weights else "counts"]))
    amounts = np.array(draw(st.lists(st.integers(1, 3), min_size=len(x), max_size=len(x))))
    loads = {
        None: {},
        "counts": {"counts": amounts},
        "weights": {"weights": np.float32(amounts / 10)},
    }
    methods = st.just("mid") | st.sampled_from(WEIGHTED if load == "weights" else METHODS)
    options = {"method": draw(methods)}
    options["nan_policy"] = draw(st.sampled_from(["propagate", "omit", "raise"]))
    if options["method"] in ("mid", "grouped"):
        options["support"] = draw(st.sampled_from([None, np.linspace(0, 1, 11), [0, 0.1]]))
    if name in ("quantile_ci", "quantile_test"):
        options["interval"] = draw(st.sampled_from(["auto", "order_statistic", "nyblom", "kde"]))
        options["alternative"] = draw(st.sampled_from(["two-sided", "less", "greater"]))
    if name in ("quantile_ci", "confidence_band"):
        options["confidence_level"] = draw(st.sampled_from([0.5, 0.95]))
    return name, np.array(x), loads[load], options


def outcome(name, x, **options):
    """The numbers and whether there was a warning, or the error."""
    function, fields = FUNCTIONS[name]
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result = function(x, **options)
        except ValueError as error:
            # Each partition of Dask meets its own first value outside a support.
            return [], str(error).partition(" is outside")[2] or str(error)
    found = [getattr(result, field) for field in fields] if hasattr(result, "_table") else result
    return np.ravel(found), bool(caught)


@pytest.mark.parametrize("source", SOURCES)
@given(calls())
def test_no_source_drops_an_option(source, call):
    name, x, loads, options = call
    if source in WITHOUT_WEIGHTS:
        loads = {key: load for key, load in loads.items() if key != "weights"}
    # pandas calls NaN missing, whatever the policy.
    policy = {"nan_policy": "omit"} if "dask frame" in source else {}
    numbers, said = outcome(name, x, **loads, **options | policy)
    data, companions = SOURCES[source](x, loads)
    with dask.config.set(scheduler="synchronous"):
        found = outcome(name, data, **companions, **options)
    assert found[1] == said
    assert_array_equal(found[0], numbers)


SAMPLES = st.lists(st.integers(-5, 5), min_size=12, max_size=40).map(np.array)
INTERVALS = ["score", "order_statistic", "nyblom", "normal", "percentile", "basic", "studentized"]
quiet = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")


@quiet
@given(SAMPLES, st.integers(-1000, 1000), st.sampled_from([1e-200, 0.3, 7, 1e200]))
def test_estimates_follow_a_shift_and_a_scale(x, shift, scale):
    # The classes of "grouped" are one unit wide, whatever the unit.
    for method in set(METHODS) - {"grouped"}:
        moved = mq.quantile((x + shift) * float(scale), P, method=method)
        assert_allclose(moved / scale - shift, mq.quantile(x, P, method=method), atol=1e-9)


@quiet
@pytest.mark.parametrize("interval", INTERVALS)
@given(SAMPLES, st.integers(-1000, 1000), st.sampled_from([2.0**-600, 2.0**600]))
def test_limits_follow_a_shift_and_a_scale(interval, x, shift, scale):
    options = {"interval": interval, "confidence_level": 0.8}
    options |= {"rng": 0, "n_resamples": 29} if interval in INTERVALS[4:] else {}
    # The score interval reads a resolution from the digits, unless the values are declared.
    points = np.arange(-5, 6) if interval == "score" else None
    own = mq.quantile_ci(x, 0.5, support=points, **options)
    points = None if points is None else (points + shift) * scale
    moved = mq.quantile_ci((x + shift) * scale, 0.5, support=points, **options)
    assert_allclose(np.array([*moved]) / scale - shift, [*own], atol=1e-7)
    assert_allclose(moved.standard_error / scale, own.standard_error, atol=1e-7)


@quiet
@given(SAMPLES, SAMPLES, st.sampled_from(["D", "s", "10ms", "ns"]), st.sampled_from("mM"))
def test_a_unit_of_time_changes_no_comparison(x, y, unit, kind):
    a, b = (days.astype(f"{kind}8[D]").astype(f"{kind}8[{unit}]") for days in (x, y))
    times, numbers = mq.quantile_difference(a, b, 0.5), mq.quantile_difference(x, y, 0.5)
    assert_allclose(times.pvalue, numbers.pvalue, rtol=1e-6)
    for field in ("estimate", "low", "high"):
        days = getattr(times, field) / np.timedelta64(1, "D")
        assert_allclose(days, getattr(numbers, field), atol=1e-9)


NAN = [*range(40), np.nan]
PRINTED = {
    "quantile": lambda x: mq.quantile(x, 0.5, by=np.zeros(len(x))),
    "grouped_quantile": lambda x: mq.grouped_quantile(x, np.zeros(len(x)), 0.5),
    "compare_methods": lambda x: mq.compare_methods(x, 0.5),
    "quantile_ci": lambda x: mq.quantile_ci(x, 0.5),
    "quantile_test": lambda x: mq.quantile_test(x, 1),
    "quantile_difference": lambda x: mq.quantile_difference(range(30), x, 0.5),
    "bootstrap": lambda x: mq.bootstrap(x, 0.5, n_resamples=99),
    "its interval": lambda x: mq.bootstrap(x, 0.5, n_resamples=99).confidence_interval(),
    "confidence_band": lambda x: mq.confidence_band(x, 0.5),
    "a family's band": lambda x: mq.confidence_band(x, 0.5, family="norm", n_simulations=99),
    "summary": mq.summary,
    "summaries": lambda x: mq.summary(x, by=np.zeros(len(x))),
    "tail_exponents": mq.tail_exponents,
    "rank_test": lambda x: mq.rank_test(x, range(9)),
    "fit_location_scale": lambda x: mq.fit_location_scale(x, "norm"),
    "comparison": lambda x: mq.comparison(range(9), x),
}


@pytest.mark.parametrize("name", PRINTED)
def test_a_nan_result_prints_a_hint(name):
    result = PRINTED[name](NAN)
    assert repr(result).count("nan_policy='omit'") == result._repr_html_().count("nan_policy") == 1
    assert "nan_policy" not in repr(PRINTED[name](NAN[:-1]))
