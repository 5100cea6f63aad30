"""Signal-flow graphs in the elements that every SPICE has: R, C, E, F, G, H, V and T.

Each signal is the voltage of a node with 1 Ω to ``ref``, so the currents into it are summed.
"""

from collections.abc import Sequence

import numpy as np

from solver._common.types import Array

from .rational import Rational, state_space

SUFFIXES = (".cir", ".sub", ".lib", ".sp", ".spice", ".inc", ".ckt")
TARGET = 0.01  # the error in S beyond which there is a warning
# ngspice sets a breakpoint wherever a wave in a T line turns by more than 1 V/s, and with several
# lines those multiply until it stalls. Its options against that are not in other simulators, so the
# waves are made small instead.
_DELAY_SCALE = 1e-9


class Flow:
    """A netlist that is being written. ``lines`` are those of its text."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def element(self, kind: str, *fields: str | float) -> str:
        """Add one, and return its name."""
        name = f"{kind}{len(self.lines) + 1}"
        texts = (field if isinstance(field, str) else f"{field:.15g}" for field in fields)
        self.lines.append(" ".join([name, *texts]))
        return name

    def comment(self, text: str) -> None:
        self.lines.append(f"* {text}")

    def signals(self, name: str, count: int) -> list[str]:
        nodes = [f"{name}{k + 1}" for k in range(count)]
        for node in nodes:
            self.element("R", node, "ref", 1)
        return nodes

    def add(self, outputs: Sequence[str], gains: Array, inputs: Sequence[str]) -> None:
        """outputs += gains·inputs."""
        for i, j in np.argwhere(gains):
            self.element("G", "ref", outputs[int(i)], inputs[int(j)], "ref", gains[i, j])

    def filter(self, outputs: Sequence[str], H: Rational, inputs: Sequence[str], name: str) -> None:
        """outputs += H·inputs. Each state is a node with a capacitor as well.

        The poles are in Hz, so dx/dt = 2π·(A·x + b·u). Each row is divided by its own rate of
        decay, which makes that decay the node's 1 Ω. H.coefficients[1:] is (states, outputs,
        inputs), after the direct term.
        """
        self.add(outputs, H.direct, inputs)
        A, b = state_space(H.poles)
        rates = -np.diag(A)
        for j in np.flatnonzero(H.coefficients[1:].any(axis=(0, 1))):
            nodes = self.signals(f"{name}{j + 1}_", len(b))
            for node, rate in zip(nodes, rates, strict=True):
                self.element("C", node, "ref", 1 / (2 * np.pi * rate))
            self.add(nodes, (b / rates)[:, None], [inputs[int(j)]])
            self.add(nodes, (A + np.diag(rates)) / rates[:, None], nodes)
            self.add(outputs, H.coefficients[1:, :, j].T, nodes)

    def ideal_line(self, start: str, end: str, ohms: float, seconds: float) -> None:
        self.element("T", start, "ref", end, "ref", f"Z0={ohms:.15g}", f"TD={seconds:.15g}")

    def delay(self, output: str, seconds: float, source: str) -> None:
        """output += the source, later, through a matched line."""
        if not seconds:
            return self.add([output], np.ones((1, 1)), [source])
        start, end = self.signals(f"{source}_to_{output}_", 2)
        self.element("G", "ref", start, source, "ref", 2 * _DELAY_SCALE)  # half enters the line
        self.ideal_line(start, end, 1, seconds)
        self.element("G", "ref", output, end, "ref", 1 / _DELAY_SCALE)

    def limit_the_step(self, seconds: float) -> None:
        """In a step longer than its delay, ngspice extrapolates a T line, and that can diverge."""
        self.comment("This source's corners keep the time step below the shortest delay")
        (node,) = self.signals("pace", 1)
        # Its delay, rise, fall, width and period.
        times = " ".join(f"{k * seconds:.6g}" for k in (1, 1, 1, 1, 4))
        self.element("V", node, "ref", f"PULSE(0 1e-9 {times})")

    def subcircuit(self, name: str, pins: Sequence[str]) -> list[str]:
        return [f".SUBCKT {name} {' '.join(pins)} ref", *self.lines, f".ENDS {name}"]
