"""Altium's XML stack-up, .stackupx. Its layers' types are those in Graham Sutherland's notes on
Altium's formats."""

import re
from xml.etree.ElementTree import Element

from geometries._board.stated import StatedLayer, StatedStack
from solver import InputError
from solver._common.errors import Note
from solver._common.units import FREQUENCY, LENGTH, quantity

from .stacks import chosen_stack

_ROLES = {"f4eccd87": "signal", "f59fab94": "plane"}
_KINDS = {  # by the start of a layer's TypeId
    **dict.fromkeys(("f4eccd87", "f59fab94", "31e48829"), "copper"),
    **dict.fromkeys(("92b02d5e", "56eb1ca5", "448f9952", "9fd889fa"), "dielectric"),
    **dict.fromkeys(("7b384237", "8de65238"), "mask"),
    **dict.fromkeys(("c7ef040e", "e6a36257", "7a47e6b3", "886956f5"), "print"),
    "136c62ef": "core",
    "1a79611a": "prepreg",
    "b0827674": "finish",
    "90b89aa0": "plating",
}
_RESISTIVITY = {"ohm": 1.0, "uohm": 1e-6, "nohm": 1e-9}


def loads(root: Element, wanted: str | None) -> StatedStack:
    stackup = root.find("Stackup")
    stacks = {one.get("Name", ""): one for one in root.iterfind("Stackup/Stacks/Stack")}
    if stackup is None or not stacks:
        raise InputError("this XML has no Stackup with a Stack, as Altium's .stackupx does")
    stack = StatedStack()
    plating = 0.0
    for element in chosen_stack(stacks, wanted, stack.notes).iterfind("Layers/Layer"):
        if element.get("IsEnabled", "").lower() == "false":
            continue
        layer = _layer(element, stack.notes)
        if layer.kind == "finish":
            stack.finish = layer.material or stack.finish
        elif layer.kind == "plating":  # on the outer copper, which comes next or came last
            plating = layer.thickness or 0.0
        elif layer.kind != "print":
            stack.layers.append(layer)
        if plating and stack.layers and (last := stack.layers[-1]).kind == "copper":
            last.thickness = (last.thickness or 0.0) + plating
            plating = 0.0
    _set_metal(stackup, stack)
    return stack


def _set_metal(stackup: Element, stack: StatedStack) -> None:
    """Give each copper layer what the stack-up says of all its copper."""
    resistivity = quantity(stackup.get("CopperResistance") or "0", "CopperResistance", _RESISTIVITY)
    model = stackup.get("RoughnessType")
    roughness = None
    if model == "NoRoughness":
        roughness = 0.0
        remark = (
            "the file says NoRoughness, which is Altium's default, so the copper is smooth. Real "
            "foil loses more: set its roughness"
        )
        stack.notes.append(Note(remark, "roughness"))
    elif size := stackup.get("RoughnessFactorSR"):
        roughness = quantity(size, "RoughnessFactorSR", LENGTH, bare=1e-6)
        if model != "MHammerstad":
            remark = f"the file's roughness model is {model}, but Hammerstad's is used"
            stack.notes.append(Note(remark, "roughness"))
    for layer in stack.layers:
        if layer.kind == "copper":
            layer.sigma = float(f"{1 / resistivity:.4g}") if resistivity else None
            layer.roughness = roughness


def _layer(layer: Element, notes: list[Note]) -> StatedLayer:
    name = layer.get("Name") or f"at line {layer.get('line')}"
    properties = {one.get("Name"): one for one in layer.iterfind("Properties/Property")}

    def word(*keys: str) -> str:
        texts = ((properties[key].text or "").strip() for key in keys if key in properties)
        return next(filter(None, texts), "")

    def number(key: str, units: dict[str, float] | None = None) -> float | None:
        for known in (key, f"Material.{key}"):
            if text := word(known):
                where = f"line {properties[known].get('line')}: the {key} of {name!r}"
                if units and re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text):
                    raise InputError(f"{where} has no unit")
                return quantity(text, where, units)
        return None

    type_id = layer.get("TypeId", "").strip("{").lower()[:8]
    kind = _KINDS.get(type_id)
    thickness = number("Thickness", LENGTH)
    eps = number("DielectricConstant")
    if kind is None:
        kind = "dielectric" if eps and thickness else "print"
        if thickness:
            fate = "taken as a dielectric" if eps else "left out"
            notes.append(Note(f"layer {name!r} is of a type that is not known, and is {fate}"))
    if kind in ("copper", "plating"):
        thickness = thickness or number("Weight", LENGTH)
        return StatedLayer(kind, name, thickness, role=_ROLES.get(type_id, ""))
    return StatedLayer(
        kind,
        name,
        thickness,
        eps=eps,
        tand=number("LossTangent"),
        f_ref=number("Frequency", FREQUENCY) or None,
        material=word("Process", "Material") if kind == "finish" else word("Material"),
    )
