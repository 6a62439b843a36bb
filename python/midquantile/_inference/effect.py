"""The effects of an experiment's arms on quantiles, from one long table."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._data.cautions import Cautions
from .._data.labels import Labels
from .._data.request import as_request
from .._data.samples import Samples, as_samples
from .._input.companions import Companions
from .._input.groups import key_array, regroup
from .._input.options import as_flag, shown
from .._report import result
from ..typing import Alternative, DirectInterval, Method, NanPolicy
from .batch import TEST_SPREAD, Batch, run
from .contrast import Contrast, QuantileDifference, contrast, contrast_fields
from .interval import ConfidenceInterval
from .level import as_level
from .procedure import as_procedure


@result
class QuantileEffect(QuantileDifference):
    """The result of `quantile_effect`, with the fields of `QuantileDifference`.

    Its arrays have the axes of `p`, then the groups of `by` if any, then the columns of data if
    there are several, and last the arms.

    Attributes
    ----------
    arms, control
        The labels of the other arms, sorted, and that of the control.
    n, effective_n, df
        Pairs, for the arm and for the control.
    simultaneous
        Whether the level and the p-values hold for all the arms at once.
    """

    arms: NDArray[Any]
    control: Any
    simultaneous: bool

    def _title(self) -> str:
        what = "Lift over" if self.relative else "Difference from"
        title = f"{what} {shown(self.control)}: {ConfidenceInterval._title(self)}"
        return (
            title.replace(" interval (", " interval, simultaneous (")
            if self.simultaneous
            else title
        )

    def _per_sample(self) -> dict[str, ArrayLike]:
        return {"n": self.n[0], "n_control": self.n[1]}


def quantile_effect(
    x: Any,
    arm: Any,
    p: ArrayLike,
    *,
    control: Any = None,
    relative: bool = False,
    by: Any = None,
    counts: Any = None,
    weights: Any = None,
    cluster: Any = None,
    strata: Any = None,
    sequential: int | None = None,
    simultaneous: bool = False,
    method: Method = "mid",
    interval: DirectInterval = "auto",
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    support: Any = None,
    nan_policy: NanPolicy = "propagate",
    workers: int | None = None,
) -> QuantileEffect:
    """Compare the quantiles of each arm of an experiment with the control's.

    The limits are those of `quantile_difference`, with each arm at its effective size. Clusters
    that have rows in both arms, as before and after, are paired through the correlation of their
    scores.

    Parameters
    ----------
    x : array_like, data frame or Dask collection
        The metric, one row for each event. A data frame's other columns are each a metric.
    arm : array_like or column name
        Each row's arm. A row without one is left out.
    p : array_like
        Probabilities in [0, 1].
    control : optional
        The label of the control arm; by default the first in sorted order.
    relative : bool
        Give the lift, the arm's quantile over the control's less 1, in place of the difference.
    by : optional
        Segments, as for `quantile`. Arms are compared within each.
    cluster : array_like or column name, optional
        The unit that was randomised, such as the user, if it has several rows.
    sequential : int, optional
        Make intervals and p-values hold however often one looks as data arrives. They are tightest
        near this many units (clusters, if any) in all the arms of a segment.
    simultaneous : bool
        Make them hold for all the arms at once, by Sidak's rule.
    alternative : {"two-sided", "less", "greater"}
        "less" is the alternative that the arm has a smaller quantile than the control.
    counts, weights, strata, method, interval, confidence_level, support, nan_policy, workers
        As for `quantile_ci`.

    Returns
    -------
    QuantileEffect
        With ``arms``, ``estimate``, ``low``, ``high``, ``standard_error`` and ``pvalue``.

    Examples
    --------
    >>> import midquantile as mq
    >>> stars, arm = [1, 2, 3, 4, 5] * 2, ["old"] * 5 + ["new"] * 5
    >>> counts = [40, 60, 200, 450, 250, 30, 50, 170, 420, 330]
    >>> effect = mq.quantile_effect(stars, arm, 0.5, control="old", counts=counts)
    >>> effect.arms.tolist(), effect.estimate.round(2).tolist(), effect.low.round(2).tolist()
    (['new'], [0.18], [0.09])
    """
    request = as_request(p, method, support, nan_policy)
    level = as_level(confidence_level, alternative, sequential)
    relative, simultaneous = as_flag(relative, "relative"), as_flag(simultaneous, "simultaneous")
    if arm is None:
        raise TypeError("arm must hold a label for each row of x, not None")
    companions = Companions(by, counts, weights, cluster=cluster, strata=strata, arm=arm)
    samples = as_samples(x, companions, workers=workers)
    procedure = as_procedure(interval, request, direct_in="quantile_effect", design=samples.design)
    table, arms, labels = _table(samples, control)
    others = len(arms) - 1
    level = level._replace(family=others if simultaneous else 1)
    pairs = np.stack([table[:, 1:].ravel(), table[:, 0].repeat(others)], axis=1)

    def compare(batch: Batch) -> Contrast:
        units = batch.units(level)
        if units.size:
            # A cluster that is in several arms is one unit.
            units = np.append(units, 0)[table].sum(axis=1).clip(max=batch.clusters).repeat(others)
        return contrast(batch, batch, pairs, units, level, relative)

    columns = [run(source, request, procedure, TEST_SPREAD, compare) for source in samples.sources]
    for side, names in enumerate((arms[1:], arms[:1])):
        sizes = sum(found.n + found.n_nan for _, found in (c.arms[side] for c in columns))
        if (empty := ~np.reshape(sizes, (-1, others)).any(axis=0)).any():
            name = names[np.argmax(empty) % len(names)]
            raise ValueError(f"arm {shown(name)} has no observations; leave out its rows")
    fields = contrast_fields(columns, level, relative, Cautions(labels))
    return QuantileEffect(**fields, arms=arms[1:], control=arms[0], simultaneous=simultaneous)


def _table(samples: Samples, control: Any) -> tuple[NDArray[np.intp], NDArray[Any], Labels]:
    """Each segment's sample in each arm or -1; the arms, control first; and the pairs' labels."""
    *segment_keys, arm_key = samples.keys
    found = regroup([arm_key], 1)
    arms = key_array(found.keys)
    if len(arms) < 2:
        held = f"only {shown(arms[0])}" if len(arms) else "no label"
        raise ValueError(f"arm holds {held}; an experiment needs a control and another arm")
    matches = [i for i, label in enumerate(arms) if control is None or _is_label(label, control)]
    if not matches:
        raise ValueError(f"control is {shown(control)}, but the arms are {shown(arms.tolist())}")
    order = [matches[0], *(i for i in range(len(arms)) if i != matches[0])]
    labels = replace(samples.labels, groups=None, arms=arms[order[1:]], arm_name=arm_key.name)
    segment: Any = 0
    if segment_keys:
        segments = regroup(segment_keys, 1)
        segment = segments.ranks(1)
        labels = replace(labels, groups=key_array(segments.keys))
    table = np.full((np.max(segment) + 1, len(arms)), -1)
    table[segment, found.ranks(1)] = np.arange(len(arm_key.values))
    shape = (*table.shape[: bool(segment_keys)], *samples.labels.shape[1:], len(arms) - 1)
    return table[:, order], arms[order], replace(labels, shape=shape)


def _is_label(label: Any, control: Any) -> bool:
    try:
        return bool(not isinstance(control, list | np.ndarray) and np.all(label == control))
    except (TypeError, ValueError, OverflowError):
        return False
