"""Every example in the docstrings, the manual and the README runs, and prints what it shows."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest

import midquantile as mq

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [module.name for module in pkgutil.walk_packages(mq.__path__, "midquantile.")]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

# A block of code, and the block of text directly after it, if any, which is its output.
EXAMPLE = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n?```text\n(?P<output>.*?)^```$)?", re.M | re.S
)


@pytest.fixture(autouse=True)
def scratch_directory_and_no_windows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    plt.close("all")


def doctests():
    finder = doctest.DocTestFinder()
    found = [test for name in MODULES for test in finder.find(importlib.import_module(name))]
    # The methods of a class that goes by a public name are found in neither of its modules.
    for module in (mq, mq.results):
        for cls in filter(inspect.isclass, (getattr(module, name) for name in module.__all__)):
            found += finder.find(cls, module=False)
    return list({test.docstring: test for test in found if test.examples}.values())


def examples(page):
    return list(EXAMPLE.finditer(page.read_text(encoding="utf-8")))


@pytest.mark.parametrize("example", doctests(), ids=lambda test: test.name)
def test_docstring(example):
    # A reader who pastes the example has none of the module's own names.
    example.globs = {"__name__": "__main__"}
    assert doctest.DocTestRunner(optionflags=FLAGS).run(example).failed == 0


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=lambda page: page.name)
def test_page(page, capsys):
    namespace = {"__name__": "__main__"}
    for example in examples(page):
        lines_before = example.string.count("\n", 0, example.start("code"))
        exec(compile("\n" * lines_before + example["code"], str(page), "exec"), namespace)
        printed = capsys.readouterr().out
        if example["output"]:
            assert doctest.OutputChecker().check_output(example["output"], printed, FLAGS), printed


@pytest.mark.parametrize("script", sorted(ROOT.glob("docs/examples/*.py")), ids=lambda s: s.name)
def test_script(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    if script.name == "quickstart.py":
        assert f"```text\n{capsys.readouterr().out}```" in (ROOT / "docs/index.md").read_text()


def test_the_readme_lists_every_page_and_its_links_lead_somewhere():
    links = set(re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[0].read_text(encoding="utf-8")))
    assert [link for link in links if not (ROOT / link).exists()] == []
    assert {f"docs/{page.name}" for page in PAGES[1:]} <= links
