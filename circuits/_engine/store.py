"""Where the compiled kernel is kept between processes.

numba's own cache would need all of numba imported, which takes four times as long as everything
else before a first result. An object file needs only LLVM's loader.
"""

import contextlib
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path

from solver._common.errors import InputError
from solver._common.files import check_output, replacing

from .privacy import is_private, make_private
from .target import host

_HERE = Path(__file__).resolve().parent
_SEAL = hashlib.sha256().digest_size


def look_up() -> tuple[bytes | None, Path | None]:
    """The machine code, if it is kept; or else the file to keep it in, if there can be one."""
    for file in _cache_files():
        with contextlib.suppress(OSError):
            if is_private(file, _HERE) and (code := unsealed(file.read_bytes())):
                return code, None
        with contextlib.suppress(OSError, InputError):
            make_private(file.parent)
            if is_private(file.parent, _HERE):
                return None, check_output(file)
    return None, None


def keep(code: bytes, file: Path | None) -> None:
    """If that fails, each process compiles for itself."""
    if file is not None:
        with contextlib.suppress(OSError, InputError):
            file.unlink(missing_ok=True)  # so that neither its mode nor a link is kept
            with replacing(file) as scratch:
                scratch.touch(0o644)
                scratch.write_bytes(sealed(code))


def _cache_files() -> Iterator[Path]:
    """In order of preference. Installs and processors that share a folder each get a file."""
    name = hashlib.sha256(repr((_HERE, host())).encode()).hexdigest()[:16] + ".kernel"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "quasitem", name)
    yield _HERE / "__pycache__" / name
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    user = user or os.path.expanduser("~/.cache")
    if os.path.isabs(user):
        yield Path(user, "quasitem", name)


def sealed(code: bytes) -> bytes:
    """With a digest in front that fails if it is damaged, or made from or for something else."""
    sources = b"".join(file.read_bytes() for file in sorted(_HERE.glob("*.py")))
    return hashlib.sha256(sources + repr(host()).encode() + code).digest() + code


def unsealed(data: bytes) -> bytes | None:
    return data[_SEAL:] if sealed(data[_SEAL:]) == data else None
