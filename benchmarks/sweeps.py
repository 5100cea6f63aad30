"""The circuit engine."""

import tempfile
from functools import partial
from typing import Any

import numpy as np

from circuits import RLGC, Line, devices
from circuits._engine.run import alone
from geometries import splitter, transformer_pair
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


def against(run: Run, case: str, ours: Any, peer: Any, target: float, repeats: int = 6) -> float:
    agree(case, ours(), peer())
    slow, quick = run.in_turns([(peer, 1), (ours, 15)], repeats)
    run.ratio(case, slow, quick, target)
    return quick


def workloads(run: Run) -> None:
    one, two = load("W1"), load("W2")
    f1, f2 = (w["f"][:: 20 if run.quick else 1] for w in (one, two))
    net1, net2, sections = network(one["sections"]), network(two["sections"]), one["sections"]
    against(run, "W1", lambda: net1.sweep(f1).s, lambda: peers.baseline(sections, f1), 120)
    time = against(
        run, "W2", lambda: net2.sweep(f2).s, lambda: peers.baseline(two["sections"], f2), 80, 4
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
    achieved, peak = _flops(two["sections"], f2) / time, _peak_flops(run)
    run.row("W2's matrix products", f"{achieved / 1e9:.0f} GFLOP/s of a {peak / 1e9:.0f} peak")


def _flops(sections: list[Any], f: Any) -> float:
    """Eight n × n products for each line, two for each doubling, eight to multiply it in, and the
    lower triangles of two more."""
    n = len(sections[0][0]["L"])
    products = -8.0 * len(f)
    for matrices, length, _ in sections:
        m = RLGC(**matrices).z(f) @ RLGC(**matrices).y(f) * length**2
        size = (np.abs(m.real) + np.abs(m.imag)).sum(2).max(1)
        products += (17 + 2 / n + 2 * np.ceil(np.log(np.maximum(size / 7, 1)) / np.log(4))).sum()
    return 8 * n**3 * products


def _peak_flops(run: Run) -> float:
    """Independent fused multiply-adds in registers, on every thread."""
    from concurrent.futures import ThreadPoolExecutor

    from numba import config, njit

    from circuits._engine.lanes import WIDTH, combine, constant, fma, largest

    @njit(nogil=True)
    def spin(count: int, x: float) -> float:
        u = constant(x)
        a, b, c, d, e, g = u, 2.0 * u, 3.0 * u, 4.0 * u, 5.0 * u, 6.0 * u
        v = combine(u, b)
        for _ in range(count):
            a, b, c = fma(v, v, a), fma(v, v, b), fma(v, v, c)
            d, e, g = fma(v, v, d), fma(v, v, e), fma(v, v, g)
        return largest(a + b + c + d + e + g)

    count, threads = 10**5 if run.quick else 3 * 10**7, config.NUMBA_NUM_THREADS
    spin(1, 0.5)
    with ThreadPoolExecutor(threads) as pool:
        time = run.best(lambda: list(pool.map(spin, [count] * threads, [0.5] * threads)))[0]
    return threads * count * 6 * 8 * WIDTH / time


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
        ratio = np.divide(*_times(run, [(network(sections, grid), f), (network(sections), f)]))
        run.row(f"W1 as tables of {rows}", f"{ratio:.2f} of its time", "2 at most", ratio <= 2)
    for n in (1, 3, 7):
        ratio = np.divide(*_times(run, [(network(of_width(k)), f) for k in (n, n + 1)], 2))
        run.row(f"n = {n} beside n = {n + 1}", f"{ratio:.2f} of its time", "2 at most", ratio <= 2)


def growth(run: Run) -> None:
    sections, steps = load("W1")["sections"], np.array([1, 2, 5, 10])

    def band(points: int) -> Any:
        return np.linspace(1e7, 2e10, max(points // (50 if run.quick else 1), 2))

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
        warm = run.best(lambda: python("-c", first, NUMBA_CACHE_DIR=cache))[0]
    run.row("First sweep, empty cache", seconds(cold), "about 15 s", cold <= 15)
    run.row("New process, warm cache", seconds(warm), "about 1 s", warm <= 1)
