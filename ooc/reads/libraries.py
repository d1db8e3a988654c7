"""Libraries as a run's settings hold them, and what can be checked without reading them. Imports stay light."""

import os
import stat
from collections.abc import Iterable, Sequence
from typing import Any

from ooc.engine.errors import InputError, UsageError
from ooc.formats.paths import STDIN, file_status, is_pipe, path_text, printable, shown

KINDS = ("paired", "interleaved", "single", "merged")
LONG_KINDS = ("nanopore", "pacbio", "trusted")
ORIENTATIONS = ("fr", "rf", "ff")
MAX_LIBRARIES = 10_000

# Of short reads: its `kind`, the lanes of each mate as `files`, and its `orientation`; see also `samples`.
# A sheet may say how it is `stranded`. That of a blank sample has no lanes.
# Of long reads: its `kind`, and its lanes as `files`.
Library = dict[str, Any]
Location = str | os.PathLike[str]
# A path, the paths of several lanes with commas between, or a list of paths.
Lanes = Location | Sequence[Location]


def make_library(kind: str, *arguments: Lanes, orientation: str | None = None) -> Library:
    """A library of short reads, from one argument for each mate."""
    if kind not in KINDS:
        raise UsageError(f"a library is one of {', '.join(KINDS)}, not {kind!r}")
    if len(arguments) != (wanted := 2 if kind == "paired" else 1):
        raise UsageError(f"a {kind} library takes {wanted} of the file arguments, not {len(arguments)}")
    return {"kind": kind, "files": list(map(_lanes, arguments)), "orientation": checked_orientation(orientation)}


def make_long_library(kind: str, argument: Lanes) -> Library:
    return {"kind": kind, "files": _lanes(argument)}


def checked_orientation(orientation: str | None) -> str | None:
    if orientation not in (None, *ORIENTATIONS):
        raise UsageError(f"an orientation is one of {', '.join(ORIENTATIONS)}, not {orientation!r}")
    return orientation


def by_kind(libraries: Iterable[Library]) -> list[Library]:
    """The order in which a run holds its libraries, which decides their numbers and their reads' ids."""
    return sorted(libraries, key=lambda library: (*KINDS, *LONG_KINDS).index(library["kind"]))


def mates_of(library: Library) -> list[list[str]]:
    """The lanes of each mate, for a library of any kind."""
    return [library["files"]] if library["kind"] in LONG_KINDS else library["files"]


def lanes_of(library: Library) -> list[tuple[str, ...]]:
    """The files of each lane."""
    return list(zip(*mates_of(library), strict=True))


def with_lanes(library: Library, lanes: Sequence[Sequence[str]]) -> Library:
    mates = [[lane[mate] for lane in lanes] for mate in range(len(mates_of(library)))]
    return library | {"files": mates[0] if library["kind"] in LONG_KINDS else mates}


def has_even_lanes(library: Library) -> bool:
    return len({len(lanes) for lanes in mates_of(library)}) == 1


def paths_of(library: Library) -> list[str]:
    return [path for lanes in mates_of(library) for path in lanes]


def library_facts(library: Library) -> dict[str, Any]:
    """What the facts of a library of short reads repeat of its settings."""
    return {**library, "files": [list(map(printable, lanes)) for lanes in library["files"]]}


def check_libraries(libraries: Sequence[Library]) -> None:
    """Refuse what is sure to fail. No pipe is opened."""
    if not libraries:
        raise UsageError("no reads were given")
    if len(libraries) > MAX_LIBRARIES:
        raise UsageError(f"{len(libraries):,} libraries were given; the limit is {MAX_LIBRARIES:,}")
    pipes: set[tuple[int, int]] = set()
    for library in libraries:
        mates = mates_of(library)
        if not has_even_lanes(library):
            first, second = mates
            raise UsageError(f"{first[0]}: the first mates are in {len(first)} files and the second in {len(second)}")
        mate_of: dict[tuple[int, int], int] = {}
        for mate, lanes in enumerate(mates):
            for path in lanes:
                status = readable_status(path)
                if stat.S_ISREG(status.st_mode) and not status.st_size:
                    raise InputError(shown(path), "is empty")
                node = status.st_dev, status.st_ino
                if mate_of.setdefault(node, mate) != mate:
                    raise UsageError(f"{shown(path)}: the same file is given as both mates; if it holds both, use --12")
                if node in pipes:
                    raise UsageError(f"{shown(path)}: is given twice, but a pipe can be read only once")
                if is_pipe(path):
                    pipes.add(node)


def changed_reads(paths: Sequence[str]) -> InputError:
    cause = "the reads have changed since this run stored some of them; give the same reads, or start over with --force"
    return InputError(" and ".join(map(shown, paths)), cause)


def _lanes(argument: Lanes) -> list[str]:
    if isinstance(argument, list | tuple):
        paths = list(map(path_text, argument))
    else:
        text = path_text(argument)
        paths = [text] if os.path.lexists(text) else [path for path in text.split(",") if path]
    if not paths:
        raise UsageError(f"{argument!r} names no file")
    return [path if path == STDIN else absolute(path) for path in paths]


def absolute(path: str) -> str:
    """An absolute path in which links keep their names, as /dev/stdin must. Only `..` after a link follows it."""
    folder, name = os.path.split(path)
    return os.path.abspath(os.path.join(os.path.realpath(folder), name) if ".." in folder.split(os.sep) else path)


def readable_status(path: str) -> os.stat_result:
    """The status of a file of reads, unless it cannot be read."""
    status = file_status(path)
    if stat.S_ISDIR(status.st_mode):
        raise InputError(shown(path), "is a folder, not a file of reads")
    if path == STDIN and os.isatty(0):
        raise UsageError("standard input is a terminal; pipe reads into it, or name a file")
    if path != STDIN and not os.access(path, os.R_OK):
        raise InputError(path, "cannot be read: permission denied")
    return status
