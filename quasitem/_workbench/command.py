"""Start the workbench."""

import argparse
import asyncio
import os
import secrets
import socket
import threading
import webbrowser
from collections.abc import Sequence
from importlib.util import find_spec

from solver._cli import command
from solver._common.checks import positive
from solver._common.errors import InputError, SetupError

_HOST = "127.0.0.1"
_USUAL_PORT = 8750
_EXAMPLES = """\
  quasitem serve
  quasitem serve --port 0 --no-browser     take a free port, and only print the address"""


def _listening(port: int | None) -> socket.socket:
    """On the usual port if it is free, so that bookmarks last."""
    if port is not None and not 0 <= port < 2**16:
        raise InputError(f"--port must be from 0 to 65535, not {port}")
    try:
        return socket.create_server((_HOST, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((_HOST, 0))
        reason = os.strerror(error.errno or 0).lower()
        raise InputError(f"cannot listen on port {port}: {reason}. Try --port 0") from None


def _serve(arguments: argparse.Namespace) -> int:
    if missing := [name for name in ("starlette", "uvicorn", "plotly") if not find_spec(name)]:
        raise SetupError(
            f"the workbench needs {', '.join(missing)}, which the extra 'web' has. Run:\n"
            f"  pip install {' '.join(missing)}"
        )
    from .server.app import serve

    time_limit = positive("--time-limit", arguments.time_limit)
    token = secrets.token_urlsafe(24)
    with _listening(arguments.port) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or an answer waits 40 ms
        address = f"http://{_HOST}:{listener.getsockname()[1]}/?token={token}"
        print(f"The workbench is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if not arguments.no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        try:
            asyncio.run(serve(listener, token, time_limit))
        except KeyboardInterrupt:  # which is how it is meant to end
            return command.DONE
    return command.DONE


def main(argv: Sequence[str], program: str) -> int:
    parser = command.new_parser(
        "", "Open the workbench in a browser. It serves only this machine.", _EXAMPLES, program
    )
    add = parser.add_argument
    add(
        "--port", type=int, metavar="N", help=f"0 takes a free one (default {_USUAL_PORT}, if free)"
    )
    add("--no-browser", action="store_true", help="only print the address")
    add("--time-limit", type=float, default=300, metavar="SECONDS", help="of a job (default 300)")
    arguments = parser.parse_args(argv)
    return command.run(lambda: _serve(arguments))
