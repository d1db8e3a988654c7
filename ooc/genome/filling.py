"""Filling gaps: by assembling the reads that pairs place there, k-mers seen once included, or along the graph."""

import numpy as np
import pyarrow as pa

from ooc.dna.bases import LETTERS, N
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import multiply_add
from ooc.engine.jit.kernels import Bytes, Ints, Rows, kernel
from ooc.engine.sort.rows import empty_rows, numbered, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import Cursor, columns, summed, whole_groups
from ooc.engine.storage.tables import Table, TableWriter, integer_spec
from ooc.genome.routes import EXITS, NODE, NONE, ROUTE_STEP, find_route, node_for
from ooc.genome.tables import BY_GRAPH, BY_READS, FILLS
from ooc.graph.paged_graph import (
    PagedGraph,
    PagedGraphFiles,
    bases_from,
    edge_field,
    edge_length,
    link_at,
    links_from,
    open_paged_graph,
)
from ooc.graph.tables import ANCHOR
from ooc.reads.table import chosen_reads
from ooc.scoring.walks import WALK_EDGE
from ooc.thresholds.genome import FILL_BACK_OFFS, FILL_K_PER_READ_BASE, MAX_GAP_EDGES, SHORTER_FILL_KS

PIECE_BASES, _PIECE_BITS = 64, 10
MAX_PIECES = 1000
GAP = row_layout("id", "source", "target", "estimate", "leeway")
GAP_READ = row_layout("read", "gap")
_PIECE = row_layout("gap", "place", *numbered("codes", PIECE_BASES // 8))
FILLED = integer_spec("source", "method", "distance")
FILL_STEPS = integer_spec("anchor", "start", "edge", "length")
_GRAPH_STEP = row_layout("start", "edge", "length")
# The first two nodes of a search along the graph.
_SOURCE, _TARGET = range(2)
_HASH_BASE = 0x5851F42D4C957F2D


def fetch_reads(task: Task, reads: Table, requests: Sorted) -> Sorted:
    """From rows (read, gap) to rows (gap, piece's place among all reads, codes a byte each). N follows each read."""
    sorter = Sorter(task, _PIECE, keys=2)

    def wanted(first: int) -> Cursor:
        return Cursor(summed(requests.between(first, first + len(reads)).batches(task, 128), len(GAP_READ)), GAP_READ)

    for rows, bases, offsets in chosen_reads(reads, wanted):
        read, gap, starts, ends = rows[:, GAP_READ.read], rows[:, GAP_READ.gap], offsets[:-1], offsets[1:]
        bases = np.append(bases, np.uint8(N))
        for piece in range(int((ends - starts).max()) // PIECE_BASES + 1):
            long = np.flatnonzero(ends - starts >= piece * PIECE_BASES)
            at = starts[long, None] + piece * PIECE_BASES + np.arange(PIECE_BASES)
            codes = bases[np.where(at < ends[long, None], at, -1)]
            sorter.add(np.hstack([columns(gap[long], read[long] << _PIECE_BITS | piece), codes.view(np.int64)]))
    return sorter.finish()


def fill_gaps(
    task: Task, gaps: Sorted, pieces: Sorted, files: PagedGraphFiles, k: int, read_length: int
) -> tuple[Table, Table, Table]:
    """Which gaps were filled and how long they proved, the steps through them, and the new edges among those."""
    graph = open_paged_graph(task, files, 3)
    filled, steps, fills = TableWriter(task, FILLED), TableWriter(task, FILL_STEPS), TableWriter(task, FILLS)
    for rows in gaps.batches(task, 64):
        own = pieces.between(int(rows[0, GAP.id]), int(rows[-1, GAP.id]) + 1)
        cursor = Cursor(whole_groups(own.batches(task, 8), MAX_PIECES), _PIECE)
        for new_edge, source, target, estimate, leeway in rows.tolist():
            codes = [rows[:, _PIECE.codes_0 :].copy().view(np.uint8).ravel() for rows in cursor.before(new_edge + 1)]
            if codes and (found := _through_reads(graph, codes, source, target, k, read_length, estimate, leeway)):
                sequence, overlap, count = found
                length = len(sequence)
                described = {"id": new_edge, "length": length, "kmers": length - overlap, "kmer_count": count}
                joins = {"source": source, "target": target, "overlap": overlap, "start": 0, "sequence": sequence}
                fills.add_batch(pa.RecordBatch.from_pylist([described | joins], FILLS.schema))
                steps.add_rows(np.array([[source, -overlap, 2 * new_edge, length]]))
                filled.add_rows(np.array([[source, BY_READS, length - 2 * overlap]]))
            elif (route := _through_graph(graph, source, target, estimate, leeway)) is not None:
                steps.add_rows(columns(source, *route[:-1].T))
                filled.add_rows(np.array([[source, BY_GRAPH, route[-1, _GRAPH_STEP.start]]]))
    return filled.finish(), steps.finish(), fills.finish()


def flanks_of(graph: PagedGraph, source: int, target: int, length: int) -> tuple[Bytes, Bytes]:
    """The last bases of the source and the first of the target. Both are longer than `length`."""
    flanks = np.empty(2 * (length + 1), np.uint8)
    _copy_flanks(graph, source, target, flanks)
    return flanks[:length], flanks[length + 1 : -1]


def _through_reads(
    graph: PagedGraph,
    reads: list[Bytes],
    source: int,
    target: int,
    k: int,
    read_length: int,
    estimate: int,
    leeway: int,
) -> tuple[str, int, int] | None:
    """A sequence from the source's end to the target's start, its overlap with each, and its k-mer count.

    Where there is no route, a shorter k is tried, and where a loop leaves its length open, a longer one. The very ends
    of a thin edge may be wrong, or be the other allele, so later tries start further back.
    """
    longer = max(k, int(FILL_K_PER_READ_BASE * read_length))
    flanks = np.empty(2 * (longer + FILL_BACK_OFFS[-1] + 1), np.uint8)
    flank = _copy_flanks(graph, source, target, flanks)
    codes = np.concatenate([flanks[: 2 * flank + 2], *reads, np.full(1, N, np.uint8)])
    codes = np.concatenate([codes, np.where(codes == N, N, 3 - codes)[::-1]]).astype(np.uint8)
    nodes, node_at = empty_rows(NODE, len(codes)), np.empty(len(codes), np.int64)
    lengths = [k, *(shorter for shorter in SHORTER_FILL_KS if shorter < k)]
    while lengths:
        length = lengths.pop(0)
        count = _link_kmers(codes, length, np.full(2 << len(codes).bit_length(), NONE, np.int64), nodes, node_at)
        for back in (back for back in FILL_BACK_OFFS if back + length <= flank):
            start, goal, wanted = (
                node_at[flank - back - 1],
                node_at[flank + back + length],
                estimate + length + 2 * back,
            )
            route, is_fixed = find_route(nodes[:count], start, goal, max(back + 1, wanted - leeway), wanted + leeway)
            if route is not None and is_fixed:
                bases = route[:, ROUTE_STEP.way]
                sequence = LETTERS[np.concatenate([codes[flank - back - length : flank - back], bases])]
                weights = nodes[np.append(start, route[:-1, ROUTE_STEP.node]), NODE.weight_0 + bases]
                return sequence.tobytes().decode(), length + back, int(weights.sum())
            if route is not None:
                lengths = [longer] if length == k < longer else []
                break
    return None


def _through_graph(graph: PagedGraph, source: int, target: int, estimate: int, leeway: int) -> Rows | None:
    """Rows of _GRAPH_STEP, with starts from the source's end and the target's last."""
    nodes, slots = empty_rows(NODE, MAX_GAP_EDGES), np.full(2 << MAX_GAP_EDGES.bit_length(), NONE, np.int64)
    nearest, lengths = np.zeros(MAX_GAP_EDGES, np.int64), np.zeros(MAX_GAP_EDGES, np.int64)
    count = _gather_edges(graph, source, target, estimate + leeway, slots, nodes, nearest, lengths)
    if count == MAX_GAP_EDGES:
        return None
    wanted = estimate + lengths[_TARGET]
    route, is_fixed = find_route(nodes[:count], _SOURCE, _TARGET, wanted - leeway, wanted + leeway)
    if route is None or not is_fixed:
        return None
    passed = route[:, ROUTE_STEP.node]
    return columns(route[:, ROUTE_STEP.distance] - lengths[passed], nodes[passed, NODE.label], lengths[passed])


@kernel
def _copy_flanks(graph: PagedGraph, source: int, target: int, flanks: Bytes) -> int:
    """As many bases of each as there is room for, each flank followed by N. Returns that number."""
    length = edge_length(graph.edges, source)
    flank = min(len(flanks) // 2, length, edge_length(graph.edges, target)) - 1
    for at in range(flank):
        flanks[at] = bases_from(graph.edges, graph.bases, source, length - flank + at) & 3
        flanks[flank + 1 + at] = bases_from(graph.edges, graph.bases, target, at) & 3
    flanks[flank] = flanks[2 * flank + 1] = N
    return flank


@kernel
def _link_kmers(codes: Bytes, length: int, slots: Ints, nodes: Rows, node_at: Ints) -> int:
    """A node for each k-mer, known by a rolling hash, with an exit for each base. `node_at` goes by its last base."""
    leaving = 1
    for _ in range(length):
        leaving = multiply_add(leaving, _HASH_BASE, 0)
    count = value = run = 0
    for at in range(len(codes)):
        base = np.int64(codes[at])
        value, run = (0, 0) if base == N else (multiply_add(value, _HASH_BASE, base + 1), run + 1)
        if run > length:
            value = multiply_add(leaving, -1 - np.int64(codes[at - length]), value)
        if run >= length:
            node_at[at], count = node_for(value, slots, nodes, count)
        if run > length:
            before = node_at[at - 1]
            nodes[before, NODE.to_0 + base], nodes[before, NODE.advance_0 + base] = node_at[at], 1
            nodes[before, NODE.weight_0 + base] += 1
    return count


@kernel
def _gather_edges(
    graph: PagedGraph, source: int, target: int, farthest: int, slots: Ints, nodes: Rows, nearest: Ints, lengths: Ints
) -> int:
    """The edges that can lie in a gap, breadth first and past no anchor."""
    # The source is labelled apart, for on a circle it is the target too.
    _, count = node_for(-1, slots, nodes, 0)
    _, count = node_for(target, slots, nodes, count)
    lengths[_TARGET], node = edge_length(graph.edges, target), _SOURCE
    while node < count:
        first, exits = links_from(graph, nodes[node, NODE.label] if node != _SOURCE else source)
        for way in range(0 if node == _TARGET else min(exits, EXITS)):
            edge, overlap = link_at(graph, first + way)
            barred = (
                edge_field(graph.edges, edge, WALK_EDGE.role) == ANCHOR
                or nearest[node] - overlap > farthest
                or count == len(nodes)
            )
            if edge == target or not barred:
                known, length = count, edge_length(graph.edges, edge)
                to, count = node_for(edge, slots, nodes, count)
                reached = nearest[node] + length - overlap
                nearest[to], lengths[to] = reached if to == known else min(nearest[to], reached), length
                nodes[node, NODE.to_0 + way], nodes[node, NODE.advance_0 + way] = to, length - overlap
                nodes[node, NODE.weight_0 + way] = edge_field(graph.edges, edge, WALK_EDGE.depth)
        node += 1
    return count
