"""Whether other users could have written a file. A cached kernel is machine code, so it matters."""

import os
import stat
import sys
from pathlib import Path


def make_private(folder: Path) -> None:
    """Create a folder and those above it, for others to read at most, whatever the umask."""
    for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
        missing.mkdir(0o755, exist_ok=True)


def is_private(path: Path, source: Path) -> bool:
    """Whether only this user, root, or the owner of our ``source`` can change what a path holds."""
    if sys.platform == "win32":  # a profile's access list is private; beside the source is as safe
        return any(path.resolve().is_relative_to(top.resolve()) for top in (Path.home(), source))
    owners = {0, os.geteuid(), source.stat().st_uid}
    real = path.resolve()
    if path.is_symlink() and not is_private(path.parent, source):
        return False
    for position in (real, *real.parents):
        status = position.stat()
        is_shared = status.st_mode & stat.S_IWOTH or (
            status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid)
        )
        # In a sticky folder such as /tmp, others cannot replace what is ours further down.
        is_sticky = status.st_mode & stat.S_ISVTX and position != real
        if status.st_uid not in owners or (is_shared and not is_sticky):
            return False
    return True


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of their own, and let that group write."""
    if sys.platform == "win32":
        return False
    import grp
    import pwd

    try:
        group = grp.getgrgid(number)
        user = pwd.getpwuid(os.geteuid())
    except KeyError:
        return False
    return group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}
