"""A command that fails writes nothing, and changes nothing."""

from pathlib import Path

import pytest
from cases import FAULTS, command

from solver import InputError
from solver._common.files import all_or_none, join_batch, write_text


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_second_output_that_fails_takes_the_first_with_it(tmp_path):
    (tmp_path / "old.json").write_text("mine")
    (tmp_path / "a.kicad_dru").write_text("# quasitem impedance rules, format 1: begin\n")
    before = contents(tmp_path)
    flags = ["--width=0.2mm", "--layer=L1", "-onew.csv", "-oold.json", "-oa.kicad_dru"]
    done = command("-m", "quasitem", "stackup", FAULTS / "board.toml", *flags, cwd=tmp_path)
    assert done.returncode == 2
    assert "a.kicad_dru" in done.stderr
    assert contents(tmp_path) == before


def test_a_file_that_is_locked_at_the_last_moment(tmp_path, monkeypatch):
    paths = [tmp_path / name for name in ("old.csv", "new.csv", "locked.csv")]
    paths[0].write_text("mine")
    paths[2].write_text("open in a spreadsheet")
    before = contents(tmp_path)
    replace = Path.replace

    def as_on_windows(scratch, target):
        if target.name == "locked.csv":
            raise PermissionError(13, "Permission denied")
        return replace(scratch, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(InputError, match=r"locked\.csv: Permission denied"), all_or_none():
        for path in paths:
            join_batch(path)
            write_text(path, "ours")
    assert contents(tmp_path) == before
