"""Give each physical group its role, from its name or from the caller's flags."""

import difflib
import shlex
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from solver._common.encodings import check_readable
from solver._common.errors import InputError, advice
from solver._common.units import FREQUENCY, LENGTH, quantity
from solver._geometry.materials import (
    METAL_LENGTHS,
    Boundary,
    Conductor,
    Dielectric,
    Floating,
    Ground,
    Metal,
    Part,
    identity,
    role_of,
)

from .groups import (
    BOUNDARY_ROLES,
    KINDS,
    SETTING,
    VALUE_FLAGS,
    Flags,
    Group,
    Name,
    Roles,
    flagged,
    listed,
)

METALS: dict[str, type[Metal]] = {"conductor": Conductor, "ground": Ground, "floating": Floating}
_ROLES = [*METALS, "dielectric", *BOUNDARY_ROLES]
METAL_KEYS = ("sigma", "mu", "huray_ratio", *METAL_LENGTHS, "roughness_model", "plating", "plated")
DIELECTRIC_KEYS = ("eps", "eps_y", "tand", "f_ref", "sigma")
SETTINGS = (*METAL_KEYS, *DIELECTRIC_KEYS)


class _Role(NamedTuple):
    role: str
    name: str
    settings: dict[str, Any]


def assign(
    groups: Iterable[Group], roles: Roles, unit: float, source: str
) -> tuple[dict[Group, Part], tuple[str, ...], list[str]]:
    """Return the part of each group that has a role, the conductors' names, and notes."""
    groups = sorted(groups, key=lambda group: (group.number, group.dim, group.piece))
    flags = flagged(groups, roles)
    notes = _give_roles_to_pieces(flags)
    parts = {}
    for group in groups:
        try:
            role = _role(group, flags[group], unit)
            if role is not None:
                parts[group] = _part(group, role)
        except InputError as error:
            raise InputError(f"{group}: {error}") from None
    for kind in (Conductor, Ground):
        if not any(isinstance(part, kind) for part in parts.values()):
            raise InputError(
                f"there is no {role_of(kind)}. {_advice(groups, parts, roles, source)}"
            )
    for group in groups:
        if group not in parts:
            notes.append(f"{group} has no role and is ignored")
    names = dict.fromkeys(part.name for part in parts.values() if isinstance(part, Conductor))
    check_readable(names)
    return parts, tuple(names), notes


def _give_roles_to_pieces(flags: dict[Group, Flags]) -> list[str]:
    """Pieces with no role are conductors. If nothing else is ground, the largest are that."""
    roles = {group: given.role or Name.of(group.name).role for group, given in flags.items()}
    notes = []
    for group in (group for group in flags if group.piece and roles[group] not in _ROLES):
        is_ground = group.is_largest and "ground" not in roles.values()
        flags[group].role = "ground" if is_ground else "conductor"
        if is_ground:
            notes.append(f"{group} is taken for ground, as its group has no larger piece")
    return notes


def surface_groups(
    members: Mapping[Group, Sequence[int]],
    parts: Mapping[Group, Part],
    roles: Roles,
    source: str,
    noun: str = "surface",
) -> dict[int, Group]:
    """The group that gives each surface its material. ``members`` lists each group's entities."""
    owners: dict[int, Group] = {}
    for group, part in parts.items():
        if not len(members[group]):
            raise InputError(f"{group} is empty")
        for tag in members[group] if group.dim == 2 else ():
            other = owners.setdefault(tag, group)
            if identity(parts[other]) != identity(part):
                raise InputError(f"{noun} {tag} has two materials: {other} and {group}")
    for group, tags in members.items():
        if group.dim == 2 and (bare := set(tags) - owners.keys()):
            raise InputError(
                f"{noun} {min(bare)}, in {group}, has no material. "
                + _advice(members, parts, roles, source)
            )
    return owners


def _advice(groups: Iterable[Group], parts: Mapping[Group, Part], roles: Roles, source: str) -> str:
    """List the groups, and a command line that lacks only what the user must decide."""
    lines = []
    command = ["python -m solver", shlex.quote(source), *_as_flags(roles)]
    for group in groups:
        lines.append(f"  {group}: {parts.get(group, 'no role')}")
        if group.dim == 2 and group not in parts:
            command.append(f"--eps {shlex.quote(group.name.strip() or str(group.number))}=VALUE")
    if not lines:
        return (
            'The file has no physical groups. Add them, such as Physical Curve("conductor:a"), '
            'Physical Curve("ground") and Physical Surface("dielectric eps=4.4")'
        )
    kinds = {type(part) for part in parts.values()}
    command += [f"--{role_of(kind)} GROUP" for kind in (Conductor, Ground) if kind not in kinds]
    with_flags = (
        "Give roles by name or number (also --open, --symmetry, --floating). --conductor A+B\n"
        "joins groups, and --split GROUP takes one apart into its separate pieces:\n"
        f"  {' '.join(command)}"
    )
    by_names = (
        'Name the groups in the script after their roles, as in "conductor:trace", "ground" and '
        '"dielectric:core eps=4.4".'
    )
    return "\n".join(["The groups are:", *lines, advice(with_flags, by_names)])


def _as_flags(roles: Roles) -> list[str]:
    flags = []
    for flag, given in roles.items():
        if flag == "material":
            pairs = given.items() if isinstance(given, Mapping) else ()
            values = [f"{key}:{k}={_typed(v)}" for key, one in pairs for k, v in one.items()]
        elif not isinstance(given, Mapping):
            values = [str(key) for key in listed(given)]
        elif flag in VALUE_FLAGS:
            values = [f"{key}={_typed(value)}" for key, value in given.items()]
        else:
            values = [f"{name}={'+'.join(map(str, listed(keys)))}" for name, keys in given.items()]
        flags += [f"--{flag} {shlex.quote(value)}" for value in values]
    return flags


def _typed(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _role(group: Group, flags: Flags, unit: float) -> _Role | None:
    own = Name.of(group.name)
    role = flags.role or own.role
    has_colon = ":" in group.name
    if role not in _ROLES:
        close = difflib.get_close_matches(role, _ROLES, 1, 0.8)
        if own.settings or (close and (has_colon or role.rstrip("s") in _ROLES)):
            raise InputError(f"unknown role {role!r}; the roles are {', '.join(_ROLES)}")
        if flags.settings:
            raise InputError(f"--{min(flags.settings)} needs the group to have a role")
        return None

    name = own.name
    written = own.settings
    if own.role not in _ROLES or (role != own.role and not has_colon):
        name, written = group.name.strip(), []  # it is just a name
    elif (role in METALS) != (own.role in METALS):
        written = []
    elif name and not has_colon:
        name = SETTING.split(group.name)[0].strip()  # "Conductor 2" is a name as a whole
    typed = [(key, value) for key, value in flags.settings.items() if isinstance(value, str)]
    settings = _settings(written, unit) | flags.settings | _settings(typed, unit)
    allowed = METAL_KEYS if role in METALS else DIELECTRIC_KEYS if role == "dielectric" else ()
    if unknown := settings.keys() - set(allowed):
        takes = ", ".join(allowed) or "no settings"
        raise InputError(f"unknown setting {min(unknown)!r}; {role} takes {takes}")
    if role == "dielectric" and not settings and not has_colon:
        return None  # just a group that happens to be called "Dielectric"
    if role in ("conductor", "floating"):
        name = flags.name or (name or f"{role}{group.number}") + group.suffix
    return _Role(role, name, settings)


def checked_settings(
    material: Dielectric | Metal, settings: Mapping[str, object]
) -> dict[str, Any]:
    """For a material that is already made, in SI or as texts."""
    allowed = METAL_KEYS if isinstance(material, Metal) else DIELECTRIC_KEYS
    if unknown := settings.keys() - set(allowed):
        raise InputError(f"unknown setting {min(unknown)!r}; {material} takes {', '.join(allowed)}")
    return {k: _value(k, v, 1.0) if isinstance(v, str) else v for k, v in settings.items()}


def _settings(written: list[tuple[str, str]], unit: float) -> dict[str, Any]:
    """In SI. A length with no unit is in the file's ``unit``."""
    settings: dict[str, Any] = {}
    for key, text in written:
        key = key.lower()
        text = text.strip(" ,;")
        if key in settings:
            raise InputError(f"{key} is given twice")
        settings[key] = _value(key, text, unit)
    return settings


def _value(key: str, text: str, unit: float) -> Any:
    if key == "plating":  # thickness/sigma/mu|thickness/sigma
        layers = (layer.split("/") for layer in text.split("|"))
        return [
            (quantity(thickness, key, LENGTH, unit), *(quantity(value, key) for value in rest))
            for thickness, *rest in layers
        ]
    if key in METAL_LENGTHS:
        return quantity(text, key, LENGTH, unit)
    if key in ("plated", "roughness_model") or key not in SETTINGS:
        return text.lower()
    return quantity(text, key, FREQUENCY if key == "f_ref" else None)


def _part(group: Group, role: _Role) -> Part:
    if role.role in METALS:
        return METALS[role.role](role.name, **role.settings)
    wanted = 2 if role.role == "dielectric" else 1
    if group.dim != wanted:
        raise InputError(f"{role.role} belongs on {KINDS[wanted]}s")
    if role.role != "dielectric":
        return Boundary(role.role)
    if "eps" not in role.settings:
        raise InputError("a dielectric needs its permittivity, such as eps=4.4")
    return Dielectric(name=role.name, **role.settings)
