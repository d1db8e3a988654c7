"""Text outputs, streamed from tables."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import pyarrow as pa

from ooc.engine.execute.tasks import Task
from ooc.engine.storage.files import Draft, File
from ooc.engine.storage.tables import Table, to_ragged

LINE_BASES = 60
# Columns that a header shows if the table has them, and their labels there.
NOTES = {"seed_name": "seed", "log_likelihood": "log_likelihood"}


def write_fasta(task: Task, name: str, sequences: Table) -> File:
    """Write a table as FASTA, from the columns name, length, start and sequence, and `circular` if there is one."""
    draft = task.output(name)
    for batch in sequences.batches():
        lines = []
        for row, bases in rows_with_bases(batch):
            if row["start"] == 0:
                lines.append(_header(row))
            cuts = [0, *range(LINE_BASES - row["start"] % LINE_BASES, len(bases), LINE_BASES), len(bases)]
            end = row["start"] + len(bases)
            lines.append(b"\n".join([bases[low:high] for low, high in pairwise(cuts)]))
            lines.append(b"\n" * (end == row["length"] or end % LINE_BASES == 0))
        draft.write(b"".join(lines))
    return draft.close()


def _header(row: dict[str, Any]) -> bytes:
    notes = "".join(f" {label}={row[column]}" for column, label in NOTES.items() if row.get(column) is not None)
    return f">{row['name']}{' circular=true' * row.get('circular', False)}{notes}\n".encode()


def rows_with_bases(batch: pa.RecordBatch, together: int = 256) -> Iterator[tuple[dict[str, Any], bytes]]:
    """Each row's other columns, and its sequence."""
    text, offsets = to_ragged(batch["sequence"])
    others = batch.drop_columns("sequence")
    for first in range(0, len(batch), together):
        for index, row in enumerate(others.slice(first, together).to_pylist(), first):
            yield row, text[offsets[index] : offsets[index + 1]].tobytes()


def write_text(draft: Draft, batches: Iterable[pa.RecordBatch]) -> None:
    """Append the values of a query's only column, which bring their own line ends."""
    for batch in batches:
        text, offsets = to_ragged(batch.column(0))
        draft.write(text[offsets[0] : offsets[-1]])
