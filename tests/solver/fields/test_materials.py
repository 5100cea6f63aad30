"""Conducting dielectrics, magnetic metal, plating, superconductors and roughness."""

import numpy as np
import pytest
from cases import FAULTS, error, on_a_mesh
from scipy.constants import epsilon_0, mu_0
from scipy.integrate import solve_ivp
from scipy.special import iv, ndtr

from circuits import Line
from geometries import coax, microstrip
from solver import (
    AccuracyWarning,
    Conductor,
    Dielectric,
    Floating,
    Ground,
    InputError,
    Section,
    extract,
)
from solver._fields.loss.density import density
from solver._fields.loss.roughness import bounded_tanh
from solver._result.extraction import model_of

F = np.geomspace(1e3, 1e11, 17)
OMEGA = 2 * np.pi * F
WIDTH, GAP = 1e-4, 2e-5
NICKEL_GOLD = [(4e-6, 1.4e7, 100), (0.1e-6, 4.1e7)]


def plates(ground, solid=0.0):
    """A perfect plate over a ground, between magnetic walls. A ``solid`` ground is drawn."""
    bottom = "symmetry" if solid else ground
    section = Section((0, WIDTH), (-solid, GAP), "symmetry", "symmetry", bottom, "symmetry")
    section = section.layer(-solid, 0, ground) if solid else section
    return section.strip(0, WIDTH, GAP, "plate")


def layered(layers):
    """The surface impedance of (thickness, sigma, mu) from the inside out, with no field behind."""
    admittance = 0
    for thickness, sigma, mu in layers:
        gamma = np.sqrt(1j * OMEGA * mu_0 * mu * sigma)
        own, tanh = sigma / gamma, bounded_tanh(gamma * thickness)
        admittance = own * (admittance + own * tanh) / (own + admittance * tanh)
    return 1 / admittance


def assert_surface(table, surface):
    exact = (surface + 1j * OMEGA * mu_0 * GAP) / WIDTH
    assert table.R[:, 0, 0] == pytest.approx(exact.real, rel=table.error)
    assert table.L[:, 0, 0] == pytest.approx(exact.imag / OMEGA, rel=table.error)


@pytest.mark.parametrize("is_solid", [False, True])
@pytest.mark.parametrize(("mu", "plating"), [(1, NICKEL_GOLD), (300, [])])
def test_a_layered_plane(is_solid, mu, plating):
    metal = {"sigma": 5.8e7, "mu": mu, "plating": plating}
    section = (
        plates(Ground(**metal), 35e-6) if is_solid else plates(Ground(thickness=35e-6, **metal))
    )
    layers = [(35e-6, 5.8e7, mu), *((*layer, 1)[:3] for layer in plating)]
    result = extract(section)
    assert_surface(result.rlgc(F), layered(layers))
    assert result.rlgc().R0 == pytest.approx(1 / (WIDTH * sum(t * s for t, s, _ in layers)))


@pytest.mark.parametrize(("plated", "within"), [("top, sides, bottom", 0.02), ("top, sides", 0.05)])
def test_plating_that_is_drawn_gives_the_same(plated, within):
    """Second method. Only the drawn plating has corners, and a face where it stops."""
    f, t, nickel = np.geomspace(1e5, 1e10, 6), 0.2e-6, {"sigma": 1.4e7, "mu": 20}
    below = t if "bottom" in plated else 0
    copper = (-1e-4, 1e-4, 1e-4, 1.35e-4, Conductor("a", sigma=5.8e7))
    drawn = Section.open().rectangle(
        -1e-4 - t, 1e-4 + t, 1e-4 - below, 1.35e-4 + t, Conductor("a", **nickel)
    )
    layers = (
        Section.open()
        .rectangle(*copper)
        .changed("a", plating=[{"thickness": t, **nickel}], plated=plated)
    )
    one, other = (extract(section).rlgc(f) for section in (drawn.rectangle(*copper), layers))
    assert one.R == pytest.approx(other.R, rel=within)
    assert one.L == pytest.approx(other.L, rel=0.005)


def test_a_steel_wire_against_bessel_functions():
    f, radius, sigma, mu = np.geomspace(10, 1e8, 8), 0.45e-3, 5e6, 100
    table = extract(coax().changed("inner", sigma=sigma, mu=mu)).rlgc(f)
    g = np.sqrt(2j * np.pi * f * mu_0 * mu * sigma)
    inner = g / (2 * np.pi * radius * sigma) * iv(0, g * radius) / iv(1, g * radius)
    assert table.R[:, 0, 0] == pytest.approx(inner.real, rel=table.error)
    outer = mu_0 / (2 * np.pi) * np.log(1.5 / 0.45)
    assert table.L[:, 0, 0] == pytest.approx(outer + inner.imag / (2 * np.pi * f), rel=table.error)


def test_the_key_mu():
    steel, plain = (extract(FAULTS / "steel.geo", mu={"ground": mu}).rlgc().Rs for mu in (100, 1))
    assert extract(FAULTS / "steel.geo").rlgc().Rs == steel == pytest.approx(10 * plain)


@pytest.mark.parametrize("is_solid", [False, True])
@pytest.mark.parametrize("thickness", [2e-8, 1e-6])
def test_a_superconducting_film(is_solid, thickness):
    """Swihart's line: the film adds μ0·λ·coth(t/λ). Normal electrons bring loss as f²."""
    london, sigma = 9e-8, 1e6
    sections = [
        plates(Ground(london=london, **more), thickness)
        if is_solid
        else plates(Ground(london=london, thickness=thickness, **more))
        for more in ({}, {"sigma": sigma})
    ]
    pure, two_fluid = map(extract, sections)
    L = mu_0 * (GAP + london / np.tanh(thickness / london)) / WIDTH
    assert pure.rlgc().L == pytest.approx(L, rel=1e-5)
    assert Line(pure, 1).rlgc.z(F)[:, 0, 0] == pytest.approx(1j * OMEGA * L, rel=1e-5)
    assert_surface(
        two_fluid.rlgc(F), layered([(thickness, sigma + 1 / (1j * OMEGA * mu_0 * london**2), 1)])
    )


def test_the_kinetic_inductance_of_a_thin_strip():
    """Exact while its current is uniform: μ0·λ²/area, beyond the L of a normal one at DC."""
    strip = Section.open().rectangle(0, 1e-6, 1e-6, 1.01e-6, "a")
    normal = extract(strip.changed("a", sigma=1e7)).rlgc([0])
    assert extract(strip.changed("a", london="1um")).rlgc([1e9]).L == pytest.approx(
        normal.L + mu_0 * 1e-12 / 1e-14, rel=1e-4
    )


def test_silicon_under_oxide():
    f, result = np.r_[0, np.geomspace(1, 1e10, 21)], extract(FAULTS / "silicon.geo")
    s = 2j * np.pi * f[1:]
    exact = 1 / (1 / (s * 4.1 * epsilon_0 * 10) + 1 / (1 + s * 11.9 * epsilon_0 / 2))
    for table in (result.rlgc(f), result.rlgc("auto")):
        assert table.y(f[1:])[:, 0, 0].imag == pytest.approx(exact.imag, rel=1e-4)
        assert table.y(f[1:])[:, 0, 0].real == pytest.approx(exact.real, rel=1e-3)
        assert table.y(0) == 0


def test_a_cable_with_screens():
    """Exact: rings in series. The insulation leaks, so there is a conductance at DC."""
    radii, f = np.array([10, 11, 20, 21]) * 1e-3, np.r_[0, np.geomspace(50, 1e7, 12)]
    screen, xlpe = Dielectric(1000, sigma=0.5), Dielectric(2.3, 4e-4, sigma=1e-6)
    cable = Section.open(plane=False).circle(0, 0, 22e-3, Ground())
    for radius, material in zip(radii[::-1], [screen, xlpe, screen, "core"], strict=True):
        cable = cable.circle(0, 0, radius, material)
    resistances = (
        np.log(b / a)
        / (2 * np.pi * (d.sigma + 2j * np.pi * f * epsilon_0 * d.eps * (1 - 1j * d.tand)))
        for a, b, d in zip(radii, radii[1:], [screen, xlpe, screen], strict=False)
    )
    result, exact = extract(cable), 1 / sum(resistances)
    y = result.rlgc(f).y(f)[:, 0, 0]
    assert (y.real, y.imag) == (
        pytest.approx(exact.real, rel=2e-4),
        pytest.approx(exact.imag, rel=2e-4),
    )
    assert result.rlgc().G0 == pytest.approx(exact[0].real, rel=2e-4)


@pytest.mark.parametrize("f", [1e7, 1e9, 3e10])
def test_conduction_beside_floating_metal_against_a_loss_tangent(f):
    """Second method: one complex solve with tan δ = σ/ωε."""

    def chip(silicon):
        layers = Section.open().layer(0, 1e-4, silicon).layer(1e-4, 1.05e-4, Dielectric(4.1, 0.01))
        layers = layers.strip(-2e-5, -1e-5, 1.05e-4, "a").strip(2e-5, 4e-5, 1.05e-4, "b")
        return extract(layers.strip(0, 1e-5, 1.02e-4, Floating("c"))).rlgc(f)

    tand = 10 / (2 * np.pi * f * epsilon_0 * 11.9)
    one, other = chip(Dielectric(11.9, sigma=10)), chip(Dielectric(11.9, tand))
    assert max(error(one.C[0], other.C[0]), error(one.G[0], other.G[0])) < 2e-4


def test_eddy_currents_in_a_doped_substrate_are_warned_of():
    result = extract(microstrip(eps=11.9), material={"substrate": {"sigma": 1e4}})
    for use in (result.rlgc, Line(result, 1e-3).sweep):
        use(1e6)
        with pytest.warns(AccuracyWarning, match="eddy currents in the dielectric"):
            use(1e9)


def test_the_gradient_model_against_its_differential_equation():
    rms, f = 1e-6, np.array([1e9, 1e10, 1e11])

    def exact(omega):
        def slope(x, z):
            return 5.8e7 * ndtr(x / rms) * z**2 - 1j * omega * mu_0

        bulk = np.sqrt(1j * omega * mu_0 / 5.8e7)
        return solve_ivp(slope, (5 * rms, -5 * rms), [bulk], rtol=1e-8, atol=1e-12).y[0, -1]

    ground = Ground(sigma=5.8e7, thickness=35e-6, roughness=rms, roughness_model="gradient")
    z = extract(plates(ground)).rlgc(f).z(f)[:, 0, 0] * WIDTH - 2j * np.pi * f * mu_0 * GAP
    surface = np.array([exact(2 * np.pi * x) for x in f])
    assert (z.real, z.imag) == (
        pytest.approx(surface.real, rel=2e-3),
        pytest.approx(surface.imag, rel=2e-3),
    )
    assert z.real[-1] > 4 * np.sqrt(np.pi * f[-1] * mu_0 / 5.8e7)  # Hammerstad's stops at 2


def test_gold_and_helmreich_s_measured_stripline():
    """IEEE T-MTT 65(10), 2017: 80 dB/m and 6.3 ns/m at 40 GHz."""
    copper = {"sigma": 5.8e7, "roughness": 0.6e-6, "roughness_model": "gradient"}
    line = Section.box(np.inf, 354e-6, Ground(thickness=35e-6, **copper))
    line = line.layer(0, 177e-6, Dielectric(3.48, 0.004)).layer(
        177e-6, 354e-6, Dielectric(3.3, 0.004)
    )
    line = line.rectangle(-80e-6, 80e-6, 162e-6, 177e-6, Conductor("a", **copper))
    modes = Line(extract(line), 1).modes(40e9)
    assert modes.attenuation[0, 0] == pytest.approx(80, rel=0.1)
    assert 1 / modes.velocity[0, 0] == pytest.approx(6.3e-9, rel=0.01)


def test_roughness_for_each_side():
    trace = microstrip(thickness=35e-6, sigma=5.8e7)

    def added(**roughness):
        return on_a_mesh(trace.changed("signal", **roughness)).losses(1e10).R["roughness"][0, 0, 0]

    top, bottom, sides = (
        added(**{f"roughness_{face}": 1e-6}) for face in ("top", "bottom", "sides")
    )
    assert bottom > 1.5 * top
    assert top + bottom + sides == pytest.approx(added(roughness=1e-6), rel=1e-6)
    assert added(roughness=1e-6, roughness_top=0) == pytest.approx(bottom + sides, rel=1e-6)


def test_the_current_density_in_a_wall_and_in_a_wire():
    """Exact: it falls by e in a skin depth, and is a Bessel function in a wire."""
    f, g = 1e6, np.sqrt(2j * np.pi * 1e6 * mu_0 * 5.8e7)
    for section, exact in [
        (plates(Ground(sigma=5.8e7)), lambda x, y: -g / WIDTH * np.exp(g * y)),
        (
            coax().changed("inner", sigma=5.8e7),
            lambda x, y: g * iv(0, g * np.hypot(x, y)) / (2 * np.pi * 45e-5 * iv(1, g * 45e-5)),
        ),
    ]:
        metal = model_of(extract(section)).metal_loss
        points, _, values = density(metal.eddy(metal.band_for(np.array([f]))), f)
        assert np.abs(values[:, 0] - exact(*points.T)).max() < 0.01 * np.abs(values).max()


def test_every_key_survives_a_file(tmp_path):
    section = microstrip(thickness=35e-6, sigma=5.8e7).changed("substrate", sigma=1e-3)
    section = section.changed("signal", plating=NICKEL_GOLD, plated=["top"], roughness_bottom="2um")
    section = section.changed("signal", roughness_model="gradient", roughness_top=0, roughness=1e-6)
    section.changed("ground", london=1e-7, mu=2).write(tmp_path / "a.geo")
    parts = model_of(extract(tmp_path / "a.geo", 0.1)).drawn.parts
    assert {material for _, material in section._shapes} <= set(parts)
    assert Ground(sigma=5.8e7, thickness=35e-6, london=1e-7, mu=2) in parts


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mu": 100}, "need a conductivity"),
        ({"sigma": 1e7, "plating": [4e-6]}, "plating must list"),
        ({"sigma": 1e7, "plated": "left"}, "plated must name"),
        ({"roughness_model": "huray"}, "hammerstad or gradient"),
        ({"eps": 3}, "unknown setting 'eps'"),
    ],
)
def test_bad_materials(settings, message):
    with pytest.raises(InputError, match=message):
        microstrip().changed("signal", **settings)


def test_tanh_does_not_overflow():
    assert bounded_tanh(np.array([1e5 + 1e5j, 0.3 + 2j])) == pytest.approx([1, np.tanh(0.3 + 2j)])


def test_a_resistive_film_ends_the_model_where_its_eddy_currents_begin():
    """Second method: the same film as floating metal."""
    line = Section.open().strip(-1e-4, 1e-4, 3e-4, "a")
    film, metal = (
        extract(line.rectangle(-1e-3, 1e-3, 2e-4, 2.01e-4, material))
        for material in (Dielectric(4, sigma=1e5), Floating("film", sigma=1e5))
    )
    (z,) = metal.rlgc(film.f_max).z(film.f_max)[0]
    assert z.real / z.imag == pytest.approx(0.003, rel=0.05)


@pytest.mark.parametrize("sigma", [10, 1e4])
def test_an_endless_wafer_floats_like_a_wide_one(sigma):
    def wafer(half):
        section = Section.open(False).rectangle(-half, half, 0, 3e-4, Dielectric(11.9, sigma=sigma))
        section = section.rectangle(-half, half, 3e-4, 3.01e-4, 4.1).strip(
            -5e-6, 5e-6, 3.01e-4, "a"
        )
        return extract(section.strip(1e-5, 3e-5, 3.01e-4, Ground()), 1e-3).rlgc([0, 1e4, 1e6])

    assert wafer(np.inf).C == pytest.approx(wafer(2e-3).C, rel=2e-3, abs=0)


def test_plating_that_is_not_thin_counts_in_the_error():
    wire = coax(inner=2.5e-4).changed("inner", sigma=5e6, plating="10um/6e7")
    table = extract(wire).rlgc([0])
    exact = 1 / (np.pi * (5e6 * 2.5e-4**2 + 6e7 * (2.6e-4**2 - 2.5e-4**2)))
    assert 0.005 < table.R[0, 0, 0] / exact - 1 < table.error < 0.05
    with pytest.warns(AccuracyWarning, match="so thick"):
        extract(wire.changed("inner", plating="4mm/1.4e7")).rlgc([1e3])
