"""A 10 GHz band-pass filter on 20 mil RO4350B, from its specification to a layout."""

import sys
import warnings
from pathlib import Path

import numpy as np

from circuits.devices import Substrate, bandpass

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)

# Open, it radiates much at the band's lower edge. The report that is printed says so too.
warnings.filterwarnings("ignore", "the insertion loss reaches")
design = bandpass(
    Substrate.laminate("RO4350B", "20mil"),
    band=("9.75GHz", "10.25GHz"),
    return_loss=15,
    stop=[("8GHz", "9GHz"), ("11GHz", "12GHz")],
    rejection=30,
    dispersion="12GHz",
)
print(design)
for ending in ("s2p", "dxf", "svg", "png"):
    design.write(OUT / f"bandpass.{ending}", f=np.linspace(8e9, 12e9, 801))
