"""``python -m solver``."""

import argparse
import json
import sys
from collections.abc import Sequence
from importlib import resources
from typing import Any

from . import _command
from ._gmsh import client
from ._pictures import PICTURES

_EXAMPLES = """\
  python -m solver                               the built-in three-strip splitter
  python -m solver pair.geo --set gap=96um --tol 1e-6 --json
  python -m solver pair.geo -o pair.sp --freq 1MHz:20GHz:61:log --plot pair.png
  python -m solver other.geo --unit mm --conductor Strip --ground 120 --eps Substrate=9.8"""


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print one JSON object, in SI, instead of the report")
    add("-o", "--output", metavar="OUT", help="matrices (.json .csv .rlgc .sp) or fields (.vtu)")
    add("--freq", metavar="START:STOP:POINTS[:log]", help="make OUT a table over frequency")
    add("--plot", metavar="OUT", help="draw the section, mesh and fields (.png .svg .pdf)")
    add("--modes", action="store_true", help="plot each mode, instead of each conductor")


def solve_and_report(geometry: Any, arguments: argparse.Namespace) -> int:
    """Carry out the flags of `add_output_flags` and `add_section_flags`."""
    options = _command.section_options(arguments)
    client.start()
    from ._base import InputError
    from ._extract import extract
    from ._formats import RLGC_SUFFIXES
    from ._report import as_json

    output = arguments.output
    _command.check_outputs({output: (*RLGC_SUFFIXES, ".vtu"), arguments.plot: PICTURES}, geometry)
    fields = output is not None and output.lower().endswith(".vtu")
    if arguments.freq and (not output or output.lower().endswith((".vtu", ".rlgc"))):
        raise InputError("--freq needs -o with a file that holds a table: .json, .csv or .sp")
    f = _command.band(arguments.freq) if arguments.freq else None

    result = extract(geometry, **options)
    if fields:
        result.write_fields(output)
    elif output:
        result.rlgc(f).write(output)
    if arguments.plot:
        result.plot(arguments.plot, modes=arguments.modes)
    if arguments.json:
        print(json.dumps(as_json(result)))
        for note in result.notes:
            print(f"note: {note}", file=sys.stderr)
    else:
        print(result)
    return _command.DONE if result.error <= result.tol else _command.MISSED


def main(argv: Sequence[str] | None = None) -> int:
    parser = _command.new_parser(
        "solver", "Solve a transmission line's cross-section for its per-metre matrices.", _EXAMPLES
    )
    parser.add_argument(
        "file", nargs="?", metavar="FILE", help="a .geo file or a mesh (default: the splitter)"
    )
    add_output_flags(parser)
    _command.add_section_flags(parser)
    arguments = parser.parse_args(argv)
    file = arguments.file
    if file is None:
        file = str(resources.files("geometries") / "splitter.geo")
    return _command.run(lambda: solve_and_report(file, arguments))
