"""Slips get a warning that names them, right input stays quiet, and units may be typed."""

import json
import math
import re
import warnings

import numpy as np
import pytest
from cases import FAULTS, command, error
from scipy.constants import epsilon_0
from scipy.special import ellipk

from circuits import RLGC, Line, Series, Taper, waves
from circuits.devices import coupler, synthesise_equaliser
from geometries import Meander, coax, coplanar, microstrip, sleeved_wires, stripline
from solver import (
    AccuracyWarning,
    Conductor,
    Dielectric,
    Ground,
    InputError,
    Section,
    extract,
    seek,
)

NO_AIR = (FAULTS / "no_air.geo").read_text()
LINE = Line.single(50, 0.1)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: microstrip(width=0.35, height=0.21e-3), r'width is 0.35 m.*"0.35mm"'),
        (lambda: microstrip(thickness=35), r'thickness is 35 m.*"35um"'),
        (lambda: stripline(width=0.2, spacing=0.5, sigma=5.8e7), "spacing is 0.5 m"),
        (lambda: microstrip(thickness=0.035), '"0.035mm"'),
        (lambda: microstrip(tand=2), "for 2%, give 0.02"),
        (lambda: microstrip(width="1,000um"), "decimal point"),
        (lambda: LINE.sweep(np.linspace(1, 10, 11)), "1 GHz is 1e9"),
        (
            lambda: extract(FAULTS / "no_unit.geo", 0.1, unit="mm", parameters={"w": 4e-4}),
            "0.0004m",
        ),
        (lambda: coax(outer=1.5), "outer is 1.5 m"),
        (lambda: Meander(spacer=0.25), "spacer is 0.25 m"),
        (lambda: microstrip(sigma=1.72e-8), "resistivity; 1/sigma is 5.81e"),
        (lambda: Conductor("a", sigma=58), "MS/m"),
        (lambda: Ground(sigma=5.8e7, roughness=1.5), "unit missing"),
        (lambda: Dielectric(4.4, 0.02, f_ref=10), "10GHz"),
        (lambda: Dielectric(4.4 * epsilon_0), "relative"),
        (lambda: RLGC(300, 120), "H/m and F/m"),
        (lambda: RLGC(8e-9, 3e-12), "per inch"),
        (lambda: RLGC(1.2e-10, 3e-7), "swapped"),
        (lambda: Line.single(50, 1, 0.66), "velocity factor"),
        (lambda: LINE.sweep("1:10GHz:5"), "1 has no unit, so it is 1 Hz"),
        (lambda: LINE.step(30, 200), "in seconds"),
        (lambda: extract(Section.open().layer(0, 2e-4, 4).strip(0, 0.35, 2e-4, "a"), 0.1), "unit"),
        (lambda: extract(FAULTS / "no_unit.geo", 0.1, parameters={"w": "0.35mm"}), "millimetres"),
        (lambda: extract(FAULTS / "no_unit.geo", 0.1, sigma={"trace": 5.8e7}), "names no unit"),
        (lambda: seek(FAULTS / "no_unit.geo", {"Z0": 300}, {"w": ("0.1mm", "1mm")}, 0.1), "--unit"),
        (lambda: extract(FAULTS / "no_air.geo", 0.1), "air seems to be missing"),
    ],
)
def test_a_slip_is_named(slip, message):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        slip()
    assert issubclass(said[0].category, AccuracyWarning)
    assert re.search(message, str(said[0].message))


def test_air_is_missed_above_a_mask_too(solve):
    masked = (
        NO_AIR
        + """Rectangle(3) = {-3, 0.21, 0, 6, 0.06};
    Physical Surface("dielectric:mask eps=3.5") = {3};"""
    )
    with pytest.warns(AccuracyWarning, match="air seems to be missing: the dielectric 'mask'"):
        solve(masked, tol=0.1)


def test_right_input_stays_quiet(solve):
    """Any warning fails a test."""
    on_chip = microstrip(width=1e-7, height=2e-7, thickness=1e-7, sigma=2e7)
    power = coax(inner=0.03, outer=0.06, shield=3e-3, sigma=3.5e7, f_ref=50)
    overhead = sleeved_wires(radius=0.015, sleeve=0.015, distance=8, height=20, sigma=3e7)
    bar = Section.open().layer(0, 1e-3, 3).rectangle(0, 0.12, 1e-3, 6e-3, "bar")
    for section in (on_chip, power, overhead, bar, microstrip(width=1, height=1)):
        assert extract(section, 0.01).error < 0.01
    half = NO_AIR.replace("{-3, 0, 0, 6, 0.21}", "{-0.175, 0, 0, 3, 0.45}")
    assert solve(half.replace('"ground") = {1}', '"ground") = {1, 3}'), tol=0.01).error < 0.01
    assert len(LINE.sweep("50,60,400").f) == 3
    assert len(LINE.sweep("1:10GHz:11:log").f) == 11


def test_a_delay_in_nanoseconds_is_refused_at_once():
    with pytest.raises(InputError, match="3 ns is 3e-9"):
        synthesise_equaliser(coupler(0.5**0.5, 1e9), [0.9e9, 1.1e9], [3, 3])


@pytest.mark.parametrize(
    "call",
    [
        lambda _: waves(LINE, 1e9, {0: 1}, points=1e9),
        lambda _: Series(10**6, 1),
        lambda folder: LINE.write_spice(folder / "a.cir", pieces=1e9),
        lambda _: Series(999, 1).sweep(np.arange(1e6)),
    ],
)
def test_a_huge_request_is_refused_with_its_limit(call, tmp_path):
    with pytest.raises(InputError, match=r"the limit (here )?is \d"):
        call(tmp_path)


def test_a_cap_on_memory_is_respected():
    pytest.importorskip("resource")
    script = """import resource, numpy, circuits
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2)
circuits.Line.single(50, 1).sweep(numpy.arange(5e7))"""
    assert "InputError: 50,000,000 frequencies of 2 ports would" in command("-c", script).stderr


def test_texts_with_units():
    assert microstrip(width="0.5mm", thickness="1oz", f_ref="2GHz") == microstrip(
        width=0.5e-3, thickness=35e-6, f_ref=2e9
    )
    typed = Section.box("2mm", "inf").circle("-1cm", 0, "2mil", Ground(sigma=1e7, roughness="1um"))
    assert typed == Section.box(2e-3, math.inf).circle(
        -0.01, 0, 50.8e-6, Ground(sigma=1e7, roughness=1e-6)
    )
    assert np.array_equal(LINE.step("50ps", "1ns", z0="75ohm").v, LINE.step(5e-11, 1e-9, z0=75).v)
    assert Line.single(50, "1in") == Line.single(50, 0.0254)
    assert Taper(lambda _: LINE, "2cm").length == 0.02
    for f in ("4GHz,8GHz,16GHz", "4e9, 8e9,16e9", ["4GHz", 8e9, "16 GHz"], "4GHz:16GHz:3:log"):
        assert LINE.sweep(f).f == pytest.approx([4e9, 8e9, 16e9])
    with pytest.warns(AccuracyWarning, match="2,4 is read as 2.4"):
        assert LINE.sweep("2,4GHz").f == [2.4e9]
    with pytest.raises(InputError, match="width: cannot read '1GHz'"):
        microstrip(width="1GHz")


def test_a_coplanar_line_on_an_endless_substrate():
    k = 0.5 / 0.7
    exact = 2 * (4.4 + 1) * epsilon_0 * ellipk(k**2) / ellipk(1 - k**2)
    result = extract(coplanar(height=math.inf))
    assert error(result.C, exact) <= result.error


def test_the_report_answers_first_and_echoes_its_parameters():
    flags = ["--set", "thickness=1oz", "--target", "Z0=50ohm", "--vary", "width=4mil:40mil"]
    done = command("-m", "geometries", "microstrip", *flags, "--tol", "1e-3")
    title, answer, *_ = done.stdout.splitlines()
    assert (title[:7], answer.split()[::2]) == ("Reached", ["width", "mil"])
    assert "height=200 µm, eps=4.4, tand=0, thickness=1 oz" in done.stdout
    inputs = json.loads(command("-m", "solver", FAULTS / "no_unit.geo", "--json").stdout)["inputs"]
    assert inputs == {"w": 0.35, "h": 0.21}


def test_a_list_of_frequencies_on_the_command_line():
    done = command("-m", "circuits", "coax", "--length", "1cm", "--freq", "4GHz,8GHz,16GHz")
    assert ("4 GHz to 16 GHz" in done.stdout, done.stderr) == (True, "")
