"""The entries of the API page, in Markdown that both builders read."""

import inspect
import pkgutil
import re
from functools import cached_property
from typing import NamedTuple

import nbformat
from notebooks import NBS

API = NBS / "reference" / "api.ipynb"
# Our docstrings describe each name after a colon, where NumPy's give its type.
NAMES = r"[\w*.]+(?:, [\w*.]+)*"

# Members that only the solvers use. They lack an underscore because other modules call them.
INTERNAL = {f"spacetsiv.SummaryStats.{key}" for key in ("whitened", "problem", "whole_problem")}


class Entry(NamedTuple):
    """One function, class or member. Its `kind` is the name of a directive of Sphinx's."""

    kind: str
    name: str
    thing: object
    members: tuple["Entry", ...] = ()

    @property
    def sections(self) -> dict[str, str]:
        """The parts of the docstring by their headings. The first has none."""
        parts = ["", *re.split(r"(?m)^(\w.*)\n-{3,}\n", inspect.getdoc(self.thing) or "")]
        return dict(zip(parts[::2], parts[1::2]))

    @property
    def arguments(self) -> str:
        """The signature without types. A class has one only if its user gives it parameters."""
        called = self.kind in ("function", "method") or "Parameters" in self.sections
        if not called:
            return ""
        shown = [
            one.replace(annotation=one.empty)
            for one in inspect.signature(self.thing).parameters.values()
            if one.name != "self" and not one.name.startswith("_")
        ]
        return str(inspect.Signature(shown))

    @property
    def markdown(self) -> str:
        """The docstring, with its names as lists and its examples as code."""
        blocks = []
        for heading, text in self.sections.items():
            blocks += [f"**{_escaped(heading)}**"] * bool(heading)
            blocks += map(_paragraph, _paragraphs(text))
        return "\n\n".join(blocks)


def _paragraphs(text: str) -> list[str]:
    """Each described name is a paragraph, and an example starts at its first prompt."""
    found = []
    for paragraph in re.split(r"\n\n+", text.strip("\n")):
        prose, *example = re.split(r"(?m)^(?=>>> )", paragraph, maxsplit=1)
        found += re.split(rf"\n(?={NAMES} : )", prose)
        found += example
    return [one for one in found if one.strip()]


def _escaped(text: str) -> str:
    """Plain text, in which only backticks are markup."""
    return re.sub(r"(`[^`]*`)|([\\*_$<\[\]^~@\"]|-(?=-))", lambda m: m[1] or f"\\{m[2]}", text)


def _paragraph(text: str) -> str:
    if text.startswith((">>> ", "    ")):
        return f"```{'pycon' if text.startswith('>') else 'text'}\n{text}\n```"
    if not (names := re.match(f"({NAMES}) : ", text)):
        return _escaped(re.sub(r"\n +", "\n", text))
    term = ", ".join(f"`{name}`" for name in names[1].split(", "))
    return f"{term}\n:   {_escaped(' '.join(text[names.end() :].split()))}"


def entry(name: str) -> Entry:
    """The entry for a full name, with a class's public methods and properties."""
    thing = pkgutil.resolve_name(name)
    if not inspect.isclass(thing):
        return Entry("function", name, thing)
    ours = [base for base in reversed(thing.__mro__) if base.__module__.startswith("spacetsiv")]
    members = []
    for key in dict.fromkeys(key for base in ours for key in vars(base) if key[0] != "_"):
        member = getattr(thing, key, None)
        if inspect.isroutine(member) or isinstance(member, property | cached_property):
            kind = "method" if callable(member) else "property"
            is_field = key in getattr(thing, "__dataclass_fields__", ())
            members += [] if is_field else [Entry(kind, f"{name}.{key}", member)]
    return Entry("class", name, thing, tuple(one for one in members if one.name not in INTERNAL))


def api_names(text: str | None = None) -> list[str]:
    """The full names of the objects that the API page lists, or this part of it."""
    if text is None:
        text = " ".join(cell.source for cell in nbformat.read(API, 4).cells)
    return [f"spacetsiv.{name}" for name in re.findall(r"\[`(?:st|spacetsiv)\.([\w.]+)`\]", text)]
