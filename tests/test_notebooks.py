"""Every page runs. The course does so in fresh kernels; the rest as scripts, which is quicker."""

import runpy

import matplotlib
import matplotlib.pyplot as plt
import pytest
from notebooks import NBS, code_of, execute, missing_data, pages


@pytest.mark.parametrize("page", pages(), ids=lambda page: str(page.relative_to(NBS)))
def test_page_runs(page, tmp_path, monkeypatch):
    if absent := missing_data(page):
        pytest.skip(f"the {absent[0]} data are absent; the page keeps its saved output")
    if page.parent.name == "tutorials":
        outputs = [output for cell in execute(page).cells for output in cell.get("outputs", [])]
        assert any("image/png" in output.get("data", {}) for output in outputs)
        return
    script = tmp_path / "page.py"
    script.write_text(code_of(page), encoding="utf-8")
    monkeypatch.chdir(page.parent)
    matplotlib.use("agg")
    try:
        runpy.run_path(str(script), run_name="__main__")
    finally:
        plt.close("all")
