"""Write prometheus.json: ``python tests/estimate/prometheus.py PATH_OF_PROMTOOL``.

promtool has no command that evaluates a query offline, but it prints the value that a failing test
of one gave. So each case is a test that expects an impossible value.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

P = [0.001, 0.1, 0.25, 0.5, 0.77, 0.9, 0.99, 0.999, 1]
DEFAULT = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10]


def cases():
    rng = np.random.default_rng(0)
    yield [1, 2, 4, 8], [25, 50, 50, 100, 100]
    yield [0.1, 1], [0, 0, 7]
    yield [0, 5], [3, 9, 10]
    yield [-10, -1, 3], [2, 5, 11, 11]
    yield [7], [1, 1]
    for size, centre in [(12, -3), (1000, -5), (1000, 1), (10**6, -2)]:
        x = rng.lognormal(centre, 1.5, size)
        yield DEFAULT, [int((x <= bound).sum()) for bound in [*DEFAULT, np.inf]]


def evaluate(promtool, labels, counts):
    series = [
        {"series": f'b{{le="{label}"}}', "values": str(count)}
        for label, count in zip(labels, counts, strict=True)
    ]
    wrong = [{"labels": "{}", "value": -12345}]
    queries = [{"expr": f"histogram_quantile({p}, b)", "exp_samples": wrong} for p in P]
    test = {"interval": "1m", "input_series": series, "promql_expr_test": queries}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "test.json")
        path.write_text(json.dumps({"tests": [test]}))
        run = subprocess.run([promtool, "test", "rules", path], capture_output=True, text=True)
    return [float(value) for value in re.findall(r"got: *\{\} (\S+)", run.stdout + run.stderr)]


if __name__ == "__main__":
    promtool, rows = sys.argv[1], []
    for bounds, counts in cases():
        labels = [*map(str, bounds), "+Inf"]
        quantiles = evaluate(promtool, labels, counts)
        rows.append({"le": labels, "counts": counts, "p": P, "quantiles": quantiles})
    version = subprocess.run([promtool, "--version"], capture_output=True, text=True, check=True)
    source = " ".join((version.stdout + version.stderr).split()[:3])
    lines = ",\n".join(map(json.dumps, rows))
    text = f'{{"source": "{source}", "cases": [\n{lines}\n]}}\n'
    Path(__file__).with_suffix(".json").write_text(text)
