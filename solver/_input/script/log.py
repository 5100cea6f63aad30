"""Turn gmsh's log into one message about the user's own file."""

import re
from pathlib import Path
from typing import Any

from solver._common.errors import InputError
from solver._input.groups import Group

from .copies import Copies, Copy
from .guard import PREFIX, refusal

_PLACED = re.compile(r"'(?P<file>.*)', line (?P<line>\d+) ?: (?P<text>.*)", re.DOTALL)
_MISSING = re.compile(r"unknown (curve|line|surface) (-?\d+) in physical \w+ (\d+)", re.IGNORECASE)
_RENUMBERED = ". Boolean operations renumber things; select them with In BoundingBox"
_ENDS_A_STATEMENT = (";", "}", "{", ",", "[", "(", "EndIf", "EndFor", "Else", "Return")


def check_log(model: dict[str, Any], path: Path, copies: Copies) -> None:
    """Raise the first thing that went wrong, for the rest usually follows from it."""
    entries = [entry.partition(":") for entry in model["log"]]
    problems = [
        text.strip()
        for level, _, text in entries
        if level == "Error" or _MISSING.search(text) or "Unable to open file" in text
    ]
    if not problems:
        return
    first = problems[0]
    if missing := _MISSING.search(first):
        raise _missing_entity(missing, model, path, copies)
    # A kernel's complaint has no place, but the parser's that follows it does.
    placed = next(filter(None, map(_PLACED.fullmatch, problems[:2])), None)
    copy = _copy_named(placed["file"], copies) if placed else None
    if placed is None or copy is None or not copy.lines:
        separator = ", " if first.startswith("line ") else ": "
        raise InputError(f"{path}{separator}{first.replace(PREFIX, '')}")

    index = min(int(placed["line"]), len(copy.lines)) - 1
    line = copy.lines[index]
    text = placed["text"]
    if command := re.match(rf"Unknown command '{PREFIX}(\w+)", text):
        raise refusal(
            copy.original, line, command[1], "run as a command, and is not known to be harmless"
        )
    if placed.string != first:
        text += f" ({first})"
    if text.startswith("syntax error") and index > 0:
        before = copy.lines[index - 1]
        if before != line and copy.line_ends.get(before) not in _ENDS_A_STATEMENT:
            text += f". Is a semicolon missing at the end of line {before}?"
    raise InputError(f"{copy.original}, line {line}: {text.replace(PREFIX, '')}")


def _copy_named(file: str, copies: Copies) -> Copy | None:
    return copies.files.get(copies.folder / Path(file).name)


def _missing_entity(
    found: re.Match[str], model: dict[str, Any], path: Path, copies: Copies
) -> InputError:
    kind, tag, number = found.groups()
    dim = 2 if kind.lower() == "surface" else 1
    group = Group(dim, int(number), model.get("names", {}).get((dim, int(number)), ""))
    hint = _RENUMBERED if any(word.startswith("Boolean") for word in copies.words) else ""
    return InputError(f"{path}: {group} names {kind} {tag}, which does not exist{hint}")
