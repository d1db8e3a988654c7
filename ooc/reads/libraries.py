"""Libraries as a run's settings hold them, and what can be checked without reading them. Imports stay light."""

import os
import stat
import zlib
from collections.abc import Sequence
from typing import Any

from ooc.engine.errors import InputError, UsageError

STDIN = "-"
KINDS = ("paired", "interleaved", "single", "merged")
ORIENTATIONS = ("fr", "rf", "ff")
MOST_LIBRARIES = 1000
_IDENTITY_BYTES = 1 << 16

Library = dict[str, Any]


def make_library(kind: str, *arguments: str | os.PathLike[str], orientation: str | None = None) -> Library:
    """One argument for each mate's files: a path, or the paths of several lanes with commas between."""
    if kind not in KINDS:
        raise UsageError(f"a library is one of {', '.join(KINDS)}, not {kind!r}")
    if len(arguments) != (wanted := 2 if kind == "paired" else 1):
        raise UsageError(f"a {kind} library takes {wanted} of the file arguments, not {len(arguments)}")
    if orientation not in (None, *ORIENTATIONS):
        raise UsageError(f"an orientation is one of {', '.join(ORIENTATIONS)}, not {orientation!r}")
    return {"kind": kind, "files": [_lanes(os.fspath(argument)) for argument in arguments], "orientation": orientation}


def check_libraries(libraries: Sequence[Library]) -> None:
    """Refuse what is sure to fail. No pipe is opened."""
    if not libraries:
        raise UsageError("no reads were given")
    if len(libraries) > MOST_LIBRARIES:
        raise UsageError(f"{len(libraries)} libraries were given; the limit is {MOST_LIBRARIES}")
    pipes: set[tuple[int, int]] = set()
    for library in libraries:
        if len({len(lanes) for lanes in library["files"]}) > 1:
            first, second = library["files"]
            raise UsageError(f"{first[0]}: the first mates are in {len(first)} files and the second in {len(second)}")
        mate_of: dict[tuple[int, int], int] = {}
        for mate, lanes in enumerate(library["files"]):
            for path in lanes:
                status = _readable(path)
                node = status.st_dev, status.st_ino
                if mate_of.setdefault(node, mate) != mate:
                    raise UsageError(f"{shown(path)}: the same file is given as both mates; if it holds both, use --12")
                if node in pipes:
                    raise UsageError(f"{shown(path)}: is given twice, but a pipe can be read only once")
                if is_pipe(path):
                    pipes.add(node)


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
    return path == STDIN or not stat.S_ISREG(_status(path).st_mode)


def shown(path: str) -> str:
    return "standard input" if path == STDIN else path


def unreadable(path: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(shown(path), "no such file")
    return InputError(shown(path), f"cannot be read: {(error.strerror or str(error)).lower()}")


def _lanes(argument: str) -> list[str]:
    paths = [argument] if os.path.lexists(argument) else [path for path in argument.split(",") if path]
    if not paths:
        raise UsageError(f"{argument!r} names no file")
    return [path if path == STDIN else _absolute(path) for path in paths]


def _absolute(path: str) -> str:
    """Links keep their names, as /dev/stdin must; but `..` after a link has to follow it."""
    folder, name = os.path.split(path)
    return os.path.abspath(os.path.join(os.path.realpath(folder), name) if ".." in folder.split(os.sep) else path)


def _status(path: str) -> os.stat_result:
    try:
        return os.fstat(0) if path == STDIN else os.stat(path)
    except OSError as error:
        raise unreadable(path, error) from None


def _readable(path: str) -> os.stat_result:
    status = _status(path)
    if stat.S_ISDIR(status.st_mode):
        raise InputError(shown(path), "is a folder, not a file of reads")
    if path == STDIN and os.isatty(0):
        raise UsageError("standard input is a terminal; pipe reads into it, or name a file")
    if path != STDIN and not os.access(path, os.R_OK):
        raise InputError(path, "cannot be read: permission denied")
    if stat.S_ISREG(status.st_mode) and not status.st_size:
        raise InputError(shown(path), "is empty")
    return status
