"""A sample of which only the counts in some bins are known."""

from collections.abc import Iterator, KeysView, ValuesView
from typing import Any, NoReturn, Self, get_args

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.column import as_numbers
from .._input.frames import to_frame
from .._input.options import MAX_COUNT, as_choice, as_float, shown
from .._report import Report, Table
from ..typing import Backend, BinInterpolation

_STATE_VERSION = 1


class Histogram(Report):
    """Counts in bins, as a sample for `quantile`, `quantile_ci` and `quantile_difference`.

    A quantile is interpolated within its bin. In an open bin it is the finite edge, with a warning.
    The default interval holds the quantile of the unbinned population, so its limits are edges;
    ``interval="woodruff"`` gives the sampling error alone.

    Histograms are immutable. Those with equal edges add with ``+``. They compare with ``==``, and
    pickle.

    Parameters
    ----------
    edges : array_like
        The bins' edges in increasing order, one more than the bins. The first may be ``-inf`` and
        the last ``inf``. A repeated edge makes a bin that holds that one value.
    counts : array_like of int
        The number of observations in each bin.
    interpolation : {"linear", "log"}
        Whether the observations in a bin are taken to be evenly spread, or their logarithms. A bin
        that reaches zero is always linear.

    Examples
    --------
    >>> import midquantile as mq
    >>> latency = mq.Histogram([0, 10, 50, 250], [60, 30, 10])
    >>> mq.quantile(latency, [0.3, 0.75])
    array([ 5., 30.])
    >>> [float(limit) for limit in mq.quantile_ci(latency, 0.75)]
    [10.0, 50.0]
    """

    __module__ = "midquantile"

    _edges: NDArray[np.float64]
    _counts: NDArray[np.int64]
    _interpolation: BinInterpolation
    _parsed: _native.Histogram

    def __init__(
        self, edges: Any, counts: Any, *, interpolation: BinInterpolation = "linear"
    ) -> None:
        interpolation = as_choice(interpolation, "interpolation", get_args(BinInterpolation))
        edges, counts = _as_row(edges, "edges"), _as_row(counts, "counts")
        if len(edges) != len(counts) + 1:
            swapped = "; for numpy.histogram's result use Histogram.from_numpy"
            raise ValueError(
                f"edges must be one more than counts, but there are {len(edges):,} edges and "
                f"{len(counts):,} counts{swapped if len(counts) == len(edges) + 1 else ''}"
            )
        edges, counts = _as_edges(edges, "edges"), _as_counts(counts)
        if sum(counts.tolist()) > MAX_COUNT:
            raise ValueError("counts must total at most 2**53")
        parsed = _native.Histogram(edges, counts.view(np.uint64), interpolation == "log")
        edges.flags.writeable = counts.flags.writeable = False
        vars(self).update(
            _edges=edges, _counts=counts, _interpolation=interpolation, _parsed=parsed
        )

    @classmethod
    def from_numpy(cls, result: Any, *, interpolation: BinInterpolation = "linear") -> Self:
        """The histogram of the pair ``(counts, edges)`` that `numpy.histogram` returns as `result`.

        Examples
        --------
        >>> import numpy as np
        >>> import midquantile as mq
        >>> float(mq.median(mq.Histogram.from_numpy(np.histogram([0, 1, 1, 4], bins=2))))
        1.3333333333333333
        """
        if not isinstance(result, tuple | list) or len(result) != 2:
            raise TypeError(f"result must be a pair of counts and edges, not {shown(result)}")
        return cls(result[1], result[0], interpolation=interpolation)

    @classmethod
    def from_cumulative(
        cls,
        upper_bounds: Any,
        counts: Any,
        *,
        lower_bound: float | None = None,
        interpolation: BinInterpolation = "linear",
    ) -> Self:
        """The histogram of cumulative buckets, as Prometheus keeps them.

        Parameters
        ----------
        upper_bounds : array_like
            Increasing numbers, or the text of ``le`` labels. The last may be ``inf``.
        counts : array_like of int
            The number of observations up to each bound.
        lower_bound : float, optional
            Where the first bucket begins. As in Prometheus, that is 0 if its upper bound is
            positive, and otherwise it is open.
        interpolation : {"linear", "log"}
            As for `Histogram`.

        Examples
        --------
        >>> import midquantile as mq
        >>> mq.Histogram.from_cumulative(["0.1", "0.5", "+Inf"], [60, 90, 100])
        Histogram of 100 observations, linear within bins
        low  high  count
          0   0.1     60
        0.1   0.5     30
        0.5   inf     10
        """
        bounds = _as_row(_without_text(upper_bounds), "upper_bounds")
        totals = _as_counts(_as_row(counts, "counts"))
        if len(bounds) != len(totals) or not len(bounds):
            raise ValueError(
                f"each bucket needs an upper bound and a count, but there are {len(bounds):,} "
                f"upper_bounds and {len(totals):,} counts"
            )
        bounds = _sorted(bounds, "upper_bounds")
        if (repeats := bounds[1:] == bounds[:-1]).any():
            raise ValueError(
                f"upper_bounds repeats {shown(bounds[repeats.argmax()])}; make a Histogram of each "
                "series, and add them with +"
            )
        if (falls := totals[1:] < totals[:-1]).any():
            at = falls.argmax()
            raise ValueError(
                f"cumulative counts cannot fall, but {totals[at]:,} up to {shown(bounds[at])} is "
                f"followed by {totals[at + 1]:,} up to {shown(bounds[at + 1])}; for the counts of "
                "single bins use Histogram(edges, counts)"
            )
        first = 0.0 if bounds[0] > 0 else -np.inf
        if lower_bound is not None:
            first = as_float(lower_bound, "lower_bound", "a number or None")
        if not first <= bounds[0]:
            raise ValueError(
                f"lower_bound must be at most the first upper bound, {shown(bounds[0])}, not "
                f"{shown(lower_bound)}"
            )
        edges = _as_edges(np.append(first, bounds), "upper_bounds")
        return cls(edges, np.diff(totals, prepend=0), interpolation=interpolation)

    @property
    def edges(self) -> NDArray[np.float64]:
        """The bins' edges."""
        return self._edges.view()

    @property
    def counts(self) -> NDArray[np.int64]:
        """The number of observations in each bin."""
        return self._counts.view()

    @property
    def n(self) -> int:
        """The number of observations."""
        return self._parsed.n

    @property
    def interpolation(self) -> BinInterpolation:
        """How observations are taken to spread over their bin."""
        return self._interpolation

    def to_frame(self, backend: Backend | None = None) -> Any:
        """The columns ``low``, ``high`` and ``count``, in "pandas", "polars" or "pyarrow"."""
        return to_frame({name: column.copy() for name, column in self._table_columns()}, backend)

    def __add__(self, other: "Histogram") -> Self:
        if not isinstance(other, Histogram):
            return NotImplemented
        if not np.array_equal(self._edges, other._edges):
            odd = np.setxor1d(self._edges, other._edges)
            reason = f"only one has {shown(odd[0])}" if odd.size else "they repeat different ones"
            raise ValueError(f"histograms add only if their edges are equal, but {reason}")
        if self._interpolation != other._interpolation:
            raise ValueError("histograms add only if their interpolation is the same")
        counts = self._counts + other._counts
        return type(self)(self._edges, counts, interpolation=self._interpolation)

    def __radd__(self, other: int) -> Self:
        # The built-in sum starts from 0.
        return self if type(other) is int and other == 0 else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Histogram):
            return NotImplemented
        return self.__getstate__() == other.__getstate__()

    def __hash__(self) -> int:
        return hash(tuple(self.__getstate__().values()))

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Histogram is immutable; add another to it with +")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Histogram is immutable")

    def __array__(self, *_: object, **__: object) -> NoReturn:
        # Every function that needs the observations themselves ends up here.
        raise no_observations()

    def __getstate__(self) -> dict[str, Any]:
        # Bytes and built-in types, so that the state outlives NumPy's and our private names.
        return {
            "version": _STATE_VERSION,
            "edges": self._edges.astype("<f8").tobytes(),
            "counts": self._counts.astype("<i8").tobytes(),
            "interpolation": self._interpolation,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version") != _STATE_VERSION:
            raise ValueError(
                f"this Histogram was saved in format {shown(state.get('version'))}, but this "
                f"release reads format {_STATE_VERSION}; upgrade midquantile"
            )
        edges, counts = np.frombuffer(state["edges"], "<f8"), np.frombuffer(state["counts"], "<i8")
        Histogram.__init__(self, edges, counts, interpolation=state["interpolation"])

    def _table_columns(self) -> list[tuple[str, Any]]:
        return [("low", self._edges[:-1]), ("high", self._edges[1:]), ("count", self._counts)]

    def _table(self) -> Table:
        scale = "log-linear" if self._interpolation == "log" else "linear"
        title = f"Histogram of {self.n:,} observations, {scale} within bins"
        return Table(title, self._table_columns())


def no_observations() -> TypeError:
    return TypeError(
        "this needs the observations, and a Histogram has only their bins; it serves quantile, "
        "median, iqr, quantile_ci, quantile_test and quantile_difference"
    )


def _as_row(x: object, name: str) -> NDArray[Any]:
    values = as_numbers(x, name)
    if values.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {values.shape}")
    return values


def _without_text(bounds: Any) -> Any:
    """The numbers that labels such as "0.5" and "+Inf" spell. Anything else is left as it is."""
    if isinstance(bounds, Iterator | KeysView | ValuesView):
        bounds = list(bounds)
    if not (isinstance(bounds, list | tuple) or hasattr(bounds, "__array__")):
        return bounds
    items = np.asarray(bounds, dtype=object)
    if items.ndim != 1 or not any(isinstance(item, str) for item in items):
        return bounds
    try:
        return [float(item) if isinstance(item, str) else item for item in items]
    except ValueError:
        raise ValueError(f"upper_bounds must spell numbers, not {shown(items.tolist())}") from None


def _sorted(given: NDArray[Any], name: str) -> NDArray[np.float64]:
    # Adding zero makes a copy in which -0.0 is 0.0.
    values = given.astype(np.float64) + 0.0
    if np.isnan(values).any():
        raise ValueError(f"{name} holds NaN; for an open end use inf or -inf")
    if (falls := given[1:] < given[:-1]).any():
        at = falls.argmax()
        raise ValueError(
            f"{name} must be sorted in increasing order, but {shown(given[at])} is followed by "
            f"{shown(given[at + 1])}"
        )
    return values


def _as_edges(given: NDArray[Any], name: str) -> NDArray[np.float64]:
    edges = _sorted(given, name)
    if len(edges) < 2:
        raise ValueError(f"a histogram needs at least one bin, so two {name}")
    if (np.isinf(edges[1:]) & np.isinf(edges[:-1])).any():
        raise ValueError(f"every bin needs a finite edge, but {name} leaves one without")
    return edges


def _as_counts(given: NDArray[Any]) -> NDArray[np.int64]:
    if given.dtype.kind == "f" and (odd := given != np.floor(given)).any():
        raise ValueError(
            f"counts must be whole numbers, not {shown(given[odd][0])}; turn rates, shares or "
            "densities into numbers of observations, and round those"
        )
    if (negative := given < 0).any():
        raise ValueError(f"counts cannot be negative, but one is {shown(given[negative][0])}")
    if (huge := given.astype(np.float64) > MAX_COUNT).any():
        raise ValueError(f"counts must total at most 2**53, but one is {shown(given[huge][0])}")
    return given.astype(np.int64)
