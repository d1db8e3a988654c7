"""Laying out the scaffolds: each chain with its steps, its gaps and its extensions.

Ranking gives each anchor its place, and the anchor sends that on with its steps. Each range of scaffolds is then
written by itself. A scaffold's id is that of one of its edges, so the same ranges serve for both.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, group_starts
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.genome.chains import Anchors, Chains, Ends, anchors_of, by_place, own_steps, rank_chains, ranked
from ooc.genome.circles import CIRCLE_MARK, ON_CIRCLE, mark_circles
from ooc.genome.extensions import REACH, extend_ends
from ooc.genome.leftovers import with_leftovers
from ooc.genome.tables import (
    ANCHOR_ROW,
    BY_BACKBONE,
    BY_WALK,
    CIRCLE,
    CONFLICT,
    FILL_METHODS,
    GAPS,
    JOIN,
    NO_COVERAGE,
    OPEN,
    REACHED,
    SPANNED_REPEATS,
    SPELT_LEFTOVER,
    STOP,
    UNPLACED,
    WALK_ENDS,
    WALK_GAPS,
    WALKS,
)
from ooc.graph.chains import Ranks
from ooc.graph.partitions import Ids, send
from ooc.graph.tables import LINKS
from ooc.thresholds import bound, genome

# `confidence` is that of the join before the edge. A leftover that `is_spelt` stands in another contig too.
_LAID = row_layout("scaffold", "start", "edge", "length", "confidence", "is_guess", "is_spelt")
# Where a piece starts (side 0) or ends, and why. An open gap may follow an end.
_LAID_END = row_layout("scaffold", "position", "side", "reason", "first", "second", "distance", "has_gap", "sized")
_RING_JOIN = row_layout("ring", "confidence", "source", "target")
_CUT = row_layout("source")
_BEFORE_ALL = -(1 << 40)


def lay_out(job: Job[Any], parts: Sequence[Ids], chains: Chains, ends: Ends) -> None:
    """Publish the walks with their ends and gaps, and the tables of the joins."""
    extensions, reaches = extend_ends(job, parts, chains, ends)
    chains = with_leftovers(job, parts, chains, extensions)
    chains = chains._replace(joins=exchange(job, "widths", _widen, parts, chains.joins, reaches))
    ranks = rank_chains(job, "lay", parts, chains)
    if (weak := exchange(job, "rings", _list_ring_joins, parts, chains, ranks)).total_rows:
        cuts = exchange(job, "ring-cuts", _weakest, parts, weak)
        chains = chains._replace(joins=exchange(job, "open-rings", _open_rings, parts, chains.joins, cuts))
        ranks = rank_chains(job, "lay-again", parts, chains)
    shared = chains, ranks, ends.stops, extensions, job.table(LINKS), job.facts["k"]
    laid, laid_ends, on_circles = exchange(job, "lay", _lay, parts, *shared)
    start_bases = min(genome.CIRCLE_START_BASES, job.facts["k"] + 1)
    marks = mark_circles(job, parts, on_circles, start_bases) if on_circles.total_rows else None
    values = bound(genome) | {"start_bases": start_bases}
    written = job.map("walks", _write_walks, parts, laid, laid_ends, marks, chains.joins, values, job.facts["k"])
    for spec, tables in zip(
        (WALKS, WALK_ENDS, WALK_GAPS, GAPS, SPANNED_REPEATS), zip(*written, strict=True), strict=True
    ):
        job.publish(spec, *tables)


def _widen(task: Task, part: Ids, joins: Sorted, reaches: Sorted) -> Sorted:
    """An open gap has its estimate, or where that leaves next to nothing between the extensions on its two sides, the
    run of N that stands for an unknown length."""
    join, reach = named(JOIN, rows := part.own(joins).whole()), part.read(REACH, reaches)
    np.add.at(extended := np.zeros(len(rows), np.int64), np.searchsorted(join.source, reach.edge), reach.reach)
    is_sized = join.estimate - extended >= genome.MIN_GAP_BASES
    width = np.where(is_sized, join.estimate, extended + genome.UNKNOWN_GAP_BASES)
    join.distance[join.method == OPEN] = width[join.method == OPEN]
    return sort(task, [rows], JOIN, keys=1)


def _list_ring_joins(task: Task, part: Ids, chains: Chains, ranks: Sorted) -> Sorted:
    """A ring is a circle only if all its joins are spelt and rest on reads."""
    own = anchors_of(part, chains)
    head, _, cycle = ranked(part, own, ranks)
    at = np.flatnonzero((cycle > 0) & np.isin(own.join.method, (OPEN, BY_BACKBONE)) & (own.join.has_steps > 0))
    told = {name: getattr(own.join, name)[at] for name in _RING_JOIN._fields[1:]}
    return send(task, _RING_JOIN, len(_RING_JOIN), ring=head[at] >> 1, **told)


def _weakest(task: Task, part: Ids, ring_joins: Sorted) -> Sorted:
    join = part.read(_RING_JOIN, ring_joins, 0)
    at = group_starts(join.ring)
    return send(task, _CUT, source=np.append(join.source[at], join.target[at] ^ 1))


def _open_rings(task: Task, part: Ids, joins: Sorted, cuts: Sorted) -> Sorted:
    rows = part.own(joins).whole()
    return sort(task, [rows[~np.isin(rows[:, JOIN.source], part.read(_CUT, cuts).source)]], JOIN, keys=1)


def _lay(
    task: Task, part: Ids, chains: Chains, ranks: Sorted, stops: Sorted, extensions: Sorted, links: Table, k: int
) -> tuple[Sorted, Sorted, Sorted]:
    """Rows of _LAID, of _LAID_END and of ON_CIRCLE."""
    own, laid, on_circles = (
        anchors_of(part, chains),
        Sorter(task, _LAID, keys=1),
        Sorter(task, ON_CIRCLE, keys=2, share=12),
    )
    places, stop = ranked(part, own, ranks), by_place(STOP, own.oriented, part.own(stops).whole())
    (head, start, cycle), forward = places.forward, 2 * np.arange(len(own.id)) + places.turned
    is_closed = ~own.is_open & (own.join.method != OPEN)
    confidence, reach = np.where(is_closed, own.join.confidence, stop.confidence), np.zeros(len(is_closed), np.int64)

    def add(at: Ints, **columns: Any) -> None:
        laid.add(make_rows(_LAID, scaffold=head[at] >> 1, **columns))
        on_circles.add(make_rows(ON_CIRCLE, id=columns["edge"] >> 1, scaffold=head[at] >> 1)[cycle[at] > 0])

    kinds = part.read(ANCHOR_ROW, chains.anchors, 0).kind
    sizes = {"start": start, "edge": own.oriented[forward], "length": own.length[::2]}
    add(np.arange(len(own.id)), **sizes, confidence=confidence[forward ^ 1], is_spelt=kinds == SPELT_LEFTOVER)
    for step in (step for steps in (chains.steps, extensions) for step in own_steps(task, part, steps)):
        at = own.places(step.anchor)
        is_back, origin = at != forward[at >> 1], start[at >> 1]
        placed = np.where(is_back, origin - step.start - step.length, origin + own.length[at] + step.start)
        told = {"length": step.length, "confidence": confidence[at], "is_guess": step.is_guess}
        add(at >> 1, start=placed, edge=step.edge ^ is_back, **told)
        np.maximum.at(reach, at, step.start + step.length)
    is_linked = np.zeros(2 * (part.high - part.low), bool)
    for rows in links.rows_between(2 * part.low, 2 * part.high, "source"):
        is_linked[rows[:, 0] - 2 * part.low] = True
    stopped = np.where(
        is_linked[own.oriented - 2 * part.low], np.where(kinds.repeat(2), UNPLACED, CONFLICT), NO_COVERAGE
    )
    ends = _ends(own, places, stop, stopped, reach, is_closed, k)
    return laid.finish(), sort(task, ends, _LAID_END, keys=1, share=6), on_circles.finish()


def _ends(own: Anchors, places: Ranks, stop: Any, stopped: Ints, reach: Ints, is_closed: Any, k: int) -> list[Any]:
    """For a circle, `distance` is its length. For a stop in a repeat, it is how much of the repeat was walked.

    `stopped` is the reason of an end that has no walk of its own, or whose walk reached an anchor in vain.
    """
    head, start, cycle = (column.repeat(2) for column in places.forward)
    side = 1 - (own.oriented & 1 ^ places.turned.repeat(2))
    has_walk = (stop.edge != ABSENT) & (stop.reason != REACHED)
    rows = make_rows(
        _LAID_END,
        scaffold=head >> 1,
        position=start - reach * (1 - side),
        side=side,
        reason=np.where(has_walk, stop.reason, stopped),
        first=stop.first,
        second=stop.second,
        distance=np.where(stopped == UNPLACED, own.length, stop.distance + k),
        has_gap=side & ~own.is_open,
        sized=own.join.distance == own.join.estimate,
    )
    at = np.flatnonzero((cycle > 0) & (own.id.repeat(2) == head >> 1))
    closing: dict[str, Any] = {
        "reason": CIRCLE,
        "first": -1,
        "second": -1,
        "distance": cycle[at],
        "position": _BEFORE_ALL,
    }
    return [rows[~is_closed], make_rows(_LAID_END, scaffold=head[at] >> 1, side=side[at], **closing)]


def _write_walks(
    task: Task,
    part: Ids,
    laid: Sorted,
    ends: Sorted,
    marks: Sorted | None,
    joins: Sorted,
    values: dict[str, Any],
    k: int,
) -> list[Table]:
    """One range of WALKS, WALK_ENDS, WALK_GAPS, GAPS and SPANNED_REPEATS."""
    given = {"laid": (_LAID, laid), "laid_ends": (_LAID_END, ends), "marks": (CIRCLE_MARK, marks)}
    tables = {
        name: write_table(task, integer_spec(*layout._fields), part.own(rows, 0).batches(task, 8) if rows else ())
        for name, (layout, rows) in given.items()
    }
    sql = Session(task, values, **tables)
    for query in ("piece_ends", "pieces", "circle_starts"):
        sql.make(f"scaffold/{query}")
    saved = [sql.save(f"scaffold/{spec.name}", spec) for spec in (WALKS, WALK_ENDS, WALK_GAPS)]
    sql.close()
    rows = part.own(joins).whole()
    return saved + _join_tables(task, rows[rows[:, JOIN.has_steps] > 0], k)


def _join_tables(task: Task, rows: Any, k: int) -> list[Table]:
    gap = named(JOIN, rows[~np.isin(rows[:, JOIN.method], (BY_WALK, BY_BACKBONE))])
    filled_by = pa.array([FILL_METHODS.get(method) for method in range(BY_BACKBONE)], pa.string()).take(
        gap.method.copy()
    )
    columns = [getattr(gap, name).copy() for name in [*GAPS.columns][:-1]]
    walk = named(JOIN, rows[(rows[:, JOIN.method] == BY_WALK) & (rows[:, JOIN.long_reads] > 0)])
    spanned = np.column_stack([walk.source, walk.target, walk.distance + 2 * k, walk.long_reads])
    return [
        write_table(task, GAPS, [pa.record_batch([*columns, filled_by], schema=GAPS.schema)]),
        write_table(task, SPANNED_REPEATS, [spanned]),
    ]
