"""Linear rank tests: is the mean of J(F^mid(Y)) the same in every sample? (Parzen, section 18)"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import chdtrc, ndtr

from .._inference.level import ALTERNATIVES
from .._input.frames import is_frame, to_frame
from .._input.options import as_choice
from .._input.warning import warn
from .._population import Population
from .._report import Report, Table, result
from ..typing import Alternative, Backend, NanPolicy
from .arrays import Floats, mid_probabilities
from .observed import Observed, align, as_groups, notes_on
from .scores import Score, ScoreFunction, unit_grid
from .subject import Subject, as_subject

# Directions in which the standardised scores vary less than this are rounding.
_RANK_TOLERANCE = 1e-10


@result
class RankTest(Report):
    """A rank test or a test of fit. Unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic, df, pvalue
        The statistic on the chi-square scale, its degrees of freedom, and the asymptotic p-value.
    z
        The signed root, positive when the first sample scores higher. None with more than two
        samples or more than one score.
    mean_scores, expected
        Each sample's mean score T(J), and its expectation under the null hypothesis. With several
        scores, they are on the first axis.
    n, keys
        Each sample's size, and its group or position.
    score, alternative
        As given.
    """

    statistic: float
    df: int
    pvalue: float
    z: float | None
    mean_scores: Floats
    expected: Any
    n: Any
    keys: Any
    score: str
    alternative: str
    _notes: tuple[str, ...] = ()

    def __iter__(self) -> Any:
        return iter((self.statistic, self.pvalue))

    def _columns(self) -> dict[str, Any]:
        rows = np.atleast_2d(self.mean_scores)
        names = [f"mean_score_{i + 1}" for i in range(len(rows))] if len(rows) > 1 else None
        scores = dict(zip(names or ["mean_score"], rows, strict=True))
        return {"sample": self.keys, "n": self.n, **scores}

    def _table(self) -> Table:
        kind = "Test of fit" if len(self.n) == 1 else "Rank test"
        sided = "" if self.alternative == "two-sided" else f" ({self.alternative})"
        result = f"statistic {self.statistic:.6g}, df {self.df}, pvalue {self.pvalue:.4g}{sided}"
        columns = [(name, list(column)) for name, column in self._columns().items()]
        return Table(f"{kind} (score: {self.score})", columns, [result])

    def to_frame(self, backend: Backend | None = None) -> Any:
        """One row for each sample."""
        return to_frame(self._columns(), backend)


def _whitening(scores: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """The mean of the scores, and a matrix that makes their deviations orthonormal."""
    mean = scores @ probabilities
    varies = np.ptp(scores, axis=1) > 0
    if not varies.any():
        raise ValueError(
            "every value has the same score, so there is nothing to test; pass data that is not "
            "constant and a score that varies over it"
        )
    deviations = (scores - mean[:, None])[varies]
    covariance = (deviations * probabilities) @ deviations.T
    spread = np.sqrt(np.diag(covariance))
    variances, directions = np.linalg.eigh(covariance / np.outer(spread, spread))
    kept = variances > _RANK_TOLERANCE
    matrix = np.zeros((int(kept.sum()), len(scores)))
    matrix[:, varies] = (directions[:, kept] / np.sqrt(variances[kept])).T / spread
    return mean, matrix


def _null_scores(population: Population, function: ScoreFunction) -> tuple[Floats, Floats]:
    """J(F^mid(Y)) and its probabilities under the population."""
    if population.is_discrete:
        values, probabilities = population.atoms()
        return function(population.mid_cdf(values)), probabilities / probabilities.sum()
    edges = unit_grid()
    u = (edges[:-1] + edges[1:]) / 2
    if not population.is_continuous:
        values, masses = population.atoms()
        ends = population.cdf(values)
        edges = np.unique(np.clip(np.concatenate([edges, ends, ends - masses]), 0, 1))
        u = population.mid_cdf(population.ppf((edges[:-1] + edges[1:]) / 2))
    return function(u), np.diff(edges)


def _count_impossible(sample: Observed, population: Population) -> int:
    values = sample.values
    if population.is_discrete:
        possible = population.pmf(values) > 0
    else:
        low, high = population.ppf(np.array([0.0, 1.0]))
        possible = (low <= values) & (values <= high)
    return int(sample.counts[~possible].sum())


def _as_sources(
    samples: Sequence[object], by: object, nan_policy: str
) -> tuple[list[Subject], Any]:
    subjects: list[Subject]
    several = len(samples) == 1 and (isinstance(samples[0], Mapping) or is_frame(samples[0]))
    if by is None and not several:
        subjects = [
            as_subject(x, name=f"sample {i}", nan_policy=nan_policy) for i, x in enumerate(samples)
        ]
        keys = np.arange(sum(isinstance(subject, Observed) for subject in subjects))
    elif len(samples) == 1:
        groups, keys = as_groups(samples[0], by, nan_policy=nan_policy)
        subjects = list(groups)
    else:
        raise TypeError(f"by splits one sample into groups, but {len(samples)} were passed")
    if len(subjects) < 2:
        raise ValueError(
            f"rank_test got {len(subjects)} group; pass two or more samples, a sample with by=, or "
            "a sample and a population"
        )
    populations = [i for i, subject in enumerate(subjects) if not isinstance(subject, Observed)]
    if populations and (len(subjects), populations) != (2, [1]):
        raise TypeError("to test a fit pass one sample, then one population: rank_test(x, model)")
    return subjects, keys


def rank_test(
    *samples: object,
    score: Score = "wilcoxon",
    by: object = None,
    alternative: Alternative = "two-sided",
    nan_policy: NanPolicy = "propagate",
) -> RankTest:
    """Test whether samples come from one distribution, or one sample from a given population.

    Parameters
    ----------
    *samples
        Two or more samples or tallies; a mapping or data frame of them; one sample with `by`; or
        a sample and then a population, which must not have been fitted to it.
    score
        The function J applied to the mid-distribution transform: ``"wilcoxon"`` (u), ``"normal"``
        (the normal quantile), ``"median"`` (1 above 0.5, and half at it), ``"smooth"`` (four
        Legendre polynomials at once, which also detect changes of spread and shape), or a
        function of an array. One that returns several rows gives several scores.
    by
        A group label for each observation.
    alternative
        ``"two-sided"``, or ``"less"`` or ``"greater"`` for the first sample against the second.
    nan_policy
        As in `quantile`.

    Returns
    -------
    RankTest

    Notes
    -----
    With T_i the mean of J(F^mid(Y)) in sample i, and m and v its mean and variance in the pooled
    sample of N, the statistic is (N - 1)/N sum n_i (T_i - m)^2/v. Ties need no correction. With
    Wilcoxon's score this is the Kruskal-Wallis test, and for two samples the Mann-Whitney test
    without continuity correction.

    In a test of fit F, m and v are the population's and the statistic is n (T - m)^2/v. With
    ``"smooth"`` that is Neyman's smooth test, or Pearson's chi-square test when the population has
    five values or fewer. An observation that the population cannot produce refutes it: there is a
    warning, and the two-sided p-value is 0.

    References
    ----------
    Parzen's notes on quantile data analysis, sections 18 and 26.

    Examples
    --------
    >>> import midquantile as mq
    >>> test = mq.rank_test([1, 1, 2, 2, 3], [2, 3, 3, 4, 4])
    >>> round(test.statistic, 3), round(test.pvalue, 4)
    (4.192, 0.0406)
    """
    function = ScoreFunction(score)
    alternative = as_choice(alternative, "alternative", ALTERNATIVES)
    subjects, keys = _as_sources(samples, by, nan_policy)
    observed = [subject for subject in subjects if isinstance(subject, Observed)]
    n = np.array([sample.n for sample in observed])
    n_scores = len(function(np.array([0.25, 0.5, 0.75])))
    signed = len(subjects) == 2 and n_scores == 1
    if alternative != "two-sided" and not signed:
        raise ValueError(
            f"alternative={alternative!r} needs two samples and one score; use 'two-sided'"
        )

    last, impossible, weights = subjects[-1], 0, n.astype(np.float64)
    if any(sample.undefined for sample in observed):
        means, expected = np.full((n_scores, len(n)), np.nan), np.full(n_scores, np.nan)
        whitening = np.eye(n_scores)
    elif isinstance(last, Observed):
        pooled, positions = align(observed)
        scores = function(mid_probabilities(pooled))
        expected, whitening = _whitening(scores, pooled / n.sum())
        totals = [scores[:, at] @ s.counts for at, s in zip(positions, observed, strict=True)]
        means = np.transpose(totals) / n
        weights *= 1 - 1 / n.sum()
    else:
        (sample,) = observed
        sample.require_numbers()
        expected, whitening = _whitening(*_null_scores(last, function))
        means = (function(last.mid_cdf(sample.values)) @ sample.counts / n)[:, None]
        impossible = _count_impossible(sample, last)

    statistic = float(((whitening @ (means - expected[:, None])) ** 2).sum(axis=0) @ weights)
    df = len(whitening) * (len(subjects) - 1)
    z = math.copysign(math.sqrt(statistic), means[0, 0] - expected[0])
    if impossible:
        warn(f"the population cannot produce {impossible} of the {n[0]} observations")
        statistic = math.inf if alternative == "two-sided" else statistic
    one_sided = ndtr(z if alternative == "less" else -z)
    return RankTest(
        statistic=statistic,
        df=df,
        pvalue=float(chdtrc(df, statistic) if alternative == "two-sided" else one_sided),
        z=z if signed else None,
        mean_scores=means[0] if n_scores == 1 else means,
        expected=float(expected[0]) if n_scores == 1 else expected,
        n=n,
        keys=keys,
        score=function.name,
        alternative=alternative,
        _notes=notes_on(*observed),
    )
