"""What the reads and pairs on each edge say about the way on, arranged for a walk to look up."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows, inlined
from ooc.engine.sort.rows import bit_fields, bits_of, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import whole_groups
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import Lists, field, write_lists, write_packed
from ooc.engine.storage.paged import Paged, open_together
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableWriter, integer_spec

# An item of an edge: the path of some reads on it, their mates' path or NO_MATE, and the gap between the two.
ITEM = row_layout("own", "mate", "gap", "count_and_mode")
NO_MATE = -1
MODE, COUNT = bit_fields(16, 47)
# A path is one word: a marked step on it, its strand, its number of steps, and where they start in the array of
# steps. A path of one edge holds that edge's id in place of a start.
MARKED, REVERSED, STEPS, FIRST = bit_fields(8, 1, 8, 46)
_SHIFTS = {"count_shift": COUNT, "reversed_shift": REVERSED, "steps_shift": STEPS, "first_shift": FIRST}
_KEYED_ITEM = row_layout("edge", *ITEM._fields)
_STEP_ALONG = row_layout("middle", "path", "step", "edge", "steps")
_EXTENT = row_layout("path", "first", "steps")


@record
@dataclass(frozen=True)
class EvidenceFiles:
    items: Lists
    steps: File


class Evidence(NamedTuple):
    starts: Paged
    items: Paged
    steps: Paged


def index_evidence(job: Steps, read_paths: Table, path_pairs: Table, roles: Table) -> EvidenceFiles:
    """Paths are stored in the order of their middle edges, so that those which a walk meets share pages."""
    along = job.gather("along", job.map("along", sort_along, read_paths.split()))
    (files,) = job.map("evidence", _index, [along], read_paths, path_pairs, roles)
    job.drop(along)
    return files


@alone
def _index(task: Task, along: Sorted, read_paths: Table, path_pairs: Table, roles: Table) -> EvidenceFiles:
    extents = TableWriter(task, integer_spec(*_EXTENT._fields))
    steps, paths = write_packed(task, _edges_along(along.batches(task), extents)), extents.finish()
    values = {name: field.shift for name, field in _SHIFTS.items()} | {"no_mate": NO_MATE}
    sql = Session(task, values, read_paths=read_paths, paths=paths, path_pairs=path_pairs, roles=roles)
    sql.make("thread/evidence_pairs")
    items = sort(task, sql.rows("thread/evidence", _KEYED_ITEM), _KEYED_ITEM, keys=1, share=3)
    sql.close()
    return EvidenceFiles(write_lists(task, items.batches(task, 2), 2 * len(roles), len(ITEM)), steps)


def open_evidence(task: Task, files: EvidenceFiles, share: int) -> Evidence:
    return Evidence(*open_together(task, [files.items.starts, files.items.values, files.steps], share))


def sort_along(task: Task, read_paths: Table) -> Sorted:
    def placed(rows: Rows) -> Rows:
        path, step, edge = rows.T
        firsts = np.flatnonzero(step == 0)
        steps = np.diff(firsts, append=len(rows))
        middle = edge[firsts + steps // 2].repeat(steps)
        return make_rows(_STEP_ALONG, middle=middle, path=path, step=step, edge=edge, steps=steps.repeat(steps))

    paths = whole_groups(read_paths.rows("path", "step", "edge"), LARGEST)
    return sort(task, map(placed, paths), _STEP_ALONG, keys=3, share=2)


def _edges_along(batches: Iterator[Rows], extents: TableWriter) -> Iterator[Ints]:
    """The edges of all paths, end to end. Where each path starts among them goes to `extents`."""
    before = 0
    for _, path, step, edge, steps in (rows.T for rows in batches):
        firsts = np.flatnonzero(step == 0)
        extents.add_rows(make_rows(_EXTENT, path=path[firsts], first=before + firsts, steps=steps[firsts]))
        before += len(edge)
        yield edge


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
