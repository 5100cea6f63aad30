"""The guard: a script that is not trusted cannot name any command that runs or writes.

gmsh's commands are not keywords. ``SystemCall "..."`` is an ordinary name followed by a string,
and a script can compute names. It can also make gmsh resume reading in the middle of a statement,
so no check on where a word stands would hold. Instead `disarmed` puts a prefix on every name,
written or computed, that is not in the `vocabulary`. Variables work as before, and a command
becomes one that gmsh does not know.

`refuse_effects` only gives the usual cases a clear message. Safety does not rest on it.
"""

import re
from collections import defaultdict
from pathlib import Path

from solver._common.errors import InputError, advice

from .tokens import ASSIGNMENTS, MACRO, Script
from .vocabulary import CONTEXTUAL, FLOW, KEPT_OPTIONS, KEYWORDS, OTHER_OPTIONS

PREFIX = "qt0_"
_RUNS = ("SystemCall", "System", "NonBlockingSystemCall")
_RUNS_WITH_BRACKETS = ("OnelabRun", "Plugin")
_WRITES = ("Save", "Print", "CreateDir")
LOADS = ("Include", "Merge", "MergeWithBoundingBox")
_READS = re.compile("FileExists|FromFile|GetEnv|^Structured$|^AutomaticMeshSizeField$")
_WRITING_OPTIONS = ("LogFileName", "ErrorFileName")
_FLOW_IN_TEXT = re.compile("|".join(sorted(FLOW)))
_COMMAND_IN_TEXT = re.compile(rf"(EndIf|Else|EndFor|Return)\W.*\b({'|'.join(_RUNS)})\s*['\"]")
# When gmsh skips a branch, it drops a few characters after such a word. They must not be a quote.
_PADDING = " " * 6


def refusal(path: Path, line: int, word: str, effect: str) -> InputError:
    remedy = advice(". If you trust this file, pass --trust (trust=True in Python)")
    return InputError(f"{path}, line {line}: {word} would {effect}{remedy}")


def refuse_effects(script: Script, path: Path) -> None:
    for k, (kind, text, line) in enumerate(script):
        before, after = script.text(k - 1), script.text(k + 1)
        if kind == "string":
            if hidden := _COMMAND_IN_TEXT.search(text):
                raise refusal(path, line, hidden[2], "run from inside a string")
        elif (
            (text in _RUNS and script.is_command(k))
            or (text in _RUNS_WITH_BRACKETS and after in ("(", "["))
            or (text == "ExternalProcess" and (script.text(k - 2), before) == ("]", "="))
        ):
            raise refusal(path, line, text, "run a command")
        elif (
            (text in _WRITES and script.is_command(k))
            or (text in _WRITING_OPTIONS and (before, after) == (".", "=") and _is_set(script, k))
            or (text == "Printf" and script.text(script.closing(k + 1) + 1) in (">", ">>"))
        ):
            raise refusal(path, line, text, "write a file")


def refuse_reading(script: Script, path: Path) -> None:
    """For a script that must stand alone. The functions are keywords, which no script can compute,
    and any load that is not found here is renamed by `disarmed`."""
    for k, (kind, text, line) in enumerate(script):
        is_a_load = text in LOADS and script.is_command(k)
        if kind == "word" and (is_a_load or _READS.search(text)):
            raise InputError(
                f"{path}, line {line}: {text} would read from outside this script, which must "
                "stand alone here"
            )


def _is_set(script: Script, option: int) -> bool:
    """Files of saved options list these too, with the values that they have anyway."""
    return script.text(option + 2) not in ('""', '".gmsh-errors"')


def variable(name: str) -> str:
    """What a script's variable is called in its disarmed copy."""
    return name if name in KEYWORDS or name in CONTEXTUAL else PREFIX + name


def disarmed(script: Script, stand_ins: set[str]) -> Script:
    """The same script with its names prefixed. Variables for options are added to ``stand_ins``."""
    result = Script()
    closers: dict[int, str] = defaultdict(str)  # text that goes just before a later token
    fields: set[int] = set()  # the closing bracket of each Field[...]
    k = 0
    while k < len(script):
        token = script[k]
        taken = 1
        text = token.text
        bracketed = script.text(k + 1) in ("(", "[")
        if token.kind == "string":
            text = _inert_string(text)
        elif text == "]" and k in fields and _is_member(script, k + 1):
            text = f"].{script.text(k + 2)}"
            taken = 3
        elif token.kind != "word":
            pass
        elif option := _option(script, k, stand_ins):
            text, taken = option
        elif text in ("StringToName", "S2N") and bracketed:
            text = f'StringToName[ StrCat("{PREFIX}",'
            taken = 2
            closers[script.closing(k + 1)] += " )"
        elif text in ("NameToString", "N2S", "NameStruct") and bracketed:
            text = f"StrReplace( {text}"
            end = script.closing(k + 1) + 1  # an outer closer may be here already
            closers[end] = f', "{PREFIX}", ""){closers[end]}'
        elif text in (*MACRO, "Call") and _is_name(script, k + 1):
            # Macros keep their names, as strings, for a call may give one as a string.
            text += f"{_PADDING} StrReplace( NameToString["
            closers[_end_of_name(script, k + 1)] += f'], "{PREFIX}", "")'
        elif _is_fixed_phrase(script, k):
            text = f"{text} {script.text(k + 1)} {script.text(k + 2)}"
            taken = 3
        elif text == "Printf":
            text = "Warning"  # which prints the same, and has no form that writes to a file
        elif text in FLOW:
            text += _PADDING
        elif text == "Field" and bracketed:
            fields.add(script.closing(k + 1))
        elif script.text(k + 1) == "~":
            text = PREFIX + text
        else:
            text = variable(text)
        k += taken
        result.append(token.replaced(text + closers.pop(k, "")))
    return result


def _is_name(script: Script, k: int) -> bool:
    return k < len(script) and script[k].kind == "word" and script[k].text not in KEYWORDS


def _is_member(script: Script, dot: int) -> bool:
    return script.text(dot) == "." and dot + 1 < len(script) and script[dot + 1].kind == "word"


def _is_fixed_phrase(script: Script, k: int) -> bool:
    """``Color Red {`` or ``Coherence Mesh;``. A name before either sign is never a command."""
    first, second, third = (script.text(k + j) for j in range(3))
    is_colour = first == "Color" and _is_name(script, k + 1) and third == "{"
    return is_colour or (first, second, third) == ("Coherence", "Mesh", ";")


def _end_of_name(script: Script, k: int) -> int:
    """Past ``name~{i}~{j}``."""
    k += 1
    while (script.text(k), script.text(k + 1)) == ("~", "{"):
        k = script.closing(k + 1) + 1
    return k


def _option(script: Script, k: int, stand_ins: set[str]) -> tuple[str, int] | None:
    """If an option starts at token k: what stands for it, and how many tokens it takes.

    An option that is kept becomes one token, so that no part of it can begin a statement.
    """
    kind = script.text(k)
    dot = k + 1
    if kind == "View" and script.text(dot) == "[":
        dot = script.closing(dot) + 1
    if kind not in (*KEPT_OPTIONS, *OTHER_OPTIONS) or not _is_member(script, dot):
        return None
    name = script.text(dot + 1)
    end = dot + 2
    if name in ("Color", "ColorTable"):  # only for display, and its value may be any colour's name
        while script.text(end) not in (";", "") and script[end].line == script[k].line:
            end += 1
        if script.text(end) == ";" and script.starts_statement(k):
            return "", end + 1 - k
        end = dot + 4 if _is_member(script, dot + 2) else dot + 2
    elif kind in KEPT_OPTIONS or (kind, name) == ("General", "Version"):
        return f"{kind}.{name}", end - k
    stand_in = f"{PREFIX}{kind}_{name}"
    if kind == "View" or stand_in in stand_ins or script.text(end) in ASSIGNMENTS:
        stand_ins.add(stand_in)
        return stand_in, end - k
    return f"({kind}.{name})", end - k  # in brackets it can only be read


def _inert_string(text: str) -> str:
    """An expression of the same value, in which gmsh cannot resume reading.

    A loop resumes at the start of a line, and an old gmsh finds the end of a branch in a string.
    """
    quote = text[0]
    lines = []
    for line in text[1:-1].split("\n"):
        cuts = [match.end() - 1 for match in _FLOW_IN_TEXT.finditer(line)]
        pieces = [quote + line[a:b] + quote for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
        lines.append(f"StrCat({', '.join(pieces)})" if cuts else pieces[0])
    return lines[0] if len(lines) == 1 else f"Str({', '.join(lines)})"
