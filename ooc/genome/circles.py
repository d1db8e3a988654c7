"""Finding where each circle starts: at a canonical k-mer, so that two assemblies of it can be compared base by base.

A linear molecule that ends as it begins is a circle in the graph too. It is known by its termini, and starts at one.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.storage.tables import Table
from ooc.graph.partitions import Ids
from ooc.graph.tables import EDGES
from ooc.mapping.seeds import BEFORE, TARGET_SEED, target_seeds, with_previous
from ooc.mapping.tables import TERMINI
from ooc.thresholds.genome import CIRCLE_START_SPACING

ON_CIRCLE = row_layout("id", "scaffold")
# A k-mer on its canonical strand `edge`, at a `position` along the forward one. Or, with a hash of -1, a terminus from
# which fragments run along `edge`, at a position along that.
CIRCLE_MARK = row_layout("scaffold", "hash", "edge", "position")
_MARK = row_layout("id", *CIRCLE_MARK._fields[1:])


def mark_circles(job: Job[Any], parts: Sequence[Ids], on_circles: Sorted, length: int) -> Sorted:
    """Rows of CIRCLE_MARK."""
    kmers = job.map("least-kmers", least_kmers, with_previous(job.table(EDGES)), length)
    marks = job.gather("marks", [*kmers, *job.map("termini", _list_termini, job.table(TERMINI).split())])
    return exchange(job, "circle-marks", _to_circles, parts, marks, on_circles)  # type: ignore[no-any-return]


def least_kmers(task: Task, files: tuple[Table | None, Table], length: int) -> Sorted:
    """For each edge of one file, or each stretch of a long one, the k-mer with the least hash."""
    before, edges = files

    def least() -> Iterator[Rows]:
        for rows in target_seeds(task, edges, length, CIRCLE_START_SPACING, before):
            ids, hashes = rows[:, TARGET_SEED.target] >> 1, rows[:, TARGET_SEED.hash]
            firsts = np.flatnonzero(np.diff(ids, prepend=-1))
            lowest = np.minimum.reduceat(hashes, firsts).repeat(np.diff(firsts, append=len(ids)))
            hashes, edge, margins = rows[hashes == lowest].T
            yield make_rows(_MARK, id=edge >> 1, hash=hashes, edge=edge, position=margins >> BEFORE.shift)

    return sort(task, least(), _MARK, keys=1)


def _list_termini(task: Task, termini: Table) -> Sorted:
    places = (rows.T for rows in termini.rows("edge", "position"))
    return sort(
        task, (make_rows(_MARK, id=edge >> 1, hash=-1, edge=edge, position=at) for edge, at in places), _MARK, keys=1
    )


def _to_circles(task: Task, part: Ids, marks: Sorted, on_circles: Sorted) -> Sorted:
    ids, scaffolds = np.unique(part.own(on_circles, 0).whole(), axis=0).T

    def sent() -> Iterator[Rows]:
        for rows in part.own(marks, 0).batches(task, 12):
            first, end = (np.searchsorted(ids, rows[:, _MARK.id], side) for side in ("left", "right"))
            for step in range((end - first).max()):
                at = np.flatnonzero(first + step < end)
                yield np.column_stack([scaffolds[first[at] + step], rows[at, _MARK.hash :]])

    return sort(task, sent(), CIRCLE_MARK, keys=1)
