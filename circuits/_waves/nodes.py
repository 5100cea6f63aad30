"""Any network, taken apart into lines and other parts that meet at numbered nodes."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from circuits._engine.program import REFERENCE
from circuits._network.cascade import Cascade
from circuits._network.elements import Line, Lump, Shunt
from circuits._network.joins import Joined, Merged, Terminated, _Derived
from circuits._network.part import Part, port_count
from circuits._network.taper import Taper
from solver._common.types import Array

from .chain import DrivenNetwork, Ends, scattering, settle, solve_row

if TYPE_CHECKING:
    from scipy.sparse import sparray

_SINGULAR = 1e11  # a gain from which a solve is taken to have no single answer


class Leaf(NamedTuple):
    part: Any
    nodes: list[int]  # one for each of its ports


def leaves(network: Part, f: float) -> list[Leaf]:
    """In the order in which they are reached from port 0. The ports are the first nodes."""
    new_node = count(port_count(network)).__next__
    found = []
    waiting = [Leaf(network, list(range(port_count(network))))]
    while waiting:
        part, nodes = leaf = waiting.pop()
        if isinstance(part, Taper):
            waiting.append(Leaf(part._resolved(np.array([f])), nodes))
        elif isinstance(part, Cascade) and not all(isinstance(e, Lump) for e in part.elements):
            waiting += reversed(list(_in_a_row(part, nodes, new_node)))
        elif isinstance(part, _Derived):
            waiting += reversed(list(_joined(part, nodes, new_node)))
        elif len(part._inputs) == 1:  # it only stands for another
            waiting.append(Leaf(part._inputs[0], nodes))
        else:
            found.append(leaf)
    return _nearest_first(found, port_count(network))


def _in_a_row(cascade: Cascade, nodes: list[int], new_node: Callable[[], int]) -> Iterator[Leaf]:
    n = cascade.n
    near = nodes[: cascade.n]
    for k, element in enumerate(cascade.elements, 1):
        far = nodes[n:] if k == len(cascade.elements) else [new_node() for _ in range(n)]
        yield Leaf(Cascade([element], n) if isinstance(element, Lump) else element, near + far)
        near = far


def _joined(part: _Derived, nodes: list[int], new_node: Callable[[], int]) -> Iterator[Leaf]:
    size = sum(port_count(inner) for inner in part.parts)
    on = dict(zip(part._kept(size), nodes, strict=True))
    for kept, gone in part.pairs if isinstance(part, Merged) else ():
        on[gone] = on[kept]
    for first, second in part.pairs if isinstance(part, Joined) else ():
        on[first] = on[second] = new_node()
    for port, z in part.loads if isinstance(part, Terminated) else ():
        on[port] = new_node()
        yield Leaf(Shunt(0, z), [on[port], new_node()])
    ports = iter(range(size))
    for inner in part.parts:
        yield Leaf(inner, [on[next(ports)] for _ in range(port_count(inner))])


def _nearest_first(found: list[Leaf], ports: int) -> list[Leaf]:
    on = defaultdict(list)
    for k, leaf in enumerate(found):
        for node in leaf.nodes:
            on[node].append(k)
    order: dict[int, None] = {}
    for port in range(ports):
        waiting = deque([port])
        while waiting:
            for k in on.pop(waiting.popleft(), ()):
                if k not in order:
                    order[k] = None
                    waiting += found[k].nodes
    return [found[k] for k in order]


def solve_nodes(parts: Sequence[Leaf], cuts: Sequence[int], ends: Ends, f: float) -> DrivenNetwork:
    """Find the waves at every part's ports, and from those the waves along each line."""
    from scipy import sparse

    ports = len(ends.launched)
    known: dict[int, Array] = {}
    for part, _ in parts:
        if id(part) not in known:
            known[id(part)] = scattering(part, f)
    # What lies outside counts as one more part at each port.
    s = sparse.block_diag([np.diag(ends.reflection), *(known[id(part)] for part, _ in parts)])
    nodes = np.array([*range(ports), *(node for leaf in parts for node in leaf.nodes)])
    # Where m ports meet, their voltage is 2/m of the sum of the waves that arrive.
    size = len(nodes)
    on = sparse.csr_array((np.ones(size), (nodes, np.arange(size))))
    junctions = sparse.diags_array(2 / np.bincount(nodes)[nodes]) @ on.T @ on
    junctions = junctions - sparse.eye_array(size)
    out = _settled(s @ junctions, np.r_[ends.launched, np.zeros(size - ports)])
    into = junctions @ out

    lines = []
    first = ports
    for (part, own), pieces in zip(parts, cuts, strict=True):
        if isinstance(part, Line):
            arriving = Ends(np.zeros(len(own)), into[first : first + len(own)])
            lines += solve_row([(part, pieces)], arriving, f).lines
        first += len(own)
    return DrivenNetwork(lines, (out + into)[:ports], (out - into)[:ports] / REFERENCE)


def _settled(loop: sparray, drive: Array) -> Array:
    """As `settle`, for a sparse ``loop``."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    try:
        factors = splu(sparse.csc_array(sparse.eye_array(len(drive)) - loop, dtype=complex))
    except RuntimeError:
        return settle(loop.toarray(), drive)
    probe = np.random.default_rng(0).normal(size=len(drive)).astype(complex)
    if not np.abs(factors.solve(probe)).max() < _SINGULAR:
        return settle(loop.toarray(), drive)
    return factors.solve(drive.astype(complex))
