"""KiCad's custom rules: what KiCad makes of ours, and that the user's are left alone."""

import dataclasses
import json
import shutil

import pytest
from cases import FAULTS, ROOT, command
from kicad import refill_and_check

from geometries import Stackup
from solver import AccuracyWarning, InputError

BEGIN = b"# quasitem impedance rules, format 1: begin"
END = b"# quasitem impedance rules: end"
RF_EDGE = 10 + 0.301 / 2  # of the track in mains.kicad_pcb, in mm


@pytest.fixture(scope="module")
def tables():
    """With the sizes that mains.kicad_pcb is drawn with."""
    board = Stackup.read(FAULTS / "board.toml")
    table = board.impedance_table("Z0=50", layers="F.Cu", coplanar="0.2mm", workers=1)
    single = dataclasses.replace(table.rows[0], width=0.301e-3)
    pair = dataclasses.replace(single, target="Zdiff=100", width=186e-6, gap=15e-5, coplanar=None)
    return {row.target: dataclasses.replace(table, rows=[row]) for row in (single, pair)}


@pytest.fixture
def rules(tmp_path):
    for path in FAULTS.glob("mains.*"):
        shutil.copy(path, tmp_path)
    return tmp_path / "mains.kicad_dru"


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def write_for_mains(table, rules):
    with pytest.warns(AccuracyWarning, match="has no net 'GND'"):
        table.write(rules)


def without_our_block(content):
    before, _, rest = content.partition(BEGIN)
    return before + rest.partition(END)[2].removeprefix(b"\r").removeprefix(b"\n")


def test_the_user_s_rules_win_and_a_pair_passes(tables, rules):
    board = rules.with_suffix(".kicad_pcb")
    assert "clearance" in refill_and_check(board)[1]
    write_for_mains(tables["Z0=50"], rules)
    tables["Zdiff=100"].write(rules)
    tops, violations = refill_and_check(board)
    assert tops["MAINS"] - RF_EDGE == pytest.approx(3, abs=0.02)
    assert violations == set()


@pytest.mark.parametrize(("ground", "distance"), [("GND", 2.0), (["GND", "MAINS"], 0.2)])
@pytest.mark.filterwarnings("ignore:.*has no net 'GND'")
def test_only_the_ground_comes_closer_than_its_class_allows(tables, rules, ground, distance):
    rules.unlink()
    settings = json.loads(rules.with_suffix(".kicad_pro").read_text())
    settings["net_settings"]["classes"][2]["clearance"] = 2.0
    rules.with_suffix(".kicad_pro").write_text(json.dumps(settings))
    tables["Z0=50"].write(rules, ground_net=ground)
    tops, _ = refill_and_check(rules.with_suffix(".kicad_pcb"))
    assert tops["MAINS"] - RF_EDGE == pytest.approx(distance, abs=0.02)


@pytest.mark.parametrize(
    ("name", "applies"), [("Z0_50", True), ("RF,Z0_50,Default", True), ("Z0_500", False)]
)
def test_a_wrong_width_is_found_in_a_merged_class_too(tables, rules, name, applies):
    edit(rules.with_suffix(".kicad_pro"), b'"Z0_50"', f'"{name}"'.encode())
    edit(rules.with_suffix(".kicad_pcb"), b"(width 0.301)", b"(width 0.32)")
    write_for_mains(tables["Z0=50"], rules)
    assert ("track_width" in refill_and_check(rules.with_suffix(".kicad_pcb"))[1]) == applies


def test_the_rules_of_1f197a4_are_moved_and_made_safe(tables, rules):
    stored = (ROOT / "tests/release/1f197a4/board.kicad_dru").read_bytes()
    rules.write_bytes(stored)
    board = rules.with_suffix(".kicad_pcb")
    assert refill_and_check(board)[0]["MAINS"] - RF_EDGE < 0.3
    write_for_mains(tables["Z0=50"], rules)
    content = rules.read_bytes()
    assert without_our_block(content) == without_our_block(stored)
    assert b"(min 0.161500mm) (opt 0.162000mm) (max 0.162500mm))\n" in content
    assert b"diff_pair_gap (min 0.149500mm) (opt 0.150000mm)))\n" in content
    assert content.count(b"B.NetName == 'GND'") == content.count(b"'Zone'") == 2
    tops, violations = refill_and_check(board)
    assert tops["MAINS"] - RF_EDGE == pytest.approx(3, abs=0.02)
    assert violations == {"track_width"}  # the pair is not drawn to the stored width


MINE = '(version 1)\n# 電源 (高圧\n(rule "表"\n\t(constraint clearance (min 3mm)))  \n\n\n'


@pytest.mark.parametrize(
    "mine",
    [
        MINE.encode(),
        MINE.encode("shift_jis"),
        MINE.replace("\n", "\r\n").encode("utf-8-sig"),
        "# 3\xa0mm\n(version 1) # ours\n\xa0(rule a (constraint clearance (min 3mm)))".encode(),
        "(version 1)\n(rule 'µé' (constraint clearance (min 3mm)))".encode("cp1252"),
    ],
)
def test_the_user_s_bytes_are_kept(tables, tmp_path, mine):
    path = tmp_path / "a.kicad_dru"
    path.write_bytes(mine)
    for table in tables.values():
        table.write(path)
    once = path.read_bytes()
    assert without_our_block(once) == mine
    assert once.index(b"(version 1)") < once.index(BEGIN) < once.index(END) < once.index(b"3mm)")
    assert once.count(b"\r\n") in (0, once.count(b"\n"))
    tables["Z0=50"].write(path)
    assert path.read_bytes() == once


@pytest.mark.parametrize("release", ["today", "1f197a4"])
@pytest.mark.parametrize(
    "addition", [b"\t(constraint via_count (max 2))\n", b"# why (not\n", b"  (severity warning)\n"]
)
def test_an_edit_to_our_rule_is_kept(tables, tmp_path, release, addition):
    path = tmp_path / "a.kicad_dru"
    if release == "today":
        tables["Z0=50"].write(path)
    else:
        shutil.copy(ROOT / "tests/release/1f197a4/board.kicad_dru", path)
    head = b'(rule "Z0_50 on F.Cu"\n'
    edit(path, head, b"# agreed with the fab\n" + head + addition)
    edited = path.read_bytes().partition(head)[2].partition(b"mm)))")[0]
    tables["Zdiff=100"].write(path)
    before = path.read_bytes()
    assert head + edited + b"mm)))\n" in before
    assert b"# agreed with the fab\n" in before
    line = before.partition(head)[0].count(b"\n") + 1
    with pytest.raises(InputError, match=f"line {line}: the rule for Z0_50 on F.Cu has been edit"):
        tables["Z0=50"].write(path)
    assert path.read_bytes() == before


def test_a_changed_size_is_an_edit_and_a_rule_of_the_user_s_leaves_the_block(tables, tmp_path):
    path = tmp_path / "a.kicad_dru"
    tables["Z0=50"].write(path)
    mine = b"# mine\n(rule mine (constraint clearance (min 1mm)))\n"
    edit(path, END, mine + END)
    edit(path, b"(max 0.301500mm)", b"(max 0.400000mm)")
    tables["Zdiff=100"].write(path)
    assert without_our_block(path.read_bytes()) == b"(version 1)\n" + mine
    with pytest.raises(InputError, match="has been edited"):
        tables["Z0=50"].write(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"(version 1)\n(rule a\n", "line 2: a bracket is not closed"),
        (b"(version 1)\n(rule a))\n", "line 2: '\\)' stands outside"),
        (b"(version 1)\n<<<<<<< HEAD\n", "line 2: '<<<<<<<' stands outside"),
        (b"(version 1)\n" + BEGIN, "line 2: our rules have lost their last line"),
        (b"(version 1)\n" + END, "line 2: our rules have lost their first line"),
        (BEGIN.replace(b"1", b"2"), "upgrade quasitem"),
        ("(version 1)".encode("utf-16"), "UTF-16"),
    ],
)
def test_a_file_that_is_not_understood_is_left_alone(tables, tmp_path, content, message):
    path = tmp_path / "a.kicad_dru"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        tables["Z0=50"].write(path)
    assert path.read_bytes() == content


def test_no_rule_goes_below_the_board_s_constraints(tables, rules):
    tables["Zdiff=100"].write(rules)
    edit(rules.with_suffix(".kicad_pro"), b'"min_clearance": 0.0', b'"min_clearance": 0.15')
    tables["Zdiff=100"].write(rules)
    assert b"clearance (min 0.150000mm)" in rules.read_bytes()
    edit(rules.with_suffix(".kicad_pro"), b'"min_clearance": 0.15', b'"min_clearance": 0.2')
    with pytest.warns(
        AccuracyWarning, match="gap of 150 µm, but the board's constraints allow 200"
    ):
        tables["Zdiff=100"].write(rules)
    assert b'(rule "Zdiff' not in rules.read_bytes()


def test_the_command_names_the_ground(rules):
    flags = ["--width=0.3mm", "--layer=F.Cu", "--coplanar=0.2mm", "--ground-net=MAINS", "-o", rules]
    done = command("-m", "quasitem", "stackup", FAULTS / "board.toml", *flags)
    assert done.returncode == 0
    assert "warning" not in done.stderr
    assert b"B.NetName == 'MAINS'" in rules.read_bytes()
