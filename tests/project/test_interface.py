"""The public names exist, are documented, and use each word for one thing."""

import inspect
import re
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import midquantile as mq
from midquantile import _native
from midquantile._inference.procedure import INTERVALS

DOCS = Path(__file__).parents[2] / "docs"

# Published names. Adding one is a decision, and removing one breaks users' code.
PUBLISHED = """
    quantile median iqr mid_cdf mid_transform grouped_quantile compare_methods Tally
    rolling_quantile qcut Histogram
    Discrete Piecewise Mixture population_quantile
    exact_distribution asymptotic_distribution asymptotic_covariance exact_difference
    order_statistic TwoPieceNormal
    quantile_ci bootstrap quantile_test quantile_difference confidence_band simulate
    required_sample_size quantile_effect plan_experiment
    summary quantile_quartile quantile_density density_quantile tail_exponents comparison
    rank_test fit_location_scale
    QuantileWarning
"""
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (mq, mq.plot, mq.conditional, mq.regression, mq.results)
    for name in module.__all__
    if not name.startswith("_")
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if inspect.isfunction(value)}
DEFAULTS = {
    "method": "mid",
    "confidence_level": 0.95,
    "alternative": "two-sided",
    "rng": None,
    "workers": None,
    "counts": None,
    "support": None,
    "progress": False,
}


def test_the_public_names_are_the_published_ones():
    assert {name for name in mq.__all__ if not name.startswith("_")} == set(PUBLISHED.split())
    assert set(mq.__all__) <= set(dir(mq))


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: (\S+)", (DOCS / "api.md").read_text(encoding="utf-8"), re.M)
    assert set(PUBLIC) - set(listed) == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_has_a_docstring(name):
    assert PUBLIC[name].__doc__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_has_an_example_and_names_every_parameter(name):
    text = inspect.getdoc(FUNCTIONS[name])
    assert ">>> " in text
    description = text.partition(">>> ")[0]
    parameters = inspect.signature(FUNCTIONS[name]).parameters
    assert [p for p in parameters if not re.search(rf"\b{p}\b", description)] == []


@pytest.mark.parametrize(
    "name", [n for n, f in FUNCTIONS.items() if DEFAULTS.keys() & inspect.signature(f).parameters]
)
def test_shared_options_are_keyword_only_with_one_default(name):
    for option, parameter in inspect.signature(FUNCTIONS[name]).parameters.items():
        if option in DEFAULTS:
            assert (parameter.kind, parameter.default) == (parameter.KEYWORD_ONLY, DEFAULTS[option])


def test_the_manual_names_every_definition():
    page = (DOCS / "definitions.md").read_text(encoding="utf-8")
    names = [
        spelling for name, aliases, *_ in _native.definitions() for spelling in (name, *aliases)
    ]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_type_information_is_installed():
    files = {path.name for path in Path(mq.__file__).parent.iterdir()}
    assert {"py.typed", "_native.pyi"} <= files


@pytest.mark.parametrize("name", mq.results.__all__)
def test_a_result_goes_by_its_public_name(name):
    assert getattr(mq.results, name).__module__ == "midquantile.results"


def test_the_types_of_options_list_their_values():
    spellings = {s for name, aliases, *_ in _native.definitions() for s in (name, *aliases)}
    assert set(get_args(mq.typing.Method)) == spellings
    assert set(get_args(mq.typing.Interval)) == {"auto", *INTERVALS}


DIE = mq.Discrete([1, 2, 3], [0.25, 0.25, 0.5])
X = np.arange(60) % 17


@pytest.mark.filterwarnings("ignore::midquantile.QuantileWarning")
@pytest.mark.parametrize(
    "call",
    [
        lambda method: mq.quantile_ci(X, 0.4, method=method),
        lambda method: mq.bootstrap(X, 0.4, method=method, n_resamples=9, rng=0),
        lambda method: mq.summary(X, method=method),
        lambda method: mq.summary(DIE, method=method),
        lambda method: mq.population_quantile(DIE, 0.5, method=method),
        lambda method: mq.exact_distribution(DIE, 0.5, 4, method=method).mean(),
        lambda method: mq.simulate(DIE, 0.5, 9, method=method, n_simulations=9, rng=0),
        lambda method: mq.compare_methods(X, 0.4, methods=["r1", "sas"])[method],
    ],
)
def test_an_alias_is_its_definition(call):
    assert repr(call("r1")) == repr(call("inverted_cdf"))
    assert repr(call("stata")) == repr(call("averaged_inverted_cdf"))
