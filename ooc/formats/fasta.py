"""Reading FASTA of long sequences, such as genomes and seeds, in blocks of bounded size."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES, N
from ooc.engine.errors import InputError
from ooc.engine.execute.stages import Facts
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.formats.decoding import inflated_file, plain_text

LETTERS = b"ACGTNRYKMSWBDHVX"
# Only the start of a header is kept. A far longer one is no header, but a file that has lost its line ends.
LONGEST_HEADER, MAX_HEADER_LINE = 1024, 16 << 20
_CODES = CODES.tobytes()
_ALLOWED = LETTERS + LETTERS.lower()
GENOME_CODES = TableSpec("genome_codes", "The genome's text, a code a byte", {"codes": pa.binary()}, public=False)
RECORDS = TableSpec(
    "records", "The genome's FASTA records", {"id": pa.int64(), "name": pa.string(), "length": pa.int64()}, ("id",)
)


def read_genome(task: Task, path: str, max_length: int | None = None) -> tuple[Table, Table, Facts]:
    with inflated_file(path, task.budget.items(1, 64)) as (source, blocks):
        return store_genome(task, blocks, source.name, max_length)


def store_genome(
    task: Task, blocks: Iterable[bytes], file: str, max_length: int | None = None
) -> tuple[Table, Table, Facts]:
    """The tables GENOME_CODES and RECORDS. A record is refused as soon as it passes `max_length`."""
    writer, records, pending = TableWriter(task, GENOME_CODES), _Records(task), bytearray()
    length = unknown = 0
    for is_header, piece in _pieces(plain_text(blocks), file):
        if is_header:
            records.begin(piece)
            pending.append(N)
        elif letters := piece.translate(None, b" \t\n"):
            _check(letters, file, records)
            pending += (codes := letters.translate(_CODES))
            length, unknown = length + len(codes), unknown + codes.count(N)
            records.lengths[-1] += len(codes)
            if max_length and records.lengths[-1] > max_length:
                raise InputError(file, f"is longer than the limit of {max_length:,} bases", records.count)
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


def _pieces(blocks: Iterable[bytes], file: str) -> Iterator[tuple[bool, bytes]]:
    """Whole headers without their `>`, and the stretches of lines between them."""
    header: bytes | None = None
    line_start, header_bytes = True, 0
    for block in blocks:
        at = 0
        while at < len(block):
            if header is None and line_start and block.startswith(b">", at):
                header, header_bytes, at = b"", 0, at + 1
            end = block.find(b"\n>" if header is None else b"\n", at) + 1 or len(block)
            line_start = block.endswith(b"\n", 0, end)
            if header is None:
                yield False, block[at:end]
            else:
                header, header_bytes = (header + block[at:end])[:LONGEST_HEADER], header_bytes + end - at
                if header_bytes > MAX_HEADER_LINE:
                    raise InputError(file, f"a header is longer than the limit of {MAX_HEADER_LINE:,} bytes")
                if line_start:
                    yield True, header
                    header = None
            at = end
    if header is not None:
        yield True, header
