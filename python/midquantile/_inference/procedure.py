"""The table of intervals. A new one is an entry here, and the shared tests pick it up."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, get_args

from .._data.binned import BINNED_INTERVALS, Binned
from .._data.request import Request
from .._data.source import Source
from .._input.kind import Kind
from .._input.options import as_choice, as_float, shown
from ..typing import Kernel
from .resampling import RESAMPLING_INTERVALS


class Entry(NamedTuple):
    """What a caller must know of an interval. Its limits are found by the core."""

    only_for: str | None = None
    """The one definition that it is derived for."""
    needs_tally: bool = False
    """A window of ranks is not enough."""
    selects: bool = False
    """Its limits are observations."""
    always_finite: bool = False
    """It gives a limit even where the sample is too small for one."""
    takes_design: bool = False
    """It can allow for weights, clusters, strata and a time order."""


DIRECT_INTERVALS = {
    "score": Entry(only_for="mid", takes_design=True),
    "order_statistic": Entry(selects=True, takes_design=True),
    "nyblom": Entry(),
    "normal": Entry(only_for="mid", always_finite=True),
    "kde": Entry(needs_tally=True, always_finite=True),
    "jackknife": Entry(only_for="harrell_davis", always_finite=True),
    "woodruff": Entry(selects=True, always_finite=True, takes_design=True),
}
INTERVALS = (*DIRECT_INTERVALS, *RESAMPLING_INTERVALS)
_ENTRIES = DIRECT_INTERVALS | {"kolmogorov": Entry(needs_tally=True)}
_ENTRIES |= {
    name: Entry(always_finite=True, takes_design=recipe.takes_design)
    for name, recipe in RESAMPLING_INTERVALS.items()
}


class Procedure(NamedTuple):
    """An interval with its options. `distance` gives a band's half-width for a sample size."""

    name: str
    kernel: str = "gaussian"
    bandwidth: float | None = None
    distance: Callable[[int], float] | None = None
    reads_domains: bool = False

    def under(self, design: Sequence[str]) -> "Procedure":
        """The same interval for rows that these arguments describe, if it can allow for them."""
        if design and not self.entry.takes_design:
            names = ", ".join(repr(name) for name, entry in _ENTRIES.items() if entry.takes_design)
            raise ValueError(
                f"interval={self.name!r} assumes independent rows of equal weight, so it cannot "
                f"honour {design[0]}=; use one of {names}"
            )
        return self._replace(reads_domains=bool(design) or self.name == "woodruff")

    @property
    def resamples(self) -> bool:
        return self.name in RESAMPLING_INTERVALS

    @property
    def entry(self) -> Entry:
        return _ENTRIES[self.name]

    def selects(self, request: Request, kind: Kind) -> bool:
        """Whether the limits have the type of the data."""
        if self.resamples:
            return request.selects and RESAMPLING_INTERVALS[self.name].picks_replicates
        if self.distance is not None:
            return request.selects
        # An interpolated estimate of categories or truth values is a position, and so its limits.
        is_position = not request.selects and (kind.is_categorical or kind.dtype == "?")
        return self.entry.selects and not is_position


def default_interval(request: Request) -> str:
    return "score" if request.method == "mid" else "order_statistic"


def as_procedure(
    interval: object,
    request: Request,
    kernel: object = "gaussian",
    bandwidth: object = None,
    *,
    direct_in: str | None = None,
    sources: Sequence[Source] = (),
    design: Sequence[str] = (),
) -> Procedure:
    """`direct_in` names a function that cannot resample. A histogram among `sources` has a say."""
    if any(isinstance(source, Binned) for source in sources):
        name = as_choice(interval, "for a Histogram, interval", ("auto", *BINNED_INTERVALS))
        return with_kernel(Procedure(name.replace("auto", "order_statistic")), kernel, bandwidth)
    name = as_choice(interval, "interval", ("auto", *INTERVALS))
    procedure = Procedure(default_interval(request) if name == "auto" else name)
    if (own := procedure.entry.only_for) not in (None, request.method):
        subject = "the mid-quantile" if own == "mid" else "Harrell and Davis's estimate"
        raise ValueError(
            f"interval={name!r} is for {subject}, not method={request.method!r}; use "
            f"method={own!r}, or interval='order_statistic' ('nyblom' or 'kde' if nothing ties)"
        )
    if direct_in and procedure.resamples:
        names = ", ".join(map(repr, DIRECT_INTERVALS))
        raise ValueError(f"{direct_in} does not resample: for interval={name!r} use one of {names}")
    return with_kernel(procedure, kernel, bandwidth).under(design)


def with_kernel(procedure: Procedure, kernel: object, bandwidth: object) -> Procedure:
    """Add the options of "kde", which no other interval takes."""
    procedure = procedure._replace(kernel=as_choice(kernel, "kernel", get_args(Kernel)))
    if procedure.name != "kde" and (procedure.kernel != "gaussian" or bandwidth is not None):
        raise ValueError(f"kernel and bandwidth need interval='kde', not {procedure.name!r}")
    if bandwidth is None:
        return procedure
    expected = "a number (for times, of the data's unit), or None for Sheather and Jones's"
    width = as_float(bandwidth, "bandwidth", expected)
    if not 0 < width < math.inf:
        raise ValueError(f"bandwidth must be positive and finite, not {shown(bandwidth)}")
    return procedure._replace(bandwidth=width)
