"""Sphinx's settings, for tools/website.py."""

import sys
from importlib.metadata import version as installed
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project, release = "spacetsiv", installed("spacetsiv")
author = copyright = "The spacetsiv developers"
extensions = ["myst_nb", "sphinx_copybutton", "sphinx-mathjax-offline", "passages"]
exclude_patterns = ["_build"]

nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Solution", "Hide the solution"
myst_enable_extensions = ["dollarmath", "deflist"]
myst_heading_anchors = 2
smartquotes_action = "qe"  # two hyphens are a flag, not a dash
copybutton_exclude = ".linenos, .gp, .go"  # an example is copied without its prompts and output

toc_object_entries_show_parents = "hide"
maximum_signature_line_length = 1000

html_theme, html_title = "sphinx_book_theme", "spacetsiv"
html_theme_options = {
    "collapse_navbar": True,
    "navbar_persistent": [],  # the sidebar has the search box
    "use_download_button": False,
    "show_toc_level": 1,
}
html_context = {"default_mode": "light"}
templates_path = ["templates"]
html_static_path = ["static", "../../nbs/assets"]
html_css_files, html_js_files = ["pages.css", "site.css"], ["wide.js"]
html_copy_source = html_use_index = False
