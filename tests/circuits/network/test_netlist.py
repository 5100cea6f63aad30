"""Netlists, against nodal analysis and closed forms."""

import pickle

import numpy as np
import pytest
from scipy.constants import c

from circuits import (
    RLGC,
    AccuracyWarning,
    Capacitor,
    Cascade,
    Inductor,
    InputError,
    Line,
    MutualInductors,
    Series,
    Shunt,
    Transformer,
    lumped_ladder,
    netlist,
)
from circuits._engine import choice
from circuits._engine.program import Program
from circuits._network.part import emit
from solver._common.errors import collecting

F = np.array([0.13e9, 0.7e9, 1.9e9])


def nodal(parts, ports):
    """S from the sum of the parts' admittance matrices."""
    nodes = list(dict.fromkeys([*ports, *(n for _, listed in parts for n in listed), "gnd"]))
    y = np.zeros((len(F), len(nodes), len(nodes)), complex)
    for part, listed in parts:
        own = (
            part.sweep(F).y
            if isinstance(part, Line)
            else [[1, -1], [-1, 1]] / part(F)[:, None, None]
        )
        spread = np.eye(len(nodes))[[nodes.index(n) for n in listed]]
        y += spread.T @ own @ spread
    kept, count = [k for k, n in enumerate(nodes) if n != "gnd"], len(ports)
    y[:, range(count), range(count)] += 1 / 50
    return np.linalg.inv(y[:, kept][:, :, kept])[:, :count, :count] / 25 - np.eye(count)


@pytest.mark.parametrize("seed", range(12))
def test_random_graphs(seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(choice.chooser, "settled", choice.WITHOUT_KERNEL)
    random, nodes = np.random.default_rng(seed), [f"n{k}" for k in range(7)]
    parts = [
        (Inductor(random.uniform(1e-9, 9e-9)) + 5, [a, b])
        for a, b in zip(nodes, np.roll(nodes, 1), strict=True)
    ]
    for _ in range(6):
        line = Line.coupled(random.uniform(0, 0.7), random.uniform(0.01, 0.1), tand=0.01)
        parts += [(line, list(random.choice([*nodes, "gnd"], 4)))]
        parts += [(Capacitor(1e-12), list(random.choice([*nodes, "gnd"], 2, replace=False)))]
    ports = list(random.permutation(nodes)[: 1 + seed % 4])
    network = netlist(parts, ports)
    assert network.ports == tuple(ports)
    assert network.sweep(F).s == pytest.approx(nodal(parts, ports), abs=1e-11)


def test_a_branch_line_hybrid_and_an_open_stub():
    low, high = Line.single(50 / 2**0.5, c / 4e9), Line.single(50, c / 4e9)
    hybrid = netlist([(low, [1, 2]), (high, [2, 3]), (low, [3, 4]), (high, [4, 1])], [1, 2, 3, 4])
    assert hybrid.sweep(1e9).s[0, 0] == pytest.approx(np.array([0, -1j, -1, 0]) / 2**0.5, abs=1e-12)
    assert hybrid.sweep(0).s[0] == pytest.approx(0.5 - np.eye(4), abs=1e-12)
    stub = netlist([(high, ["a", None]), (25, ["b", "GND"])], ["a", "b"]).sweep(1e9).s[0]
    assert stub == pytest.approx(np.diag([-1, -1 / 3]), abs=1e-12)


def ladder(count):
    parts = [(Inductor(1e-10 + k * 1e-14), [f"n{k}", f"n{k + 1}"]) for k in range(count)]
    parts += [(Capacitor(4e-14), [f"n{k + 1}", "gnd"]) for k in range(count)]
    order = np.random.default_rng(0).permutation(2 * count)
    return netlist([parts[k] for k in order], ["n0", f"n{count}"])


def tree(levels):
    parts = [(Line.single(60 + k / 9, 0.03), [k // 2, k]) for k in range(2, 2 << levels)]
    return netlist(parts, [1, *range(1 << levels, 2 << levels)])


def test_the_work_grows_with_the_size():
    def work(network):
        emit(network._core, program := Program(F))
        return program.cost

    assert work(ladder(500)) < 11 * work(ladder(50))
    assert work(tree(6)) / 65**2 < work(tree(4)) / 17**2  # for each entry of the result
    cells = [
        (Series(0, Inductor(1e-10 + k * 1e-14)), Shunt(0, Capacitor(4e-14))) for k in range(500)
    ]
    chain = Cascade(part for cell in cells for part in cell)
    assert pickle.loads(pickle.dumps(ladder(500))).sweep(F).s == pytest.approx(chain.sweep(F).s)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            [(5, ["in", "mid"]), (5, ["mdi", "out"])],
            "'mid' of part 0 leads nowhere; did you mean 'mdi'",
        ),
        ([(5, ["in", "Out"])], "no part is on the port 'out'; did you mean 'Out'"),
        ([(Line.coupled(0.1, 1), ["in", "out"])], "part 0 of the netlist: it has the 4 ports"),
        ([(5, ["in"])], "needs two nodes"),
        ([(5, "in", "out")], "expected a part and its nodes"),
        ([(5, ["in", "out"]), (5, ["a", "b"]), (6, ["a", "b"])], "node 'a' have no path"),
    ],
)
def test_slips(parts, message):
    with pytest.raises(InputError, match=message):
        netlist(parts, ["in", "out"])


def test_the_ground_of_spice_is_pointed_out():
    with pytest.warns(AccuracyWarning, match="node 0"):
        netlist([(5, ["a", 0]), (5, ["a", 0])], ["a"])


def test_windings():
    def grounded(part):
        return netlist([(part, ["a", "gnd", "b", "gnd"])], ["a", "b"])

    z = grounded(MutualInductors([4e-9, 9e-9], k=-0.5, ohms=2)).sweep(F).z
    L = np.array([[4e-9, -3e-9], [-3e-9, 9e-9]])
    assert z == pytest.approx(2j * np.pi * F[:, None, None] * L + 2 * np.eye(2))
    ideal = grounded(Transformer(2)).sweep(F, [200, 50]).s
    assert ideal[0] == pytest.approx(np.array([[0, 1], [1, 0]]), abs=1e-12)
    tight = grounded(MutualInductors([4e-3, 1e-3], k=1)).sweep(F, [200, 50]).s
    assert tight == pytest.approx(ideal, abs=1e-4)
    nodes = ["in", "gnd", "p", "gnd", "gnd", "n"]
    balun = netlist([(Transformer([2**0.5, 1, 1]), nodes)], ["in", "p", "n"])
    assert balun.sweep(0).s[0, 0] == pytest.approx([0, 0.5**0.5, -(0.5**0.5)], abs=1e-12)
    with pytest.raises(InputError, match="would give power"):
        MutualInductors([1, 1, 1], k=-0.9)


def test_a_ladder_tends_to_its_line():
    L, C = [[3e-7, 1e-7], [1e-7, 4e-7]], [[1e-10, -2e-11], [-2e-11, 9e-11]]
    line = Line(RLGC(L, C, R0=[[9, 1], [1, 5]], G0=1e-3 * np.eye(2)), 0.1)
    coarse, fine = (lumped_ladder(line, "1GHz", cells) for cells in (20, 40))
    assert coarse.error / fine.error == pytest.approx(4, rel=0.02)
    assert coarse.capacitance == pytest.approx(np.array([[8, 2], [2, 7]]) * 5e-14, rel=1e-9, abs=0)
    found = lumped_ladder(line, 1e9)
    assert 0.003 < np.abs(found.sweep(1e9).s - line.sweep(1e9).s).max() < 0.01
    assert f"{found.cells} cells" in repr(found)


def test_a_ladder_with_a_capacitance_below_zero_keeps_its_conductance():
    """The second line is so well screened that dispersion can make that of it."""
    C, G = [[1e-10, -6e-11], [-6e-11, 5.9e-11]], [[0, 0], [0, 0.05]]
    with collecting():
        line = Line(RLGC([[3e-7, 1e-7], [1e-7, 4e-7]], C, G0=G), 0.1)
    assert lumped_ladder(line, "1GHz", 80).error < 2e-3


def test_nodes_that_differ_only_in_case_are_warned_of():
    parts = [(50, ["in", "mid"]), (50, ["Mid", "out"]), (9, ["mid", "gnd"]), (9, ["Mid", "gnd"])]
    with pytest.warns(UserWarning, match="'mid' and 'Mid' are not joined"):
        netlist(parts, ["in", "out"])


def test_parts_take_units():
    tank = netlist([(Inductor("25.33nH") | Capacitor("1 pF"), ["a", "b"])], ["a", "b"])
    assert tank.sweep(1e9).db[0, 1, 0] < -80
