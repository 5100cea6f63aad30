"""Checks that the devices share."""

from typing import Any

from circuits._network.network import Network, as_network
from solver._common.errors import InputError


def with_ports(name: str, value: Any, count: int) -> Network:
    if hasattr(value, "rlgc") and not isinstance(value, Network):
        raise InputError(f"{name} needs a length too: pass Line(section, length)")
    network = as_network(value)
    if len(network.ports) != count:
        raise InputError(f"{name} must have {count} ports, but has {len(network.ports)}")
    return network
