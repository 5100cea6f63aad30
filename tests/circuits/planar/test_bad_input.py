"""Each fault is named, with its place."""

import numpy as np
import pytest
import shapely
from cases import command
from layouts import MM, ROGERS, at, box, four_layers, lines

from circuits import InputError, solve_layout
from circuits.devices import Substrate
from geometries import Layout

STRIP = box(0, 0, 5, 1)
ENDS = at(a=(0, 0.5), b=(5, 0.5))
FAULTS = [
    (
        {"metal": [STRIP, MM * np.array([(1, 2), (3, 4), (3, 2), (1, 4)])]},
        ENDS,
        {},
        "outline 1 of 'metal' crosses itself at x = 2 mm, y = 3 mm",
    ),
    ({"metal": [STRIP, STRIP[:2]]}, ENDS, {}, "at x = 0 m, y = 0 m, is open"),
    ({"metal": [STRIP * [1, np.nan]]}, ENDS, {}, "finite"),
    ({"metal": [STRIP, box(2, 1, 2.0002, 3)]}, ENDS, {}, "sliver at x = 2 mm, y = 2 mm: metal"),
    ({"metal": [STRIP, box(2, 1.0002, 3, 3)]}, ENDS, {}, "sliver at x = 2.5 mm, y = 1 mm: a gap"),
    ({"metal": [STRIP]}, at(a=(0.3, 0.5)), {}, "'a', at x = 300 µm, y = 500 µm, is not on an edge"),
    ({"metal": [STRIP]}, at(a=(0, 0.2)), {}, "this edge's middle is at x = 0 m, y = 500 µm"),
    ({"metal": [STRIP]}, at(a=(0, 0.5), b=(0, 0.5)), {}, "same edge as the port 'a'"),
    ({"metal": [STRIP]}, {}, {}, "no ports"),
    ({"metal": [STRIP, box(5.5, 0, 7, 1)]}, ENDS, {}, "'b'.* no room for its feed.* x = 5.5 mm"),
    ({"metal": [STRIP]}, ENDS, {"inner": ["c"]}, "no port 'c'"),
    ({"metal": [STRIP]}, ENDS, {"walls": (0, 0.5 * MM, 9 * MM, 9 * MM)}, "outside the walls"),
    ({"metal": [STRIP]}, ENDS, {"walls": (0, 1, 2)}, "walls must be"),
    ({"metal": [STRIP], "copper": [STRIP]}, ENDS, {}, "a layer 'copper'"),
    ({"metal": [STRIP], "resistors": [STRIP]}, ENDS, {}, "give their Ω a square"),
    ({"metal": [STRIP], "metal2": [STRIP]}, ENDS, {}, "layer2"),
    ({"metal": [STRIP], "vias": [box(2, 3, 2.2, 3.2)]}, ENDS, {}, "via at x = 2.1 mm.* no metal"),
    ({"metal": [1000 * STRIP]}, {"a": (0, 0.5)}, {}, "5 m across"),
    (
        {"metal": [box(0, 0, 900, 400)]},
        at(a=(0, 200)),
        {},
        "too large.* 900 mm by 400 mm.* in parts",
    ),
    ({"metal": [STRIP]}, ENDS, {"tol": 0}, "tol"),
    ({"metal": [STRIP]}, ENDS, {"band": (4e9, 2e9)}, "band must rise"),
    ({"metal": [STRIP]}, ENDS, {"substrate": Substrate(MM, 4, box_width=9 * MM)}, "give walls"),
    ({"metal": [STRIP]}, ENDS, {"substrate": Substrate(MM, 4, sigma=5e7)}, "no thickness"),
    ({"metal": [STRIP]}, ENDS, {"substrate": four_layers(), "layer": "In9"}, "no copper layer"),
]


@pytest.mark.parametrize(("outlines", "ports", "options", "message"), FAULTS)
def test_a_fault(outlines, ports, options, message):
    with pytest.raises(InputError, match=message):
        solve_layout(Layout(outlines, ports), **{"substrate": ROGERS, "band": (1e9, 9e9)} | options)


def test_too_many_vias_are_refused_before_meshing():
    vias = [
        shapely.Point(x * MM, y * MM).buffer(0.15 * MM) for x in range(1, 25) for y in range(1, 25)
    ]
    layout = Layout({"metal": [box(0, 0, 25, 25)], "vias": vias}, at(a=(0, 12.5)))
    with pytest.raises(InputError, match=r"needs at least [\d,]+ unknowns.* with 576 vias"):
        solve_layout(layout, ROGERS, (1e9, 2e9))


def test_the_command(tmp_path):
    lines(4, [(0, 1.1)]).write(tmp_path / "line.dxf")
    given = [
        "-m",
        "quasitem",
        "layout",
        tmp_path / "line.dxf",
        "--eps",
        "3.66",
        "--height",
        "20mil",
    ]
    outputs = ["-o", tmp_path / "line.s2p", "-o", tmp_path / "line.png"]
    done = command(*given, "--band", "1GHz:3GHz:21", "--at", "2GHz", *outputs)
    assert done.returncode == 0, done.stderr
    assert "2 GHz" in done.stdout and "radiated" in done.stdout
    assert (tmp_path / "line.s2p").stat().st_size and (tmp_path / "line.png").stat().st_size
    done = command(
        *given, "--band", "1GHz:3GHz", "--port", "a=1mm,0.5mm", "-o", tmp_path / "no.s1p"
    )
    assert (
        done.returncode == 2 and "not on an edge" in done.stderr and "Traceback" not in done.stderr
    )
    assert not (tmp_path / "no.s1p").exists()
