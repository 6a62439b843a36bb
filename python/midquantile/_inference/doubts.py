"""The core's reasons to doubt an interval, in words."""

import math

import numpy as np

from .. import _native
from .._data.binned import BINNED_INTERVALS
from .._data.cautions import Cautions
from .._data.estimates import Estimates
from .batch import Batch, Found
from .procedure import default_interval

_MESSAGES = {
    "AllEqual": "all observations are equal, and the interval takes no other value to be possible; "
    "declare the possible values with support=",
    "AssumedEnd": "a limit stops at a tie at the end of the sample, and is wrong if the population "
    "goes on beyond it, however rarely; declare the possible values with support=",
    "OneTie": "fewer than 12 observations lie outside the tie that holds the quantile, too few to "
    "show which other values are possible; declare them with support=",
    "MissedValue": "the quantile lies beside a large tie, in a gap that may hold values which the "
    "sample missed; this interval does not allow for them, so use quantile_ci with "
    "interval='score', or declare the possible values with support=",
    "Atom": "the quantile lies in a large tie beside values that do not tie, where this interval "
    "can miss the tied value almost every time; use quantile_ci with interval='score'",
    "OrdinaryQuantile": "on tied data, limits from order statistics hold the ordinary quantile and "
    "may miss that of method={method!r}; use interval={own!r} or method='inverted_cdf'",
    "TiedInterpolation": "interval='nyblom' is for continuous data; on ties use "
    "interval='order_statistic'",
    "FewTies": "interval='normal' estimates a density from the ties at the quantile, and there are "
    "fewer than 5; use interval='score'",
    "NoWidth": "interval='normal' has no width at an end of the data; use interval='score'",
    "NoDensity": "interval='kde' needs a density, and these data have few distinct values or heavy "
    "ties; use interval={default!r}",
    "ZeroDensity": "the estimated density is zero at the quantile, so the limits are infinite; use "
    "a wider bandwidth or interval={default!r}",
    "TiedBootstrap": "on tied data the bootstrap of method={method!r} is inconsistent; use "
    "method='mid', or interval='order_statistic'",
    "TiedJackknife": "on tied data the jackknife can give a standard error near zero; use "
    "method='mid', or interval='order_statistic'",
    "FewUnits": "the variance rests on fewer than 5 degrees of freedom (see df): a few clusters or "
    "weights dominate, or the series is short for its memory; the interval may be wide, and still "
    "cover less often than it claims",
    "OneCluster": "the sample lies within one cluster, or has one in each stratum, so nothing "
    "shows how it varies and its limits are infinite; merge it with another group",
    "ShareOutside": "Woodruff's limit for the share up to the estimate lies outside [0, 1], so an "
    "end of the sample stands in for a limit, and covers too rarely; use interval={default!r}",
}
_BY_BIT = [
    *(_MESSAGES[name] for name in _native.cautions()),
    "every resample has the same quantile at some p; use interval={default!r}",
]
#: The one caution that the core cannot give.
NO_SPREAD = 1 << len(_BY_BIT) - 1


def note_undefined(batch: Batch, found: Found, cautions: Cautions, name: str = "x") -> None:
    """An empty sample is an error if it is the only one."""
    if not found.n.size:
        raise ValueError("x has no slices or groups, and inference needs at least one observation")
    if not cautions.labels.shape and not found.n[0] and not found.n_nan[0]:
        raise ValueError(f"{name} has no observations, and inference needs at least one")
    if np.count_nonzero(found.estimate.undefined):
        Estimates(*found.estimate, found.n, found.n_nan).settled(batch.request, cautions)


def note_doubts(batch: Batch, found: Found, cautions: Cautions) -> None:
    request, present = batch.request, int(np.bitwise_or.reduce(found.cautions, axis=None))
    if batch.binned:
        for message in batch.binned.doubts(request, found.low.raw, found.high.raw):
            cautions.add(message, found.defined)
        cautions.note(BINNED_INTERVALS[batch.procedure.name])
    for bit, message in enumerate(_BY_BIT[: present.bit_length()]):
        if present >> bit & 1:
            own = "score" if request.method == "mid" else "percentile"
            text = message.format(method=request.method, own=own, default=default_interval(request))
            cautions.add(text, found.cautions >> bit & 1 > 0)


def note_shortfalls(
    batch: Batch, found: Found, cautions: Cautions, effect: str = "it is infinite (NaT for times)"
) -> None:
    """Where a sample is too small for a limit. The least such sample speaks for all."""
    if batch.procedure.entry.always_finite:
        effect = "the limit returned covers less often than it claims"
    for side, needed in (("lower", found.needed_low), ("upper", found.needed_high)):
        if np.count_nonzero(short := needed > 0):
            sample = np.argmin(np.where(short.any(0), found.n, np.inf))
            row = np.argmax(needed[:, sample])
            size = needed[row, sample]
            remedy = (
                f"that needs n >= {size:.0f}" if size < math.inf else "no sample size gives one"
            )
            message = (
                f"n = {found.n[sample]} gives no {side} limit for p = {batch.request.p[row]:g} at "
                f"this level ({remedy}): {effect}"
            )
            cautions.add(message, short, side)
