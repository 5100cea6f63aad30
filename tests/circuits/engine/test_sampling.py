"""Dense sweeps, which are interpolated. Falling frequencies are not, so they are the exact path."""

import math

import numpy as np
import pytest
from cases import NETWORKS, lossy_pair, network, random_rlgc

from circuits import RLGC, Bridge, Capacitor, Cascade, Inductor, Line, Series, Shunt
from circuits._engine import sampling


def compared(net, f, z0=50):
    """The largest difference from the exact path, and the share of points that differ at all."""
    miss = np.abs(net.sweep(f, z0).s - net.sweep(f[::-1], z0).s[::-1]).max(axis=(1, 2))
    return miss.max(), (miss > 0).mean()


@pytest.mark.parametrize("seed", range(24))
def test_random_chains(seed):
    rng = np.random.default_rng(seed)
    n, loss = rng.choice([1, 2, 3, 5]), rng.choice([0, 1, 300])
    parts = []
    for _ in range(8):
        i = rng.integers(n)
        lumps = [
            Series(i, Inductor(1e-9 * rng.uniform())),
            Shunt(i, Capacitor(1e-13)),
            Series(i, 9 + 4j),
        ]
        parts += [Line(random_rlgc(rng, n, loss), rng.uniform(0, 0.03)), lumps[rng.integers(3)]]
    top = 10 ** rng.uniform(8, 10.7)
    grids = [
        np.linspace(0, top, 30_001),
        np.geomspace(1, top, 30_003),
        top * np.linspace(0.999, 1, 30_000),
    ]
    f = [*grids, np.sort(rng.uniform(0, top, 30_000))][seed % 4]
    loads = {int(n): rng.choice([0, math.inf, 75])}
    assert compared(Cascade(parts).terminate(loads), f, 40)[0] < 1e-10


def test_a_resonance_far_narrower_than_the_samples_is_kept():
    """Half a wave of lossless line between two small capacitors, with a Q near 1e5."""
    line, gap = Cascade([Line.single(50, 0.0125)] * 12), Series(0, Capacitor(1e-14))
    resonator = gap.connect(line, {1: 0}).connect(gap, {1: 0})
    f = np.linspace(0.99e9, 1.01e9, 200_001)
    miss, share = compared(resonator, f)
    assert miss < 1e-9 and share > 0.9
    theta, z = 2 * np.pi * f * 0.15 / 299_792_458, 1 / (2j * np.pi * f * 1e-14 * 50)
    exact = 2 / ((2 + 2 * z) * np.cos(theta) + 1j * (2 + 2 * z + z * z) * np.sin(theta))
    assert np.abs(exact).max() > 0.99 and np.abs(resonator.sweep(f)[1, 0] - exact).max() < 1e-9


@pytest.mark.parametrize("name", NETWORKS)
def test_the_references_within_a_dense_sweep(name):
    f = np.array(NETWORKS[name]["f"], float)
    dense = np.union1d(f, np.linspace(f.min(), f.max(), 20_000))
    s = network(name).sweep(dense).s[np.searchsorted(dense, f)]
    assert np.abs(s - network(name).sweep(f).s).max() < 1e-11


def test_pieces_that_are_too_long_fail_their_check(monkeypatch):
    chain, f = (
        Cascade([Line(lossy_pair(), 0.02), Bridge(0, 1, 400)] * 6),
        np.linspace(1e9, 2e10, 20_000),
    )
    miss, share = compared(chain, f)
    assert miss < 1e-12 and share > 0.9
    monkeypatch.setattr(sampling, "_PIECES", {16: (12.0, 12.0)})
    miss, share = compared(chain, f)
    assert miss < 1e-12 and share < 0.3


def test_what_is_not_smooth_is_not_interpolated():
    f = np.linspace(1e9, 2e9, 30_000)
    spike = RLGC.table(
        [0, 1.5e9, 1.50001e9, 1.50002e9, 3e9], L=[2.5e-7] * 5, C=[1e-10] * 5, R=[0, 0, 900, 0, 0]
    )
    notch = Shunt(0, Inductor(1e-3) + Capacitor(1.1e-17))
    for odd in Line(spike, 0.1), notch, Series(0, lambda f: 9.0 * (np.abs(f - 1.5e9) < 2e4)):
        chain = Cascade([Line.single(50, 0.01)] * 12 + [odd])
        assert compared(chain, f)[0] < 1e-13 and np.abs(chain.sweep(f)[0, 0]).max() > 0.01


@pytest.mark.parametrize("between", ["spline", "linear"])
def test_tables_are_interpolated_between_their_rows(between):
    rows, f = np.geomspace(1e6, 1e11, 81), np.linspace(1e7, 2e10, 20_000)
    R = 2 + 4e-4 * rows**0.5 * (1 + 0.1 * np.cos(np.arange(81)))
    table = RLGC.table(rows, L=3e-7, C=1e-10, R=R, interpolation=between)
    miss, share = compared(Cascade([Line(table, 0.01), Series(0, 3)] * 12), f)
    assert miss < 1e-12 and share > 0.8
