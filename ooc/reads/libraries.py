"""Libraries as a run's settings hold them, and what can be checked without reading them. Imports stay light."""

import os
import stat
from collections.abc import Sequence
from typing import Any

from ooc.engine.errors import InputError, UsageError
from ooc.formats.paths import STDIN, file_status, is_pipe, shown

KINDS = ("paired", "interleaved", "single", "merged")
ORIENTATIONS = ("fr", "rf", "ff")
MAX_LIBRARIES = 1000

Library = dict[str, Any]


def make_library(kind: str, *arguments: str | os.PathLike[str], orientation: str | None = None) -> Library:
    """A library from one argument for each mate: a path, or the paths of several lanes with commas between."""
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
    if len(libraries) > MAX_LIBRARIES:
        raise UsageError(f"{len(libraries)} libraries were given; the limit is {MAX_LIBRARIES}")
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


def _lanes(argument: str) -> list[str]:
    paths = [argument] if os.path.lexists(argument) else [path for path in argument.split(",") if path]
    if not paths:
        raise UsageError(f"{argument!r} names no file")
    return [path if path == STDIN else _absolute(path) for path in paths]


def _absolute(path: str) -> str:
    """An absolute path in which links keep their names, as /dev/stdin must. Only `..` after a link follows it."""
    folder, name = os.path.split(path)
    return os.path.abspath(os.path.join(os.path.realpath(folder), name) if ".." in folder.split(os.sep) else path)


def _readable(path: str) -> os.stat_result:
    status = file_status(path)
    if stat.S_ISDIR(status.st_mode):
        raise InputError(shown(path), "is a folder, not a file of reads")
    if path == STDIN and os.isatty(0):
        raise UsageError("standard input is a terminal; pipe reads into it, or name a file")
    if path != STDIN and not os.access(path, os.R_OK):
        raise InputError(path, "cannot be read: permission denied")
    if stat.S_ISREG(status.st_mode) and not status.st_size:
        raise InputError(shown(path), "is empty")
    return status
