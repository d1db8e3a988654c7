"""The sequence that a user asks about, in batches of bounded size."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ooc.engine.errors import UsageError
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table
from ooc.formats.fasta import read_genome, store_genome
from ooc.formats.letters import LETTERS
from ooc.formats.paths import STDIN

# What the matcher and its index hold for a base, and what a piece costs whatever its length.
BYTES_PER_BASE, BASES_PER_PIECE = 128, 16


class Piece(NamedTuple):
    """Bases `start` to `end` of a record. `codes` begin at base `origin`, and hold some context on either side."""

    record: int
    name: str
    origin: int
    start: int
    end: int
    codes: bytes


def query_batches(task: Task, sequence: str, context: int) -> Iterator[list[Piece]]:
    """Cut a query, given as bases or as a FASTA file's path. A faulty one is refused before the first batch."""
    size = task.budget.items(BYTES_PER_BASE, 1)
    return _batches(_pieces(*_stored(task, sequence), size, context), size)


def _stored(task: Task, sequence: str) -> tuple[Table, Table]:
    if sequence == STDIN or os.path.exists(sequence):
        return read_genome(task, sequence)[:2]
    letters = "".join(sequence.split())
    # A dot is a letter in files, but here it marks the name of one that is missing.
    if not letters or "." in letters or {*letters} - {*LETTERS.decode()}:
        raise UsageError(f"{sequence[:80]!r} is neither a file nor a sequence of bases")
    return store_genome(task, [f">query\n{letters}".encode()], "the sequence")[:2]


def _pieces(codes: Table, records: Table, size: int, context: int) -> Iterator[Piece]:
    """Cut each record into pieces. In the stored text, one separator comes before each."""
    blocks = (block.as_py() for batch in codes.batches() for block in batch["codes"])
    held = bytearray()
    for record in (row for batch in records.batches() for row in batch.to_pylist()):
        origin, length = -1, record["length"]
        for start in range(0, max(1, length), size):
            low, high = max(0, start - context), min(length, start + size + context)
            while origin + len(held) < high:
                held += next(blocks)
            del held[: low - origin]
            origin = low
            yield Piece(record["id"], record["name"], low, start, min(length, start + size), bytes(held[: high - low]))
        del held[: length - origin]


def _batches(pieces: Iterator[Piece], size: int) -> Iterator[list[Piece]]:
    batch: list[Piece] = []
    held = 0
    for piece in pieces:
        if batch and held + len(piece.codes) > size:
            yield batch
            batch, held = [], 0
        batch.append(piece)
        held += len(piece.codes) + BASES_PER_PIECE
    yield batch
