import ast
import importlib
import inspect
import re
import subprocess
import sys

import nbformat
import preview
import pytest
from bs4 import BeautifulSoup
from notebooks import NBS, code_of, pages

import spacetsiv as st


def code_cells(page):
    return [cell for cell in nbformat.read(page, 4).cells if cell.cell_type == "code"]


@pytest.mark.parametrize("page", pages(NBS / "api"), ids=lambda page: page.stem)
def test_public_names_have_a_docstring_and_an_example(page):
    name = re.search(r"default_exp (\S+)", code_of(page))[1]
    module = importlib.import_module(f"spacetsiv.{name}")
    examples = "\n".join(c.source for c in code_cells(page) if not c.source.startswith("#|"))
    assert re.search(r"assert|test_", examples)
    for public in module.__all__:
        thing = getattr(module, public)
        if callable(thing) and thing.__module__ == module.__name__:
            assert inspect.getdoc(thing), public
            assert re.search(rf"\b{public}\b", examples), public


def test_saved_outputs_show_no_warning_error_or_local_path():
    for page in pages():
        for output in (output for cell in code_cells(page) for output in cell.outputs):
            assert output.output_type != "error" and output.get("name") != "stderr", page
            text = output.get("text") or output.get("data", {}).get("text/plain", "")
            assert not re.search(r"/(tmp|home|root|work|Users)/|site-packages", text), page


@pytest.mark.parametrize("page", pages(NBS / "tutorials"), ids=lambda page: page.stem)
def test_tutorials_keep_their_figures_and_have_checked_solutions(page):
    cells = code_cells(page)
    solutions = [cell for cell in cells if "#| code-fold: true" in cell.source]
    assert 2 <= len(solutions) <= 3 and all("assert" in cell.source for cell in solutions)
    assert any("image/png" in out.get("data", {}) for cell in cells for out in cell.outputs)


def test_preview_has_no_broken_link_or_raw_formula(tmp_path):
    preview.build(tmp_path)
    for file in tmp_path.rglob("*.html"):
        page = BeautifulSoup(file.read_text("utf-8"), "html.parser")
        for link in (a["href"] for a in page.find_all("a") if ":" not in a["href"]):
            assert (file.parent / link.split("#")[0]).exists(), (file.name, link)
        assert not any("\\" in math.get_text() for math in page.find_all("math")), file.name


def test_top_level_names_resolve_and_are_visible_to_type_checkers():
    tree = ast.parse(inspect.getsource(st))
    typed = {n.asname for n in ast.walk(tree) if isinstance(n, ast.alias) and n.asname}
    assert typed == set(st.__all__) and all(getattr(st, name) for name in st.__all__)


def test_slow_packages_load_on_first_use():
    slow = "{'cvxpy', 'numba', 'matplotlib', 'joblib', 'bed_reader', 'rdata', 'pooch'}"
    code = (
        f"import sys, spacetsiv as st; st.fit, st.read; sys.exit(bool({slow} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
