"""What a container knows beyond its numbers is kept or refused, and never dropped in silence."""

import datetime as dt
import pickle
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import midquantile as mq

BACKENDS = ["pandas", "polars", "pyarrow"]


@pytest.mark.parametrize(
    ("base", "make"),
    [
        (10**20, list),
        (10**20, lambda items: pd.Series(items, dtype=object)),
        (10**20, lambda items: pl.Series(items, dtype=pl.Int128)),
        (Decimal(10**17), list),
        (Decimal(10**17), pa.array),
    ],
)
def test_numbers_beyond_64_bits_are_selected_exactly(base, make):
    x = make([base + 3, base + 1, None, base + 2])
    assert mq.median(x, method="lower") == base + 2
    grouped = mq.grouped_quantile(x, [0, 1, 1, 0], 1.0, method="lower")
    assert grouped.values.tolist() == [base + 3, base + 1]
    assert mq.median(x) == float(base)


def test_nan_beside_numbers_beyond_64_bits():
    x = [10**20 + 1, np.nan]
    assert np.isnan(mq.median(x, method="lower"))
    assert mq.median(x, method="lower", nan_policy="omit") == 10**20 + 1


def test_a_longdouble_is_narrowed_as_the_manual_says():
    assert mq.median(np.longdouble([1, 2, 3]) / 3, method="lower").dtype == np.float64


def test_astropy_masks_are_kept_and_units_refused():
    units = pytest.importorskip("astropy.units")
    masked = pytest.importorskip("astropy.utils.masked").Masked([1.0, 2, 900], [0, 0, 1])
    assert mq.median(masked) == mq.median([masked, masked]) == mq.median(mq.Tally(masked)) == 1.5
    for x in ([1, 2] * units.km, [1 * units.km, 2 * units.m], masked * units.km):
        with pytest.raises(TypeError, match="x is in km"):
            mq.median(x)
    assert mq.median([1, 2] * units.one, weights=[1, 1] * units.kg) == 1.5


@pytest.mark.parametrize("backend", BACKENDS)
def test_frames_hold_times_exactly(backend):
    def column(x):
        frame = mq.Tally(x).to_frame(backend)
        return (pa.Table.from_pandas(frame) if backend == "pandas" else pa.table(frame))["value"]

    tens = column(np.array([1, 3], "m8[10ms]"))
    assert tens.to_pylist() == [dt.timedelta(milliseconds=ms) for ms in (10, 30)]
    zoned = pa.array([10**18 + 1], pa.timestamp("ns", "Europe/Paris"))
    assert column(zoned) == pa.chunked_array([zoned])
    with pytest.raises(ValueError, match="do not fit"):
        column(np.array([1], "m8[ps]"))


@pytest.mark.parametrize("make", [list, pl.Series, pa.array, pd.Series])
def test_times_of_day(make):
    x = make([dt.time(8), dt.time(9), None, dt.time(11), dt.time(12)])
    assert mq.median(x) == mq.median(pickle.loads(pickle.dumps(mq.Tally(x)))) == dt.time(10)
    assert mq.iqr(x) == np.timedelta64(3, "h")
    assert mq.quantile_test(x, dt.time(10), method="lower").pvalue == 1
    assert mq.grouped_quantile([1, 2, 3, 4, 5], x, 0.5).keys[0] == dt.time(8)


@pytest.mark.parametrize("make", [pa.table, lambda columns: pl.from_arrow(pa.table(columns))])
def test_times_of_day_keep_their_nanoseconds(make):
    frame = make({"at": pa.array([1001, 1003], pa.time64("ns"))})
    assert pa.table(mq.median(frame))["at"].chunk(0) == pa.array([1002], pa.time64("ns"))
    time = pickle.loads(pickle.dumps(mq.median(frame["at"])))
    assert (str(time), time != dt.time(microsecond=1)) == ("00:00:00.000001002", True)


def test_a_frequency_table_as_data_warns():
    stars = pd.Series([5, 5, 5, 4, 1, 1], name="stars")
    table = stars.value_counts()
    for x in (table, table.sort_index(), stars.rename(None).value_counts(normalize=True)):
        with pytest.warns(mq.QuantileWarning, match=r"Tally\(x.index, counts=x\)"):
            mq.Tally(x)
    assert mq.Tally(table.index, counts=table) == mq.Tally(stars)
    for x in (pd.Series([3, 9, 4], name="count"), pd.Series(list("aab")).value_counts()):
        assert mq.Tally(x).n == len(x)


def test_a_missing_pyarrow_names_its_own_extra(monkeypatch):
    class Foreign:
        __arrow_c_stream__ = None

    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"\[arrow\]"):
        mq.median(Foreign())
