"""Cuts a query into stretches that each went to one place."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ooc.dna.bases import CODES, N
from ooc.engine.jit.kernels import Rows
from ooc.engine.storage.tables import Table, to_ragged
from ooc.find.matching import BASE, MAX_FLANK, OPEN, UNSOUGHT, Matcher, Sequences
from ooc.find.query import Piece
from ooc.reads.table import read_batches

# From the last stage back to the first, so a base is found in the last table that it reached.
SOURCES = ("contigs", "transcripts", "edges", "removed_edges", "unitigs", "distinct_reads", "reads")
NOWHERE, NOT_SOUGHT = "nowhere", "not sought"
_NAMES = {OPEN: NOWHERE, UNSOUGHT: NOT_SOUGHT, **dict(enumerate(SOURCES))}
# Which one of many reads matches is of no interest.
_FIRST_OF_READS = SOURCES.index("distinct_reads")


@dataclass
class Stretch:
    """Bases `start` to `end` of a record; base q lies at `diagonal + strand * q` in the target. All count from 0."""

    record: int
    name: str
    source: str
    target: int
    strand: int
    diagonal: int
    start: int
    end: int
    matches: int

    @property
    def place(self) -> tuple[int, str, int, int, int]:
        return self.record, self.source, self.target, self.strand, self.diagonal

    @property
    def position(self) -> int:
        """Where its leftmost base lies in the target."""
        return self.diagonal + min(self.strand * self.start, self.strand * (self.end - 1))


def stretches_of(batches: Iterable[list[Piece]], tables: Mapping[str, Table], word: int) -> Iterator[Stretch]:
    last = None
    for stretch in (stretch for pieces in batches for stretch in _search(pieces, tables, word)):
        if last and last.place == stretch.place:
            last.end, last.matches = stretch.end, max(last.matches, stretch.matches)
            continue
        if last:
            yield last
        last = stretch
    if last:
        yield last


def _search(pieces: list[Piece], tables: Mapping[str, Table], word: int) -> Iterator[Stretch]:
    matcher = Matcher(np.frombuffer(b"".join(piece.codes + bytes([N]) for piece in pieces), np.uint8), word)
    for source, name in enumerate(SOURCES):
        if name in tables:
            matcher.search(
                source, _reads(tables[name]) if name == "reads" else _spelled(tables[name], word + MAX_FLANK)
            )
    matcher.bases[matcher.bases[:, BASE.source] >= _FIRST_OF_READS, BASE.target : BASE.diagonal + 1] = 0
    at = 0
    for piece in pieces:
        shift = at - piece.origin
        yield from _cut(piece, matcher.bases[piece.start + shift : piece.end + shift], shift)
        at += len(piece.codes) + 1


def _cut(piece: Piece, bases: Rows, shift: int) -> Iterator[Stretch]:
    """Cut a piece wherever its place changes. `shift` leads from the record's positions to the matcher's."""
    if not len(bases):
        return
    starts = np.flatnonzero(np.append(True, (bases[1:, : BASE.matches] != bases[:-1, : BASE.matches]).any(axis=1)))
    ends, matches = np.append(starts[1:], len(bases)), np.maximum.reduceat(bases[:, BASE.matches], starts)
    for start, end, count in zip(starts, ends, matches, strict=True):
        source, target, strand, diagonal = bases[start, [BASE.source, BASE.target, BASE.strand, BASE.diagonal]].tolist()
        place = _NAMES[source], target, strand, diagonal + strand * shift
        yield Stretch(piece.record, piece.name, *place, piece.start + int(start), piece.start + int(end), int(count))


def _reads(table: Table) -> Iterator[Sequences]:
    for batch in read_batches(table):
        zeros = np.zeros(len(batch.offsets) - 1, np.int64)
        yield Sequences(batch.codes, batch.offsets, zeros, zeros)


def _spelled(table: Table, context: int) -> Iterator[Sequences]:
    """A table's sequences. Where one takes several rows, the bases around each seam are given once more."""
    tail = np.empty(0, np.uint8)
    for batch in table.batches(["id", "start", "sequence"]):
        text, offsets = to_ragged(batch["sequence"])
        codes, ids, starts = CODES[text], batch["id"].to_numpy(), batch["start"].to_numpy()
        yield Sequences(codes, offsets, ids, starts)
        for row in np.flatnonzero(starts):
            before = codes[offsets[row - 1] : offsets[row]][-context:] if row else tail
            seam = np.concatenate([before, codes[offsets[row] : offsets[row + 1]][:context]])
            yield Sequences(seam, np.array([0, len(seam)]), ids[row : row + 1], starts[row : row + 1] - len(before))
        tail = codes[: offsets[-1]][-context:]
