"""The portable and AVX2 kernels give the bits that the other tests check for the widest one."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from definitions.battery import estimate
from definitions.shapes import FIVE, MANY, REQUESTS, SHAPES, SIZES, draw
from midquantile import _native

# The levels below each widest one.
NARROWER = {
    "portable": [],
    "neon": ["portable"],
    "avx2": ["portable"],
    "avx512": ["portable", "avx2"],
}


def answers():
    found = {}
    for shape in SHAPES:
        for n in [*range(2, 70), *SIZES]:
            x = draw(shape, n)
            for i, p in enumerate([*REQUESTS, MANY] if n in SIZES else [FIVE]):
                found[shape, n, i] = estimate(x, p, "mid", nan_policy="omit")
        rows = x[:20_000].reshape(-1, 100)
        found[shape, "rows"] = estimate(rows, FIVE, "mid", axis=1, nan_policy="omit")
        weights = np.arange(len(x)) % 10 / 10
        found[shape, "weights"] = estimate(x, FIVE, "mid", weights=weights, nan_policy="omit")
    return found


@pytest.fixture(scope="module")
def widest():
    return answers()


@pytest.mark.parametrize("level", ["portable", "avx2"])
def test_same_bits(level, widest):
    if level not in NARROWER[_native.instruction_set()]:
        pytest.skip(f"{level} is not below this processor's widest instruction set")
    # The cap is read once, so it takes a new process.
    path = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    environment = {**os.environ, "MIDQUANTILE_SIMD": level, "PYTHONPATH": path}
    command = [sys.executable, "-P", __file__]
    output = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout
    used, found = pickle.loads(output)
    assert used == level
    for case, expected in widest.items():
        assert_array_equal(found[case], expected, err_msg=str(case))


if __name__ == "__main__":
    pickle.dump((_native.instruction_set(), answers()), sys.stdout.buffer)
