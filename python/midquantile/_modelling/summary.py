"""The quantile summary of a sample or population, and its Q/Q function."""

from collections.abc import Iterator, Mapping
from typing import Any, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data.cautions import Cautions
from .._data.estimates import Estimates
from .._data.labels import Labels
from .._data.request import Request, as_request
from .._data.samples import as_samples
from .._data.tally import Tally
from .._input.column import as_numbers
from .._input.companions import Companions
from .._input.frames import to_frame
from .._input.groups import unused_name
from .._input.kind import Kind
from .._input.probability import as_probabilities
from .._population import is_population
from .._report import Report, Table, result
from ..typing import Backend, Method, NanPolicy
from .arrays import Floats
from .observed import Observed, notes_on
from .shape import FIVE_LEVELS, Quartiles
from .subject import as_subject, each_column, quantiles_of

# Q/Q carries the rounding of its quantiles, and tied data lands on the thresholds exactly.
_ROUNDING = 1e-12
# |Q/Q(.5)| is at most 0.25, and 0.065 for the exponential.
_SYMMETRIC = 0.01


@result
class Summary(Report):
    """What a box plot shows, as numbers.

    Attributes
    ----------
    p, quantiles
        The levels .05, .25, .5, .75, .95 and the quantiles there.
    location, scale
        The mid-quartile QM and the quartile deviation QD.
    skewness, left_tail, right_tail
        Q/Q at .5, .05 and .95. A *negative* skewness means skewed to the right.
    diagnosis
        The skewness and both tails in words.
    outliers, outlier_counts
        The distinct values with ``|Q/Q| > 1``, which are those beyond Tukey's fences, and how
        often each occurs. Empty for a population.
    n, method
        The number of observations (None for a population), and the quantile definition.
    """

    p: Floats
    quantiles: Any
    location: Any
    scale: Any
    skewness: float
    left_tail: float
    right_tail: float
    diagnosis: str
    outliers: Any
    outlier_counts: NDArray[np.int64]
    n: int | None
    method: str
    _notes: tuple[str, ...] = ()

    def _rows(self) -> dict[str, object]:
        names = ("location", "scale", "skewness", "left_tail", "right_tail")
        levels = {f"Q({p:g})": q for p, q in zip(self.p, self.quantiles, strict=True)}
        return levels | {name: getattr(self, name) for name in names}

    def _table(self) -> Table:
        rows = self._rows()
        subject = "a population" if self.n is None else f"{self.n} observations"
        notes = [self.diagnosis]
        if self.n is not None:
            notes.append(f"outliers: {self.outlier_counts.sum()}")
        columns: list[tuple[str, list[object]]] = [
            ("statistic", list(rows)),
            ("value", list(rows.values())),
        ]
        return Table(f"Summary of {subject} (method: {self.method})", columns, notes)

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row with a column for each statistic, so that summaries can be concatenated."""
        rows = self._rows() | {"diagnosis": self.diagnosis}
        return to_frame({name: np.array([value]) for name, value in rows.items()}, backend)


@result
class Summaries(Report, Mapping[Any, Summary]):
    """The result of `summary` with `by`: a mapping from each group's key to its `Summary`.

    The key is a tuple if there are several key columns, and ends with the column's label if there
    are several columns of data.
    """

    _summaries: dict[Any, Summary]
    _labels: Labels
    _notes: tuple[str, ...] = ()

    def __getitem__(self, key: Any) -> Summary:
        return self._summaries[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._summaries)

    def __len__(self) -> int:
        return len(self._summaries)

    def _columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = self._labels.table()
        rows = [{"n": s.n, **s._rows(), "diagnosis": s.diagnosis} for s in self.values()]
        for name in rows[0] if rows else ():
            columns[unused_name(name, columns)] = [row[name] for row in rows]
        return columns

    def _table(self) -> Table:
        return Table("Summaries by group", list(self._columns().items()))

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each sample: its keys, ``n``, and a column for each statistic."""
        return to_frame(self._columns(), backend)


def _tail(extent: float) -> str:
    if extent < 0.5 - _ROUNDING:
        return "short"
    return "medium" if extent <= 1 + _ROUNDING else "long"


def _diagnosis(shape: Floats, quartiles: Quartiles) -> str:
    if np.isnan(shape).any():
        return "no diagnosis: a quantile is undefined or a quartile is infinite"
    if quartiles.scale == 0:
        return "no diagnosis: the quartile deviation is 0"
    skew = "left-skewed" if shape[2] > 0 else "right-skewed"
    if abs(shape[2]) <= _SYMMETRIC:
        skew = "symmetric"
    return f"{skew}, {_tail(-shape[0])} left tail, {_tail(shape[4])} right tail"


class _Options(TypedDict, total=False):
    method: Method
    counts: object
    weights: object
    nan_policy: NanPolicy


@overload
def summary(x: NDArray[Any] | list[Any] | Tally, **options: Unpack[_Options]) -> Summary: ...
@overload
def summary(x: object, *, by: None = None, **options: Unpack[_Options]) -> Any: ...
@overload
def summary(x: object, *, by: object, **options: Unpack[_Options]) -> Summaries: ...
def summary(
    x: object,
    *,
    method: Method = "mid",
    by: object = None,
    counts: object = None,
    weights: object = None,
    nan_policy: NanPolicy = "propagate",
) -> Any:
    """Five quantiles, and the location, scale, skewness, tails and outliers that they give.

    Parameters
    ----------
    x
        A sample, a `Tally` or a population. A data frame gives a dict with each column's result.
    method, by, counts, weights, nan_policy
        As in `quantile`. Under weights, ``n`` and ``outlier_counts`` count the rows that have some.

    Returns
    -------
    Summary, or with `by` Summaries

    Notes
    -----
    The location is QM = (Q(.25) + Q(.75))/2, the scale is QD = 2 (Q(.75) - Q(.25)), and
    Q/Q(u) = (Q(u) - QM)/QD. A tail is short when ``|Q/Q|`` at .05 or .95 is under 0.5, and long
    when it is over 1. The middle half is called symmetric when ``|Q/Q(.5)| <= 0.01``. The words
    describe the data and are not tests.

    When QD is 0 there is a warning and no diagnosis; Q/Q is 0 at QM and infinite elsewhere, so
    every other value is an outlier. Under the mid-quantile only constant data has QD = 0.

    References
    ----------
    Parzen's notes on quantile data analysis, sections 22 and 23.

    Examples
    --------
    >>> import midquantile as mq
    >>> s = mq.summary([0, 0, 0, 0, 1, 1, 1, 2, 3, 20])
    >>> s.diagnosis
    'right-skewed, short left tail, long right tail'
    >>> s.outliers.tolist()
    [20]
    """
    request, companions = (
        as_request(FIVE_LEVELS, method, None, nan_policy),
        Companions(by, counts, weights),
    )
    if is_population(x):
        companions._replace(counts=None).refuse("a population")
        five = quantiles_of(
            as_subject(x, counts=counts, nan_policy=nan_policy), FIVE_LEVELS, method
        )
        Quartiles.of(five).warn_if_degenerate()
        return _summary(five, five, None, request)
    samples = as_samples(x, companions)
    cautions, columns = Cautions(samples.labels), []
    for source in cautions.each(samples.sources):
        tallies = [Tally._of(cells, nan_policy, window) for cells, window in source.cells()]
        if by is None and not tallies[0].n and not tallies[0].n_nan:
            raise ValueError("x is empty; pass at least one observation")
        estimates = source.estimates(request).settled(request, cautions)
        columns.append(list(_summaries(tallies, estimates, source.kind, request, cautions)))
    cautions.warn()
    if by is None:
        return samples.by_column([column[0] for column in columns])
    table = [
        list(c) if c.dtype.kind in "mM" else c.tolist() for c in samples.labels.table().values()
    ]
    keys = table[0] if len(table) == 1 else zip(*table, strict=True)
    found = (summary for row in zip(*columns, strict=True) for summary in row)
    return Summaries(
        _summaries=dict(zip(keys, found, strict=True)),
        _labels=samples.labels,
        _notes=cautions.notes,
    )


def _summaries(
    tallies: list[Tally], estimates: Estimates, kind: Kind, request: Request, cautions: Cautions
) -> Iterator[Summary]:
    raw, undefined = estimates.raw, estimates.undefined
    quantiles, numbers = kind.restore(raw, undefined, request.selects), np.full(raw.shape, np.nan)
    for i, tally in enumerate(tallies):
        sample = Observed(tally, "x", may_be_empty=True)
        known = slice(None) if undefined is None else ~undefined[:, i]
        numbers[known, i] = sample.position(raw[known, i])
        yield _summary(quantiles[:, i], numbers[:, i], sample, request)
    for message, where in Quartiles.of(numbers).degeneracies().items():
        cautions.add(message, where)


def _summary(quantiles: Any, five: Floats, sample: Observed | None, request: Request) -> Summary:
    """`five` holds the quantiles as numbers. A population has no sample."""
    quartiles = Quartiles.of(five)
    shape = quartiles.standardise(five)
    location, scale = float(quartiles.location), float(quartiles.scale)
    n, outliers, outlier_counts = None, np.empty(0), np.empty(0, dtype=np.int64)
    if sample is not None:
        outside = np.abs(quartiles.standardise(sample.values)) > 1 + _ROUNDING
        n, outliers, outlier_counts = sample.n, sample.tally.values[outside], sample.counts[outside]
        location, scale = sample.restore(location), sample.restore_difference(scale)
    return Summary(
        p=FIVE_LEVELS,
        quantiles=quantiles,
        location=location,
        scale=scale,
        skewness=float(shape[2]),
        left_tail=float(shape[0]),
        right_tail=float(shape[4]),
        diagnosis=_diagnosis(shape, quartiles),
        outliers=outliers,
        outlier_counts=outlier_counts,
        n=n,
        method=request.method,
        _notes=notes_on(sample),
    )


@each_column
def quantile_quartile(
    x: object,
    u: ArrayLike,
    *,
    method: Method = "mid",
    counts: ArrayLike | None = None,
    nan_policy: NanPolicy = "propagate",
) -> Any:
    """The quantile function freed of location and scale: Q/Q(u) = (Q(u) - QM)/QD.

    Parameters
    ----------
    x
        A sample, a `Tally` or a population. A data frame gives a dict with each column's result.
    u
        Probabilities in [0, 1].
    method, counts, nan_policy
        As in `quantile`.

    Returns
    -------
    float or ndarray
        In the shape of `u`. It is -0.25 and 0.25 at the quartiles, and beyond -1 and 1 at Tukey's
        outliers. See `summary` for QM and QD, and for QD = 0.

    References
    ----------
    Parzen's notes on quantile data analysis, section 23.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> mq.quantile_quartile(stats.norm(), [0.25, 0.95]).round(2).tolist()
    [-0.25, 0.61]
    """
    levels = as_numbers(u, "u")
    as_probabilities(levels, name="u")
    subject = as_subject(x, counts=counts, nan_policy=nan_policy)
    quartiles = Quartiles.of(quantiles_of(subject, FIVE_LEVELS, method))
    quartiles.warn_if_degenerate()
    return quartiles.standardise(quantiles_of(subject, levels, method))[()]
