"""Physical groups, and how the caller's flags name, join and split them."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias, TypedDict

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._geometry.materials import Boundary

Key: TypeAlias = str | int
Keys: TypeAlias = Key | Iterable[Key]


class Roles(TypedDict, total=False):
    """Roles for groups, each given by name or number. They override the groups' own names."""

    conductor: Keys | Mapping[str, Keys]
    ground: Keys
    floating: Keys | Mapping[str, Keys]
    open: Keys
    symmetry: Keys
    periodic: Keys
    split: Keys
    eps: Mapping[Any, float]
    tand: Mapping[Any, float]
    sigma: Mapping[Any, float]
    mu: Mapping[Any, float]
    material: Mapping[Any, Mapping[str, Any]]


METAL_ROLES = ("conductor", "ground", "floating")
BOUNDARY_ROLES = tuple(boundary.value for boundary in Boundary)
VALUE_FLAGS = ("eps", "tand", "sigma", "mu", "material")
KINDS = {1: "curve", 2: "surface"}
SETTING = re.compile(r"(?<![^\s:])(\w+)\s*=\s*")


@dataclass(frozen=True, order=True)
class Group:
    """A physical group of curves (``dim`` 1) or surfaces (2), or one ``piece`` of it, from 1."""

    dim: int
    number: int
    name: str
    piece: int = 0
    is_largest: bool = False  # of the pieces, or about as large

    @property
    def suffix(self) -> str:
        return f".{self.piece}" if self.piece else ""

    def __str__(self) -> str:
        name = f' "{self.name.strip()}"' if self.name.strip() else ""
        return f"{KINDS[self.dim]} group {self.number}{self.suffix}{name}"


Members: TypeAlias = dict[Group, list[int]]  # the curves, surfaces or cells of each group


class Pieces(NamedTuple):
    """For each member of a group: a number that it shares with those it touches, and its box."""

    piece: Array  # (K,)
    low: Array  # (K, 2)
    high: Array  # (K, 2)


@dataclass
class Flags:
    """What the flags say of one group."""

    role: str | None = None
    name: str | None = None  # of the conductor that it is joined into
    settings: dict[str, Any] = field(default_factory=dict)


class Name(NamedTuple):
    """A group's name, ``role[:name] [key=value ...]``, taken apart."""

    role: str
    name: str
    settings: list[tuple[str, str]]

    @classmethod
    def of(cls, text: str) -> "Name":
        head, *words = SETTING.split(text.strip())
        role, name, *_ = [*re.split(r"\s*:\s*|\s+", head.strip(), maxsplit=1), ""]
        return cls(role.casefold(), name.strip(), list(zip(words[::2], words[1::2], strict=True)))


def listed(keys: Any) -> list[Key]:
    return list(keys) if isinstance(keys, Iterable) and not isinstance(keys, str) else [keys]


def split(members: Members, roles: Roles, pieces: Callable[[Group], Pieces]) -> Members:
    """Replace the groups in ``roles["split"]`` by their separate pieces.

    These are numbered by their middles from left to right, then upward, then from the outside in.
    """
    result = dict(members)
    keys = listed(roles.get("split", ()))
    for group in dict.fromkeys(g for key in keys for g in _one_kind([*members], key, "split")):
        if not members[group]:
            continue
        piece, low, high = pieces(group)
        boxes = {k: np.array([low[piece == k].min(0), high[piece == k].max(0)]) for k in set(piece)}
        sizes = {k: np.hypot(*(box[1] - box[0])) for k, box in boxes.items()}
        largest = max(sizes.values())
        positions = {k: (*(box.mean(0) / largest).round(3), -sizes[k]) for k, box in boxes.items()}
        whole = np.array(result.pop(group))
        for number, k in enumerate(sorted(positions, key=positions.__getitem__), 1):
            part = replace(group, piece=number, is_largest=bool(sizes[k] > 0.9 * largest))
            result[part] = whole[piece == k].tolist()
    return result


def flagged(groups: list[Group], roles: Roles) -> dict[Group, Flags]:
    """What the flags say of each group. A flag for one piece overrides one for all its pieces."""
    given: dict[str, Any] = dict(roles)
    found = {group: Flags() for group in groups}
    by_piece: dict[Group, bool] = {}  # whether its role came from a flag for that piece alone
    # Flags that can only mean one dimension go first, and so settle a shared number.
    for flag in ("eps", *BOUNDARY_ROLES, *METAL_ROLES, *VALUE_FLAGS[1:]):
        if flag in VALUE_FLAGS and not isinstance(given.get(flag, {}), Mapping):
            raise InputError(f"{flag} must map groups to values, such as {{'Substrate': 9.8}}")
        role = "dielectric" if flag == "eps" else None if flag in VALUE_FLAGS else flag
        for name, key in _keys(groups, flag, given.get(flag, ())):
            matches = _one_kind(groups, key, flag, found)
            alone = len(matches) == 1
            for group in matches:
                flags = found[group]
                if flag in VALUE_FLAGS:
                    flags.settings |= _settings(flag, given[flag][key])
                if role is None or (group.piece and by_piece.get(group) and not alone):
                    continue
                overrides = group.piece and alone and not by_piece.get(group)
                if flags.role and not overrides and (flags.role, flags.name) != (role, name):
                    both = f"{flags.name or flags.role} and {name or role}"
                    raise InputError(f"{group} is given two roles: {both}")
                flags.role = role
                flags.name = name
                by_piece[group] = alone
    return found


def _settings(flag: str, value: object) -> dict[str, Any]:
    if flag != "material":
        return {flag: value}
    if not isinstance(value, Mapping):
        raise InputError("material must map groups to keys, such as {'trace': {'mu': 100}}")
    return dict(value)


def _keys(groups: list[Group], flag: str, given: object) -> Iterator[tuple[str | None, Key]]:
    """Each key of a flag, with the name of the conductor that it is joined into, if any.

    ``core=wire+screen``, ``wire+screen`` and ``{"core": ["wire", "screen"]}`` all join.
    """
    if flag in METAL_ROLES and isinstance(given, Mapping):
        yield from ((str(name), key) for name, keys in given.items() for key in listed(keys))
        return
    for key in listed(given):
        if flag not in METAL_ROLES or _matches(groups, key) or not re.search("[=+]", str(key)):
            yield None, key
        else:
            name, _, keys = str(key).rpartition("=")
            yield from (((name or keys).strip(), part) for part in keys.split("+"))


def _one_kind(
    groups: list[Group], key: Key, flag: str, found: Mapping[Group, Flags] | None = None
) -> list[Group]:
    """The groups that a flag's key means. ``found`` so far settles a number that two share."""
    dims = [2] if flag in ("eps", "tand") else [1] if flag in BOUNDARY_ROLES else [1, 2]
    matches = _matches([group for group in groups if group.dim in dims], key)
    if not matches:
        kind = " or ".join(KINDS[dim] for dim in dims)
        listing = "".join(f"\n  {group}" for group in groups) or " none"
        raise InputError(f"--{flag} {key}: there is no such {kind} group. The groups are:{listing}")
    if len({group.dim for group in matches}) > 1 and found:
        wanted = METAL_ROLES if flag in VALUE_FLAGS else [None]
        matches = [group for group in matches if found[group].role in wanted] or matches
    if len({group.dim for group in matches}) > 1 and str(key).strip().isdecimal():
        raise InputError(
            f"--{flag} {key} could be {matches[0]} or {matches[-1]}; "
            f"write curve:{key} or surface:{key}"
        )
    return matches


def _matches(groups: list[Group], key: Key) -> list[Group]:
    """By the whole name, or else the name without role or settings, or else the number."""

    def plain(text: object) -> str:
        return " ".join(str(text).casefold().split())

    def is_meant(group: Group, spellings: list[object]) -> bool:
        names = [plain(name) for name in spellings if plain(name)]
        return plain(key) in (*names, *(name + group.suffix for name in names))

    for spell in (
        lambda group: [group.name],
        lambda group: [SETTING.split(group.name)[0], Name.of(group.name).name],
        lambda group: [group.number, f"{KINDS[group.dim]}:{group.number}"],
    ):
        if matches := [group for group in groups if is_meant(group, spell(group))]:
            return matches
    return []
