"""Removing the marked edges of a graph and merging what no longer branches, by partition.

---a---> ---b--->  becomes  ---ab--->  wherever a has no other way out and b no other way in.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.ranking import END, rank_in_steps
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.graph.chains import list_nodes, ranks_of
from ooc.graph.partitions import EDGE, MEMBER, Edges, Graph, Partition, all_rows, edges_of, partitioned, send
from ooc.graph.tables import LINK

# An edge to remove, the number of its rule, and the edge that is kept in its place, or -1.
MARK = row_layout("id", "rule", "kept")
# What an edge takes over from the arms that were removed beside it, to be added to these columns of EDGE.
GAIN = row_layout("id", "kmer_count", "log_count", "alleles")
NO_GAINS = Sorted((), len(GAIN), keys=1)
REMOVED_MEMBERS = integer_spec(*MEMBER._fields, "edge_length", "kmers", "kmer_count", "rule", "kept", "round")
# A link that is the only way into its target.
_ONLY_EXIT = row_layout("source", "target")
# An oriented edge that ends a chain, and that chain as a new oriented edge.
_CHAIN_END = row_layout("edge", "chain")


@record
@dataclass(frozen=True)
class Edits:
    """Rows of MARK and of GAIN, and unless the graph keeps its own, of LINK."""

    marks: Sorted
    gains: Sorted
    links: Sorted | None = None


def apply_edits(steps: Steps, name: str, graph: Graph, edits: Edits, number: int | None) -> tuple[Graph, Table]:
    """The new graph, and its REMOVED_MEMBERS if the round has a `number`. The old graph and the edits are deleted."""
    offered = edits.links or steps.gather(f"{name}-cut", steps.map(f"{name}-cut", _cut_links, graph, edits.marks))
    links, exits = zip(*steps.map(f"{name}-keep", _keep_links, graph, offered, edits.marks), strict=True)
    steps.drop(offered)
    only_exits, linked = steps.gather(f"{name}-exits", exits), list(zip(graph, links, strict=True))
    nodes = steps.map(f"{name}-joins", _list_joins, linked, only_exits)
    ranks = rank_in_steps(steps, f"{name}-chains", Sorted.joined(nodes))
    moved = steps.map(f"{name}-move", _move, linked, only_exits, ranks, edits, number)
    edges, members, removed, ends, halves = zip(*moved, strict=True)
    steps.drop(linked, only_exits, ranks, edits.marks, edits.gains)
    half_links = steps.gather(f"{name}-half-links", halves)
    new_links = steps.map(f"{name}-relink", _relink, list(zip(graph, ends, strict=True)), half_links)
    steps.drop(ends, half_links)
    return partitioned(steps, name, edges, new_links, members), Table.joined(removed)


def _unmarked(task: Task, part: Partition, links: Rows, marks: Sorted) -> Rows:
    """The links whose sources are not marked."""
    marked = np.append(part.own(marks, 0).whole()[:, MARK.id], -1)
    ids = links[:, LINK.source] >> 1
    return links.compress(marked[np.searchsorted(marked[:-1], ids)] != ids, axis=0)


def _cut_links(task: Task, part: Partition, marks: Sorted) -> Sorted:
    source, target, overlap = _unmarked(task, part, all_rows(part.links, LINK), marks).T
    return send(task, LINK, source=target ^ 1, target=source ^ 1, overlap=overlap)


def _only_exits(links: Rows) -> Rows:
    differs = np.diff(links[:, LINK.source], prepend=-1, append=-1) != 0
    return links.compress(
        differs[:-1] & differs[1:] & (links[:, LINK.source] >> 1 != links[:, LINK.target] >> 1), axis=0
    )


def _keep_links(task: Task, part: Partition, offered: Sorted, marks: Sorted) -> tuple[Sorted, Sorted]:
    links = _unmarked(task, part, part.own(offered).whole(), marks)
    source, target, _ = _only_exits(links).T
    return in_order(task, [links], LINK, keys=1), send(task, _ONLY_EXIT, source=target ^ 1, target=source ^ 1)


def _joins(task: Task, part: Partition, edges: Edges, links: Rows, only_exits: Sorted) -> tuple[Ints, Ints]:
    """For each oriented edge, the one that it merges with or else END, and how far after it that one starts."""
    onward, steps = np.full(2 * len(edges.id), END), edges.length.repeat(2)
    is_only_entry = np.zeros(len(onward), bool)
    is_only_entry[edges.places(part.own(only_exits).whole()[:, _ONLY_EXIT.source])] = True
    source, target, overlap = _only_exits(links).T
    at = edges.places(source)
    onward[at] = np.where(is_only_entry[at], target, END)
    steps[at] -= overlap
    return onward, steps


def _list_joins(task: Task, linked: tuple[Partition, Sorted], only_exits: Sorted) -> Sorted:
    part, links = linked
    edges = edges_of(part)
    return list_nodes(task, edges.oriented, *_joins(task, part, edges, links.whole(), only_exits))


def _move(
    task: Task, linked: tuple[Partition, Sorted], only_exits: Sorted, ranks: Sorted, edits: Edits, number: int | None
) -> tuple[Sorted, Sorted, Table, Sorted, Sorted]:
    """Rows of EDGE and MEMBER by new id, the removed members, the chains' ends, and links that have a new target."""
    part, links = linked[0], linked[1].whole()
    edges = edges_of(part)
    onward, _ = _joins(task, part, edges, links, only_exits)
    ranked = ranks_of(edges.oriented, part.own(ranks).whole())
    turned, (head, start, cycle) = ranked.turned, ranked.forward
    chain = head >> 1
    # A circle is cut before the forward strand of its least edge, and keeps the link that closes it.
    head = 2 * chain.repeat(2)
    is_end = (onward == END) | (cycle.repeat(2) > 0) & ((onward == head) | (edges.oriented == head + 1))
    new = head + (edges.oriented & 1 ^ turned.repeat(2))
    ends = in_order(task, [make_rows(_CHAIN_END, edge=edges.oriented[is_end], chain=new[is_end])], _CHAIN_END, keys=1)
    at = edges.places(links[:, LINK.source])
    _, target, overlap = links.compress(is_end[at], axis=0).T
    halves = send(task, LINK, source=target ^ 1, target=new[at[is_end[at]]] ^ 1, overlap=overlap)
    del ranked, links, at, onward, head, new, target, overlap
    marks, gains = (part.own(rows, 0).whole() for rows in (edits.marks, edits.gains))
    mark = np.full(len(chain), -1)
    mark[np.searchsorted(edges.id, marks[:, MARK.id])] = np.arange(len(marks))
    sums = np.column_stack(edges[EDGE.kmer_count :])
    sums[np.searchsorted(edges.id, gains[:, GAIN.id])] += gains[:, GAIN.kmer_count :]
    kept, length = mark < 0, (start + edges.length) * is_end[2 * np.arange(len(chain)) + turned]
    merged = sort(task, [np.column_stack([chain, length, edges.kmers, sums])[kept]], EDGE, keys=1, share=3)
    members = Sorter(task, MEMBER, keys=1, share=6)

    def removed_members() -> Iterator[Rows]:
        for rows in part.members.rows(*MEMBER._fields):
            own = np.searchsorted(edges.id, rows[:, MEMBER.edge])
            stays = kept[own]
            if number is not None:
                gone = own[~stays]
                measures = [column[gone] for column in (edges.length, edges.kmers, edges.kmer_count)]
                yield np.column_stack(
                    [rows[~stays], *measures, marks[mark[gone], MARK.rule :], np.full(len(gone), number)]
                )
            rows, own = rows[stays], own[stays]
            from_end = edges.length[own] - rows[:, MEMBER.start] - rows[:, MEMBER.length]
            rows[:, MEMBER.start] = start[own] + np.where(turned[own], from_end, rows[:, MEMBER.start])
            rows[:, MEMBER.edge] = chain[own]
            rows[:, MEMBER.reversed] ^= turned[own]
            members.add(rows)

    removed = write_table(task, REMOVED_MEMBERS, removed_members())
    return merged, members.finish(), removed, ends, halves


def _relink(task: Task, ended: tuple[Partition, Sorted], half_links: Sorted) -> Sorted:
    part, ends = ended
    (edge, chain), (source, target, overlap) = ends.whole().T.copy(), part.own(half_links).whole().T
    return send(task, LINK, source=chain[np.searchsorted(edge, source)], target=target, overlap=overlap)
