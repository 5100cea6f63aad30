"""Checks that the devices share."""

from circuits._network.network import Network, as_network
from solver._common.errors import InputError
from solver._rlgc.rlgc import LineSource


def with_ports(name: str, value: object, count: int) -> Network:
    if isinstance(value, LineSource):
        raise InputError(f"{name} needs a length too: pass Line(section, length)")
    network = as_network(value)
    if len(network.ports) != count:
        raise InputError(f"{name} must have {count} ports, but has {len(network.ports)}")
    return network
