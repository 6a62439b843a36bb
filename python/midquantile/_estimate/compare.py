"""The definitions side by side."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _native
from .._data.cautions import Cautions
from .._data.estimates import Estimates
from .._data.request import Request, as_request
from .._data.samples import as_samples
from .._data.source import SPREAD, Source, widening
from .._input.companions import Companions
from .._input.contents import either
from .._input.frames import to_frame
from .._input.groups import unused_name
from .._input.options import is_listing, shown
from .._input.times import UNROUNDED
from .._report import Report, Table, result
from ..typing import Backend, Method, NanPolicy


@result
class MethodComparison(Report, Mapping[str, Any]):
    """The result of `compare_methods`: a mapping from each definition's name to its quantiles.

    Aliases such as "r7" and "excel" work as keys too.

    Attributes
    ----------
    p : float or ndarray
        The probabilities.
    n : int
        The number of observations.
    spread : float, duration or ndarray
        The largest answer minus the smallest, among the definitions that give one.
    """

    _answers: dict[str, Any]
    p: Any
    n: int
    spread: Any
    _notes: tuple[str, ...] = ()

    def __getitem__(self, method: str) -> Any:
        for name, aliases, _, _ in [] if method in self._answers else _native.definitions():
            spellings = (name, *aliases)
            if method in spellings:
                method = next((own for own in spellings if own in self._answers), method)
        return self._answers[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)

    def _columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"method": list(self._answers)}
        rows = [np.ravel(answer) for answer in self._answers.values()]
        for i, probability in enumerate(np.ravel(self.p)):
            columns[unused_name(f"q{probability:.6g}", columns)] = [row[i] for row in rows]
        return columns

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row per definition, and a column such as ``q0.5`` for each p.

        `backend` is "pandas", "polars" or "pyarrow"; by default the first that is installed.
        """
        return to_frame(self._columns(), backend)

    def _table(self) -> Table:
        """One row per distinct answer, which keeps the table short and shows who agrees."""
        columns = self._columns()
        names = columns.pop("method")
        agreeing: dict[tuple[str, ...], list[int]] = {}
        for i in range(len(names)):
            agreeing.setdefault(tuple(_text(c[i]) for c in columns.values()), []).append(i)
        first = [rows[0] for rows in agreeing.values()]
        notes = [
            f"{names[rows[0]]} = {', '.join(names[i] for i in rows[1:])}"
            for rows in agreeing.values()
            if len(rows) > 1
        ]
        body = [(label, [c[i] for i in first]) for label, c in {"method": names, **columns}.items()]
        spread = ", ".join(map(_text, np.ravel(self.spread)[:10]))
        return Table(f"Definitions compared, n = {self.n:,}", body, [*notes, f"spread: {spread}"])


def compare_methods(
    x: Any,
    p: Any,
    *,
    methods: Iterable[Method] | None = None,
    counts: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> Any:
    """The quantiles of one sample under every definition, from one reading of the data.

    Parameters
    ----------
    x, p, counts, nan_policy, workers
        As for `quantile`.
    methods : iterable of str, optional
        The definitions to compare; all by default.

    Returns
    -------
    MethodComparison
        A mapping from definition to what `quantile` returns, NaN where the definition is
        undefined. It prints as a table, and has ``spread`` and ``to_frame()``. A data frame gives
        a dict with one such result per column.

    Examples
    --------
    >>> import midquantile as mq
    >>> result = mq.compare_methods([1, 1, 1, 2], 0.75, methods=["mid", "linear", "lower"])
    >>> float(result["mid"]), float(result["linear"]), float(result.spread)
    (1.75, 1.25, 0.75)
    """
    request = as_request(p, nan_policy=nan_policy)
    names: Any = [row[0] for row in _native.definitions()] if methods is None else methods
    if not is_listing(names):
        raise TypeError(f"methods must be a list of names, not {shown(methods)}")
    requests = dict([(name, replace(request, method=name)) for name in names])
    if not requests:
        raise ValueError("methods is empty; name a definition, or leave it out to compare all")
    samples = as_samples(x, Companions(counts=counts), workers=workers)
    cautions = Cautions(samples.labels)
    results = [_compare(s, request, requests, cautions) for s in cautions.each(samples.sources)]
    cautions.warn()
    return samples.by_column(results)


def _compare(
    source: Source, shared: Request, requests: Mapping[Any, Request], cautions: Cautions
) -> MethodComparison:
    def read(spread: float) -> list[Estimates]:
        windows = source.windows(shared, spread)
        natives = (request.native(source.kind) for request in (shared, *requests.values()))
        return [Estimates(*_native.window_quantiles(windows, native, 1)) for native in natives]

    first, *found = widening(read, SPREAD)
    # The mid-quantile is undefined only where the whole sample is.
    nowhere = first.settled(shared, cautions).undefined
    probabilities, kind, answers, numbers = shared.probabilities, source.kind, {}, []
    for (name, request), (raw, undefined, *_) in zip(requests.items(), found, strict=True):
        undefined = either(undefined, nowhere)
        answers[name] = probabilities.shaped(kind.restore(raw, undefined, request.selects)[:, 0])
        # Python's numbers keep the difference of two times exact.
        exact = raw[:, 0].tolist()
        if raw.dtype == UNROUNDED:
            exact = [ticks + Fraction(part) for ticks, part in exact]
        numbers.append(
            [None if undefined is not None and undefined[i, 0] else v for i, v in enumerate(exact)]
        )
    columns = [[v for v in column if v is not None] for column in zip(*numbers, strict=True)]
    spread = [(0 if max(c) == min(c) else max(c) - min(c)) if c else np.nan for c in columns]
    return MethodComparison(
        _answers=answers,
        _notes=cautions.notes,
        p=probabilities.shaped(probabilities.values),
        n=int(first.n[0]),
        spread=probabilities.shaped(kind.restore_difference(np.array(spread, dtype=np.float64))),
    )


def _text(value: Any) -> str:
    return f"{float(value):.6g}" if np.asarray(value).dtype.kind in "biuf" else str(value)
