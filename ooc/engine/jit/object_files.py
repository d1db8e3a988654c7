"""Object files as the kernel cache keeps them. They are code, so only whole and trusted ones are loaded."""

import functools
import grp
import os
import pwd
import stat
import zlib
from contextlib import suppress
from pathlib import Path

from ooc.engine.storage import files

# Whatever the umask, only its owner may write to a cache.
FOLDER_MODE, FILE_MODE = 0o755, 0o644
_CHECKSUM_BYTES = 4


def store(path: Path, code: bytes) -> None:
    files.write_whole(path, code + _checksum(path, code), mode=FILE_MODE)


def load(path: Path) -> bytes | None:
    """The code in a file, or None if it is missing or damaged, or if another user could have written it."""
    with suppress(OSError), path.open("rb") as file:
        # The open file is what is judged, so it does not matter who may rename the folders above it.
        if not _exposure(os.fstat(file.fileno())):
            data = file.read()
            code = data[:-_CHECKSUM_BYTES]
            return code if code and data[-_CHECKSUM_BYTES:] == _checksum(path, code) else None
    return None


def distrust(*folders: Path) -> str | None:
    """Why another user could change these folders or a file in the last; None if only this user and root can."""
    paths = list(folders)
    with suppress(OSError):
        paths += folders[-1].iterdir()
    for path in paths:
        # A compiler's drafts come and go.
        with suppress(OSError):
            if cause := _exposure(path.lstat()) or _exposure(path.stat()):
                return f"{path} {cause}"
    return None


def _exposure(status: os.stat_result) -> str | None:
    if status.st_uid not in (0, os.getuid()):
        return "belongs to another user"
    is_open = status.st_mode & stat.S_IWOTH or (status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid))
    return "can be written by other users" if is_open and not stat.S_ISLNK(status.st_mode) else None


@functools.cache
def _is_own_group(number: int) -> bool:
    """Whether this is the group of one that many systems make for each user, and let write by default."""
    with suppress(KeyError):
        user, group = pwd.getpwuid(os.getuid()), grp.getgrgid(number)
        return user.pw_uid != 0 and number == user.pw_gid and {group.gr_name, *group.gr_mem} == {user.pw_name}
    return False


def _checksum(path: Path, code: bytes) -> bytes:
    """It covers the name too, so that one kernel's file cannot stand for another's."""
    return zlib.crc32(code, zlib.crc32(path.name.encode())).to_bytes(_CHECKSUM_BYTES)
