"""Arrow's layouts: chunks, validity bits, dictionaries, runs and time zones."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import midquantile as mq


def ordered(*chunks, index=pa.int8()):  # noqa: B008
    """Chunks from pairs of a dictionary and indices."""
    return pa.chunked_array(
        pa.DictionaryArray.from_arrays(pa.array(indices, index), pa.array(labels), ordered=True)
        for labels, indices in chunks
    )


def in_order(x):
    """Every value, as the library sorts them."""
    n = mq.Tally(x).n
    return mq.quantile(x, (np.arange(n) + 0.5) / n, method="inverted_cdf").tolist()


def sizes(by):
    result = mq.grouped_quantile(np.zeros(len(by)), by, 0.5)
    return list(zip(result.keys.tolist(), result.n.tolist(), strict=True))


@pytest.mark.parametrize(
    "chunks",
    [
        [(["mid", "high"], [1, 0]), (["low", "mid", "high"], [0, None])],
        [(["mid", "high"], [1]), (["low", "mid"], [1, 0])],
        [(["low"], [0]), (["low", "mid"], [1]), (["low", "mid", "high"], [2])],
        [(["high"], [0]), (["low", "mid", "high"], []), (["mid"], [0]), (["low"], [0, None])],
        [(["low", None, "mid", "low", "high"], [4, 1, 3, 2])],
    ],
)
def test_dictionaries_of_chunks_unite_in_their_common_order(chunks):
    x = ordered(*chunks)
    assert in_order(x) == ["low", "mid", "high"]
    assert sizes(x) == [("low", 1), ("mid", 1), ("high", 1)]


@pytest.mark.parametrize(
    ("second", "message"),
    [(["b", "a"], "disagree on its order, '[ab]' < "), (["a", "c"], "whether 'b' or 'c' comes")],
)
def test_an_order_that_the_chunks_do_not_settle_is_refused_except_for_keys(second, message):
    x = ordered((["a", "b"], [0, 1]), (second, [0, 1]))
    for column in (x, pd.Series(pd.arrays.ArrowExtensionArray(x))):
        with pytest.raises(ValueError, match=message):
            mq.median(column)
        labels = ["a", "b", *second]
        assert sizes(column) == [(label, labels.count(label)) for label in sorted(set(labels))]


def test_int8_chunks_may_have_more_labels_together_than_int8_holds():
    x = ordered((range(100), range(100)), (range(99, 199), range(1, 100)))
    assert in_order(x) == list(range(199))
    words = [[f"{half}{i:02}" for i in range(100)] for half in "ba"]
    chunks = [pa.DictionaryArray.from_arrays(pa.array(range(100), pa.int8()), w) for w in words]
    assert sizes(pa.chunked_array(chunks)) == [(word, 1) for word in words[1] + words[0]]


@pytest.mark.parametrize("hole", [None, np.nan])
def test_a_null_in_a_dictionary_is_missing_in_every_chunk(hole):
    x = ordered(([2.5, hole, 1.5], [0, 1, 2]), ([hole, 2.5], [0, 1, None]))
    assert in_order(x) == [2.5, 2.5, 1.5]
    assert sizes(x) == [(2.5, 2), (1.5, 1)]


def test_bins_of_pandas_keep_their_intervals():
    bins = pd.cut([25, 1, 15, 12, 99], [0, 10, 20, 30])
    x = pa.array(bins)
    assert in_order(pa.chunked_array([x[:2], x[2:]])) == list(bins.dropna().sort_values())
    assert sizes(x) == list(zip(bins.categories, [1, 2, 1], strict=True))
    plain = pa.DictionaryArray.from_arrays(x.indices, x.dictionary.storage, ordered=True)
    assert in_order(plain) == [(0, 10), (10, 20), (10, 20), (20, 30)]


@pytest.mark.parametrize(
    "values",
    [
        pa.array([5, None, 2, 7]),
        pa.array(["e", None, "b", "g"], pa.string_view()),
        pa.array(["e", None, "b", "g"]).dictionary_encode(),
    ],
    ids=lambda values: str(values.type),
)
def test_run_end_chunks_and_their_slices(values):
    runs = pa.RunEndEncodedArray.from_arrays(pa.array([3, 5, 9, 10], pa.int16()), values)
    rows = np.repeat(values.to_pylist(), [3, 2, 4, 1]).tolist()
    for start, cut, end in [(0, 4, 10), (1, 1, 7), (3, 6, 9), (6, 7, 8)]:
        x = pa.chunked_array([runs[a:b] for a, b in pairwise((start, cut, end))])
        present = sorted(row for row in rows[start:end] if row is not None)
        assert sizes(x) == [(row, present.count(row)) for row in sorted(set(present))]
        if values.type == pa.int64():
            assert in_order(x) == present


@pytest.mark.parametrize(
    ("zone", "minutes"), [("+05", 300), ("-0330", -210), ("+05:45", 345), ("utc", 0), ("Z", 0)]
)
def test_names_of_zones(zone, minutes):
    found = mq.median(pa.array([0, 60, 120], pa.timestamp("s", zone)))
    assert found == dt.datetime(1970, 1, 1, 0, 1, tzinfo=dt.UTC)
    assert found.utcoffset() == dt.timedelta(minutes=minutes)


def test_keys_in_chunks_with_nulls():
    by = pa.chunked_array([[3, None], [], [1, 3, None, 3]], pa.int16())
    result = mq.grouped_quantile([1, 9, 5, 2, 9, 3], by, 0.5)
    assert_array_equal(result.keys, np.array([1, 3], np.int16), strict=True)
    assert_array_equal(result.values, [5, 2])
