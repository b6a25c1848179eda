"""Write README.md, and its figures, from the saved cells of nbs/index.ipynb."""

import base64
import re
import shutil
from pathlib import Path

import nbformat
from cells import split

FIGURES = Path("nbs/index_files")


def render(cell: nbformat.NotebookNode) -> list[str]:
    """The Markdown blocks of one cell."""
    if cell.cell_type == "markdown":
        return [re.sub(r"\]\((?!\w+:|#)", "](nbs/", cell.source).replace("](nbs/../", "](")]
    directives, code = split(cell.source)
    if "hide" in directives:
        return []
    blocks = [] if directives.get("echo") is False else [f"```python\n{code}\n```"]
    for output in cell.outputs:
        if "image/png" in output.get("data", {}):
            figure = FIGURES / f"figure-{len(list(FIGURES.iterdir())) + 1}.png"
            figure.write_bytes(base64.b64decode(output.data["image/png"]))
            alt = re.sub(r"[][\\]", r"\\\g<0>", directives.get("fig-alt", ""))
            blocks.append(f"![{alt}]({figure.as_posix()})")
        else:
            blocks.append(f"```\n{(output.get('text') or output.data['text/plain']).rstrip()}\n```")
    return blocks


if __name__ == "__main__":
    shutil.rmtree(FIGURES, ignore_errors=True)
    FIGURES.mkdir()
    cells = nbformat.read("nbs/index.ipynb", 4).cells
    notice = "<!-- Generated from nbs/index.ipynb by `make export`. -->"
    text = "\n\n".join([notice, *(block for cell in cells for block in render(cell))])
    Path("README.md").write_text(text + "\n", encoding="utf-8")
