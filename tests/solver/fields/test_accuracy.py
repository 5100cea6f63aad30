"""The solver meets tol, and its error is never below the true one."""

import math

import numpy as np
import pytest
import skfem
from cases import ROOT, SECTIONS, cohn_pair, cohn_single, elliptic_ratio, section, true_error
from scipy.constants import epsilon_0
from skfem.models import laplace

import geometries
from solver import AccuracyWarning, Dielectric, Floating, Ground, Section, extract
from solver._fields.elements import Space, assemble
from solver._fields.static.bounds import EnergyBounds
from solver._fields.static.flows import unit_flows
from solver._result.extraction import model_of

WALLS = ("symmetry",) * 2


def check(drawn, C, C1, tol, uncertainty=0.0):
    result = extract(drawn, tol)
    assert true_error(result, C, C1) - uncertainty <= result.error <= tol


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("name", SECTIONS)
def test_boundary_element_references(name, tol):
    case = SECTIONS[name]
    check(section(name), case["C"], case["C1"], tol, case["rel_uncertainty"])


@pytest.mark.parametrize("name", ["splitter", "transformer_pair", "vertical_substrate"])
def test_shipped_files_and_their_builders(name):
    for source in (ROOT / f"geometries/{name}.geo", getattr(geometries, name)):
        check(source, SECTIONS[name]["C"], SECTIONS[name]["C1"], 1e-4)


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
@pytest.mark.parametrize("w", [1e-3, 0.3, 20])
def test_cohn_single_stripline(w, tol):
    exact = cohn_single(w, 1)
    check(geometries.stripline(width=w, spacing=1, eps=2.2), 2.2 * exact, exact, tol)


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("gap", [1, 0.2, 1e-2, 1e-3])
def test_cohn_coupled_stripline(gap, tol):
    exact = cohn_pair(0.5, 0.5 * gap, 1)
    drawn = geometries.edge_coupled_stripline(width=0.5, gap=0.5 * gap, spacing=1, eps=1)
    check(drawn, exact, exact, tol)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
def test_contrast_of_300_on_the_plane_of_symmetry(tol):
    """Exact: the interface follows field lines, so the permittivities average."""
    drawn = Section.box(math.inf, 1).layer(0, 0.5, 300)
    drawn = drawn.strip(-0.55, -0.05, 0.5, "a").strip(0.05, 0.55, 0.5, "b")
    exact = cohn_pair(0.5, 0.1, 1)
    check(drawn, 150.5 * exact, exact, tol)


def test_chequerboard_with_a_contrast_of_300():
    """Exact (Keller, Dykhne): √(ε1·ε2). The field at the centre goes as r^0.07."""
    drawn = Section((0, 2), (0, 2), *WALLS, top="symmetry").strip(0, 2, 2, "plate")
    drawn = drawn.rectangle(0, 1, 0, 1, 300).rectangle(1, 2, 1, 2, 300)
    check(drawn, epsilon_0 * 300**0.5, epsilon_0, 1e-4)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("offset", [0, 0.5, 0.698])
def test_coax(offset, tol):
    exact = 2 * np.pi * epsilon_0 / np.arccosh((0.3**2 + 1 - offset**2) / 0.6)
    drawn = geometries.coax(inner=0.3, outer=1, shield=0.2, offset=offset, eps=3)
    check(drawn, 3 * exact, exact, tol)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
@pytest.mark.parametrize("ratio", [1.001, 2, 1000])
def test_wires_in_open_space(ratio, tol):
    exact = 2 * np.pi * epsilon_0 / np.arccosh(ratio)
    check(Section.open().circle(0, ratio, 1, "wire"), exact, exact, tol)
    twin = Section.open(plane=False).circle(-ratio, 0, 1, "a").circle(ratio, 0, 1, Ground())
    check(twin, exact / 2, exact / 2, tol)


def test_sleeved_wires():
    """Published by GetDP, to six digits."""
    check(geometries.sleeved_wires(), 28.7163e-12, 18.1204e-12, 1e-6, uncertainty=3e-6)


@pytest.mark.parametrize("tol", [1e-4, 1e-6])
def test_coplanar_with_endless_grounds_on_a_half_space(tol):
    """Exact, by conformal mapping (Wen)."""
    drawn = Section.open(plane=False).layer(-math.inf, 0, 9.8).strip(-1, 1, 0, "signal")
    drawn = drawn.strip(-math.inf, -2, 0, Ground()).strip(2, math.inf, 0, Ground())
    exact = 4 * epsilon_0 * elliptic_ratio(0.5)
    check(drawn, 5.4 * exact, exact, tol)


def test_periodic_row_of_strips():
    """Exact: an interdigital row, with its neighbours at alternate potentials."""
    cell = Section((0, 2), (-math.inf, math.inf), "periodic", "periodic")
    exact = 4 * epsilon_0 * elliptic_ratio(np.sin(np.pi * 0.6 / 2)) / 2
    check(cell.strip(0.1, 0.7, 0, "a").strip(1.1, 1.7, 0, Ground()), exact, exact, 1e-6)
    wrapped = cell.strip(0, 0.2, 0, "a").strip(1.6, 2, 0, "a").strip(0.6, 1.2, 0, Ground())
    check(wrapped, exact, exact, 1e-6)


def test_magnetic_wall_gives_the_even_mode():
    half = Section((0, math.inf), (0, 1), left="symmetry").strip(0.05, 0.55, 0.5, "a")
    even = cohn_pair(0.5, 0.1, 1)[0].sum()
    check(half, even, even, 1e-6)


def test_floating_metal_carries_no_charge():
    drawn = Section.box(math.inf, 1).strip(-0.55, -0.05, 0.5, "a")
    exact = 1 / np.linalg.inv(cohn_pair(0.5, 0.1, 1))[0, 0]
    check(drawn.strip(0.05, 0.55, 0.5, Floating("b")), exact, exact, 1e-6)


def test_one_conductor_in_two_parts_and_several_grounds():
    exact, first = cohn_pair(0.5, 0.1, 1), Section.box(math.inf, 1).strip(-0.55, -0.05, 0.5, "a")
    check(first.strip(0.05, 0.55, 0.5, "a"), exact.sum(), exact.sum(), 1e-6)
    check(first.strip(0.05, 0.55, 0.5, Ground("guard")), exact[0, 0], exact[0, 0], 1e-6)


def test_uniaxial_sapphire():
    """Exact: stretching y by √(εx/εy) makes the medium isotropic."""
    drawn = Section.box(math.inf, 1).layer(0, 1, Dielectric(9.4, eps_y=11.6))
    exact = (9.4 * 11.6) ** 0.5 * cohn_single(0.4, (9.4 / 11.6) ** 0.5)
    check(drawn.strip(-0.2, 0.2, 0.5, "a"), exact, cohn_single(0.4, 1), 1e-6)


def test_a_layer_of_fifty_nanometres():
    """Second method: a thin layer on a plane only moves the plane, by t·(1 − 1/ε)."""
    t, b = 50e-9, 1e-3
    coated = Section.box(math.inf, b).layer(0, t, 4).layer(b - t, b, 4).strip(-b, b, b / 2, "a")
    check(coated, cohn_single(2 * b, b - 1.5 * t), cohn_single(2 * b, b), 1e-6, uncertainty=1e-8)


@pytest.mark.parametrize("scale", [1e-6, 1e4])
def test_scale_invariance(scale):
    def pair(k):
        return geometries.edge_coupled_pair(width=k, width2=2 * k, gap=k / 3, height=k)

    small, large = extract(pair(scale)), extract(pair(1.0))
    assert true_error(small, large.C, large.C1) <= small.error + large.error


@pytest.mark.parametrize("seed", range(12))
def test_random_sections_agree_with_a_finer_solve(seed):
    rng = np.random.default_rng(seed)
    drawn = Section.box(8, 5) if seed % 2 else Section.open()
    for _ in range(3):
        x, y, size, eps = *rng.uniform((-2, 0, 0.5), (2, 3, 2)), 10 ** rng.uniform(0, 2)
        if rng.random() < 0.5:
            drawn = drawn.circle(x, y, size, eps)
        else:
            drawn = drawn.polygon((x, y) + size * rng.uniform(-1, 1, (3, 2)), eps)
    drawn = drawn.circle(-1, *rng.uniform((1, 0.1), (3, 0.8)), "round")
    drawn = drawn.polyline(rng.uniform((0, 0.5), (2, 3), (2, 2)), "flat")
    rough, fine = extract(drawn, 1e-3), extract(drawn, 1e-5)
    assert fine.error <= 1e-5
    assert true_error(rough, fine.C, fine.C1) <= rough.error + fine.error


@pytest.mark.parametrize("order", [1, 2, 3])
def test_order_of_convergence(order):
    """On a smooth problem both bounds converge as h^(2p), each from its own side."""
    domain = model_of(
        extract(geometries.coax(inner=0.3, outer=1, shield=0.2), 1e-2)
    ).solution.domain
    exact, errors = 2 * np.pi / np.log(1 / 0.3), []
    for bisections in (2, 4):
        space = Space(domain.coarse, domain.mesh().refined(bisections), order)
        eps = np.ones((len(space.dofs), 2))
        bracket = EnergyBounds(domain, space, unit_flows(domain)).bracket(eps, inverse=False)
        errors.append([bracket.upper[0, 0] - exact, exact - bracket.lower[0, 0]])
    assert np.min(errors) > 0
    assert np.log2(np.divide(*errors)) == pytest.approx([2 * order] * 2, rel=0.1)


def test_assembly_agrees_with_scikit_fem():
    """Second method: the same spectrum from scikit-fem's general assembler."""
    solution = model_of(
        extract(Section.box(2, 1).rectangle(-0.3, 0.3, 0.4, 0.6, "a"), 0.1)
    ).solution
    coarse, mesh = solution.domain.coarse, solution.domain.mesh()
    space, points = Space(coarse, mesh, 4), np.empty((mesh.vertices, 2))
    points[mesh.triangles] = mesh.corners(coarse)
    ours = assemble(space.stiffness(np.ones((len(mesh.root), 2))), space.dofs, space.size)
    basis = skfem.Basis(
        skfem.MeshTri(points.T.copy(), mesh.triangles.T.copy()), skfem.ElementTriP4()
    )
    spectra = [np.linalg.eigvalsh(matrix.toarray()) for matrix in (ours, laplace.assemble(basis))]
    assert spectra[0] == pytest.approx(spectra[1], abs=1e-9)


def test_an_unreachable_tolerance_warns_and_stays_honest():
    with pytest.warns(AccuracyWarning, match="not reached"):
        result = extract(geometries.stripline(width=1, spacing=1, eps=1), 1e-14)
    assert true_error(result, cohn_single(1, 1), cohn_single(1, 1)) <= result.error < 1e-8


def test_quasi_tem_limit_of_a_coax_is_its_te11_cutoff():
    """Exact: the root of J1'(ka)·Y1'(kb) = J1'(kb)·Y1'(ka), for b/a = 2, is ka = 0.67734."""
    result = extract(geometries.coax(inner=1e-3, outer=2e-3, eps=4))
    assert result.f_max == pytest.approx(0.67734e3 * 299792458 / (4 * np.pi), rel=1e-3)
