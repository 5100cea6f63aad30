"""A stack-up's layers, by any of their names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from solver import InputError
from solver._common.errors import Note
from solver._common.tables import Table
from solver._common.units import LENGTH, engineering

from .layers import Copper, Layer, kicad_name
from .options import LayerOptions
from .signal_layer import SignalLayer


@dataclass(frozen=True)
class NamedLayers:
    name: str
    layers: tuple[Layer, ...]
    finish: str
    notes: tuple[Note, ...]
    other_names: Mapping[str, str]  # the user's, for copper layers

    @property
    def copper(self) -> list[str]:
        return [one.name for one in self.layers if isinstance(one, Copper)]

    @property
    def thickness(self) -> float:
        return sum(one.thickness for one in self.layers)

    @property
    def routed(self) -> list[str]:
        """The copper layers that may have traces."""
        coppers = (one for one in self.layers if isinstance(one, Copper))
        return [one.name for one in coppers if one.role != "plane"] or self.copper

    def position(self, name: object) -> int:
        """Among all the layers, that of a copper one."""
        positions = [k for k, one in enumerate(self.layers) if isinstance(one, Copper)]
        known = {f"l{k + 1}": position for k, position in enumerate(positions)}
        known |= {kicad_name(k, len(positions)).lower(): p for k, p in enumerate(positions)}
        aliases = {own.lower(): usual.lower() for own, usual in self.other_names.items()}
        known |= {own: known[usual] for own, usual in aliases.items() if usual in known}
        known |= {self.layers[position].name.lower(): position for position in positions}
        if (found := known.get(str(name).strip().lower())) is None:
            raise InputError(
                f"there is no copper layer {name!r}; there are: {', '.join(self.copper)}"
            )
        return found

    def signal_layer(self, layer: str | None, **options: object) -> SignalLayer:
        reference = options.pop("reference", None)
        broadside = options.pop("broadside", None)
        partner = None if broadside is None else self.position(broadside)
        checked = LayerOptions.of(self._planes(reference), partner, **options)
        position = self.position(self.routed[0] if layer is None else layer)
        signal = SignalLayer(self.layers, self.finish, position, checked)
        signal.title += f" of {self.name}"
        signal.assumptions += self.notes
        return signal

    def _planes(self, reference: object) -> tuple[int, ...] | None:
        if reference is None:
            return None
        if isinstance(reference, str) and reference.lower() == "none":
            return ()
        if isinstance(reference, str) or not isinstance(reference, Iterable):
            return (self.position(reference),)
        return tuple(map(self.position, reference))

    def table(self, unit: str = "") -> Table:
        """With a ``unit`` of mil, thicknesses are in that."""

        def shown(size: float) -> str:
            return f"{size / LENGTH[unit]:.4g} mil" if unit == "mil" else engineering(size, "m")

        rows = [["", "type", "thickness", "Dk", "Df", "at", "material"]]
        for one in self.layers:
            cells = [""] * 3
            if not isinstance(one, Copper):
                cells = [f"{one.eps:g}", f"{one.tand:g}", engineering(one.f_ref, "Hz")]
                if one.model == "constant":
                    cells[2] = "any"
            size = shown(one.thickness)
            kind = "plane" if isinstance(one, Copper) and one.role == "plane" else one.kind
            rows.append([one.name, kind, size, *cells, getattr(one, "material", "")])
        return Table(f"{self.name}: {shown(self.thickness)} thick, finish {self.finish}", rows)
