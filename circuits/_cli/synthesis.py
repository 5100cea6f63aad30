"""The subcommands that take a device from its specification to a layout."""

import argparse
import json
from collections.abc import Callable, Sequence
from typing import NamedTuple

from circuits import devices
from circuits.devices._synthesis.design import suffixes
from geometries._layout.styles import UNITS
from solver._cli import command
from solver._common.errors import collecting

from . import substrates
from .substrates import LAYER, Flag, add_flags, substrate_of, values


class _Device(NamedTuple):
    function: Callable[..., devices.Design]
    ports: int
    description: str
    examples: tuple[str, ...]
    flags: dict[str, Flag]


_MATCH = {"return_loss": Flag("DB", "the least"), "z0": Flag("OHMS", "the ports' impedance")}
_COUPLING = {
    "coupling": Flag("DB", "how far the coupled port is below the input"),
    "ripple": Flag("DB", "by how much that may differ, either way"),
    "directivity": Flag("DB", "the least; without it, it is only reported"),
} | _MATCH
_HYBRID = {
    "ripple": Flag("DB", "by how much each output may differ from 3 dB"),
    "isolation": Flag("DB", "the least"),
} | _MATCH
_ROGERS = "--laminate RO4350B --height 20mil"
_DEVICES = {
    "bandpass": _Device(
        devices.bandpass,
        2,
        "Design a parallel-coupled, hairpin or interdigital band-pass filter.",
        (
            f"{_ROGERS} --band 9.75GHz:10.25GHz --stop 9GHz --stop 11GHz -o f.dxf -o f.s2p",
            "--board my.kicad_pcb --band 2.3GHz:2.6GHz --kind hairpin --order 3 -o f.png",
        ),
        {
            "stop": Flag(
                "F[:F]", "a stop band, or its edge (to 0.5 or 1.3 of the centre); repeat it"
            ),
            "rejection": Flag("DB", "the least in the stop bands, below the input"),
            "order": Flag("N", "how many resonators; by default as few as serve"),
            "kind": Flag("KIND", "parallel, hairpin or interdigital"),
            "via": Flag("SIZE", "the diameter of an interdigital filter's vias (default 0.3mm)"),
            "feed": Flag("KIND", "a hairpin's: tapped or coupled; by default tapped if that fits"),
        }
        | _MATCH,
    ),
    "lowpass": _Device(
        devices.lowpass,
        2,
        "Design a low-pass filter of steps, stubs or radial stubs.",
        (f"{_ROGERS} --edge 3GHz --stop 5GHz:8GHz --kind stubs -o lowpass.kicad_mod",),
        {
            "stop": Flag("F[:F]", "a stop band, or its lower edge; repeat it"),
            "rejection": Flag("DB", "the least in the stop bands, below the input"),
            "order": Flag("N", "an odd number; by default as low as serves"),
            "kind": Flag("KIND", "stepped, stubs or radial"),
        }
        | _MATCH,
    ),
    "bandstop": _Device(
        devices.bandstop,
        2,
        "Design a band-stop filter of open stubs. --band is what it stops.",
        (f"{_ROGERS} --band 4.5GHz:5.5GHz --passing 2.5GHz -o notch.dxf",),
        {
            "passing": Flag("F[:F]", "a pass band, or its edge; repeat it"),
            "rejection": Flag("DB", "the least in the stop band, below the input"),
            "order": Flag("N", "how many stubs; by default as few as serve"),
        }
        | _MATCH,
    ),
    "branchline": _Device(
        devices.branch_line,
        4,
        "Design a branch-line hybrid.",
        (f"{_ROGERS} --band 5.6GHz:6GHz -o hybrid.gbr -o hybrid.s4p",),
        _HYBRID | {"branches": Flag("N", "2 or 3; by default as few as serve")},
    ),
    "ratrace": _Device(
        devices.rat_race,
        4,
        "Design a rat-race hybrid.",
        (f"{_ROGERS} --band 5.5GHz:6.1GHz -o ring.gds -o ring.png",),
        _HYBRID,
    ),
    "coupler": _Device(
        devices.coupled_line_coupler,
        4,
        "Design an edge-coupled directional coupler.",
        (f"{_ROGERS} --band 2GHz:3GHz --coupling 15 -o coupler.dxf -o coupler.s4p",),
        _COUPLING | {"sections": Flag("N", "quarter waves; by default as few as serve")},
    ),
    "lange": _Device(
        devices.lange,
        4,
        "Design a Lange coupler.",
        ("--eps 9.9 --height 25mil --thickness 3um --band 6GHz:10GHz -o lange.svg",),
        _COUPLING | {"fingers": Flag("N", "4, 6 or 8"), "wire": Flag("SIZE", "a bond's diameter")},
    ),
    "wilkinson": _Device(
        devices.wilkinson,
        3,
        "Design an equal Wilkinson divider.",
        (f"{_ROGERS} --band 2GHz:6GHz --isolation 20 -o divider.dxf -o divider.s3p",),
        {
            "isolation": Flag("DB", "the least between the outputs"),
            "stages": Flag("N", "quarter waves; by default as few as serve"),
            "chip": Flag("CODE", "the resistors' size: 0201, 0402, 0603 or 0805"),
            "sheet": Flag("OHMS", "make them of a film with so many ohms a square instead"),
            "gap": Flag("SIZE", "between the arms; by default the least that fits"),
        }
        | _MATCH,
    ),
    "wideband": _Device(
        devices.wideband_divider,
        3,
        "Design an ultra-wideband thin-film divider.",
        ("--eps 9.9 --height 254um --thickness 3um --band 8GHz:40GHz -o divider.gds",),
        {
            "isolation": Flag("DB", "the least between the outputs"),
            "stages": Flag("N", "quarter waves; by default as few as serve"),
            "sheet": Flag("OHMS", "the film's, for a square"),
        }
        | _MATCH,
    ),
    "absorptive": _Device(
        devices.absorptive_bandpass,
        2,
        "Design a narrow band-pass filter that absorbs what it stops.",
        ("--laminate RO4350B --height 30mil --band 2.44GHz:2.46GHz -o filter.kicad_mod",),
        {
            "insertion_loss": Flag("DB", "the most in the pass band"),
            "rejection": Flag("DB", "the least, from 7%% to 10%% off the centre"),
            "order": Flag("N", "resonators in each of its two halves"),
            "via": Flag("SIZE", "the diameter of its loads' vias (default 0.3mm)"),
        }
        | _MATCH,
    ),
    "transformer": _Device(
        devices.matching_transformer,
        2,
        "Design a stepped or tapered matching transformer.",
        (f"{_ROGERS} --band 2GHz:6GHz --load 100 --kind tapered -o match.dxf",),
        {
            "load": Flag("OHMS", "the resistance at the far port"),
            "kind": Flag("KIND", "stepped or tapered"),
            "sections": Flag("N", "quarter waves; by default as few as serve"),
        }
        | _MATCH,
    ),
}
_OPTIONS = LAYER | {
    "min_line": Flag(
        "SIZE", "the narrowest strip (default 0.1mm; 20um for a Lange on a substrate)"
    ),
    "min_gap": Flag("SIZE", "and the narrowest gap, likewise"),
    "tol": Flag("VALUE", "the error allowed in each cross-section (default 0.01)"),
    "tune_for": Flag("AIM", "margin, or yield over the tolerances (default margin)"),
}


def _as_json(design: devices.Design) -> str:
    return json.dumps(
        {
            "format": 1,
            "title": design.title,
            "met": design.met,
            "dimensions": design.dimensions,
            "verdict": [line._asdict() for line in design.verdict],
            "limits": design.limits,
            "yield": design.as_built().passing,
            "notes": [*design.notes, *design._warnings],
        }
    )


def _run(device: _Device, arguments: argparse.Namespace) -> int:
    outputs = arguments.output or []
    command.check_outputs(dict.fromkeys(outputs, suffixes(device.ports)), arguments.board)
    f = None if arguments.freq is None else command.band(arguments.freq)
    substrate = substrate_of(arguments)
    given = values(arguments, device.flags | _OPTIONS)
    given |= {
        "whole": not arguments.quick,
        "tolerances": command.pairs("tolerance", arguments.tolerance),
    }
    changes = command.pairs("set", arguments.set)
    if arguments.no_dispersion:
        given["dispersion"] = False
    elif f is not None:
        given["dispersion"] = f[-1]
    with collecting():  # the report has them
        design = device.function(substrate, arguments.band, **given)
        design = design.changed(**changes) if changes else design
    for path in outputs:
        design.write(path, unit=arguments.unit, f=f)
    print(_as_json(design) if arguments.json else design._document(arguments.unit).text())
    if arguments.corners and not arguments.json:
        print("\n" + str(design.as_built()).replace(design.as_built().summary, "").strip())
    return command.DONE if design.met else command.MISSED


def main(argv: Sequence[str], program: str) -> int:
    device = _DEVICES[program.split()[-1]]
    examples = "\n".join(f"  {program} {example}" for example in device.examples)
    parser = command.new_parser("", device.description, examples, program)
    group = parser.add_argument_group("the specification")
    if device.function is devices.lowpass:
        group.add_argument(
            "--edge", dest="band", required=True, metavar="F", help="the top of the pass band"
        )
    else:
        group.add_argument("--band", required=True, metavar="F:F", help="such as 2GHz:4GHz")
    substrates.add(group, device.flags, device.function)

    group = add_flags(parser)
    substrates.add(group, _OPTIONS)
    group.add_argument(
        "--no-dispersion", action="store_true", help="leave it out of the circuit model"
    )
    group.add_argument("--quick", action="store_true", help="the circuit model's answer alone")
    tolerance = "± of etch, thickness or dk, such as etch=20um or dk=2%%"
    group.add_argument("--tolerance", action="append", metavar="NAME=VALUE", help=tolerance)
    by_hand = "change a dimension after tuning, such as gap1=0.25mm"
    group.add_argument("--set", action="append", metavar="NAME=VALUE", help=by_hand)

    add = parser.add_argument_group("output").add_argument
    endings = (
        f".dxf, .svg, .gds, .gbr, .drl or .kicad_mod: the layout; .s{device.ports}p: the response; "
        ".png or .pdf: both"
    )
    add("-o", "--output", action="append", metavar="OUT", help=endings)
    add("--freq", metavar="F:F:N", help="of the response (default: the band, and some way beyond)")
    add("--unit", choices=UNITS, default="mm", help="of the sizes and the layout (default mm)")
    add(
        "--corners",
        action="store_true",
        help="also print the verdict at each corner of the tolerances",
    )
    add("--json", action="store_true", help="print JSON, in SI, instead of the report")
    arguments = command.parsed(parser, argv)
    return command.run(lambda: _run(device, arguments))
