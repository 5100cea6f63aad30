"""Choose among the several stacks that a rigid-flex board has."""

from collections.abc import Mapping
from typing import TypeVar

from solver import InputError
from solver._common.errors import Note

T = TypeVar("T")


def chosen_stack(stacks: Mapping[str, T], wanted: str | None, notes: list[Note]) -> T:
    if wanted is not None and wanted not in stacks:
        raise InputError(f"there is no stack {wanted!r}; there are: {', '.join(stacks)}")
    name = wanted or next(iter(stacks))
    if len(stacks) > 1 and wanted is None:
        notes.append(Note(f"of the file's stacks ({', '.join(stacks)}), {name!r} is used"))
    return stacks[name]
