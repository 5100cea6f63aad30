"""What real boards' files hold: placeholders, marked planes, and no stack-up at all."""

import numpy as np
import pytest
from boards import FILES
from cases import FAULTS, command

from geometries import Stackup, foil_roughness, laminate
from solver import AccuracyWarning, Conductor, Dielectric, Ground, InputError, Section, extract


def width_for_50_ohms(board, layer="L1"):
    return 1e3 * board.impedance_table("Z0=50", layers=layer).rows[0].width


def changed(folder, name, old, new):
    text = FILES.get(name) or (FAULTS / name).read_text()
    assert old in text
    (folder / name).write_text(text.replace(old, new))
    return folder / name


@pytest.mark.parametrize(
    ("name", "warning", "width"),
    [
        ("flex_dk1", "dielectric 1 has a Dk of 1, which is a placeholder; 3.2", 0.090),
        ("sublayer_dk1", r"dielectric 1\.3 has a Dk of 1, which is a placeholder; 4\.16", 0.834),
        ("no_stackup", "KiCad's default is used: 1.51 mm of FR4", 2.782),
    ],
)
def test_a_guess_is_warned_of(name, warning, width):
    with pytest.warns(AccuracyWarning, match=warning):
        board = Stackup.read(FAULTS / f"{name}.kicad_pcb")
    assert width_for_50_ohms(board) == pytest.approx(width, abs=1.1e-3)


@pytest.mark.parametrize(
    ("name", "layer", "note", "width"),
    [
        ("empty_sublayer.kicad_pcb", "L1", "dielectric 1.2: no thickness", 0.731),
        ("bare_sublayer.kicad_pcb", "L1", "dielectric 1.2 has no Dk; 4.3", 0.731),
        ("ipc2581.xml", "TOP", "", 0.743),
        ("planes.kicad_pcb", "SIG1", "", 0.207),
    ],
)
def test_widths(name, layer, note, width):
    board = Stackup.read(FAULTS / name)
    assert note in str(board)
    assert width_for_50_ohms(board, layer) == pytest.approx(width, abs=1.1e-3)


def test_a_dk_from_the_user(tmp_path):
    path = changed(tmp_path, "flex_dk1.kicad_pcb", "Polyimide", "Mystery")
    with pytest.warns(AccuracyWarning, match="air, which is almost surely wrong.*--dk"):
        Stackup.read(path)
    for given in (3.2, {"mystery": 3.2}, {"Dielectric 1": 3.2}):
        core = Stackup.read(path, dk=given, df=0.003).layers[2]
        assert (core.eps, core.tand) == (3.2, 0.003)
    done = command(
        "-m", "quasitem", "stackup", path, "--dk", "3.2", "--target", "Z0=50", "--layer", "L1"
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert " 0.090 " in done.stdout
    with pytest.raises(InputError, match="every laminate has its Dk, so name one"):
        Stackup.read(FAULTS / "planes.kicad_pcb", dk=3)
    with pytest.raises(InputError, match="no layer or material is named 'x'"):
        Stackup.read(path, dk={"x": 3})


def test_air_is_no_placeholder(tmp_path):
    path = changed(tmp_path, "flex_dk1.kicad_pcb", "Polyimide", "Air")
    assert Stackup.read(path).layers[2].eps == 1


def test_kicad_5_has_the_users_names_and_no_stackup(tmp_path):
    (tmp_path / "old.kicad_pcb").write_text(
        "(kicad_pcb (version 20171130) (general (thickness 1.0)) (layers (0 Top signal)"
        " (1 GND power) (2 Inner signal) (31 Bottom signal) (32 B.Adhes user)) (setup (x 1)))"
    )
    with pytest.warns(AccuracyWarning, match="280 µm of FR4"):
        board = Stackup.read(tmp_path / "old.kicad_pcb")
    assert board.copper == ("Top", "GND", "Inner", "Bottom")
    assert board.thickness == pytest.approx(1e-3)
    assert board.section("B.Cu", 1e-4)._notes[0] == "the reference is GND"


def references(board):
    table = board.impedance_table(width="0.2mm", tolerances={"etch": 0, "thickness": 0, "dk": 0})
    return {row.layer: row.reference for row in table.rows}


def test_marked_planes_are_the_references_and_have_no_rows(tmp_path):
    board = Stackup.read(FAULTS / "planes.kicad_pcb")
    both = "In1.Cu and In4.Cu"
    expected = {"F.Cu": "In1.Cu", "In2.Cu": both, "In3.Cu": both, "B.Cu": "In4.Cu"}
    assert references(board) == expected
    assert "the signal layer In3.Cu is taken as empty" in board.section("SIG1", 1e-4)._notes[1]
    board.write(tmp_path / "copy.toml")
    assert references(Stackup.read(tmp_path / "copy.toml")) == expected
    unmarked = changed(tmp_path, "planes.kicad_pcb", 'power "GND1"', 'signal "GND1"')
    assert references(Stackup.read(unmarked))["F.Cu"] == "In1.Cu"


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("board.stackupx", 'f4eccd87-0" Name="copper 5"', 'f59fab94-0" Name="copper 5"'),
        ("board.stackup", "_5NAME", "_5LAYERID=16842753|LAYER_V8_5NAME"),
        ("board.xml", '"copper 5" layerFunction="CONDUCTOR"', '"copper 5" layerFunction="PLANE"'),
    ],
)
def test_other_formats_mark_planes_too(tmp_path, name, old, new):
    board = Stackup.read(changed(tmp_path, name, old, new))
    assert board.section("L1", 1e-4)._notes[0] == "the reference is copper 5"


def test_a_stiffener_behind_the_plane():
    table = Stackup.read(FAULTS / "stiffener.stackupx").impedance_table(width="0.1mm", layers="Top")
    assert table.rows[0].impedance == pytest.approx(46.6, abs=0.06)


def test_a_laminates_frequency_and_model(tmp_path):
    board = Stackup.read(FAULTS / "spec_frequency.kicad_pcb")
    table = board.impedance_table(width="0.9mm", layers="L1", at="5GHz")
    assert table.rows[0].loss == pytest.approx([19.06], abs=0.03)
    path = changed(tmp_path, "spec_frequency.kicad_pcb", "djordjevic_sarkar", "constant")
    Stackup.read(path).write(tmp_path / "copy.toml")
    result = extract(Stackup.read(tmp_path / "copy.toml").section("L1", 9e-4, mask=False), 1e-2)
    low, high = result.rlgc([1e6, 1e10]).C.ravel()
    assert low == pytest.approx(high, rel=1e-9, abs=0)


def test_a_merge_conflict_is_refused():
    with pytest.raises(InputError, match="line 8: a merge conflict"):
        Stackup.read(FAULTS / "merge_conflict.kicad_pcb")


def test_an_ambiguous_comma(tmp_path):
    (tmp_path / "a.toml").write_text(
        (FAULTS / "board.toml").read_text().replace("1.065m", "1,065u")
    )
    with pytest.warns(AccuracyWarning, match=r"layer 5, thickness: .* write 1\.065um or 1065um"):
        Stackup.read(tmp_path / "a.toml")


def test_altiums_smooth_copper_is_noted_unless_it_is_set(tmp_path):
    path = changed(tmp_path, "board.stackupx", "<Stackup>", '<Stackup RoughnessType="NoRoughness">')
    for roughness in (None, "1um"):
        table = Stackup.read(path).impedance_table(width="0.2mm", layers="L1", roughness=roughness)
        assert ("NoRoughness" in str(table)) == (roughness is None)


def test_a_coarse_step_does_not_count_as_reached():
    flags = ["--target", "Zdiff=100", "--layer", "In1.Cu", "--step", "0.1mm"]
    done = command("-m", "quasitem", "stackup", FAULTS / "board.toml", *flags)
    assert done.returncode == 3
    assert "needs a finer step than 100 µm, with which it is -9.4% off" in done.stdout


def test_each_target_has_its_own_sizes(tmp_path):
    board = Stackup.read(FAULTS / "board.toml")
    targets = ["Zdiff=90,gap=0.13mm", "Zdiff=100, gap=0,2mm, coplanar=0.3mm", "Zdiff=90"]
    table = board.impedance_table(targets, layers="L1", gap="0.15mm")
    sizes = [(row.gap, row.coplanar) for row in table.rows]
    assert sizes == [pytest.approx(pair) for pair in [(13e-5, None), (2e-4, 3e-4), (15e-5, None)]]
    alone = board.impedance_table("Zdiff=100", layers="L1", gap="0.2mm", coplanar="0.3mm")
    assert table.rows[1].width == alone.rows[0].width
    with pytest.raises(InputError, match="two targets are Zdiff=90"):
        table.write(tmp_path / "a.kicad_dru")
    for bad in ("Z0=50,gap=1mm", "Zdiff=90,gap=1mm,pitch=2mm", "gap=1mm", "Zdiff=90,gap=0.13"):
        with pytest.raises(InputError, match="gap"):
            board.impedance_table(bad)
    done = command(
        "-m", "quasitem", "stackup", FAULTS / "board.toml", "--gap", "1mm", "--gap", "2mm"
    )
    assert done.returncode == 2
    assert "--gap is given twice" in done.stderr


def test_a_design_dk_counts_the_foil_once():
    def phase_constant(material, **metal):
        metal["sigma"] = 5.8e7
        height = 0.508e-3
        section = Section(y=(0, np.inf), bottom=Ground(**metal)).layer(0, height, material)
        strip = section.rectangle(-55e-5, 55e-5, height, height + 35e-6, Conductor("a", **metal))
        line = extract(strip, 1e-3).rlgc([1e10])
        omega = 2e10 * np.pi
        return np.sqrt((line.R + 1j * omega * line.L) * (line.G + 1j * omega * line.C)).imag.item()

    foil = {"roughness": foil_roughness("STD"), "roughness_model": "gradient"}
    design = phase_constant(laminate("RO4350B"))
    assert phase_constant(laminate("RO4350B"), **foil) == pytest.approx(design, rel=2e-3)
    assert phase_constant(Dielectric(3.66, 0.0037, f_ref=1e10), **foil) > 1.012 * design
