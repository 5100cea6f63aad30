"""What the KiCad project beside a rule file already demands."""

import json
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

from solver import InputError
from solver._common.errors import InputWarning, warn
from solver._common.files import read_text
from solver._common.units import engineering

if TYPE_CHECKING:
    from geometries._board.rows import Row

_NET = re.compile(r'\(net\s+(?:\d+\s+)?(?:"((?:[^"\\]|\\.)*+)"|([^\s()"\d][^\s()"]*))\s*\)')
_ROUNDING = 1e-9  # metres: KiCad's own unit


@dataclass(frozen=True)
class Project:
    """A custom rule overrides the minima of Board Setup, so ours must not go below them."""

    board: Path
    min_width: float = 0.0
    min_clearance: float = 0.0

    @classmethod
    def beside(cls, rules: Path) -> "Project":
        board = rules.with_suffix(".kicad_pcb")
        settings = rules.with_suffix(".kicad_pro")
        if not settings.is_file():
            return cls(board)
        text = read_text(settings)
        try:
            minima = json.loads(text).get("board", {}).get("design_settings", {}).get("rules", {})
            width = float(minima.get("min_track_width", 0))
            clearance = float(minima.get("min_clearance", 0))
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{settings}: its minimum sizes cannot be read, so no rule is written: {error}"
            ) from None
        return cls(board, 1e-3 * width, 1e-3 * clearance)

    def objection(self, row: "Row") -> str:
        """Why a row may have no rules, or ""."""
        for what, size, least in (
            ("width", row.width, self.min_width),
            ("gap", row.gap, self.min_clearance),
            ("distance to ground", row.coplanar, self.min_clearance),
        ):
            if size is not None and size < least - _ROUNDING:
                return (
                    f"needs a {what} of {engineering(size, 'm')}, but the board's constraints "
                    f"allow {engineering(least, 'm')}"
                )
        return ""

    def check_nets(self, names: list[str]) -> None:
        """Warn of a ground net that the board does not have."""
        if not self.board.is_file():
            return
        nets = {(quoted or bare).lower() for quoted, bare in _NET.findall(read_text(self.board))}
        for name in names:
            pattern = name.lower().replace("[", "[[]")
            if not any(fnmatchcase(net, pattern) for net in nets):
                warn(
                    f"{self.board.name} has no net {name!r}, so no zone keeps the coplanar "
                    "distance. Name the ground with --ground-net, or ground_net=",
                    InputWarning,
                )
