"""What `fit_section` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from solver._common.tables import Document, Shown, Table
from solver._common.types import Array
from solver._common.units import engineering

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from solver._geometry.materials import Dielectric, Metal


@dataclass(frozen=True, eq=False, repr=False)
class SectionFit(Shown):
    """A section's parameters, as a measurement tells them.

    Attributes:
        parameters: Those that were found. Give them to the next design's geometry.
        intervals: Each one's 95% (low, high). They count noise, the solver's error, and the part of
            the data that the model leaves unexplained, but no error in what was held fixed.
        materials: The fitted section's dielectrics and metals, by name.
        result: The solved section.
        f: The frequencies that were fitted.
        curves: By label, the (measured, fitted) values over them, each (F, n).
    """

    parameters: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    materials: dict[str, Any]
    result: Any
    f: Array
    curves: dict[str, tuple[Array, Array]]
    _is_relative: bool
    _units: dict[str, str]

    @property
    def residuals(self) -> dict[str, float]:
        """By label, the worst miss of a mean over a twentieth of the band: relative for εeff and
        loss per metre, and else as it is."""
        worst = {}
        for label, both in self.curves.items():
            parts = np.array_split(np.array(both), min(20, len(self.f)), axis=1)
            measured, fitted = np.stack([part.mean(1) for part in parts], axis=1)
            size = np.abs(measured).clip(1e-12) if self._is_relative else 1
            worst[label] = float(np.abs((fitted - measured) / size).max())
        return worst

    def plot(self, axes: Sequence[Axes] | None = None) -> Any:
        """Plot the measurement, the model and their difference. Returns the 2 × 2 axes."""
        from circuits._plots.propagation import plot_residuals

        return plot_residuals(self.f, self.curves, self._is_relative, axes)

    def _document(self) -> Document:
        def shown(name: str, value: float) -> str:
            unit = self._units.get(name)
            return engineering(value, "m", 5) if unit == "m" else f"{value:.5g}"

        rows = [["", "value", "95% from", "to"]]
        for name, value in self.parameters.items():
            rows.append([name, *(shown(name, x) for x in (value, *self.intervals[name]))])
        band = " to ".join(engineering(end, "Hz", 3) for end in self.f[[0, -1]])
        form = ".2%" if self._is_relative else ".2g"
        misses = [f"{label}: within {miss:{form}}" for label, miss in self.residuals.items()]
        materials = [f"{name} = {_as_code(material)}" for name, material in self.materials.items()]
        return Document(
            Table(f"Fitted from {band}", rows),
            "\n".join(["Means over each twentieth of the band:", *misses]),
            "\n".join(materials),
        )


def _as_code(material: Dielectric | Metal) -> str:
    """With only the settings that are not the defaults."""
    settings = {
        field.name: value
        for field in fields(material)
        if (value := getattr(material, field.name)) != field.default
    }
    shown = (f"{k}={v:.5g}" if isinstance(v, float) else f"{k}={v!r}" for k, v in settings.items())
    return f"{type(material).__name__}({', '.join(shown)})"
