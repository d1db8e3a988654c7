"""Placing all reads on the graph, as steps of tasks.

A seed alone places a read that lies inside an edge. The others are followed through the graph. Where that is too large
for a task's cache, they are first sorted to their edges and afterwards back, so that the graph is read about once.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order
from ooc.engine.sort.streams import Cursor, summed
from ooc.engine.storage.tables import Table
from ooc.facts import AfterCount
from ooc.graph.paged_graph import PagedGraphFiles
from ooc.graph.tables import EDGES
from ooc.mapping.placing import FOLLOWED, PathFinder, crossing_reads, crossing_width
from ooc.mapping.seeds import Hits, batches_with_hits, index_seeds, map_reads, seeding_for
from ooc.mapping.tables import PLACE, READ_PATH_STEP, UNPLACED
from ooc.reads.table import READS, ReadBatch, read_batches, read_shares
from ooc.thresholds.genome import GRAPH_SEEDS_PER_READ

# Reads are sorted to a graph that is larger than this share of a task's memory.
_CACHED_SHARE = 4
# A sorted row has room for the longest read, so it must not be many times as wide as a typical read needs.
_MAX_WIDTH_RATIO = 3
# Edges whose ids differ only in so many bits share pages, and their reads need no order.
_NEAR_BITS = 6
_INSIDE = row_layout("read", "edge", "before", "after")
_Result = TypeVar("_Result")


class Placed(NamedTuple):
    """A batch with a PLACE for each read, and a SPLIT_READ for those with a seed that their path does not reach."""

    reads: ReadBatch
    places: Rows
    splits: Rows


def place_reads(
    job: Job[AfterCount],
    page_graph: Callable[[Job[Any]], PagedGraphFiles],
    use: Callable[..., _Result] | None,
    *shared: Any,
) -> tuple[list[_Result], list[Sorted]]:
    """The results of a task `use(task, placed, *shared)` for each share of reads, and rows of READ_PATH_STEP.

    `use` is given an iterator of `Placed`, and may hold a fifth of a task's memory.
    """
    k, reads, width = job.facts["k"], job.table(READS), crossing_width(job.facts["longest_read"])
    # A (k+1)-mer lies on one edge only, however short that is.
    seeding = seeding_for(job.facts, k + 1, GRAPH_SEEDS_PER_READ)
    index, graph = job.together("index", lambda own: index_seeds(own, job.table(EDGES), seeding), page_graph)
    is_cached = sum(file.size for file in (graph.edges, graph.links.values)) <= job.budget.items(1, _CACHED_SHARE)
    if is_cached or width > _MAX_WIDTH_RATIO * crossing_width(job.facts["read_length"]):
        results, steps = zip(*map_reads(job, "place", _place, reads, index, graph, k, use, *shared), strict=True)
        job.drop(graph)
        return list(results), list(steps)
    inside, crossing = zip(*map_reads(job, "sort-out", _sort_out, reads, index, k, width, bool(use)), strict=True)
    ranges = job.shuffle("crossing", crossing)
    followed, steps = zip(*job.map("follow", _follow, ranges, graph, bool(use)), strict=True)
    job.drop(ranges, graph)
    if not use:
        return [], list(steps)
    shares, back = list(zip(read_shares(reads, job.budget), inside, strict=True)), job.gather("followed", followed)
    used = job.map("use", _use_sorted, shares, back, use, *shared)
    job.drop(inside, back)
    return used, list(steps)


def placed_batches(task: Task, reads: Table, hits: Hits, finder: PathFinder, k: int) -> Iterator[Placed]:
    """Place reads as they come."""
    for batch, found in batches_with_hits(task, reads, hits):
        places, width = _unplaced(batch), crossing_width(int(np.diff(batch.offsets).max()))
        yield _completed(batch, places, map(finder.follow, crossing_reads(task, batch, found, k, width, places)))


def _unplaced(batch: ReadBatch) -> Rows:
    return np.full((len(batch.offsets) - 1, len(PLACE)), UNPLACED, np.int64)


def _completed(batch: ReadBatch, places: Rows, followed: Iterator[Rows]) -> Placed:
    splits = [np.empty((0, len(FOLLOWED) - FOLLOWED.source), np.int64)]
    for rows in followed:
        places[rows[:, FOLLOWED.read] - batch.first] = rows[:, FOLLOWED.path : FOLLOWED.source]
        splits.append(rows[rows[:, FOLLOWED.source] != UNPLACED, FOLLOWED.source :])
    return Placed(batch, places, np.concatenate(splits))


def _place(
    task: Task, reads: Table, hits: Hits, graph: PagedGraphFiles, k: int, use: Callable[..., Any] | None, *shared: Any
) -> tuple[Any, Sorted]:
    placed = placed_batches(task, reads, hits, finder := PathFinder(task, graph), k)
    result = use(task, placed, *shared) if use else None
    for _ in placed:
        pass
    return result, finder.steps.finish()


def _sort_out(task: Task, reads: Table, hits: Hits, k: int, width: int, wants_places: bool) -> tuple[Sorted, Sorted]:
    """Rows of _INSIDE by read, and of CROSSING by their first seed's edge."""
    crossing = Sorter(task, range(width), keys=1, share=2, slack=_NEAR_BITS)

    def inside() -> Iterator[Rows]:
        for batch, found in batches_with_hits(task, reads, hits):
            for rows in crossing_reads(task, batch, found, k, width, places := _unplaced(batch)):
                crossing.add(rows)
            if wants_places and len(own := np.flatnonzero(places[:, PLACE.path] != UNPLACED)):
                _, _, edge, before, after = places[own].T
                yield make_rows(_INSIDE, read=batch.first + own, edge=edge, before=before, after=after)

    return in_order(task, inside(), _INSIDE, keys=1), crossing.finish()


def _follow(task: Task, crossing: Sorted, graph: PagedGraphFiles, wants_places: bool) -> tuple[Sorted, Sorted]:
    """Rows of FOLLOWED by read, and their paths' steps. Most reads of a path meet here, and are added up."""
    finder, followed = PathFinder(task, graph), Sorter(task, FOLLOWED, keys=1, share=3)
    for rows in crossing.batches(task, 6):
        followed.add(finder.follow(rows)[: len(rows) * wants_places])
    places, steps = followed.finish(), finder.steps.finish()
    counted = in_order(task, summed(steps.batches(task), steps.keys), READ_PATH_STEP, steps.keys)
    steps.delete()
    return places, counted


def _use_sorted(
    task: Task, share: tuple[Table, Sorted], followed: Sorted, use: Callable[..., _Result], *shared: Any
) -> _Result:
    def placed(reads: Table, inside: Cursor) -> Iterator[Placed]:
        crossing = None
        for batch in read_batches(reads):
            places, end = _unplaced(batch), batch.first + len(batch.offsets) - 1
            for read, edge, before, after in (rows.T for rows in inside.before(end)):
                places[read - batch.first] = make_rows(PLACE, path=edge, edge=edge, before=before, after=after)
            own = followed.between(batch.first, batch.first + len(reads))
            crossing = crossing or Cursor(own.batches(task), FOLLOWED)
            yield _completed(batch, places, crossing.before(end))

    return use(task, placed(share[0], Cursor(share[1].batches(task, 8), _INSIDE)), *shared)
