"""What the reads and pairs on each edge say about the way on, arranged for a walk to look up."""

from dataclasses import dataclass
from typing import NamedTuple

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import inlined
from ooc.engine.sort.rows import bit_fields, bits_of, row_layout
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import Lists, field
from ooc.engine.storage.paged import Paged, open_together
from ooc.engine.storage.records import record

# An item of an edge: the path of some reads on it, their mates' path or NO_MATE, and the gap between the two.
ITEM = row_layout("own", "mate", "gap", "count_and_mode")
NO_MATE = -1
PAIR_MODE, COUNT = bit_fields(16, 47)
# A path is one word: a marked step on it, its strand, its number of steps, and where they start in the array of
# steps. A path of one edge holds that edge's id in place of a start.
MARKED, REVERSED, STEPS, FIRST = bit_fields(8, 1, 8, 46)


@record
@dataclass(frozen=True)
class EvidenceFiles:
    items: Lists
    steps: File


class Evidence(NamedTuple):
    starts: Paged
    items: Paged
    steps: Paged


def open_evidence(task: Task, files: EvidenceFiles, share: int) -> Evidence:
    return Evidence(*open_together(task, [files.items.starts, files.items.values, files.steps], share))


@inlined
def steps_in(path: int) -> int:
    return bits_of(path, STEPS)


@inlined
def marked_step(path: int) -> int:
    return steps_in(path) - 1 - bits_of(path, MARKED) if bits_of(path, REVERSED) else bits_of(path, MARKED)


@inlined
def edge_on(steps: Paged, path: int, step: int) -> int:
    """The oriented edge at a step of a path."""
    first, reverse = bits_of(path, FIRST), bits_of(path, REVERSED)
    if steps_in(path) == 1:
        return 2 * first + reverse
    return field(steps, first + (steps_in(path) - 1 - step if reverse else step), 0) ^ reverse
