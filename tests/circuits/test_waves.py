"""Waves along the line."""

import math

import numpy as np
import pytest
from cases import lossy_pair
from scipy.integrate import simpson

from circuits import RLGC, Bridge, Capacitor, Cascade, InputError, Line, Series, Shunt, waves

MEANDER = Line(
    RLGC([[2.154e-6, 2e-7], [2e-7, 2.15e-7]], [[2080e-12, -1420e-12], [-1420e-12, 1439e-12]]), 0.12
)
PAIR = Line(lossy_pair(), 0.05)


def test_a_shorted_line_has_a_sine_of_voltage():
    found = waves(Line.single(50, 0.3, 2e8), 1e9, {0: 2}, [50, 0])
    forward = np.exp(-1j * np.pi * 10 * found.x)
    backward = -np.exp(-1j * np.pi * 10 * (0.6 - found.x))
    assert found.incident[:, 0, 0] == pytest.approx(forward)
    assert found.reflected[:, 0, 0] == pytest.approx(backward)
    assert found.current[:, 0] == pytest.approx((forward - backward) / 50)
    assert found.phase_velocity.filled(0) == pytest.approx(2e8)
    assert found.group_velocity.filled(0) == pytest.approx(2e8)


def test_ports_agree_with_the_sweep_and_power_with_the_loss():
    cascade = Cascade([Series(0, 10), PAIR, Bridge(0, 1, 200), PAIR, Shunt(1, 330)])
    z0 = np.array([50, 75, 40, 93])
    found = waves(cascade, 3e9, {0: 2 * 50**0.5}, z0, points=801)
    assert found.port_voltage == pytest.approx(
        z0**0.5 * (cascade.sweep(3e9, z0).s[0, :, 0] + [1, 0, 0, 0])
    )
    assert (found.incident + found.reflected).sum(2) == pytest.approx(found.voltage)
    lines = sum(simpson(found.loss[part], x=found.x[part]) for part in (np.s_[:401], np.s_[401:]))
    v, i = found.voltage, found.current
    lumps = (
        10 * abs(i[0, 0]) ** 2 + abs(v[400] @ [1, -1]) ** 2 / 200 + abs(v[-1, 1]) ** 2 / 330
    ) / 2
    entering = (found.port_voltage @ found.port_current.conj()).real / 2
    assert entering == pytest.approx(lines + lumps, rel=1e-8)
    assert found.power[0].sum() - found.power[400].sum() == pytest.approx(
        simpson(found.loss[:401], x=found.x[:401]), rel=1e-8
    )


def test_a_thousand_decibels_and_a_floating_conductor():
    lossy = Line(RLGC(2.5e-7, 1e-10, R0=250, G0=0.1), 25)  # no distortion: 5 Np/m
    found = waves(lossy, 1e8, {0: 2})
    assert np.log(np.abs(found.voltage[:, 0])) == pytest.approx(-5 * found.x, abs=1e-9)
    direct = waves(PAIR, 0, {0: 1}, [0, math.inf, 0.25, math.inf])
    assert direct.current == pytest.approx(np.tile([2, 0], (201, 1)))
    with pytest.raises(InputError, match="no steady state"):
        waves(MEANDER, 0, {0: 1}, [0, 50, 0, 50])


def test_the_group_velocity_of_a_dispersive_line():
    line = Line(RLGC(2.5e-7, 1e-10, R0=300), 0.5)
    beta = [line.modes(1e8 + d).gamma.imag.item() for d in (-1e3, 1e3)]
    found = waves(line, 1e8, {0: 1})
    assert found.group_velocity.filled(0) == pytest.approx(
        4e3 * np.pi / (beta[1] - beta[0]), rel=1e-6
    )


@pytest.mark.parametrize(("Cp", "velocity", "phase"), [(0, 2.615e7, 43.3), (100e-12, 1.80e7, 61.3)])
def test_the_meander_s_table(Cp, velocity, phase):
    """Recomputed from the book's measured matrices."""
    loads = [50, Capacitor(Cp), 50, Capacitor(Cp)]
    assert -np.angle(waves(MEANDER, 25e6, {0: 1}, loads).voltage[-1, 0], deg=True) == pytest.approx(
        phase, abs=0.05
    )
    abcd = MEANDER.terminate({1: loads[1], 3: loads[3]}).sweep(1e5).abcd[0]
    assert 2e5 * np.pi * 0.12 / np.sqrt(-abcd[0, 1] * abcd[1, 0]).real == pytest.approx(
        velocity, rel=1e-3
    )
