"""Times are computed unrounded, so their results are those of the same ticks as numbers."""

import numpy as np
import pytest

import midquantile as mq

pytestmark = pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")

SECOND, DAY = np.timedelta64(1, "s"), np.timedelta64(1, "D")
EPOCH = np.datetime64("2026-01-01")
TICKS = np.repeat([1, 2, 3, 4, 7], [20, 40, 30, 10, 3])
OTHER = np.repeat([1, 2, 3, 5], [30, 40, 20, 10])
P = [0.3, 0.5]
DIRECT = [{"interval": name} for name in ("score", "order_statistic", "nyblom", "normal")]
DIRECT += [{"interval": "kde", "bandwidth": 0.7}]
RESAMPLED = [
    *({"interval": name, "n_resamples": 99} for name in ("percentile", "basic", "bc", "bca")),
    {"interval": "studentized", "n_resamples": 49},
    {"interval": "studentized", "n_resamples": 49, "method": "lower"},
    {"interval": "percentile", "n_resamples": 99, "resample_size": 30},
    {"interval": "percentile", "n_resamples": 99, "method": "harrell_davis"},
    {"interval": "bca", "n_resamples": np.inf},
]
INTERVALS = DIRECT + [{**r, "rng": 1} for r in RESAMPLED]


def assert_seconds(durations, numbers):
    np.testing.assert_allclose(durations / SECOND, numbers, rtol=0, atol=1.01e-6)


@pytest.mark.parametrize("origin", [np.timedelta64(0, "s"), np.datetime64(2**62, "s")])
def test_a_difference_of_less_than_a_tick_is_found(origin):
    times = origin + np.arange(1, 5) * SECOND
    x, y = mq.Tally(times, [200, 400, 300, 100]), mq.Tally(times, [300, 400, 200, 100])
    result = mq.quantile_difference(x, y, 0.5)
    # The mid-medians are 2 + 1/3.5 and 2.
    assert result.estimate == np.timedelta64(285714, "us")
    assert 0 * SECOND < result.low < result.estimate < result.high
    assert 1e-9 < result.pvalue < 1e-7


@pytest.mark.parametrize("method", ["mid", "hazen", "harrell_davis", "grouped", "lower"])
def test_estimates_of_durations(method):
    options = {"method": method}
    for function in (lambda x, **o: mq.quantile(x, [0, 0.195, 1], **o), mq.iqr):
        assert_seconds(function(TICKS * SECOND, **options), function(TICKS, **options))
    assert_seconds(mq.iqr(TICKS * SECOND, scale=3, **options), mq.iqr(TICKS, scale=3, **options))
    assert_seconds(mq.iqr(EPOCH + TICKS * SECOND, **options), mq.iqr(TICKS, **options))
    times, numbers = mq.summary(TICKS * SECOND, **options), mq.summary(TICKS, **options)
    for field in ("quantiles", "location", "scale"):
        assert_seconds(getattr(times, field), getattr(numbers, field))
    dates = mq.summary(EPOCH + TICKS * DAY, **options)
    assert (dates.skewness, dates.right_tail) == pytest.approx(
        (numbers.skewness, numbers.right_tail)
    )


def test_the_spread_of_definitions_is_unrounded():
    dates = mq.compare_methods(EPOCH + TICKS * SECOND, P)
    assert_seconds(dates.spread, mq.compare_methods(TICKS, P).spread)


@pytest.mark.parametrize("options", INTERVALS, ids=str)
def test_limits_are_rounded_outward_once(options):
    numbers = mq.quantile_ci(TICKS, P, **options)
    durations = mq.quantile_ci(TICKS * SECOND, P, **options)
    for field in ("estimate", "low", "high", "standard_error"):
        assert_seconds(getattr(durations, field), getattr(numbers, field))
    dates = mq.quantile_ci(EPOCH + TICKS * DAY, P, **options)
    assert dates.low.dtype == dates.estimate.dtype == "M8[D]"
    assert ((dates.low - EPOCH) / DAY).tolist() == np.floor(numbers.low).tolist()
    assert ((dates.high - EPOCH) / DAY).tolist() == np.ceil(numbers.high).tolist()
    assert ((dates.estimate - EPOCH) / DAY).tolist() == np.round(numbers.estimate).tolist()
    np.testing.assert_allclose(dates.standard_error / DAY, numbers.standard_error, atol=1e-10)


@pytest.mark.parametrize("options", DIRECT, ids=str)
def test_p_values_do_not_depend_on_the_type(options):
    x, y = EPOCH + TICKS * DAY, EPOCH + OTHER * DAY
    dates, numbers = (mq.quantile_difference(*xy, P, **options) for xy in ((x, y), (TICKS, OTHER)))
    assert dates.pvalue == pytest.approx(numbers.pvalue, rel=1e-6)
    assert dates.high / DAY == pytest.approx(numbers.high, abs=1e-10)
    noon = EPOCH + np.timedelta64(60, "h")
    expected = mq.quantile_test(TICKS, 2.5, P, **options).pvalue
    assert mq.quantile_test(x, noon, P, **options).pvalue == pytest.approx(expected, rel=1e-6)


def test_replicates_of_durations():
    options = {"n_resamples": 50, "rng": 0, "by": np.arange(TICKS.size) % 2}
    times, numbers = mq.bootstrap(TICKS * SECOND, P, **options), mq.bootstrap(TICKS, P, **options)
    for field in ("replicates", "bias", "standard_error"):
        assert_seconds(getattr(times, field), getattr(numbers, field))


@pytest.mark.parametrize(
    ("ticks", "unit", "expected", "new_unit"),
    [
        ([1, 2], "W", 907_200_000_000, "us"),
        ([1, 2], "10ms", 15_000, "us"),
        ([1, 2], "10ns", 15, "ns"),
        ([1, 3], "ns", 2, "ns"),
        ([1, 3], "M", 2, "M"),
        ([10**14, 10**14 + 1], "s", 10**17 + 500, "ms"),
        ([2**62, 2**62 + 2], "D", 2**62 + 1, "D"),
    ],
)
def test_the_unit_of_an_interpolated_duration(ticks, unit, expected, new_unit):
    found = mq.median(np.array(ticks, f"m8[{unit}]"))
    assert (found.dtype, found.astype(np.int64)) == (f"m8[{new_unit}]", expected)
