"""What must hold for any layout, on seeded ones with slanted edges, arcs, holes and vias."""

import pickle

import numpy as np
import pytest
import shapely
from layouts import MM, ROGERS, UM, at, box, lines
from shapely import affinity

from circuits import Cascade, InputError, solve_layout
from circuits.devices import Substrate
from geometries import Layout

BAND = 2e9, 8e9
F = np.linspace(*BAND, 7)
SEEDS = [0, pytest.param(1, marks=pytest.mark.slow), pytest.param(2, marks=pytest.mark.slow)]


def random_layout(seed):
    """A bent line with a stub, which ends in a disc, a ring or a via."""
    rng = np.random.default_rng(seed)
    turn = np.exp(1j * rng.uniform(-0.8, 0.8))
    end = 3 + rng.uniform(3, 4) * turn
    tip = 2 + rng.uniform(2.5, 3.5) * np.exp(1j * rng.uniform(1.7, 2.1))
    path = shapely.LineString([(-1, 0), (3, 0), (end.real, end.imag)])
    metal = [path.buffer(rng.uniform(0.3, 0.6), cap_style="flat", join_style="mitre")]
    metal.append(shapely.LineString([(2, 0), (tip.real, tip.imag)]).buffer(0.2, cap_style="flat"))
    centre = shapely.Point(tip.real, tip.imag)
    shapes = {"metal": shapely.union_all([*metal, centre.buffer(0.8)])}
    if seed % 3 == 1:
        shapes["metal"] -= centre.buffer(0.4)
    if seed % 3 == 2:
        shapes["vias"] = centre.buffer(0.2)
    in_metres = {layer: affinity.scale(one, MM, MM, origin=(0, 0)) for layer, one in shapes.items()}
    return Layout(in_metres, at(a=(-1, 0), b=(end.real, end.imag)))


def mapped(layout, matrix, shift=(0, 0)):
    outlines = {
        layer: [one @ matrix + shift for one in own] for layer, own in layout.outlines.items()
    }
    return Layout(outlines, {name: point @ matrix + shift for name, point in layout.ports.items()})


@pytest.mark.parametrize("seed", SEEDS)
def test_turning_mirroring_and_scaling_change_nothing(seed):
    layout = random_layout(seed)
    whole = solve_layout(layout, ROGERS, BAND)
    angle = np.random.default_rng(seed).uniform(0, 7)
    cos, sin = np.cos(angle), np.sin(angle)
    moved = mapped(layout, 30 * np.array([[cos, sin], [sin, -cos]]), (0.3, -0.2))
    other = solve_layout(moved, Substrate(30 * ROGERS.height, ROGERS.eps), np.divide(BAND, 30))
    change = np.abs(whole.sweep(F).s - other.sweep(F / 30).s).max()
    assert change < whole.errors["mesh"] + other.errors["mesh"] < 0.01


@pytest.mark.parametrize("seed", SEEDS)
def test_reciprocity_and_the_balance_of_power(seed):
    """Both before the result is made symmetric or passive. What the currents radiate comes from the
    far part of the kernel alone."""
    whole = solve_layout(random_layout(seed), ROGERS, np.multiply(BAND, 2))
    solution = whole._solved.solution
    k0 = 4 * np.pi * F * ROGERS.height / 299792458
    voltages, currents, drained, amplitudes = solution.system.response(k0)
    assert np.abs(currents - currents.mT).max() < 1e-5 * np.abs(currents).max()
    sent = (voltages * currents.conj()).real.sum(1)
    taken = solution.system.radiated(k0, amplitudes) + (np.abs(drained) ** 2).sum(1)
    assert taken == pytest.approx(sent, rel=1e-4)

    radiated = solution.radiation(k0).of_layout
    returned = (np.abs(solution.s(k0)) ** 2).sum(1)
    assert np.abs(returned + radiated - 1).max() < 2 * whole.errors["ports"]
    if "vias" not in whole.layout.outlines:  # a shorted stub radiates too little to tell
        assert radiated.max() > 2 * whole.errors["ports"]


def test_a_line_is_its_two_halves_and_a_box_loses_nothing():
    closed = Substrate(ROGERS.height, ROGERS.eps, box_height=3 * MM)

    def solved(length, lead):
        walls = MM * np.array([-lead, -3, length + lead, 4])
        return solve_layout(lines(length, [(0, 0.4)]), closed, BAND, walls=walls)

    half, whole = solved(5, 0), solved(10, 5)
    assert np.abs(Cascade([half, half]).sweep(F).s - whole.sweep(F).s).max() < 1e-3
    returned, radiated, lost = whole.power(F)
    assert returned == pytest.approx(1, abs=1e-5) and not radiated.any() and lost.max() < 1e-5


@pytest.mark.slow
def test_staggered_ports_side_by_side():
    """The longer strip's extra piece is only line."""
    level = solve_layout(lines(6, [(0, 1), (4, 5)]), ROGERS, BAND)
    layout = Layout(
        {"metal": [box(-2, 0, 6, 1), box(0, 4, 6, 5)]},
        at(a=(-2, 0.5), b=(0, 4.5), c=(6, 0.5), d=(6, 4.5)),
    )
    extra = solve_layout(lines(2, [(0, 1)]), ROGERS, BAND)
    expected = extra.connect(level, [(1, 0)])
    assert np.abs(solve_layout(layout, ROGERS, BAND).sweep(F).s - expected.sweep(F).s).max() < 0.01


@pytest.mark.slow
def test_a_bridge_passes_over_and_does_not_touch():
    outlines = {
        "metal": [box(-3, -0.3, -0.6, 0.3), box(0.6, -0.3, 3, 0.3), box(-0.3, -3, 0.3, 3)],
        "metal2": [box(-1.2, -0.3, 1.2, 0.3)],
        "links": [shapely.Point(x * MM, 0).buffer(0.15 * MM) for x in (-0.9, 0.9)],
    }
    layout = Layout(outlines, at(w=(-3, 0), e=(3, 0), n=(0, 3), s=(0, -3)))
    between = []
    for air in 10 * UM, 20 * UM:
        whole = solve_layout(layout, Substrate(0.635 * MM, 1), (0, 1e8), bridge=air)
        assert whole.sweep(0).s[0] == pytest.approx(np.eye(4)[[1, 0, 3, 2]], abs=1e-5)
        between.append(abs(whole.sweep(1e7).s[0, 2, 0]) / (2 * np.pi * 1e7 * 50 / 2))
    # The arms' own coupling drops out of the difference. The four edges' fringe is Palmer's.
    side = 0.6 * MM
    expected = 8.854e-12 * (side**2 / (20 * UM) + 4 * side * np.log(2) / np.pi)
    assert between[0] - between[1] == pytest.approx(expected, rel=0.03, abs=0)


@pytest.mark.slow
def test_loss_and_radiation_are_told_apart():
    """Loss lowers a patch's current, but not what a given current radiates."""
    layout = Layout({"metal": [box(0, -8, 13, 8), box(-3, -0.55, 0, 0.55)]}, at(feed=(-3, 0)))
    ratios = []
    for tand in 0.002, 0.004:
        whole = solve_layout(layout, Substrate(ROGERS.height, ROGERS.eps, tand), (5.5e9, 6.2e9))
        _, radiated, lost = whole.power(5.9e9)
        ratios.append(lost.item() / radiated.item())
    assert ratios[1] == pytest.approx(2 * ratios[0], rel=0.03)


def test_it_is_a_network_over_its_band_only(tmp_path):
    whole = solve_layout(lines(3, [(0, 1.1)]), ROGERS, "2GHz:4GHz")
    assert whole.ports == ("near0", "far0") and "the error in S is about" in repr(whole)
    assert pickle.loads(pickle.dumps(whole)).sweep(3e9).s == pytest.approx(whole.sweep(3e9).s)
    whole.sweep(np.linspace(2e9, 4e9, 5)).write(tmp_path / "line.s2p")
    for network in whole, Cascade([whole, whole]):
        with pytest.raises(InputError, match="solved from 2 GHz to 4 GHz, so it has no S at 5 GHz"):
            network.sweep([3e9, 5e9])
    mean = np.array(whole.plot_current(3e9).collections[0].get_array())
    assert np.percentile(mean, 30) == pytest.approx(0.2 / (1.1 * MM), rel=0.3)  # 0.2 A for 1 W
