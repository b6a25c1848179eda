"""Build the site in _docs with Sphinx, from the notebooks' saved outputs.

The notebooks are written for nbdev and Quarto. A copy of them is translated for myst-nb, and given
a table of contents and the docstrings of the API. Any warning, such as a broken link, is an error.
"""

import inspect
import pkgutil
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat
from cells import download, linked, split
from docstrings import API, Entry, api_names, entry
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from notebooks import NBS, ROOT, pages

SECTIONS = {
    "tutorials": "The course",
    "howto": "How-to",
    "paper": "The paper",
    "reference": "Reference",
}
FOLDERS = "stats method robust regions analysis io simulation views scans cli kernels base".split()
ROOMS = ("tables", "columns", "ld", "harmonise")  # of io, in the order of the data
TAGS = {
    ("echo", False): "remove-input",
    ("output", False): "remove-output",
    ("code-fold", True): "hide-cell",
}


def described(one: Entry) -> str:
    """An entry of the API page as a directive, with those of its members inside."""
    is_member = one.kind in ("method", "property")
    name, fence = (one.name.rpartition(".")[2], "`" * 4) if is_member else (one.name, "`" * 5)
    head = f"{fence}{{py:{one.kind}}} {name}{one.arguments}"
    return "\n\n".join([head, one.markdown, *map(described, one.members), fence])


def translated(cell: NotebookNode, documented: set[str]) -> list[NotebookNode]:
    """One cell, with its directives as metadata; none if it is hidden."""
    if cell.cell_type == "markdown":
        cell.source = linked(cell.source, documented, "{{py:obj}}`{text} <{target}>`")
        return [cell]
    directives, cell.source = split(cell.source)
    cell.metadata = {"tags": [TAGS[one] for one in directives.items() if one in TAGS]}
    if "fig-alt" in directives:
        cell.metadata["mystnb"] = {"image": {"alt": directives["fig-alt"]}}
    return [cell] if cell.source and "hide" not in directives else []


def toctree(entries: list[str], *options: str) -> str:
    """A table of contents."""
    return "\n".join(["```{toctree}", *options, "", *entries, "```", ""])


def _room(page: Path) -> int:
    return ROOMS.index(page.parent.name) if page.parent.name in ROOMS else 0


def names_in(folder: Path) -> list[str]:
    """A folder's pages, with its own before those of its subfolders."""
    found = sorted(pages(folder), key=lambda page: (len(page.parts), _room(page)))
    return [f"/{page.relative_to(NBS).with_suffix('').as_posix()}" for page in found]


def contents(source: Path) -> NotebookNode:
    """The cell that makes the sidebar. Each folder of the source gets a page of its own."""
    for folder in FOLDERS:
        summary = inspect.getdoc(pkgutil.resolve_name(f"spacetsiv.{folder}"))
        listing = toctree(names_in(NBS / "api" / folder), ":maxdepth: 1")
        text = f"# {folder}\n\n{summary}\n\n{listing}"
        (source / "api" / f"{folder}.md").write_text(text, encoding="utf-8")
    parts = {title: names_in(NBS / folder) for folder, title in SECTIONS.items()}
    parts["Source"] = [f"/api/{folder}" for folder in FOLDERS]
    trees = (toctree(names, ":hidden:", f":caption: {title}") for title, names in parts.items())
    return new_markdown_cell("\n".join(trees))


def stage(source: Path) -> None:
    """Write the pages as Sphinx reads them."""
    documented = set(api_names())
    (source / "api").mkdir()
    for page in pages():
        notebook, cells = nbformat.read(page, 4), []
        for cell in notebook.cells:
            cells += translated(cell, documented)
            if page == API:
                cells += [new_markdown_cell(described(entry(n))) for n in api_names(cell.source)]
        if page.parent.name == "tutorials":
            cells.insert(1, new_markdown_cell(download(page.name)))
        notebook.cells = [*cells, contents(source)] if page == NBS / "index.ipynb" else cells
        notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "python"}
        target = source / page.relative_to(NBS)
        target.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, target)


def sphinx(source: Path, target: Path) -> subprocess.CompletedProcess:
    """Run Sphinx on staged pages. It reports its warnings on standard error."""
    options = ["--quiet", "--fail-on-warning", "--conf-dir", ROOT / "tools/sphinx"]
    command = [sys.executable, "-m", "sphinx", *options, source, source / "_build" / "html"]
    done = subprocess.run(command, stderr=subprocess.PIPE, text=True)
    if not done.returncode:
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(command[-1], target, ignore=shutil.ignore_patterns(".doctrees"))
    return done


def build(target: Path) -> None:
    """Replace the site at `target`, or exit with Sphinx's warnings."""
    with tempfile.TemporaryDirectory() as folder:
        stage(Path(folder))
        if (done := sphinx(Path(folder), target)).returncode:
            sys.exit(done.stderr.replace(folder, "nbs"))


if __name__ == "__main__":
    build(ROOT / "_docs")
    print("The site is _docs/index.html")
