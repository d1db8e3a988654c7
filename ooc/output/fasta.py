"""Sequences as FASTA."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.errors import OocError, UsageError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, to_ragged
from ooc.output.text import slices_of

LINE_BASES = 60
# Columns that a header shows if the table has them, and their labels there.
NOTES = {"haplotype": "haplotype", "seed_name": "seed", "log_likelihood": "log_likelihood"}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
_NO_BASE = re.compile(r"[^A-Za-z*.-]")


def fasta_pieces(job: Job[Any], step: str, sequences: Table) -> list[File]:
    """A table as FASTA, from the columns name, length, start and sequence, and `circular` if there is one."""
    return job.map(f"{step}-fasta", write_records, sequences.split(), bool(job.settings.get("prefix")))


def write_records(task: Task, sequences: Table, for_ncbi: bool) -> File:
    """A sequence's rows may go on in another piece, in the middle of a line."""
    draft = task.scratch("fasta")
    for batch in slices_of(task, sequences.batches()):
        text, bounds = _wrapped(batch)
        firsts = np.flatnonzero(batch["start"].to_numpy() == 0)
        cuts = [*bounds[firsts].tolist(), len(text)]
        parts: list[bytes | memoryview] = [text[: cuts[0]]]
        rows = batch.drop_columns("sequence").take(firsts)
        for header, low, high in zip(_headers(rows["name"].to_pylist(), rows, for_ncbi), cuts, cuts[1:], strict=False):
            parts += header.encode(), text[low:high]
        draft.write(b"".join(parts))
    return draft.close()


def query_lines(schema: pa.Schema, batches: Iterable[pa.RecordBatch], for_ncbi: bool) -> Iterator[str]:
    """A query's rows as lines of FASTA. A record is named by its `name`, its first other column, or its number."""
    columns, count = [name.lower() for name in schema.names], 0
    if columns.count("sequence") != 1 or schema.types[columns.index("sequence")] != pa.string():
        raise UsageError("--format fasta: the query must give one column of text that is called sequence")
    naming = "name" if "name" in columns else next((name for name in columns if name != "sequence"), None)
    firsts = {name: columns.index(name) for name in columns}
    for batch in batches:
        rows = pa.record_batch({name: batch.column(at) for name, at in firsts.items()})
        numbers = range(count + 1, (count := count + len(rows)) + 1)
        given = rows[naming].to_pylist() if naming else numbers
        names = [number if name in (None, "") else name for number, name in zip(numbers, given, strict=True)]
        for number, header, value in zip(numbers, _headers(names, rows, for_ncbi), rows["sequence"], strict=True):
            if (bases := value.as_py()) is None or _NO_BASE.search(bases):
                raise OocError(f"--format fasta: row {number}: the sequence is NULL, or holds more than letters")
            yield header
            yield from (f"{bases[at : at + LINE_BASES]}\n" for at in range(0, len(bases), LINE_BASES))


def _wrapped(batch: pa.RecordBatch) -> tuple[memoryview, Any]:
    """The rows' bases with their line ends, and where each row starts in that."""
    (text, offsets), starts = to_ragged(batch["sequence"]), batch["start"].to_numpy()
    text, offsets = text[offsets[0] : offsets[-1]], offsets - offsets[0]
    ends = starts + np.diff(offsets)
    lines = ends // LINE_BASES - starts // LINE_BASES + ((ends == batch["length"].to_numpy()) & (ends % LINE_BASES > 0))
    before, row = np.cumsum(lines) - lines, np.repeat(np.arange(len(batch)), lines)
    line_ends = (offsets[:-1] - starts % LINE_BASES)[row] + LINE_BASES * (1 + np.arange(len(row)) - before[row])
    return np.insert(text, np.minimum(line_ends, offsets[1:][row]), ord("\n")).data, offsets[:-1] + before


def _headers(names: list[Any], rows: pa.RecordBatch, for_ncbi: bool) -> list[str]:
    if "circular" in rows.schema.names:
        mark, circles = " circular=true" + " [topology=circular]" * for_ncbi, rows["circular"].to_pylist()
        names = [f"{name}{mark * bool(own)}" for name, own in zip(names, circles, strict=True)]
    for column in filter(rows.schema.names.__contains__, NOTES):
        notes = ("" if value is None else f" {NOTES[column]}={value}" for value in rows[column].to_pylist())
        names = [f"{name}{note}" for name, note in zip(names, notes, strict=True)]
    return [f">{_CONTROLS.sub(' ', str(name))}\n" for name in names]
