"""The text of our rules."""

import re
from typing import TYPE_CHECKING

from solver import InputError
from solver._common.names import one_line

from .project import Project

if TYPE_CHECKING:
    from geometries._board.rows import Row

_TO_GROUND = ", to ground"
_WITHIN = ", within the pair"

# As 1f197a4 wrote them, with no seal.
_SIZE = r"\d+\.\d{6}mm"
_UNSEALED = re.compile(
    rf"""\(rule "(?P<class>\w+) on (?P<layer>\w+\.Cu)(?:{_TO_GROUND})?"
  \(layer "(?P=layer)"\)
  \(condition "A\.NetClass == '(?P=class)'(?:"\)
  \(constraint track_width \(min {_SIZE}\) \(opt {_SIZE}\) \(max {_SIZE}\)\)(?:
  \(constraint diff_pair_gap \(min (?P<gap>{_SIZE})\) \(opt {_SIZE}\)\))?| && B\.Type == 'Zone'"\)
  \(constraint clearance \(min (?P<ground>{_SIZE})\)\))\)"""
)


def net_class(target: str) -> str:
    return re.sub(r"\W", "_", target)


def subject(net_class: str, layer: str) -> str:
    """How the name of each rule for a target on a layer begins."""
    return f"{net_class} on {layer}"


def remark(net_class: str, layer: str, problem: str) -> str:
    """What stands in place of rules that cannot be given."""
    return one_line(f"# {subject(net_class, layer)}, no rule: it {problem}.")


def checked_net(name: str) -> str:
    if not name.strip() or re.search(r"""["'\\\x00-\x1f]""", name):
        raise InputError(f"KiCad's rules cannot name the ground net {name!r}")
    return name.strip()


def rules(
    row: "Row", layer: str, step: float, ground_nets: list[str], project: Project
) -> list[str]:
    assert row.width is not None
    name = net_class(row.target)
    half = step / 2
    narrowest = _size(max(row.width - half, project.min_width))
    widest = _size(row.width + half)
    sizes = [f"track_width (min {narrowest}) (opt {_size(row.width)}) (max {widest})"]
    others = []
    if row.gap:  # with no upper limit, for a pair parts at its pads
        closest = _size(max(row.gap - half, project.min_clearance))
        sizes.append(f"diff_pair_gap (min {closest}) (opt {_size(row.gap)})")
        others.append(_within_the_pair(name, layer, closest))
    if row.coplanar:
        others.append(_to_ground(name, layer, _size(row.coplanar), ground_nets))
    return [_rule(name, layer, "", [], sizes), *others]


def upgraded(text: str, ground_nets: list[str]) -> list[str] | None:
    """Today's rules for an unsealed one of ours, or None if it is not as we wrote it. Those let
    any net's zone come as close as ground."""
    match = _UNSEALED.fullmatch(text)
    if match is None:
        return None
    name = match["class"]
    layer = match["layer"]
    if match["ground"]:
        return [_to_ground(name, layer, match["ground"], ground_nets)]
    sizes = re.findall(r"\(constraint (.*?\))\)", text)
    others = [_within_the_pair(name, layer, match["gap"])] if match["gap"] else []
    return [_rule(name, layer, "", [], sizes), *others]


def _within_the_pair(net_class: str, layer: str, gap: str) -> str:
    """Pads keep their class's clearance, which may be less than the gap."""
    tests = ["AB.isCoupledDiffPair()", "A.Type != 'Pad'", "B.Type != 'Pad'"]
    return _rule(net_class, layer, _WITHIN, tests, [f"clearance (min {gap})"])


def _to_ground(net_class: str, layer: str, distance: str, ground_nets: list[str]) -> str:
    is_ground = " || ".join(f"B.NetName == '{net}'" for net in ground_nets)
    tests = ["B.Type == 'Zone'", f"({is_ground})"]
    return _rule(net_class, layer, _TO_GROUND, tests, [f"clearance (min {distance})"])


def _rule(net_class: str, layer: str, aim: str, tests: list[str], constraints: list[str]) -> str:
    # From KiCad 9 on a net may be in several classes, whose names are then joined by commas.
    patterns = (net_class, f"{net_class},*", f"*,{net_class}", f"*,{net_class},*")
    is_member = " || ".join(f"A.NetClass == '{pattern}'" for pattern in patterns)
    condition = " && ".join([f"({is_member})", *tests]) if tests else is_member
    lines = [
        f'(rule "{subject(net_class, layer)}{aim}"',
        f'(layer "{layer}")',
        f'(condition "{condition}")',
        *(f"(constraint {constraint})" for constraint in constraints),
    ]
    return "\n  ".join(lines) + ")"


def _size(metres: float) -> str:
    return f"{1e3 * metres:.6f}mm"
