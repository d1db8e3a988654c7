"""The contigs as the mapper takes them, end to end on one line, and the way back to their names."""

import os
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.files import File
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableWriter, integer_spec

# A contig's `start` on the line, and its `number` from 0.
TARGET = row_layout("start", "number", "length", "is_chosen")


@record
@dataclass(frozen=True)
class Targets:
    """`drafts` is a table of DRAFTS, and `places` one of TARGET. `names` holds each name in `name_bytes`."""

    drafts: Table
    places: Table
    names: File
    name_bytes: int

    def named(self, numbers: Ints) -> pa.Array:
        """The names of these contigs. The number after the last stands for none."""
        distinct, indexes = np.unique(numbers, return_inverse=True)
        with self.names.path.open("rb", buffering=0) as file:
            found = [os.pread(file.fileno(), self.name_bytes, self.name_bytes * number) for number in distinct.tolist()]
        return pa.array([name.rstrip().decode() or "*" for name in found], pa.string()).take(indexes)


def lay_out(task: Task, contigs: Table, chosen: Table | None) -> Targets:
    """`chosen` has the ids of some contigs, in order."""
    width = max((pc.max(pc.binary_length(batch["name"])).as_py() for batch in contigs.batches(["name"])), default=1)
    drafts, places, names = (
        TableWriter(task, DRAFTS),
        TableWriter(task, integer_spec(*TARGET._fields)),
        task.scratch("names"),
    )
    cursor, count, end, last = Cursor(chosen.rows("id") if chosen else (), row_layout("id")), 0, 0, 0
    for batch in contigs.batches(["id", "name", "length", "start", "sequence"]):
        is_first = batch["start"].to_numpy() == 0
        ids, lengths = (batch[column].to_numpy()[is_first] for column in ("id", "length"))
        # An unknown base stands before each. A batch may start inside the `last` contig of the one before.
        starts = end + np.cumsum(lengths + 1) - lengths
        own = np.append(last, starts)[np.cumsum(is_first)]
        drafts.add(id=own, **{column: batch[column] for column in ("length", "start", "sequence")})
        is_chosen = (cursor.find(ids)[:, 0] != ABSENT).astype(np.int64)
        places.add(start=starts, number=count + np.arange(len(ids)), length=lengths, is_chosen=is_chosen)
        names.write("".join(name.ljust(width) for name in batch["name"].filter(is_first).to_pylist()).encode())
        count, end, last = count + len(ids), end + int((lengths + 1).sum()), int(own[-1])
    return Targets(drafts.finish(), places.finish(), names.close(), width)
