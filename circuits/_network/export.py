"""Sample a network for its SPICE model."""

import numpy as np

from circuits._analysis.ports import port_impedances
from circuits._spice.flow import SUFFIXES
from circuits._spice.network import write_network
from circuits._spice.network_model import sampled
from solver._common.checks import as_frequency
from solver._common.errors import InputError
from solver._common.files import PathLike, check_output
from solver._common.types import Quantity

from .part import OWN_Z0, Part, port_count, references_of, s_parameters


def write_network_model(
    network: Part, path: PathLike, f_min: Quantity, f_max: Quantity | None
) -> None:
    check_output(path, SUFFIXES)
    if f_max is None:
        raise InputError('a network\'s SPICE model needs the top of its band, as f_max="10GHz"')
    low = as_frequency("f_min", f_min, zero=True)
    top = as_frequency("f_max", f_max)
    if low >= top:
        raise InputError(f"f_min must be below f_max, but they are {low:g} and {top:g}")
    z0 = port_impedances(references_of(network, OWN_Z0), np.zeros(1), port_count(network)).real
    first = s_parameters(network, np.array([low]), z0, (low, top))  # warns if the band is in doubt
    if not low and np.abs(first.imag).max() > 1e-7:
        raise InputError(
            "the network is not real at 0 Hz; give f_min, or replace its constant reactances by "
            "inductors and capacitors"
        )
    f, s = sampled(lambda f: s_parameters(network, f, z0), low, top)
    write_network(path, f, s, np.broadcast_to(z0[0], port_count(network)), network.ports)
