"""What `nbdev-docs` adds to each page, so that Quarto's site holds what Sphinx's does.

pyproject.toml turns off nbdev's hiding of exported cells, and its docstrings on each page.
"""

from pathlib import Path

from cells import download, linked, split
from docstrings import API, Entry, api_names, entry
from fastcore.basics import AttrDict
from fastcore.nbio import mk_cell


def described(one: Entry, level: int = 3) -> str:
    """An entry of the API page as a section, with those of its members inside."""
    title = one.name if level == 3 else ".".join(one.name.split(".")[-2:])
    blocks = [f"{'#' * level} `{title}` {{#{one.name}}}"]
    if one.arguments:
        blocks.append(f"```{{.python .code-overflow-wrap}}\n{title}{one.arguments}\n```")
    blocks.append(one.markdown.replace("```pycon", "```python"))
    return "\n\n".join([*blocks, *(described(member, level + 1) for member in one.members)])


def translate(notebook: AttrDict) -> None:
    """Change a notebook in place, once nbdev has made its first cell the front matter."""
    page, documented, cells = Path(notebook.path_).resolve(), set(api_names()), []
    for cell in notebook.cells:
        listed = api_names(cell.source) if page == API else []
        if cell.cell_type == "markdown":
            form = "[`{text}`](/reference/api.ipynb#{target})"
            cell.source = linked(cell.source, documented, form)
        if cell.cell_type != "code" or split(cell.source)[1]:
            cells.append(cell)
        cells += [mk_cell(described(entry(name)), "markdown") for name in listed]
    if page.parent.name == "tutorials":
        cells.insert(1, mk_cell(f"```{{=html}}\n{download(page.name)}\n```", "markdown"))
    notebook.cells = cells
