"""Networks that a loop makes, and blocks whose ports or ends need care."""

import pickle

import numpy as np
import pytest
import skrf
from cases import command

from circuits import (
    AccuracyWarning,
    Capacitor,
    Cascade,
    Inductor,
    Line,
    Resistor,
    Series,
    Shunt,
    netlist,
)


def test_a_ladder_of_impedances_200_cells_deep():
    f = np.array([1e6, 1e8, 1e9])
    z, expected = Resistor(50), np.full(3, 50 + 0j)
    for _ in range(200):
        z = (z | Capacitor(1e-12)) + Inductor(1e-9)
        expected = 1 / (1 / expected + 2j * np.pi * f * 1e-12) + 2j * np.pi * f * 1e-9
    assert z(f) == pytest.approx(expected)
    assert Shunt(0, z).sweep(f).s[:, 1, 0] == pytest.approx(expected / (expected + 25))
    copy = pickle.loads(pickle.dumps(z))
    assert (copy, hash(copy), str(copy)) == (z, hash(z), str(z))
    assert copy != z + 1


def test_a_thousand_parts_in_parallel():
    z = Resistor(25e3)
    for _ in range(999):
        z = z | Resistor(25e3)
    assert Shunt(0, z).sweep(1e9).s[0, 1, 0] == pytest.approx(0.5)


def test_a_measured_open_stub_is_open_at_dc():
    stub = Line.single(50, 0.01).terminate({1: np.inf}).sweep("0:40GHz:401")
    assert Shunt(0, stub).sweep([0, 1e9]).s[0] == pytest.approx(np.array([[0, 1], [1, 0]]))


def test_a_block_numbered_as_by_an_analyser():
    pair = Line.even_odd(60, 45, 0.05)
    swept = pair.reorder([0, 2, 1, 3]).sweep("10MHz:5GHz:101")
    block = skrf.Network(frequency=swept.to_skrf().frequency, s=swept.s)
    with pytest.warns(AccuracyWarning, match=r"passes 1→2 and 3→4.*reorder\(\[0, 2, 1, 3\]\)"):
        Cascade([block, pair])
    blocked = Cascade([Series(0, Capacitor(1e-12)), Series(1, Capacitor(1e-12)), pair])
    blocked = blocked.reorder([0, 2, 1, 3]).rename(list("abcd")).sweep(swept.f)
    for given in Cascade([block]), blocked:
        with pytest.warns(AccuracyWarning, match="passes 1→2 and 3→4"):
            Cascade([given, pair])
    mended = Cascade([Cascade([block]).reorder([0, 2, 1, 3]), pair]).sweep(swept.f)
    assert mended.s == pytest.approx(Cascade([pair, pair]).sweep(swept.f).s, abs=1e-9)


def test_a_randomly_wired_netlist_against_nodal_analysis():
    rng = np.random.default_rng(0)
    count = 60
    ends = [(k, (k + 1) % count) for k in range(count)]
    ends += [rng.choice(count, 2, replace=False) for _ in range(120)]
    ohms = rng.uniform(10, 200, len(ends))
    Y = np.diag([1 / 50] * 2 + [0.0] * (count - 2))
    for pair, value in zip(ends, ohms, strict=True):
        Y[np.ix_(pair, pair)] += np.array([[1, -1], [-1, 1]]) / value
    parts = [(value, [f"n{k}" for k in pair]) for pair, value in zip(ends, ohms, strict=True)]
    s = netlist(parts, ["n0", "n1"]).sweep(1e9).s[0]
    assert s == pytest.approx(np.linalg.inv(Y)[:2, :2] / 25 - np.eye(2))


def sweep(*flags, cwd=None):
    return command("-m", "quasitem", "sweep", *flags, "--length", "10mm", cwd=cwd)


def test_a_sweep_says_that_its_metal_is_perfect():
    assert "All metal is perfect" in sweep("microstrip", "--at", "1GHz").stdout


def test_limits_on_what_is_written_and_printed(tmp_path):
    done = sweep("edge_coupled_pair", "--freq", "0:1GHz:10000000", "-o", "a.s4p", cwd=tmp_path)
    assert done.returncode == 2
    assert "the limit is 1,562,500 frequencies" in done.stderr
    assert "at most 10,000" in sweep("microstrip", "--at", "1GHz:2GHz:1000000").stderr
