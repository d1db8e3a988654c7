"""The line of drafts as a file with a code a byte, from which a window is read."""

import numpy as np

from ooc.dna.bases import CODES, N
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, to_ragged


def write_line(task: Task, drafts: Table) -> File:
    draft = task.scratch("array")
    for batch in drafts.batches(["start", "sequence"]):
        text, offsets = to_ragged(batch["sequence"])
        firsts = offsets[:-1][batch["start"].to_numpy() == 0] - offsets[0]
        draft.write(np.insert(CODES[text[offsets[0] : offsets[-1]]], firsts, N))
    return draft.close()


def line_codes(line: File, start: int, count: int) -> Bytes:
    """A stretch of the line, with N where it runs over either end."""
    codes = np.full(count, N, np.uint8)
    with line.path.open("rb") as file:
        file.seek(max(0, start))
        file.readinto(codes[max(0, -start) :].data)
    return codes
