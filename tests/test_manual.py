"""Runs every example, the notebook, every Python block of the manual and every docstring."""

import doctest
import importlib
import json
import pathlib
import pkgutil
import re
import runpy
import shutil

import pytest

import cirq_span as cs

ROOT = pathlib.Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = [
    module.name
    for module in pkgutil.walk_packages(cs.__path__, "cirq_span.")
    if not module.name.endswith("__main__")
]


def by_name(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def python_blocks(path):
    return re.findall(r"^```python\n(.*?)^```", path.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run_in_turn(sources, name):
    namespace = {"__name__": "__main__"}
    for source in sources:
        try:
            exec(compile(source, name, "exec"), namespace)
        except ImportError as error:
            if "qualtran" not in str(error).lower():
                raise


@by_name([page for page in PAGES if python_blocks(page)])
def test_the_code_on_a_page_runs(path):
    run_in_turn(python_blocks(path), path.name)


@by_name(sorted(ROOT.glob("examples/*.py")))
def test_an_example_runs(path, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [path.name])
    runpy.run_path(f"examples/{path.name}", run_name="__main__")
    assert capsys.readouterr().out


@by_name(sorted(ROOT.glob("examples/*.ipynb")))
def test_a_notebook_runs(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    run_in_turn(
        ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"], path.name
    )


def test_docstring_examples_are_right():
    attempted = 0
    for name in MODULES:
        try:
            module = importlib.import_module(name)
        except ImportError as error:
            assert "qualtran" in str(error).lower()
            continue
        result = doctest.testmod(module, extraglobs={**vars(cs), "cs": cs})
        assert not result.failed, name
        attempted += result.attempted
    assert attempted


@by_name(PAGES)
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        linked = path.parent / target if target else path
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs
