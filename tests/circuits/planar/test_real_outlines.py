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
    def ring(angles):
        turns = np.exp(1j * np.sort(angles))
        corners = MM * np.r_[2.5 * turns, 1.5 * turns[::-1]]
        return [np.c_[corners.real, corners.imag]]

    even = np.linspace(0, np.pi, 33)
    ports = at(a=(2, 0), b=(-2, 0))
    specked = s_of(ring(np.r_[even, even[[8, 16, 24]] + 2e-4]), ports)
    assert specked == pytest.approx(s_of(ring(even), ports), abs=1e-4)
