"""Responses in time, against closed forms."""

import numpy as np
import pytest
from scipy.special import erfc, ndtr

from circuits import RLGC, AccuracyWarning, Capacitor, Cascade, InputError, Line, Series, Shunt

RISE = 1e-10
SIGMA = RISE / 2.5631031


def edge(t):
    return ndtr(t / SIGMA)


@pytest.mark.parametrize("stop", [0.5e-9, 8e-9])
def test_a_lattice_diagram(stop):
    """It rings far beyond ``stop``, and none of that may wrap round."""
    near, far = (2 - 50) / 52, (5000 - 50) / 5050
    found = Line.single(50, 0.2, 2e8).step(RISE, stop, z0=[2, 5000])
    bounces = sum((near * far) ** k * edge(found.t - (2 * k + 1) * 1e-9) for k in range(9))
    assert np.abs(found[1] - 2 * 50 / 52 * (1 + far) * bounces).max() < 1e-5


def test_the_driven_port_has_the_incident_edge_and_its_echo():
    found = Series(0, 100).step(RISE, 1e-9)
    assert np.abs(found[0] - 1.5 * edge(found.t)).max() < 1e-5


def test_a_pulse_and_a_time_constant_far_beyond_the_window():
    found = Shunt(0, Capacitor(4e-9)).pulse(2e-9, RISE, 5e-9)

    def charging(t):
        return edge(t) - np.exp(-t / 1e-7 + SIGMA**2 / 2e-14) * edge(t - SIGMA**2 / 1e-7)

    assert np.abs(found[1] - charging(found.t) + charging(found.t - 2e-9)).max() < 1e-5


def test_the_slow_tail_of_the_skin_effect():
    """Exact: a series impedance k·√s gives exp(a²t)·erfc(a√t), with a = 100/k."""
    found = Series(0, lambda f: 2e-3 * np.sqrt(2j * np.pi * f)).step(1e-11, 1e-8)
    late = found.t > 1e-9
    exact = 1 - np.exp(2.5e9 * found.t[late]) * erfc(5e4 * np.sqrt(found.t[late]))
    assert np.abs(found[1][late] - exact).max() < 1e-5


def test_tdr_and_the_dc_level():
    found = Cascade([Line.single(50, 0.1, 2e8), Line.single(75, 0.1, 2e8), Series(0, 30)]).step(
        RISE, 2e-8
    )
    assert np.interp([0.5e-9, 1.5e-9, 2e-8], found.t, found.impedance) == pytest.approx(
        [50, 75, 80], 1e-4
    )
    assert found[1][-1] == pytest.approx(100 / 130, abs=1e-5)
    assert Line.single(50, 0.1, 2e8).step(RISE, 2e-9).delay(1) == pytest.approx(
        5e-10, rel=1e-4, abs=0
    )


def test_crosstalk():
    """Exact: a matched pair's near end sees the even mode's first reflection; and with both modes
    matched the far end sees half the gap between their edges."""
    rho = (1 - (1 - 0.3**2) ** 0.5) / 0.3
    found = Line.coupled(0.3, 0.3).crosstalk(RISE, 5e-9)
    assert (found.near["2.near"], found.far["2.far"]) == pytest.approx((rho, 0), abs=1e-5)
    found = Line.even_odd(50, 50, 0.3, 2e8, 1.5e8).crosstalk(RISE, 5e-9, "2.far")
    assert found.far == {"1.near": pytest.approx(0.5, abs=1e-5)}


def test_endless_ringing_warns_and_bad_times_are_refused(monkeypatch):
    monkeypatch.setattr("circuits._analysis.step._MOST_VALUES", 1e5)
    with pytest.warns(AccuracyWarning, match="rings for too long"):
        Line.single(50, 0.2).step(RISE, 5e-9, z0=[1e-3, 1e7])
    with pytest.raises(InputError, match="at most"):
        Line.single(50, 0.2).step(1e-12, 1)


def test_a_differential_tdr_reads_twice_the_odd_impedance():
    """Exact, until the far end's echo returns. It also warns beyond the line's range."""
    pair, z0 = Line.even_odd(70, 42, 0.3), [100, 100, 25, 25]
    for port, ohms in (("d1", 84), ("c1", 35)):
        step = pair.mixed_mode().step(50e-12, 1.5e-9, port, z0)
        assert step.impedance[step.t > 2e-10] == pytest.approx(ohms, abs=0.01)
    limited = Line(RLGC(pair.rlgc.L, pair.rlgc.C, f_max=1e9), 0.3)
    with pytest.warns(AccuracyWarning, match="only up to 1 GHz"):
        limited.mixed_mode().step(50e-12, 1.5e-9, "d1", z0)


def test_crosstalk_that_comes_after_stop_is_found():
    line = Line.even_odd(60, 45, 0.3, 1.6e8, 1.7e8)
    early, whole = line.crosstalk(60e-12, 1e-9), line.crosstalk(60e-12, 2e-8)
    assert abs(whole.far["2.far"]) > 0.3
    assert early.far == pytest.approx(whole.far, abs=1e-4)
    assert early.transient.t[-1] > 2e-9
