"""Drawing in Python."""

import math
import pickle

import meshio
import numpy as np
import pytest
from cases import true_error

import geometries
from solver import Conductor, Dielectric, Floating, Ground, InputError, Section, extract
from solver._rlgc.rlgc import law_of

BOX = Section.box(4, 2)
DRAWN = {
    "masked": geometries.edge_coupled_pair(thickness=35e-6, etch=1e-5, mask=2e-5, tand=0.01),
    "touching sleeves": geometries.sleeved_wires(distance=1.464e-3, height=0.732e-3),
    "lossy coax": geometries.coax(sigma=5.8e7),
    "coplanar": geometries.coplanar(),
    "periodic": Section((0, 1), (0, math.inf), "periodic", "periodic")
    .layer(0, 1, Dielectric(9.4, eps_y=11.6, name="sapphire cut"))
    .strip(0.5, 0.9, 1, "z")
    .circle(0.2, 0.5, 0.1, Floating("via"))
    .strip(0.1, 0.3, 1.5, "a"),
}


@pytest.mark.parametrize("name", DRAWN)
def test_a_written_file_solves_to_the_same(tmp_path, name):
    DRAWN[name].write(tmp_path / "out.geo")
    direct, read = extract(DRAWN[name]), extract(tmp_path / "out.geo")
    assert read.names == direct.names
    assert true_error(read, direct.C, direct.C1) <= read.error + direct.error
    assert law_of(read.rlgc()).stack[2:] == pytest.approx(
        law_of(direct.rlgc()).stack[2:], rel=2e-3, abs=0
    )


def test_sections_and_results_are_immutable_and_picklable():
    drawn = BOX.strip(-1, 1, 1, Conductor("a"))
    assert Section.box(4, 2) == BOX != drawn == pickle.loads(pickle.dumps(drawn))
    with pytest.raises(AttributeError):
        drawn.x = (0, 1)
    result = extract(drawn)
    assert pickle.loads(pickle.dumps(result)).rlgc() == result.rlgc()


def test_a_mask_is_the_outline_moved_outward():
    board = Section.open().layer(0, 1, 4).rectangle(-1, 1, 1, 1.3, "a")
    by_hand = extract(board.layer(1, 1.2, 3).rectangle(-1.2, 1.2, 1, 1.5, 3))
    masked = extract(board.mask(1, 0.2, 3))
    assert true_error(masked, by_hand.C, by_hand.C1) <= masked.error + by_hand.error
    assert masked.C > 1.05 * extract(board).C


def test_circles_that_touch_at_any_angle():
    """The same pair, turned, has the same capacitance."""
    results = []
    for angle in (0, 0.3):
        x, y = np.cos(angle), np.sin(angle)
        drawn = Section.open(plane=False).circle(x, y, 1, 3).circle(-x, -y, 1, 3)
        results.append(extract(drawn.circle(x, y, 0.5, "a").circle(-x, -y, 0.5, Ground()), 1e-6))
    assert true_error(results[0], results[1].C, results[1].C1) <= 2e-6


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: BOX, "no conductor"),
        (lambda: Section.open(plane=False).circle(0, 0, 1, "a"), "no ground"),
        (lambda: BOX.strip(1, -1, 1, "a"), "must rise"),
        (lambda: BOX.strip(0, 1, math.nan, "a"), "finite"),
        (lambda: BOX.strip(0, 1, 1, 4.4), "must be metal"),
        (lambda: BOX.layer(0, 1, -2), "permittivity eps must be positive"),
        (lambda: BOX.circle(0, 1, 0, "a"), "radius must be positive"),
        (lambda: BOX.circle(0, 3, 0.5, "a"), "'a' lies outside"),
        (lambda: BOX.circle(0, 1, 1, "a"), "touch"),
        (lambda: BOX.circle(0, 1, 0.5, "a").circle(0.2, 1, 0.5, "b"), "'a' and .*'b' touch"),
        (lambda: BOX.polygon([(0, 0), (1, 1), (1, 0), (0, 1)], 2), "crosses itself"),
        (lambda: BOX.trapezoid(0, 1, 1, 1.1, "a", etch=0.5), "leaves no top"),
        (lambda: Section(left="periodic"), "^$|periodic|no conductor"),
        (lambda: Section.open().strip(0, math.inf, 1, "a"), "infinite"),
        (lambda: Conductor("a", roughness=1e-6), "needs a conductivity"),
        (lambda: geometries.bus(count=10_000), "the limit is 256"),
    ],
)
def test_bad_sections(draw, message):
    with pytest.raises(InputError, match=message):
        extract(draw())


def test_exported_fields_are_those_of_a_coax(tmp_path):
    extract(geometries.coax(inner=1, outer=2, shield=0.5), 1e-6).write_fields(tmp_path / "f.vtu")
    mesh = meshio.read(tmp_path / "f.vtu")
    r = np.linalg.norm(mesh.points, axis=1)
    inside = r < 2.001
    assert mesh.point_data["V_1_inner"][inside] == pytest.approx(np.log2(2 / r[inside]), abs=1e-4)
    strength = np.linalg.norm(mesh.point_data["E_1_inner"], axis=1)
    assert strength[inside] == pytest.approx(1 / (r[inside] * np.log(2)), rel=1e-2)


def test_the_plot_is_framed_on_the_conductors_and_keeps_names_as_text(tmp_path):
    drawn = Section.box(1, 1).strip(-1e-3, 1e-3, 1e-3, r"$\broken{$")
    figure = extract(drawn).plot(tmp_path / "plot.png")
    assert 2 < np.ptp(figure.axes[0].get_xlim()) < 20  # mm
    assert (tmp_path / "plot.png").read_bytes()[:4] == b"\x89PNG"
