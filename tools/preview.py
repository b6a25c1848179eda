"""Write a plain HTML preview of the docs to _docs, from the notebooks' saved outputs.

It needs no network and no script: formulas become MathML.
"""

import ast
import os
import re
import shutil
from html import escape
from pathlib import Path

import mistune
import nbformat
from latex2mathml.converter import convert
from notebooks import NBS, ROOT, pages
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

SECTIONS = {
    "tutorials": "The course",
    "howto": "How-to",
    "paper": "The paper",
    "reference": "Reference",
} | {
    f"api/{folder}": f"Source: {folder}"
    for folder in "stats method robust analysis io simulation views scans cli kernels base".split()
}
STYLE = """
body { margin: 0; display: flex; font: 16px/1.55 system-ui, sans-serif; color: #222; }
nav { flex: 0 0 17em; padding: 1em; background: #f5f6f7; font-size: 14px; }
nav a { display: block; padding: 0.15em 0; } nav summary { font-weight: bold; margin-top: 0.8em; }
nav [aria-current] { color: #222; font-weight: bold; }
main { min-width: 0; max-width: 54em; padding: 1em 2.5em 4em; }
a { color: #0063a0; text-decoration: none; } img { max-width: 100%; }
pre { overflow-x: auto; padding: 0.7em; font-size: 13px; line-height: 1.4; background: #f8f8f8; }
.output { overflow-x: auto; font-size: 14px; } .output pre { background: none; margin: 0; }
table { border-collapse: collapse; border: 0; margin: 0.8em 0; }
th, td { border: 0; border-bottom: 1px solid #ddd; padding: 0.25em 0.7em; text-align: left; }
blockquote { margin: 0; color: #555; font-size: 110%; } summary { cursor: pointer; }
math { font-family: 'Latin Modern Math', 'STIX Two Math', 'DejaVu Math TeX Gyre', math; }
mover > mo:last-child { margin-bottom: 0.12em; }
math[display=block] { margin: 1em 0; overflow-x: auto; padding: 2px; }
@media (max-width: 50em) { body { flex-direction: column-reverse; } main { padding: 1em; } }
"""
MARKDOWN = mistune.create_markdown(escape=False, plugins=["table"])


def prose(source: str) -> str:
    """Markdown with formulas and links to notebooks, as HTML."""
    formulas: list[str] = []

    def set_aside(match: re.Match) -> str:
        if match[0].startswith("`"):
            return match[0]
        formulas.append(convert(match[1] or match[2], display="block" if match[1] else "inline"))
        return f"\ue000{len(formulas) - 1}\ue001"

    html = MARKDOWN(re.sub(r"(?s)```.*?```|`[^`]*`|\$\$(.+?)\$\$|\$(.+?)\$", set_aside, source))
    html = re.sub(r'(href="[^":]*)\.ipynb', r"\1.html", str(html))
    return re.sub("\ue000(\\d+)\ue001", lambda match: formulas[int(match[1])], html)


def code(source: str) -> str:
    """Highlighted Python."""
    return highlight(source, PythonLexer(), HtmlFormatter())


def interface(nodes: list[ast.stmt], owner: str = "") -> str:
    """The signatures and docstrings of the public functions and classes among some statements."""
    parts = []
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node):
            if node.name.startswith("_"):
                continue
            members = node.body if isinstance(node, ast.ClassDef) else []
            callers = [node] if not members else [m for m in members if _is_init(m)]
            arguments = "".join(f"({ast.unparse(caller.args)})" for caller in callers)
            title = escape(owner + node.name + re.sub(r"\((self|cls)(, )?", "(", arguments))
            text = escape(ast.get_docstring(node) or "")
            parts.append(f"<p><code><b>{title}</b></code></p><pre>{text}</pre>")
            parts.append(interface(members, f"{node.name}."))
    return "".join(parts)


def _is_init(node: ast.stmt) -> bool:
    return isinstance(node, ast.FunctionDef) and node.name == "__init__"


def output(item: nbformat.NotebookNode) -> str:
    """One saved output."""
    data = item.get("data", {"text/plain": item.get("text", "")})
    if "image/png" in data:
        return f'<img alt="Figure" src="data:image/png;base64,{data["image/png"]}">'
    if "text/markdown" in data:
        return prose(data["text/markdown"])
    return data.get("text/html") or f"<pre>{escape(data.get('text/plain', ''))}</pre>"


def cell_html(cell: nbformat.NotebookNode) -> str:
    """One cell, as its nbdev and Quarto directives ask."""
    if cell.cell_type == "markdown":
        return prose(cell.source)
    directives = set(re.findall(r"(?m)^#\| (.*)$", cell.source))
    source = re.sub(r"(?m)^#\| .*\n?", "", cell.source)
    if "hide" in directives or not source:
        return ""
    if directives & {"export", "exporti"}:
        public = interface(ast.parse(source).body) if "export" in directives else ""
        return f"{public}<details><summary>Source</summary>{code(source)}</details>"
    shown = "" if "echo: false" in directives else code(source)
    shown += "".join(f'<div class="output">{output(item)}</div>' for item in cell.outputs)
    folded = "code-fold: true" in directives
    return f"<details><summary>Solution</summary>{shown}</details>" if folded else shown


def navigation(current: Path, titles: dict[Path, str]) -> str:
    """Links to all pages, with the current section open."""

    def link(page: Path) -> str:
        target = Path(os.path.relpath(page.with_suffix(".html"), current.parent)).as_posix()
        return f'<a href="{target}"{" aria-current" * (page == current)}>{escape(titles[page])}</a>'

    parts = [link(NBS / "index.ipynb")]
    for folder, title in SECTIONS.items():
        is_open = current.is_relative_to(NBS / folder) or folder == "tutorials"
        links = "".join(map(link, pages(NBS / folder)))
        parts.append(f"<details{' open' * is_open}><summary>{title}</summary>{links}</details>")
    return "".join(parts)


def build(target: Path) -> None:
    """Write every page."""
    notebooks = {page: nbformat.read(page, 4) for page in pages()}
    titles = {page: nb.cells[0].source.split("\n")[0][2:] for page, nb in notebooks.items()}
    style = STYLE + HtmlFormatter().get_style_defs(".highlight")
    for page, notebook in notebooks.items():
        file = target / page.relative_to(NBS).with_suffix(".html")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(
            '<!DOCTYPE html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(titles[page])}</title><style>{style}</style>"
            f"<nav>{navigation(page, titles)}</nav>"
            f"<main>{''.join(map(cell_html, notebook.cells))}</main></html>",
            encoding="utf-8",
        )


if __name__ == "__main__":
    shutil.rmtree(ROOT / "_docs", ignore_errors=True)
    build(ROOT / "_docs")
    print("Quarto is not installed, so this is the plain preview: _docs/index.html")
