"""Reading text however it was saved, and writing files whole or not at all."""

import os
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TypeAlias

from .encodings import decode
from .errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_ROOT = Path(__file__).resolve().parents[2]
MAX_BYTES = 500_000_000


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    """The content of a regular file of at most ``limit`` bytes."""
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise InputError(f"{path} is not a regular file")
        if size > limit:
            raise InputError(f"{path} has {size / 1e6:.0f} MB; the limit is {limit / 1e6:.0f} MB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text, in whatever encoding it was saved, with every line ending in LF."""
    text = decode(read_bytes(path, limit))
    if "\0" in text:
        raise InputError(f"{path} is not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "<<<<<<< " in text and (conflict := re.search(r"(?m)^<{7} ", text)):
        line = text.count("\n", 0, conflict.start()) + 1
        if "\n>>>>>>> " in text:
            raise InputError(f"{path}, line {line}: a merge conflict is not resolved")
    return text


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put a file's name before any error in its content."""
    try:
        yield
    except InputError as error:
        separator = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{path}{separator}{error}") from None


def check_output(path: PathLike, suffixes: Collection[str] = ()) -> Path:
    """Refuse a path that could not be written, before any work is spent on it."""
    path = Path(path)
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")
    try:  # only trying tells, for os.access ignores the access lists of Windows
        trial = path.resolve().with_name(f".{uuid.uuid4().hex}")
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {str(error.strerror).lower()}") from None
    return path


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes ``path`` if the block succeeds."""
    target = check_output(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{Path(path).suffix}")
    batch = _batch.get()
    is_held = False
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        is_held = batch is not None and batch.hold(scratch, target)
        if not is_held:
            scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not is_held:
            scratch.unlink(missing_ok=True)


class _Batch:
    """Finished files that wait under scratch names, to take their places together."""

    def __init__(self) -> None:
        self.targets: set[Path] = set()
        self.waiting: dict[Path, Path] = {}

    def hold(self, scratch: Path, target: Path) -> bool:
        if target not in self.targets:
            return False
        if earlier := self.waiting.get(target):
            earlier.unlink()
        self.waiting[target] = scratch
        return True

    def commit(self) -> None:
        """On Windows a file that is open in a spreadsheet cannot be replaced, so each step can be
        taken back."""
        with ExitStack() as cleanup, ExitStack() as undo:
            for target, scratch in self.waiting.items():
                try:
                    if target.exists():
                        copy = scratch.with_name(f"{scratch.name}.old")
                        cleanup.callback(copy.unlink, missing_ok=True)
                        shutil.copy2(target, copy)
                        scratch.replace(target)
                        undo.callback(copy.replace, target)
                    else:
                        scratch.replace(target)
                        undo.callback(target.unlink)
                except OSError as error:
                    raise InputError(f"cannot write {target}: {error.strerror}") from None
            undo.pop_all()

    def discard(self) -> None:
        for scratch in self.waiting.values():
            scratch.unlink(missing_ok=True)


_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


@contextmanager
def all_or_none() -> Iterator[None]:
    """The files that `join_batch` names in this block appear at its end, if it succeeds."""
    batch = _Batch()
    token = _batch.set(batch)
    try:
        yield
        batch.commit()
    finally:
        _batch.reset(token)
        batch.discard()


def join_batch(path: Path) -> None:
    if (batch := _batch.get()) is not None:
        batch.targets.add(path.resolve())


def as_written(path: PathLike) -> Path:
    """Where to read back a file that may still be waiting for its batch."""
    batch = _batch.get()
    return Path(path) if batch is None else batch.waiting.get(Path(path).resolve(), Path(path))


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A private folder. On Windows a virus scanner may hold a file in it, which is no error."""
    with tempfile.TemporaryDirectory(prefix="quasitem-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def import_path() -> list[str]:
    """`sys.path` for a process of ours. The working folder is left out: a gmsh.py among the user's
    files is not the library."""
    try:
        here = os.getcwd()
    except OSError:  # it has been deleted
        here = ""
    return [*(path for path in sys.path if path not in ("", here)), str(_ROOT)]


def is_touchstone(path: PathLike) -> bool:
    return bool(re.fullmatch(r"\.([syzgh]\d+p|ts)", Path(path).suffix.lower()))
