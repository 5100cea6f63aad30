"""Each kind of design, drawn with the names of its dimensions."""

import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

from circuits import devices

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)
warnings.simplefilter("ignore")  # only the drawings matter here

rogers = devices.Substrate.laminate("RO4350B", "30mil")
alumina = devices.Substrate("254um", 9.9, 1e-4, thickness="3um", sigma=4.1e7)
quick = {"whole": False, "dispersion": False}
band = ("5.6GHz", "6GHz")
designs = [
    devices.bandpass(rogers, band, order=3, **quick),
    devices.bandpass(rogers, band, order=3, kind="hairpin", **quick),
    devices.bandpass(rogers, ("2.3GHz", "2.6GHz"), order=3, kind="interdigital", **quick),
    devices.lowpass(rogers, "2GHz", order=5, **quick),
    devices.lowpass(rogers, "2GHz", order=5, kind="stubs", **quick),
    devices.lowpass(rogers, "2GHz", order=5, kind="radial", **quick),
    devices.bandstop(rogers, ("4.5GHz", "5.5GHz"), passing=["2.5GHz"], **quick),
    devices.absorptive_bandpass(rogers, ("2.44GHz", "2.46GHz"), **quick),
    devices.matching_transformer(rogers, ("2GHz", "6GHz"), 100, **quick),
    devices.coupled_line_coupler(rogers, band, 15, **quick),
    devices.lange(alumina, ("20GHz", "30GHz"), **quick),
    devices.branch_line(rogers, band, **quick),
    devices.rat_race(rogers, band, **quick),
    devices.wilkinson(rogers, ("3GHz", "6GHz"), **quick),
    devices.wideband_divider(alumina, ("10GHz", "40GHz"), **quick),
]

figure, places = plt.subplots(5, 3, figsize=(16, 15), layout="constrained")
for design, ax in zip(designs, places.flat, strict=True):
    design.plot_layout(ax).set_title(design.title.partition(", on ")[0], fontsize=10)
    print(design.title)
figure.savefig(OUT / "kinds.png", dpi=100)
