"""A graph that is being edited, cut by id into partitions that each fit a task.

A task knows only its own edges and the links that leave them. Every link is stored in both directions, so what a
neighbour must know is sent to it as a row for each link, through a sort.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import Layout, empty_rows, make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort, splitters
from ooc.engine.sort.streams import summed
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.graph.tables import LINK

EDGE = row_layout("id", "length", "kmers", "kmer_count")
# An edge is a chain of unitigs, its members, and keeps the id of one of them.
MEMBER = row_layout("edge", "unitig", "length", "reversed", "start")
# What a task holds for each edge and each link of its partition.
_ROW_BYTES = 192
_NO_LIMIT = LARGEST // 2


@record
@dataclass(frozen=True)
class Partition:
    """The edges with ids from `low` up to `high`, the links that leave them, and their members."""

    low: int
    high: int
    edges: Table
    links: Table
    members: Table

    def own(self, rows: Sorted, oriented: bool = True) -> Sorted:
        """The rows whose first column is one of its oriented edges, or else one of its ids."""
        return rows.between(self.low << oriented, self.high << oriented)


Graph = Sequence[Partition]


class Edges(NamedTuple):
    """A partition's edges in memory. Arrays for oriented edges have the two strands of each side by side."""

    id: Ints
    length: Ints
    kmers: Ints
    kmer_count: Ints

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


def send(task: Task, layout: Layout, **columns: Ints) -> Sorted:
    """Rows for the partitions that own their first column."""
    return sort(task, [make_rows(layout, **columns)], layout, keys=1, share=3)


def tables_of(graph: Graph) -> dict[str, Table]:
    """The whole graph, for a session."""
    return {name: Table.joined(getattr(part, name) for part in graph) for name in ("edges", "links", "members")}


def first_graph(steps: Steps, unitigs: Table, links: Table) -> Graph:
    """The graph in which each unitig is an edge."""
    edges, members = zip(*steps.map("first-edges", _first_edges, unitigs.split()), strict=True)
    return partitioned(steps, "first", edges, steps.map("first-links", _first_links, links.split()), members)


def partitioned(
    steps: Steps, name: str, edges: Sequence[Sorted], links: Sequence[Sorted], members: Sequence[Sorted]
) -> Graph:
    """A graph from rows of EDGE, LINK and MEMBER, which are deleted. The rows of one edge are added up."""
    rows = [steps.gather(f"{name}-sorted-{kind}", parts) for kind, parts in enumerate((edges, links, members))]
    count = steps.budget.ranges(rows[0].total_rows + rows[1].total_rows, _ROW_BYTES)
    cuts = steps.map(f"{name}-bounds", _cuts, [count], rows[0], rows[1])[0] if count > 1 else ()
    graph = steps.map(f"{name}-store", _store, list(pairwise([0, *cuts, _NO_LIMIT])), *rows)
    steps.drop(rows)
    return graph


def _first_edges(task: Task, unitigs: Table) -> tuple[Sorted, Sorted]:
    edges = in_order(task, (rows[rows[:, -1] == 0, :-1] for rows in unitigs.rows(*EDGE._fields, "start")), EDGE, keys=1)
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
