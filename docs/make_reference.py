"""Writes the reference pages from the docstrings: ``python docs/make_reference.py``."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

_NOTE = "<!-- make_reference.py writes this page from the docstrings. Edit those. -->"
_MAIN = """# API reference

The names on this page and on [that of the glp layer](glp-reference.md) are the public interface.
Every other module is private."""
_GLP = """# Reference of the glp layer

These are the names in `pyomo_glpk_bc.glp`. [The glp layer](glp.md) says how they differ from
GLPK's."""


def _text(thing: Any) -> str:
    return (inspect.getdoc(thing) or "").replace("``", "`")


def _arguments(function: Any) -> str:
    """As they are written in the source, without annotations and without ``self``."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    assert isinstance(definition, ast.FunctionDef)
    for node in ast.walk(definition.args):
        if isinstance(node, ast.arg):
            node.annotation = None
    return re.sub(r"^self(, /)?(, |$)", "", ast.unparse(definition.args))


def _fields(kind: type) -> Iterator[str]:
    """Its annotated attributes, each with the ``#:`` comment above it."""
    pattern = r"^((?:    #: .*\n)*)    ([a-z]\w*): .*[^,\n]$"
    source = re.sub(r'(?s)""".*?"""', "", inspect.getsource(kind))
    for comment, name in re.findall(pattern, source, re.MULTILINE):
        text = " ".join(line.strip("#: ") for line in comment.splitlines()).replace("``", "`")
        yield f"- `{name}`" + (f": {text}" if text else "")


def _members(kind: type) -> Iterator[str]:
    yield from _fields(kind)
    for name, member in vars(kind).items():
        is_value = isinstance(member, property | cached_property)
        if not name.startswith("_") and (is_value or inspect.isfunction(member)):
            title = name if is_value else f"{name}({_arguments(member)})"
            text = textwrap.indent((member.__doc__ and _text(member)) or "", "  ").strip()
            yield f"- `{title}`" + (f": {text}" if text else "")


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if not inspect.isclass(thing):
        yield f"`{name}({_arguments(thing)})`"
        yield _text(thing)
        return
    yield _text(thing)
    ours = [each for each in thing.__mro__ if each.__module__.startswith("pyomo_glpk_bc")]
    yield "\n".join(line for kind in ours for line in _members(kind))


def _section(module: ModuleType, names: list[str]) -> Iterator[str]:
    yield f"## {module.__name__}"
    things = {name: getattr(module, name) for name in names}
    for name, thing in things.items():
        if callable(thing):
            yield from _entry(name, thing)
    if constants := [name for name, thing in things.items() if isinstance(thing, int | float)]:
        yield "### Constants"
        yield textwrap.fill(", ".join(f"`{name}`" for name in constants), 100)


def pages() -> dict[str, str]:
    names = ("", ".graphs", ".pulp", ".glp")
    package, graphs, pulp, glp = (import_module(f"pyomo_glpk_bc{name}") for name in names)
    main = [*_section(package, package.__all__), *_section(graphs, graphs.__all__)]
    parts = {
        "reference.md": [_MAIN, *main, *_section(pulp, ["GLPK_BC"])],
        "glp-reference.md": [_GLP, *_section(glp, glp.__all__)],
    }
    return {name: "\n\n".join(filter(None, [_NOTE, *each])) + "\n" for name, each in parts.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        Path(__file__).with_name(name).write_text(text, encoding="utf-8")
