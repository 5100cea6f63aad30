"""The routes: the page's files, and one for each job."""

import asyncio
import contextlib
import signal
import socket
from collections.abc import AsyncIterator
from importlib.util import find_spec
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

from quasitem._workbench.jobs import JOBS

from .guard import Guard
from .lane import Lane

_PAGE = Path(__file__).parents[1] / "page"
# Windows takes these from its registry, where they are often wrong.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_MOST_CONNECTIONS = 64


def _files() -> dict[str, Path]:
    plotly = find_spec("plotly")
    assert plotly and plotly.origin
    library = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    files = {f"/{path.name}": path for path in [*_PAGE.iterdir(), library] if path.suffix in _TYPES}
    return files | {"/": files["/index.html"]}


class _Answer(Response):
    """A job's progress and result, as lines of JSON. If the page hangs up, the job is cancelled."""

    def __init__(self, lane: Lane, job: str, name: str, body: bytes) -> None:
        super().__init__()
        self._lane = lane
        self._request = (job, name, body)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def say(line: bytes) -> None:
            await send({"type": "http.response.body", "body": line, "more_body": True})

        async def hang_up() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        headers = [(b"content-type", b"application/x-ndjson")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        tasks = [
            asyncio.create_task(job) for job in (self._lane.run(*self._request, say), hang_up())
        ]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
        await send({"type": "http.response.body", "body": b""})


async def _body(request: Request, limit: int) -> bytes | None:
    """None if it is too long."""
    if int(request.headers.get("content-length", 0)) > limit:
        return None
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            return None
    return bytes(body)


def _application(lanes: dict[str, Lane]) -> Starlette:
    files = _files()

    async def file(request: Request) -> Response:
        path = files[request.url.path]
        return FileResponse(path, media_type=_TYPES[path.suffix])

    async def job(request: Request) -> Response:
        name = request.url.path.rpartition("/")[2]
        lane = lanes[JOBS[name].lane]
        limit = JOBS[name].most_bytes
        try:
            body = await _body(request, limit)
        except ClientDisconnect:
            return Response(status_code=400)
        if body is None:
            return JSONResponse({"error": f"the limit here is {limit / 1e6:g} MB"}, 413)
        if lane.is_full:
            return JSONResponse({"error": "too much work is waiting; try again soon"}, 429)
        return _Answer(lane, name, request.query_params.get("name", ""), body)

    async def prepare() -> None:
        for lane in lanes.values():  # one at a time, so that the first result comes soon
            await lane.prepare()

    @contextlib.asynccontextmanager
    async def lifespan(_: object) -> AsyncIterator[None]:
        preparing = asyncio.create_task(prepare())
        yield
        preparing.cancel()
        for lane in lanes.values():
            await lane.close()

    routes = [Route(path, file) for path in files]
    routes += [Route(f"/api/{name}", job, methods=["POST"]) for name in JOBS]
    return Starlette(routes=routes, lifespan=lifespan)


async def serve(listener: socket.socket, token: str, time_limit: float) -> None:
    lanes = {name: Lane(name, time_limit) for name in dict.fromkeys(j.lane for j in JOBS.values())}
    settings = uvicorn.Config(
        Guard(_application(lanes), listener.getsockname()[1], token),
        log_level="warning",
        ws="none",
        proxy_headers=False,
        server_header=False,
        limit_concurrency=_MOST_CONNECTIONS,
    )
    server = _Server(settings)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        # Its terminal has closed. Under nohup the signal is ignored, and stays so.
        signal.signal(signal.SIGHUP, lambda *_: setattr(server, "should_exit", True))
    await server.serve([listener])


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Hang up first, or it would wait for the jobs."""
        for connection in list(self.server_state.connections):
            connection.transport.close()
        await super().shutdown(sockets)
