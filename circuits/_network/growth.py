"""The order in which a netlist's parts are joined.

The two smallest pieces on a node are joined first, wherever that leaves the fewest ports. It is the
minimum-degree rule of sparse elimination, and keeps a ladder's pieces at two ports and a tree's
in balance. Pieces that are alike and joined alike are made once.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

from solver._common.errors import InputError

from .joins import Joined, Merged
from .part import Part


class Piece(NamedTuple):
    part: Part
    nodes: tuple[str, ...]  # one for each of its ports


def grown(pieces: Sequence[Piece], ports: set[str]) -> Piece:
    """All the pieces as one, which has only the nodes ``ports`` left."""
    growth = _Growth(pieces, ports)
    while growth.queue:
        growth.step()
    if any(not piece.nodes for piece in growth.pieces.values()):
        raise InputError(f"the parts on the node {growth.island!r} have no path to any port")
    whole, *others = growth.pieces.values()
    return growth.combined(whole, *others) if others else whole


class _Growth:
    def __init__(self, pieces: Sequence[Piece], ports: set[str]) -> None:
        # By node: how many ports of pieces are still on it, and one more if it leads outside.
        self.ends = Counter(node for piece in pieces for node in piece.nodes) + Counter(ports)
        self.pieces: dict[int, Piece] = {}  # by number, those that are not yet part of another
        self.on: dict[str, list[tuple[int, int]]] = defaultdict(list)  # heaps of (size, number)
        self.queue: list[tuple[int, int, int]] = []  # (ports left, two pieces' numbers)
        self.made: dict[Any, Part] = {}
        self.numbers = count()
        self.island = ""
        for piece in pieces:
            self.add(piece if len(set(piece.nodes)) == len(piece.nodes) else self.combined(piece))
        for node in self.on:
            self.offer(node)

    def add(self, piece: Piece) -> None:
        self.pieces[number := next(self.numbers)] = piece
        for node in piece.nodes:
            heapq.heappush(self.on[node], (len(piece.nodes), number))

    def offer(self, node: str) -> None:
        """Queue the join of the two smallest pieces on a node."""
        heap = self.on[node]
        smallest: list[tuple[int, int]] = []
        while heap and len(smallest) < 2:
            if (entry := heapq.heappop(heap))[1] in self.pieces:
                smallest.append(entry)
        for entry in smallest:
            heapq.heappush(heap, entry)
        if len(smallest) == 2:
            (size, first), (other_size, second) = smallest
            common = set(self.pieces[first].nodes).intersection(self.pieces[second].nodes)
            gone = sum(2 if self.ends[name] == 2 else 1 for name in common)
            heapq.heappush(self.queue, (size + other_size - gone, first, second))

    def step(self) -> None:
        _, first, second = heapq.heappop(self.queue)
        if first in self.pieces and second in self.pieces:
            self.add(piece := self.combined(self.pieces.pop(first), self.pieces.pop(second)))
            for node in piece.nodes:
                self.offer(node)

    def combined(self, *pieces: Piece) -> Piece:
        """As one piece, which has at most one port on each node."""
        parts = tuple(piece.part for piece in pieces)
        nodes = [node for piece in pieces for node in piece.nodes]
        while pairs := _repeats(nodes):
            closing = {node: pair for node, pair in pairs.items() if self.ends[node] == 2}
            if closing:
                nodes = [k for k in nodes if k not in closing]
                self.island = min(closing)
                parts = (self.once(Joined, parts, len(nodes), tuple(closing.values())),)
            else:
                gone = {second for _, second in pairs.values()}
                nodes = [name for k, name in enumerate(nodes) if k not in gone]
                parts = (self.once(Merged, parts, len(nodes), tuple(pairs.values())),)
                self.ends.subtract(pairs.keys())
        part = parts[0] if len(parts) == 1 else self.once(Joined, parts, len(nodes), ())
        return Piece(part, tuple(nodes))

    def once(
        self,
        kind: type[Joined] | type[Merged],
        parts: tuple[Part, ...],
        size: int,
        how: tuple[tuple[int, int], ...],
    ) -> Part:
        key = (kind, *map(id, parts), how)
        if key not in self.made:
            self.made[key] = kind(parts, ("",) * size, how)
        return self.made[key]


def _repeats(nodes: Sequence[str]) -> dict[str, tuple[int, int]]:
    """For each node that is there more than once, two of its places."""
    first: dict[str, int] = {}
    return {n: (first[n], k) for k, n in enumerate(nodes) if first.setdefault(n, k) != k}
