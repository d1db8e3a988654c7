"""Text outputs. Tasks make the pieces of a large one, and a last task puts them end to end."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.files import Draft, File
from ooc.engine.storage.tables import to_ragged


def deliver_pieces(job: Job[Any], pieces: Mapping[str, Sequence[File]]) -> None:
    """Make each of these outputs from its pieces, which are deleted."""
    job.deliver(job.map(next(iter(pieces)), _concatenate, list(pieces.items())))
    job.drop(*pieces.values())


def _concatenate(task: Task, output: tuple[str, Sequence[File]]) -> File:
    name, pieces = output
    draft: Any = task.output(name)
    for piece in pieces:
        with piece.path.open("rb", buffering=0) as text:
            shutil.copyfileobj(text, draft, task.budget.items(1, 96))
    return draft.close()  # type: ignore[no-any-return]


def write_text(draft: Draft, batches: Iterable[pa.RecordBatch]) -> File:
    """End a draft with the values of a query's only column, which bring their own line ends."""
    for batch in batches:
        text, offsets = to_ragged(batch.column(0))
        draft.write(text[offsets[0] : offsets[-1]])
    return draft.close()


def slices_of(task: Task, batches: Iterable[pa.RecordBatch]) -> Iterable[pa.RecordBatch]:
    """Batches of so few rows that a task can hold their values as Python's objects."""
    most = task.budget.items(512, 8)
    return (batch.slice(first, most) for batch in batches for first in range(0, len(batch), most))
