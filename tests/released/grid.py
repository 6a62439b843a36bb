"""A grid of calls that a release answered, and the script that freezes its answers.

Run ``python tests/released/grid.py`` with the release installed, never with the checkout.
"""

import inspect
import json
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import midquantile as mq

FROZEN = Path(__file__).with_name("c823f27.json")
FIELDS = """values keys n p estimate low high standard_error bias replicates statistic pvalue
    bandwidth interval method quantiles location scale outliers coverage median_width""".split()  # noqa: SIM905

# Arithmetic in place of a generator, whose streams NumPy may change.
ROWS = np.arange(240)
UNIFORM = (ROWS * 0.6180339887498949 + 0.31) % 1
DATA = {
    "floats": stats.norm.ppf(UNIFORM).round(9),
    "counts": stats.poisson(3).ppf(UNIFORM).astype(int),
}
KEYS = np.array(list("abc"))[ROWS * 7 % 11 % 3]
SPLITS = {
    "one": lambda x: (x, {}),
    "axis": lambda x: (x.reshape(120, 2), {"axis": 0}),
    "by": lambda x: (x, {"by": KEYS}),
    "frame": lambda x: (pd.DataFrame({"u": x, "v": x[::-1] * 2}), {}),
    "counted": lambda x: (x, {"counts": ROWS % 4}),
}
P = [0.25, 0.6]


def calls():
    """Each call's name, function, arguments and options."""
    for (data, x), (split, arrange) in product(DATA.items(), SPLITS.items()):
        x, options = arrange(x)
        name = f"{data} {split}"
        for method in ("mid", "linear", "lower", "harrell_davis") if split != "by" else ():
            yield f"quantile {name} {method}", mq.quantile, (x, P), options | {"method": method}
        for interval in ("order_statistic", "nyblom", "normal", "kde", "percentile", "bca"):
            seeded = {"rng": 7, "n_resamples": 199} if interval in ("percentile", "bca") else {}
            more = options | seeded | {"interval": interval}
            yield f"ci {name} {interval}", mq.quantile_ci, (x, P), more
        for interval in ("order_statistic", "nyblom", "kde"):
            more = options | {"interval": interval, "alternative": "less"}
            yield f"test {name} {interval}", mq.quantile_test, (x, 0.5, P), more
        if data == "counts":
            more = options | {"support": "counts"}
            yield f"score {name}", mq.quantile_ci, (x, P), more
            yield f"score test {name}", mq.quantile_test, (x, 2.0, P), more
    for data, x in DATA.items():
        yield f"grouped {data}", mq.grouped_quantile, (x, KEYS, P), {"weights": 1 + ROWS % 3}
        yield f"iqr {data}", mq.iqr, (x,), {}
        yield f"summary {data}", mq.summary, (x,), {}
        yield f"band {data}", mq.confidence_band, (x, [0.01, *P]), {}
        yield (
            f"difference {data}",
            mq.quantile_difference,
            (x[:99], x[99:] + 1, P),
            {"method": "r7"},
        )
        for method, size in product(("mid", "r1", "r7"), (None, 50)):
            options = {"method": method, "resample_size": size, "n_resamples": 12, "rng": 3}
            yield f"bootstrap {data} {method} {size}", mq.bootstrap, (x, P), options


def answer(function, arguments, options):
    with warnings.catch_warnings(action="ignore", category=mq.QuantileWarning):
        result = function(*arguments, **options)
    if isinstance(result, np.ndarray | np.generic | pd.DataFrame):
        return {"values": np.asarray(result).tolist()}
    found = {name: getattr(result, name, None) for name in FIELDS}
    return {name: np.asarray(value).tolist() for name, value in found.items() if value is not None}


def public():
    """Every public function, class and method, by name."""
    for module in (mq, mq.plot, mq.conditional):
        for name in module.__all__:
            if callable(value := getattr(module, name)) and name != "QuantileWarning":
                yield f"{module.__name__}.{name}", value
            for member, function in inspect.getmembers(value, inspect.isroutine):
                if not member.startswith("_") and "midquantile" in str(inspect.getmodule(function)):
                    yield f"{module.__name__}.{name}.{member}", function


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


if __name__ == "__main__":
    entries = {name: answer(*call) for name, *call in calls()}
    entries |= {name: signature(function) for name, function in public()}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    FROZEN.write_text("{\n" + ",\n".join(lines) + "\n}\n")
