"""Devices on coupled lines.

`bandpass`, `lowpass`, `bandstop`, `coupled_line_coupler`, `lange`, `branch_line`, `rat_race`,
`wilkinson`, `wideband_divider`, `absorptive_bandpass` and `matching_transformer` each take a
specification to a `Design`, with dimensions, a verdict and a layout.

Each of the others is an ordinary `circuits.Network`, composed from the engine's public parts. Each
takes `circuits.Line` objects, so a line may be ideal, given by matrices, or a solved section.
These are the devices of Loshchilov and Malyutin (2018), chapters 3 to 6.

Shared:
    band: (low, high) in Hz, or as texts such as "2GHz".
    z0: The ports' impedance in Ω.
    f0: The centre frequency in Hz.
    substrate: A `Substrate`, or a `Stackup`.
    width: Of a strip, in metres or as a text such as "0.3mm".
    gap: Between the strips, in metres.
    options: Those that `Design` lists, such as ``min_gap``.
    unit: That of the drawing: "mm", "um", "mil" or "in".
    r_s, l_s: The resistance in Ω and the inductance in H that are in series with a diode.
"""

from geometries._layout.layout import Layout

from ._couplers import coupler, coupler_figures
from ._delay_lines import delay_line, pin_diode, switch, tuning, varactor
from ._dividers import divider, divider_figures, divider_start, splitter
from ._equaliser_synthesis import synthesise_equaliser
from ._equalisers import equaliser, equaliser_loads
from ._filters import DesignWarning, Ladder, absorptive_filter, filter_chain
from ._substrate import Stage, Substrate
from ._synthesis.absorptive import absorptive_bandpass
from ._synthesis.as_built import AsBuilt
from ._synthesis.bandpass import bandpass
from ._synthesis.bandstop import bandstop
from ._synthesis.couplers import coupled_line_coupler
from ._synthesis.design import Design
from ._synthesis.hybrids import branch_line, rat_race
from ._synthesis.lange import lange
from ._synthesis.lowpass import lowpass
from ._synthesis.transformers import matching_transformer
from ._synthesis.wideband import wideband_divider
from ._synthesis.wilkinson import wilkinson

__all__ = [
    "AsBuilt",
    "Design",
    "DesignWarning",
    "Ladder",
    "Layout",
    "Stage",
    "Substrate",
    "absorptive_bandpass",
    "absorptive_filter",
    "bandpass",
    "bandstop",
    "branch_line",
    "coupled_line_coupler",
    "coupler",
    "coupler_figures",
    "delay_line",
    "divider",
    "divider_figures",
    "divider_start",
    "equaliser",
    "equaliser_loads",
    "filter_chain",
    "lange",
    "lowpass",
    "matching_transformer",
    "pin_diode",
    "rat_race",
    "splitter",
    "switch",
    "synthesise_equaliser",
    "tuning",
    "varactor",
    "wideband_divider",
    "wilkinson",
]
