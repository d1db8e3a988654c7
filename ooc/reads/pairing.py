"""Libraries from a bare list of files, as `*.fastq.gz` gives it. Imports stay light.

Two files are mates if the names of their first reads say so. The names of the files order the two, find their lanes,
and choose among files whose reads all have the same names, as simulated and renamed reads do.
"""

import logging
import os
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import TypeVar

from ooc.engine.errors import UsageError
from ooc.formats.decoding import text_start
from ooc.formats.paths import shown
from ooc.formats.read_names import MARKS_OF_FILES, count_fragments, first_difference, leading_records
from ooc.reads import file_names
from ooc.reads.libraries import Library, absolute, make_library

_PEEKED_BYTES, _PEEKED_RECORDS, _COMPARED_RECORDS, _COMPARED_BASES = 1 << 16, 64, 8, 32
# A file is interleaved if it starts with so many pairs, which hold this share of its records. The rest are orphans.
_MIN_PAIRS, _MIN_PAIRED_SHARE = 4, 0.6
# Indexes, UMIs and cell barcodes have at most so many bases, and under half of those of the read that they go with.
MAX_BARCODE_LENGTH = 30
_Item = TypeVar("_Item")
log = logging.getLogger("ooc")


class _File:
    """A file with its first `records`. It has none if it is a pipe, a BAM, empty or faulty: then its name must do."""

    def __init__(self, path: str) -> None:
        records = leading_records(text_start(path, _PEEKED_BYTES) or b"")[:_PEEKED_RECORDS]
        pairs = count_fragments(list(pairwise(records)))
        self.path, self.marks = path, list(file_names.marks_in(path))
        self.is_interleaved = pairs >= max(_MIN_PAIRS, _MIN_PAIRED_SHARE * len(records) / 2)
        self.longest = max((len(record.bases) for record in records), default=0)
        self.mate = records[0].mate if len({record.mate for record in records}) == 1 else 0
        self.records = [each._replace(bases=each.bases[:_COMPARED_BASES]) for each in records[:_COMPARED_RECORDS]]

    @cached_property
    def key(self) -> tuple[bytes, ...]:
        """Alike for files of the same fragments: the first two names, as far as it takes to tell them apart."""
        names = [record.name for record in self.records[:2]]
        return tuple(name[: first_difference(*names) + 1] for name in names) if len(names) == 2 else ()

    @cached_property
    def is_counted(self) -> bool:
        """Whether its reads are merely numbered from the start, and so are named like those of any other file."""
        return not self.records or bool(re.fullmatch(rb"\D*0*[01](\W[1-4])?\D*", self.records[0].name))

    @property
    def lane(self) -> int | None:
        """The lane in an Illumina or an MGI read's name."""
        found = self.records and re.match(rb"(?:[^:]*:){3}(\d):|\w+L(\d)C\d+R\d", self.records[0].name)
        return int(found[1] or found[2]) if found else None


def libraries_from_files(paths: Sequence[str]) -> list[Library]:
    """Say in the log what was made of each file, so that a wrong guess is seen at once."""
    files = _without_barcodes([_File(path) for path in _wanted(paths)])
    apart = [file for file in files if not file.is_interleaved]
    mates = dict(_mates_named_alike(apart))
    mates |= _other_mates(_unpaired(apart, mates))
    _warn_of_lone_mates(_unpaired(apart, mates))
    seconds = set(mates.values())
    lanes = [(file, mates[file]) if file in mates else (file,) for file in files if file not in seconds]
    libraries = [_library(own) for own in _libraries_of(lanes)]
    for library in libraries:
        names = (", ".join(shown(os.path.basename(path)) for path in lanes) for lanes in library["files"])
        log.info("by their names, one %s library: %s", library["kind"], " with ".join(names))
    return libraries


def _wanted(paths: Sequence[str]) -> list[str]:
    kept = sorted({path if path == "-" else absolute(path) for path in paths})
    for what, is_such in (("undetermined", file_names.is_undetermined), ("index", file_names.is_index)):
        if (such := list(filter(is_such, kept))) and len(such) < len(kept):
            _say_left_out(f"the {what} reads", such)
            kept = [path for path in kept if not is_such(path)]
    return kept


def _say_left_out(what: str, paths: Iterable[str]) -> None:
    log.warning("leaving out %s %s; to use them, give them with -s, or -1 and -2", what, ", ".join(map(shown, paths)))


def _without_barcodes(files: list[_File]) -> list[_File]:
    barcodes = [
        short
        for alike in _grouped(files, lambda file: file.key)
        for short in alike
        if 0 < short.longest <= MAX_BARCODE_LENGTH and any(_is_barcode_of(short, file) for file in alike)
    ]
    if barcodes:
        _say_left_out("the barcodes or UMIs", (file.path for file in barcodes))
    return [file for file in files if file not in barcodes]


def _is_barcode_of(short: _File, file: _File) -> bool:
    is_related = not short.is_counted or {mark.rest for mark in short.marks} & {mark.rest for mark in file.marks}
    return 2 * short.longest < file.longest and bool(is_related) and _hold_same_fragments(short, file)


def _hold_same_fragments(one: _File, other: _File) -> bool:
    pairs = list(zip(one.records, other.records, strict=False))
    return bool(pairs) and count_fragments(pairs, MARKS_OF_FILES) == len({first.name for first, _ in pairs})


def _are_mates(one: _File, other: _File) -> bool:
    """Two files that state the same mate, or that hold the same bases, are copies or are of two samples."""
    is_copy = [record.bases for record in one.records] == [record.bases for record in other.records]
    return not (is_copy or 0 < one.mate == other.mate) and _hold_same_fragments(one, other)


def _are_marked(one: _File, other: _File) -> bool:
    """Whether the names of two mates' reads are evidence by themselves."""
    return not one.is_counted or (one.mate, one.records[0].name) != (other.mate, other.records[0].name)


def _mates_named_alike(files: Sequence[_File]) -> Iterator[tuple[_File, _File]]:
    """Mates whose paths differ only in a mark. Of several such marks, the last counts."""
    marked = sorted(((mark, file) for file in files for mark in file.marks), key=lambda each: each[0].rank)
    taken: set[_File] = set()
    for alike in sorted(_grouped(marked, lambda each: each[0].rest), key=lambda alike: alike[0][0].from_end):
        for (mark, first), (other_mark, second) in combinations(alike, 2):
            if mark.rank == other_mark.rank or {first, second} & taken:
                continue
            if first.records and second.records:
                agree = _are_mates(first, second) and (not mark.is_loose or _are_marked(first, second))
            else:
                agree = (mark.rank, other_mark.rank) == (0, 1) and not (
                    mark.is_loose or file_names.is_orphans(first.path)
                )
            if agree:
                taken |= {first, second}
                yield (second, first) if first.mate > second.mate > 0 else (first, second)


def _other_mates(files: Sequence[_File]) -> Iterator[tuple[_File, _File]]:
    """Mates whose paths are no guide. Each must have only one file to go with."""
    taken: dict[_File, _File] = {}
    for alike in _grouped(files, lambda file: file.key):
        # The many files of a simulated study need not all be compared.
        if len(alike) > 2 and len({(file.mate, *(each.name for each in file.records[:1])) for file in alike}) == 1:
            alike = alike[:3]
        for pair in combinations(alike, 2):
            if _are_mates(*pair) and _are_marked(*pair):
                if known := [taken[file] for file in pair if file in taken]:
                    paths = ", ".join(shown(file.path) for file in (*pair, known[0]))
                    raise UsageError(f"{paths}: the reads have the same names; say which are mates with -1, -2 and -s")
                first, second = sorted(pair, key=lambda file: (file.mate, file.records[0].name))
                taken |= {first: second, second: first}
                yield first, second


def _unpaired(files: Sequence[_File], mates: dict[_File, _File]) -> list[_File]:
    paired = {*mates, *mates.values()}
    return [file for file in files if file not in paired]


def _warn_of_lone_mates(singles: Sequence[_File]) -> None:
    """Single reads are no surprise, unless their file looks like one of two."""
    files = [file for file in singles if not file_names.is_orphans(file.path)]
    rests = [(mark.rest, file) for file in files for mark in file.marks]
    named_alike = {file for alike in _grouped(rests, lambda each: each[0]) if len(alike) > 1 for _, file in alike}
    for file in files:
        if file in named_alike or file.mate or re.search(r"[-_.]R[12](?![^-_.])", file_names.stem_of(file.path)):
            log.warning("%s: no other file starts with its mates, so it is taken as single reads", shown(file.path))


def _libraries_of(lanes: Sequence[tuple[_File, ...]]) -> Iterator[list[tuple[_File, ...]]]:
    """The lanes of each library. Files that differ only in their extension are no lanes, but copies."""
    for alike in _grouped(lanes, lambda lane: (lane[0].is_interleaved, *map(_library_key, lane))):
        are_lanes = len({file_names.stem_of(lane[0].path) for lane in alike}) == len(alike)
        yield from [alike] if are_lanes else ([lane] for lane in alike)


def _library_key(file: _File) -> tuple[str, str]:
    """`_L1` may be part of a sample's name, so it is a lane only if the reads are from that lane."""
    stem = file_names.without_lane(file.path)
    short = file_names.SHORT_LANE.sub(lambda found: "" if int(found[1]) == file.lane else found[0], stem)
    return os.path.dirname(file.path), short


def _library(lanes: Sequence[tuple[_File, ...]]) -> Library:
    kind = "paired" if len(lanes[0]) == 2 else "interleaved" if lanes[0][0].is_interleaved else "single"
    return make_library(kind, *([file.path for file in mate] for mate in zip(*lanes, strict=True))) | {"by_name": True}


def _grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> list[list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())
