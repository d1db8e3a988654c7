"""A graph that is being edited, cut by id into partitions that each fit a task.

A task knows only its own edges and the links that leave them. Every link is stored in both directions, so what a
neighbour must know is sent to it as a row for each link, through a sort.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import Layout, empty_rows, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort, splitters
from ooc.engine.sort.streams import summed
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.graph.tables import LINK

# `alleles` counts the k-mers of the second alleles that were merged into an edge. All columns add up when edges merge.
EDGE = row_layout("id", "length", "kmers", "kmer_count", "log_count", "alleles")
# An edge is a chain of unitigs, its members, and keeps the id of one of them.
MEMBER = row_layout("edge", "unitig", "length", "reversed", "start")
# What a task holds for each edge and each link of its partition.
_ROW_BYTES = 192
# A second partition turns a round of one task into dozens of steps.
_OVERHEAD = 3
# An oriented edge fits in so many bits.
EDGE_BITS = 36


@record
@dataclass(frozen=True)
class Ids:
    """The edges with ids from `low` up to `high`, which one task looks after."""

    low: int
    high: int

    def own(self, rows: Sorted, shift: int = 1) -> Sorted:
        """The rows whose first column is one of its ids with so many bits after it: 1 for an oriented edge."""
        return rows.between(self.low << shift, self.high << shift)

    def read(self, layout: Layout, rows: Sorted, shift: int = 1) -> Any:
        """Its `own` rows as named columns, if no id can have many."""
        return named(layout, self.own(rows, shift).whole())


@record
@dataclass(frozen=True)
class Partition(Ids):
    """A range of edges, the links that leave them, and their members."""

    edges: Table
    links: Table
    members: Table


Graph = Sequence[Partition]


class Edges(NamedTuple):
    """A partition's edges in memory. Arrays for oriented edges have the two strands of each side by side."""

    id: Ints
    length: Ints
    kmers: Ints
    kmer_count: Ints
    log_count: Ints
    alleles: Ints

    @property
    def oriented(self) -> Ints:
        return (2 * self.id[:, None] + np.arange(2)).ravel()

    def places(self, edges: Ints) -> Ints:
        """The places of these oriented edges."""
        return 2 * np.searchsorted(self.id, edges >> 1) + (edges & 1)


def edges_of(part: Partition) -> Edges:
    return Edges(*all_rows(part.edges, EDGE).T.copy())


def all_rows(table: Table, layout: Layout) -> Rows:
    return np.concatenate([empty_rows(layout), *table.rows(*layout._fields)])


def send(task: Task, layout: Layout, keys: int = 1, /, **columns: Ints | int) -> Sorted:
    """Rows for the partitions that own their first column, in the order of their first `keys` columns."""
    return sort(task, [make_rows(layout, **columns)], layout, keys=keys, share=3)


def first_graph(steps: Steps, unitigs: Table, links: Table) -> Graph:
    """The graph in which each unitig is an edge."""
    edges, members = zip(*steps.map("first-edges", _first_edges, unitigs.split()), strict=True)
    return partitioned(steps, "first", edges, steps.map("first-links", _first_links, links.split()), members)


def partitioned(
    steps: Steps, name: str, edges: Sequence[Sorted], links: Sequence[Sorted], members: Sequence[Sorted]
) -> Graph:
    """A graph from rows of EDGE, LINK and MEMBER, which are deleted. The rows of one edge are added up."""
    rows = [steps.gather(f"{name}-sorted-{kind}", parts) for kind, parts in enumerate((edges, links, members))]
    count = steps.budget.ranges(rows[0].total_rows + rows[1].total_rows, _ROW_BYTES, _OVERHEAD)
    cuts = steps.map(f"{name}-bounds", _cuts, [count], rows[0], rows[1])[0] if count > 1 else ()
    graph = steps.map(f"{name}-store", _store, list(pairwise([0, *cuts, 1 << EDGE_BITS])), *rows)
    steps.drop(rows)
    return graph


def _first_edges(task: Task, unitigs: Table) -> tuple[Sorted, Sorted]:
    # A unitig's first row starts at 0, which is also its number of alleles.
    firsts = (rows[rows[:, EDGE.alleles] == 0] for rows in unitigs.rows(*EDGE._fields[: EDGE.alleles], "start"))
    edges = in_order(task, firsts, EDGE, keys=1)
    members = (
        make_rows(MEMBER, edge=rows[:, EDGE.id], unitig=rows[:, EDGE.id], length=rows[:, EDGE.length])
        for rows in edges.batches(task)
    )
    return edges, in_order(task, members, MEMBER, keys=1)


def _first_links(task: Task, links: Table) -> Sorted:
    return sort(task, links.rows(*LINK._fields), LINK, keys=1, share=2)


def _cuts(task: Task, count: int, edges: Sorted, links: Sorted) -> list[int]:
    """Ids that cut edges and links together into about equal parts."""
    stride = max(1, (edges.total_rows + links.total_rows) // (8 * count))
    sample = splitters(task, edges, 1 + edges.total_rows // stride)
    sample = sorted(sample + [source >> 1 for source in splitters(task, links, 1 + links.total_rows // stride)])
    return sorted({sample[len(sample) * part // count] for part in range(1, count)}) if sample else []


def _store(task: Task, ids: tuple[int, int], edges: Sorted, links: Sorted, members: Sorted) -> Partition:
    low, high = ids
    return Partition(
        low,
        high,
        write_table(task, integer_spec(*EDGE._fields), summed(edges.between(low, high).batches(task), 1)),
        write_table(task, integer_spec(*LINK._fields), links.between(2 * low, 2 * high).batches(task)),
        write_table(task, integer_spec(*MEMBER._fields), members.between(low, high).batches(task)),
    )
