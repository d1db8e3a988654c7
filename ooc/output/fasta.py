"""Sequences as FASTA."""

from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, to_ragged
from ooc.output.text import slices_of

LINE_BASES = 60
# Columns that a header shows if the table has them, and their labels there.
NOTES = {"seed_name": "seed", "log_likelihood": "log_likelihood"}


def fasta_pieces(job: Job[Any], step: str, sequences: Table) -> list[File]:
    """A table as FASTA, from the columns name, length, start and sequence, and `circular` if there is one."""
    return job.map(f"{step}-fasta", write_records, sequences.split())


def write_records(task: Task, sequences: Table) -> File:
    """A sequence's rows may go on in another piece, in the middle of a line."""
    draft = task.scratch("fasta")
    for batch in slices_of(task, sequences.batches()):
        text, bounds = _wrapped(batch)
        firsts = np.flatnonzero(batch["start"].to_numpy() == 0)
        cuts = [*bounds[firsts].tolist(), len(text)]
        parts: list[bytes | memoryview] = [text[: cuts[0]]]
        for header, low, high in zip(
            _headers(batch.drop_columns("sequence").take(firsts)), cuts, cuts[1:], strict=False
        ):
            parts += header, text[low:high]
        draft.write(b"".join(parts))
    return draft.close()


def _wrapped(batch: pa.RecordBatch) -> tuple[memoryview, Any]:
    """The rows' bases with their line ends, and where each row starts in that."""
    (text, offsets), starts = to_ragged(batch["sequence"]), batch["start"].to_numpy()
    text, offsets = text[offsets[0] : offsets[-1]], offsets - offsets[0]
    ends = starts + np.diff(offsets)
    lines = ends // LINE_BASES - starts // LINE_BASES + ((ends == batch["length"].to_numpy()) & (ends % LINE_BASES > 0))
    before, row = np.cumsum(lines) - lines, np.repeat(np.arange(len(batch)), lines)
    line_ends = (offsets[:-1] - starts % LINE_BASES)[row] + LINE_BASES * (1 + np.arange(len(row)) - before[row])
    return np.insert(text, np.minimum(line_ends, offsets[1:][row]), ord("\n")).data, offsets[:-1] + before


def _headers(rows: pa.RecordBatch) -> list[bytes]:
    names = rows["name"].to_pylist()
    if "circular" in rows.schema.names:
        names = [name + " circular=true" * own for name, own in zip(names, rows["circular"].to_pylist(), strict=True)]
    for column in filter(rows.schema.names.__contains__, NOTES):
        notes = ("" if value is None else f" {NOTES[column]}={value}" for value in rows[column].to_pylist())
        names = [name + note for name, note in zip(names, notes, strict=True)]
    return [f">{name}\n".encode() for name in names]
