"""Altium's older stack-up, .stackup: one line of KEY=VALUE pairs between bars."""

import re

from geometries._board.stated import StatedLayer, StatedStack
from solver import InputError
from solver._common.units import LENGTH, quantity

from .stacks import chosen_stack

_MOST_CHARACTERS = 2_000_000
_KINDS = {"1": "core", "2": "prepreg", "3": "mask"}  # by DIELTYPE
_PLANES = 0x0101  # the upper half of an internal plane's LAYERID


def loads(text: str, wanted: str | None) -> StatedStack:
    if len(text) > _MOST_CHARACTERS:
        raise InputError("this is too long to be Altium's .stackup")
    records = _numbered(text, "LAYER")
    if not records:
        raise InputError("this has no LAYER_V8 entries, as Altium's .stackup does")
    stack = StatedStack()
    substacks = {one.get("NAME", ""): one.get("ID", "") for one in _numbered(text, "LAYERSUBSTACK")}
    identity = chosen_stack(substacks or {"": ""}, wanted, stack.notes)
    for record in records:
        is_in_this_stack = record.get(f"_{identity.upper()}CONTEXT", "0") == "0"
        if is_in_this_stack and (layer := _layer(record)):
            stack.layers.append(layer)
    return stack


def _numbered(text: str, prefix: str) -> list[dict[str, str]]:
    """The values under PREFIX_V8_0, PREFIX_V8_1 and so on."""
    records: dict[int, dict[str, str]] = {}
    for number, key, value in re.findall(
        rf"(?i)\|\s*{prefix}_V8_(\d{{1,6}})([^=|]+)=([^|]*)", text
    ):
        records.setdefault(int(number), {})[key.upper()] = value.strip()
    return [records[number] for number in sorted(records)]


def _layer(record: dict[str, str]) -> StatedLayer | None:
    name = record.get("NAME", "")

    def number(key: str, units: dict[str, float] | None = None) -> float | None:
        if not (text := record.get(key)):
            return None
        if units and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text):
            raise InputError(f"the {key} of {name!r} has no unit")
        return quantity(text, f"the {key} of {name!r}", units)

    if "COPTHICK" in record:
        role = "plane" if int(number("LAYERID") or 0) >> 16 == _PLANES else "signal"
        return StatedLayer("copper", name, number("COPTHICK", LENGTH), role=role)
    if not any(key.startswith("DIEL") for key in record):
        return None
    return StatedLayer(
        _KINDS.get(record.get("DIELTYPE", ""), "dielectric"),
        name,
        number("DIELHEIGHT", LENGTH),
        eps=number("DIELCONST"),
        tand=number("DIELLOSSTANGENT"),
        material=record.get("DIELMATERIAL", ""),
    )
