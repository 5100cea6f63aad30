"""Layouts and boards that the tests of the planar solver share."""

import json

import numpy as np
from cases import ROOT

from circuits import solve_layout
from circuits.devices import Substrate
from geometries import Layout, Stackup

MM, UM = 1e-3, 1e-6
ROGERS = Substrate(0.508 * MM, 3.66)
# Thin perfect metal, by another Galerkin method of moments: rooftops on graded rectangles,
# extrapolated in the cells' size. Its open ports are gaps in leads, which radiate.
REFERENCES = {
    case["name"]: case for case in json.loads((ROOT / "tests/data/planar.json").read_text())
}


def box(x0, y0, x1, y1):
    """From millimetres."""
    return MM * np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], float)


def at(**points):
    return {name: (MM * x, MM * y) for name, (x, y) in points.items()}


def lines(length, spans, second=()):
    """Strips along x, each from one y to another in mm. The near ends' ports come first."""
    outlines = {"metal": [box(0, low, length, high) for low, high in spans]}
    if second:
        outlines["metal2"] = [box(0, low, length, high) for low, high in second]
    ends = {"near": 0, "far": length}
    middles = [(low + high) / 2 for low, high in [*spans, *second]]
    ports = {f"{end}{n}": (x, y) for end, x in ends.items() for n, y in enumerate(middles)}
    return Layout(outlines, at(**ports))


def solved_reference(name, **options):
    case = REFERENCES[name]
    lid = {"box_height": case["box_height"]} if case["walls"] else {}
    layout = Layout({"metal": case["metal"]}, case["ports"])
    band = case["f"][0], case["f"][-1]
    substrate = Substrate(**case["substrate"], **lid)
    return solve_layout(layout, substrate, band, walls=case["walls"], **options)


def four_layers():
    copper = {"type": "copper", "thickness": "35um"}
    mask = {"type": "mask", "thickness": "20um", "dk": 3.6, "df": 0.025}
    prepreg = {"type": "prepreg", "thickness": "0.2mm", "dk": 4.3, "df": 0.02}
    core = {"type": "core", "thickness": "0.15mm", "dk": 4.6, "df": 0.02}
    return Stackup([mask, copper, prepreg, copper, core, copper, prepreg, copper, mask])
