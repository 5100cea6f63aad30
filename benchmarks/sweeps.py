"""The circuit engine."""

import mmap
import tempfile
from functools import partial
from typing import Any

import numpy as np

from circuits import RLGC, Cascade, Line, Series, devices, netlist
from circuits._engine.run import alone
from geometries import edge_coupled_pair, splitter, transformer_pair
from solver import extract

from . import peers
from .harness import Run, agree, python, seconds
from .workloads import load, network, of_width

W1 = "from benchmarks.workloads import *; w = load('W1'); net = network(w['sections'])\n"
MEMORY = """
from benchmarks.harness import peak_memory
net.sweep(1e9)
before = peak_memory()
s = net.sweep(np.linspace(1e7, 2e10, 1_000_000)).s
print((peak_memory() - before) / s.nbytes)
"""


def writing(run: Run, like: Any) -> str:
    """The least that a sweep could take: on fresh pages, and on those that numpy uses again."""

    def write() -> None:
        with mmap.mmap(-1, like.nbytes) as fresh:
            np.frombuffer(fresh, complex).fill(1)

    fresh, reused = (run.best(job, 15)[0] for job in (write, lambda: np.empty_like(like).fill(1)))
    return f"; to write it, {seconds(fresh)} fresh or {seconds(reused)} reused"


def against(run: Run, case: str, ours: Any, peer: Any, target: float, repeats: int = 6) -> None:
    agree(case, result := ours(), peer())
    slow, quick = run.in_turns([(peer, 1), (ours, 15)], repeats)
    run.ratio(case, slow, quick, target, writing(run, result))


def workloads(run: Run) -> None:
    one, two = load("W1"), load("W2")
    f1, f2 = (w["f"][:: 20 if run.quick else 1] for w in (one, two))
    net1, net2, sections = network(one["sections"]), network(two["sections"]), one["sections"]
    against(run, "W1", lambda: net1.sweep(f1).s, lambda: peers.baseline(sections, f1), 500)
    against(
        run, "W2", lambda: net2.sweep(f2).s, lambda: peers.baseline(two["sections"], f2), 500, 4
    )
    closed = "W1 beside closed-form numpy"
    against(run, closed, lambda: net1.sweep(f1).s, lambda: peers.closed_form(sections, f1), 10, 8)
    few = np.linspace(1e7, 2e10, 201)
    new = "A new W1, built and swept at 201 points"
    against(
        run,
        new,
        lambda: network(sections).sweep(few).s,
        lambda: peers.baseline(sections, few),
        25,
        20,
    )
    for name, net, f in ("W1", net1, f1), ("W2", net2, f2):  # falling frequencies are not sampled
        agree(name, net.sweep(f).s, net.sweep(f[::-1]).s[::-1], 1e-12)
        run.ratio(f"{name} beside its own exact path", *_times(run, [(net, f[::-1]), (net, f)]))


def netlists(run: Run) -> None:
    """Each of the 15 dividers has lines of its own, so that no part is worked out once for many."""
    f, parts = np.linspace(1e9, 3e9, 21 if run.quick else 1001), []
    for k in range(1, 16):
        left, right = f"n{2 * k}", f"n{2 * k + 1}"
        parts += [((70.7, 0.0375 + 1e-4 * k), [f"n{k}", end]) for end in (left, right)]
        parts += [(100.0 + k, [left, right])]
    ports = ["n1", *(f"n{k}" for k in range(16, 32))]

    def ours() -> Any:
        made = [(Line.single(*x) if isinstance(x, tuple) else x, nodes) for x, nodes in parts]
        return netlist(made, ports)

    whole, peer = ours(), peers.circuit(f, parts, ports)
    against(run, "16-way divider, beside `Circuit`", lambda: whole.sweep(f).s, peer, 100, 3)
    against(run, "The same, with building it", lambda: ours().sweep(f).s, peer, 0, 1)


def whole_devices(run: Run) -> None:
    def matrices(section: Any) -> dict[str, Any]:
        result = extract(section, 1e-2)
        return {"L": result.L, "C": result.C}

    f, strips = np.linspace(1e7, 67e9, 200 if run.quick else 10_000), (matrices(splitter()), 2e-4)
    sizes = [(67, 187, 561, 92), (80, 227, 894, 120), (93, 307, 948, 200)]
    sizes += [(120, 400, 721, 314), (174, 494, 801, 250), (200, 587, 841, 700)]
    stages = [
        (matrices(transformer_pair(width=w / 1e6, gap=s / 1e6, box_width=3e-3)), x / 1e6, (0, 1, r))
        for w, s, x, r in sizes
    ]
    feed = devices.splitter(Line(RLGC(**strips[0]), strips[1]))
    six = devices.divider([(Line(RLGC(**m), x), r) for m, x, (_, _, r) in stages], feed)
    against(
        run,
        "Six-stage divider",
        lambda: six.sweep(f).s,
        lambda: peers.divider(f, strips, stages),
        50,
    )

    hybrid: Any = devices.coupler(0.707, 3e10)
    design = devices.absorptive_filter("bandpass", 3, 3e10, 3e9, coupler=hybrid)
    arms = [(arm.first.henries, arm.second.farads) for arm in design.ladder.arms]
    line = {"L": hybrid.rlgc.L, "C": hybrid.rlgc.C}, hybrid.length
    against(
        run,
        "Absorptive filter",
        lambda: design.sweep(f).s,
        lambda: peers.absorptive_filter(f, line, arms),
        50,
    )


def _times(run: Run, jobs: list[tuple[Any, Any]], repeats: int = 5) -> Any:
    """The least time of each (network, f)."""
    return run.in_turns([(partial(net.sweep, f), repeats) for net, f in jobs], 6)


def forms(run: Run) -> None:
    w = load("W1")
    f, sections = w["f"][:: 20 if run.quick else 1], w["sections"]
    agree("table", network(sections, f).sweep(f).s, network(sections).sweep(f).s)
    for rows, grid in (("201 rows", np.linspace(f[0], f[-1], 201)), ("a row for each point", f)):
        ratio = np.divide(
            *_times(run, [(network(sections, grid), f), (network(sections), f[::-1])])
        )
        run.row(
            f"W1 as tables of {rows}",
            f"{ratio:.2f} of its exact path's time",
            "2 at most",
            ratio <= 2,
        )
    pair = extract(edge_coupled_pair(thickness=35e-6, sigma=5.8e7, tand=0.02, f_ref=1e9))
    band, full = np.linspace(1e7, 1.5e10, len(f)), Line(pair, 0.1)
    table, plain = _times(run, [(full, band), (Line(pair.rlgc(), 0.1), band)], 15)
    measured = f"{table / plain:.2f} of its coefficients' time ({seconds(table)})"
    measured += writing(run, full.sweep(band).s)
    run.row("A solved lossy pair, at 10,000 points", measured, "2 at most", table <= 2 * plain)
    chain = Cascade([Line(pair, 0.02), Series(0, 5)] * 6)
    exact, sampled = _times(run, [(chain, band[::-1]), (chain, band)], 15)
    run.ratio("Six solved lossy pairs, interpolated beside exact", exact, sampled)
    for n in (1, 3, 7):
        ratio = np.divide(*_times(run, [(network(of_width(k)), f[::-1]) for k in (n, n + 1)], 2))
        run.row(f"n = {n} beside n = {n + 1}", f"{ratio:.2f} of its time", "2 at most", ratio <= 2)


def growth(run: Run) -> None:
    """Of the exact path, which falling frequencies take."""
    sections, steps = load("W1")["sections"], np.array([1, 2, 5, 10])

    def band(points: int) -> Any:
        return np.linspace(2e10, 1e7, max(points // (50 if run.quick else 1), 2))

    by_points = _times(run, [(network(sections), band(20_000 * k)) for k in steps])
    by_sections = _times(run, [(network(sections * k), band(20_000)) for k in steps])
    for name, times in (("points", by_points), ("sections", by_sections)):
        run.curves.setdefault("size", {})[name] = steps, times * 1e3
        run.row(f"Ten times the {name}", f"{times[-1] / times[0]:.1f} times the time", "linear")
    widths, each = [1, 2, 3, 4, 6, 8, 12, 16, 32, 64], []
    for n in widths:
        f = band(max(20_000 // n**2, 32))
        each.append(1e6 * run.best(partial(network(of_width(n)).sweep, f), 3)[0] / len(f))
    run.curves["width"] = {"six sections": (widths, each)}
    shown = ", ".join(f"{n}: {t:.3g}" for n, t in zip(widths, each, strict=True) if not n & (n - 1))
    run.row("Microseconds a point, by n", shown)


def processes(run: Run) -> None:
    if run.quick:
        return
    net, f = network(load("W1")["sections"]), np.linspace(1e7, 2e10, 1_000_000)

    def on_one_thread() -> Any:
        token = alone.set(True)
        sweep = net.sweep(f)
        alone.reset(token)
        return sweep

    times = run.in_turns([(on_one_thread, 2), (partial(net.sweep, f), 2)], 8)
    run.ratio("Two threads against one, a million points", *times, 1.8)
    share = float(python("-c", W1 + MEMORY))
    run.row(
        "A million points of W1", f"memory {share:.2f} of the result", "1.3 at most", share <= 1.3
    )
    first = W1 + "net.sweep(w['f'])"
    with tempfile.TemporaryDirectory() as cache:
        cold = run.best(lambda: python("-c", first, NUMBA_CACHE_DIR=cache), 1)[0]
        wait = "from circuits._engine.choice import chooser; chooser.engine(wait=True)"
        python("-c", wait, NUMBA_CACHE_DIR=cache)
        warm = run.best(lambda: python("-c", first, NUMBA_CACHE_DIR=cache))[0]
    measured = f"{cold / warm:.1f} times a later process's time, {seconds(cold)}"
    run.row("First sweep, empty cache", measured, "3 at most", cold <= 3 * warm)
    run.row("New process, warm cache", seconds(warm), "about 1 s", warm <= 1)
