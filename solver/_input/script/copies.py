"""The working copies of a script and of all that it loads, which are what gmsh is given.

They are UTF-8, and lie in a folder of their own. So gmsh never meets the side files, such as
``x.brep.opt``, that it would run unasked.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from solver._common.errors import InputError
from solver._common.files import read_bytes

from . import guard
from .meshing import assignment, without_meshing
from .paths import anchored, with_own_position, written_path
from .tokens import Script, Token, call, quoted

_MAX_FILES = 200
_MAX_REENTRIES = 50  # of files that include each other, which is fine if an If ends it
SCRIPTS = (".geo", ".geo_unrolled")
CAD = (".step", ".stp", ".brep", ".iges", ".igs", ".xao")
_VIEWS = (".pos", ".png", ".jpg", ".jpeg", ".ppm")  # size fields and backdrops, but no geometry


@dataclass
class Copy:
    original: Path
    lines: list[int] = field(default_factory=list)  # each line's number in the original
    line_ends: dict[int, str] = field(default_factory=dict)  # the original's, by their numbers


@dataclass
class Copies:
    """``values`` are for the script's parameters. The other fields hold what was seen."""

    folder: Path
    trust: bool
    values: Mapping[str, float]
    files: dict[Path, Copy] = field(default_factory=dict)  # by the path of the copy
    parameters: list[str] = field(default_factory=list)
    words: set[str] = field(default_factory=set)
    stand_ins: set[str] = field(default_factory=set)  # variables that must start at 0
    _made: dict[Path, Path] = field(default_factory=dict)

    def variable(self, name: str) -> str:
        """What one of the script's variables is called in the copies."""
        return name if self.trust else guard.variable(name)

    def make(self, path: Path) -> Path:
        """Check and copy a script, once however often it is included."""
        position = path.parent.resolve() / path.name
        if position in self._made:
            return self._made[position]
        copy = self._made[position] = self._new_name(path, ".geo")
        script = Script.read(path)
        record = self.files[copy] = Copy(path, line_ends={t.line: t.text for t in script})
        self.words |= {token.text for token in script if token.kind == "word"}

        script = with_own_position(
            without_meshing(script, self.trust), position, main=next(iter(self._made))
        )
        if not self.trust:
            guard.refuse_effects(script, path)
        script = self._with_parameters(self._with_loads(script, path))
        script = anchored(script, position.parent)
        if not self.trust:
            script = guard.disarmed(script, self.stand_ins)
        lines = script.lines()
        record.lines = [number for number, _ in lines]
        self.write(copy, ("\n".join(text for _, text in lines) + "\n").encode())
        return copy

    def write(self, copy: Path, content: bytes) -> None:
        try:
            copy.write_bytes(content)
        except OSError as error:
            raise InputError(f"cannot write a working copy, {copy}: {error.strerror}") from None

    def _new_name(self, path: Path, suffix: str) -> Path:
        if len(self._made) >= _MAX_FILES:
            raise InputError(f"{path}: a script may load at most {_MAX_FILES} files")
        return self.folder / f"{len(self._made)}{suffix}"

    def _with_loads(self, script: Script, path: Path) -> Script:
        """Point each Include and Merge at a copy."""
        result = Script()
        k = 0
        while k < len(script):
            token = script[k]
            if token.text not in guard.LOADS or not script.is_command(k):
                result.append(token)
                k += 1
                continue
            end = script.end_of_expression(k + 1)
            name = written_path(script[k + 1 : end])
            if name is None and not self.trust:
                name = _from_constants(script, k + 1, end)
                if name and (path.parent / name).is_file():
                    result += _check_that(script[k + 1 : end], name)
                else:
                    name = None
            load = self._load(token, path, path.parent / name) if name else None
            if load is None and not self.trust:
                effect = "load a file that cannot be checked first"
                raise guard.refusal(path, token.line, token.text, effect)
            result += script[k:end] if load is None else load
            k = end
        return result

    def _load(self, command: Token, path: Path, target: Path) -> list[Token] | None:
        """What replaces a command up to its semicolon; None if it cannot be made safe."""
        suffix = target.suffix.lower()
        line = command.line
        is_script = command.text == "Include" or suffix in SCRIPTS
        if not is_script and suffix not in CAD:
            if suffix in _VIEWS and not self.trust:
                return [*assignment(command), Token("number", "0", line)]
            return None
        if not target.is_file():
            if self.trust:  # an earlier command may make it
                return None
            return _error(f"cannot read {target}, which is included here", line)
        try:
            return self._include(command, target) if is_script else self._merge(command, target)
        except InputError as error:
            raise InputError(f"{error} (included by {path}, line {line})") from None

    def _include(self, command: Token, target: Path) -> list[Token]:
        copy = self.make(target)
        if copy.exists():
            return self._command(command, "Include", copy)
        # It is still being copied, so this is a circle.
        self.stand_ins.add(count := "quasitem_reentries")
        limit = command.replaced(f"{count} += 1; If ({count} > {_MAX_REENTRIES})")
        stop = _error(f"{target} includes itself without end", command.line)
        return [
            limit,
            *stop,
            command.replaced("; Else "),
            *self._command(command, "Include", copy, "EndIf"),
        ]

    def _merge(self, command: Token, target: Path) -> list[Token]:
        """gmsh would also run the options beside a CAD file, so those are checked as a script."""
        position = target.resolve()
        if position not in self._made:
            self._made[position] = self._new_name(target, target.suffix.lower())
            self.write(self._made[position], read_bytes(target))
            if (options := target.with_name(f"{target.name}.opt")).is_file():
                self.write(Path(f"{self._made[position]}.opt"), self.make(options).read_bytes())
        return self._command(command, command.text, self._made[position])

    def _command(self, token: Token, name: str, copy: Path, then: str = "") -> list[Token]:
        """As one piece with its semicolon, so that it can take no other argument."""
        return [
            token.replaced(f'{name} "{copy.name}"; {then}'),
            *assignment(token),
            token.replaced("0"),
        ]

    def _with_parameters(self, script: Script) -> Script:
        """Note the parameters. One made by ``DefineNumber`` takes its new value here."""
        result = Script(script)
        for k, token in enumerate(script):
            if token.text == "DefineConstant":
                at = k + 1  # the bracket or the comma before each name
                while script.text(at) in ("[", ",") and at + 1 < len(script):
                    if script[at + 1].kind == "word" and script.text(at + 2) != "~":
                        self.parameters.append(script.text(at + 1))
                    at = script.end_of_expression(at + 1)
            elif (script.text(k + 1), script.text(k + 2)) == ("=", "DefineNumber"):
                if token.kind == "word" and script.text(k - 1) != ".":
                    self.parameters.append(token.text)
                if token.text in self.values:
                    result[k + 1] = token.replaced(f"= {self.values[token.text]!r} + 0 *")
        return result


def _error(message: str, line: int) -> list[Token]:
    """A statement that fails only if gmsh reaches it."""
    return call("Error", quoted(f"line {line}: {message}".replace("%", "%%"), line))


def _from_constants(script: Script, start: int, end: int) -> str | None:
    """A path that is joined from variables, by the last plain text that each was given."""
    texts = {
        script.text(k): script[k + 2]
        for k in range(start - 3)
        if (script.text(k + 1), script[k + 2].kind, script.text(k + 3)) == ("=", "string", ";")
    }
    return written_path([texts.get(token.text, token) for token in script[start:end]])


def _check_that(expression: list[Token], name: str) -> list[Token]:
    """A statement that fails if the script, as it runs, works out another name."""
    line = expression[0].line
    slashed = call("StrReplace", expression, quoted("\\", line), quoted("/", line))
    problem = "the name of this file changes as the script runs, which needs --trust"
    return [
        *call("If", call("StrCmp", slashed, quoted(name, line))),
        *_error(problem, line),
        Token("sign", ";", line),
        Token("word", "EndIf", line),
    ]
