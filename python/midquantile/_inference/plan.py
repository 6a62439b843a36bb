"""The size of an experiment on a quantile, or the least effect that a size detects.

The test compares mean scores, whose difference has the variance 2 Var(h) / n in arms worth n rows
each. So it detects a step of (z + z_power) sqrt(2 Var(h) / n) in probability, and the quantile
function turns that step into an effect.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from .._input.companions import Companions
from .._input.frames import to_frame
from .._input.options import as_count, as_flag, as_float, shown
from .._input.probability import as_probabilities
from .._report import Report, Table, result
from ..typing import Alternative, Backend, NanPolicy
from .level import Level, as_level
from .pilot import Metric, as_metrics


@result
class ExperimentPlan(Report):
    """The result of `plan_experiment`. All but the last four fields have the shape of `p`.

    Attributes
    ----------
    n
        The units needed in each arm: clusters if there are any, and otherwise rows.
    effect
        The difference, or with `relative` the lift, that they detect.
    p, baseline
        The probabilities, and the control's mid-quantiles there.
    power, relative, confidence_level, alternative
        As given.
    """

    n: Any
    effect: Any
    p: Any
    baseline: Any
    power: float
    relative: bool
    confidence_level: float
    alternative: str

    def _columns(self) -> dict[str, Any]:
        return {name: np.ravel(getattr(self, name)) for name in ("p", "baseline", "effect", "n")}

    def _table(self) -> Table:
        level = Level(self.confidence_level, self.alternative)
        title = f"Units in each arm for {100 * self.power:.10g}% power at the {level} level"
        notes = ["The effect is relative to the baseline."] * self.relative
        return Table(title, list(self._columns().items()), notes)

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each `p`, as a "pandas", "polars" or "pyarrow" data frame."""
        return to_frame(self._columns(), backend)


def plan_experiment(
    pilot: Any,
    p: ArrayLike,
    *,
    effect: float | None = None,
    n: int | None = None,
    power: float = 0.8,
    relative: bool = False,
    cluster: Any = None,
    counts: Any = None,
    confidence_level: float = 0.95,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "propagate",
) -> ExperimentPlan:
    """How many units an experiment needs to detect an effect on a mid-quantile, or the reverse.

    It plans one look by `quantile_effect` or `quantile_difference` at two arms of equal size. On a
    metric with heavy ties the effect moves shares between the same values. On any other it shifts
    the values, or with `relative` scales them. If tied values have gaps between them, as tens do,
    give the test `support`, or its allowance for missed values may cost power.

    Parameters
    ----------
    pilot : array_like, data frame, Tally, Dask collection or population
        What the control will look like. The plan is as uncertain as the pilot's density.
    p : array_like
        Probabilities strictly between 0 and 1.
    effect : float, optional
        The difference to detect, or with `relative` the lift, such as 0.05. Pass this or `n`.
    n : int, optional
        The units in each arm. The result has the least rise that they detect, or with
        ``alternative="less"`` the least fall.
    power : float
        The chance of detecting the effect.
    relative : bool
        Whether the effect is a lift.
    cluster, counts, nan_policy
        As for `quantile_ci`, for the pilot. With clusters, those are the units.
    confidence_level, alternative
        Those of the test.

    Returns
    -------
    ExperimentPlan
        With ``n``, ``effect`` and ``power``.

    Examples
    --------
    >>> import midquantile as mq
    >>> from scipy import stats
    >>> mq.plan_experiment(stats.norm(), 0.5, effect=0.1).n
    2470
    """
    probabilities, level = as_probabilities(p), as_level(confidence_level, alternative)
    relative, chance = (
        as_flag(relative, "relative"),
        as_float(power, "power", "a number such as 0.8"),
    )
    if (effect is None) == (n is None):
        raise ValueError(
            "pass either effect, for the size that it needs, or n, for the least effect"
        )
    if not max(level.alphas) < chance < 1:
        raise ValueError(f"power must lie between the test's error and 1, not {shown(power)}")
    if not ((probabilities.values > 0) & (probabilities.values < 1)).all():
        raise ValueError("p must lie strictly between 0 and 1; no experiment bounds an extreme")
    if effect is not None:
        effect = as_float(effect, "effect", "a number")
        wrong_way = {"less": effect > 0, "greater": effect < 0}.get(level.alternative, False)
        if not 0 < abs(effect) < math.inf or wrong_way:
            raise ValueError(
                f"effect must be finite, and not 0 or against the alternative, not {shown(effect)}"
            )
    z = float(special.ndtri(chance) - special.ndtri(max(level.alphas)))
    metrics = as_metrics(
        pilot, probabilities.values, Companions(counts=counts, cluster=cluster), nan_policy
    )
    rows = [
        _plan(m, effect, None if n is None else as_count(n, "n"), z, level, relative)
        for m in metrics
    ]
    sizes, effects = np.reshape(rows, (-1, 2)).T
    return ExperimentPlan(
        n=probabilities.shaped(sizes.astype(np.int64)) if probabilities.shape else int(sizes[0]),
        effect=probabilities.shaped(effects),
        p=probabilities.shaped(probabilities.values),
        baseline=probabilities.shaped(np.array([m.quantile(m.p) for m in metrics])),
        power=chance,
        relative=relative,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
    )


def _plan(
    metric: Metric, effect: float | None, n: int | None, z: float, level: Level, relative: bool
) -> tuple[float, float]:
    """The size and the effect, of which one is given."""
    p, baseline = metric.p, metric.quantile(metric.p)
    if relative and not baseline > 0:
        raise ValueError(
            f"relative=True needs a positive quantile, but at p = {p:g} it is {baseline:g}"
        )
    alpha = max(level.alphas)
    # A smaller sample has no limit on one side, and a few units estimate a variance poorly.
    fewest = math.ceil(metric.units * math.log(min(alpha, 0.5)) / math.log(max(p, 1 - p)))
    extra = special.ndtri(alpha) ** 2 / 2
    room = metric.room(math.copysign(1, effect or (-1 if level.alternative == "less" else 1)))
    least = room * 1e-9

    def step_where(excess: Callable[[float], float]) -> float | None:
        """The first step at which `excess` is no longer negative."""
        for far in room * np.geomspace(1e-7, 1, 57):
            if excess(far) >= 0:
                return (
                    float(optimize.brentq(excess, least, far, xtol=1e-15))
                    if excess(least) < 0
                    else None
                )
        return None

    if effect is not None:
        step = step_where(lambda step: metric.effect(step, relative) / effect - 1)
        if step is None:
            raise ValueError(
                f"effect={effect:g} is out of scale for the quantile at p = {p:g}, which is "
                f"{baseline:g}: no plausible move of this metric gives it; choose another"
            )
        return max(math.ceil(metric.size(step, z) + extra), fewest), effect
    assert n is not None
    step = step_where(lambda step: n - extra - metric.size(step, z)) if n >= fewest else None
    if step is None:
        raise ValueError(f"n={n:,} gives no plan at p = {p:g}; pass a size of at least {fewest:,}")
    return n, metric.effect(step, relative)
