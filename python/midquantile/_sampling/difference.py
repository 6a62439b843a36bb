"""The exact law of the difference between two definitions on the same sample."""

from typing import Any

import numpy as np

from .. import _native
from .._data.request import native_request
from .._input.options import as_count, as_flag, as_workers, shown
from .._input.progress import progress_bar
from .._population import as_population
from .cells import cells_of
from .exact import ranks_of
from .law import MAX_TERMS, SamplingDistribution, as_one_probability, check_size
from .listed import Listed
from .order import MAX_SIZE


def exact_difference(
    population: Any,
    p: float,
    n: int,
    *,
    methods: tuple[str, str],
    workers: int | None = None,
    progress: bool = False,
    max_terms: int = MAX_TERMS,
) -> SamplingDistribution:
    """The exact distribution of one definition's quantile less another's, on the same sample.

    The difference is a weighted sum of the spacings X(i + 1) - X(i) near rank np. A spacing is
    positive only if, for some value v, exactly i observations are at most v, which has the
    probability C(n, i) F(v)^i (1 - F(v))^(n - i).

    Parameters
    ----------
    population : Discrete, Mixture, Tally or SciPy distribution
        It must be discrete.
    p : float
        One probability in [0, 1].
    n : int
        The sample size, at most 10**12.
    methods : (str, str)
        Two definitions built on order statistics. The second is subtracted from the first.
    workers, progress, max_terms
        As in `exact_distribution`.

    Returns
    -------
    distribution
        A discrete one, as from `exact_distribution`.

    References
    ----------
    Rupnik Poklukar and Zerovnik, The differences among methods for computation of quartiles do
    matter, section 4.

    Examples
    --------
    Two textbook first quartiles of 43 throws of a twelve-sided die differ one time in four:

    >>> import midquantile as mq
    >>> from scipy import stats
    >>> law = mq.exact_difference(stats.randint(1, 13), 0.25, 43, methods=("tukey", "langford"))
    >>> law.pmf([0, 0.5, 1]).round(3)
    array([0.733, 0.261, 0.006])
    """
    law, probability = as_population(population), as_one_probability(p)
    size, level = as_count(n, "n", maximum=MAX_SIZE), float(probability.values[0])
    threads, limit = as_workers(workers), as_count(max_terms, "max_terms")
    progress = as_flag(progress, "progress")
    if not isinstance(methods, tuple | list) or len(methods) != 2:
        raise TypeError(
            f"methods must be two names, such as ('tukey', 'langford'), not {shown(methods)}"
        )
    if not law.is_discrete:
        raise ValueError("population must be discrete; for a continuous one, simulate samples")
    requests = [native_request(method, probability) for method in methods]
    remedy = "choose two that are, such as 'linear' and 'hazen'"
    (j, v), (k, w) = (ranks_of(request, level, size, remedy) for request in requests)
    title = f"Exact law of {methods[0]!r} less {methods[1]!r}, p = {level:g}, n = {size}"

    # The share of each spacing that a definition covers is 1 below its rank, and 0 above.
    ranks = np.arange(min(j, k), max(j, k) + 1)
    spacings = np.where(ranks == j, v, ranks < j) - np.where(ranks == k, w, ranks < k)
    used = np.flatnonzero(spacings)
    if not used.size:
        return Listed(title, np.zeros(1), np.ones(1), np.zeros(1))
    values, weights, _ = cells_of(law, size, level)
    spacings = spacings[used[0] : used[-1] + 1]
    core = _native.ExactDifference(values, weights, size, int(ranks[used[0]]), spacings)
    check_size(core.size(), limit, "listing the atoms", "a population with fewer values")
    with progress_bar(progress, core.steps(), "atoms") as advance:
        return Listed(title, *core.atoms(threads, advance))
