"""Designs, whose drawings are read back and measured. These are the circuit model's, and most
leave out loss and dispersion, for speed. test_whole_designs.py closes the loop."""

import json
import re
import warnings
from functools import cache
from xml.etree import ElementTree

import boards
import ezdxf
import numpy as np
import pytest
import shapely
import skrf
from cases import c, command

from circuits import AccuracyWarning, Cascade, InputError, Line, devices, junctions
from circuits.devices import DesignWarning, Substrate
from geometries import Stackup, microstrip
from solver import extract

BOARD, ALUMINA = Substrate("20mil", 3.66), Substrate("25mil", 9.9)
CASES = {
    "stepped": (devices.matching_transformer, BOARD, (2e9, 5e9), {"load": 100}),
    "tapered": (devices.matching_transformer, BOARD, (3e9, 6e9), {"load": 80, "kind": "tapered"}),
    "coupler": (devices.coupled_line_coupler, BOARD, (2e9, 3e9), {"coupling": 15}),
    "lange": (devices.lange, ALUMINA, (4e9, 6e9), {}),
    "wilkinson": (devices.wilkinson, BOARD, (2e9, 4e9), {}),
    "parallel": (devices.bandpass, BOARD, (4.9e9, 5.1e9), {"stop": (4e9, 6e9)}),
    "hairpin": (devices.bandpass, BOARD, (2.3e9, 2.5e9), {"kind": "hairpin", "order": 2}),
}


@cache
def designed(name):
    function, substrate, band, given = CASES[name]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the line's quasi-TEM|the model of", AccuracyWarning)
        return function(substrate, band, dispersion=False, whole=False, **given)


def read_dxf(path):
    """Each layer's outlines, in metres."""
    drawing, layers = ezdxf.readfile(path), {}
    assert not drawing.audit().errors
    metres = {4: 1e-3, 9: 25.4e-6}[drawing.units]
    for line in drawing.modelspace().query("LWPOLYLINE"):
        assert line.closed
        corners = metres * np.array(line.get_points("xy"))
        layers.setdefault(line.dxf.layer, []).append(shapely.Polygon(corners))
    return layers


def read_svg(path):
    root, layers = ElementTree.parse(path).getroot(), {}
    metres = (
        1e-3 * float(root.get("width").removesuffix("mm")) / float(root.get("viewBox").split()[2])
    )
    for group in root.iterfind("{*}g"):
        for polygon in group.iterfind("{*}polygon"):
            corners = np.array(re.split("[ ,]", polygon.get("points")), float).reshape(-1, 2)
            layers.setdefault(group.get("id"), []).append(
                shapely.Polygon(corners * (metres, -metres))
            )
    return layers


def across(shapes, *, x=None, y=None):
    """The widths and gaps that a straight cut meets, in order."""
    axis, cut = (0, [(-1, y), (1, y)]) if x is None else (1, [(x, -1), (x, 1)])
    met = shapely.union_all(shapes).intersection(shapely.LineString(cut))
    return np.diff(np.unique(shapely.get_coordinates(met)[:, axis]))


def cuts(name, d):
    """Where to cut, and the dimensions that lie along that cut."""
    if name == "stepped":
        return [
            ({"x": d["length1"] * share}, [size])
            for share, size in ((0.5, "width1"), (1.01, "width2"))
        ]
    if name == "tapered":
        return [({"x": d["length"] / 2}, ["width4"])]
    if name == "lange":
        return [({"x": x * d["length"]}, ["width", "gap"] * 3 + ["width"]) for x in (-0.3, 0.3)]
    if name == "wilkinson":
        x = d["width1"] + d["length1"]
        return [
            ({"x": share * x}, [w, "gap", w]) for share, w in ((0.5, "width1"), (1.1, "width2"))
        ]
    if name == "hairpin":
        hairpin = ["width", "spacing", "width"]
        return [({"y": d["length"] / 2}, [*hairpin, "gap1", *hairpin])]
    if name == "coupler":
        return [({"x": d["length1"] / 2}, ["width1", "gap1", "width1"])]
    first = ({"x": 0.999 * d["length1"]}, ["width1", "gap1", "width1"])
    second = ({"x": 1.001 * d["length1"]}, ["width2", "gap2", "width2"])
    return [first, second]


@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
@pytest.mark.parametrize("name", CASES)
def test_a_design_and_its_drawings(tmp_path, name):
    design = designed(name)
    assert design.met and not design.limits and "The specification is met." in str(design)
    band = CASES[name][2]
    s = design.network.sweep(np.linspace(*band, 1001), design.z0).s
    match = next(line for line in design.verdict if line.name == "return loss")
    assert (
        -20 * np.log10(np.abs(s[:, 0, 0]).max())
        >= match.achieved[0] - 0.05
        >= match.wanted[0] - 0.05
    )
    assert np.linalg.norm(s, 2, axis=(1, 2)).max() < 1 + 1e-9 and np.allclose(s, s.mT)

    design.write(tmp_path / "a.dxf", unit="mil")
    design.write(tmp_path / "a.svg")
    least = 20e-6 if name == "lange" else 100e-6
    for layers in read_dxf(tmp_path / "a.dxf"), read_svg(tmp_path / "a.svg"):
        extra = {"lange": {"bonds"}, "wilkinson": {"resistors"}}.get(name, set())
        assert set(layers) == {"metal"} | extra
        metal = layers["metal"]
        for cut, sizes in cuts(name, design.dimensions):
            wanted = [design.dimensions[size] for size in sizes]
            assert across(metal, **cut) == pytest.approx(wanted, abs=2e-8)
        for k, piece in enumerate(metal):
            assert piece.is_valid and piece.buffer(-0.49 * least).geom_type == "Polygon"
            assert all(piece.distance(other) > 0.999 * least for other in metal[:k])
        for port in design.layout.ports.values():
            assert shapely.union_all(metal).boundary.distance(shapely.Point(port)) < 1e-8
    assert tuple(sorted(design.layout.ports)) == tuple(sorted(design.network.ports))
    if name == "lange":
        assert_the_bonds_make_two_nets(design, layers)
    if name == "stepped":
        assert_it_is_its_dimensions(design)


def assert_the_bonds_make_two_nets(design, layers):
    nets = [[piece] for piece in layers["metal"]]
    for bond in layers["bonds"]:
        x, (_, y0, _, y1) = bond.centroid.x, bond.bounds
        a, b = (next(n for n in nets if shapely.contains_xy(n, x, y).any()) for y in (y0, y1))
        nets = [net for net in nets if net is not a and net is not b] + [a + b]
    ports = design.layout.ports
    on = [
        {name for name in ports if shapely.distance(net, shapely.Point(ports[name])).min() < 1e-8}
        for net in nets
    ]
    assert sorted(on, key=sorted) == [{"coupled", "isolated"}, {"in", "through"}]


def assert_it_is_its_dimensions(design):
    """Built again from the public parts, with a hundredth of the tolerance."""
    d, count = design.dimensions, sum(name.startswith("length") for name in design.dimensions)
    widths = [d["feed_in"], *(d[f"width{k + 1}"] for k in range(count)), d["feed_out"]]
    lengths = [3 * BOARD.height, *(d[f"length{k + 1}"] for k in range(count)), 3 * BOARD.height]
    assert sum(lengths) == pytest.approx(design.layout.size[0])
    parts = []
    for k, (width, length) in enumerate(zip(widths, lengths, strict=True)):
        parts += [junctions.step(BOARD, widths[k - 1], width)] if k else []
        parts.append(Line(extract(microstrip(width=width, height=BOARD.height, eps=3.66)), length))
    f = np.linspace(1e9, 5e9, 41)
    assert np.abs(Cascade(parts).sweep(f, [50, 100]).s - design.sweep(f).s).max() < 3e-3


def test_a_buried_coupler_is_the_textbook_one(tmp_path):
    """In one dielectric it is a quarter wave, less its bends, with Z0e·Z0o = Z0²."""
    core = '{ type = "core", thickness = 0.8, Dk = 3, Df = 0 },'
    foil = '{ type = "copper", thickness = 0.018 },'
    (tmp_path / "b.toml").write_text(
        f'format = 1\nunit = "mm"\nlayers = [{(foil + core) * 2}{foil}]'
    )
    board = Stackup.read(tmp_path / "b.toml")
    design = devices.coupled_line_coupler(
        board, (1.9e9, 2.1e9), 20, directivity=25, layer="L2", dispersion=False, whole=False
    )
    d = design.dimensions
    assert design.met and d["length1"] == pytest.approx(c / 3**0.5 / 8e9, rel=0.03)
    pair = extract(board.section("L2", width=d["width1"], gap=d["gap1"])).figures
    assert pair["k"] == pytest.approx(0.1, rel=0.04)
    assert pair["Z0e"] * pair["Z0o"] == pytest.approx(2500, rel=0.05)


@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
def test_out_of_reach_names_the_limit():
    with pytest.warns(DesignWarning, match="missed in coupling.*gap1 is 100 µm, which is min_gap"):
        design = devices.coupled_line_coupler(BOARD, (2e9, 2.5e9), 3, dispersion=False, whole=False)
    assert not design.met and "MISSED" in str(design)


@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
def test_a_filter_whose_lines_are_too_fine_asks_for_a_thicker_substrate():
    thin = devices.Substrate("4mil", eps=4.0)
    with pytest.warns(DesignWarning, match="which is min_gap.*A thicker substrate"):
        devices.bandpass(thin, (9.5e9, 10.5e9), order=2, dispersion=False, whole=False)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: devices.bandpass(BOARD, (9.75, 10.25), order=3), "Give Hz"),
        (lambda: devices.bandpass(BOARD, (5e9, 6e9)), "or the order"),
        (lambda: devices.bandpass(BOARD, (5e9, 6e9), stop=5.5e9), "into the pass band"),
        (lambda: devices.bandpass(BOARD, (5e9, 6e9), stop=6.01e9), "more than 12 resonators"),
        (lambda: devices.wilkinson("FR-4", (1e9, 2e9)), "Substrate or a geometries.Stackup"),
        (lambda: devices.wilkinson(BOARD, (2e9, 1e9)), "band"),
        (lambda: devices.wilkinson(BOARD, "2.4:2.5GHz"), "each end its unit"),
        (lambda: devices.lange(ALUMINA, (4e9, 6e9), fingers=5), "4, 6 or 8"),
        (lambda: devices.matching_transformer(BOARD, (1e9, 2e9), 50), "nothing to match"),
        (lambda: devices.matching_transformer(BOARD, (1e8, 2e10), 200), "the limit is 16"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_command(tmp_path):
    def run(line):
        return command("-m", "quasitem", *line.split(), cwd=tmp_path)

    (tmp_path / "b.toml").write_text(boards.toml())
    done = run(
        "transformer --board b.toml --band 2GHz:3GHz --load 30ohm --no-dispersion --quick --json "
        "--freq 2GHz:3GHz:51 -o t.dxf -o t.s2p -o t.png"
    )
    assert done.returncode == 0, done.stderr
    said, network = json.loads(done.stdout), skrf.Network(tmp_path / "t.s2p")
    assert said["format"] == 1 and said["met"] and network.z0[0].tolist() == [50, 30]
    assert -network.s_db[:, 0, 0].max() == pytest.approx(said["verdict"][0]["achieved"][0], abs=0.1)
    assert across(read_dxf(tmp_path / "t.dxf")["metal"], x=1e-3) == pytest.approx(
        [said["dimensions"]["width1"]]
    )
    for line, message in [
        ("lange --band 4GHz:6GHz", "give --height"),
        ("wilkinson --band 1GHz:2GHz --board b.toml --eps 3", "--eps is for a substrate"),
        ("wilkinson --band 1GHz:2GHz --eps 3 --height 1mm -o a.s2p", ".s3p"),
        ("coupler --band 1GHz:2GHz --eps 3 --height 1mm", "--coupling"),
    ]:
        done = run(line)
        assert done.returncode == 2 and message in done.stderr and "Traceback" not in done.stderr


@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
def test_filling_the_outlines_of_six_fingers_shorts_none(tmp_path):
    design = devices.lange(ALUMINA, (4e9, 6e9), fingers=6, dispersion=False, whole=False)
    design.write(tmp_path / "a.dxf")
    layers, d = read_dxf(tmp_path / "a.dxf"), design.dimensions
    wanted = [d["width"], d["gap"]] * 5 + [d["width"]]
    assert across(layers["metal"], x=0.3 * d["length"]) == pytest.approx(wanted, abs=2e-8)
    layers["metal"] = list(shapely.get_parts(shapely.union_all(layers["metal"])))
    assert_the_bonds_make_two_nets(design, layers)


@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
def test_what_is_out_of_reach_does_not_spoil_the_rest():
    with pytest.warns(DesignWarning, match="missed in rejection.*pass again"):
        design = devices.bandpass(
            BOARD, (2.4e9, 2.6e9), stop=[(4e9, 6e9)], order=2, dispersion=False, whole=False
        )
    assert [line.name for line in design.verdict if not line.met] == ["rejection"]


@pytest.mark.parametrize(
    ("box", "top", "doubt"),
    [("6mm", 3e9, "more than the box"), (np.inf, 6e9, "isolated port gets more")],
)
def test_a_design_that_is_met_but_useless_is_warned_of(box, top, doubt):
    substrate = Substrate("20mil", 3.66, box_width=box)
    with pytest.warns(AccuracyWarning) as caught:
        design = devices.coupled_line_coupler(
            substrate, (2e9, top), 20, dispersion=False, whole=False
        )
        assert all(mask.margin(design.network) > 0 for mask in design.masks)
    assert design.met and doubt in " ".join(str(warning.message) for warning in caught)
