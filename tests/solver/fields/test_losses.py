"""R, L, G and C over frequency."""

import math
from functools import cache

import numpy as np
import pytest
from cases import SECTIONS, error, section
from scipy.constants import epsilon_0, mu_0
from scipy.special import ive, kve

import geometries
from solver import AccuracyWarning, Conductor, Dielectric, Ground, InputError, Section, extract
from solver._fields.loss import krylov

COPPER = 5.8e7
RS = math.sqrt(math.pi * mu_0 / COPPER)
A, B, C = 0.45e-3, 1.5e-3, 1.7e-3


@cache
def coax(**options):
    return extract(geometries.coax(inner=A, outer=B, shield=C - B, sigma=COPPER, **options))


def bessel_coax(f):
    """Schelkunoff's exact impedance per metre."""
    g = np.sqrt(2j * np.pi * f * mu_0 * COPPER)
    inner = ive(0, g * A) / ive(1, g * A) / A
    decay = np.exp(-(g + g.real) * (C - B))
    top = ive(0, g * B) * kve(1, g * C) * decay + kve(0, g * B) * ive(1, g * C)
    bottom = ive(1, g * C) * kve(1, g * B) - ive(1, g * B) * kve(1, g * C) * decay
    return g / (2 * np.pi * COPPER) * (inner + top / bottom / B) + 1j * f * mu_0 * np.log(B / A)


def test_coax_against_bessel_functions():
    f = np.r_[0, np.geomspace(1, 1e10, 101)]
    table, exact = coax().rlgc(f), bessel_coax(np.maximum(f, 1e-2))
    assert table.R[:, 0, 0] == pytest.approx(exact.real, rel=1e-3)
    assert table.L[:, 0, 0] == pytest.approx(
        exact.imag / (2 * np.pi * np.maximum(f, 1e-2)), rel=1e-4, abs=0
    )


def test_coax_coefficients():
    rlgc = coax().rlgc()
    assert rlgc.R0[0, 0] == pytest.approx(
        (1 / A**2 + 1 / (C**2 - B**2)) / (np.pi * COPPER), rel=1e-7
    )
    assert rlgc.Rs[0, 0] == pytest.approx(RS / (2 * np.pi) * (1 / A + 1 / B), rel=1e-4)


def test_a_thousand_frequencies_take_no_more_solves(monkeypatch):
    solves, original = [], krylov.factorise
    monkeypatch.setattr(krylov, "factorise", lambda *args: solves.append(1) or original(*args))
    extract(geometries.coax(sigma=COPPER)).rlgc(np.linspace(0, 1e9, 1000))
    assert 0 < len(solves) < 25


def test_proximity_effect_of_two_wires():
    """Exact in the thin-skin limit: Rs/(πa) · u/√(u² − 1), with u = D/2a."""
    drawn = geometries.sleeved_wires(radius=1e-3, sleeve=1e-3, distance=2.5e-3, sigma=COPPER)
    result, exact = extract(drawn), RS / (np.pi * 1e-3) * 1.25 / 0.75
    assert result.rlgc().Rs[0, 0] == pytest.approx(exact, rel=1e-3)
    table = result.rlgc([0, 1e10])
    assert table.R[1, 0, 0] == pytest.approx(exact * 1e5, rel=2e-3)
    assert table.L[0, 0, 0] == pytest.approx(mu_0 / np.pi * (np.log(2.5) + 0.25), rel=1e-4)


def test_loss_in_a_plane_has_mutual_terms():
    """Exact for thin, perfect wires: the overlap of their image currents."""
    wires = Section.open(Ground(sigma=COPPER)).circle(-1, 1, 1e-3, "a").circle(1, 1, 1e-3, "b")
    exact = RS / (2 * np.pi) * np.array([[1, 0.5], [0.5, 1]])
    result = extract(wires)
    assert error(result.rlgc().Rs, exact) < 1e-3
    assert error(result.rlgc([1e6]).R[0], 1e3 * exact) < 1e-3
    assert not result.rlgc().R0.any()


def traces(recess=0.0, sigma=COPPER):
    """Two bars in a box, with all the metal's surfaces moved in by ``recess``."""
    wall = Ground(sigma=sigma, thickness=20e-6)
    drawn = Section((-4e-4 - recess, 4e-4 + recess), (-recess, 3e-4 + recess), *[wall] * 4)
    for name, (x0, x1) in {"a": (-2e-4, -0.5e-4), "b": (0.2e-4, 1.2e-4)}.items():
        sides = x0 + recess, x1 - recess, 1e-4 + recess, 1.35e-4 - recess
        drawn = drawn.rectangle(*sides, Conductor(name, sigma=sigma))
    return drawn


def test_rectangular_traces_against_wheelers_rule():
    """Second method: Rs is the surface resistance times ∂L/∂n over μ0."""
    slope = (extract(traces(1e-7), 1e-7).L - extract(traces(-1e-7), 1e-7).L) / 2e-7
    rlgc = extract(traces()).rlgc()
    assert error(rlgc.Rs, RS / mu_0 * slope) < 1e-3
    wall = 1 / (COPPER * (8.4e-4 * 3.4e-4 - 8e-4 * 3e-4))
    exact = np.diag(1 / (COPPER * 35e-6 * np.array([1.5e-4, 1e-4]))) + wall
    assert error(rlgc.R0, exact) < 1e-9


def test_a_box_of_walls_is_the_same_as_a_drawn_one():
    """Second method: the walls as a solid, with open space round it."""
    f, metal = np.r_[0, np.geomspace(1e3, 2e10, 12)], {"sigma": COPPER}
    drawn = Section.open(plane=False).rectangle(-4.2e-4, 4.2e-4, -2e-5, 3.2e-4, Ground(**metal))
    drawn = drawn.rectangle(-4e-4, 4e-4, 0, 3e-4, 1.0)
    for name, (x0, x1) in {"a": (-2e-4, -0.5e-4), "b": (0.2e-4, 1.2e-4)}.items():
        drawn = drawn.rectangle(x0, x1, 1e-4, 1.35e-4, Conductor(name, **metal))
    walls, solid = (extract(box).rlgc(f) for box in (traces(), drawn))
    assert max(map(error, walls.R, solid.R)) < 2e-3
    assert max(map(error, walls.L, solid.L)) < 2e-3


@pytest.mark.parametrize("model", ["hammerstad", "huray"])
def test_roughness_of_one_conductor(model):
    """Published factors, on the inner conductor's share of the loss."""
    f = np.array([0, 1e9, 1e10, 4e10])
    depth = 1 / np.sqrt(np.pi * f[1:] * mu_0 * COPPER)
    if model == "hammerstad":
        rough, factor = {"roughness": 1e-6}, 2 / np.pi * np.arctan(1.4 * (1e-6 / depth) ** 2)
    else:
        rough = {"huray_radius": 5e-7, "huray_ratio": 1.2}
        factor = 1.5 * 1.2 / (1 + depth / 5e-7 + depth**2 / (2 * 5e-7**2))
    tube = Section.open(plane=False).circle(0, 0, C, Ground(sigma=COPPER)).circle(0, 0, B, 2.1)
    result = extract(tube.circle(0, 0, A, Conductor("inner", sigma=COPPER, **rough)))
    extra = (result.rlgc(f).R - coax().rlgc(f).R)[:, 0, 0]
    assert extra[0] == pytest.approx(0, abs=1e-9)
    assert extra[1:] == pytest.approx(factor * RS * np.sqrt(f[1:]) / (2 * np.pi * A), rel=5e-3)
    with pytest.warns(AccuracyWarning, match="roughness"):
        result.rlgc()


def test_a_lossy_strip_needs_a_thickness():
    result = extract(geometries.microstrip(sigma=COPPER))
    for f in (None, [1e9]):
        with pytest.raises(InputError, match="'signal' has a conductivity but zero thickness"):
            result.rlgc(f)
    assert "Give it a thickness" in str(result)


def test_perfect_metal_is_reported():
    result = extract(geometries.microstrip())
    assert "All metal is perfect" in str(result)
    assert not result.rlgc().z(1e9).real.any()


def test_dielectric_loss_against_boundary_elements():
    case, rlgc = SECTIONS["pcb_pair"], extract(section("pcb_pair"), 1e-6).rlgc()
    assert error(rlgc.Gd / (2 * np.pi), case["G_over_omega"]) < 1e-5
    assert error(rlgc.C, case["C_lossy"]) < 1e-6


def test_wide_band_dielectrics_in_series():
    """Exact: two layers between plates, each by the Djordjevic-Sarkar law."""
    f = np.r_[0, np.geomspace(1e2, 1e12, 21)]

    def law(eps, tand, f_ref):
        spread, at_ref = (np.log((1e12 + 1j * x) / (1e3 + 1j * x)) for x in (f, f_ref))
        return eps + eps * tand * (spread - at_ref.real) / -at_ref.imag

    plates = Section((0, 1), (0, 2), "symmetry", "symmetry", top="symmetry").strip(0, 1, 2, "a")
    plates = plates.layer(0, 1, Dielectric(4.4, 0.03, f_ref=1e9))
    table = extract(plates.layer(1, 2, Dielectric(9, 0.002, f_ref=1e6))).rlgc(f)
    exact = epsilon_0 / (1 / law(4.4, 0.03, 1e9) + 1 / law(9, 0.002, 1e6))
    assert table.C[:, 0, 0] == pytest.approx(exact.real, rel=1e-7, abs=0)
    assert table.G[:, 0, 0] == pytest.approx(-2 * np.pi * f * exact.imag, rel=1e-5, abs=0)


def test_a_table_from_dc_over_a_lossy_plane_interpolates_well():
    result = extract(geometries.microstrip(thickness=35e-6, sigma=COPPER), 1e-3)
    between, solved = result.rlgc([0, 1e8]).z(5e7), result.rlgc([5e7]).z(5e7)
    assert between == pytest.approx(solved, rel=0.02)


def test_one_ground_as_a_wall_and_as_a_solid():
    ground = Ground(sigma=COPPER, thickness=1e-4)
    drawn = Section.box(4e-3, 2e-3, ground).circle(-1e-3, 1e-3, 2e-4, "a")
    R0 = extract(drawn.rectangle(0, 1e-3, 5e-4, 1e-3, ground), 1e-2).rlgc().R0
    assert R0[0, 0] == pytest.approx(1 / (COPPER * (4.2e-3 * 2.2e-3 - 4e-3 * 2e-3 + 5e-7)))
    with pytest.raises(InputError, match="cannot also have thickness"):
        extract(drawn.circle(1e-3, 1e-3, 2e-4, Conductor("b", sigma=1e7, thickness=1e-6))).rlgc()
