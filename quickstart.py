"""Set quasitem up in .venv, then run the solver, the workbench or the tests.

python3 quickstart.py [the solver's arguments]
python3 quickstart.py serve [--port N] [--no-browser]
python3 quickstart.py test [pytest's arguments]
"""

import os
import runpy
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PROBE = """
import sys
from solver._gmsh import worker
try:
    worker.load()
except Exception as error:
    sys.exit(3 if isinstance(error, ModuleNotFoundError) else 4)
"""


def say(message: str) -> None:
    print("quickstart:", message, file=sys.stderr)


def install(extra: str) -> None:
    """Make the environment and install into it, unless that is already done."""
    stamp, project = HOME / f"installed{extra}", (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == project:
        return
    say(f"installing into {HOME}")
    if subprocess.call([sys.executable, "-c", "import ensurepip"], stderr=subprocess.DEVNULL):
        mend("Python's venv module", system("remedy_for_venv"))
    venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", f"{ROOT}{extra}"]
    if subprocess.call(pip, stdout=sys.stderr):
        sys.exit("quickstart: pip could not install the package; its message is above")
    stamp.write_bytes(project)


def system(function: str, *arguments: bool) -> str:
    return runpy.run_path(str(ROOT / "solver/_gmsh/install.py"))[function](*arguments)


def mend(what: str, command: str) -> None:
    """Run a package manager as root, or after asking; otherwise leave the command to the user."""
    if not command:
        sys.exit(f"quickstart: this Python lacks {what}; install a complete one")
    say(f"this machine lacks {what}, which this installs:\n  {command}")
    allowed = not command.startswith(("sudo", "winget")) or (
        sys.stdin.isatty() and input("Run it now? [y/N] ").lower().startswith("y")
    )
    if not allowed or subprocess.call(command, shell=True, stdout=sys.stderr):
        sys.exit("quickstart: run that command, and then this one again")


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("quickstart: quasitem needs Python 3.11 or later")
    testing, serving = arguments[:1] == ["test"], arguments[:1] == ["serve"]
    install("[test]" if testing else "[web]" if serving else "")
    status = subprocess.call([PYTHON, "-c", PROBE])
    if status in (3, 4):
        command = system("remedy", status == 3).replace(sys.executable, str(PYTHON))
        mend("gmsh" if status == 3 else "libraries that gmsh needs", command)
    if testing:
        usual = ["-n", "auto", "--dist", "worksteal", "-m", "not slow"]
        return subprocess.call([PYTHON, "-m", "pytest", *usual, *arguments[1:]], cwd=ROOT)
    if serving and os.name == "posix":  # so that signals reach the server
        os.execv(PYTHON, [str(PYTHON), "-m", "quasitem", *arguments])
    return subprocess.call([PYTHON, "-m", "quasitem" if serving else "solver", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
