"""What most people have: drift, no calibration, one direction, or an open and a short.

Each file's first line gives the closed form that made it.
"""

import numpy as np
import pytest
import skrf
from cases import FAULTS, command

from circuits import (
    Capacitor,
    Cascade,
    Inductor,
    Line,
    Propagation,
    Series,
    Shunt,
    fit_rlgc,
    propagation_from_s,
    rlgc_from_s,
)
from circuits._formats.touchstone_reader import read_touchstone
from circuits._measurements.evidence import Gammas
from circuits._measurements.from_s import _without_gain
from solver import RLGC, AccuracyWarning, InputError

LIGHT = 299792458.0
pytestmark = pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")


def network(f, s):
    return skrf.Network(frequency=skrf.Frequency.from_f(f, unit="Hz"), s=s)


def measure(*arguments, cwd=FAULTS):
    return command("-m", "quasitem", "measure", *arguments, cwd=cwd)


def test_drift_does_not_multiply_the_loss():
    line = Line(rlgc_from_s(FAULTS / "drifted_line.s2p", "100mm"), "100mm")
    assert line.modes(9e9).attenuation.item() == pytest.approx(24.0, rel=0.015)
    measured = read_touchstone(FAULTS / "drifted_line.s2p")
    assert abs(line.sweep(measured.f).s[:, 1, 0]) == pytest.approx(abs(measured.s[:, 1, 0]), 0.01)


@pytest.mark.parametrize("n", [1, 3])
def test_raising_a_negative_g_keeps_gamma(n):
    rng = np.random.default_rng(n)
    L, C = (np.eye(n) + 0.05 * (m + m.T) for m in rng.random((2, n, n)))
    z, y = (0.09 * np.eye(n) + 3j * L)[None], (-0.05 * np.eye(n) + 3j * C)[None]
    mended = _without_gain(z, y)
    before, after = (np.sort(np.sqrt(np.linalg.eigvals(a @ b)).real) for a, b in ((z, y), mended))
    assert after == pytest.approx(before, rel=0.01)
    assert min(np.linalg.eigvalsh(m.real).min() for m in mended) > -1e-12


def test_a_result_that_misses_the_measurement_says_by_how_much():
    f = np.linspace(1e8, 1e10, 100)
    s = Line(RLGC([[250e-9]], [[100e-12]], [[20.0]]), 0.1).sweep(f).s.copy()
    notch = 1 - 0.3 * np.exp(-(((f - 6e9) / 4e8) ** 2))
    s *= notch[:, None, None]
    with pytest.warns(AccuracyWarning, match=r"GHz the result has 0\.1\d+ dB .* 3\.\d+ dB was"):
        fit_rlgc(network(f, s), 0.1)


@pytest.mark.parametrize(
    ("name", "lengths", "note"),
    [("raw", (20, 70), "uncalibrated"), ("one_path", (50, 150), "assumed to be symmetric")],
)
def test_gamma_from_incomplete_analysers(name, lengths, note):
    files = [FAULTS / f"{name}_{length}mm.s2p" for length in lengths]
    with pytest.warns(AccuracyWarning, match=note):
        found = propagation_from_s(files, [1e-3 * length for length in lengths])
    assert len(found.f) == 60
    assert found.eps_eff == pytest.approx(3.3, abs=1e-3)
    assert found.loss()[:, 0] == pytest.approx((found.f / 1e9) ** 0.5 + 2.5e-9 * found.f, rel=5e-3)


@pytest.mark.parametrize("n", [1, 2])
def test_any_error_boxes_cancel(n):
    """Each port has its own directivity, match, gains and delays, and there is noise."""
    rng = np.random.default_rng(n)
    f = np.linspace(1e8, 2e10, 200)
    L, C = np.array([[300, 60], [60, 320]]) * 1e-9, np.array([[110, -9], [-9, 100]]) * 1e-12
    rlgc = RLGC(L[:n, :n], C[:n, :n], 30 * np.eye(n))
    sizes = np.array([0.1, 0.1, 1, 1])[:, None, None] * rng.uniform(0.3, 1.5, (4, 1, 2 * n))
    boxes = sizes * np.exp(-2j * np.pi * f[:, None] * rng.uniform(0, 1e-9, (4, 1, 2 * n)))
    directivity, match, inward, outward = boxes[..., None] * np.eye(2 * n)
    lengths, data = [0.01, 0.014, 0.03, 0.07], []
    for length in lengths:
        s = Line(rlgc, length).sweep(f).s
        raw = directivity + outward @ np.linalg.solve(np.eye(2 * n) - s @ match, s) @ inward
        data.append(network(f, raw + 1e-4 * rng.normal(size=(*s.shape, 2)) @ [1, 1j]))
    found = propagation_from_s(data, lengths, ports=list(range(2 * n)))
    true = np.sqrt(np.linalg.eigvals(rlgc.z(found.f) @ rlgc.y(found.f)))
    true = np.take_along_axis(true, np.argsort(-true.imag), 1)
    assert len(found.f) > 195
    assert np.abs(found.gamma - true).max() < 0.05
    assert 0.3 < np.median(np.abs(found.gamma - true) / found.uncertainty) < 3


@pytest.mark.parametrize("ends", [("open", "short"), ("short", "open")])
def test_an_open_and_a_short(ends):
    files = [FAULTS / f"cable_{end}.s1p" for end in ends]
    rlgc = rlgc_from_s(files, "2m")
    f = rlgc.f
    assert np.sqrt(rlgc.z(f) / rlgc.y(f)) == pytest.approx(52, abs=0.02)
    for modes in (Line(rlgc, 2).modes(f), propagation_from_s(files, 2)):
        assert modes.eps_eff == pytest.approx(2.3, abs=1e-3)
    loss = 0.45 * (f / 1e9) ** 0.5 + 0.1e-9 * f
    assert Line(rlgc, 2).modes(f).attenuation[:, 0] == pytest.approx(loss, rel=2e-3)


def test_an_open_and_a_short_on_the_command_line():
    done = measure("cable_open.s1p", "cable_short.s1p", "--length", "2m")
    assert done.returncode == 0
    assert "52.00" in done.stdout
    assert "2.300" in done.stdout
    with pytest.raises(InputError, match="two reflections are alike"):
        rlgc_from_s([FAULTS / "cable_open.s1p"] * 2, 2)
    with pytest.raises(InputError, match="Give two, with its far end open and shorted"):
        rlgc_from_s(FAULTS / "cable_open.s1p", 2)


@pytest.mark.parametrize("length", [(), ("--length", "10mm")])
def test_a_device_without_its_fixtures_needs_no_length(tmp_path, length):
    output = tmp_path / "dut.s2p"
    done = measure("fix_dut_fix.s2p", "--thru", "thru2x.s2p", "-o", output, *length)
    assert (done.returncode, done.stderr) == (0, "")
    true = read_touchstone(FAULTS / "dut_true.s2p")
    assert np.abs(read_touchstone(output).s - true.s).max() < 0.02


def test_an_eye_needs_no_length():
    assert "Height 7" in measure("dut_true.s2p", "--eye", "5GBd").stdout


def test_a_smooth_fit_keeps_to_its_band():
    measured = read_touchstone(FAULTS / "drifted_line.s2p")
    spoilt = measured.s * np.where(measured.f > 6e9, 0.3, 1)[:, None, None]
    rlgc = fit_rlgc(network(measured.f, spoilt), 0.1, band=("0.5GHz", "6GHz"))
    assert rlgc.f[-1] == 6e9
    assert Line(rlgc, 1).modes(4e9).attenuation.item() == pytest.approx(11.0, rel=0.02)
    done = measure("drifted_line.s2p", "--length", "100mm", "--smooth", "--band", "1GHz:5GHz")
    assert "matrices at 5 GHz" in done.stdout


@pytest.mark.parametrize(
    ("name", "misnamed", "words"),
    [("cable_open.s1p", "a.s2p", "one-port"), ("one_path_50mm.s2p", "a.s1p", "two-port")],
)
def test_a_misnamed_file(tmp_path, name, misnamed, words):
    (tmp_path / misnamed).write_bytes((FAULTS / name).read_bytes())
    with pytest.warns(AccuracyWarning, match=f"holds {words} data"):
        assert (read_touchstone(tmp_path / misnamed).s == read_touchstone(FAULTS / name).s).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# GHz S MA\n1 0.1 0\n# GHz S DB\n2 -20 0\n", "line 4: .* second option line, # GHZ S DB"),
        ("1e8 0.1 0\n2e8 0.1 0\n", "reach 2e\\+17 Hz; with no unit stated"),
    ],
)
def test_options_that_do_not_fit_the_data(tmp_path, text, message):
    (tmp_path / "a.s1p").write_text(text)
    with pytest.raises(InputError, match=message):
        read_touchstone(tmp_path / "a.s1p")


def test_a_spreadsheets_error_is_no_comment(tmp_path):
    text = "f_Hz,alpha_Np_per_m,beta_rad_per_m\n1e9,1,30\n#2e9,1,60\n#DIV/0!,1,90\n4e9,1,120\n"
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match="line 4: a value is not"):
        Propagation.read(tmp_path / "a.csv")


@pytest.mark.parametrize("is_stated", [True, False])
def test_a_fit_weighs_rows_by_their_own_uncertainty(is_stated):
    f = np.linspace(1e9, 150e9, 200)
    sigma = np.where(f > 75e9, 4.0, 0.4)[:, None]
    noise = sigma * (np.random.default_rng(0).normal(size=(200, 1, 2)) @ [1, 1j])
    gamma = 20 + 2j * np.pi * f[:, None] * 1.6 / LIGHT + noise
    scale = Gammas(Propagation(f, gamma, sigma * is_stated)).scale[:, 0, 0]
    assert np.median(scale[:80]) == pytest.approx(np.hypot(0.4, 0.2), rel=0.15)
    assert np.median(scale[120:]) == pytest.approx(4, rel=0.15)


@pytest.mark.parametrize(("farads", "henries"), [(300, 300), (200, 300), (100, 400), (200, 150)])
def test_a_launchs_own_delay_is_not_the_lines(farads, henries):
    line = Line.single(48, 0.08, LIGHT / 3.3**0.5, tand=0.002)
    launch = [Shunt(0, Capacitor(1e-15 * farads)), Series(0, Inductor(1e-12 * henries))]
    measured = Cascade([*launch, line, *launch[::-1]]).sweep("50MHz:15GHz:300")
    found = Line(fit_rlgc(measured, 0.08), 1).modes(5e9)
    assert found.eps_eff.item() == pytest.approx(3.3, rel=0.01)


def cable_gamma(f):
    """The skin effect adds as much to β as to α."""
    return (1 + 1j) * (f / 1e9) ** 0.5 * 0.16 + 2j * np.pi * f * 1.47**0.5 / LIGHT


def reflections(f, length, noise):
    gamma = cable_gamma(f)
    rng = np.random.default_rng(0)
    for z in 75 / np.tanh(gamma * length), 75 * np.tanh(gamma * length):
        yield network(f, (z - 50) / (z + 50) + noise * rng.normal(size=(len(f), 2)) @ [1, 1j])


def test_an_echo_that_sinks_into_the_noise():
    with pytest.warns(AccuracyWarning, match="echo is lost in the noise"):
        rlgc = rlgc_from_s([*reflections(np.linspace(1e6, 1e9, 1601), 30, 1e-3)], 30)
    assert 1e8 < rlgc.f[-1] < 4e8
    f = rlgc.f[20:]
    eps_eff = (cable_gamma(f).imag * LIGHT / (2 * np.pi * f)) ** 2
    assert Line(rlgc, 1).modes(f).eps_eff[:, 0] == pytest.approx(eps_eff, rel=0.01)


def test_an_open_and_a_short_in_long_steps():
    f = np.linspace(9e6, 9e8, 100)
    found = propagation_from_s([*reflections(f, 15, 0)], 15, eps_eff=1.45)
    assert found.gamma[:, 0] == pytest.approx(cable_gamma(found.f), rel=5e-4)
