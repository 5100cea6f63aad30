"""KiCad's own zone filler and rule check, through the module that its package puts in the
system's Python."""

import json
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

PYTHON = "/usr/bin/python3"
_SCRIPT = """
import json, sys, pcbnew
board = pcbnew.LoadBoard(sys.argv[1])
pcbnew.WriteDRCReport(board, sys.argv[2], pcbnew.EDA_UNITS_MILLIMETRES, True)  # loads the rules
pcbnew.ZONE_FILLER(board).Fill(board.Zones())
pcbnew.WriteDRCReport(board, sys.argv[2], pcbnew.EDA_UNITS_MILLIMETRES, True)
zones = [zone for zone in board.Zones() if not zone.GetIsRuleArea()]
tops = {}
for zone in zones:
    fill = zone.GetFilledPolysList(pcbnew.F_Cu)
    tops[zone.GetNetname()] = min(fill.CVertex(k).y for k in range(fill.TotalVertices())) / 1e6
print(json.dumps(tops))
"""


@cache
def _is_installed():
    probe = [PYTHON, "-c", "import pcbnew"]
    return Path(PYTHON).exists() and not subprocess.run(probe, capture_output=True).returncode


def refill_and_check(board):
    """The top of each net's filled zone in mm, and the kinds of violation of sizes."""
    if not _is_installed():
        pytest.skip("needs KiCad's Python module")
    report = board.with_suffix(".rpt")
    done = subprocess.run(
        [PYTHON, "-c", _SCRIPT, board, report], capture_output=True, text=True, cwd=board.parent
    )
    assert done.returncode == 0, done.stderr
    kinds = re.findall(r"(?m)^\[(clearance|track_width|diff_pair_gap\w*)\]", report.read_text())
    return json.loads(done.stdout.splitlines()[-1]), set(kinds)


_PLACED = """
import json, sys, pcbnew
board = pcbnew.NewBoard("placed.kicad_pcb")
footprint = pcbnew.FootprintLoad(sys.argv[1], sys.argv[2])
board.Add(footprint)
footprint.SetPosition(pcbnew.wxPointMM(100, 100))
for pad in footprint.Pads():
    name = "net " + pad.GetName()
    if board.FindNet(name) is None:
        board.Add(pcbnew.NETINFO_ITEM(board, name))
    pad.SetNet(board.FindNet(name))
edge = pcbnew.PCB_SHAPE(board)
edge.SetShape(pcbnew.SHAPE_T_RECT)
edge.SetLayer(pcbnew.Edge_Cuts)
edge.SetEnd(pcbnew.wxPointMM(200, 200))
board.Add(edge)
board.Save("placed.kicad_pcb")
board = pcbnew.LoadBoard("placed.kicad_pcb")
pcbnew.WriteDRCReport(board, "placed.rpt", pcbnew.EDA_UNITS_MILLIMETRES, True)
print(json.dumps([pad.GetName() for pad in board.GetPads()]))
"""


def place_and_check(path):
    """The names of a footprint's pads, and the kinds of violation that it has alone on a board,
    with a net for each name."""
    if not _is_installed():
        pytest.skip("needs KiCad's Python module")
    folder = path.parent
    done = subprocess.run(
        [PYTHON, "-c", _PLACED, folder, path.stem], capture_output=True, text=True, cwd=folder
    )
    assert done.returncode == 0, done.stderr
    kinds = re.findall(r"(?m)^\[(\w+)\]", (folder / "placed.rpt").read_text())
    return json.loads(done.stdout.splitlines()[-1]), set(kinds)
