"""The discontinuities of microstrip, from their published models.

Each is a network. Outside a model's range of sizes there is an `AccuracyWarning` when it is made,
and outside its range of frequencies when it is swept.

Shared:
    substrate: A `circuits.devices.Substrate`, or a `geometries.Stackup` for its top layer.
    width: Of the strip, in metres or as a text such as "0.3mm".
    width2: Of the second strip, in metres.

>>> from circuits import devices, junctions
>>> alumina = devices.Substrate(height="0.635mm", eps=9.9)
>>> print(junctions.open_end(alumina, "0.6mm"))
<open end: C = 33.78 fF, extension = 198.6 µm>
"""

from ._corners import bend, tee, via
from ._in_line import gap, open_end, step

__all__ = ["bend", "gap", "open_end", "step", "tee", "via"]
