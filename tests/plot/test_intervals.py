"""`plot.intervals` draws each result's own numbers, and names on an axis never overprint."""

import warnings
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import dates, pyplot
from matplotlib.figure import Figure
from matplotlib.markers import CARETLEFT, CARETRIGHT, CARETUP
from numpy.testing import assert_allclose

import midquantile as mq
from midquantile import plot

matplotlib.use("agg")

RNG = np.random.default_rng(0)
X = RNG.lognormal(size=1200)
ROW = np.arange(len(X))


@pytest.fixture(autouse=True)
def no_figures_left():
    yield
    pyplot.close("all")


def quiet_ci(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
        return mq.quantile_ci(*arguments, **options)


def bars(ax, series=0):
    """The lower and the upper ends."""
    return np.array(ax.collections[series].get_segments())[:, :, 0].T


def marked(ax, marker):
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_marker() == marker])


def texts(labels):
    return [label.get_text() for label in labels]


def test_bars_by_group_with_a_series_for_each_p():
    result = mq.quantile_ci(X, [0.5, 0.9], by={"low": np.array(["a", "b", "$c$"])[ROW % 3]})
    ax = plot.intervals(result)
    assert texts(ax.get_yticklabels()) == [r"\$c\$", "a", "b"]
    assert texts(ax.get_legend().get_texts()) == ["p = 0.5", "p = 0.9"]
    for i, marker in enumerate("os"):
        assert_allclose(bars(ax, i), [result.low[i], result.high[i]])
        assert_allclose(marked(ax, marker)[:, 0], result.estimate[i])
        assert_allclose(marked(ax, marker)[:, 1].round(), [0, 1, 2])


@pytest.mark.parametrize("kind", ["bars", "ribbon"])
def test_a_difference_shows_the_line_of_no_effect(kind):
    ax = plot.intervals(mq.quantile_difference(X + 50, X, [0.2, 0.5]), kind=kind)
    along = int(kind == "ribbon")
    assert any(not line.get_xydata()[:, along].any() for line in ax.lines)
    assert (ax.get_xlim, ax.get_ylim)[along]()[0] < 0


def test_a_ribbon_over_days_in_their_zone():
    days = pd.date_range("2026-03-01", periods=6, tz="Asia/Tokyo")
    result = mq.quantile_ci(X, 0.5, by={"day": days[ROW % 6]})
    ax = plot.intervals(result)
    at = dates.date2num(days)
    assert_allclose(ax.lines[0].get_xydata().T, [at, result.estimate])
    corners = {tuple(point) for point in ax.collections[0].get_paths()[0].vertices}
    assert corners == {*zip(at, result.low, strict=True), *zip(at, result.high, strict=True)}
    assert set(ax.get_xticks()) & set(at)
    assert len(plot.intervals(result, kind="bars").get_yticks()) == 6


def test_a_ribbon_over_p_is_sorted_and_open_where_the_band_is():
    with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
        band = mq.confidence_band(X[:200], p=np.linspace(0.95, 0.05, 19))
    ax = plot.intervals(band)
    assert_allclose(ax.lines[0].get_xydata().T, [band.p[::-1], band.estimate[::-1]])
    assert_allclose(marked(ax, CARETUP), [[0.95, ax.get_ylim()[1]]])


@pytest.mark.parametrize("dtype", [float, "m8[us]", "M8[s]"])
def test_an_open_limit_ends_in_an_arrow_at_the_edge(dtype):
    ax = plot.intervals(quiet_ci((1000 * X[:20]).astype(dtype), [0.01, 0.5, 0.99]))
    left, right = ax.get_xlim()
    assert_allclose([marked(ax, CARETLEFT), marked(ax, CARETRIGHT)], [[[left, 0]], [[right, 2]]])
    assert (bars(ax)[0, 0], bars(ax)[1, 2]) == (left, right)


def test_an_undefined_sample_is_not_drawn_as_open():
    x = np.where(ROW % 2, X, np.nan)
    for data in (x, (1000 * x).astype("m8[s]")):
        ax = plot.intervals(mq.quantile_ci(data, 0.5, by=ROW % 2))
        assert (texts(ax.texts), len(ax.lines)) == (["undefined"], 1)


def test_durations_and_categories_are_in_their_own_units():
    ax = plot.intervals(mq.quantile_ci(np.arange(101).astype("m8[m]").astype("m8[ns]"), 0.5))
    assert (ax.get_xlabel(), marked(ax, "o")[0, 0]) == ("median (minutes)", 50)
    grades = pd.Categorical.from_codes(np.repeat([0, 1, 2], [45, 10, 45]), [30, 20, 10], True)
    for method in ("mid", "inverted_cdf"):
        ax = plot.intervals(mq.quantile_ci(grades, 0.5, method=method))
        assert marked(ax, "o")[0, 0] == 1
        assert dict(zip(ax.get_xticks(), texts(ax.get_xticklabels()), strict=True))[1] == "20"


@pytest.mark.parametrize(
    "result",
    [
        lambda: mq.bootstrap(X, 0.5, rng=0).confidence_interval(),
        lambda: mq.quantile_ci(X.reshape(2, 3, -1), [[0.2, 0.4], [0.6, 0.8]], axis=2),
        lambda: mq.quantile_ci(pd.DataFrame({"a": X, "b": X, "p": ROW % 2}), 0.5, by="p"),
        lambda: mq.quantile_ci(X, np.linspace(0.2, 0.8, 9), by={"_k": ROW % 2}),
        lambda: mq.quantile_ci(X, 0.5, by=(ROW % 40).astype("m8[h]")),
        lambda: mq.quantile_ci(mq.Histogram([0, 1, 2], [90, 90]), 0.5, alternative="less"),
        lambda: quiet_ci(pd.date_range("2026", periods=3, tz="UTC"), 0.5),
        lambda: quiet_ci([np.inf, np.inf], 0.5),
        lambda: quiet_ci([np.nan], 0.5),
    ],
)
def test_every_layout_draws_on_a_given_axes(result):
    ax = Figure().add_subplot()
    assert plot.intervals(result(), ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def assert_apart(ax, labels):
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in labels()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    return boxes


@pytest.mark.parametrize(("count", "own"), [(20, True), (16, False), (150, False)])
def test_long_names_do_not_overprint(count, own):
    names = np.array([f"/api/v2/customers/orders/history/{i:03}" for i in range(count)])
    # One group holds half of the rows, which crowds the others on an axis of shares.
    by = names[np.where(ROW % 2, 0, ROW // 2 % count)]
    first, second = (None if own else Figure((6, 4)).add_subplot() for _ in range(2))
    first = plot.intervals(quiet_ci(X, 0.5, by=by), ax=first)
    second = plot.group_quantile_quartile(X, by, ax=second)
    for ax, labels in ((first, first.get_yticklabels), (second, second.get_xticklabels)):
        boxes = assert_apart(ax, labels)
        assert count > 20 or texts(labels()) == list(names)
        assert not own or all(ax.figure.bbox.contains(*box.p0) for box in boxes)


def test_bad_arguments():
    result = mq.quantile_ci(X, 0.5, by={"shop": np.array(["a", "b"])[ROW % 2]})
    with pytest.raises(TypeError, match="must be a ConfidenceInterval"):
        plot.intervals(mq.bootstrap(X, 0.5))
    with pytest.raises(ValueError, match="over must be one of 'shop', 'p'"):
        plot.intervals(result, over="day")
    with pytest.raises(ValueError, match="times or numbers"):
        plot.intervals(result, over="shop")
    with pytest.raises(ValueError, match="no intervals"):
        plot.intervals(mq.quantile_ci(X, []))
    assert not pyplot.get_fignums()
