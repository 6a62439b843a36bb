"""NumPy's and SciPy's own quantile tests, run against us: ``python benches/peer_suites.py``.

The tests ship inside those packages. An adapter translates the calling conventions, and every
failure must be one of the deliberate differences in docs/migrating.md. Further arguments go to
pytest, such as ``--tb=short -k median``.
"""

import os
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from measure import print_table
from scipy import stats

import midquantile as mq

NUMPY, SCIPY = Path(np.__file__).parent / "lib/tests", Path(stats.__file__).parent / "tests"
SUITES = [
    *(
        f"{NUMPY}/test_function_base.py::Test{name}"
        for name in ("Percentile", "Quantile", "Median")
    ),
    *(
        f"{NUMPY}/test_nanfunctions.py::TestNanFunctions_{name}"
        for name in ("Percentile", "Quantile", "Median")
    ),
    f"{SCIPY}/test_quantile.py::TestQuantile",
]

# Each difference, and a pattern for the name and the error of the tests that it fails.
DELIBERATE = {
    "result types": r"[fF]raction|test_q_strong_promotion|test_subclass",
    "durations in microseconds": r"assert dtype\('<m8\[us\]'\) ==",
    "wording of messages": r"Regex pattern did not match",
    "one warning for a call": r"TestMedian::test_empty|Median::test_allnans\S* AssertionError",
    "complex data": r"Median::test_allnans\[[FDG]-",
    "weights for more definitions": r"unsupported_methods\S* Failed: DID NOT RAISE",
    "a slice without weight is empty": r"test_inf_zeroes_err\S* Failed: DID NOT RAISE",
    "checks of p and of the data's type": r"p must be|test_input_validation Failed: DID NOT RAISE",
    "counts are whole": r"counts must be whole numbers",
    "no round_* methods": r"unknown method 'round_",
}


def in_their_width(result: Any, x: Any) -> Any:
    """Both libraries answer in the width of float input, where we answer in float64."""
    dtype = np.asarray(x).dtype
    return result.astype(dtype) if dtype.kind == "f" else result


def like_numpy(whole: int, nan_policy: str) -> Callable[..., Any]:
    def quantile(
        a: Any,
        q: Any,
        axis: Any = None,
        out: Any = None,
        overwrite_input: bool = False,
        method: str = "linear",
        keepdims: bool = False,
        *,
        weights: Any = None,
    ) -> Any:
        p = q if whole == 1 else np.true_divide(q, whole)
        options = {"axis": axis, "keepdims": keepdims, "weights": weights}
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = mq.quantile(a, p, method=method, nan_policy=nan_policy, **options)
        for warning in caught:
            warnings.warn(str(warning.message), RuntimeWarning, stacklevel=2)
        if out is None:
            return in_their_width(result, a)
        out[...] = result
        return out

    return quantile


def like_numpy_median(nan_policy: str) -> Callable[..., Any]:
    quantile = like_numpy(1, nan_policy)
    return lambda a, *arguments, **options: quantile(a, 0.5, *arguments, **options)


def like_scipy(
    x: Any,
    p: Any,
    *,
    method: str = "linear",
    axis: int | None = 0,
    nan_policy: str = "propagate",
    keepdims: bool | None = None,
    weights: Any = None,
) -> Any:
    """SciPy broadcasts p against the slices, so each slice gets its own call."""
    ndim, is_flat = max(np.ndim(x), np.ndim(p)), axis is None
    arrays = [x, p] if weights is None else [x, p, weights]
    if axis is None:
        arrays, axis = [np.ravel(a) for a in arrays], -1
    arrays = [np.moveaxis(np.array(a, ndmin=ndim), axis, -1) for a in arrays]
    shape = np.broadcast_shapes(*(a.shape[:-1] for a in arrays))
    x, p, *counts = (np.broadcast_to(a, shape + a.shape[-1:]) for a in arrays)
    result = np.empty(p.shape)
    for i in np.ndindex(shape):
        # SciPy's weights are frequencies, which may be fractions.
        given = {"counts": counts[0][i]} if counts else {}
        with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
            result[i] = mq.quantile(
                x[i], p[i], method=method.lstrip("_"), nan_policy=nan_policy, **given
            )
    result = np.moveaxis(in_their_width(result, x), -1, axis)
    if keepdims:
        return result
    result = result.ravel() if is_flat else result
    return result.squeeze(axis)[()] if p.shape[-1] == 1 else result


class Adapter:
    """A pytest plugin that puts us in their place, and sorts the outcomes."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.unexplained: list[str] = []
        self._calls = 0

    def _counted(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def counted(*arguments: Any, **options: Any) -> Any:
            self._calls += 1
            return function(*arguments, **options)

        return counted

    @pytest.fixture
    def xp(self) -> Any:
        return np

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Function) -> Iterator[None]:
        ours = {(stats, "quantile"): like_scipy}
        # SciPy's tests take their expected values from NumPy, which must then stay itself.
        if item.path.is_relative_to(NUMPY):
            ours = {}
            for prefix, policy in ("", "propagate"), ("nan", "omit"):
                ours[np, f"{prefix}quantile"] = like_numpy(1, policy)
                ours[np, f"{prefix}percentile"] = like_numpy(100, policy)
                ours[np, f"{prefix}median"] = like_numpy_median(policy)
        self._calls = 0
        with pytest.MonkeyPatch.context() as patch:
            for (module, name), function in ours.items():
                original, function = getattr(module, name), self._counted(function)
                patch.setattr(module, name, function)
                # Some tests get the function as a parameter, bound before any patch.
                for key, value in item.funcargs.items():
                    if value is original:
                        patch.setitem(item.funcargs, key, function)
            return (yield)

    def pytest_runtest_makereport(self, item: pytest.Item, call: pytest.CallInfo[None]) -> None:
        if call.when != "call" or (call.excinfo and call.excinfo.typename == "Skipped"):
            return
        if call.excinfo is None:
            self.outcomes["passed" if self._calls else "passed without calling us"] += 1
            return
        failure = " ".join(f"{item.nodeid.partition('::')[2]} {call.excinfo.exconly()}".split())
        kinds = (kind for kind, pattern in DELIBERATE.items() if re.search(pattern, failure))
        kind = next(kinds, "UNEXPLAINED")
        self.outcomes[kind] += 1
        if kind == "UNEXPLAINED":
            self.unexplained.append(failure[:250])


def main() -> None:
    adapter = Adapter()
    options = ["-qq", "--tb=no", "-rN", "--noconftest", "-c", os.devnull, "-p", "no:cacheprovider"]
    status = pytest.main([*options, "--disable-warnings", *sys.argv[1:], *SUITES], [adapter])
    rows = [[kind, str(count)] for kind, count in adapter.outcomes.most_common()]
    print_table(["Outcome", "Tests"], rows)
    print(*adapter.unexplained, sep="\n")
    sys.exit(bool(adapter.unexplained) or status > pytest.ExitCode.TESTS_FAILED)


if __name__ == "__main__":
    main()
