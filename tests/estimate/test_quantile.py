"""Shapes, axes, NaN per slice, and the functions built on `quantile`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import midquantile as mq
from midquantile._data.request import as_request
from midquantile._data.samples import as_samples
from midquantile._data.source import widening
from midquantile._input import layout
from midquantile._input.companions import Companions

CUBE = np.random.default_rng(1).normal(size=(3, 4, 5)).round(1)
AXES = [None, 0, 1, -1, (0, 2), (2, 0), (1, 2), (0, 1, 2), ()]


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("p", [0.3, [0.3], [[0.1, 0.5, 0.6], [0, 1, 0.2]]])
@pytest.mark.parametrize("keepdims", [False, True])
@pytest.mark.parametrize("block", [2**20, 21, 1])
def test_shapes_follow_numpy(axis, p, keepdims, block, monkeypatch):
    monkeypatch.setattr(layout, "_BLOCK", block)
    for x in (CUBE, np.asfortranarray(CUBE), CUBE[::-1, ::2]):
        result = mq.quantile(x, p, method="linear", axis=axis, keepdims=keepdims)
        expected = np.quantile(x, p, axis=axis, keepdims=keepdims)
        assert type(result) is type(expected)
        assert_allclose(result, expected, atol=1e-15, strict=True)


def test_no_p_and_no_slices():
    assert mq.quantile(CUBE, [], axis=0).shape == (0, 4, 5)
    assert mq.quantile(CUBE[:0], [0.1, 0.2], axis=1).shape == (2, 0, 5)


@pytest.mark.parametrize("axis", [0, 2, (2, 0)])
@pytest.mark.parametrize("full", [False, True])
def test_counts_and_weights_along_an_axis(axis, full):
    shape = CUBE.shape if full else tuple(CUBE.shape[i] for i in np.atleast_1d(axis))
    counts = np.random.default_rng(2).integers(1, 9, shape)
    options = {"method": "inverted_cdf", "axis": axis}
    # NumPy 2.0's own weights are wrong for a tuple of axes, so each slice is written out.
    axes = np.atleast_1d(axis)
    front = range(len(axes))
    values = np.moveaxis(CUBE, axes, front)
    repeats = np.moveaxis(counts, axes, front) if full else counts
    expected = np.empty(values.shape[len(axes) :])
    for index in np.ndindex(expected.shape):
        at = (..., *index)
        sample = np.repeat(values[at], (repeats[at] if full else repeats).ravel())
        expected[index] = np.quantile(sample, 0.37, method="inverted_cdf")
    assert_array_equal(mq.quantile(CUBE, 0.37, counts=counts, **options), expected)
    assert_array_equal(mq.quantile(CUBE, 0.37, weights=counts / 7, **options), expected)


def test_nan_is_handled_per_slice():
    x = np.array([[1, 2, 6], [1, np.nan, 4], [np.nan] * 3])
    assert_array_equal(mq.median(x, axis=1), [2, np.nan, np.nan])
    with pytest.warns(mq.QuantileWarning, match="1 of 3 slices is empty"):
        assert_array_equal(mq.median(x, axis=1, nan_policy="omit"), [2, 2.5, np.nan])
    with pytest.raises(ValueError, match="4 NaN"):
        mq.median(x, axis=1, nan_policy="raise")


def test_undefined_p_warns_and_leaves_the_rest():
    with pytest.warns(mq.QuantileWarning, match="'tukey' is undefined"):
        assert_array_equal(mq.quantile([1, 2, 3], [0.1, 0.5], method="tukey"), [np.nan, 2])


def test_small_path_equals_the_general_one():
    for x in (CUBE.ravel(), (10 * CUBE).astype(int).ravel()):
        for method in ("mid", "linear", "lower"):
            plain = mq.quantile(x, 0.3, method=method)
            general = mq.quantile(x, 0.3, method=method, axis=0)
            assert (plain, type(plain)) == (general, type(general))


@pytest.mark.parametrize("scale", [1.0, 2, "normal"])
@pytest.mark.parametrize("axis", [None, 1, (0, 2)])
def test_iqr_matches_scipy(scale, axis):
    options = {"scale": scale, "axis": axis, "keepdims": axis == 1}
    assert_allclose(mq.iqr(CUBE, method="linear", **options), stats.iqr(CUBE, **options), 1e-14)


def test_iqr_at_the_extremes():
    options = {"method": "inverted_cdf"}
    assert mq.iqr(np.array([-90, 110], np.int8), **options) == 200
    assert mq.iqr([2**60 + 1, 2**60 + 4], **options) == 3
    assert mq.iqr([-(2**63), 2**63 - 1], **options) == 2.0**64
    assert mq.iqr([-1.5e308, 1.5e308], scale=2) == 1.5e308
    assert mq.iqr(np.array([1, 2**60 + 4], "M8[ns]")) == np.timedelta64(2**60 + 3, "ns")
    assert mq.iqr(np.array([0, 10], "m8[s]"), scale=2) == np.timedelta64(5, "s")
    with pytest.raises(ValueError, match="coarser"):
        mq.iqr(np.array(["1750", "2200"], "M8[ns]"))
    with pytest.warns(mq.QuantileWarning, match="infinity"):
        assert np.isnan(mq.iqr([np.inf, np.inf]))


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf, 10**400, "norm", None, True], ids=repr)
def test_iqr_refuses_scale(scale):
    with pytest.raises((ValueError, TypeError), match="scale"):
        mq.iqr(CUBE, scale=scale)


def test_compare_methods():
    x, p = [1, 1, 1, 2, 9], [0.1, 0.75]
    result = mq.compare_methods(x, p)
    for method in ("linear", "hazen", "weibull", "inverted_cdf", "nearest"):
        assert_allclose(result[method], np.quantile(x, p, method=method), strict=True)
    assert result["r7"] is result["excel"] is result["linear"]
    assert "r7" in result
    assert "unknown" not in result
    assert np.isnan(result["tukey"][0])
    assert_array_equal(
        result.spread, np.nanmax([*result.values()], 0) - np.nanmin([*result.values()], 0)
    )
    assert all(method in repr(result) for method in result)
    assert "<table>" in result._repr_html_()


def test_compare_methods_with_nan_and_bad_lists():
    assert np.isnan(list(mq.compare_methods([1, np.nan], 0.5).values())).all()
    for methods in ("mid", [], [1], [["mid"]], ["midd"]):
        with pytest.raises((TypeError, ValueError), match="method"):
            mq.compare_methods([1], 0.5, methods=methods)


def test_a_window_widens_until_it_holds_the_rank():
    x = np.random.default_rng(3).permutation(10**6)
    widths = []

    def smallest(spread):
        (window,) = as_samples(x).sources[0].windows(as_request(0.5), spread)
        widths.append(len(window.counts))
        return window.order_statistics(np.array([1]))[0]

    assert widening(smallest, 9.0) == 0
    assert widths[0] < widths[-1]


def test_slices_hold_the_right_observations():
    slices = as_samples(CUBE, axis=1)
    assert slices.labels.shape == (3, 5)
    assert slices.tallies("omit")[7] == mq.Tally(CUBE[1, :, 2])
    groups = as_samples([1, 2, 3, 4], Companions(by=["b", None, "a", "b"], counts=[5, 6, 7, 8]))
    assert list(groups.labels.keys) == ["a", "b"]
    assert groups.tallies("omit") == [mq.Tally([3], [7]), mq.Tally([1, 4], [5, 8])]
    with pytest.raises(ValueError, match="only one"):
        mq.median(CUBE, axis=0, by=[1, 2, 3])


@pytest.mark.parametrize("scale", [1, "normal"])
def test_iqr_between_other_ends(scale):
    x = np.random.default_rng(0).normal(size=(3, 50))
    found = mq.iqr(x, p=(0.1, 0.9), scale=scale, method="linear", axis=1)
    divisor = 2 * stats.norm.ppf(0.9) if scale == "normal" else scale
    assert found == pytest.approx(stats.iqr(x, 1, rng=(10, 90), scale=divisor), rel=1e-14)


@pytest.mark.parametrize("p", [0.5, (0.9, 0.1), (0.1, 0.5, 0.9), (10, 90), (0, 1), (0.5, 0.5)])
def test_iqr_needs_two_ends_in_order(p):
    with pytest.raises(ValueError, match=r"\bp\b"):
        mq.iqr([1, 2, 3], p=p, scale="normal")
