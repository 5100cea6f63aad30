"""A .kicad_dru file: our block of rules, and the user's bytes around it.

In KiCad the last rule that matches wins, so our block stands first. A comment above each of our
rules seals it with a checksum. A rule that no longer matches its seal is the user's to change.

The file is held as Latin-1, in which each byte is one character, whatever its true encoding.
"""

import codecs
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from geometries._board.brackets import Comment, Form, line_at, rule_file
from solver import InputError
from solver._common.errors import InputWarning, warn

_FORMAT = 1
_BEGIN = f"# quasitem impedance rules, format {_FORMAT}: begin"
_END = "# quasitem impedance rules: end"
_ADVICE = [
    "# Put each net in the class that its rule names. A new table rewrites its own.",
    "# The last rule that matches wins, so yours go below this block.",
]
_ANY_BEGIN = re.compile(r"# quasitem impedance rules, format (\d{1,9}): begin")
_SEAL = re.compile(r"# seal [0-9a-f]{8}")
_SUBJECT = re.compile(r"Z\w+ on \w+\.Cu(?=$|, )")
_REMARK = re.compile(r"# (Z\w+ on \w+\.Cu), no rule: .*")


@dataclass(frozen=True)
class _Entry:
    """A rule or a comment of the block, with its lines ending in LF."""

    text: str
    subject: str = ""  # the target and the layer that it is for
    is_ours: bool = False  # and not edited
    seal: str = ""
    line: int = 0

    @classmethod
    def new(cls, text: str, subject: str) -> "_Entry":
        text = text.encode().decode("latin-1")
        return cls(text, subject, True, "" if text.startswith("#") else _seal(text))


class RuleFile:
    def __init__(self, content: bytes) -> None:
        if b"\0" in content:
            raise InputError("KiCad reads its rules as UTF-8, but this is UTF-16, or not text")
        self._mark = codecs.BOM_UTF8 if content.startswith(codecs.BOM_UTF8) else b""
        self._text = content.removeprefix(self._mark).decode("latin-1")
        self._newline = "\r\n" if "\r\n" in self._text else "\n"
        self._entries: list[_Entry] = []
        self._theirs: dict[str, int] = {}  # the line of each rule of the user's, by name
        self._taken: list[tuple[int, int]] = []  # the spans of the text that the block stands for
        self._version_end: int | None = None
        self._sort(list(rule_file(_for_parsing(self._text))))

    def upgrade(self, upgraded: Callable[[str], list[str] | None]) -> None:
        """Offer each rule that has no seal to a function that knows our earlier wording."""
        entries = []
        for entry in self._entries:
            rules = None if entry.seal else upgraded(entry.text)
            entries += [_Entry.new(rule, entry.subject) for rule in rules] if rules else [entry]
        self._entries = entries

    def replace(self, subject: str, rules: list[str]) -> None:
        """Put these in place of our rules for one target and layer."""
        earlier = [entry for entry in self._entries if entry.subject == subject]
        for entry in earlier:
            if not entry.is_ours:
                raise InputError(
                    f"line {entry.line}: the rule for {subject} has been edited, and would be "
                    f"lost. Delete it, or move it below {_END!r} under a name of your own"
                )
        if line := self._theirs.get(subject):
            warn(
                f"your rule {subject!r}, at line {line}, overrides the new one of that name",
                InputWarning,
            )
        position = self._entries.index(earlier[0]) if earlier else len(self._entries)
        self._entries = [entry for entry in self._entries if entry.subject != subject]
        self._entries[position:position] = [_Entry.new(rule, subject) for rule in rules]

    def dumps(self) -> bytes:
        lines = [_BEGIN, *_ADVICE]
        for entry in self._entries:
            lines += filter(None, (entry.seal, entry.text))
        block = "\n".join([*lines, _END, ""])
        split = 0
        if self._version_end is None:
            block = "(version 1)\n" + block
        elif rest := re.match(r"[ \t]*(#[^\r\n]*)?\r?\n", self._text[self._version_end :]):
            split = self._version_end + rest.end()
        else:
            split = self._version_end
            block = "\n" + block
        before = self._kept(0, split)
        after = self._kept(split, len(self._text))
        return self._mark + (before + block.replace("\n", self._newline) + after).encode("latin-1")

    def _kept(self, start: int, end: int) -> str:
        """The user's part of a span."""
        pieces = []
        for first, last in self._taken:
            if start < last and first < end:
                pieces.append(self._text[start:first])
                start = last
        return "".join(pieces) + self._text[start:end]

    def _words(self, item: Form | Comment) -> str:
        return self._text[item.start : item.end].replace("\r\n", "\n").rstrip(" \t")

    def _take(self, item: Form | Comment) -> None:
        """With the end of its line, if nothing else stands there."""
        rest = re.compile(r"[ \t]*\r?\n").match(self._text, item.end)
        self._taken.append((item.start, rest.end() if rest else item.end))

    def _sort(self, items: list[Form | Comment]) -> None:
        """Tell the block's entries from the rest."""
        remaining = iter(items)
        for item in remaining:
            words = self._words(item)
            if begin := _ANY_BEGIN.fullmatch(words):
                if int(begin[1]) > _FORMAT:
                    raise InputError(
                        f"our rules in it are of format {begin[1]}, from a later release; "
                        "upgrade quasitem"
                    )
                self._read_block(item, remaining)
            elif words == _END:
                line = line_at(self._text, item.start)
                raise InputError(f"line {line}: our rules have lost their first line, {_BEGIN!r}")
            elif isinstance(item, Form):
                self._note(item)

    def _note(self, form: Form) -> None:
        if form.head == "version" and self._version_end is None:
            self._version_end = form.end
        elif form.head == "rule":
            self._theirs[form.word(1)] = line_at(self._text, form.start)

    def _read_block(self, begin: Form | Comment, items: Iterator[Form | Comment]) -> None:
        """A rule under a name that is not ours is left where it is, and so comes after the block.
        Comments go with what follows them."""
        self._take(begin)
        comments: list[Comment] = []
        seal = ""
        for item in items:
            words = self._words(item)
            if words == _END:
                self._take(item)
                self._taken.sort()
                return
            if isinstance(item, Comment):
                if remark := _REMARK.fullmatch(words):
                    self._entries.append(_Entry(words, remark[1], is_ours=True))
                elif _SEAL.fullmatch(words):
                    seal = words
                elif words not in _ADVICE:
                    comments.append(item)
                    continue
                self._take(item)
                continue
            subject = _SUBJECT.match(item.word(1)) if item.head == "rule" else None
            if subject is None:
                self._note(item)
            else:
                line = line_at(self._text, item.start)
                self._entries += [_Entry(self._words(comment)) for comment in comments]
                self._entries.append(_Entry(words, subject[0], seal == _seal(words), seal, line))
                for comment in comments:
                    self._take(comment)
                self._take(item)
            comments = []
            seal = ""
        line = line_at(self._text, begin.start)
        raise InputError(f"line {line}: our rules have lost their last line, {_END!r}")


def _seal(rule: str) -> str:
    """An editor may indent a rule anew without breaking its seal."""
    return f"# seal {zlib.crc32(b' '.join(rule.encode('latin-1').split())):08x}"


def _for_parsing(text: str) -> str:
    """The same length of text, without what would mislead the parser: the backslash that ends
    some letters of Shift-JIS, GBK and Big5, and no-break spaces."""
    try:
        text.encode("latin-1").decode()
    except UnicodeDecodeError:
        text = re.sub(r"[\x81-\xfe][\\\x80-\xfe]", "??", text)
    return text.replace("\xc2\xa0", "  ").replace("\xa0", " ")
