"""The paths of users' inputs: files, pipes and standard input. Imports stay light."""

import os
import stat
import zlib

from ooc.engine.errors import InputError, UsageError

STDIN = "-"
_IDENTITY_BYTES = 1 << 16


def identify(path: str) -> dict[str, int] | None:
    """Cheap evidence that a file is still the same one, wherever it was copied. None for a pipe."""
    if is_pipe(path):
        return None
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            head = file.read(_IDENTITY_BYTES)
            file.seek(max(0, size - _IDENTITY_BYTES))
            return {"bytes": size, "head": zlib.crc32(head), "tail": zlib.crc32(file.read(_IDENTITY_BYTES))}
    except OSError as error:
        raise unreadable(path, error) from None


def is_pipe(path: str) -> bool:
    """Whether the input can be read only once."""
    return path == STDIN or not stat.S_ISREG(file_status(path).st_mode)


def path_text(path: object) -> str:
    """A caller's path as text."""
    if not isinstance(path, str | bytes | os.PathLike) or "\0" in (text := os.fsdecode(path)):
        raise UsageError(f"{path!r} is not a path")
    return text


def printable(path: str) -> str:
    """A path as valid text, for tables and pages. A name in another encoding has its odd bytes written as `\\xe9`."""
    return path.encode(errors="surrogateescape").decode(errors="backslashreplace")


def shown(path: str) -> str:
    return "standard input" if path == STDIN else printable(path)


def unreadable(path: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(shown(path), "no such file")
    return InputError(shown(path), f"cannot be read: {(error.strerror or str(error)).lower()}")


def file_status(path: str) -> os.stat_result:
    try:
        return os.fstat(0) if path == STDIN else os.stat(path)
    except OSError as error:
        raise unreadable(path, error) from None
