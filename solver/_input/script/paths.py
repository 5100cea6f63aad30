"""Make a script's paths mean in its copy what they mean beside the original."""

from pathlib import Path

from .tokens import Script, Token, call, quoted

_FUNCTIONS = ("FileExists", "FixRelativePath", "ListFromFile", "ShapeFromFile")
_COMMANDS = ("Include", "Merge", "MergeWithBoundingBox", "Save", "Print", "CreateDir")
_DEEPEST = 3  # of such functions inside each other; each level repeats its argument


def with_own_position(script: Script, path: Path, main: Path) -> Script:
    """Write in what the script asks about where it is. ``main`` is the file that the user gave."""
    folder = f"{path.parent.as_posix().rstrip('/')}/"
    known = {"CurrentDirectory": folder, "CurrentDir": folder, "CurrentFileName": path.name}
    result = Script()
    k = 0
    while k < len(script):
        token = script[k]
        ahead = [script.text(k + j) for j in range(4)]
        if token.kind == "word" and token.text in known:
            result += quoted(known[token.text], token.line)
        elif ahead[:3] == ["General", ".", "FileName"] and ahead[3] != "=":
            result += quoted(main.as_posix(), token.line)
            k += 2
        else:
            result.append(token)
        k += 1
    return result


def anchored(script: Script, folder: Path, depth: int = 0) -> Script:
    """Put ``folder`` before each relative path that the script reads or writes."""
    result = Script()
    k = 0
    while k < len(script):
        start = _path_argument(script, k) if depth < _DEEPEST else None
        end = k if start is None else script.end_of_expression(start)
        if start is None or end <= start:
            result.append(script[k])
            k += 1
        else:
            argument = anchored(Script(script[start:end]), folder, depth + 1)
            result += [*script[k:start], *_absolute(argument, folder)]
            k = end
    return result


def _path_argument(script: Script, k: int) -> int | None:
    """If token k takes a path, where that starts."""
    text = script.text(k)
    if text in _FUNCTIONS and script.text(k + 1) in ("(", "["):
        return k + 2
    if text in _COMMANDS and script.is_command(k):
        return script.closing(k + 2) + 1 if script.text(k + 1) == "View" else k + 1
    if text == "Printf" and script.text((end := script.closing(k + 1)) + 1) in (">", ">>"):
        return end + 2
    return None


def written_path(expression: list[Token]) -> str | None:
    """The path in ``"a.geo"`` or ``StrCat("sub/", "a.geo")``; None if it is computed."""
    joining = ("StrCat", "(", ")", "[", "]", ",")
    if len(expression) == 4 and expression[0].text == "Str":
        expression = expression[1:]
    if any(token.kind != "string" and token.text not in joining for token in expression):
        return None
    return "".join(t.text[1:-1] for t in expression if t.kind == "string").replace("\\", "/")


def _absolute(expression: list[Token], folder: Path) -> list[Token]:
    line = expression[0].line
    if (written := written_path(expression)) is not None:
        return quoted((folder / written).as_posix(), line)

    # Only gmsh can work the path out, so it is also left to test whether that is absolute.
    expression = [token._replace(line=line) for token in expression]
    marked = call("StrCat", quoted("|", line), expression)
    tests = [call("StrFind", marked, quoted(start, line)) for start in ("|/", "|\\", ":/", ":\\")]
    is_absolute = [t for test in tests for t in (Token("sign", "||", line), *test)][1:]
    relative = call("StrCat", quoted(f"{folder.as_posix()}/", line), expression)
    return call("StrChoice", is_absolute, expression, relative)
