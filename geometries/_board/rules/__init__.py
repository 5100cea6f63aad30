"""An impedance table as KiCad's custom design rules."""

from pathlib import Path
from typing import TYPE_CHECKING

from solver._common.errors import InputError, InputWarning, warn
from solver._common.files import naming, read_bytes, replacing

from . import wording
from .project import Project
from .rule_file import RuleFile

if TYPE_CHECKING:
    from geometries._board.rows import TableSheet

_MOST_BYTES = 5_000_000


def write_rules(table: "TableSheet", path: Path, ground_nets: list[str]) -> None:
    """Put the table's rules at the head of the file, in place of our earlier ones for the same
    targets and layers."""
    _check_classes(table)
    present = read_bytes(path, _MOST_BYTES) if path.exists() else b""
    ground_nets = [wording.checked_net(name) for name in ground_nets or [""]]
    project = Project.beside(path)
    with naming(path):
        file = RuleFile(present)
        file.upgrade(lambda old: wording.upgraded(old, ground_nets))
        for row in table.rows:
            net_class = wording.net_class(row.target)
            problem = row.problem or project.objection(row)
            if problem and row.reached:
                warn(
                    f"{path.name} has no rule for {row.target} on {row.layer}: it {problem}",
                    InputWarning,
                )
            for layer in row._kicad_layers:
                rules = [wording.remark(net_class, layer, problem)]
                if not problem:
                    rules = wording.rules(row, layer, table.step, ground_nets, project)
                file.replace(wording.subject(net_class, layer), rules)
    if any(row.coplanar for row in table.rows):
        project.check_nets(ground_nets)
    with replacing(path) as scratch:
        scratch.write_bytes(file.dumps())


def _check_classes(table: "TableSheet") -> None:
    seen = set()
    for row in table.rows:
        if (row.layer, row.target) in seen:
            raise InputError(
                f"two targets are {row.target}, but its net class can have only one set of sizes. "
                "Write their rules in two runs, each for its own --layer"
            )
        seen.add((row.layer, row.target))
