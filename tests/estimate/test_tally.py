"""Tallies: adding, comparing, streaming and pickling."""

import copy
import datetime as dt
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import midquantile as mq
from midquantile._data import tally as module

LISTS = st.lists(st.integers(-5, 5), max_size=30)


def ratings(values, levels=("bad", "good")):
    return mq.Tally(pd.Categorical(values, levels, ordered=True))


def stored_examples():
    """What fixtures/tally-1.pickle holds. Every later release must still read that file."""
    return [
        mq.Tally([2.5, np.nan, -1.0], [3, 2, 1]),
        mq.Tally(np.array([2**64 - 1], np.uint64)),
        mq.Tally([dt.datetime(2020, 1, 1, tzinfo=dt.timezone(dt.timedelta(hours=2)))]),
        ratings(["good", "bad", "good"]),
        mq.Tally([]),
    ]


@given(LISTS, LISTS)
def test_sums_equal_a_counter(a, b):
    total = mq.Tally(a) + mq.Tally(b)
    assert list(zip(total.values, total.counts, strict=True)) == sorted(Counter(a + b).items())
    assert total.n == len(a + b)
    assert total == mq.Tally(b + a) == sum(map(mq.Tally, (b, a))) == mq.Tally.from_chunks([a, b])
    assert hash(total) == hash(mq.Tally(a + b))


def test_zero_counts_leave_no_cell():
    assert mq.Tally([1, 2, 1], [2, 0, 3]) == mq.Tally([1] * 5)


def test_equality():
    assert mq.Tally([1, 2]) == mq.Tally(np.float32([2, 1]))
    assert mq.Tally(np.array([1], "m8[s]")) == mq.Tally(np.array([1000], "m8[ms]"))
    assert mq.Tally([-0.0]) == mq.Tally([0.0])
    for other in ([2], [1, 1], [1, np.nan], np.array([1], "m8[s]"), ratings(["good"])):
        assert mq.Tally([1]) != mq.Tally(other)
    assert mq.Tally([2**60 + 1]) != mq.Tally([float(2**60)])
    assert mq.Tally([1]) != [1]


def test_adding_promotes_types_or_refuses():
    assert (mq.Tally(np.int8([1])) + mq.Tally([1.0, 0.5])).counts.tolist() == [1, 2]
    assert (mq.Tally([]) + mq.Tally([2**60 + 1])).values.tolist() == [2**60 + 1]
    assert list((ratings(["good"]) + ratings(["bad"])).values) == ["bad", "good"]
    naive = pd.Series(pd.to_datetime(["2020-01-01"]))
    for a, b in [
        (ratings(["good"]), ratings(["good"], ("good", "bad"))),
        (mq.Tally([1]), mq.Tally(naive)),
        (mq.Tally(naive), mq.Tally(naive.dt.tz_localize("UTC"))),
    ]:
        with pytest.raises(TypeError, match="cannot combine"):
            a + b
    with pytest.raises(ValueError, match="do not fit"):
        mq.Tally(np.array(["1000"], "M8[D]")) + mq.Tally(np.array([1], "M8[ns]"))
    with pytest.raises(ValueError, match="53"):
        mq.Tally([1], [2**53]) + mq.Tally([2])


def test_nan_is_remembered_so_that_raw_equals_tallied():
    x = [1.0, np.nan, 3.0]
    tally = mq.Tally(x) + mq.Tally([np.nan])
    assert (tally.n, tally.n_nan) == (2, 2)
    assert np.isnan(mq.median(tally))
    assert mq.median(tally, nan_policy="omit") == mq.median(mq.Tally(x, nan_policy="omit")) == 2
    for call in (mq.median, mq.Tally, mq.mid_transform):
        with pytest.raises(ValueError, match="2 NaN"):
            call(tally, nan_policy="raise")


def test_immutable_and_detached_from_its_input():
    x, counts = np.array([1.0, 2.0]), np.array([1, 1])
    tally = mq.Tally(x, counts)
    x[0] = counts[0] = 9
    assert tally == mq.Tally([1, 2])
    for array in (tally.values, tally.counts):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 5
    with pytest.raises(AttributeError):
        tally.n = 3


@pytest.mark.parametrize("options", [{"counts": [1]}, {"weights": [1]}, {"axis": ()}])
def test_options_that_need_rows_are_refused(options):
    with pytest.raises(ValueError, match="Tally"):
        mq.median(mq.Tally([1]), **options)


def test_support_is_checked_in_every_cell():
    with pytest.raises(ValueError, match="support"):
        mq.median(mq.Tally([1, 2, 3, 4, 5, 6.5]), support="counts")


def test_chunks_of_mixed_containers():
    batches = pa.table({"x": [1, 2, None, 2]}).to_batches(max_chunksize=3)
    chunks = [[], *batches, pd.Series([2, None]), mq.Tally([5]), np.array([[1], [5]])]
    assert mq.Tally.from_chunks(iter(chunks)) == mq.Tally([1, 2, 5], [2, 3, 2])
    assert mq.Tally.from_chunks([]).n == 0
    for bad in (3, "ab", pd.DataFrame({"a": [1]})):
        with pytest.raises(TypeError, match="chunks"):
            mq.Tally.from_chunks(bad)


@pytest.fixture
def merged_sizes(monkeypatch):
    sizes, merge = [], module.merge_cells

    def recording(parts, workers):
        sizes.append(sum(part.values.size for part in parts))
        return merge(parts, workers)

    monkeypatch.setattr(module, "merge_cells", recording)
    return sizes


def test_a_stream_of_ties_holds_few_cells(merged_sizes):
    assert mq.Tally.from_chunks(np.arange(1000) for _ in range(500)).n == 500_000
    assert max(merged_sizes) < 70_000


def test_a_stream_of_distinct_values_takes_linear_work(merged_sizes):
    tally = mq.Tally.from_chunks(np.arange(i, i + 1000) for i in range(0, 10**6, 1000))
    assert_array_equal(tally.values, np.arange(10**6))
    assert sum(merged_sizes) < 4 * 10**6


def test_pickles_round_trip_and_old_ones_load():
    stored = pickle.loads((Path(__file__).parent / "fixtures" / "tally-1.pickle").read_bytes())
    for tally, old in zip(stored_examples(), stored, strict=True):
        for twin in (old, pickle.loads(pickle.dumps(tally)), copy.deepcopy(tally)):
            assert twin == tally
            assert repr(twin) == repr(tally)
            assert twin.values.dtype == tally.values.dtype


def test_a_newer_or_damaged_state_is_refused():
    state = mq.Tally([1, 2]).__getstate__()
    for change, message in [({"version": 2}, "upgrade"), ({"values": bytes(16)}, "increasing")]:
        with pytest.raises(ValueError, match=message):
            mq.Tally.__new__(mq.Tally).__setstate__(state | change)


def test_labels_are_escaped():
    assert "&lt;b&gt;" in ratings(["<b>"], ["<b>"])._repr_html_()
