"""Libraries from a bare list of files, as `*.fastq.gz` gives it: mates and lanes are told by their names."""

import logging
import os
import re
from collections.abc import Iterator, Sequence

from ooc.formats.decoding import text_start
from ooc.formats.paths import shown
from ooc.reads.libraries import Library, make_library

_EXTENSIONS = re.compile(r"(\.(fastq|fq|fasta|fa|fna|fas|txt|sam|bam|cram))?(\.(gz|bgz|bz2|xz|zst))*\Z", re.IGNORECASE)
# How names mark the first mate and the second, the surest first. Trimmomatic adds a P, and Trim Galore a second mark.
_MATE_MARKS = [
    ("r1", "r2"),
    ("1p", "2p"),
    ("forward", "reverse"),
    ("fwd", "rev"),
    ("left", "right"),
    ("1", "2"),
    ("f", "r"),
]
_TRIM_GALORE = re.compile(r"_val_[12]\Z")
_ORPHANS = re.compile(r"unpaired|orphans?|singles?|singletons?|[12]u")
_INDEX_READS = re.compile(r"[_.]I[12](_\d{3})?\Z")
# Illumina's lane, and the number of a file within it.
_LANE = re.compile(r"[_.]L\d{1,3}(?=[_.]|\Z)|(?<=[_.]R[12])_\d{3}\Z")
_PEEKED_BYTES, _PEEKED_PAIRS = 1 << 16, 4
log = logging.getLogger("ooc")


def libraries_from_names(paths: Sequence[str]) -> list[Library]:
    """Say in the log what was made of each file, so that a wrong guess is seen at once."""
    paths = sorted(set(paths))
    if indexes := [path for path in paths if _INDEX_READS.search(_stem(path))]:
        log.warning("leaving out the index reads %s; give them with -s to use them", ", ".join(map(shown, indexes)))
    reads = [path for path in paths if path not in set(indexes)]
    pairs = dict(_pairs(reads))
    lanes: dict[tuple[str, str, str], list[list[str]]] = {}
    for path in reads:
        if path in pairs:
            lanes.setdefault(("paired", *_library_key(path)), []).append([path, pairs[path]])
        elif path not in pairs.values():
            kind = "interleaved" if _is_interleaved(path) else "single"
            lanes.setdefault((kind, *_library_key(path)), []).append([path])
            if pairs and kind == "single" and not _is_orphans(path) and {"r1", "r2"} & {*_words(path)}:
                log.warning("%s: no file is named as its mate, so it is taken as single reads", shown(path))
    libraries = [make_library(kind, *zip(*files, strict=True)) for (kind, _, _), files in lanes.items()]
    for library in libraries:
        mates = (", ".join(shown(os.path.basename(path)) for path in lanes) for lanes in library["files"])
        log.info("by their names, one %s library: %s", library["kind"], " with ".join(mates))
    return libraries


def _pairs(paths: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Files of one folder whose names differ only in a mark of the mate. Of several such marks, the last counts."""
    free = {path: (os.path.dirname(path), *_words(path)) for path in paths if not _is_orphans(path)}
    named = {name: path for path, name in free.items()}
    for first, second in _MATE_MARKS:
        for back in range(1, max(map(len, named), default=0)):
            for path, name in list(free.items()):
                if path in free and back < len(name) and name[-back] == first:
                    mate = named.get((*name[:-back], second, *name[len(name) - back + 1 :]))
                    if mate in free:
                        del free[path], free[mate]
                        yield path, mate


def _stem(path: str) -> str:
    return _TRIM_GALORE.sub("", _EXTENSIONS.sub("", os.path.basename(path)))


def _words(path: str) -> list[str]:
    """A name's words in lower case. A mark at its very end needs no separator, as in `reads1` and `sampleR2`."""
    return re.split(
        r"[-_. ]", re.sub(r"(?<=[a-z\d])(?=R[12]\Z)|(?<=[a-qs-zA-QS-Z])(?=[12]\Z)", "_", _stem(path)).lower()
    )


def _is_orphans(path: str) -> bool:
    return any(map(_ORPHANS.fullmatch, _words(path)))


def _library_key(path: str) -> tuple[str, str]:
    return os.path.dirname(path), _LANE.sub("", _stem(path))


def _is_interleaved(path: str) -> bool:
    """Whether the first records come in twos of one name, but for a last letter that marks the mate."""
    lines = (text_start(path, _PEEKED_BYTES) or b"").split(b"\n")[:-1]
    headers = lines[::4] if lines and lines[0].startswith(b"@") else [line for line in lines if line.startswith(b">")]
    names = [(header.split() or [b""])[0] for header in headers[: 2 * _PEEKED_PAIRS]]
    stems = [re.sub(rb"[/._]%d\Z" % (at % 2 + 1), b"", name) for at, name in enumerate(names)]
    return len(stems) == 2 * _PEEKED_PAIRS and stems[::2] == stems[1::2] and len(set(stems)) == _PEEKED_PAIRS
