"""Storing a FASTA of long sequences, such as a genome, seeds or a query, with the names of its records."""

from collections import deque
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from ooc.dna.bases import CODES, N
from ooc.engine.errors import InputError
from ooc.engine.execute.stages import Facts
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.formats.decoding import inflated_file
from ooc.formats.long_records import LONGEST_NAME, long_batches
from ooc.formats.text import as_text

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
    """The tables GENOME_CODES, with an N around each record, and RECORDS. None may pass `max_length`."""
    size, separator = task.budget.items(1, 64), bytes([N])
    text = as_text(file, iter(blocks), size)
    if text.fastq:
        raise InputError(file, "is not FASTA: it holds reads, as FASTQ, SAM, BAM or CRAM")
    codes, records, names = TableWriter(task, GENOME_CODES), TableWriter(task, RECORDS), deque[str]()
    length = unknown = count = last_end = 0
    for batch in long_batches(file, text, max_length, size, task.budget.items(LONGEST_NAME, 8), named=True):
        own, ends = CODES[batch.letters], length + batch.ends
        codes.add(codes=[separator * (not length + count) + np.insert(own, batch.ends, N).tobytes()])
        names += batch.names
        if len(ends):
            ids, lengths = np.arange(len(ends)) + count + 1, np.diff(ends, prepend=last_end)
            records.add(id=ids, name=[names.popleft() for _ in ends], length=lengths)
            count, last_end = count + len(ends), int(ends[-1])
        length, unknown = length + len(own), unknown + int(np.count_nonzero(own == N))
    if length == unknown:
        raise InputError(file, "holds no A, C, G or T")
    return codes.finish(), records.finish(), {"genome_length": length, "unknown_bases": unknown, "records": count}
