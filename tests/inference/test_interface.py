"""Types, warnings, errors and printing of quantile_ci and quantile_test."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import midquantile as mq
from midquantile import _native

X = np.arange(1, 101)
TIED = np.repeat([1, 2, 3], [30, 40, 30])
LEVELS = pd.Categorical.from_codes(TIED - 1, ["low", "mid", "high"], ordered=True)


def test_auto_names_what_it_chose():
    assert mq.quantile_ci(X, 0.5).interval == "score"
    chosen = mq.quantile_ci(X, 0.5, method="r7")
    assert (chosen.interval, chosen.method) == ("order_statistic", "linear")


@pytest.mark.parametrize("method", ["inverted_cdf", "linear"])
def test_order_statistics_keep_their_type(method):
    low, high = mq.quantile_ci(2**60 + X, 0.5, method=method)
    assert (int(low), int(high)) == (2**60 + 40, 2**60 + 61)
    assert mq.quantile_ci(X.astype(np.float32), 0.5, method=method).low.dtype == np.float32
    assert mq.quantile_test(2**60 + X, 2**60 + 40, method=method).statistic == 40


def test_a_missing_limit_does_not_round_the_others():
    with pytest.warns(mq.QuantileWarning, match="no upper limit for p = 0.99"):
        ci = mq.quantile_ci(2**60 + X, [0.5, 0.99], method="inverted_cdf")
    assert ci.high.tolist() == [2**60 + 61, np.inf]


def test_categories():
    ci = mq.quantile_ci(LEVELS, 0.3, method="inverted_cdf")
    assert (ci.estimate, ci.low, ci.high) == ("low", "low", "mid")
    assert tuple(mq.quantile_ci(LEVELS, 0.3)) == tuple(mq.quantile_ci(TIED - 1, 0.3))
    assert mq.quantile_test(LEVELS, "mid").pvalue == 1
    with pytest.raises(ValueError, match="low < mid < high"):
        mq.quantile_test(LEVELS, "top")


def test_time_zones_and_units():
    days = pd.Series(pd.date_range("2024-01-01", periods=100, tz="Asia/Tokyo"))
    ci = mq.quantile_ci(days, 0.5, method="inverted_cdf")
    assert (ci.low, str(ci.low.tzinfo)) == (days[39], "Asia/Tokyo")
    assert mq.quantile_test(days, days[39].tz_convert("UTC"), method="lower").statistic == 40
    hours = mq.quantile_test(X.astype("m8[D]"), np.timedelta64(40 * 24 + 12, "h"))
    assert hours.pvalue == pytest.approx(mq.quantile_test(X, 40.5).pvalue)
    with pytest.raises(TypeError, match="type of x"):
        mq.quantile_test(days, 3)


def test_a_python_float_meets_narrow_data_in_its_precision():
    assert mq.quantile_test(np.full(30, 0.1, np.float32), 0.1, method="linear").pvalue == 1


def test_columns_of_different_types():
    frame = pd.DataFrame({"big": 2**60 + X, "time": X.astype("m8[s]"), "real": X / 2})
    ci = mq.quantile_ci(frame, 0.5, method="inverted_cdf")
    assert list(ci.low) == [2**60 + 40, np.timedelta64(40, "s"), 20]
    assert str(2**60 + 40) in repr(ci)


@pytest.mark.parametrize("function", [mq.quantile_ci, mq.quantile_test])
def test_an_empty_slice_is_nan_beside_the_others(function):
    x = np.ma.masked_array([X, X], mask=[[False] * 100, [True] * 100])
    with pytest.warns(mq.QuantileWarning, match="empty"):
        result = function(x, 0.5, axis=1)
    assert_array_equal(np.array(list(result))[:, 0], list(function(X, 0.5)))
    assert np.isnan(np.array(list(result))[:, 1]).all()


def test_many_short_groups_warn_once():
    with pytest.warns(mq.QuantileWarning, match="n = 10 gives no upper") as caught:
        mq.quantile_ci(np.arange(75), 0.9, by=np.repeat(range(4), [30, 10, 20, 15]))
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("x", "options", "better"),
    [
        (TIED, {"interval": "kde"}, "'score'"),
        (TIED, {"interval": "kde", "method": "linear"}, "'order_statistic'"),
        (TIED, {"interval": "order_statistic"}, "'score'"),
        (TIED, {"interval": "nyblom", "method": "linear"}, "'order_statistic'"),
        (TIED, {"interval": "percentile", "method": "linear", "rng": 0}, "'order_statistic'"),
        (TIED, {"method": "grouped"}, "'percentile'"),
        (X, {"interval": "normal"}, "'score'"),
        (np.ones(50), {"interval": "normal"}, "'score'"),
        (np.ones(50), {"interval": "bca", "rng": 0}, "'score'"),
        (X, {"interval": "kde", "kernel": "uniform", "bandwidth": 0.01}, "wider bandwidth"),
    ],
)
def test_an_unsuitable_interval_names_a_better_one(x, options, better):
    with pytest.warns(mq.QuantileWarning, match=better):
        mq.quantile_ci(x, 0.5, **options)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"confidence_level": 95}, ValueError, "pass 0.95"),
        ({"confidence_level": 1}, ValueError, "strictly between"),
        ({"confidence_level": np.nan}, ValueError, "strictly between"),
        ({"confidence_level": 10**400}, ValueError, "strictly between"),
        ({"confidence_level": "0.95"}, TypeError, "confidence_level"),
        ({"alternative": "two_sided"}, ValueError, "did you mean 'two-sided'"),
        ({"interval": "BCa"}, ValueError, "did you mean 'bca'"),
        ({"interval": "score", "method": "linear"}, ValueError, "'order_statistic'"),
        ({"interval": "normal", "method": "linear"}, ValueError, "'kde'"),
        ({"interval": "kde", "kernel": "normal"}, ValueError, "'gaussian'"),
        ({"interval": "kde", "bandwidth": 0}, ValueError, "positive"),
        ({"interval": "kde", "bandwidth": "sj"}, TypeError, "bandwidth"),
        ({"bandwidth": 1}, ValueError, "need interval='kde'"),
        ({"resample_size": 10}, ValueError, "does not resample"),
        ({"n_resamples": 500}, ValueError, "does not resample"),
        ({"interval": "bca", "n_resamples": 10**15}, ValueError, "n_resamples"),
        ({"support": range(100)}, ValueError, "100 is outside"),
        ({"axis": 0, "by": X}, ValueError, "only one"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        mq.quantile_ci(X, 0.5, **options)


@pytest.mark.parametrize("q", [np.nan, None, [1, 2], "a"])
def test_bad_null_values(q):
    with pytest.raises((TypeError, ValueError), match=r"^q "):
        mq.quantile_test(X, q)


def test_a_value_far_from_the_quantile_is_checked_against_the_support():
    x = np.append(np.arange(300_000.0), -0.5)
    with pytest.raises(ValueError, match="outside"):
        mq.quantile_ci(x, 0.5, support="counts")


def test_large_samples_are_read_once(monkeypatch):
    x, reads, window = np.random.default_rng(2).normal(size=10**6), [], _native.windows
    x[::2] = 0
    monkeypatch.setattr(_native, "windows", lambda *a: reads.append(1) or window(*a))
    monkeypatch.setattr(_native, "tally", None)
    mq.quantile_ci(x, [0.1, 0.5, 0.75, 0.99])
    mq.quantile_difference(x, x + 1, [0.1, 0.5, 0.75, 0.99])
    assert len(reads) == 3


def test_a_distant_null_value_widens_the_window():
    x = np.random.default_rng(3).normal(size=400_000)
    for method in ("mid", "linear"):
        assert tuple(mq.quantile_test(x, 2, method=method)) == tuple(
            mq.quantile_test(mq.Tally(x), 2, method=method)
        )


def test_results_print_convert_and_pickle():
    ci = mq.quantile_ci(np.tile(X, 2), [0.25, 0.5], by=["<b>"] * 100 + ["c"] * 100, method="lower")
    title, header, first, *_ = repr(ci).splitlines()
    assert title == "95% order_statistic interval (method: lower)"
    assert header.split() == ["key", "n", "p", "estimate", "low", "high", "standard_error"]
    assert first.split()[:6] == ["<b>", "100", "0.25", "25", "17", "35"]
    assert "<b>" not in ci._repr_html_()
    assert ci.to_frame("polars")["low"].to_list() == [17, 40, 17, 40]
    assert repr(pickle.loads(pickle.dumps(ci))) == repr(ci)
    assert repr(mq.quantile_test(X, 40, alternative="less")).startswith("score test for Q(p) < 40")


def test_tables_of_groups_name_their_keys():
    by = {"town": ["a", "b"] * 50, "p": [1] * 50 + [2] * 50}
    frame = mq.quantile_ci(X, 0.5, by=by).to_frame("polars")
    assert frame.columns[:4] == ["town", "p", "n", "p_"]
    assert frame.select("town", "p").rows() == [("a", 1), ("a", 2), ("b", 1), ("b", 2)]
    assert mq.quantile_test(X, 40, by={"town": by["town"]}).to_frame("polars").columns[0] == "town"


ZEROS_THEN_UNTIED = np.concatenate([np.zeros(140), np.linspace(0.1, 6, 60)])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("interval", ["normal", "percentile", "basic", "bc", "bca", "studentized"])
def test_an_atom_beside_untied_values_warns(interval, sign):
    x = sign * ZEROS_THEN_UNTIED
    with pytest.warns(mq.QuantileWarning, match="large tie.*'score'"):
        mq.quantile_ci(x, 0.5, interval=interval, rng=1)
    if interval != "normal":
        with pytest.warns(mq.QuantileWarning, match="large tie.*'score'"):
            mq.bootstrap(x, 0.5, rng=1).confidence_interval(interval=interval)


def test_the_score_interval_holds_the_atom_that_the_bootstrap_misses():
    score = mq.quantile_ci(ZEROS_THEN_UNTIED, 0.5)
    with pytest.warns(mq.QuantileWarning, match="large tie"):
        percentile = mq.quantile_ci(ZEROS_THEN_UNTIED, 0.5, interval="percentile", rng=1)
    assert score.low <= 0 < percentile.low


@pytest.mark.parametrize(
    ("x", "p", "support"),
    [
        (ZEROS_THEN_UNTIED, 0.85, None),
        (ZEROS_THEN_UNTIED, 0.5, np.unique(ZEROS_THEN_UNTIED)),
        (np.ceil(ZEROS_THEN_UNTIED), 0.5, None),
        (np.repeat([0, 1, 2, 3], [100, 98, 1, 1]), 0.8, None),
    ],
    ids=["outside the atom", "declared support", "tied neighbour", "discrete tail"],
)
def test_other_ties_do_not_warn(x, p, support):
    ci = mq.quantile_ci(x, p, interval="percentile", support=support, rng=1)
    assert ci.low < ci.estimate < ci.high
