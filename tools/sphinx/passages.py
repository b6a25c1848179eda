"""A Sphinx extension that lists the text of each section and API entry, for static/search.js.

The list is a script, since a page that is opened from a folder may fetch no other kind of file.
"""

import html
import json
import re
from collections.abc import Iterator
from pathlib import Path

from docutils import nodes
from docutils.utils.math import tex2unichar
from sphinx import addnodes
from sphinx.application import Sphinx

PASSAGES = (nodes.section, addnodes.desc)
UNREAD = (nodes.title, nodes.image, nodes.comment, addnodes.desc_signature, *PASSAGES)
SYMBOLS = tex2unichar.mathalpha | tex2unichar.mathbin | tex2unichar.mathrel | tex2unichar.mathop
found: dict[str, list[dict[str, str]]] = {}


def text_of(node: nodes.Node) -> str:
    """What a reader sees of a node, without the passages inside it and the folded solutions."""
    if isinstance(node, nodes.Text):
        return node.astext()
    if isinstance(node, UNREAD) or "tag_hide-cell" in node["classes"]:
        return ""
    if isinstance(node, nodes.raw):
        return html.unescape(re.sub(r"(?s)<(style|script)\b.*?</\1>|<[^>]*>", " ", node.astext()))
    if isinstance(node, nodes.math | nodes.math_block):
        return re.sub(r"\\([a-zA-Z]+|.)|[{}]", lambda m: SYMBOLS.get(m[1], ""), node.astext())
    text = "".join(map(text_of, node.children))
    return text if isinstance(node, nodes.Inline) else f" {text} "


def passages(tree: nodes.document, address: str) -> Iterator[dict[str, str]]:
    """The address, the titles and the text of each passage of a page."""
    page = tree.next_node(nodes.title)
    for node in tree.findall(lambda node: isinstance(node, PASSAGES)):
        head = node.next_node(addnodes.desc_signature if node.tagname == "desc" else nodes.title)
        anchor = (node["ids"] or head["ids"])[0]
        yield {
            "address": address if head is page else f"{address}#{anchor}",
            "page": page.astext(),
            "title": anchor if node.tagname == "desc" else head.astext(),
            "text": " ".join("".join(map(text_of, node.children)).split()),
        }


def collect(app: Sphinx, tree: nodes.document, name: str) -> None:
    found[name] = list(passages(tree, app.builder.get_target_uri(name)))


def write(app: Sphinx, error: Exception | None) -> None:
    listed = json.dumps([passage for name in sorted(found) for passage in found[name]])
    Path(app.outdir, "passages.js").write_text(f"const PASSAGES = {listed};\n", encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", collect)
    app.connect("build-finished", write)
