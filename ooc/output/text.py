"""Text outputs. Tasks make the pieces of a large one, and a last task puts them end to end, or in order of keys."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, in_order
from ooc.engine.sort.streams import group_starts
from ooc.engine.storage.files import Draft, File
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import from_ragged, to_ragged

# Some of the text of one key, and where it lies: in the file of the task with this number.
_PASSAGE = row_layout("key", "offset", "size", "task")


@record
@dataclass(frozen=True)
class KeyedText:
    """Text that the tasks of one step wrote, a file each. It belongs in the order of its keys; no two share a key."""

    files: tuple[File, ...]
    passages: Sorted


Piece = File | KeyedText | bytes


def write_keyed(task: Task, batches: Iterable[pa.RecordBatch]) -> KeyedText:
    """From rows of a key and a text, in the order of their keys."""
    draft = task.scratch("text")

    def passages() -> Iterator[Rows]:
        written = 0
        for batch in filter(len, batches):
            keys, (text, offsets) = batch.column(0).to_numpy(), to_ragged(batch.column(1))
            firsts = group_starts(keys)
            bounds = np.append(offsets[firsts], offsets[-1]) - offsets[0] + written
            written += draft.write(text[offsets[0] : offsets[-1]])
            yield make_rows(_PASSAGE, key=keys[firsts], offset=bounds[:-1], size=np.diff(bounds), task=task.index)

    listed = in_order(task, passages(), _PASSAGE, keys=2)
    return KeyedText((draft.close(),), listed)


def joined_text(job: Steps, step: str, parts: Sequence[KeyedText]) -> KeyedText:
    return KeyedText(tuple(part.files[0] for part in parts), job.gather(step, [part.passages for part in parts]))


def deliver_pieces(job: Job[Any], pieces: Mapping[str, Sequence[Piece]]) -> None:
    """Make each of these outputs from its pieces, which are deleted."""
    job.deliver(job.map(next(iter(pieces)), _concatenate, list(pieces.items())))
    job.drop(*pieces.values())


def _concatenate(task: Task, output: tuple[str, Sequence[Piece]]) -> File:
    name, pieces = output
    draft: Any = task.output(name)
    for piece in pieces:
        if isinstance(piece, File):
            with piece.path.open("rb", buffering=0) as text:
                shutil.copyfileobj(text, draft, task.budget.items(1, 96))
        elif isinstance(piece, KeyedText):
            write_text(draft, _in_key_order(task, piece))
        else:
            draft.write(piece)
    return draft.close()  # type: ignore[no-any-return]


def _in_key_order(task: Task, text: KeyedText) -> Iterator[pa.RecordBatch]:
    """A run of keys has one stretch in each file, so it takes one read of each."""
    for batch in text.passages.batches(task, 8):
        ends = np.cumsum(batch[:, _PASSAGE.size]) // task.budget.items(1, 16)
        for rows in np.split(batch, np.flatnonzero(np.diff(ends)) + 1):
            _, offset, size, source = rows[order := np.argsort(rows[:, _PASSAGE.task], kind="stable")].T
            bounds, stretches = np.append(0, np.cumsum(size)), []
            for first, end in pairwise([*group_starts(source).tolist(), len(rows)]):
                with text.files[source[first]].path.open("rb", buffering=0) as file:
                    stretches.append(os.pread(file.fileno(), bounds[end] - bounds[first], offset[first]))
            yield pa.record_batch({"text": from_ragged(b"".join(stretches), bounds, pa.binary()).take(order.argsort())})


def write_text(draft: Draft, batches: Iterable[pa.RecordBatch]) -> Draft:
    """Add the values of a query's last column to a draft. They bring their own line ends."""
    for batch in batches:
        text, offsets = to_ragged(batch.columns[-1])
        draft.write(text[offsets[0] : offsets[-1]])
    return draft


def slices_of(task: Task, batches: Iterable[pa.RecordBatch]) -> Iterable[pa.RecordBatch]:
    """Batches of so few rows that a task can hold their values as Python's objects."""
    most = task.budget.items(512, 8)
    return (batch.slice(first, most) for batch in batches for first in range(0, len(batch), most))
