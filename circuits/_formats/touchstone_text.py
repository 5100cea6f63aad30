"""The text of a Touchstone file, versions 1.0 to 2.1, as options, keywords and rows of numbers."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from solver._common.errors import InputError
from solver._common.types import Array
from solver._common.units import FREQUENCY

_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_KEYWORDS = {
    "version", "number of ports", "two-port data order", "number of frequencies", "reference",
    "number of noise frequencies", "matrix format", "mixed-mode order", "network data",
}  # fmt: skip
_PORT_NAME = re.compile(r"port\s*\[?(\d+)\]?\s*[=:]\s*(.*)", re.IGNORECASE)
_PORT_IMPEDANCE = "port impedance"
_NOISE_COLUMNS = 5
_ROWS_TO_COUNT = 12


@dataclass
class Text:
    """What a file states. The defaults are those of the specification."""

    ports: int
    hertz: float = 1e9  # in the unit of frequency
    has_unit: bool = False
    parameter: str = "s"
    form: str = "ma"
    resistances: list[float] = field(default_factory=list)  # the option line's R
    keywords: dict[str, list[str]] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    names: dict[int, str] = field(default_factory=dict)
    impedances: list[list[float]] = field(default_factory=list)  # from comments, for each row
    rows: list[list[float]] = field(default_factory=list)  # a frequency, and pairs of numbers
    lines: list[int] = field(default_factory=list)  # where each row begins

    def choice(self, keyword: str, *allowed: str) -> str:
        """A keyword's value. The first that is allowed is its default."""
        value = " ".join(self.keywords.get(keyword, allowed[:1]))
        if value not in allowed:
            raise InputError(f"[{keyword}] must be {' or '.join(allowed)}, not {value!r}")
        return value

    def count(self, keyword: str) -> int:
        value = " ".join(self.keywords[keyword])
        if not (value.isdecimal() and 0 < int(value) < 10**9):
            raise InputError(f"[{keyword}] must be a whole number above 0, not {value!r}")
        return int(value)

    @property
    def options(self) -> tuple[float, str, str, list[float]]:
        return self.hertz, self.parameter, self.form, self.resistances or [50.0]

    @property
    def triangle(self) -> str:
        return self.choice("matrix format", "full", "lower", "upper")

    @property
    def row_length(self) -> int:
        ports = self.ports
        return 1 + (2 * ports * ports if self.triangle == "full" else ports * (ports + 1))


def ports_by_rows(content: str) -> int | None:
    """How many ports the first rows of a version 1 file are for, if their lengths tell. A line
    with an odd count of numbers begins a row, with its frequency."""
    rows: list[list[float]] = []
    for line in content[:200_000].split("\n")[:-1]:
        words = line.partition("!")[0].strip()
        if not words or words.startswith("#"):
            continue
        try:
            values = numbers(words)
        except InputError:
            return None
        if len(values) % 2:
            rows.append(values)
        elif rows:
            rows[-1] += values
        if len(rows) > _ROWS_TO_COUNT:
            break
    rows = rows[:-1]
    if len(rows) < 2 or any(len(b) != len(a) or b[0] <= a[0] for a, b in pairwise(rows)):
        return None
    ports = math.isqrt(len(rows[0]) // 2)
    return ports if ports and len(rows[0]) == 1 + 2 * ports**2 else None


def parse(content: str, ports: int) -> Text:
    """``ports`` is from the file's name, or 0 if that does not tell."""
    reader = _Reader(Text(ports))
    for number, line in enumerate(content.split("\n"), 1):
        try:
            reader.take(line.strip(), number)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    text = reader.text
    if not text.rows:
        raise InputError("it holds no data")
    if len(text.rows[-1]) < text.row_length:
        raise InputError(f"line {reader.last_data}: the last frequency is cut short")
    if "number of frequencies" in text.keywords:
        promised = text.count("number of frequencies")
        held = len(text.rows)
        if held < promised:
            raise InputError(f"it is cut short: it holds {held} of its {promised} frequencies")
        if held > promised:
            raise InputError(f"it promises {promised} frequencies, but holds {held}")
    return text


class _Reader:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.last_data = 0
        self.section = ""  # the last keyword
        self.has_options = False
        self.in_impedances = False  # which may run on over several comment lines
        self.row_length = 0
        self.conflict = ""  # a later option line that differs

    def take(self, line: str, number: int) -> None:
        words, _, comment = line.partition("!")
        keyword = _KEYWORD.match(words)
        name = " ".join(keyword[1].lower().split()) if keyword else None
        if self.section == "begin information":
            self.section = "" if name == "end information" else self.section
        elif self.section in ("end", "noise data"):
            return
        elif not words:
            self._comment(comment.strip())
        elif keyword and name is not None:
            self._keyword(name, keyword[2].lower().split())
        elif words.startswith("#"):
            self._option_line(words[1:].lower().split())
        elif self._continues_keyword():
            self.text.keywords[self.section] += words.lower().split()
        else:
            self._data(numbers(words), number)

    def _continues_keyword(self) -> bool:
        is_list = self.section in ("reference", "mixed-mode order")
        return is_list and len(self.text.keywords[self.section]) < self.text.ports

    def _keyword(self, name: str, words: list[str]) -> None:
        if name not in (*_KEYWORDS, "begin information", "noise data", "end"):
            raise InputError(f"the keyword [{name}] is not known, and may change the meaning")
        self.section = name
        self.text.keywords[name] = words
        if name == "number of ports":
            self.text.ports = self.text.count(name)

    def _option_line(self, words: list[str]) -> None:
        """A later one is to be ignored, but not if it heads data of another form."""
        if not self.has_options and not self.text.rows:
            self._options(words)
        elif self.text.rows:
            later = _Reader(Text(self.text.ports))
            with suppress(InputError):  # then it is only a remark
                later._options(words)
                if words and later.text.options != self.text.options:
                    self.conflict = self.conflict or " ".join(words)

    def _options(self, words: list[str]) -> None:
        """The words may stand in any order, and any may be left out."""
        self.has_options = True
        after_r = False
        for word in words:
            if word in FREQUENCY:
                self.text.hertz = FREQUENCY[word]
                self.text.has_unit = True
            elif word in ("s", "y", "z", "g", "h"):
                self.text.parameter = word
            elif word in ("db", "ma", "ri"):
                self.text.form = word
            elif word == "r":
                after_r = True
            elif (after_r or word[0] == "r") and re.match(r"r?[-+.]?\d", word):
                self.text.resistances += numbers(word.removeprefix("r"))
            elif word not in ("ohm", "ohms"):
                raise InputError(f"the option line has the unknown word {word!r}")

    def _comment(self, comment: str) -> None:
        """Field solvers give names and reference impedances in comments."""
        begins = comment.lower().startswith(_PORT_IMPEDANCE)
        if begins and not self.text.rows and len(comment.split()) < 4:  # a remark, such as "50"
            begins = False
        if comment and (begins or self.in_impedances):
            try:
                values = numbers(comment[len(_PORT_IMPEDANCE) :] if begins else comment)
            except InputError:
                self.in_impedances = False
            else:
                if begins:
                    self.text.impedances.append([])
                self.text.impedances[-1] += values
                self.in_impedances = True
                return
        if name := _PORT_NAME.fullmatch(comment):
            self.text.names[int(name[1]) - 1] = name[2]
        self.text.comments.append(comment.lower())

    def _data(self, values: list[float], number: int) -> None:
        text = self.text
        self.in_impedances = False
        if self.conflict:
            raise InputError(
                f"these data follow a second option line, # {self.conflict.upper()}, that differs "
                "from the first. If two sweeps were pasted together, save them in one form"
            )
        if not text.ports:
            raise InputError("[Number of Ports] must come before the data")
        self.row_length = self.row_length or text.row_length
        if len(values) == self.row_length and len(text.rows) > 1:  # so a short row before is bad
            text.rows[-1] += [np.nan] * (self.row_length - len(text.rows[-1]))
        if not text.rows or len(text.rows[-1]) == self.row_length:
            may_be_noise = text.ports == 2 and len(values) == _NOISE_COLUMNS and text.rows
            if may_be_noise and values[0] <= text.rows[-1][0]:
                self.section = "noise data"
                return
            text.rows.append([])
            text.lines.append(number)
        text.rows[-1] += values
        self.last_data = number
        if len(text.rows[-1]) > self.row_length:
            raise InputError(f"too many values for {text.ports} ports, or too few before")


def numbers(words: str) -> list[float]:
    """Also with decimal commas, with commas between them, or with Fortran's exponents."""
    try:
        return list(map(float, words.split()))
    except ValueError:
        plain = words.lower().replace(";", " ")
    has_decimal_commas = "." not in plain and not re.search(r",\S*,|,\s", plain)
    plain = re.sub(
        r"(?<=[\d.])d(?=[-+\d])", "e", plain.replace(",", "." if has_decimal_commas else " ")
    )
    plain = re.sub(r"\S*(#ind|#qnan|nan\(|\*\*\*)\S*", "nan", plain)  # of Windows and Fortran
    try:
        return list(map(float, plain.split()))
    except ValueError:
        raise InputError(f"expected numbers: {words.strip()[:60]!r}") from None


def complex_values(text: Text, pairs: Array) -> Array:
    """(F, 2K) numbers as (F, K) values. Those that are not finite stay so."""
    first, second = pairs[:, 0::2], pairs[:, 1::2]
    with np.errstate(invalid="ignore", over="ignore"):
        if text.form == "ri":
            return first + 1j * second
        size = 10 ** (first / 20) if text.form == "db" else first
        return size * np.exp(1j * np.radians(second))
