"""The score test for a mid-quantile and its interval, straight from their definition.

Scores are exact fractions. The constrained fit is found by bisection, and the interval by scanning
every segment between support points, with no appeal to monotonicity. The allowance for
missed values is written for whole numbers, of which at most 14 are distinct.
"""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise
from statistics import NormalDist

TIE, FILLED, WHOLE_ALLOWANCE = 3, 5, 2 / 3


def _classes(counts, points, p, x):
    """(count, h - p) of each class that holds a support point."""
    k = min(max(i for i, v in enumerate(points) if v <= x), len(points) - 2)
    left, right = points[k], points[k + 1]
    share = (right - x) / (right - left)
    classes = Counter()
    for v in points:
        h = 1 if v < left else 1 - share / 2 if v == left else (1 - share) / 2 if v == right else 0
        classes[h - p] += counts[v]
    return [(c, g) for g, c in classes.items()]


def _pearson(classes):
    """Pearson's statistic against the most likely distribution with E g = 0, with its sign."""
    total = sum(c * g for c, g in classes)
    if total == 0:
        return 0.0
    if total < 0:
        return -_pearson([(c, -g) for c, g in classes])
    least = min(g for _, g in classes)
    if least >= 0:
        return math.inf
    seen = [(c, float(g)) for c, g in classes if c]
    low, high = 0.0, float(-1 / least) * (1 - 1e-15)
    for _ in range(70):
        t = (low + high) / 2
        low, high = (t, high) if sum(c * g / (1 + t * g) for c, g in seen) > 0 else (low, t)
    n = sum(c for c, _ in seen)
    fitted = [c / (1 + low * g) for c, g in seen]
    # What the observed classes leave over is the fitted count of an empty class.
    return sum((c - m) ** 2 / m for (c, _), m in zip(seen, fitted, strict=True)) + n - sum(fitted)


def signed_root(data, p, x, support=None):
    """Positive where the candidate `x` lies above the estimate. Needs two support points."""
    counts = Counter(data)
    points = sorted(map(Fraction, counts if support is None else support))
    statistic = _pearson(_classes(counts, points, Fraction(str(p)), Fraction(x)))
    return math.copysign(math.sqrt(abs(statistic)), statistic)


def _pearson_limit(data, p, z, points):
    limit = points[0]
    accepted = {v: signed_root(data, p, v, points) <= z for v in points}
    for left, right in pairwise(points):
        if accepted[right]:
            limit = right
        elif accepted[left]:
            low, high = float(left), float(right)
            for _ in range(38):
                x = (low + high) / 2
                low, high = (x, high) if signed_root(data, p, x, points) <= z else (low, x)
            limit = low
    return limit


def _with_missed_values(counts):
    """The observed values, and one just below each tie that has room for it."""
    points = sorted(counts)
    gaps = [right - left for left, right in pairwise(points)]
    least = min(gaps)
    is_even = len(points) >= 4 and all(gap % least == 0 for gap in gaps)
    step = least if is_even and least % 5 and least % 12 else 1
    has_rare = min(counts.values()) < FILLED
    missed = []
    for left, right in pairwise(points):
        if counts[right] >= TIE and counts[left] == 1 and right - left > 1:
            missed.append(right - Fraction(1, 10**11))
        elif counts[right] >= TIE and has_rare and right - left > step:
            missed.append(right - step)
    return sorted(points + missed)


def _binomial_limit(counts, p, alpha, points, declared):
    """The last candidate whose count of observations below is not too many for the binomial law."""
    n = counts.total()
    if not (0 < p < 0.5 and 5 * (1 - 2 * p) ** 2 > n * p * (1 - p)):
        return -math.inf
    terms = [math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(n + 1)]
    rank = next(k for k in range(n + 2) if sum(terms[k:]) < alpha) - Fraction(1, 2)
    middles = {
        v: sum(c for u, c in counts.items() if u < v) + Fraction(counts[v], 2) for v in points
    }
    ties = [v for v in points if counts[v] >= TIE]
    ties = [v for v in ties if declared or counts[v + 1] or v == max(counts)]
    rank = min([rank, *(middles[v] for v in ties)])
    limit = points[0]
    for left, right in pairwise(points):
        if middles[right] <= rank:
            limit = right
        elif middles[left] <= rank:
            limit = left + (right - left) * (rank - middles[left]) / (
                middles[right] - middles[left]
            )
    return limit


def _upper_limit(data, p, alpha, support):
    counts = Counter(data)
    if support is None and p ** len(data) > alpha:
        return math.inf
    z = NormalDist().inv_cdf(1 - alpha)
    points = sorted(counts if support is None else support)
    wider = _with_missed_values(counts) if support is None else points
    whole = max(
        max(_pearson_limit(data, p, z, each), _binomial_limit(counts, p, alpha, each, support))
        for each in (points, wider)
    )
    if z >= WHOLE_ALLOWANCE:
        return float(whole)
    plain = _pearson_limit(data, p, z, points)
    return plain + max(z / WHOLE_ALLOWANCE, 0) * (whole - plain)


def score_interval(data, p, lower_alpha, upper_alpha, support=None):
    """The limits; the lower one is the upper limit of the mirrored sample."""
    mirrored = None if support is None else [-v for v in support]
    low = _upper_limit([-v for v in data], 1 - Fraction(str(p)), lower_alpha, mirrored)
    return -low, _upper_limit(data, Fraction(str(p)), upper_alpha, support)
