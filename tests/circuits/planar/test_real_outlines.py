"""Outlines as board tools draw them."""

import numpy as np
import pytest
import shapely
from layouts import MM, at, box

from circuits import InputError, solve_layout
from circuits.devices import Substrate
from geometries import Layout

COPPER = Substrate(0.508e-3, 3.66, 0.0037, 35e-6, 5.8e7)
BAND = (2e9, 3e9)


def s_of(metal, ports, substrate=COPPER):
    return solve_layout(Layout({"metal": metal}, ports), substrate, BAND).sweep(BAND).s


@pytest.mark.filterwarnings("ignore:a track's round end")
def test_a_round_end_is_squared_off_at_its_port():
    track = shapely.LineString([(0, 0), (6 * MM, 0)]).buffer(0.5 * MM)
    centre_and_tip = at(a=(0, 0), b=(6.5, 0))
    square = s_of([box(0, -0.5, 6.5, 0.5)], centre_and_tip)
    assert s_of([track], centre_and_tip) == pytest.approx(square, abs=1e-3)
    with pytest.raises(InputError, match="is on a curve"):
        s_of([track], at(a=(-0.354, 0.354), b=(6, 0)))


def test_two_ports_may_share_a_corner():
    s = s_of([box(0, -0.55, 8, 0.55)], at(a=(0, 0), b=(4, 0.55)))
    assert s == pytest.approx(s.mT, abs=1e-6)
    assert (np.abs(s) ** 2).sum(1) == pytest.approx(1, abs=0.05)


def test_the_specks_between_two_arcs_change_nothing():
    """The round pen at a joint stands a tenth of a micrometre proud of the arcs' chords."""
    thin = Substrate(0.12e-3, 4.2, 0, 35e-6)

    def solved(joints):
        edges = []
        for radius, proud in (0.5, 1.1e-4), (0.3, -1.1e-4):
            edges.append([])
            for n, turn in enumerate(np.exp(1j * np.linspace(0, np.pi, 33))):
                around = np.array([-4e-3j, proud - 4e-3j, proud + 4e-3j, 4e-3j])
                edges[-1] += list(turn * (radius + (around if n in joints else np.zeros(1))))
        corners = MM * np.array(edges[0] + edges[1][::-1])
        layout = Layout({"metal": [np.c_[corners.real, corners.imag]]}, at(a=(0.4, 0), b=(-0.4, 0)))
        return solve_layout(layout, thin, BAND)

    specked, plain = solved({8, 16, 24}), solved(())
    assert specked.sweep(BAND).s == pytest.approx(plain.sweep(BAND).s, abs=1e-3)
    assert specked.unknowns < 2 * plain.unknowns
