"""The joins between anchors, and what follows from them by partition: chains, their ends, and the uses of each edge.

A chain is never stored. List ranking tells each anchor where it lies on its chain, and the steps of a join stay with
one of its two anchors. So a join is made or undone by a row.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.ranking import END, rank_in_steps
from ooc.engine.sort.rows import Layout, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import ABSENT
from ooc.engine.storage.files import File
from ooc.engine.storage.packed import write_packed
from ooc.engine.storage.tables import Table, TableSpec, write_table
from ooc.genome.tables import ANCHOR_ROW, JOIN, WALK_STEP
from ooc.graph.chains import Ranks, list_nodes, ranks_of
from ooc.graph.partitions import Ids
from ooc.scoring.walks import ENTERED, USES

USE = row_layout("id")
_STATE = row_layout("id", "state")
# What a task holds for each edge of its range.
_EDGE_BYTES = 512


class Chains(NamedTuple):
    """Rows of ANCHOR_ROW, of JOIN, and of WALK_STEP for the joins' steps."""

    anchors: Sorted
    joins: Sorted
    steps: Sorted


class Ends(NamedTuple):
    """Rows of STOP and of WALK_STEP, for the walks that made no join."""

    stops: Sorted
    steps: Sorted


class Anchors(NamedTuple):
    """A partition's anchors. The other arrays have the two strands of each side by side, and `join` is their JOIN."""

    id: Ints
    oriented: Ints
    length: Ints
    join: Any

    @property
    def is_open(self) -> Any:
        return self.join.source == ABSENT

    def places(self, edges: Ints) -> Ints:
        return np.searchsorted(self.oriented, edges)


def id_ranges(job: Job[Any]) -> list[Ids]:
    edges = job.facts["edges"]
    count = job.budget.ranges(edges, _EDGE_BYTES)
    return [Ids(*ids) for ids in pairwise(edges * part // count for part in range(count + 1))]


def by_place(layout: Layout, keys: Ints, rows: Rows) -> Any:
    """The named columns of the row with each key as its first column, or of ABSENT. Every row has one of the keys."""
    found = np.full((len(keys), len(layout)), ABSENT, np.int64)
    found[np.searchsorted(keys, rows[:, 0])] = rows
    return named(layout, found)


def anchors_of(part: Ids, chains: Chains) -> Anchors:
    ids, length, _ = part.read(ANCHOR_ROW, chains.anchors, 0)
    oriented = (2 * ids[:, None] + np.arange(2)).ravel()
    return Anchors(ids.copy(), oriented, length.repeat(2), by_place(JOIN, oriented, part.own(chains.joins).whole()))


def own_steps(task: Task, part: Ids, steps: Sorted) -> Iterator[Any]:
    """The named columns of a partition's WALK_STEP, in batches."""
    return (named(WALK_STEP, rows) for rows in part.own(steps).batches(task, 12))


def rank_chains(steps: Steps, name: str, parts: Sequence[Ids], chains: Chains) -> Sorted:
    """Rows of RANK for the anchors that have a join."""
    if not chains.joins.total_rows:
        return Sorted((), 4, keys=1)
    return rank_in_steps(steps, f"{name}-chains", exchange(steps, f"{name}-nodes", _list_joins, parts, chains))


def _list_joins(task: Task, part: Ids, chains: Chains) -> Sorted:
    own = anchors_of(part, chains)
    onward = np.where(own.is_open, END, own.join.target)
    return list_nodes(task, own.oriented, onward, np.maximum(1, own.length + own.join.distance))


def ranked(part: Ids, own: Anchors, ranks: Sorted) -> Ranks:
    return ranks_of(own.oriented, part.own(ranks).whole())


def list_tails(task: Task, part: Ids, chains: Chains, ranks: Sorted, reach: int, skipped: Ints | None = None) -> Sorted:
    """Rows of WALK_STEP for the edges within reach of each open end, pointing at it and counted from it.

    The `skipped` ends are those of anchors that are longer than that.
    """
    own, tails = anchors_of(part, chains), Sorter(task, WALK_STEP, keys=3, share=4)
    head, offset, cycle = ranked(part, own, ranks)
    turned = np.arange(len(head)) ^ 1
    end, to_end = head[turned] ^ 1, np.where(cycle, 1 << 50, offset[turned])
    if skipped is not None:
        to_end[own.places(skipped)] = 1 << 50

    def add(at: Ints, start: Ints, edge: Ints, length: Ints, is_guess: Ints | int) -> None:
        """These edges start so far after the ends of the oriented anchors `at`."""
        rows = make_rows(
            WALK_STEP, anchor=end[at], start=start - to_end[at], edge=edge, length=length, is_guess=is_guess
        )
        tails.add(rows[to_end[at] - start - length <= reach])

    add(np.arange(len(head)), -own.length, own.oriented, own.length, 0)
    for step in own_steps(task, part, chains.steps):
        at = own.places(step.anchor)
        add(at, step.start, step.edge, step.length, step.is_guess)
        add(at ^ 1, -own.length[at] - step.start - step.length, step.edge ^ 1, step.length, step.is_guess)
    return tails.finish()


def list_uses(task: Task, part: Ids, *all_steps: Sorted) -> Sorted:
    """A row of USE for each step that takes a copy of its own molecule."""
    batches = (step for steps in all_steps for step in own_steps(task, part, steps))
    return sort(task, (step.edge[step.is_shared == 0, None] >> 1 for step in batches), USE, keys=1)


def count_uses(task: Task, part: Ids, uses: Sorted) -> Ints:
    """For each edge of a range."""
    counts = np.zeros(part.high - part.low, np.int64)
    for rows in part.own(uses, 0).batches(task, 12):
        np.add.at(counts, rows[:, USE.id] - part.low, 1)
    return counts


def page_states(job: Job[Any], name: str, parts: Sequence[Ids], chains: Chains) -> File:
    """What the joins have made of each edge, for walks to look up."""
    uses = exchange(job, f"{name}-uses", list_uses, parts, chains.steps) if chains.steps.total_rows else chains.steps
    states = exchange(job, f"{name}-states", _list_states, parts, chains, uses)
    paged = job.run(f"{name}-page", _page_states, states)
    job.drop(states, uses if chains.steps.total_rows else None)
    return paged


def _list_states(task: Task, part: Ids, chains: Chains, uses: Sorted) -> Sorted:
    own, states = anchors_of(part, chains), count_uses(task, part, uses) << USES.shift
    is_joined = ~own.is_open
    states[own.id - part.low] += 1 | (is_joined[1::2] + 2 * is_joined[::2]) << ENTERED.shift
    return in_order(task, [make_rows(_STATE, id=np.arange(part.low, part.high), state=states)], _STATE, keys=1)


def _page_states(task: Task, states: Sorted) -> File:
    return write_packed(task, (rows[:, _STATE.state] for rows in states.batches(task)))


def both_ways(joins: Rows) -> Rows:
    """These rows of JOIN, and each as its other anchor sees it."""
    back = joins.copy()
    back[:, JOIN.source], back[:, JOIN.target], back[:, JOIN.has_steps] = (
        joins[:, JOIN.target] ^ 1,
        joins[:, JOIN.source] ^ 1,
        0,
    )
    return np.concatenate([joins, back])


def store(task: Task, part: Ids, rows: Sorted, spec: TableSpec, shift: int = 1) -> Table:
    """A range's rows as its part of a table."""
    return write_table(task, spec, part.own(rows, shift).batches(task))


def load(task: Task, table: Table, spec: TableSpec) -> Sorted:
    """The reverse of `store`."""
    return in_order(task, table.rows(*spec.columns), row_layout(*spec.columns), len(spec.key))
