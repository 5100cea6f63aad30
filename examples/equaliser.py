"""An equaliser whose group delay falls straight from 3 ns to 2 ns over 0.3 to 0.7 GHz."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from circuits.devices import coupler, coupler_figures, synthesise_equaliser

OUT = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
OUT.mkdir(parents=True, exist_ok=True)
f, wanted = np.linspace(0.3e9, 0.7e9, 401), np.linspace(3e-9, 2e-9, 401)

hybrid = coupler(0.5**0.5, 0.5e9)
print(
    "With velocities 2% apart the coupler has",
    coupler_figures(coupler(0.5**0.5, 0.5e9, xi=1.02), (0.3e9, 0.7e9)),
)
design = synthesise_equaliser(hybrid, f, wanted, max_loss=0.5, tol=0.02)
for henries, farads in design.tanks:
    print(f"Tank: {henries * 1e9:.2f} nH parallel to {farads * 1e12:.2f} pF")
print(f"Delay within {design.delay_error:.2%}, with at most {design.loss:.2f} dB of loss")

sweep = design.network.sweep(f)
sweep.write(OUT / "equaliser.s2p")
figure, (delay, loss) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
sweep.plot_delay(ax=delay).fill_between(f / 1e6, 0.98e9 * wanted, 1.02e9 * wanted, alpha=0.2)
delay.set_title("Group delay, and the target ± 2%")
sweep.plot_db(ax=loss).set(title="Loss and match", ylim=(-40, 2))
figure.savefig(OUT / "equaliser.png")
