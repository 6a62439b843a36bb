"""Each plot draws the numbers that it claims to, with labels, at any size."""

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq
from midquantile import plot
from midquantile.conditional import ConditionalQuantile

matplotlib.use("agg")

RNG = np.random.default_rng(0)
X = RNG.random((300, 1))
Y = RNG.poisson(1 + 4 * X[:, 0])
MODEL = ConditionalQuantile().fit(X, Y)
ARGUMENTS = {
    "bootstrap_distribution": (mq.bootstrap(Y, 0.5, rng=0),),
    "cdf": (Y,),
    "comparison_density": (stats.poisson(3), Y),
    "conditional_diagnostic": (MODEL, X, "tails"),
    "conditional_location_scale": (MODEL, X),
    "conditional_quantiles": (MODEL, X, Y),
    "group_pp": (Y, X[:, 0] > 0.5),
    "group_quantile_quartile": (Y, X[:, 0] > 0.5),
    "histogram": (Y,),
    "intervals": (mq.quantile_ci(Y, 0.5),),
    "location_scale": (Y,),
    "pp": (stats.norm(), Y),
    "quantile_function": (Y,),
    "quantile_quartile": (Y,),
    "sampling_distribution": (stats.poisson(1.5), 0.6, 20),
}
OF_ONE_SAMPLE = ["cdf", "histogram", "location_scale", "quantile_function", "quantile_quartile"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def line(ax, label):
    (found,) = (drawn for drawn in ax.lines if drawn.get_label() == label)
    return found.get_xydata().T


@pytest.mark.parametrize("name", plot.__all__)
def test_draws_on_the_given_axes_with_labels(name, ax):
    open_figures = pyplot.get_fignums()
    assert getattr(plot, name)(*ARGUMENTS[name], ax=ax) is ax
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert pyplot.get_fignums() == open_figures
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)


def test_makes_a_figure_only_for_good_input():
    before = pyplot.get_fignums()
    with pytest.raises(ValueError, match="empty"):
        plot.cdf([])
    assert pyplot.get_fignums() == before
    figure = plot.cdf(Y).figure
    assert figure.number not in before
    pyplot.close(figure)


@pytest.mark.parametrize("name", OF_ONE_SAMPLE)
def test_a_tally_with_nan_draws_as_the_clean_sample(name):
    function, spoiled = getattr(plot, name), mq.Tally(np.append(Y, np.nan))
    a, b = (function(data, ax=Figure().add_subplot()) for data in (Y, spoiled))
    for one, other in zip(a.lines, b.lines, strict=True):
        assert_array_equal(one.get_xydata(), other.get_xydata())
    with pytest.raises(ValueError, match="cannot be drawn"):
        function(spoiled, nan_policy="propagate")


def test_cdf(ax):
    plot.cdf([1, 2, 2, 4], ax=ax)
    assert_allclose(line(ax, "CDF"), [[1, 1, 2, 2, 4, 4], [0, 0.25, 0.25, 0.75, 0.75, 1]])
    assert_allclose(line(ax, "mid-CDF"), [[1, 2, 4], [0.125, 0.5, 0.875]])


def test_histogram_gives_each_whole_number_a_bar(ax):
    heights, edges, _ = plot.histogram([1, 2, 2, 4], ax=ax).patches[0].get_data()
    assert_allclose(heights, [0.25, 0.5, 0, 0.25])
    assert_allclose(edges, [0.5, 1.5, 2.5, 3.5, 4.5])


def test_quantile_function_and_its_band(ax):
    plot.quantile_function(X, ax=ax)
    u, drawn = line(ax, "method: mid")
    assert_allclose(drawn, np.quantile(X, u, method="hazen"))
    outline = ax.collections[0].get_paths()[0].vertices
    at_median = np.sort(outline[np.isclose(outline[:, 0], 0.5), 1])
    assert_allclose(at_median, tuple(mq.confidence_band(X, 0.5)))
    assert outline[:, 1].max() == ax.get_ylim()[1]


def test_quantile_quartile_and_its_guides(ax):
    plot.quantile_quartile(stats.uniform(3, 9), ax=ax)
    *guides, curve = ax.lines
    assert [g.get_xdata()[0] for g in guides[:5]] == [0.05, 0.25, 0.5, 0.75, 0.95]
    assert [g.get_ydata()[0] for g in guides[5:]] == [-1, -0.5, 0, 0.5, 1]
    assert_allclose(curve.get_ydata(), curve.get_xdata() - 0.5, atol=1e-14)


def test_pp_and_comparison_density(ax):
    f, g = [1, 1, 2, 3], [1, 2, 3, 3]
    vertices = plot.pp(f, g, ax=ax).lines[0].get_xydata()[:4].T
    assert_allclose(vertices, [[0, 0.5, 0.75, 1], [0, 0.25, 0.5, 1]])
    assert_allclose(plot.comparison_density(f, g, ax=ax).patches[0].get_data()[0], [0.5, 1, 2])


@pytest.mark.parametrize("convert", [np.asarray, lambda x: np.datetime64("2024-01-01") + x])
def test_groups_stand_at_their_mid_probabilities(convert, ax):
    # The pooled quartiles are 2.5 and 6.5.
    plot.group_quantile_quartile(convert(np.arange(1, 9)), list("aabbbbbb"), ax=ax)
    assert_allclose(line(ax, "u = 0.5"), [[0.125, 0.625], [(1.5 - 4.5) / 8, (5.5 - 4.5) / 8]])


def test_conditional_curves_hold_other_columns_at_typical_values(ax):
    frame = pd.DataFrame({"g": np.where(Y > 4, "rare", "usual"), "x": X[:, 0]})
    model = ConditionalQuantile().fit(frame, Y)
    grid, drawn = line(plot.conditional_quantiles(model, frame, Y, feature="x", ax=ax), "u = 0.75")
    along = pd.DataFrame({"g": "usual", "x": grid})
    assert_allclose(drawn, model.predict(along, 0.75))
    scale = plot.conditional_diagnostic(model, frame, feature=1, ax=Figure().add_subplot())
    assert_allclose(scale.lines[0].get_ydata(), model.predict_summary(along).relative_scale)
    unit = plot.conditional_quantiles(
        model, frame, Y, feature="x", standardize=True, ax=Figure().add_subplot()
    )
    pooled = mq.summary(Y)
    assert_allclose(line(unit, "u = 0.75")[1], (drawn - pooled.location) / pooled.scale)
    with pytest.raises(ValueError, match="categorical"):
        plot.conditional_quantiles(model, frame, Y)


@pytest.mark.filterwarnings("ignore:on tied data the bootstrap")
def test_bootstrap_spikes_and_interval(ax):
    result = mq.bootstrap(Y, [0.5, 0.9], method="inverted_cdf", rng=0)
    plot.bootstrap_distribution(result, index=1, ax=ax)
    values, counts = np.unique(result.replicates[1], return_counts=True)
    tops = np.array(ax.collections[0].get_segments())[:, 1].T
    assert_allclose(tops, [values, counts / 9999])
    assert ax.patches[0].get_x() == result.confidence_interval().low[1]
    with pytest.raises(ValueError, match="index="):
        plot.bootstrap_distribution(result)


def test_exact_against_asymptotic(ax):
    plot.sampling_distribution(stats.uniform(), 0.5, 11, ax=ax)
    grid, exact = line(ax, "exact")
    assert_allclose(exact, stats.beta(6, 6).cdf(grid), atol=1e-9)
    assert_allclose(line(ax, "asymptotic (normal)")[1], stats.norm(0.5, 0.5 / 11**0.5).cdf(grid))


def test_many_points_are_thinned_without_changing_the_picture(ax):
    x = np.sort(np.random.default_rng(0).standard_t(3, 10**6))
    values, mid = line(plot.cdf(x, ax=ax), "mid-CDF")
    assert len(values) < 5000
    assert (values[0], values[-1]) == (x[0], x[-1])
    assert np.abs(np.interp(x, values, mid) - np.arange(0.5, 10**6) / 10**6).max() < 1e-3
    plot.conditional_quantiles(MODEL, np.linspace(0, 1, 10**6)[:, None], x, ax=ax)
    assert len(ax.collections[0].get_offsets()) < 1000


def test_users_text_is_not_read_as_mathematics():
    text = r"$\nonsense$"
    series = pd.Series(pd.Categorical([text, "_b", text], [text, "_b"], ordered=True), name=text)
    groups = {text: [1, 2], "_b": [2, 3]}
    calls = [
        (plot.cdf, series),
        (plot.quantile_quartile, series),
        (plot.group_quantile_quartile, groups),
        (plot.group_pp, groups),
    ]
    for function, data in calls:
        ax = function(data, ax=Figure().add_subplot())
        ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
    assert len(ax.get_legend().get_texts()) == 2


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plot.quantile_quartile([2, 2]), ValueError, "not constant"),
        (lambda: plot.group_pp([1, 2], ["a", "a"]), ValueError, "1 group"),
        (lambda: plot.group_pp([1, 2, 3], ["a", "b"]), ValueError, "3"),
        (lambda: plot.conditional_quantiles(MODEL, X, Y[1:]), ValueError, "300 rows"),
        (lambda: plot.conditional_diagnostic(ConditionalQuantile(), X), TypeError, "fitted"),
        (lambda: plot.cdf([1, np.inf]), ValueError, "infinite"),
        (lambda: plot.cdf([1, 2], ax=Figure()), TypeError, "one matplotlib Axes"),
        (lambda: plot.bootstrap_distribution([1, 2]), TypeError, "bootstrap"),
    ],
)
def test_errors(call, error, message):
    with pytest.raises(error, match=message):
        call()
