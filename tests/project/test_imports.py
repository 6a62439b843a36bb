"""Imports run one way, and optional libraries are loaded only by the calls that use them."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import midquantile as mq

PACKAGE = Path(mq.__file__).parent
LAYERS = [
    "_native",
    "typing",
    "_report",
    "_input",
    "_data",
    "_estimate",
    "_population",
    "_sampling",
    "_inference",
    "_modelling",
    "results",
    "conditional",
    "regression",
    "plot",
]
OPTIONAL = [
    "dask",
    "matplotlib",
    "narwhals",
    "pandas",
    "polars",
    "pyarrow",
    "sklearn",
    "tqdm",
    "xarray",
]


def imported_modules(path):
    """The package's modules that a file imports, inside functions and for annotations too."""
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (a.name for a in node.names if a.name.startswith("midquantile."))
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            if source.split(".")[0] == "midquantile":
                for name in (f"{source}.{alias.name}" for alias in node.names):
                    yield name if name in MODULES or source == "midquantile" else source


def module_name(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


MODULES = {module_name(path) for path in PACKAGE.rglob("*.py")}
IMPORTS = {
    module_name(path): set(imported_modules(path))
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def layer(module):
    return LAYERS.index(module.split(".")[1])


def run(code):
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_no_layer_imports_a_later_one():
    assert {layer(module) for module in IMPORTS} == set(range(1, len(LAYERS)))
    backwards = [(a, b) for a, targets in IMPORTS.items() for b in targets if layer(b) > layer(a)]
    assert backwards == []


def test_no_modules_import_each_other_even_inside_functions():
    assert set(TopologicalSorter(IMPORTS).static_order()) >= set(IMPORTS)


def test_estimates_load_no_optional_library_and_no_scipy():
    loaded = run(
        "import sys, midquantile as mq\n"
        "mq.quantile([1, 2, 2], [0.1, 0.5]); mq.Tally([1.5]); mq.grouped_quantile([1], [0], 0.5)\n"
        "print(*sys.modules)"
    )
    assert {*OPTIONAL, "scipy"} & set(loaded.split()) == set()


def test_no_public_name_loads_an_optional_library():
    loaded = run("import sys\nfrom midquantile import *\nsummary(range(9))\nprint(*sys.modules)")
    assert set(OPTIONAL) & set(loaded.split()) == set()


@pytest.mark.parametrize(
    ("extra", "call"),
    [
        ("plot", "mq.plot.quantile_function([1, 2])"),
        ("sklearn", "mq.conditional.ConditionalQuantile()"),
        ("progress", "mq.bootstrap(range(9), 0.5, progress=True)"),
        ("frames", "mq.grouped_quantile([1], [0], 0.5).to_frame()"),
    ],
)
def test_a_missing_library_is_reported_with_its_extra(extra, call):
    message = run(
        f"import sys; sys.modules.update(dict.fromkeys({OPTIONAL}))\n"
        f"import midquantile as mq\ntry: {call}\nexcept ImportError as error: print(error)"
    )
    assert f"[{extra}]" in message
