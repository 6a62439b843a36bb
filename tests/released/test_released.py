"""Programs written against a release keep working: its signatures, answers and seeded draws."""

import json

import numpy as np
import pytest

from released import grid

FROZEN = json.loads(grid.FROZEN.read_text())
CALLS = {name: call for name, *call in grid.calls()}
PUBLIC = dict(grid.public())

# A default that now stands for the same behaviour in another way.
EQUIVALENT = {
    ("midquantile.quantile_ci", "n_resamples"): "None",
    ("midquantile.conditional.ConditionalQuantile", "n_bins"): "None",
    ("midquantile.conditional.ConditionalQuantile.predict", "method"): "None",
}


@pytest.mark.parametrize("name", CALLS)
def test_answers_are_those_released(name):
    found = grid.answer(*CALLS[name])
    # The bandwidth's equation was solved to five digits, and a p-value's to ten.
    rtol = 1e-4 if "kde" in name else 1e-7 if "test" in name or "difference" in name else 1e-12
    for field, released in FROZEN[name].items():
        if np.asarray(released).dtype.kind == "f":
            np.testing.assert_allclose(found[field], released, rtol, 1e-15, strict=True)
        else:
            assert found[field] == released


@pytest.mark.parametrize("name", [name for name in FROZEN if name.startswith("midquantile.")])
def test_signatures_only_gain_optional_arguments(name):
    now, then = grid.signature(PUBLIC[name]), FROZEN[name]
    then = [[arg, kind, EQUIVALENT.get((name, arg), default)] for arg, kind, default in then]
    positional = [parameter for parameter in then if parameter[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in then if parameter not in now] == []
    assert [new for new in now if new not in then and new[2] is None] == []
