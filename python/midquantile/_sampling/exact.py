"""The exact law of a sample quantile: which computation serves which definition and population."""

from typing import Any

from .. import _native
from .._data.request import native_request
from .._input.options import as_count, as_flag, as_workers
from .._input.support import as_declared
from .._population import as_population
from ..typing import Method
from .enumerated import Enumerated, Options
from .interpolated import Interpolated
from .law import MAX_TERMS, SamplingDistribution, as_one_probability
from .order import MAX_SIZE, OrderStatistic


def ranks_of(request: _native.Request, p: float, n: int, remedy: str) -> tuple[int, float]:
    """The k and w of a definition that is (1 - w) X(k) + w X(k + 1)."""
    ranks = request.ranks(n)
    if ranks is None:
        raise ValueError(
            f"method {request.method!r} is not built on one or two order statistics; {remedy}"
        )
    if ranks[0][0] == 0:
        raise ValueError(
            f"method {request.method!r} is undefined at p = {p:g} and n = {n}; "
            "change one of them, or use another method"
        )
    return int(ranks[0][0]), float(ranks[1][0])


def exact_distribution(
    population: Any,
    p: float,
    n: int,
    *,
    method: Method = "mid",
    support: Any = None,
    workers: int | None = None,
    progress: bool = False,
    max_terms: int = MAX_TERMS,
) -> SamplingDistribution:
    """The exact distribution of ``quantile(x, p, method=method)`` over samples x of size n.

    On a discrete population the mid-quantile depends only on two neighbouring observed values
    v_j < v_k. With counts a below them, b and c at them and r above, the multinomial term
    n! / (a! b! c! r!) F_{j-1}^a p_j^b p_k^c (1 - F_k)^r belongs to the value
    v_j + (v_k - v_j) (2np - 2a - b) / (b + c). One order statistic has a beta law on any
    population. Two are enumerated on a discrete population, and integrated on a continuous one.

    Parameters
    ----------
    population : Discrete, Piecewise, Mixture, Tally or SciPy distribution
        With a sample's own `Tally`, the result is its bootstrap with infinitely many resamples.
        On a population with both atoms and a density, `method` must pick one order statistic.
    p : float
        One probability in [0, 1].
    n : int
        The sample size, at most 10**12.
    method : str
        ``"mid"``, or any definition built on one or two order statistics.
    support : range, array_like or "counts", optional
        The possible values, as in `quantile`.
    workers : int, optional
        The number of threads. It never changes the result.
    progress : bool
        Show a bar while the atoms are listed, and during other long computations.
    max_terms : int
        A computation estimated to need more terms than this is refused before it starts.

    Returns
    -------
    distribution
        With ``cdf``, ``sf``, ``ppf``, ``isf``, ``pmf``, ``pdf``, ``mean``, ``var``, ``std`` and
        ``rvs``. A discrete one also has ``values``, ``probabilities`` and ``neglected_mass``.
        Only these three need the list of atoms, which is made on first use; the methods reach
        far larger n.

    References
    ----------
    Ma, Genton and Parzen (2011), Ann. Inst. Statist. Math. 63, 227-243, section 5.

    Examples
    --------
    The mid-median of two tosses of a coin, and then of 500 Poisson counts:

    >>> import midquantile as mq
    >>> from scipy import stats
    >>> law = mq.exact_distribution(stats.bernoulli(0.5), 0.5, 2)
    >>> law.values, law.probabilities
    (array([0. , 0.5, 1. ]), array([0.25, 0.5 , 0.25]))
    >>> mq.exact_distribution(stats.poisson(1.5), 0.5, 500).ppf([0.025, 0.975]).round(2)
    array([1.26, 1.49])
    """
    law, probability = as_population(population), as_one_probability(p)
    size, level = as_count(n, "n", maximum=MAX_SIZE), float(probability.values[0])
    support = support if isinstance(support, _native.Support) else as_declared(support)
    request = native_request(method, probability, support)
    options = Options(
        probability,
        size,
        request.method,
        support,
        as_workers(workers),
        as_flag(progress, "progress"),
        as_count(max_terms, "max_terms"),
    )
    declared = "" if support is None else " on a declared support"
    title = f"Exact law of the {request.method!r} quantile{declared}, p = {level:g}, n = {size}"
    if request.method == "mid" and law.is_discrete:
        return Enumerated(title, law, options)
    if request.method == "mid" and support is not None:
        raise ValueError("support needs a discrete population; leave it out")
    if request.method == "mid" and law.is_continuous:
        # Without ties the mid-quantile is Hazen's.
        request = native_request("hazen", probability)
    if request.method != "mid":
        k, weight = ranks_of(request, level, size, "it has no exact law, so use simulate")
        if weight == 0:
            return OrderStatistic(title, law, k, size)
        if law.is_discrete:
            return Enumerated(title, law, options)
        if law.is_continuous:
            return Interpolated(title, law, k, weight, size)
    raise ValueError(
        f"method {request.method!r} interpolates, and has no exact law on a population with both "
        "atoms and a density; use method='inverted_cdf', asymptotic_distribution or simulate"
    )
