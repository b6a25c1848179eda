"""What both builders of the site, and the README, do with a notebook's cells."""

import base64
import json
import re
import tempfile
from pathlib import Path

import yaml


def split(source: str) -> tuple[dict[str, object], str]:
    """A cell's directives, with their values as Quarto reads them, and its code."""
    directive = re.compile(r"(?m)^#\| ([\w-]+):?(.*)\n?")
    found = {name: yaml.safe_load(value) for name, value in directive.findall(source)}
    return found, directive.sub("", source)


def linked(text: str, documented: set[str], form: str) -> str:
    """Markdown in which each `st.name` leads to its entry, unless it is in a link or a block.

    `form` is a link in the builder's syntax, with the fields `text` and `target`.
    """

    def link(match: re.Match) -> str:
        target = f"spacetsiv.{match[1]}"
        is_known = target in documented
        return form.format(text=f"st.{match[1]}", target=target) if is_known else match[0]

    return re.sub(r"(?s)```.*?```|\[[^\[\]]*\]\(|`st\.([\w.]+)`", link, text)


def download(lesson: str) -> str:
    """A link to a lesson as `spacetsiv course --solutions` writes it, less its outputs.

    The link itself holds the notebook. A file would be one more page to Quarto.
    """
    from spacetsiv.cli.course import write_course  # the README is written without the package

    with tempfile.TemporaryDirectory() as folder:
        write_course(folder, solutions=True)
        notebook = json.loads(Path(folder, lesson).read_bytes())
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
    content = base64.b64encode(json.dumps(notebook, indent=1).encode()).decode()
    address = f"data:application/x-ipynb+json;base64,{content}"
    words = "Download this lesson as a notebook"
    return f'<p class="lesson"><a download="{lesson}" href="{address}">{words}</a></p>'
