"""Write docs/reference/ from the docstrings. A test holds that the two agree."""

import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .docstrings import (
    Docstring,
    attributes,
    is_called,
    is_ours,
    meanings,
    members,
    parameters,
    public_names,
)

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
_WIDTH = 88  # of a signature


def pages() -> dict[str, str]:
    """Each page's text, by its file's name."""
    names = public_names()
    homes = {
        thing: package
        for package, (exported, returned) in names.items()
        for thing in exported + returned
        if isinstance(thing, type)
    }
    texts = {}
    for package, (exported, returned) in names.items():
        blocks = filter(None, _page(package, exported, returned, list(homes)))
        texts[f"{package}.md"] = _linked("\n\n".join(blocks), package, homes) + "\n"
    return texts


def _page(
    package: str, exported: list[Any], returned: list[type], classes: list[type]
) -> Iterator[str]:
    yield f"# {package}"
    yield "<!-- Made from the docstrings by `python -m tools.reference`. Edit those instead. -->"
    yield _prose(Docstring.of(sys.modules[package]).prose)
    yield " · ".join(f"[{thing.__name__}](#{thing.__name__.lower()})" for thing in exported)
    for thing in exported:
        yield f"## {thing.__name__}"
        owner = thing if isinstance(thing, type) else None
        yield from _entry(thing.__name__, thing, owner, package)
        if owner:
            yield from _members(owner, package, classes, "###")
    if returned:
        yield "## What they return"
    for kind in returned:
        yield f"### {kind.__name__}"
        yield _prose(Docstring.of(kind).prose)
        yield from _members(kind, package, classes, "####")


def _entry(name: str, function: Any, owner: type | None, package: str) -> Iterator[str]:
    docstring = Docstring.of(function)
    if is_called(function):
        yield f"```py\n{_signature(name, function)}\n```"
    yield _prose(docstring.prose)
    if is_called(function):
        yield _table("Argument", meanings(function, owner, package))
    yield _table("Raises", docstring.entries("Raises"))
    yield _prose(docstring.example)


def _members(kind: type, package: str, classes: list[type], level: str) -> Iterator[str]:
    if bases := [base for base in kind.__mro__[1:] if base in classes]:
        yield f"It has all the members of `{bases[0].__name__}`."
    yield _table("Attribute", attributes(kind, classes))
    for name, method in members(kind, classes):
        if callable(method):
            yield f"{level} {kind.__name__}.{name}"
            called = f"{kind.__name__}.{name}" if inspect.ismethod(method) else name
            yield from _entry(called, method, kind, package)


def _signature(name: str, function: Any) -> str:
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters(function)])
    text = f"{name}{bare}"
    for p in bare.parameters.values():
        if isinstance(p.default, float) and is_ours(type(p.default)):  # it marks "not given"
            text = text.replace(f"{p.name}={p.default}", f"{p.name}=<its own>")
    for key, field in getattr(function, "__dataclass_fields__", {}).items():
        if isinstance(field.default_factory, type):
            text = text.replace(f"{key}=<factory>", f"{key}={field.default_factory.__name__}()")
    first, *pieces = re.split(r"(?<=,) (?=[*\w]+[=,)])", text)
    lines = [first]
    for piece in pieces:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += " " + piece
        else:
            lines.append("    " + piece)
    return "\n".join(lines)


def _table(title: str, rows: dict[str, str]) -> str:
    """Names that have one description share a row."""
    names: dict[str, list[str]] = {}
    for name, meaning in rows.items():
        names.setdefault(_inline(meaning).replace("|", "&#124;"), []).append(f"`{name}`")
    lines = [f"| {', '.join(some)} | {meaning} |" for meaning, some in names.items()]
    return "\n".join([f"| {title} | Meaning |", "|---|---|", *lines]) if lines else ""


def _inline(text: str) -> str:
    return text.replace("``", "`")


def _prose(text: str) -> str:
    return "\n\n".join(
        f"```pycon\n{paragraph}\n```" if paragraph.startswith(">>>") else _inline(paragraph)
        for paragraph in re.split(r"\n{2,}", text)
    )


def _linked(text: str, package: str, homes: dict[type, str]) -> str:
    """With a link wherever a class is named."""
    for kind, home in homes.items():
        page, name = "" if home == package else f"{home}.md", kind.__name__
        text = re.sub(rf"`(?:[a-z.]+\.)?{name}`", rf"[\g<0>]({page}#{name.lower()})", text)
    return text


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file, text in pages().items():
        (FOLDER / file).write_text(text, encoding="utf-8", newline="\n")
