"""Impedance tables, against fresh solves of their rows."""

import csv
import json
from html.parser import HTMLParser

import pytest
from boards import FILES
from cases import FAULTS, command
from scipy.constants import c

from circuits import Line
from geometries import Stackup
from geometries._board import search
from solver import AccuracyWarning, InputError, extract


@pytest.fixture
def board(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text.replace('"In1.Cu"', '"=<In1>.Cu"'))
    return Stackup.read(tmp_path / "board.toml")


@pytest.mark.parametrize("held", [{"gap": "6mil"}, {"width": "0.11mm"}, {"pitch": "300um"}])
def test_each_row_is_the_nearest_size_and_has_its_impedance(board, held):
    table = board.impedance_table(["Zdiff=95"], layers=["F.Cu", "In2.Cu"], step="2um", **held)
    for row in table.rows:
        result = extract(board.section(row.layer, row.width, row.gap))
        assert row.impedance == pytest.approx(result.figures["Zdiff"], rel=3e-4)
        assert row.impedance == pytest.approx(95, rel=6e-3)
        assert row.delay == pytest.approx(result.figures["eps_odd"] ** 0.5 / c, rel=3e-4)
        sizes = {
            "gap": row.gap / 152.4e-6,
            "width": row.width / 110e-6,
            "pitch": (row.gap + row.width) / 3e-4,
        }
        assert sizes[next(iter(held))] == pytest.approx(1)


def test_the_spread_and_the_loss(board):
    """In one dielectric, Z goes as 1/√Dk."""
    shares = {"etch": 0, "thickness": 0, "dk": "8%"}
    (row,) = board.impedance_table("Zdiff=90", layers="In1.Cu", tolerances=shares, at="5GHz").rows
    assert row.spread == pytest.approx(
        (row.impedance / 1.08**0.5, row.impedance / 0.92**0.5), rel=1e-3
    )
    sweep = Line(extract(row.section, 1e-3), 1).mixed_mode().sweep(5e9, [90, 90, 25, 25])
    assert row.loss[0] == pytest.approx(-sweep.db[0, 1, 0], rel=2e-3)
    (row,) = board.impedance_table(
        {"Z0": 50}, layers="F.Cu", tolerances=shares | {"dk": 0, "etch": "20um"}
    ).rows
    assert row.spread[1] == pytest.approx(
        extract(board.section("F.Cu", row.width - 2e-5)).figures["Z0"], rel=1e-3
    )


def test_mirrored_layers_and_like_targets_share_solves(board, monkeypatch):
    solves = []
    monkeypatch.setattr(search, "extract", lambda *given: solves.append(1) or extract(*given))
    table = board.impedance_table(["Z0=50", "Zdiff=100", "Zdiff=85"], workers=1)
    assert len(table.rows) == 18 and all(row.reached for row in table.rows)
    assert len(solves) <= 72


def test_a_target_out_of_reach_marks_only_its_row(board):
    with pytest.warns(AccuracyWarning, match=r"out of reach: Z0=150 on F\.Cu, Z0=1 on F\.Cu$"):
        table = board.impedance_table(["Z0=150", "Z0=50", "Z0=1"], layers="F.Cu", workers=1)
    assert [row.problem for row in table.rows] == [
        "needs a narrower trace than smallest allows",
        "",
        "needs a wider trace than 12 mm",
    ]
    for options, message in [
        ({"targets": "Z=50"}, "a target is one of"),
        ({"gap": 1e-4, "pitch": 3e-4}, "hold only one"),
        ({"gap": 0.15}, 'as "0.15mm"'),
        ({"mask": 0.02}, 'mask is 0.02 m.* as "0.02mm"'),
        ({"mask_over": 15}, 'as "15um"'),
        ({"coplanar": 0.2}, 'as "0.2mm"'),
        ({"etch": 0.01}, "etch is 0.01 m"),
        ({"mask_eps": 0.5}, "must be from 1"),
        ({"roughness": "RTF"}, "one of the foils"),
        ({"offset": "0.1mm"}, "give broadside too"),
        ({"mask": 0, "mask_over": "10um"}, "there is none"),
        ({"broadside": "L3"}, "give one layer"),
        ({"at": 5}, 'as "5GHz"'),
        ({"tolerances": {"dk": 5}}, "write 5%"),
    ]:
        with pytest.raises(InputError, match=message):
            board.impedance_table(**{"targets": "Zdiff=90"} | options)


def test_the_command_and_its_files(board, tmp_path):
    (tmp_path / "a.kicad_dru").write_text(
        '(version 1)\n(rule "mine" (constraint clearance (min 1mm)))\n'
    )
    flags = ["--target", "Z0=50", "--target", "Zdiff=100", "--gap", "8mil", "--layer", "L1,L2"]
    outputs = [f"-oa.{suffix}" for suffix in ("csv", "json", "html", "kicad_dru")]
    done = command(
        "-m", "quasitem", "stackup", "board.kicad_pcb", *flags, "--at=1GHz", *outputs, cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    rows = json.loads((tmp_path / "a.json").read_text())["rows"]
    cells = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    for row, line in zip(rows, cells, strict=True):
        assert float(line["width (mil)"]) * 25.4e-6 == pytest.approx(row["width"])
        assert float(line["loss at 1 GHz (dB/in)"]) / 0.0254 == pytest.approx(
            row["loss"][0], rel=1e-4
        )
        assert line["width (mil)"] in done.stdout
    assert cells[2]["layer"] == "'=<In1>.Cu"

    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.feed((tmp_path / "a.html").read_text(encoding="utf-8"))
    assert tags.count("svg") == 4 and "in1" not in tags

    other = command(
        "-m", "quasitem", "stackup", "board.stackupx", *flags, "--json", outputs[-1], cwd=tmp_path
    )
    assert [row["width"] for row in json.loads(other.stdout)["rows"]] == [
        row["width"] for row in rows
    ]
    rules = (tmp_path / "a.kicad_dru").read_text()
    assert rules.count("(rule ") == 7 and '"mine"' in rules
    assert f"(opt {1e3 * rows[3]['width']:.6f}mm)" in rules.partition('"Zdiff_100 on In1.Cu"')[2]


def test_given_sizes_and_what_is_said_of_them(board, tmp_path):
    options = {"coplanar": "0.3mm", "roughness": "VLP", "mask": 0}
    table = board.impedance_table(width="0.2mm", gap="0.15mm", layers=["L1", "L2"], **options)
    fresh = extract(board.section("L1", "0.2mm", "0.15mm", **options), 1e-3)
    assert table.rows[0].impedance == pytest.approx(fresh.figures["Zdiff"], rel=1e-3)
    assert "to ground (mm)" in repr(table) and "no roughness" not in repr(table)
    assert "on F.Cu, the solder mask is left off" in table.notes
    table.write(path := tmp_path / "b.kicad_dru")
    board.impedance_table(width="0.1mm", layers="L2", broadside="L3").write(path)
    rules = path.read_text()
    assert rules.count("clearance (min 0.300000mm)") == 1
    assert [rules.count(f'"Zdiff on {k}.Cu"') for k in ("F", "In1", "In2")] == [1, 1, 1]


def test_the_front_door():
    def run(*arguments):
        return command("-m", "quasitem", *arguments)

    assert "quasitem stackup" in run().stdout
    assert "RO4350B" in run("materials").stdout
    assert run("geometry", "coax").stdout == command("-m", "geometries", "coax").stdout != ""
    for name in ("solve", "sweep", "measure", "stackup"):
        assert f"usage: quasitem {name}" in run(name, "--help").stdout
    done = run("stakup")
    assert (done.returncode, done.stderr) == (
        2,
        "error: there is no command 'stakup'; did you mean stackup?\n",
    )


def test_every_note_has_a_kind():
    table = Stackup.read(FAULTS / "board.toml").impedance_table("Z0=50", layers="F.Cu")
    assert "assumption" in {note.kind for note in table.notes}
