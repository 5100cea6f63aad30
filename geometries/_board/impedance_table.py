"""What users see of an impedance table."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver._common.files import PathLike, check_output, write_text
from solver._common.tables import Document, Shown

from .exports import SUFFIXES, WRITERS
from .named_layers import NamedLayers
from .rows import Row, TableSheet
from .rules import write_rules


@dataclass(frozen=True, eq=False, repr=False)
class ImpedanceTable(Shown):
    """What `Stackup.impedance_table` returns.

    Attributes:
        rows: A `Row` for each layer and target.
        f: The frequencies of the losses, in Hz.
        unit: That in which sizes are shown.
        notes: What was assumed.
    """

    rows: list[Row]
    f: list[float]
    unit: str
    notes: list[str]
    _board: NamedLayers
    _step: float

    @property
    def _sheet(self) -> TableSheet:
        return TableSheet(self.rows, self.f, self.unit, self.notes, self._board, self._step)

    def write(self, path: PathLike, *, ground_net: str | Sequence[str] = "GND") -> None:
        """Write .csv, .json, .html for the fab, or .kicad_dru with KiCad's custom rules.

        Args:
            ground_net: For KiCad's rules, the net or nets whose zones are the coplanar ground.
        """
        path = check_output(path, SUFFIXES)
        if writer := WRITERS.get(path.suffix.lower()):
            write_text(path, writer(self._sheet))
        else:
            write_rules(
                self._sheet, path, [ground_net] if isinstance(ground_net, str) else [*ground_net]
            )

    def _document(self) -> Document:
        notes = "\n".join(["Assumed:", *(f"- {note}." for note in self.notes)])
        return Document(self._sheet.sizes(), *self._sheet.losses(), notes)
