"""One worker process, and the queue for it. `jobs.worker` has the other side."""

import asyncio
import contextlib
import json
import os
import sys
import tempfile
from collections.abc import Awaitable, Callable

import psutil

from solver._common.files import import_path

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from quasitem._workbench.jobs.worker import serve; serve(sys.argv[1])"
)
_MOST_WAITING = 8
_LONGEST_ANSWER = 200_000_000  # bytes
_TO_STOP = 1.0  # seconds for a cancelled job to end, before its process is killed
_TO_START = 180.0  # the first start may compile the sweep kernel

Say = Callable[[bytes], Awaitable[None]]


def message(**content: object) -> bytes:
    return json.dumps(content).encode() + b"\n"


class Lane:
    """Jobs in one lane take turns. A job is cancelled by cancelling its `run`."""

    def __init__(self, name: str, time_limit: float) -> None:
        self._name = name
        self._time_limit = time_limit
        self._turn = asyncio.Lock()
        self._waiting = 0
        self._process: asyncio.subprocess.Process | None = None
        self._folder = tempfile.TemporaryDirectory(prefix="quasitem-", ignore_cleanup_errors=True)
        self._is_idle = False  # it has started, and owes no answer
        self._recovery: asyncio.Task[None] | None = None

    @property
    def is_full(self) -> bool:
        return self._waiting >= _MOST_WAITING

    def prepare(self) -> asyncio.Task[None]:
        """Get the process ready in the background. Whoever is next waits for that."""
        if self._recovery is None or self._recovery.done():
            self._recovery = asyncio.create_task(self._recover())
        return self._recovery

    async def run(self, job: str, name: str, body: bytes, say: Say) -> None:
        """``say`` is given each line of progress, and last the result or the error."""
        self._waiting += 1
        try:
            if self._turn.locked():
                await say(message(progress="waiting for an earlier job"))
            async with self._turn:
                try:
                    await self._run(job, name, body, say)
                finally:
                    self.prepare()
        finally:
            self._waiting -= 1

    async def _run(self, job: str, name: str, body: bytes, say: Say) -> None:
        ready = self.prepare()
        if not (await asyncio.wait([ready], timeout=_TO_STOP))[0]:
            await say(message(progress="starting the solver; the very first start takes longer"))
        await asyncio.shield(ready)
        if not self._is_idle:
            await say(message(error="the solver could not start; its terminal says why"))
            return
        self._is_idle = False
        try:
            async with asyncio.timeout(self._time_limit):
                self._tell(message(job=job, name=name, size=len(body)) + body)
                while (line := await self._listen()).startswith(b'{"progress"'):
                    await say(line)
            self._is_idle = True
        except TimeoutError:
            line = message(
                error=f"stopped at the time limit of {self._time_limit:g} s. Make the problem "
                "smaller, or start the workbench with a greater --time-limit"
            )
        except EOFError:
            line = message(error="the solver's process ended, perhaps for want of memory")
        await say(line)

    def _tell(self, data: bytes) -> None:
        assert self._process and self._process.stdin
        self._process.stdin.write(data)

    async def _listen(self) -> bytes:
        assert self._process and self._process.stdout
        with contextlib.suppress(ValueError):  # it is too long
            if (line := await self._process.stdout.readline()).endswith(b"\n"):
                return line
        raise EOFError

    async def _until_an_answer(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError, EOFError):
            async with asyncio.timeout(seconds):
                while (await self._listen()).startswith(b'{"progress"'):
                    pass
            self._is_idle = True

    async def _recover(self) -> None:
        is_alive = self._process is not None and self._process.returncode is None
        if is_alive and not self._is_idle:
            self._tell(message(job="cancel", size=0))
            await self._until_an_answer(_TO_STOP)
        if not (is_alive and self._is_idle):
            await self._kill()
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-c", _START, self._name, *import_path()),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=os.environ | dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder.name),
                limit=_LONGEST_ANSWER,
                start_new_session=True,  # Ctrl-C is for the server
            )
            await self._until_an_answer(_TO_START)

    async def _kill(self) -> None:
        process = self._process
        self._process = None
        self._is_idle = False
        if process is None or process.returncode is not None:
            return
        with contextlib.suppress(psutil.Error):
            worker = psutil.Process(process.pid)
            for one in [*worker.children(recursive=True), worker]:
                with contextlib.suppress(psutil.Error):
                    one.kill()
        await process.communicate()

    async def close(self) -> None:
        if self._recovery:
            self._recovery.cancel()
            await asyncio.wait([self._recovery])
        await self._kill()
        self._folder.cleanup()
