"""Reading FASTA of long sequences, such as genomes and seeds, in blocks of bounded size."""

import threading
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES, N
from ooc.engine.errors import InputError
from ooc.engine.execute.stages import Facts
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.engine.system.budget import MIB
from ooc.formats.compression import inflated
from ooc.formats.sources import Source

LETTERS = b"ACGTNRYKMSWBDHVX"
LONGEST_HEADER = 1024
# One task reads the file, which leaves room for the largest of the usual decoders.
DECODER_BYTES = 128 * MIB
_CODES = CODES.tobytes()
_ALLOWED = LETTERS + LETTERS.lower()
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
GENOME_CODES = TableSpec("genome_codes", "The genome's text, a code a byte", {"codes": pa.binary()}, public=False)
RECORDS = TableSpec(
    "records", "The genome's FASTA records", {"id": pa.int64(), "name": pa.string(), "length": pa.int64()}, ("id",)
)


def read_genome(task: Task, path: str) -> tuple[Table, Table, Facts]:
    source, size = Source(path, threading.Event()), task.budget.items(1, 64)
    task.on_exit(source.close)
    blocks, _ = inflated(source.name, source.blocks(size), size, DECODER_BYTES)
    return store_genome(task, blocks, source.name)


def store_genome(task: Task, blocks: Iterable[bytes], file: str) -> tuple[Table, Table, Facts]:
    writer, records, pending = TableWriter(task, GENOME_CODES), _Records(task), bytearray()
    length = unknown = 0
    for is_header, piece in _pieces(blocks):
        if is_header:
            records.begin(piece)
            pending.append(N)
        elif letters := piece.translate(None, b" \t\n"):
            _check(letters, file, records)
            pending += (codes := letters.translate(_CODES))
            length, unknown = length + len(codes), unknown + codes.count(N)
            records.lengths[-1] += len(codes)
        if len(pending) >= task.budget.items(1, 64):
            writer.add(codes=[bytes(pending)])
            pending.clear()
    if length == unknown:
        raise InputError(file, "holds no A, C, G or T" if records.count else "is empty")
    writer.add(codes=[bytes(pending) + bytes([N])])
    facts = {"genome_length": length, "unknown_bases": unknown, "records": records.count}
    return writer.finish(), records.finish(), facts


class _Records:
    """Writes the table of records; the last of `lengths` still grows."""

    def __init__(self, task: Task) -> None:
        self._writer, self._max_rows = TableWriter(task, RECORDS), task.budget.items(LONGEST_HEADER, 8)
        self._names: list[str] = []
        self.lengths: list[int] = []
        self.count = 0

    def begin(self, header: bytes) -> None:
        if len(self._names) >= self._max_rows:
            self._flush()
        self._names.append((header.split() or [b""])[0].decode(errors="replace"))
        self.lengths.append(0)
        self.count += 1

    def finish(self) -> Table:
        self._flush()
        return self._writer.finish()

    def _flush(self) -> None:
        ids = np.arange(self.count - len(self._names), self.count) + 1
        self._writer.add(id=ids, name=self._names, length=self.lengths)
        self._names, self.lengths = [], []


def _check(letters: bytes, file: str, records: _Records) -> None:
    if not records.count:
        raise InputError(file, f"is not FASTA: it starts with {chr(letters[0])!r} instead of '>'")
    if wrong := letters.translate(None, _ALLOWED):
        place = records.lengths[-1] + letters.index(wrong[0]) + 1
        raise InputError(file, f"base {place} is {chr(wrong[0])!r}, which is no DNA letter", records.count)


def _pieces(blocks: Iterable[bytes]) -> Iterator[tuple[bool, bytes]]:
    """Whole headers without their `>`, and the stretches of lines between them."""
    header: bytes | None = None
    line_start = True
    for number, block in enumerate(blocks):
        block = block.replace(b"\r", b"\n").removeprefix(b"" if number else _BYTE_ORDER_MARK)
        at = 0
        while at < len(block):
            if header is None and line_start and block.startswith(b">", at):
                header, at = b"", at + 1
            end = block.find(b"\n>" if header is None else b"\n", at) + 1 or len(block)
            line_start = block.endswith(b"\n", 0, end)
            if header is None:
                yield False, block[at:end]
            else:
                header = (header + block[at:end])[:LONGEST_HEADER]
                if line_start:
                    yield True, header
                    header = None
            at = end
    if header is not None:
        yield True, header
