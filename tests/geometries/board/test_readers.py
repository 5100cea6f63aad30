"""Stack-up files."""

import contextlib
import re

import numpy as np
import pytest
from boards import FILES, LAYERS

from geometries import Stackup, foil_roughness, laminate
from solver import InputError


def read(folder, name, text=None, encoding="utf-8"):
    (folder / name).write_bytes((FILES[name] if text is None else text).encode(encoding))
    return Stackup.read(folder / name)


def values(board):
    return [
        (
            one.kind,
            round(1e3 * one.thickness, 9),
            *([one.eps, one.tand] if one.kind != "copper" else []),
        )
        for one in board.layers
    ]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_format_gives_the_same_board(tmp_path, name, encoding):
    board = read(tmp_path, name, FILES[name].replace("\n", "\r\n"), encoding)
    finish = "none" if name == "board.stackup" else "ENIG"
    assert (values(board), board.finish) == (LAYERS, finish)
    assert "no roughness for the copper; the default is 1 µm RMS" in str(board)
    board.write(tmp_path / "copy.toml")
    copy = Stackup.read(tmp_path / "copy.toml")
    assert (values(copy), copy.copper, copy.finish, copy.notes) == (
        LAYERS,
        board.copper,
        finish,
        (),
    )


def test_layers_by_any_of_their_names(tmp_path):
    board = read(tmp_path, "board.kicad_pcb")
    assert board.section("Front", 1e-4) == board.section("l1", 1e-4) == board.section("F.Cu", 1e-4)
    assert read(tmp_path, "board.stackupx").section("In2.Cu", 1e-4)._notes[0].endswith("copper 8")
    with pytest.raises(InputError, match=r"no copper layer 'In9'; there are: F\.Cu, In1"):
        board.section("In9", 1e-4)


def test_only_the_head_of_a_board_is_parsed(tmp_path):
    assert (
        values(read(tmp_path, "board.kicad_pcb", FILES["board.kicad_pcb"][:-2] + "(" * 10**6))
        == LAYERS
    )


def test_materials_by_name():
    board = Stackup(
        [
            {"type": "copper", "thickness": "0.5oz", "foil": "vlp"},
            {"type": "core", "thickness": "20mil", "material": "Rogers RO4350B"},
            {"type": "copper", "thickness": 35e-6},
        ]
    )
    core, known = board.layers[1], laminate("ro4350b")
    assert (
        (core.eps, core.tand, core.f_ref)
        == (known.eps, known.tand, known.f_ref)
        == (3.66, 0.0037, 1e10)
    )
    assert board.layers[0].roughness == foil_roughness("VLP")
    assert board.copper == ("F.Cu", "B.Cu")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("board.kicad_pcb", "(kicad_pcb", "(kicad_pcb (setup)", "does not list two copper"),
        ("board.toml", "Dk = 4.1,", "", "'prepreg 3' has no Dk"),
        ("board.toml", "0.035", '0.035, role = "gnd"', "role must be one of signal"),
        ("board.stackupx", "<StackupDocument", "<html", "holds <html>, so it is neither"),
        ("board.stackupx", "<Stacks>", "<a/>" * 10**6, "at most 100,000 elements"),
        ("board.stackup", "mm|", "|", "the DIELHEIGHT of 'mask 0' has no unit"),
        ("board.xml", '"MICRON"', '"FURLONG"', "line 3: units must be"),
        ("board.xml", 'Ref="copper 1"', 'Ref="x"', "no Layer is named 'x'"),
        ("board.xml", "<Stackup ", "<Step/><Stackup ", "has no Stackup"),
        ("board.kicad_pcb", "0.035 locked", "thick", "line 7: the thickness of 'F.Cu'"),
        ("board.kicad_pcb", "0.2 locked", "200", "its thickness is 0.2 m, but must be"),
        ("board.kicad_pcb", "(generator", "(" * 100, "too deeply nested"),
        ("board.kicad_pcb", "(kicad_pcb", "(kicad_sch", "not a KiCad board"),
        (
            "board.stackupx",
            "<StackupDocument",
            '<!DOCTYPE a [<!ENTITY b "c">]><StackupDocument',
            "no entities",
        ),
        ("board.stackupx", "<Stacks>", "<a>" * 100, "nested only 32 deep"),
        ("board.stackupx", "mil<", "<", "line 4: the Thickness of 'mask 0' has no unit"),
        ("board.stackupx", "</Stacks>", "", "bad XML, mismatched tag"),
        ("board.toml", "format = 1", "format = 2", "from a later release"),
        ("board.toml", "format = 1", "", "begins with the line: format = 1"),
        ("board.toml", 'unit = "mm"', "", "layer 1: its thickness needs a unit"),
        ("board.toml", "thickness = 0.02", "thickness = 20um", r"line 5.* has quotes"),
        ("board.toml", "Dk = 4.1", "er = 4.1", "layer 3: a prepreg layer has no 'er'"),
        ("board.toml", "Dk = 4.1", "Dk = 4.1, eps = 4", "given twice"),
        ("board.toml", "Dk = 4.1", "Dk = nan", "finite"),
        ("board.toml", "layers = [", "layers = " + "[" * 5000, "too deeply nested"),
        ("board.toml", "finish", "a." * 5000 + "b", "too deeply nested"),
        (
            "board.toml",
            '"core", thickness = 0.2, Dk = 4.5, Df = 0.015',
            '"copper", thickness = 0.2',
            "no dielectric between",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_wrong_is_named(tmp_path, name, old, new, message):
    assert old in FILES[name]
    with pytest.raises(InputError, match=rf"{re.escape(name)}.*{message}"):
        read(tmp_path, name, FILES[name].replace(old, new, 1))


@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
@pytest.mark.parametrize("name", FILES)
def test_fuzzed_files_are_read_or_refused(tmp_path, name):
    rng, tokens = np.random.default_rng(0), re.findall(r"\w+|\W", FILES[name])
    odd = [*tokens, "1e999", "-1", "9" * 5000, "true", "\0", "&x;", "()", "{}", "[]", "²", '""']
    accepted = 0
    for _ in range(600):
        changed = list(tokens)
        for at in rng.integers(len(tokens), size=rng.integers(1, 4)):
            changed[at : at + rng.integers(3)] = [odd[-rng.integers(1, rng.choice([12, len(odd)]))]]
        with contextlib.suppress(InputError):
            board = read(tmp_path, name, "".join(changed))
            accepted += 0 < board.thickness < 1
            board.section(board.copper[0], 1e-4)
    assert 0 < accepted < 600
