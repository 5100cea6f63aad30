"""What 1f197a4 wrote for a board, a measurement and a design opens with the same values.

Where a file is for other programs to read, today's has every key and column that it had.
"""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import numpy as np
import pytest
from cases import command

from circuits import Propagation
from circuits.design import grid, study
from geometries import Stackup

STORED = Path(__file__).parent / "1f197a4"


@pytest.fixture(scope="module")
def table():
    board = Stackup.read(STORED / "board.toml")
    options = {"gap": "0.15mm", "coplanar": "0.2mm", "layers": "F.Cu", "at": "5GHz"}
    return board.impedance_table(["Z0=50", "Zdiff=100"], workers=1, **options)


def test_a_stack_up(tmp_path):
    board = Stackup.read(STORED / "board.toml")
    microns = [1e6 * layer.thickness for layer in board.layers]
    assert microns == pytest.approx([25, 35, 210, 17.5, 1065, 17.5, 210, 35])
    assert (board.layers[0].over, board.layers[4].eps) == pytest.approx((15e-6, 4.43))
    assert board.notes == ()
    board.write(tmp_path / "board.toml")
    assert Stackup.read(tmp_path / "board.toml").layers == board.layers


def test_an_impedance_table_s_json(table, tmp_path):
    table.write(tmp_path / "impedances.json")
    then = json.loads((STORED / "impedances.json").read_text())
    now = json.loads((tmp_path / "impedances.json").read_text())
    assert then.keys() <= now.keys()
    for old, new in zip(then["rows"], now["rows"], strict=True):
        for cause, loss in old.pop("losses").items():
            assert new["losses"][cause] == pytest.approx(loss, rel=0.02)
        for key, value in old.items():
            is_numeric = isinstance(value, float | list)
            assert new[key] == (pytest.approx(value, rel=0.01) if is_numeric else value)


def test_an_impedance_table_s_csv_and_page(table, tmp_path):
    table.write(tmp_path / "impedances.csv")
    then = (STORED / "impedances.csv").read_text().splitlines()
    now = (tmp_path / "impedances.csv").read_text().splitlines()
    for old, new in zip(csv.reader(then), csv.reader(now), strict=True):
        assert new[:3] == old[:3]
    assert now[0].startswith(then[0])
    table.write(tmp_path / "impedances.html")
    for folder in (STORED, tmp_path):
        assert 'content="quasitem, format 1"' in (folder / "impedances.html").read_text("utf-8")


def test_propagation_constants():
    found = Propagation.read(STORED / "gamma.csv")
    gamma = np.array([[0.5 + 30j, 0.4 + 25j], [1 + 90j, 0.9 + 75j]])
    assert found.f.tolist() == [1e9, 3e9]
    assert found.gamma.tolist() == gamma.tolist()
    assert found.uncertainty.tolist() == (1e-3 * gamma.real).tolist()


def test_a_checkpoint(tmp_path):
    path = shutil.copy(STORED / "checkpoint.db", tmp_path)
    found = study(lambda z: 1 / 0, grid(z=[40, 50]), workers=1, progress=False, checkpoint=path)
    assert found.table["half"].tolist() == [20, 25]


def test_a_design(tmp_path):
    flags = "--eps 3.5 --height 0.5mm --band 2GHz:3GHz --load 75 --json -o design.dxf -o design.svg"
    done = command("-m", "quasitem", "transformer", *flags.split(), cwd=tmp_path)
    then = json.loads((STORED / "design.json").read_text())
    now = json.loads(done.stdout)
    assert then.keys() <= now.keys()
    assert then["verdict"][0].keys() <= now["verdict"][0].keys()
    assert now["dimensions"] == pytest.approx(then["dimensions"], rel=0.01)

    def corners(folder):
        (outline,) = ezdxf.readfile(folder / "design.dxf").query('LWPOLYLINE[layer=="metal"]')
        return np.array(outline.get_points("xy"))

    def groups(folder):
        return [group.get("id") for group in ElementTree.parse(folder / "design.svg").getroot()]

    assert corners(tmp_path) == pytest.approx(corners(STORED), rel=0.01)
    assert groups(tmp_path) == groups(STORED)
