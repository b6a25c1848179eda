"""Leads `nbdev-docs`, which imports only from installed packages, to a clone's tools/quarto.py."""

import sys
from importlib import import_module
from pathlib import Path


class ForQuarto:
    """The nbdev processor that pyproject.toml names."""

    def __init__(self, nb: object) -> None:
        self.nb = nb

    def end(self) -> None:
        if (tools := str(Path(__file__).parents[1] / "tools")) not in sys.path:
            sys.path.insert(0, tools)
        import_module("quarto").translate(self.nb)
