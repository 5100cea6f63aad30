"""A script as gmsh's lexer sees it, and back to text."""

import re
from pathlib import Path
from typing import NamedTuple

from solver._common.errors import InputError
from solver._common.files import read_text

MAX_SCRIPT_BYTES = 10_000_000
_MAX_STRING = 1000  # gmsh reads the rest of a longer string as code
_MAX_LINE = 4000  # gmsh reads a line in pieces of 8192 bytes, and a loop can restart at a piece

_TOKEN = re.compile(
    r"""(?P<comment>//[^\n]*|/\*.*?\*/)|(?P<string>"[^"]*"|'[^']*')|(?P<unclosed>/\*|["'])"""
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<word>[A-Za-z_]\w*)"
    r"|(?P<sign>\.\.\.|::|\|\||&&|\+\+|--|>>|<<|[-+*/=!<>]=|\S)",
    re.DOTALL | re.ASCII,
)
MACRO = ("Macro", "Function")
ASSIGNMENTS = ("=", "+=", "-=", "*=", "/=", "++", "--")
_OPENING = ("(", "[", "{")
_CLOSING = (")", "]", "}")
_BEFORE_STATEMENT = {";", "}", ")", "Else", "EndIf", "EndFor", "Return"}


class Token(NamedTuple):
    kind: str  # "word", "number", "string", "sign", or "ours" for text that is not checked again
    text: str
    line: int

    def replaced(self, text: str) -> "Token":
        return Token("ours", text, self.line)


class Script(list[Token]):
    """Tokens, without the comments."""

    @classmethod
    def read(cls, path: Path) -> "Script":
        text = read_text(path, MAX_SCRIPT_BYTES)
        tokens = cls()
        line = 1
        seen = 0
        for match in _TOKEN.finditer(text):
            line += text.count("\n", seen, match.start())
            seen = match.start()
            kind = str(match.lastgroup)
            if kind == "unclosed":
                raise InputError(f"{path}, line {line}: syntax error: {match[0]} is never closed")
            if kind == "string" and len(match[0].encode()) > _MAX_STRING:
                raise InputError(f"{path}, line {line}: a string is over {_MAX_STRING} bytes long")
            if kind != "comment":
                tokens.append(Token(kind, match[0], line))
        return tokens

    def text(self, k: int) -> str:
        """Of token k; empty beyond either end."""
        return self[k].text if 0 <= k < len(self) else ""

    def starts_statement(self, k: int) -> bool:
        """Whether a statement can start at token k, as far as what stands before it tells."""
        return k == 0 or self.text(k - 1) in _BEFORE_STATEMENT or self.text(k - 2) in MACRO

    def is_command(self, k: int) -> bool:
        """Whether word k has an argument, and so is not a variable or an option of that name."""
        return (
            self[k].kind == "word"
            and k + 1 < len(self)
            and self.text(k - 1) not in (".", *MACRO)
            and self[k + 1].kind != "sign"
            and self.text(self.end_of_expression(k + 1)) == ";"
        )

    def end_of_expression(self, start: int) -> int:
        """The next comma, semicolon or closing bracket that is not inside other brackets."""
        depth = 0
        for k in range(start, len(self)):
            text = self[k].text
            if text == ";" or (depth == 0 and text in (",", *_CLOSING)):
                return k
            if text in _OPENING:
                depth += 1
            elif text in _CLOSING:
                depth -= 1
        return len(self)

    def closing(self, opening: int) -> int:
        """The bracket that ends a list of expressions."""
        k = self.end_of_expression(opening + 1)
        while self.text(k) == ",":
            k = self.end_of_expression(k + 1)
        return k

    def lines(self) -> list[tuple[int, str]]:
        """The text, as lines that each know their number in the original.

        gmsh's loops and macros work by whole lines, so tokens stay on the lines they came from.
        """
        lines: list[tuple[int, list[str]]] = []
        length = 0
        for token in self:
            size = len(token.text.encode()) + 1
            if not lines or token.line != lines[-1][0] or length + size > _MAX_LINE:
                lines.append((token.line, []))
                length = 0
            lines[-1][1].append(token.text)
            length += size
        return [(number, part) for number, words in lines for part in " ".join(words).split("\n")]


def quoted(text: str, line: int) -> list[Token]:
    """A string expression for any text, since gmsh has no way to escape a quote."""
    pieces = re.findall(r'"|[^"]{1,200}', text) or [""]
    strings = [Token("string", "'\"'" if p == '"' else f'"{p}"', line) for p in pieces]
    return strings if len(strings) == 1 else call("StrCat", *([string] for string in strings))


def call(function: str, *arguments: list[Token]) -> list[Token]:
    """``function(a, b, ...)``."""
    tokens = [
        Token("word", function, arguments[0][0].line),
        Token("sign", "(", arguments[0][0].line),
    ]
    for argument in arguments:
        tokens += [*argument, Token("sign", ",", argument[-1].line)]
    tokens[-1] = tokens[-1]._replace(text=")")
    return tokens
