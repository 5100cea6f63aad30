"""The part of an XML file that holds a stack-up."""

import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from solver import InputError

_DEEPEST = 32
_MOST_ELEMENTS = 100_000
ALTIUM = "StackupDocument"
IPC_2581 = "IPC-2581"
_ECAD = re.compile(r"<(?:\w+:)?Ecad[\s>]")


class _Done(Exception):
    """The rest of the file is not needed."""


def root_name(text: str) -> str:
    """Found without parsing, so that other XML is refused at once."""
    head = re.sub(r"(?s)<!--.*?-->", "", text[:20_000])
    match = re.search(r"<(?:\w+:)?([A-Za-z_][\w.-]*)", head)
    return match[1] if match else ""


def whole_tree(text: str) -> Element:
    start = len(text) - len(text.lstrip())
    return _tree(text, start, "")


def ecad_tree(text: str) -> Element:
    """IPC-2581's Ecad element, up to its first Step, where the copper's shapes begin."""
    if not (match := _ECAD.search(text)):
        raise InputError("this IPC-2581 file has no Ecad section, and so no stack-up")
    return _tree(text, match.start(), "Step")


def _tree(text: str, offset: int, last_tag: str) -> Element:
    """Each element has its ``line``. A DOCTYPE is refused, and so no entity can be declared."""
    parser = expat.ParserCreate("utf-8")
    builder = TreeBuilder()
    path: list[str] = []
    lines_before = text.count("\n", 0, offset)
    count = 0

    def refusal(why: str) -> InputError:
        return InputError(f"line {lines_before + parser.CurrentLineNumber}: {why}")

    def doctype(*_: object) -> None:
        raise refusal("a stack-up has no DOCTYPE, and no entities")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        tag = tag.rpartition(":")[2]
        if tag == last_tag:
            raise _Done
        path.append(tag)
        if len(path) > _DEEPEST:
            raise refusal(f"elements may be nested only {_DEEPEST} deep")
        if count > _MOST_ELEMENTS:
            raise refusal(f"a stack-up may have at most {_MOST_ELEMENTS:,} elements")
        builder.start(tag, attributes | {"line": str(lines_before + parser.CurrentLineNumber)})

    def end(_: str) -> None:
        builder.end(path.pop())
        if last_tag and not path:
            raise _Done

    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text[offset:].encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise InputError(f"line {lines_before + error.lineno}: bad XML, {problem}") from None
    except _Done:
        while path:
            builder.end(path.pop())
    return builder.close()
