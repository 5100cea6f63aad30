"""Networks from parts that meet at named nodes."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from numbers import Integral
from os import PathLike
from typing import Any

from circuits._analysis.impedances import checked
from circuits._analysis.samples import SParameters
from solver._common.errors import Finding, InputError, InputWarning, warn
from solver._rlgc.rlgc import RLGC, LineSource

from .elements import Series
from .growth import Piece, grown
from .joins import Relabelled, Terminated
from .network import Composed, Network, as_network
from .part import port_count

GROUND = "gnd"
_GROUNDS = (GROUND, "ground")


def netlist(parts: Iterable[tuple[object, Sequence[object]]], ports: Sequence[object]) -> Network:
    """A network of parts that meet at named nodes, any number at each.

    Args:
        parts: Each is ``(part, nodes)``. A network has a node for each of its ports, in order, and
            an impedance has two. The node "gnd" is ground, and None leaves a port open.
        ports: The nodes that become the ports, with these names.

    Example:
        >>> pad = netlist([(8.55, ["in", "m"]), (141.9, ["m", "gnd"]), (8.55, ["m", "out"])],
        ...               ports=["in", "out"])
        >>> print(f"{pad.sweep(1e9).db[0, 1, 0]:.1f} dB")
        -3.0 dB
    """
    if isinstance(ports, str) or not isinstance(ports, Iterable) or not (ports := list(ports)):
        raise InputError('ports must list at least one node, such as ["in", "out"]')
    if not isinstance(parts, Iterable):
        raise InputError('parts must be a list, such as [(line, ["in", "out"])]')
    names = [_node(port) for port in ports]
    shared: dict[Any, Any] = {}
    pieces = []
    for number, entry in enumerate(parts):
        try:
            pieces.append(_piece(entry, shared))
        except InputError as error:
            raise InputError(f"part {number} of the netlist: {error}") from None
    outside = _checked_nodes(pieces, names)
    whole = grown([piece for piece in pieces if piece.nodes], set(outside))
    order = tuple(map(whole.nodes.index, outside))
    return Composed(Relabelled((whole.part,), tuple(outside), order))


def _node(name: object) -> str | None:
    if name is not None and not isinstance(name, str | Integral):
        raise InputError(f"a node's name must be a text, not {name!r:.40}")
    return None if name is None else GROUND if str(name).lower() in _GROUNDS else str(name)


def _piece(entry: object, shared: dict[Any, Any]) -> Piece:
    """With its grounded and open ports ended. Like parts are ``shared``, and so swept once."""
    if not isinstance(entry, tuple | list) or len(entry) != 2:
        raise InputError(f'expected a part and its nodes, as (50, ["a", "gnd"]), not {entry!r:.60}')
    given, listed = entry
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        raise InputError(f'its nodes must be a list, such as ["a", "b"], not {listed!r}')
    nodes = [_node(name) for name in listed]
    key = given if type(given) in (int, float, str) else ("object", id(given))
    if (key, len(nodes)) not in shared:  # the value is kept with it, so that its id stays its own
        shared[key, len(nodes)] = _as_part(given, len(nodes)), given
    part, _ = shared[key, len(nodes)]
    if port_count(part) != len(nodes):
        raise InputError(
            f"it has the {port_count(part)} ports {', '.join(part.ports)}, but {len(nodes)} nodes"
        )
    loads = {k: 0 if node else math.inf for k, node in enumerate(nodes) if node in (None, GROUND)}
    if loads:
        key = (id(part), *loads.items())
        if key not in shared:
            shared[key] = Terminated.of(part, dict(loads))
        part = shared[key]
    return Piece(part, tuple(node for node in nodes if node is not None and node != GROUND))


def _as_part(given: object, nodes: int) -> Any:
    given = getattr(given, "network", given)
    if isinstance(given, str) and given[:1].isdigit() and given.lower().endswith(("f", "h", "ohm")):
        raise InputError(f'give {given!r} as a part, such as Capacitor("1pF")')
    is_data = isinstance(given, SParameters)
    is_impedance = isinstance(given, SParameters) and given.s.shape[1] == 1 and nodes == 2
    if isinstance(given, Network | str | PathLike) or (is_data and not is_impedance):
        return as_network(given)._core
    if isinstance(given, LineSource | RLGC):
        raise InputError("it needs a length too: give Line(section, length)")
    z = checked("it", given)
    if nodes != 2:
        raise InputError('an impedance needs two nodes, such as ["a", "gnd"]')
    return Series(0, z)


def _checked_nodes(pieces: list[Piece], ports: list[str | None]) -> list[str]:
    """The ports' names, once it is sure that every node leads somewhere."""
    names = [name for name in ports if name is not None and name != GROUND]
    if len(names) < len(ports):
        raise InputError("ground cannot be a port; each port lies between its node and ground")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"the port {repeated[0]!r} is listed twice")
    counts = Counter(node for piece in pieces for node in piece.nodes)

    def hint(name: str) -> str:
        others = {other.lower(): other for other in [*counts, *names, GROUND] if other != name}
        like = get_close_matches(name.lower(), others, 1, 0.5)
        return f"; did you mean {others[like[0]]!r}?" if like else "."

    if unused := [name for name in names if name not in counts]:
        raise InputError(f"no part is on the port {unused[0]!r}{hint(unused[0])}")
    outside = set(names)
    for number, piece in enumerate(pieces):
        for node in piece.nodes:
            if counts[node] == 1 and node not in outside:
                raise InputError(
                    f"the node {node!r} of part {number} leads nowhere{hint(node)} To leave a port "
                    "open, give None as its node"
                )
    spellings: dict[str, str] = {}
    for node in counts:
        if (first := spellings.setdefault("".join(node.lower().split()), node)) != node:
            warn(
                f"the nodes {first!r} and {node!r} are not joined, for they are spelt differently",
                InputWarning,
            )
    if "0" in counts and "0" not in outside:
        warn('the node 0 is an ordinary one here; ground is "gnd"', Finding)
    return names
