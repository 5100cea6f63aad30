"""Skip what a script does once its geometry is built: meshing, saving the mesh, and leaving."""

from .tokens import ASSIGNMENTS, Script, Token

UNUSED = "quasitem_unused"  # a skipped command's argument goes here, so its syntax is still checked
_WITH_ARGUMENT = ("Mesh", "OptimizeMesh", "SetOrder", "PartitionMesh", "Sleep")
_WITHOUT_ARGUMENT: tuple[str, ...] = (
    "RefineMesh",
    "RecombineMesh",
    "CreateMeshEdges",
    "CreateMeshFaces",
)
_WITHOUT_ARGUMENT += ("CreateTopology", "CreateGeometry")
_AFTER_A_VARIABLE = (*ASSIGNMENTS, ".", "[", "~", "{", ";", "")
_DRAWING: tuple[str, ...] = (
    "Point",
    "Line",
    "Curve",
    "Surface",
    "Physical",
    "Rectangle",
    "Disk",
    "Circle",
)
_DRAWING += ("Volume", "ShapeFromFile", "Include", "Merge", "Call")


def without_meshing(script: Script, trust: bool) -> Script:
    """A Save after meshing, or at the end, is always skipped. One of the geometry so far is skipped
    without ``trust``. One before anything is drawn could only clobber a file, so it stays, for the
    guard to refuse."""
    drawing = [k for k, token in enumerate(script) if token.text in _DRAWING] or [-1]
    first_drawn = drawing[0]
    last_drawn = drawing[-1]
    writers = ("Save", "Print") if trust else ("Save", "Print", "CreateDir")
    result = Script()
    meshed = False
    k = 0
    while k < len(script):
        token = script[k]
        following = script.text(k + 1)
        replacement = [token]
        taken = 1
        if token.kind != "word" or not script.starts_statement(k):
            pass
        elif token.text in _WITH_ARGUMENT and _has_argument(script, k):
            replacement = assignment(token)
            meshed = True
        elif token.text in _WITHOUT_ARGUMENT and following == ";":
            replacement = []
            taken = 2
        elif token.text in writers and script.is_command(k):
            if meshed or k > (last_drawn if trust else first_drawn):
                replacement = assignment(token)
        elif token.text == "Printf" and not trust and k > first_drawn:
            end = script.closing(k + 1) + 1
            if script.text(end) in (">", ">>"):
                replacement = [*script[k:end], Token("sign", ";", token.line), *assignment(token)]
                taken = end + 1 - k
        elif (token.text, following, script.text(k + 2)) == ("Background", "Mesh", "View") or (
            (token.text, following) == ("Plugin", "(") and meshed and k > last_drawn and not trust
        ):
            replacement = []
            taken = script.end_of_expression(k) + 1 - k
        elif token.text == "Exit":
            replacement = [_exit(token, closing=k > last_drawn)]
            taken = script.end_of_expression(k) - k
        result += replacement
        k += taken
    return result


def assignment(command: Token) -> list[Token]:
    """What takes the place of a command's name, to skip it."""
    return [Token("word", UNUSED, command.line), Token("sign", "=", command.line)]


def _has_argument(script: Script, k: int) -> bool:
    """As ``Mesh 2;`` and ``Mesh (2);`` have, and ``Mesh(2) = 1;`` has not."""
    end = script.end_of_expression(k + 1)
    assigns = any(token.text == "=" for token in script[k:end])
    return script.text(k + 1) not in _AFTER_A_VARIABLE and script.text(end) == ";" and not assigns


def _exit(command: Token, closing: bool) -> Token:
    """gmsh would end its process, and with it the geometry and any message before it."""
    stop = f"{UNUSED} = 0" if closing else 'Error("it has an Exit before its end")'
    return command.replaced(stop)
