"""The README repeats the evidence pages word for word, so a rerun cannot leave it stale."""

import re

import nbformat
import pytest
from notebooks import NBS, ROOT

PAGES = [*NBS.glob("reference/*calibration.ipynb"), NBS / "reference" / "performance.ipynb"]


def plain(text):
    """Text without links, labels in bold, or line breaks."""
    text = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", re.sub(r"\*\*.*?\*\*", "", text))
    return " ".join(re.sub(r"(?<=\w-)\n", "", text).split())


def sentences(text):
    return re.split(r"(?<=\.) (?=[A-Z`])", plain(text))


def section(heading):
    """The paragraphs and bullets under a heading of the README."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    lines = readme.split(f"\n## {heading}\n")[1].split("\n## ")[0].splitlines()
    return [line.removeprefix("- ") for line in lines if line]


@pytest.fixture(scope="module")
def printed():
    """The sentences in the saved outputs of the evidence pages."""
    cells = [cell for page in PAGES for cell in nbformat.read(page, 4).cells]
    outputs = [output.get("text", "") for cell in cells for output in cell.get("outputs", [])]
    return {sentence for text in outputs for sentence in sentences(text)}


@pytest.mark.parametrize(
    ("heading", "figure"), [("Headline figures", r"\d"), ("Limits", r"\d%|\d of \d")]
)
def test_each_sentence_with_a_figure_is_printed_by_an_evidence_page(heading, figure, printed):
    claims = [one for line in section(heading) for one in sentences(line) if re.search(figure, one)]
    assert claims or heading == "Limits"
    assert [claim for claim in claims if claim not in printed] == []
