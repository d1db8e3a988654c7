"""Filling the joins' gaps, as steps: list them, fetch the reads that pairs place in each, and close those filled."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.tables import Table, write_table
from ooc.facts import AfterThread
from ooc.genome.chains import Chains, both_ways
from ooc.genome.filling import FILLED, GAP, GAP_READ, fetch_reads, fill_gaps
from ooc.genome.linking import FLANK, trusted_flanks
from ooc.genome.long_filling import fill_by_long_reads
from ooc.genome.tables import FILLS, JOIN, WALK_STEP
from ooc.graph.paged_graph import PagedGraphFiles
from ooc.graph.partitions import Ids, send
from ooc.graph.tables import EDGE_COPIES
from ooc.mapping.inserts import FR
from ooc.mapping.tables import PLACE, READ_PLACES, UNPLACED
from ooc.reads.table import READS, read_shares
from ooc.thresholds.genome import MIN_GAP_LEEWAY, NEAR_END_BASES

# Filling a gap takes about as long as streaming this many bytes does.
_GAP_BYTES = 1 << 17
# A fragment, by its first read, that has one on this oriented edge: `after` bases before its end, and with a mate that
# ends no further than `reach` from its start.
_NEAR = row_layout("edge", "read", "reads", "after", "reach")
_NEAR_END = row_layout("end", "read", "reads")
_FILLED = row_layout(*FILLED.columns)


def close_gaps(
    job: Job[AfterThread], parts: Sequence[Ids], chains: Chains, flanks: Sorted, graph: PagedGraphFiles
) -> Chains:
    """Publish FILLS. A gap's id is that of the edge that may come to fill it, which follows from its source."""
    gaps, edges = exchange(job, "gaps", _list_gaps, parts, chains.joins, job.facts["edges"]), job.facts["edges"]
    if not gaps.total_rows:
        job.publish(FILLS, job.run("no-fills", write_table, FILLS))
        return chains
    near = exchange(job, "near", _list_near, job.table(READ_PLACES).split(), *_libraries(job.facts))
    near_ends = exchange(job, "near-ends", _to_ends, parts, near, flanks, job.table(EDGE_COPIES))
    requests = exchange(job, "requests", _request, parts, near_ends, chains.joins, edges)
    job.drop(near, near_ends)
    pieces = exchange(job, "fetch", fetch_reads, read_shares(job.table(READS), job.budget), requests)
    ranges = job.shuffle("gaps", [gaps], least=job.budget.ranges(gaps.total_rows, _GAP_BYTES))
    found = job.map("fill", fill_gaps, ranges, pieces, graph, job.facts["k"], job.facts["read_length"])
    if job.facts.get("long_reach"):
        found.append(fill_by_long_reads(job, gaps, Table.joined(each[0] for each in found), graph))
    job.publish(FILLS, *(fills for *_, fills in found))
    filled, steps = exchange(job, "filled", _sort_filled, found)
    closed = chains._replace(joins=exchange(job, "close", _close, parts, chains.joins, filled))
    job.drop(requests, pieces, gaps, filled, chains.joins)
    return closed._replace(steps=job.gather("fill-steps", [chains.steps, steps]))


def _libraries(facts: AfterThread) -> tuple[list[int], list[int]]:
    """For each library, the reads of a fragment, and the longest insert if it has short inward ones."""
    reads, longest = [1] * len(facts["libraries"]), [0] * len(facts["libraries"])
    for mode in facts["pair_modes"]:
        reads[mode["library"]] = 2
        if mode["orientation"] == FR and mode["mean"] <= NEAR_END_BASES:
            longest[mode["library"]] = mode["high"]
    return reads, longest


def _list_gaps(task: Task, part: Ids, joins: Sorted, edges: int) -> Sorted:
    """Pairs that only just span a gap make it look short, so the leeway does not shrink much with their number."""
    join = part.read(JOIN, joins)
    join = JOIN._make(column[(join.is_fillable > 0) & (join.has_steps > 0)] for column in join)
    leeway = np.rint(MIN_GAP_LEEWAY + 2 * join.sd * (1 + 1 / np.sqrt(join.pairs)))
    return send(
        task, GAP, id=edges + join.source, source=join.source, target=join.target, estimate=join.estimate, leeway=leeway
    )


def _list_near(task: Task, places: Table, reads: list[int], longest: list[int]) -> Sorted:
    near = Sorter(task, _NEAR, keys=1, share=3)
    for rows in places.rows(*READ_PLACES.columns):
        own = {"read": rows[:, 0], "reads": np.array(reads)[rows[:, 1]]}
        for place in (named(PLACE, columns) for columns in np.hsplit(rows[:, 2:], 2)):
            reach, is_placed = place.before + np.array(longest)[rows[:, 1]], place.edge != UNPLACED
            onward = make_rows(_NEAR, edge=place.edge, after=place.after, reach=reach, **own)
            near.add(onward[is_placed & (place.after < np.array(longest)[rows[:, 1]])])
            near.add(make_rows(_NEAR, edge=place.edge ^ 1, after=place.before, **own)[is_placed & (place.before < 0)])
    return near.finish()


def _to_ends(task: Task, part: Ids, near: Sorted, flanks: Sorted, copies: Table) -> Sorted:
    """The fragments that run or point past an end of a chain."""
    flanks_by_edge, _ = trusted_flanks(task, part, flanks, copies)

    def past_ends(read: Any) -> Rows:
        flank = FLANK._make(column[read.edge - 2 * part.low] for column in flanks_by_edge)
        is_past = (read.after + flank.to_end < 0) | (flank.length + flank.to_end <= read.reach)
        return np.column_stack([flank.end, read.read, read.reads])[is_past & (flank.end != ABSENT)]

    return sort(task, (past_ends(named(_NEAR, rows)) for rows in part.own(near).batches(task, 12)), _NEAR_END, keys=1)


def _request(task: Task, part: Ids, near_ends: Sorted, joins: Sorted, edges: int) -> Sorted:
    cursor = Cursor(part.own(joins).batches(task, 12), JOIN)

    def requests() -> Iterator[Rows]:
        for near in (named(_NEAR_END, rows) for rows in part.own(near_ends).batches(task, 12)):
            join = named(JOIN, cursor.find(near.end))
            gap = edges + np.where(join.has_steps, join.source, join.target ^ 1)
            for mate in range(2):
                yield make_rows(GAP_READ, read=near.read + mate, gap=gap)[(join.is_fillable > 0) & (mate < near.reads)]

    return sort(task, requests(), GAP_READ, keys=2)


def _sort_filled(task: Task, found: tuple[Table, Table, Table]) -> tuple[Sorted, Sorted]:
    filled, steps, _ = found
    fields = WALK_STEP._fields[: WALK_STEP.is_guess]
    rows = (make_rows(WALK_STEP, **dict(zip(fields, rows.T, strict=True))) for rows in steps.rows(*fields))
    return sort(task, filled.rows(*_FILLED._fields), _FILLED, keys=1), sort(task, rows, WALK_STEP, keys=2)


def _close(task: Task, part: Ids, joins: Sorted, filled: Sorted) -> Sorted:
    rows, fill = part.own(joins).whole(), part.read(_FILLED, filled)
    at = np.searchsorted(rows[:, JOIN.source], fill.source)
    rows[at, JOIN.method], rows[at, JOIN.distance] = fill.method, fill.distance
    return sort(task, [both_ways(rows[rows[:, JOIN.has_steps] > 0])], JOIN, keys=1)
