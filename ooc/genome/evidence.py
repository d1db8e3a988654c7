"""What the reads and pairs on each trusted edge say about the way on, arranged for a walk to look up."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.engine.bits import LARGEST
from ooc.engine.files import File
from ooc.engine.kernels import Rows, inlined
from ooc.engine.paged import Lists, Paged, open_paged, word, write_array, write_lists
from ooc.engine.records import record
from ooc.engine.sorting import sort
from ooc.engine.sql import Session
from ooc.engine.streams import columns, whole_groups
from ooc.engine.tables import Table, integer_spec, write_table
from ooc.engine.tasks import Task, alone

# An item is (own path, mate's path or NO_MATE, gap, count << MODE_BITS | mode). A path is told by one word:
# where its edges start in the array of steps, how many they are, its strand, and a step on it.
OWN, MATE, GAP, COUNT_AND_MODE = range(4)
ITEM_WORDS, MODE_BITS, NO_MATE = 4, 16, -1


@record
@dataclass(frozen=True)
class EvidenceFiles:
    items: Lists
    steps: File


class Evidence(NamedTuple):
    starts: Paged
    items: Paged
    steps: Paged


@alone
def index_evidence(task: Task, read_paths: Table, path_pairs: Table, roles: Table) -> EvidenceFiles:
    steps = write_array(task, read_paths.rows("edge"))
    paths = write_table(task, integer_spec("path", "first", "steps"), _extents(read_paths))
    sql = Session(task, read_paths=read_paths, paths=paths, path_pairs=path_pairs, roles=roles)
    items = sort(task, sql.rows("resolve/evidence"), 1 + ITEM_WORDS, 1, 3)
    sql.close()
    return EvidenceFiles(write_lists(task, items.batches(task, 2), 2 * len(roles)), steps)


def open_evidence(task: Task, files: EvidenceFiles, share: int) -> Evidence:
    return Evidence(*(open_paged(task, file, share) for file in (files.items.starts, files.items.values, files.steps)))


def _extents(read_paths: Table) -> Iterator[Rows]:
    before = 0
    for rows in whole_groups(read_paths.rows("path", "step"), LARGEST):
        firsts = np.flatnonzero(rows[:, 1] == 0)
        yield columns(rows[firsts, 0], before + firsts, np.diff(firsts, append=len(rows)))
        before += len(rows)


@inlined
def steps_in(path: int) -> int:
    return path >> 9 & 255


@inlined
def marked_step(path: int) -> int:
    return steps_in(path) - 1 - (path & 255) if path >> 8 & 1 else path & 255


@inlined
def edge_on(steps: Paged, path: int, step: int) -> int:
    """A path of one edge holds that edge's id in place of a start."""
    first, turned = path >> 17, path >> 8 & 1
    if steps_in(path) == 1:
        return 2 * first + turned
    return word(steps, first + (steps_in(path) - 1 - step if turned else step)) ^ turned
