"""``quasitem layout``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from circuits._planar.solve import USUAL_TOL, solve_layout
from circuits._planar.whole import SolvedLayout, report
from geometries import Layout
from geometries._layout.files import KICADS
from geometries._layout.styles import UNITS
from solver._cli import command
from solver._common.checks import as_frequency
from solver._common.errors import InputError, collecting
from solver._common.files import is_touchstone
from solver._common.pictures import PICTURES, new_figure, save
from solver._common.types import Array
from solver._common.units import LENGTH, quantity

from . import substrates
from .substrates import Flag

_POINTS = 401
_ON = "--laminate RO4350B --height 20mil"
_EXAMPLES = (
    f"filter.dxf {_ON} --band 4GHz:6GHz -o filter.s2p -o filter.png",
    f"stub.gbr {_ON} --band 1GHz:8GHz --port in=0mm,5mm --port out=20mm,5mm",
    "chip.gds --metal 1 --eps 9.9 --height 254um --thickness 3um --band 0:40GHz --box-height 1mm "
    "--walls=0,-1mm,6mm,1mm",
    "board.kicad_pcb --region 100mm,80mm,130mm,95mm --band 2GHz:3GHz --current 2.4GHz -o all.png",
)
_SOLVING = {
    "layer": Flag("NAME", "the board's copper layer that the metal is on (default: the top one)"),
    "layer2": Flag("NAME", "and that of metal2"),
    "reference": substrates.LAYER["reference"],
    "mask": substrates.LAYER["mask"],
    "bridge": Flag("SIZE", "on a substrate, the air under metal2 or under bonds"),
    "sheet": Flag("OHMS", "of the resistors' film, for a square"),
    "tol": Flag("VALUE", f"the error that the mesh may leave in S (default {USUAL_TOL})"),
}


def _lengths(flag: str, text: str | None, count: int) -> list[float] | None:
    if text is None:
        return None
    if len(fields := text.split(",")) != count:
        example = ",".join(["0", "2mm", "8mm", "5mm"][:count])
        raise InputError(f"{flag} needs {count} lengths, such as {example}, not {text!r}")
    return [quantity(field, flag, LENGTH) for field in fields]


def _layout(arguments: argparse.Namespace) -> Layout:
    given = arguments.port or []
    points = command.pairs("port", [text for text in given if "=" in text])
    if points and len(points) < len(given):
        raise InputError("give each --port once, and all as NAME=X,Y or else all as pads")
    ports = {name: _lengths("--port", text, 2) for name, text in points.items()}
    layers = command.pairs("map", arguments.map)
    if arguments.metal:
        layers[arguments.metal] = "metal"
    if Path(arguments.file).suffix.lower() == ".kicad_pcb" and not layers:
        named = {arguments.layer: "metal", arguments.layer2: "metal2"}
        layers = {name: role for name, role in named.items() if name}
    layout = Layout.read(
        arguments.file,
        ports=ports or given or None,  # type: ignore[arg-type]
        layers=layers or None,
        unit=arguments.unit,
        region=_lengths("--region", arguments.region, 4),
        cell=arguments.cell,
        drills=arguments.drills,
    )
    if not layout.ports:
        raise InputError(f"{arguments.file} has no labels for ports; give each as --port NAME=X,Y")
    return layout


def _frequencies(text: str) -> Array:
    return command.band(f"{text}:{_POINTS}" if text.count(":") == 1 else text, "--band")


def _picture(whole: SolvedLayout, f: Array, at: float | None, unit: str, path: str) -> None:
    figure = new_figure((12, 8), for_file=True)
    (response, power), (mesh, current) = figure.subplots(2, 2)
    sweep = whole.sweep(f)
    sweep.plot_db([(n, 0) for n in range(len(whole.ports))], response)
    whole.plot_power(f, ax=power)
    whole.plot_mesh(mesh, unit)
    whole.plot_current(f[np.abs(sweep.s[:, 0, 0]).argmin()] if at is None else at, 0, current, unit)
    save(figure, path)


def _run(arguments: argparse.Namespace) -> int:
    f = _frequencies(arguments.band)
    listed = None if arguments.at is None else command.band(arguments.at, "--at")
    at = (
        None
        if arguments.current is None
        else as_frequency("--current", arguments.current, zero=True)
    )
    for flag, asked in ("--at", listed), ("--current", at):
        if asked is not None and not f[0] <= np.min(asked) <= np.max(asked) <= f[-1]:
            raise InputError(f"{flag} must lie within --band")
    layout = _layout(arguments)
    outputs = arguments.output or []
    suffixes = (f".s{len(layout.ports)}p", ".ts", *PICTURES)
    command.check_outputs(dict.fromkeys(outputs, suffixes), arguments.file)
    is_a_board = Path(arguments.file).suffix.lower() == ".kicad_pcb"
    if is_a_board and arguments.board is arguments.height is None:
        arguments.board = arguments.file
        arguments.layer = arguments.layer or arguments.metal
    substrate = substrates.substrate_of(arguments)
    options = substrates.values(arguments, _SOLVING)
    walls = _lengths("--walls", arguments.walls, 4)
    if walls and Path(arguments.file).suffix.lower() in KICADS:  # whose y runs down
        walls = [walls[0], -walls[3], walls[2], -walls[1]]
    with collecting() as warnings:
        whole = solve_layout(
            layout, substrate, (f[0], f[-1]), walls=walls, inner=arguments.inner or (), **options
        )
    for path in outputs:
        if is_touchstone(path):
            whole.sweep(f).write(path)
        else:
            _picture(whole, f, at, arguments.plot_unit, path)
    print(report(whole, listed, warnings).text())
    return command.DONE if whole.errors["mesh"] <= whole.tol else command.MISSED


def main(argv: Sequence[str], program: str) -> int:
    examples = "\n".join(f"  {program} {example}" for example in _EXAMPLES)
    description = "Solve a whole planar layout with Maxwell's equations, for its S-parameters."
    parser = command.new_parser("", description, examples, program)
    add = parser.add_argument
    add("file", metavar="FILE", help=".dxf, .gds, Gerber, .kicad_mod, .kicad_pcb or our .svg")
    add("--band", required=True, metavar="F:F[:N]", help=f"such as 2GHz:8GHz ({_POINTS} points)")

    add = parser.add_argument_group("reading the file").add_argument
    ports = "the middle of a strip's end, or a KiCad pad such as J1.1 (default: the file's labels)"
    add("--port", action="append", metavar="NAME=X,Y", help=ports)
    add("--inner", action="append", metavar="NAME", help="a port with no feed, for a chip part")
    add("--metal", metavar="LAYER", help="the file's layer of metal")
    roles = "another of its layers as metal2, vias, links, resistors or bonds"
    add("--map", action="append", metavar="LAYER=ROLE", help=roles)
    add("--unit", help="that of a DXF file, such as mm")
    add("--cell", help="that of a GDSII file (default: the top one)")
    add("--drills", metavar="FILE", help="Excellon, beside Gerber: vias to ground")
    add("--region", metavar="X0,Y0,X1,Y1", help="of a KiCad board; tracks that leave it are ports")

    group = substrates.add_flags(parser)
    substrates.add(group, _SOLVING)
    group.add_argument(
        "--walls", metavar="X0,Y0,X1,Y1", help="a box; write --walls=-1mm,... if it starts with -"
    )

    add = parser.add_argument_group("output").add_argument
    endings = (
        ".sNp or .ts: the response; .png, .svg or .pdf: that, the power, the mesh and the current"
    )
    add("-o", "--output", action="append", metavar="OUT", help=endings)
    add("--at", metavar="F,F,...", help="the frequencies in the report")
    add("--current", metavar="F", help="that of the current's picture (default: the best match)")
    add("--plot-unit", choices=UNITS, default="mm", help="of the pictures (default mm)")
    arguments = command.parsed(parser, argv)
    return command.run(lambda: _run(arguments))
