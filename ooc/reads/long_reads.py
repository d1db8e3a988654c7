"""The stage `long_reads`: stream each input of long reads or trusted contigs once, and store its bases as text."""

import logging
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa
from isal.isal_zlib import crc32

from ooc.dna.rows import row_bases_of
from ooc.engine.errors import InputError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Ints
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableSpec, TableWriter, from_ragged, integers
from ooc.facts import LongLibraryFacts, LongReadFacts
from ooc.formats.decoding import inflated_file
from ooc.formats.long_records import MAX_LINE_BYTES, LongBatch, long_batches
from ooc.formats.paths import file_status, is_pipe, printable
from ooc.formats.text import as_text
from ooc.reads.libraries import changed_reads

LONG_READS = TableSpec(
    "long_reads",
    "Every long read and trusted contig, in the order given",
    integers("id", "library", "length", "start") | {"sequence": pa.string()},
    key=("id", "start"),
    public=False,
)
# Trusted contigs may be of any length.
MAX_READ_BASES = 5_000_000
_FOR_CONTIGS = "; give contigs with --trusted-contigs"
# A file holds whole reads of one library: this share of a task's memory in bases, or one read that is longer.
FILE_SHARE = 6
# Bounds the arrays that have an item for each read, where reads are short.
_BASES_A_READ = 256
log = logging.getLogger("ooc")


class Load(NamedTuple):
    """One task's reads. The first that ends in the batch has the id `first`."""

    batch: LongBatch
    library: int
    first: int

    def checksum(self) -> int:
        return crc32(self.batch.ends.data, crc32(self.batch.letters.data))


@record
@dataclass(frozen=True)
class StoredLongReads:
    """What one task stored: the `table` of its whole reads, and before those a `part` of the overlong read `first`."""

    table: Table | None
    part: File | None
    library: int
    first: int
    checksum: int


def run(job: Job) -> LongReadFacts:
    with closing(_loads(job)) as loads:
        stored = job.map("store", _store, loads)
    # An overlong read's rows need its length, which is known only once all its parts are.
    parts: dict[tuple[int, int], list[File]] = {}
    for each in stored:
        if each.part:
            parts.setdefault((each.first, each.library), []).append(each.part)
    joined = zip(parts, job.map("join", _join_parts, list(parts.items())), strict=True)
    by_first = {first: table for (first, _), table in joined}
    by_first |= {each.first + bool(each.part): each.table for each in stored if each.table}
    return _described(job, job.publish(LONG_READS, *(by_first[first] for first in sorted(by_first))))


def _described(job: Job, table: Table) -> LongReadFacts:
    libraries = []
    for library, sizes in zip(job.settings["long_reads"], job.run("sizes", _sizes, table), strict=True):
        named = {"kind": library["kind"], "files": list(map(printable, library["files"]))}
        libraries.append(cast(LongLibraryFacts, named | sizes))
        figures = (f"{sizes[name]:,}" for name in ("reads", "bases", "n50"))
        log.info("long_reads: %s: %s sequences, %s bases, N50 %s", library["kind"], *figures)
    return {"long_libraries": libraries}


def _loads(job: Job) -> Generator[Load, None, None]:
    """All the reads, a task's worth at a time. On resuming, they must be the ones that were stored."""
    libraries, budget = job.settings["long_reads"], job.budget
    lanes = [(number, path) for number, library in enumerate(libraries) for path in library["files"]]
    total_bytes = None if any(is_pipe(path) for _, path in lanes) else sum(file_status(p).st_size for _, p in lanes)
    size = max(1 << 14, budget.items(1, 192))
    limits = budget.items(1, FILE_SHARE), budget.items(_BASES_A_READ, FILE_SHARE)
    index = next_id = done_bytes = 0
    for library, path in lanes:
        max_length, first_id = None if libraries[library]["kind"] == "trusted" else MAX_READ_BASES, next_id
        with inflated_file(path, size) as (source, blocks):
            text = as_text(source.name, blocks, size, MAX_LINE_BYTES)
            for batch in long_batches(source.name, text, max_length, *limits, advice=_FOR_CONTIGS):
                load, task = Load(batch, library, next_id), f"store/{index}"
                if task in job.journal and job.journal.result(task).checksum != load.checksum():
                    raise changed_reads([path])
                job.progress.streamed(done_bytes + source.done_bytes, total_bytes)
                index, next_id = index + 1, next_id + len(batch.ends)
                yield load
                del load, batch
        done_bytes += source.done_bytes
        if next_id == first_id:
            raise InputError(source.name, "holds no bases")
    if f"store/{index}" in job.journal:
        raise changed_reads([path])


def _store(task: Task, load: Load) -> StoredLongReads:
    (letters, ends, continues, _), part, table = load.batch, None, None
    bounds = np.append(0, ends)
    if continues or not len(ends):
        draft = task.scratch("bases")
        draft.write(letters[: ends[0]] if len(ends) else letters)
        part, bounds = draft.close(), ends
    if len(bounds) > 1:
        table = _write_whole_reads(task, letters, bounds, load.library, load.first + bool(part))
    return StoredLongReads(table, part, load.library, load.first, load.checksum())


def _write_whole_reads(task: Task, letters: Bytes, bounds: Ints, library: int, first: int) -> Table:
    lengths, row_bases = np.diff(bounds), row_bases_of(task.budget)
    rows_each = -(-lengths // row_bases)
    read = np.repeat(np.arange(len(lengths)), rows_each)
    starts = (np.arange(len(read)) - (np.cumsum(rows_each) - rows_each)[read]) * row_bases
    sequences = from_ragged(letters, np.append(bounds[read] + starts, bounds[-1]), pa.string())
    writer = TableWriter(task, LONG_READS, one_file=True)
    writer.add(
        id=first + read, library=np.full_like(read, library), length=lengths[read], start=starts, sequence=sequences
    )
    return writer.finish()


def _join_parts(task: Task, read: tuple[tuple[int, int], Sequence[File]]) -> Table:
    (number, library), parts = read
    writer, row_bases = TableWriter(task, LONG_READS, one_file=True), row_bases_of(task.budget)
    length, start, row = sum(part.size for part in parts), 0, b""
    for part in parts:
        with part.path.open("rb") as file:
            while letters := file.read(row_bases - len(row)):
                if len(row := row + letters) == min(row_bases, length - start):
                    writer.add(id=[number], library=[library], length=[length], start=[start], sequence=[row])
                    start, row = start + len(row), b""
    return writer.finish()


def _sizes(task: Task, table: Table) -> list[dict[str, int]]:
    return [row for batch in Session(task, long_reads=table).batches("long_reads/sizes") for row in batch.to_pylist()]


STAGE = Stage("long_reads", run, writes=(LONG_READS,), settings=("long_reads",))
