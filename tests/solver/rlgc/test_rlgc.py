"""Per-metre matrices, and their files."""

import json
import pickle
import random

import numpy as np
import pytest
from cases import ROOT, lossy_pair, random_rlgc

from solver import RLGC, AccuracyWarning, InputError
from solver._rlgc.rlgc import law_of

L = [[3e-7, 6e-8], [6e-8, 4e-7]]
C = [[1e-10, -2e-11], [-2e-11, 1.2e-10]]
NAMES = ['=SUM(A1), "x"', "шина\n.end"]


def table(interpolation="linear"):
    f = np.array([0, 1e8, 1e9, 3e9, 1e10])
    R = np.sqrt(1 + f / 1e7)[:, None, None] * np.array([[1, 0.1], [0.1, 2]])
    return RLGC.table(f, R=R, L=L, C=C, G=1e-4 * R, names=NAMES, interpolation=interpolation)


def test_the_coefficient_law():
    rlgc, f = lossy_pair(), 4e8
    assert rlgc.z(f)[0] == pytest.approx(
        rlgc.R0 + (1 + 1j) * rlgc.Rs * 2e4 + 2j * np.pi * f * rlgc.L
    )
    assert rlgc.y([0, f])[1] == pytest.approx(rlgc.Gd * f + 2j * np.pi * f * rlgc.C)
    assert RLGC(2.5e-7, 1e-10).z([1, 2]).shape == (2, 1, 1)


def test_a_table_interpolates_and_warns_outside():
    rlgc = table()
    assert rlgc.z(2e9).real[0] == pytest.approx((rlgc.R[2] + rlgc.R[3]) / 2)
    assert table("step").z(2e9).real[0] == pytest.approx(rlgc.R[2])
    with pytest.warns(AccuracyWarning, match="covers only 0 Hz to 10 GHz"):
        assert rlgc.z(2e10).real[0] == pytest.approx(rlgc.R[-1])


def test_it_is_an_immutable_value():
    given = np.array(L)
    rlgc = RLGC(given, C)
    given[0, 0] = 1
    assert rlgc == RLGC(L, C) == pickle.loads(pickle.dumps(rlgc))
    with pytest.raises(ValueError, match="read-only"):
        rlgc.L[0, 0] = 1
    with pytest.raises(AttributeError):
        rlgc.L = given


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"L": [[3e-7, 6e-8], [5e-8, 4e-7]]}, "L is not symmetric"),
        ({"L": [[3e-7, 6e-7], [6e-7, 4e-7]]}, "L is not positive definite"),
        ({"C": np.zeros((2, 2))}, "C is not positive definite"),
        ({"C": np.abs(C)}, "C has a positive mutual"),
        ({"C": np.eye(3)}, "C is 3 × 3, but L is 2 × 2"),
        ({"R0": [1, 2]}, "R0 must be a square matrix"),
        ({"R0": [[1, 0], [0]]}, "R0 has rows of different"),
        ({"Rs": -np.eye(2)}, "Rs is not positive semidefinite"),
        ({"Gd": np.full((2, 2), np.nan)}, "Gd holds NaN"),
        ({"G0": 1j * np.eye(2)}, "G0 must hold real numbers"),
        ({"names": ["a", "a"]}, "2 different names"),
    ],
)
def test_bad_matrices(given, message):
    with pytest.raises(InputError, match=message):
        RLGC(**{"L": L, "C": C} | given)


SAMPLES = {
    "coefficients": RLGC(*law_of(lossy_pair()).stack, names=NAMES, f_max=3e10),
    "twelve": random_rlgc(np.random.default_rng(1), 12),
    "table": table(),
    "spline": table("spline"),
}


@pytest.mark.parametrize("suffix", [".json", ".csv", ".sp", ".rlgc"])
@pytest.mark.parametrize("name", SAMPLES)
def test_round_trips_are_exact(tmp_path, name, suffix):
    rlgc, path = SAMPLES[name], tmp_path / f"my line{suffix}"
    if suffix == ".rlgc" and rlgc.f is not None:
        path.write_text("kept")
        with pytest.raises(InputError, match="cannot hold a table"):
            rlgc.write(path)
        assert [p.read_text() for p in tmp_path.iterdir()] == ["kept"]
        return
    rlgc.write(path)
    assert RLGC.read(path.rename(tmp_path / "no suffix")) == rlgc


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/data").glob("format1*")), ids=lambda p: p.name
)
def test_files_of_format_1_still_open(path):
    assert RLGC.read(path) == SAMPLES["spline" if "table" in path.name else "coefficients"]


def test_csv_keeps_formulas_as_text_and_survives_a_european_spreadsheet(tmp_path):
    path, rlgc = tmp_path / "a.csv", RLGC(L, C, names=["=1+1", "-x"])
    rlgc.write(path)
    text = path.read_text()
    assert ",=" not in text
    assert ",'=1+1,'-x" in text
    path.write_text("My line\r\n" + text.replace(",", ";").replace(".", ",").upper(), "utf-16")
    assert np.array_equal(law_of(RLGC.read(path)).stack, law_of(rlgc).stack)


def read(tmp_path, text):
    (tmp_path / "line.sp").write_text(text)
    return RLGC.read(tmp_path / "line.sp")


MODEL = """* a title
.subckt pair 1 2 0 3 4 0 length=5.08M
.Model m W MODELTYPE = rlgc, N=2 $ two lines
+ L0 = 300n
* between continuations
+ 60nH, 0.4u
+Co=100p -20p 120p  Ro = 5.08M 0 1.5k
W1 1 2 0 3 4 0 N=2 L='length*1' RLGCMODEL=m
.ends
"""
TABLE = """.model t w modeltype=table n=1 lmodel=l cmodel=c rmodel=r
.model l sp n=1 spacing=uniform fstart=1g fstop=3g data=(3 250n 240n 230n)
.model c sp n=1 spacing=nonuniform valtype=real data=1 0 100p
.model r sp n=1 spacing=nonuniform dc=2 infinity=99
+ data=(2 (1g 10) (3g 20))
"""


def test_hspice_habits(tmp_path):
    expected = RLGC(L, C, R0=np.diag([5.08e-3, 1500]))
    assert read(tmp_path, MODEL) == expected
    assert (
        read(tmp_path, "2 * N\n* Lo\n3e-7\n6e-8 4e-7\n1e-10, -2e-11 1.2e-10\n5.08m 0 1.5K")
        == expected
    )
    assert read(tmp_path, MODEL.replace("1.5k", "1.5k Rognd=1")).R0[0, 1] == 1
    rlgc = read(tmp_path, TABLE)
    assert rlgc.f.tolist() == [0, 1e9, 2e9, 3e9]
    assert rlgc.R.ravel().tolist() == [2, 10, 15, 20]
    assert rlgc.L.ravel().tolist() == [250e-9, 250e-9, 240e-9, 230e-9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL.replace(" 120p", ""), "line 7: Co has 2 values; N=2 needs 3"),
        (MODEL.replace("0.4u", "0.4.u"), "line 6: expected a number"),
        (MODEL.replace("+ 60nH", "60nH"), "line 6: a continuation line"),
        (MODEL.replace("1.5k", "1.5k Rs=1m 0 1m INCLUDERSIMAG=NO"), "line 7: INCLUDERSIMAG"),
        (MODEL.replace("1.5k", "1.5k Gd=1p 0 1p").replace("=m", "=m wp=1g"), "line 8: WP"),
        (MODEL.replace("1.5k", "1.5k magic=1"), "line 7: MAGIC=1 is not supported"),
        (MODEL.replace("= rlgc", "= fieldsolver"), "line 3: .*holds no matrices"),
        (MODEL + MODEL.replace(" m W", " k W"), "there are 2, m, k"),
        (TABLE.replace(" (3g 20))", ""), "line 5: DATA promises 2"),
        (TABLE.replace("(3g", "(1g"), "line 5: the frequencies must rise"),
        (TABLE.replace("valtype=real", "valtype=polar"), "line 3: VALTYPE=polar"),
        ("2\n3e-7 6e-8 4e-7\n1e-10 -2e-11", "line 3: 2 conductors need"),
        ('{"format": 1,\n"L": [[1', "line 2: malformed JSON"),
        (json.dumps({"format": 2}), "has format 2"),
        (json.dumps({"format": 1, "L": L, "C": C, "Ro": L}), "unknown entry 'Ro'"),
        ("matrix,unit,f (Hz),row,a\nL,nH/m,,a,3\n", "line 2: L must be in H/m"),
        ("matrix,unit,f (Hz),row,a\nL,H/m,,a,3e-7\n", "line 2: .*without row 'a' of C"),
        ("", "empty"),
    ],
)
def test_bad_files_name_their_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.filterwarnings("ignore::solver.AccuracyWarning")
def test_any_text_gives_a_result_or_our_error(tmp_path, seed):
    rng, texts = random.Random(seed), [MODEL, TABLE]
    for name, suffix in [
        ("coefficients", ".rlgc"),
        ("spline", ".csv"),
        ("spline", ".json"),
        ("spline", ".sp"),
    ]:
        SAMPLES[name].write(tmp_path / f"a{suffix}")
        texts.append((tmp_path / f"a{suffix}").read_text())
    junk = [
        *'=+*$(),;"[]{}\n -.e0',
        "1e999",
        "1e308",
        "nan",
        "null",
        "N=0",
        ".model",
        "9" * 30,
        "{}",
    ]
    outcomes = set()
    for _ in range(500):
        text = rng.choice(texts)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = (
                text[:at] + rng.choice(["", *junk]) + text[at + rng.choice([0, 1, 5, 40, 9999]) :]
            )
        try:
            outcomes.add(bool(np.isfinite(law_of(read(tmp_path, text)).stack).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
