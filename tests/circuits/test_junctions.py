"""The junctions' models, against a method of moments and against openEMS.

data/junctions.json is from openEMS 0.0.35 (FDTD), for thin, perfect metal on an open substrate,
with seven cells across the narrower strip. Sizes are in mm. For each frequency and port it has the
line's impedance z, and the waves a and b at the junction's own reference planes.
"""

import json

import numpy as np
import pytest
from cases import ROOT
from layouts import at, box
from plates import bend_excess, capacitances, cells, edges, step_excess

from circuits import AccuracyWarning, InputError, junctions, netlist, solve_layout
from circuits.devices import Substrate
from circuits.junctions._base import Strip
from circuits.junctions._buried import StriplineJunctions
from geometries import Layout, microstrip
from geometries._board.signal_layer import signal_layer
from solver import extract

H = 0.635e-3
ALUMINA = Substrate(H, 9.9)
FULL_WAVE = json.loads((ROOT / "tests/data/junctions.json").read_text())
# The misses that docs/validation.md states, by kind and by whether it is on alumina.
STATED = {
    ("tee", False): 0.016,
    ("tee", True): 0.031,
    ("bend", False): 0.023,
    ("bend", True): 0.036,
}
STATED |= {
    ("step", False): 0.005,
    ("step", True): 0.005,
    ("via", False): 0.024,
    ("via", True): 0.024,
}


def strip(x0, x1, width, count=22):
    return cells(edges(x0, x1, count), edges(-width / 2, width / 2, 8))


def open_end(eps, width):
    """A strip's capacitance is linear in its length, and its two ends are what is left at 0."""
    short, long = (capacitances(eps, strip(0, x, width, n))[0, 0] for x, n in ((6, 22), (12, 31)))
    return H * (2 * short - long) / 2


@pytest.mark.parametrize(("eps", "width"), [(2.2, 3), (9.9, 1), (9.9, 0.3)])
def test_the_open_end_against_moments(eps, width):
    model = junctions.open_end(Substrate(H, eps), width * H)
    assert model.values["C"] == pytest.approx(open_end(eps, width), rel=0.08, abs=0)
    assert model.sweep(1e9).y[0, 0, 0] == pytest.approx(2j * np.pi * 1e9 * model.values["C"])


@pytest.mark.parametrize(("width", "gap"), [(1, 0.2), (1, 0.5), (2, 0.3)])
def test_the_gap_against_moments(width, gap):
    C = H * capacitances(9.9, strip(-6, 0, width), strip(gap, gap + 6, width))
    end, alone = open_end(9.9, width), H * capacitances(9.9, strip(0, 6, width))[0, 0]
    y = junctions.gap(ALUMINA, width * H, gap * H).sweep(1e9).y[0].imag / (2 * np.pi * 1e9)
    assert y[0, 1] == pytest.approx(C[0, 1], rel=0.2, abs=0)
    assert y[0].sum() == pytest.approx(C[0].sum() - alone + end, abs=0.1 * end)


def as_lengths(model, line, f=1e8):
    """A small two-port's C and L, each as a length of that line."""
    y = model.sweep(f).to_skrf().a[0].imag / (2 * np.pi * f)
    return np.array([y[1, 0] / line.C, y[0, 1] / line.L])


@pytest.mark.parametrize(
    ("eps", "width", "microns"),
    [(3.66, 0.5, 16), (3.66, 1.09, 196), (3.66, 2.19, 521), (10.2, 0.98, 174)],
)
def test_the_bends_length_against_a_full_wave_method_of_moments(eps, width, microns):
    h = 0.508e-3
    lengths = as_lengths(
        junctions.bend(Substrate(h, eps), width * h),
        Strip.of(signal_layer(Substrate(h, eps)), width * h),
    )
    assert 1e6 * lengths.mean() == pytest.approx(microns, abs=15)


@pytest.mark.parametrize(("eps", "width"), [(2.2, 0.15), (6.15, 0.8), (12.9, 2.5), (1.5, 5)])
def test_the_bend_against_static_moments(eps, width):
    model = junctions.bend(Substrate(H, eps), width * H)
    lengths = as_lengths(model, Strip.of(signal_layer(Substrate(H, eps)), width * H))
    assert lengths / H == pytest.approx(bend_excess(eps, width), abs=0.025)


@pytest.mark.parametrize(("eps", "narrow", "wide"), [(3.66, 1, 3), (9.9, 0.6, 1.8), (9.9, 1, 2)])
def test_the_step_against_static_moments(eps, narrow, wide):
    model = junctions.step(Substrate(H, eps), narrow * H, wide * H)
    lengths = as_lengths(model, Strip.of(signal_layer(Substrate(H, eps)), narrow * H))
    assert lengths / H == pytest.approx(step_excess(eps, narrow, wide), abs=0.03)


def test_the_vias_resistance():
    """At DC that of a tube, and in a thin skin that of its outer surface."""
    r, wall, sigma = 0.2e-3, 25e-6, 5.8e7
    z = junctions.via(Substrate(H, 9.9, thickness=wall, sigma=sigma), 2 * r).sweep([1, 7e9]).z
    assert z[0].real == pytest.approx(H / (sigma * np.pi * (r**2 - (r - wall) ** 2)), rel=1e-3)
    skin = np.sqrt(np.pi * 7e9 * 4e-7 * np.pi / sigma)
    assert z[1].real == pytest.approx(skin * H / (2 * np.pi * r), rel=0.08)


def test_stripline_junctions_against_static_moments():
    """Sizes are in half spacings of the planes."""
    buried = StriplineJunctions(2 * H, 1.0)
    short, long = (capacitances(None, strip(0, x, 2, n))[0, 0] for x, n in ((6, 22), (12, 31)))
    end = buried.open_end(2 * H)
    assert end.sweep(1e8).y.item().imag / (2e8 * np.pi) == pytest.approx(
        H * (2 * short - long) / 2, rel=0.1, abs=0
    )
    line = Strip(buried.impedance(H), 1.0)
    step = as_lengths(buried.step(H, 3 * H), line)
    assert step / H == pytest.approx(step_excess(None, 1, 3), abs=0.03)
    assert as_lengths(buried.bend(H), line) / H == pytest.approx(bend_excess(None, 1), abs=0.03)


@pytest.mark.filterwarnings("ignore:the model of the bend holds only up to 9")
@pytest.mark.parametrize("case", FULL_WAVE, ids=lambda case: f"{case['kind']}-{case['eps']}")
def test_against_openems(case):
    substrate, width, other = Substrate(1e-3 * case["h"], case["eps"]), case["w"], case["w2"]
    sizes = {"bend": [width], "via": [other]}.get(case["kind"], [width, other])
    model = getattr(junctions, case["kind"])(substrate, *1e-3 * np.array(sizes))
    a, b = (np.array(case[f"{wave}_re"]) + 1j * np.array(case[f"{wave}_im"]) for wave in "ab")
    misses = []
    for f, z, incident, leaving in zip(case["f"], case["z"], a, b, strict=True):
        y = np.array(z) ** -0.5 * (len(z) > 1)
        bare = 2 * np.outer(y, y) / (y @ y or 1) - np.eye(len(z))  # an ideal node, or a short
        misses.append(
            [np.abs(s @ incident - leaving).max() for s in (model.sweep(f, z).s[0], bare)]
        )
    with_it, without = np.max(misses, axis=0)
    assert with_it < min(STATED[case["kind"], case["eps"] > 5], without / 2)


@pytest.mark.parametrize("seed", range(5))
def test_they_are_reciprocal_and_lossless_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    eps, (w, w2, s) = rng.uniform(6, 10), rng.uniform(0.6, 1.4, 3)
    sizes = {"open_end": [w], "gap": [w, s, w2], "step": [w, w2], "bend": [w], "via": [w]}
    for name, given in (sizes | {"tee": [w, s, w2]}).items():
        small, large = (
            getattr(junctions, name)(Substrate(h, eps), *h * np.array(given))
            .sweep(np.linspace(0, 2e6, 6) / h)
            .s
            for h in (1e-4, 2e-3)
        )
        assert small == pytest.approx(large, abs=1e-9)
        assert small == pytest.approx(small.mT, abs=1e-12)
        assert np.abs(small @ small.mT.conj() - np.eye(len(small[0]))).max() < 1e-12


def test_a_step_turned_round_and_no_step():
    up, down = (junctions.step(ALUMINA, *w).sweep(5e9).s[0] for w in ((H, 2 * H), (2 * H, H)))
    assert up == pytest.approx(down[::-1, ::-1])
    assert junctions.step(ALUMINA, H, H).sweep(5e9).s[0, 1, 0] == pytest.approx(1)


def test_outside_a_range_there_is_a_warning():
    with pytest.warns(AccuracyWarning, match=r"width/height from 0\.1 to 6, not 10"):
        junctions.bend(ALUMINA, 10 * H)
    with pytest.warns(AccuracyWarning, match=r"the bend holds only up to 9\.22 GHz"):
        junctions.bend(ALUMINA, H).sweep(30e9)
    with pytest.raises(InputError, match="Give metres"):
        junctions.open_end(ALUMINA, 0.6)


@pytest.mark.parametrize(("eps", "ratio"), [(2.2, 0.1), (9.9, 0.1), (9.9, 1), (4.3, 10)])
def test_the_closed_form_of_a_strip_against_the_field_solver(eps, ratio):
    """Hammerstad and Jensen state 0.2%."""
    strip = Strip.of(signal_layer(Substrate(H, eps)), ratio * H)
    solved = extract(microstrip(width=ratio * H, height=H, eps=eps)).figures
    assert (strip.z, strip.eps_eff) == pytest.approx((solved["Z0"], solved["eps_eff"]), rel=2e-3)


def test_roughness_without_a_conductivity_matters_only_to_lines():
    board = Substrate(H, 3, roughness=1e-6)
    assert junctions.open_end(board, H).values == junctions.open_end(Substrate(H, 3), H).values
    with pytest.raises(InputError, match="roughness needs a conductivity"):
        board.line(H, 0.01)


@pytest.mark.parametrize(("eps", "width", "branch"), [(3.66, 2.2, 2.2), (9.9, 0.6, 1.6)])
def test_the_tee_against_the_planar_solver(eps, width, branch):
    """With 2 mm of line on each arm. Without its static correction it is 0.012 off, or more."""
    substrate, f = Substrate(1e-3, eps), 1.5e9
    metal = [box(-2 - branch / 2, -width, 2 + branch / 2, 0), box(-branch / 2, 0, branch / 2, 2)]
    ports = at(a=(-2 - branch / 2, -width / 2), b=(2 + branch / 2, -width / 2), c=(0, 2))
    whole = solve_layout(Layout({"metal": metal}, ports), substrate, (f, f))
    main, side = (substrate.line(1e-3 * size, 2e-3) for size in (width, branch))
    parts = [(main, ["a", "1"]), (main, ["b", "2"]), (side, ["c", "3"])]
    parts.append((junctions.tee(substrate, 1e-3 * width, 1e-3 * branch), ["1", "2", "3"]))
    assert np.abs(netlist(parts, ["a", "b", "c"]).sweep(f).s - whole.sweep(f).s).max() < 0.007
