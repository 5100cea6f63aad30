"""Endless planes, side grounds and walls, against filaments; and the full model in a line.

data/metal.json holds R and L by graded filaments with exact partial inductances, extrapolated from
three meshes. Its rectangles are in µm, and null is endless.
"""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from cases import ROOT, command, error, on_a_mesh
from scipy.constants import mu_0
from scipy.integrate import quad

from circuits import RLGC, Line, Taper
from circuits.design import Interpolant
from circuits.devices import Substrate
from geometries import bus, coplanar, edge_coupled_pair, microstrip, stripline
from solver import AccuracyWarning, Conductor, Ground, InputError, Section, extract
from solver._common import memory
from solver._fields.loss import reduced

CASES = {case["name"]: case for case in json.loads((ROOT / "tests/data/metal.json").read_text())}
COPPER = {"thickness": 35e-6, "sigma": 5.8e7}


def drawn(case):
    section = Section.open(plane=False)
    for bar in case["rectangles"]:
        ends = zip(bar["x"], (-np.inf, np.inf), strict=True)
        x = [endless if x is None else 1e-6 * x for x, endless in ends]
        kind = Conductor if bar["net"] == "signal" else Ground
        section = section.rectangle(*x, *np.multiply(bar["y"], 1e-6), kind("a", sigma=bar["sigma"]))
    return section


SECTIONS = [(name, drawn(case)) for name, case in CASES.items()] + [
    ("microstrip", microstrip(**COPPER)),
    ("coplanar", coplanar(**COPPER)),
    ("film_coplanar", coplanar(width=20e-6, gap=10e-6, thickness=0.5e-6, sigma=4.1e7)),
    (
        "thin_plane",
        Section.open(Ground(sigma=3.5e7, thickness=0.2e-6)).rectangle(
            -1e-5, 1e-5, 1e-5, 1.3e-5, Conductor("a", sigma=3.5e7)
        ),
    ),
]


def miss(z, case):
    f = np.array(case["f"])[:, None, None]
    return np.abs(np.r_[z.real / case["R"], z.imag / (2 * np.pi * f) / case["L"]] - 1).max()


@pytest.mark.parametrize(("tol", "aim"), [(1e-2, 2e-2), (1e-4, 2e-3)])
@pytest.mark.parametrize(("name", "section"), SECTIONS, ids=[name for name, _ in SECTIONS])
def test_every_row_within_the_estimate(name, section, tol, aim):
    case, result = CASES[name], extract(section, tol)
    for table in (result.rlgc(case["f"]), result.rlgc("auto")):
        assert miss(table.z(case["f"]), case) <= table.error <= aim


def test_a_tighter_tolerance():
    case = CASES["thin_plane"]
    table = extract(SECTIONS[-1][1], 1e-6).rlgc(case["f"])
    assert table.error <= 2e-4
    assert miss(table.z(case["f"]), case) <= table.error + case["uncertainty"]


@pytest.mark.parametrize("thickness", [np.inf, 2.0])
def test_a_wire_over_the_earth_against_carson_s_integral(thickness):
    """The wire is perfect and thin. The earth is a half space, or a layer with space below it."""
    f, height, radius, sigma = np.array([50, 1e4, 1e6]), 10.0, 0.01, 0.01

    def exact(omega):
        def integrand(u):
            k = np.exp(u)
            inside = np.sqrt(k**2 + 1j * omega * mu_0 * sigma)
            tanh = np.tanh(inside * min(thickness, 30 / inside.real))
            looking_down = inside * (k + inside * tanh) / (inside + k * tanh)
            return k * np.exp(-2 * height * k) / (k + looking_down)

        earth, _ = quad(integrand, -30, 2, complex_func=True, limit=200)
        return 1j * omega * mu_0 / np.pi * (np.arccosh(height / radius) / 2 + earth)

    wire = Section.open(Ground(sigma=sigma, thickness=thickness)).circle(0, height, radius, "a")
    table, z = extract(wire).rlgc(f), np.array([exact(2 * np.pi * x) for x in f])
    assert table.R[:, 0, 0] == pytest.approx(z.real, rel=table.error)
    assert table.L[:, 0, 0] == pytest.approx(z.imag / (2 * np.pi * f), rel=table.error)


def test_two_planes_as_walls_and_as_layers():
    f, walls = np.geomspace(1e4, 1e10, 7), stripline(**COPPER)
    layers = replace(walls, y=(-np.inf, np.inf)).layer(-35e-6, 0, Ground(sigma=5.8e7))
    one, other = (
        extract(s).rlgc(f) for s in (walls, layers.layer(5e-4, 5.35e-4, Ground(sigma=5.8e7)))
    )
    assert max(map(error, [*one.R, *one.L], [*other.R, *other.L])) < 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_scaling_and_passivity(seed):
    """With lengths k times as large, R at f/k² is k² times less, and L is the same."""
    random, f = np.random.default_rng(seed), np.geomspace(1e5, 1e10, 11)
    sizes = dict(
        zip(("width", "width2", "gap", "height"), random.uniform(5e-5, 4e-4, 4), strict=True)
    )
    sizes, k = sizes | {"thickness": random.uniform(5e-6, 5e-5)}, 10 ** random.uniform(-2, 1)
    one, other = (
        extract(
            edge_coupled_pair(sigma=3e7, **{key: s * v for key, v in sizes.items()}), 1e-3
        ).rlgc(f / s**2)
        for s in (1, k)
    )
    assert max(map(error, [*one.R, *one.L], [*other.R * k**2, *other.L])) < one.error + other.error
    for rising in (one.R, -one.L):
        assert np.linalg.eigvalsh(np.diff(rising, axis=0)).min() > 0


def test_a_plane_too_wide_to_follow_is_warned_of():
    with pytest.warns(AccuracyWarning, match="endless ground spreads too far"):
        table = extract(microstrip(**COPPER), 1e-2).rlgc([1e-4, 1e3])
    assert table.R[0, 0, 0] == pytest.approx(1 / (5.8e7 * 35e-6 * 3e-4), rel=1e-6)


def test_what_would_not_fit_is_refused_first(monkeypatch):
    result = extract(bus(count=16, **COPPER), 1e-2)
    monkeypatch.setattr(memory, "_SURELY", 0)
    monkeypatch.setattr(memory, "_room", lambda: 1e7)
    with pytest.raises(InputError, match="the currents in 16 conductors would need"):
        result.rlgc([1e9])


@pytest.fixture(scope="module")
def rough_pair():
    return extract(edge_coupled_pair(tand=0.02, f_ref=1e9, roughness=1e-6, **COPPER))


@pytest.mark.filterwarnings("ignore:the line's quasi-TEM model")
def test_a_line_takes_the_full_model(rough_pair, tmp_path):
    f, line = np.array([0, 1e4, 1e7, 3.3e8, 7e9, 3e10]), Line(rough_pair, 0.1)
    exact = Line(rough_pair.rlgc(f), 0.1).sweep(f).s
    line.rlgc.write(tmp_path / "a.sp")
    for same in (line, pickle.loads(pickle.dumps(line)), Line(RLGC.read(tmp_path / "a.sp"), 0.1)):
        assert same.sweep(f).s == pytest.approx(exact, abs=2e-3)
    step = line.step(50e-12, 2e-9)
    assert np.abs(step["left.far"][step.t < 0.35e-9]).max() < 1e-4  # it is causal


def test_a_line_s_rlgc_still_shows_the_coefficients(rough_pair):
    shown = Line(rough_pair, 0.1).rlgc
    with pytest.warns(AccuracyWarning, match="roughness"):
        coefficients = rough_pair.rlgc()
    assert shown.f is None
    for key in ("L", "C", "R0", "Rs", "G0", "Gd"):
        assert np.array_equal(getattr(shown, key), getattr(coefficients, key))


def test_devices_tapers_and_interpolants_take_it_too():
    f, board = 1e7, {"height": 254e-6, "eps": 9.9, "thickness": 5e-6, "sigma": 4.1e7}
    pair = extract(edge_coupled_pair(width=1e-4, gap=1e-4, **board))
    stage = Substrate(**board).stage(1e-4, 1e-4, 0.01, 100)
    assert error(stage.line.rlgc.z(f)[0].real, pair.rlgc(f).R[0]) < 2e-3
    taper = Taper(lambda u: pair if u < 2 else None, 0.01, 1e-3)
    assert taper.sweep(f).s == pytest.approx(Line(pair, 0.01).sweep(f).s, abs=1e-9)
    quick = Interpolant(microstrip, {"width": (2e-4, 3e-4)}, 1e-2, parameters=COPPER)
    true = extract(microstrip(width=2.3e-4, **COPPER)).rlgc(f)
    assert quick(width=2.3e-4).z(f).real == pytest.approx(true.R, rel=2e-2)
    assert quick(width=2.3e-4).R0 == pytest.approx(1 / (5.8e7 * 35e-6 * 2.3e-4), rel=1e-2)


@pytest.mark.parametrize("suffix", ["json", "csv", "sp", "rlgc"])
def test_coefficients_say_how_far_they_are_from_it(tmp_path, suffix):
    result, path = extract(microstrip(**COPPER), 1e-2), tmp_path / f"a.{suffix}"
    result.rlgc().write(path)
    assert RLGC.read(path) == result.rlgc()
    for text in (path.read_text(), str(result)):
        assert "miss the full model, at worst in R by +" in text


def test_losses_by_cause_add_up(rough_pair, tmp_path):
    f = np.array([1e6, 1e9, 1.5e10])
    losses, table = rough_pair.losses(f), rough_pair.rlgc(f)
    assert list(losses.R) == ["conductor 'left'", "conductor 'right'", "ground", "roughness"]
    assert sum(losses.R.values()) == pytest.approx(table.R, rel=1e-6)
    assert sum(losses.G.values()) == pytest.approx(table.G, rel=1e-9)
    assert sum(losses.attenuation.values()) == pytest.approx(losses.total, rel=1e-6)
    assert losses.total == pytest.approx(Line(table, 1).modes(f).attenuation, rel=1e-6)
    losses.plot(tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size > 5000


def test_the_command_line(tmp_path):
    flags = ["--set", "thickness=1oz", "--set", "sigma=5.8e7", "--tol", "1e-2", "--json"]
    flags += [
        "--losses",
        "1GHz,2GHz",
        "--current",
        tmp_path / "j.png",
        "--material",
        "ground:mu=100",
    ]
    done = command(
        "-m", "geometries", "microstrip", *flags, "--freq", "auto", "-o", tmp_path / "a.json"
    )
    by_cause = json.loads(done.stdout)["losses"]["attenuation"]
    assert by_cause["ground"] > by_cause["conductor 'signal'"]
    assert RLGC.read(tmp_path / "a.json").f[[0, -1]].tolist() == [0, 1e13]
    assert (tmp_path / "j.png").stat().st_size > 5000


def test_a_basis_in_single_precision_counts_in_the_error(monkeypatch):
    f, section = np.geomspace(1e3, 1e11, 17), bus(count=3, **COPPER)
    double = on_a_mesh(section).rlgc("auto")
    monkeypatch.setattr(reduced, "_LARGE", 0)
    single = on_a_mesh(section).rlgc("auto")
    one, other = (np.r_[z.real, z.imag] for z in (single.z(f), double.z(f)))
    assert 0 < max(map(error, one, other)) < single.error - double.error
