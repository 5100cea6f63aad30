"""Absorptive filters, and how much the coupler may be off."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from circuits.devices import Ladder, absorptive_filter, coupler, filter_chain

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)
F0, f = 1e9, np.linspace(0, 2e9, 4001)

print("Third order, worst S11 from 0 to 2 GHz:")
for name, share, line in [
    ("k = 0.707", 0.1, coupler(0.707, F0)),
    ("k = 0.74", 0.1, coupler(0.74, F0)),
    ("velocities 5% apart", 0.1, coupler(0.707, F0, xi=1.05)),
    ("50% band on three sections", 0.5, coupler([0.2, 0.85, 0.2], F0)),
]:
    design = absorptive_filter("bandpass", 3, F0, share * F0, coupler=line, narrow=True)
    print(f"  {name}: {design.sweep(f).db[:, 0, 0].max():.1f} dB")

bandpass = absorptive_filter("bandpass", 3, F0, 0.1e9)
print("Each ladder of the band-pass filter:", *bandpass.ladder.arms, sep="\n  ")
bandpass.sweep(f).write(OUT / "filter.s2p")
designs = {
    "Band-pass, real L and C": bandpass,
    "Band-stop, Chebyshev": absorptive_filter("bandstop", 3, F0, 0.1e9, ripple=0.01),
    "With an ordinary filter behind": filter_chain(
        bandpass, Ladder("bandpass", 5, F0, 0.25e9), "input"
    ),
}
figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
for ax, (title, design) in zip(axes, designs.items(), strict=True):
    design.sweep(f).plot_db(ax=ax).set(title=title, xlim=(0.6, 1.4), ylim=(-70, 3))
figure.savefig(OUT / "filters.png")
