"""The subcommands that take a device from its specification to a layout."""

import argparse
import json
from collections.abc import Callable, Sequence
from inspect import signature
from typing import Any, NamedTuple

from circuits import devices
from circuits.devices._synthesis.design import suffixes
from geometries._cli.board_flags import BOARD_FILES, add_board_flags, read_stackup
from geometries._layout.layout import UNITS
from solver._cli import command
from solver._common.errors import InputError, collecting
from solver._common.units import quantity

_OHMS = {"ohm": 1.0, "ohms": 1.0, "ω": 1.0}
_DB = {"db": 1.0}


class _Flag(NamedTuple):
    """``kind`` is how the help names its value, and says how that is read."""

    kind: str
    meaning: str


class _Device(NamedTuple):
    function: Callable[..., devices.Design]
    ports: int
    description: str
    examples: tuple[str, ...]
    flags: dict[str, _Flag]


_MATCH = {"return_loss": _Flag("DB", "the least"), "z0": _Flag("OHMS", "the ports' impedance")}
_COUPLING = {
    "coupling": _Flag("DB", "how far the coupled port is below the input"),
    "ripple": _Flag("DB", "by how much that may differ, either way"),
    "directivity": _Flag("DB", "the least; without it, it is only reported"),
} | _MATCH
_ROGERS = "--laminate RO4350B --height 20mil"
_DEVICES = {
    "bandpass": _Device(
        devices.bandpass,
        2,
        "Design a parallel-coupled or hairpin band-pass filter.",
        (
            f"{_ROGERS} --band 9.75GHz:10.25GHz --stop 9GHz --stop 11GHz -o f.dxf -o f.s2p",
            "--board my.kicad_pcb --band 2.3GHz:2.6GHz --kind hairpin --order 3 -o f.png",
        ),
        {
            "stop": _Flag(
                "F[:F]", "a stop band, or its edge (to 0.5 or 1.3 of the centre); repeat it"
            ),
            "rejection": _Flag("DB", "the least in the stop bands, below the input"),
            "order": _Flag("N", "how many resonators; by default as few as serve"),
            "kind": _Flag("KIND", "parallel or hairpin"),
            "feed": _Flag("KIND", "a hairpin's: tapped or coupled; by default tapped if that fits"),
        }
        | _MATCH,
    ),
    "coupler": _Device(
        devices.coupled_line_coupler,
        4,
        "Design an edge-coupled directional coupler.",
        (f"{_ROGERS} --band 2GHz:3GHz --coupling 15 -o coupler.dxf -o coupler.s4p",),
        _COUPLING | {"sections": _Flag("N", "quarter waves; by default as few as serve")},
    ),
    "lange": _Device(
        devices.lange,
        4,
        "Design a Lange coupler.",
        ("--eps 9.9 --height 25mil --thickness 3um --band 6GHz:10GHz -o lange.svg",),
        _COUPLING
        | {"fingers": _Flag("N", "4, 6 or 8"), "wire": _Flag("SIZE", "a bond's diameter")},
    ),
    "wilkinson": _Device(
        devices.wilkinson,
        3,
        "Design an equal Wilkinson divider.",
        (f"{_ROGERS} --band 2GHz:6GHz --isolation 20 -o divider.dxf -o divider.s3p",),
        {
            "isolation": _Flag("DB", "the least between the outputs"),
            "stages": _Flag("N", "quarter waves; by default as few as serve"),
            "chip": _Flag("CODE", "the resistors' size: 0201, 0402, 0603 or 0805"),
            "sheet": _Flag("OHMS", "make them of a film with so many ohms a square instead"),
            "gap": _Flag("SIZE", "between the arms; by default the least that fits"),
        }
        | _MATCH,
    ),
    "transformer": _Device(
        devices.matching_transformer,
        2,
        "Design a stepped or tapered matching transformer.",
        (f"{_ROGERS} --band 2GHz:6GHz --load 100 --kind tapered -o match.dxf",),
        {
            "load": _Flag("OHMS", "the resistance at the far port"),
            "kind": _Flag("KIND", "stepped or tapered"),
            "sections": _Flag("N", "quarter waves; by default as few as serve"),
        }
        | _MATCH,
    ),
}
_SUBSTRATE = {
    "height": _Flag("SIZE", "the dielectric's"),
    "eps": _Flag("VALUE", "its Dk"),
    "tand": _Flag("VALUE", "its Df (default: the laminate's, or 0)"),
    "f_ref": _Flag("F", "where those two hold (default: the laminate's, or everywhere)"),
    "thickness": _Flag("SIZE", "the metal's (default 35um)"),
    "sigma": _Flag("VALUE", "its conductivity in S/m (default 5.8e7)"),
    "roughness": _Flag("SIZE", "its RMS roughness (default 1um on a laminate, or 0)"),
    "box_width": _Flag("SIZE", "the inside of a housing"),
    "box_height": _Flag("SIZE", "from the ground to its lid"),
}
_OPTIONS = {
    "layer": _Flag("NAME", "of the board (default: the top one)"),
    "reference": _Flag("NAME[,NAME]", "its planes (default: the nearest)"),
    "mask": _Flag("SIZE", "the solder mask's thickness, or 0 for none (default: the file's)"),
    "min_line": _Flag(
        "SIZE", "the narrowest strip (default 0.1mm; 20um for a Lange on a substrate)"
    ),
    "min_gap": _Flag("SIZE", "and the narrowest gap, likewise"),
    "tol": _Flag("VALUE", "the error allowed in each solve (default 0.01)"),
}


def _values(arguments: argparse.Namespace, flags: dict[str, _Flag]) -> dict[str, Any]:
    """Those of the flags that were given, as keyword arguments."""
    values = {}
    for name, flag in flags.items():
        if (value := getattr(arguments, name)) is None:
            continue
        if flag.kind in ("DB", "OHMS", "VALUE"):
            units = {"DB": _DB, "OHMS": _OHMS}.get(flag.kind)
            value = quantity(value, "--" + name.replace("_", "-"), units)
        values[name] = value.split(",") if name == "reference" else value
    return values


def _substrate(arguments: argparse.Namespace) -> Any:
    given = _values(arguments, _SUBSTRATE)
    if arguments.board is not None:
        if given or arguments.laminate:
            flag = next(iter(given), "laminate").replace("_", "-")
            raise InputError(f"--{flag} is for a substrate, but --board gives the materials")
        return read_stackup(arguments.board, arguments)
    for key, flag in (("eps", "dk"), ("tand", "df")):
        for text in getattr(arguments, flag) or ():
            if key in given:
                raise InputError(f"--{flag} is --{key}, so give one of them, once")
            given[key] = quantity(text, f"--{flag}")
    if "height" not in given or not (arguments.laminate or "eps" in given):
        raise InputError("give --height with --laminate or --eps, or else give --board")
    if arguments.laminate:
        return devices.Substrate.laminate(arguments.laminate, **given)
    return devices.Substrate(**{"thickness": 35e-6, "sigma": 5.8e7} | given)


def _as_json(design: devices.Design) -> str:
    return json.dumps(
        {
            "format": 1,
            "title": design.title,
            "met": design.met,
            "dimensions": design.dimensions,
            "verdict": [line._asdict() for line in design.verdict],
            "limits": design.limits,
            "notes": [*design.notes, *design._warnings],
        }
    )


def _run(device: _Device, arguments: argparse.Namespace) -> int:
    outputs = arguments.output or []
    command.check_outputs(dict.fromkeys(outputs, suffixes(device.ports)), arguments.board)
    f = None if arguments.freq is None else command.band(arguments.freq)
    substrate = _substrate(arguments)
    given = _values(arguments, device.flags | _OPTIONS)
    if arguments.no_dispersion:
        given["dispersion"] = False
    elif f is not None:
        given["dispersion"] = f[-1]
    with collecting():  # the report has them
        design = device.function(substrate, arguments.band, **given)
    for path in outputs:
        design.write(path, unit=arguments.unit, f=f)
    print(_as_json(design) if arguments.json else design._document(arguments.unit).text())
    return command.DONE if design.met else command.MISSED


def _add(
    group: argparse._ArgumentGroup,
    flags: dict[str, _Flag],
    function: Callable[..., object] | None = None,
) -> None:
    """The defaults, and what must be given, are those of ``function``."""
    for name, (kind, meaning) in flags.items():
        default = signature(function).parameters[name].default if function else None
        if isinstance(default, str | int | float):
            meaning += f" (default {default})"
        group.add_argument(
            "--" + name.replace("_", "-"),
            metavar=kind,
            help=meaning,
            type=int if kind == "N" else str,
            action="append" if name == "stop" else "store",
            required=default is signature(_add).empty,
        )


def main(argv: Sequence[str], program: str) -> int:
    device = _DEVICES[program.split()[-1]]
    examples = "\n".join(f"  {program} {example}" for example in device.examples)
    parser = command.new_parser("", device.description, examples, program)
    group = parser.add_argument_group("the specification")
    group.add_argument("--band", required=True, metavar="F:F", help="such as 2GHz:4GHz")
    _add(group, device.flags, device.function)

    group = parser.add_argument_group("on a substrate")
    group.add_argument("--laminate", metavar="NAME", help="one that quasitem materials lists")
    _add(group, _SUBSTRATE)
    group = parser.add_argument_group("or on a board; and the limits")
    group.add_argument("--board", metavar="FILE", help=BOARD_FILES)
    add_board_flags(group)
    _add(group, _OPTIONS)
    group.add_argument("--no-dispersion", action="store_true", help="leave it out: quicker")

    add = parser.add_argument_group("output").add_argument
    endings = f".dxf or .svg: the layout; .s{device.ports}p: the response; .png or .pdf: both"
    add("-o", "--output", action="append", metavar="OUT", help=endings)
    add("--freq", metavar="F:F:N", help="of the response (default: the band, and some way beyond)")
    add("--unit", choices=UNITS, default="mm", help="of the sizes and the layout (default mm)")
    add("--json", action="store_true", help="print JSON, in SI, instead of the report")
    arguments = command.parsed(parser, argv)
    return command.run(lambda: _run(device, arguments))
