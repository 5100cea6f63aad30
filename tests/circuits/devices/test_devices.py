"""The devices, against figures recomputed independently from Loshchilov and Malyutin (2018)."""

import math
import warnings

import numpy as np
import pytest
from cases import NETWORKS, c, element

from circuits import RLGC, AccuracyWarning, Capacitor, Inductor, InputError, Line, devices
from circuits.devices import DesignWarning, Ladder, Substrate, absorptive_filter, coupler
from geometries import Meander

UM, K, F0 = 1e-6, 0.5**0.5, 1e9
NARROW = Substrate(254 * UM, 9.9, box_width=1e-3, box_height=1e-3)
WIDE = Substrate(254 * UM, 9.9, box_width=3e-3, box_height=1e-3)
BAND = np.linspace(0, 2e9, 4001)


def strips(gap=15):
    return NARROW.three_strips(176 * UM, 20 * UM, gap * UM, 0.2e-3)


def test_the_six_stage_divider():
    sizes = zip(
        np.array([67, 80, 93, 120, 174, 200]) * UM,
        np.array([187, 227, 307, 400, 494, 587]) * UM,
        np.array([561, 894, 948, 721, 801, 841]) * UM,
        [92, 120, 200, 314, 250, 700],
        strict=True,
    )
    stages = [WIDE.stage(*row) for row in sizes]
    even = [stage.line.modes(1e9).Zc[0, 0].sum().real for stage in stages]
    assert even == pytest.approx([95.9, 88.0, 80.1, 70.6, 59.4, 55.0], abs=0.06)
    six = devices.divider(stages, devices.splitter(strips()))
    with pytest.warns(AccuracyWarning, match="quasi-TEM"):
        db = six.sweep([0, 10e9, 30e9, 50e9, 67e9]).db
    assert db[:, 1, 0] == pytest.approx([-3.788, -3.233, -3.248, -3.260, -3.522], abs=0.002)
    assert db[:, 0, 0] == pytest.approx([-10.66, -19.37, -20.84, -31.11, -11.54], abs=0.02)
    assert db[:, 1, 1] == pytest.approx([-11.82, -28.67, -26.13, -21.68, -24.54], abs=0.02)
    assert db[:, 1, 2] == pytest.approx([-4.29, -21.24, -31.07, -20.97, -14.14], abs=0.02)


@pytest.mark.filterwarnings("ignore:the line's quasi-TEM model")
def test_the_book_s_studies():
    loss = [
        -devices.splitter(strips(), r, r).sweep(3e10, [50, 93, 93]).db[0, 1, 0] for r in (1, 10, 20)
    ]
    echo = [devices.splitter(strips(gap)).sweep(3e10, [50, 93, 93]).db[0, 0, 0] for gap in (15, 80)]
    single = [devices.divider([NARROW.stage(71 * UM, gap * UM, 1e-3, 100)]) for gap in (96, 192)]
    isolation = [devices.divider_figures(one, (25e9, 35e9)).isolation for one in single]
    for rising in (loss, echo, isolation):
        assert (np.diff(rising) > 0.1).all()


@pytest.mark.filterwarnings("ignore:the line's quasi-TEM model")
def test_a_film_is_its_resistance_at_dc_and_loses_more_above():
    line, f = Line.even_odd(70.7, 70.7, c / 12e10), [0, 3e10]
    ideal, film = (devices.divider([(line, r)]).sweep(f).s for r in (100, WIDE.film(2e-4, 1e-4)))
    assert film[0] == pytest.approx(ideal[0])
    assert abs(film[1, 1, 0]) < abs(ideal[1, 1, 0]) - 1e-4


def test_one_starting_stage_is_wilkinson_s():
    (stage,) = devices.divider_start(1, (0.99e9, 1.01e9))
    assert stage.resistor == pytest.approx(100, rel=1e-2)
    assert devices.divider([stage]).sweep(1e9).s[0] == pytest.approx(
        -1j * K * np.array([[0, 1, 1], [1, 0, 0], [1, 0, 0]]), abs=3e-3
    )


@pytest.mark.parametrize(
    ("count", "ratio", "isolation"), [(2, 2, 27.3), (3, 3, 27.9), (7, 10, 19.4)]
)
def test_starting_designs_against_cohn_s(count, ratio, isolation):
    """Published (Cohn, 1968): the least isolation of his hybrids with these bands."""
    band = (1e9, ratio * 1e9)
    figures = devices.divider_figures(devices.divider(devices.divider_start(count, band)), band)
    assert figures.isolation > isolation - 1
    assert figures.return_loss > 20


def test_a_starting_design_on_a_substrate():
    band, substrate = (5e9, 10e9), Substrate(254 * UM, 9.9)
    stages = devices.divider_start(2, band, substrate=substrate, gap=5e-4)
    assert stages[0].width < stages[1].width
    figures = devices.divider_figures(devices.divider(stages), band)
    assert min(figures.return_loss, figures.isolation) > 22


ON, OFF = devices.switch(True), devices.switch(False)
STATES = {"long": (ON, OFF, ON, OFF), "short": (OFF, ON, OFF, ON)}


def test_the_switched_delay_line():
    line = element(NETWORKS["delay_long"]["elements"][0])
    found = devices.tuning(line, STATES, [0, 5e8, 1.8e9])
    assert [1e12 * delay[1] for delay in found.delay.values()] == pytest.approx(
        [306.5, 111.4], abs=0.05
    )
    assert 1e12 * found.delay_range[1] == pytest.approx(195, abs=0.2)
    assert found.phase["long"][2] < -180  # followed through, not wrapped
    losses = devices.tuning(line, STATES, NETWORKS["delay_long"]["f"]).loss.values()
    assert max(loss.max() for loss in losses) < 0.3
    long, short = (step.delay("out") for step in found.steps(3e-10, 3e-9).values())
    assert 1e12 * (long - short) == pytest.approx(195, abs=10)


def test_controls_and_a_line_from_dimensions():
    assert devices.pin_diode(0.01, k=0.02)(0) == 2.5
    assert devices.varactor(2.1, 4e-12, r_s=0)(1e9) == pytest.approx(Capacitor(2e-12)(1e9))
    states = {v: (devices.varactor(v, 1e-11), OFF) * 2 for v in (0, 3, 20)}
    found = devices.tuning(Line(Meander(length=4e-3), 8e-3), states | STATES, 1e8)
    assert sorted(found.delay, key=lambda state: found.delay[state][0]) == [
        "short",
        20,
        3,
        0,
        "long",
    ]


@pytest.mark.parametrize(
    ("k", "xi", "share", "worst", "broken"),
    [
        (0.707, 1, 0.1, -52.3, None),
        (0.74, 1, 0.1, -20.4, None),
        (0.67, 1, 0.1, -19.8, "coupling"),
        (0.924, 1, 0.1, -3.00, "coupling"),
        (0.383, 1, 0.1, -3.02, "coupling"),
        (0.707, 1.03, 0.1, -26.7, None),
        (0.707, 1.05, 0.1, -22.4, None),
        (0.707, 1, 0.5, -24.7, "too wide"),
        ([0.2, 0.85, 0.2], 1, 0.5, -27.2, None),
    ],
)
def test_the_absorptive_filter_s_tolerance_table(k, xi, share, worst, broken):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        design = absorptive_filter(
            "bandpass", 3, F0, share * F0, coupler=coupler(k, F0, xi=xi), narrow=True
        )
    assert [broken in str(warning.message) for warning in caught] == [True] * bool(broken)
    assert design.sweep(BAND).db[:, 0, 0].max() == pytest.approx(worst, abs=0.05)


@pytest.mark.parametrize("kind", ["bandpass", "bandstop"])
@pytest.mark.parametrize("ripple", [0, 0.5])
@pytest.mark.parametrize("order", [1, 2, 5, 8])
def test_ladders_have_their_defining_responses(kind, ripple, order):
    ladder, f = Ladder(kind, order, F0, 2e8, ripple=ripple), np.linspace(7e8, 13e8, 50)
    x = (5 * (f / F0 - F0 / f)) ** (1 if kind == "bandpass" else -1)
    shape = (
        (10 ** (ripple / 10) - 1) ** 0.5 * np.polynomial.Chebyshev.basis(order)(x)
        if ripple
        else x**order
    )
    exact = 1 / (1 + shape**2)
    assert np.abs(ladder.network.sweep(f, [50, ladder.load])[1, 0]) ** 2 == pytest.approx(exact)
    z = ladder.impedance(f)
    assert 1 - np.abs((z - 50) / (z + 50)) ** 2 == pytest.approx(exact, abs=1e-9)


def test_band_stop_tapers_and_chains():
    db = absorptive_filter("bandstop", 3, F0, 1e8).sweep([0.8e9, F0]).db[:, 1, 0]
    assert db[0] > -0.1 and db[1] < -100
    with pytest.warns(DesignWarning, match="velocities are 8.0% apart"):
        absorptive_filter("bandpass", 2, F0, 1e8, coupler=coupler(K, F0, xi=1.08))
    tapered = coupler(lambda u: 0.64 + 0.4 * u * (1 - u), F0)
    assert (
        absorptive_filter("bandpass", 2, F0, 1e8, coupler=tapered).sweep(BAND).db[:, 0, 0].max()
        < -20
    )
    absorptive, ordinary = absorptive_filter("bandpass", 3, F0, 1e8), Ladder("bandpass", 3, F0, 3e8)
    for matched, good in {
        "input": [True, False],
        "output": [False, True],
        "both": [True, True],
    }.items():
        db = devices.filter_chain(absorptive, ordinary, matched).sweep(BAND).db
        assert (db.diagonal(0, 1, 2).max(0) < -20).tolist() == good
    for narrow in (Ladder("bandpass", 3, F0, 8e7), Ladder("bandpass", 3, F0, 8e7).network):
        with pytest.warns(DesignWarning, match="narrower"):
            devices.filter_chain(absorptive, narrow)


def test_couplers():
    """Exact, by even and odd modes."""
    assert coupler(0.6, F0).sweep(F0).s[0, 0] == pytest.approx([0, 0.6, -0.8j, 0])
    assert coupler(0.6, F0, kind="trans").sweep(F0).s[0, 0] == pytest.approx([0, 0.6, 0, -0.8j])
    figures = devices.coupler_figures(coupler(K, F0), (0.5e9, 1.5e9))
    assert figures.coupling == pytest.approx((10 * math.log10(2), 10 * math.log10(3)))
    assert figures.balance == pytest.approx(10 * math.log10(2))
    z, angle = (1 + 2**0.5) ** np.array([1, -1]), np.pi / 2 * 1.05 ** np.array([0.5, -0.5])
    through = 2 / (2 * np.cos(angle) + 1j * (z + 1 / z) * np.sin(angle))
    echo = through * 0.5j * (z - 1 / z) * np.sin(angle)
    exact = 20 * np.log10(abs(np.subtract(*echo) / np.subtract(*through)))
    figures = devices.coupler_figures(coupler(K, F0, xi=1.05), (F0, F0))
    assert figures.directivity == pytest.approx(exact)


@pytest.mark.parametrize("kind", ["contra", "trans"])
def test_loads_from_s21_by_round_trip(kind):
    hybrid, f = coupler(0.7, 0.625e9, kind=kind, xi=1.04, tand=0.01), np.linspace(0.58e9, 0.67e9, 7)
    for z in (1e4, 3 + 40j, Inductor(1e-8) | Capacitor(5e-12)):
        s21 = devices.equaliser(hybrid, z, kind).sweep(f)[1, 0]
        loads = devices.equaliser_loads(hybrid, f, s21, kind)
        assert loads.z == pytest.approx(z(f) if callable(z) else z)
        assert devices.equaliser(hybrid, lambda _, z=loads.roots[:, 1]: z, kind).sweep(f)[
            1, 0
        ] == pytest.approx(s21)
    with pytest.warns(DesignWarning, match="neither root is passive"):
        loads = devices.equaliser_loads(hybrid, f, 1.0, kind)
    with pytest.raises(InputError, match="neither root is passive"):
        _ = loads.z


F, FALL = np.linspace(0.3e9, 0.7e9, 201), np.linspace(3e-9, 2e-9, 201)


def checked(hybrid, tanks, f, wanted, kind="contra"):
    z = sum(Inductor(henries) | Capacitor(farads) for henries, farads in tanks)
    sweep = devices.equaliser(hybrid, z, kind).sweep(f)
    return np.abs(sweep.group_delay(1, 0) / wanted - 1).max(), -sweep.db[:, 1, 0].min()


def test_the_recomputed_equaliser_and_its_synthesis():
    hybrid = coupler(K, 0.5e9)
    error, loss = checked(hybrid, [(41.2e-9, 11.0e-12), (9.29e-9, 3.5e-12)], F, FALL)
    assert (error, loss) == pytest.approx((0.010, 0.19), abs=0.004)
    design = devices.synthesise_equaliser(hybrid, F, FALL)
    assert len(design.tanks) == 2
    error, loss = checked(hybrid, design.tanks, F, FALL)
    assert error < 0.02 and loss < 0.5 and design.met
    with pytest.warns(DesignWarning, match="delay error"):
        assert not devices.synthesise_equaliser(hybrid, F, FALL, tanks=1, tol=1e-3).met


@pytest.mark.parametrize(
    ("kind", "band"), [("contra", (0.35e9, 0.65e9)), ("trans", (0.47e9, 0.53e9))]
)
def test_synthesis_with_loss_and_unequal_velocities(kind, band):
    hybrid, f = coupler(K, 0.5e9, kind=kind, xi=1.02, tand=2e-3), np.linspace(*band, 41)
    wanted = np.linspace(8e-9, 11e-9, 41)
    design = devices.synthesise_equaliser(hybrid, f, wanted, kind=kind, max_loss=1)
    error, loss = checked(hybrid, design.tanks, f, wanted, kind)
    assert error <= 0.02 and loss <= 1


def test_a_section_without_a_length_is_explained():
    with pytest.raises(InputError, match="needs a length"):
        devices.delay_line(Meander())
    with pytest.raises(InputError, match="must have 4 ports, but has 2"):
        devices.delay_line(Line(RLGC(1e-7, 1e-10), 1))


@pytest.mark.parametrize(("kind", "f0"), [("bandpass", 1.1e9), ("bandstop", 1.3e9)])
def test_a_chain_with_a_ladder_off_centre_is_warned_of(kind, f0):
    absorptive = absorptive_filter(kind, 3, 1e9, 1e8)
    with pytest.warns(DesignWarning, match="off centre"):
        devices.filter_chain(absorptive, Ladder(kind, 5, f0, 1.2e8))


def test_a_matched_coupler_loses_what_its_loss_tangent_says():
    """To first order in it."""
    s = coupler(1e-3, 1e9, tand=0.02).sweep(1e9).s[0]
    assert np.sum(np.abs(s[:, 0]) ** 2) == pytest.approx(np.exp(-np.pi / 2 * 0.02), rel=0.02**2)


def test_a_starting_design_has_equal_ripples_in_its_even_mode():
    band = (1e9, 3e9)
    echo = np.abs(devices.divider(devices.divider_start(2, band)).sweep([1e9, 2e9])[0, 0])
    assert echo[0] == pytest.approx(echo[1], rel=0.05)
