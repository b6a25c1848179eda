import ast
import dataclasses
import doctest
import importlib
import inspect
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from cells import split
from docstrings import api_names, entry
from notebooks import code_of, pages, sources

import spacetsiv as st

MADE_BY_USERS = {"spacetsiv.models.Model"}  # the other classes are returned by functions


def code_cells(page):
    return [cell for cell in nbformat.read(page, 4).cells if cell.cell_type == "code"]


def module_of(page):
    name = re.search(r"default_exp (\S+)", code_of(page))[1]
    return importlib.import_module(f"spacetsiv.{name}")


@pytest.mark.parametrize("page", sources(), ids=lambda page: page.stem)
def test_public_names_have_a_docstring_and_an_example(page):
    module = module_of(page)
    examples = "\n".join(
        c.source for c in code_cells(page) if not re.match(r"#\| (export|default_exp)", c.source)
    )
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


def test_a_title_has_its_cell_to_itself():
    """nbdev replaces that cell with Quarto's front matter, so other text in it would be lost."""
    for page in pages():
        assert re.fullmatch(r"# .*(\n\n> .*)?", nbformat.read(page, 4).cells[0].source), page


def test_the_api_page_lists_every_public_name():
    listed = set(api_names())
    for name in st.__all__:
        thing = getattr(st, name)
        inside = [n for n in getattr(thing, "__all__", []) if callable(getattr(thing, n))]
        assert {f"spacetsiv.{n}" for n in [f"{name}.{n}" for n in inside] or [name]} <= listed


def test_the_api_page_lists_every_exported_function():
    listed = [entry(name).thing for name in api_names()]
    for module in map(module_of, sources()):
        if not module.__name__.startswith("spacetsiv.cli"):
            for thing in (getattr(module, name) for name in module.__all__):
                assert thing in listed or not inspect.isfunction(thing), thing.__name__


def needed_sections(one):
    if one.kind == "property":
        return set()
    if one.kind != "class":
        returns = inspect.signature(one.thing).return_annotation not in (None, "None")
        return {"Returns", "Examples"} if returns else {"Examples"}
    if one.name in MADE_BY_USERS:
        return {"Parameters", "Examples"}
    has_fields = dataclasses.is_dataclass(one.thing) or hasattr(one.thing, "_fields")
    return {"Attributes"} if has_fields else set()


@pytest.mark.parametrize("name", api_names())
def test_an_api_entry_says_what_it_returns_and_its_examples_run(name, tmp_path, monkeypatch):
    plt.switch_backend("agg")
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    for one in (whole := entry(name), *whole.members):
        assert one.sections[""].strip(), f"{one.name} has no docstring"
        assert not (lacking := needed_sections(one) - set(one.sections)), (one.name, lacking)
        assert ">>> " in one.sections.get("Examples", ">>> "), one.name
        (folder := tmp_path / one.name).mkdir()
        monkeypatch.chdir(folder)
        names, text, report = dict(st=st, np=np, pd=pd), inspect.getdoc(one.thing), []
        examples = doctest.DocTestParser().get_doctest(text, names, one.name, None, 0)
        failed = runner.run(examples, out=report.append).failed
        plt.close("all")
        assert not failed, "".join(report)


def test_every_saved_figure_has_a_description():
    lacking = set()
    for page in pages():
        for cell in code_cells(page):
            kinds = [kind for output in cell.outputs for kind in output.get("data", {})]
            directives, _ = split(cell.source)
            is_shown = any(kind.startswith("image/") for kind in kinds) and "hide" not in directives
            if is_shown and not directives.get("fig-alt"):
                lacking.add(page.stem)
    assert not lacking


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
