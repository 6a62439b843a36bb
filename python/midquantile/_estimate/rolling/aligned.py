"""A result for each row, in the library and with the labels of the rows."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._input.extras import is_instance, require
from ..._input.kind import Kind
from ..._input.options import shown
from ..._input.probability import Probabilities


class Moving(NamedTuple):
    """The core's answers, with p first. Only integers need `undefined`: others hold NaN or NaT."""

    raw: NDArray[Any]
    undefined: NDArray[np.bool_] | None
    kind: Kind
    selects: bool

    def at(self, i: int) -> "Moving":
        undefined = None if self.undefined is None else self.undefined[i]
        return self._replace(raw=self.raw[i], undefined=undefined)

    def array(self) -> NDArray[Any]:
        return self.kind.restore(self.raw, self.undefined, self.selects)

    def stored(self) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The values in a NumPy type, and where they are undefined."""
        values = self.kind.stored(self.raw) if self.selects or self.kind.is_time else self.raw
        return values, np.isnan(values) if self.undefined is None else self.undefined


def like_rows(x: Any, results: Sequence[Moving], labels: Any, p: Probabilities) -> Any:
    """The results of a column, or of a frame's columns with these `labels`, in the form of `x`."""
    if is_instance(x, "xarray", "DataArray"):
        return _xarray(x, results[0], p)
    if is_instance(x, "narwhals", "Series", "DataFrame"):
        x = x.to_native()
    is_pandas = is_instance(x, "pandas", "Series", "DataFrame")
    is_polars = is_instance(x, "polars", "Series", "DataFrame")
    if labels is None and not (
        is_pandas or is_polars or is_instance(x, "pyarrow", "Array", "ChunkedArray")
    ):
        return p.shaped(results[0].array())
    if len(p.shape) > 1:
        raise ValueError("with a series or a data frame, p must be a scalar or one-dimensional")
    columns = [result.at(i) for result in results for i in range(len(p.values))]
    if is_pandas or is_instance(x, "modin.pandas", "DataFrame"):
        return _pandas(x, columns, labels, p)
    built = [_polars(column) if is_polars else _arrow(column) for column in columns]
    if labels is None and not p.shape:
        return built[0].alias(x.name) if is_polars else built[0]
    suffixes = [f"q{value:.15g}" for value in p.values] if p.shape else [None]
    parts = [(label, suffix) for label in labels or [None] for suffix in suffixes]
    names = ["_".join(str(part) for part in pair if part is not None) for pair in parts]
    if len(set(names)) < len(names):
        raise ValueError(f"the result's columns {shown(names)} repeat a name; x or p repeats one")
    table = dict(zip(names, built, strict=True))
    if is_polars:
        return require("polars", "frames").DataFrame(table)
    return require("pyarrow", "frames").table(table)


def _xarray(x: Any, result: Moving, p: Probabilities) -> Any:
    if len(p.shape) > 1:
        raise ValueError("with xarray, p must be a scalar or one-dimensional")
    if "quantile" in x.dims:
        raise ValueError("x has a dimension 'quantile', which the result needs; rename it")
    labelled = x.drop_vars("quantile", errors="ignore")
    labelled = labelled.expand_dims(quantile=p.values) if p.shape else labelled
    labelled = labelled.copy(deep=False, data=p.shaped(result.array()))
    # The encoding could store interpolated values as the integers that x was read from.
    labelled.encoding = {}
    return labelled


def _pandas(x: Any, columns: Sequence[Moving], labels: Any, p: Probabilities) -> Any:
    pd = require("pandas", "frames")
    arrays = list(map(_pandas_array, columns))
    if labels is None and not p.shape:
        return pd.Series(arrays[0], index=x.index, name=x.name, copy=False)
    if labels is None:
        names = pd.Index(p.values, name="p")
    elif p.shape:
        names = pd.MultiIndex.from_product([pd.Index(labels, tupleize_cols=False), p.values])
        names = names.set_names([x.columns.name, "p"])
    else:
        names = x.columns[x.columns.isin(labels)]
    frame = pd.DataFrame(dict(enumerate(arrays)), index=x.index, copy=False)
    frame.columns = names
    return frame


def _pandas_array(column: Moving) -> Any:
    pd, kind = require("pandas", "frames"), column.kind
    if kind.zone is not None:
        return pd.DatetimeIndex(column.stored()[0]).tz_localize("UTC").tz_convert(kind.zone).array
    if kind.categories is not None and column.selects:
        codes = np.where(column.stored()[1], -1, column.raw.astype(np.int64))
        return pd.Categorical.from_codes(codes, list(kind.categories), ordered=True)
    return column.array()


def _polars(column: Moving) -> Any:
    pl, kind = require("polars", "frames"), column.kind
    values, undefined = column.stored()
    series = pl.Series(values)
    if kind.categories is not None and column.selects:
        names = pl.Series(list(map(str, kind.categories)), dtype=pl.String)
        return names.cast(pl.Enum(names)).gather(series.set(pl.Series(undefined), None))
    if kind.zone is not None:
        return series.dt.replace_time_zone("UTC").dt.convert_time_zone(str(kind.zone))
    return series if kind.is_time else series.set(pl.Series(undefined), None)


def _arrow(column: Moving) -> Any:
    pa, kind = require("pyarrow", "frames"), column.kind
    values, undefined = column.stored()
    array = pa.array(values, mask=undefined)
    if kind.categories is not None and column.selects:
        return pa.DictionaryArray.from_arrays(array, list(kind.categories), ordered=True)
    return array if kind.zone is None else array.cast(pa.timestamp(array.type.unit, kind.zone))
