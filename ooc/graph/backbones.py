"""Cutting the graph into backbones, its heaviest paths, and finding where their ends lead.

A backbone is a chain of links at which each edge is the other's strongest. Every edge lies on one, if only on its own.
It has the id of one of its edges, and so belongs to that edge's partition. A long one is handled in blocks.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints
from ooc.engine.sort.ranking import END, rank_in_steps
from ooc.engine.sort.rows import named, row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import whole_groups
from ooc.graph.chains import list_nodes, ranks_of
from ooc.graph.depth import DEPTH_UNITS
from ooc.graph.neighbours import NONE, SIDE, edge_in
from ooc.graph.partitions import EDGE, Edges, Graph, Ids, Partition, edges_of, send
from ooc.thresholds.copies import BLOCK_BASES

# A block's key is its backbone's id, and then its number in so many bits.
BLOCK_BITS = 20
# An edge under each block that it reaches, with its start on its backbone of `span` bases.
ON_BLOCK = row_layout("block", "start", "span", *EDGE._fields)
# Where the end of the oriented backbone `node` leads: onto the oriented backbone `target`, whose start lies `shift`
# bases after its own. `entry` is where the edge that it lands on starts, along the target. `cycle` is the target's.
LANDING = row_layout(
    "node", "rival", "target", "shift", "entry", "entry_length", "entry_kmers", "entry_count", "target_span", "cycle"
)
# Two blocks of which one lands on the other, in both directions. Where `block` lands on `other`, `entry_depth` is
# that of the edge there in DEPTH_UNITS, and else 0.
NEIGHBOUR = row_layout("block", "other", "entry_depth")
# `node` is the oriented backbone along which the forward edge runs.
_PLACE = row_layout("id", "node", "start", "span", "cycle")
# From the end of `node`, in its `block`, to the edge that it leads to, which starts `distance` after the node.
_QUESTION = row_layout("edge", "node", "block", "distance", "rival")


class Backbones(NamedTuple):
    """Rows of ON_BLOCK, LANDING and NEIGHBOUR."""

    on_blocks: Sorted
    landings: Sorted
    neighbours: Sorted


def find_backbones(steps: Steps, name: str, graph: Graph, sides: Sorted) -> Backbones:
    ranks = rank_in_steps(steps, f"{name}-backbones", exchange(steps, f"{name}-mutual", _list_mutual, graph, sides))
    on_blocks, places, questions = exchange(steps, f"{name}-on-blocks", _place, graph, sides, ranks)
    landings, neighbours = exchange(steps, f"{name}-landings", _land, graph, places, questions)
    steps.drop(ranks, places, questions)
    return Backbones(on_blocks, landings, neighbours)


def block_of(backbones: Ints, positions: Ints, spans: Ints) -> Ints:
    """A backbone's last block takes what is left over."""
    return backbones << BLOCK_BITS | np.clip(positions // BLOCK_BASES, 0, np.maximum(0, spans // BLOCK_BASES - 1))


def under_blocks(backbones: Ints, low: Ints, high: Ints, spans: Ints) -> tuple[Ints, Ints]:
    """For each block that each of these stretches reaches: the stretch's number, and the block."""
    first = block_of(backbones, low, spans)
    count = block_of(backbones, high - 1, spans) - first + 1
    stretch = np.arange(len(first)).repeat(count)
    return stretch, (first - np.cumsum(count) + count)[stretch] + np.arange(len(stretch))


def whole_blocks(task: Task, part: Ids, on_blocks: Sorted) -> Iterator[Any]:
    """The named columns of a partition's ON_BLOCK, in batches that split no block."""
    for rows in whole_groups(part.own(on_blocks, BLOCK_BITS).batches(task, 12), LARGEST):
        yield named(ON_BLOCK, rows)


def is_middle(on: Any) -> Any:
    """Which rows of ON_BLOCK stand for their edges: those of the blocks in which the edges' middles lie."""
    return block_of(on.block >> BLOCK_BITS, on.start + on.kmers // 2, on.span) == on.block


def each_edge_once(task: Task, part: Ids, on_blocks: Sorted) -> Iterator[Any]:
    """As `whole_blocks`, with one row for each edge."""
    for on in whole_blocks(task, part, on_blocks):
        middle = is_middle(on)
        yield on if middle.all() else ON_BLOCK._make(column[middle] for column in on)


def _steps(edges: Edges, sides: Any) -> Ints:
    return np.maximum(1, edges.length.repeat(2) - sides.overlap)


def _list_mutual(task: Task, part: Partition, sides: Sorted) -> Sorted:
    edges, own = edges_of(part), part.read(SIDE, sides)
    return list_nodes(task, edges.oriented, np.where(own.is_mutual, edge_in(own.exit), END), _steps(edges, own))


def _place(task: Task, part: Partition, sides: Sorted, ranks: Sorted) -> tuple[Sorted, Sorted, Sorted]:
    edges, own = edges_of(part), part.read(SIDE, sides)
    ranked = ranks_of(edges.oriented, part.own(ranks).whole())
    head, start, cycle = ranked.forward
    backbone, span = head >> 1, np.where(cycle, cycle, ranked.offset[::2] + edges.length + ranked.offset[1::2])
    node = 2 * backbone + ranked.turned
    ends = np.flatnonzero((own.exit != NONE) & (own.is_mutual == 0))
    leaving, at = node[ends >> 1] ^ ends & 1, ends >> 1
    questions = send(
        task,
        _QUESTION,
        edge=edge_in(own.exit[ends]),
        node=leaving,
        block=block_of(backbone[at], span[at] * (1 - (leaving & 1)), span[at]),
        distance=span[at] - own.overlap[ends],
        rival=own.rival[ends],
    )
    at, block = under_blocks(backbone, start, start + edges.kmers, span)
    measured = {name: column[at] for name, column in edges._asdict().items()}
    return (
        send(task, ON_BLOCK, block=block, start=start[at], span=span[at], **measured),
        send(task, _PLACE, id=edges.id, node=node, start=start, span=span, cycle=cycle),
        questions,
    )


def _land(task: Task, part: Partition, places: Sorted, questions: Sorted) -> tuple[Sorted, Sorted]:
    edges, asked = edges_of(part), part.read(_QUESTION, questions)
    at = np.searchsorted(edges.id, asked.edge >> 1)
    _, node, start, span, cycle = (column[at] for column in part.read(_PLACE, places, 0))
    target, length = node ^ asked.edge & 1, edges.length[at]
    entry = np.where(target & 1, span - start - length, start)
    landings = send(
        task,
        LANDING,
        node=asked.node,
        rival=asked.rival,
        target=target,
        shift=asked.distance - entry,
        entry=entry,
        entry_length=length,
        entry_kmers=edges.kmers[at],
        entry_count=edges.kmer_count[at],
        target_span=span,
        cycle=cycle,
    )
    block = block_of(target >> 1, start + length * (target & 1), span)
    both = {"block": np.append(block, asked.block), "other": np.append(asked.block, block)}
    depths = np.append(0 * block, DEPTH_UNITS * edges.kmer_count[at] // edges.kmers[at])
    return landings, send(task, NEIGHBOUR, **both, entry_depth=depths)
