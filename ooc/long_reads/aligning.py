"""Aligning a long read to the graph from a known place onward, by wavefronts of edit distance.

A wave holds, for each diagonal of each edge, the furthest point that so many edits reach. The next wave makes one more
edit from each, and slides over the bases that then match, into every edge that follows. Points that fall behind are
dropped. The ways taken so far form a tree, whose nodes are edges.
"""

from typing import NamedTuple

import numpy as np

from ooc.engine.jit.bits import mix, trailing_zeros
from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.storage.paged import Paged
from ooc.graph.paged_graph import PagedGraph, bases_from, edge_length, link_at, links_from
from ooc.long_reads.chaining import BLOCK, allowed_drift
from ooc.thresholds import long_reads as limits

# `read_end` is where the read was when it first came to the edge's end. A node's children lie side by side.
NODE = row_layout("parent", "depth", "edge", "length", "overlap", "read_end", "first_child", "children")
_POINT = row_layout("node", "offset", "at")
# The furthest point on a diagonal so far, the wave that reached it, and its row there.
_SEEN = row_layout("edge", "diagonal", "at", "wave", "row")
# An alignment's end: its last sure node, how far it came in the read, where that node's edge ends in the read, its
# edits, and the block that it met, if any. The rest is the aligner's own.
STATE = row_layout("node", "at", "read_end", "edits", "block", "nodes", "wave", "first_wave", "points", "leader")
NONE = -1
MAX_NODES, _MAX_POINTS, _SEEN_SLOTS = 4096, 512, 2048


class Aligner(NamedTuple):
    """The graph, the reads stored as its edges are, and room to work in. `waves` has two, one after the other."""

    graph: PagedGraph
    reads: Paged
    bases: Paged
    k: int
    nodes: Rows
    waves: Rows
    stack: Rows
    seen: Rows
    furthest: Ints
    state: Ints


def make_aligner(graph: PagedGraph, reads: Paged, bases: Paged, k: int) -> Aligner:
    points = empty_rows(_POINT, 2 * _MAX_POINTS), empty_rows(_POINT, _MAX_POINTS)
    seen, furthest = np.zeros((_SEEN_SLOTS, len(_SEEN)), np.int64), np.zeros(limits.MAX_LAG_EDITS, np.int64)
    state = np.zeros(len(STATE), np.int64)
    return Aligner(graph, reads, bases, k, empty_rows(NODE, MAX_NODES), *points, seen, furthest, state)


@inlined
def _add_node(aligner: Aligner, parent: int, edge: int, overlap: int) -> None:
    nodes, node = aligner.nodes, aligner.state[STATE.nodes]
    nodes[node, NODE.parent], nodes[node, NODE.edge], nodes[node, NODE.overlap] = parent, edge, overlap
    nodes[node, NODE.depth] = 0 if parent == NONE else nodes[parent, NODE.depth] + 1
    nodes[node, NODE.length] = edge_length(aligner.graph.edges, edge)
    nodes[node, NODE.read_end], nodes[node, NODE.children] = NONE, 0
    aligner.state[STATE.nodes] += 1


@inlined
def _reach_end(aligner: Aligner, node: int, at: int) -> None:
    """Give a node its children, the first time that a point comes to its end."""
    nodes = aligner.nodes
    if nodes[node, NODE.read_end] == NONE:
        first, ways = links_from(aligner.graph, nodes[node, NODE.edge])
        nodes[node, NODE.read_end], nodes[node, NODE.first_child] = at, aligner.state[STATE.nodes]
        if aligner.state[STATE.nodes] + ways <= len(nodes):
            nodes[node, NODE.children] = ways
            for link in range(first, first + ways):
                edge, overlap = link_at(aligner.graph, link)
                _add_node(aligner, node, edge, overlap)


@inlined
def _matching_bases(aligner: Aligner, read: int, at: int, edge: int, offset: int, most: int) -> int:
    count = 0
    while count < most:
        own = bases_from(aligner.reads, aligner.bases, read, at + count)
        differ = own ^ bases_from(aligner.graph.edges, aligner.graph.bases, edge, offset + count)
        if differ:
            return min(most, count + (trailing_zeros(differ) >> 1))  # type: ignore[no-any-return]
        count += 32
    return most


@inlined
def _block_at(blocks: Rows, edge: int, offset: int, at: int, turn: int) -> int:
    """The block that a point has come to, or NONE."""
    for block in range(len(blocks)):
        beyond = at - blocks[block, BLOCK.read_first]
        if beyond < 0:
            break
        drift = abs(offset - blocks[block, BLOCK.edge_first] - beyond)
        if blocks[block, BLOCK.edge] == edge and drift <= allowed_drift(beyond, turn):
            return block
    return NONE


@subroutine
def _slide(aligner: Aligner, read: int, limit: int, blocks: Rows, lead: int, count: int) -> None:
    """Slide the `count` points on the stack, and add them to the wave. One that is past `lead` may meet a block."""
    nodes, stack, seen, waves, state = aligner.nodes, aligner.stack, aligner.seen, aligner.waves, aligner.state
    origin = (state[STATE.wave] & 1) * _MAX_POINTS
    while count and state[STATE.block] == NONE:
        count -= 1
        node, offset, at = stack[count, _POINT.node], stack[count, _POINT.offset], stack[count, _POINT.at]
        edge, length = nodes[node, NODE.edge], nodes[node, NODE.length]
        slot = mix(edge) + at - offset & _SEEN_SLOTS - 1
        known = (
            seen[slot, _SEEN.wave] >= state[STATE.first_wave]
            and seen[slot, _SEEN.edge] == edge
            and seen[slot, _SEEN.diagonal] == at - offset
        )
        if at > limit or offset > length or (known and seen[slot, _SEEN.at] >= at):
            continue
        matched = _matching_bases(aligner, read, at, edge, offset, min(limit - at, length - offset))
        at, offset = at + matched, offset + matched
        if at >= lead and node:
            state[STATE.block] = _block_at(blocks, edge, offset, at, length - aligner.k)
        row = seen[slot, _SEEN.row] if known and seen[slot, _SEEN.wave] == state[STATE.wave] else NONE
        if offset == length and state[STATE.block] == NONE:
            _reach_end(aligner, node, at)
            first = nodes[node, NODE.first_child]
            for child in range(first, first + min(nodes[node, NODE.children], len(stack) - count)):
                stack[count, _POINT.node], stack[count, _POINT.at] = child, at
                stack[count, _POINT.offset] = nodes[child, NODE.overlap]
                count += 1
        leads = state[STATE.points] == 0 or at > waves[state[STATE.leader], _POINT.at] or state[STATE.block] != NONE
        if row == NONE and state[STATE.points] < _MAX_POINTS:
            row = origin + state[STATE.points]
            state[STATE.points] += 1
        elif row == NONE and leads:
            row = state[STATE.leader]
        if row != NONE:
            waves[row, _POINT.node], waves[row, _POINT.offset], waves[row, _POINT.at] = node, offset, at
            state[STATE.leader] = row if leads else state[STATE.leader]
        seen[slot, _SEEN.edge], seen[slot, _SEEN.diagonal], seen[slot, _SEEN.at] = edge, at - offset, at
        seen[slot, _SEEN.wave], seen[slot, _SEEN.row] = state[STATE.wave], row


@inlined
def _common_ancestor(nodes: Rows, one: int, other: int) -> int:
    while one != other:
        if nodes[one, NODE.depth] > nodes[other, NODE.depth]:
            one = nodes[one, NODE.parent]
        else:
            other = nodes[other, NODE.parent]
    return one


@inlined
def _note_end(aligner: Aligner, points: Rows) -> None:
    """End the alignment at the wave's leader, but its path where that parts from any of these close rivals."""
    nodes, state, leader = aligner.nodes, aligner.state, aligner.waves[aligner.state[STATE.leader]]
    node, at = leader[_POINT.node], leader[_POINT.at]
    for row in range(len(points)):
        if points[row, _POINT.at] >= at - limits.MAX_LAG_BASES:
            node = _common_ancestor(nodes, node, points[row, _POINT.node])
    ahead = at + nodes[node, NODE.length] - leader[_POINT.offset]
    state[STATE.node], state[STATE.at] = node, at
    state[STATE.read_end] = ahead if node == leader[_POINT.node] else nodes[node, NODE.read_end]


@subroutine
def extend(aligner: Aligner, read: int, at: int, limit: int, edge: int, offset: int, blocks: Rows) -> None:
    """Align an oriented read on from its base `at`, which lies at `offset` in an edge, and leave the end in `state`.

    It ends at `limit`, at the first of `blocks` that it comes to, or where the read and the graph part.
    """
    state, stack, waves, furthest = aligner.state, aligner.stack, aligner.waves, aligner.furthest
    state[STATE.wave] += 1
    state[STATE.nodes], state[STATE.points], state[STATE.first_wave], state[STATE.block] = 0, 0, state[STATE.wave], NONE
    _add_node(aligner, NONE, edge, 0)
    stack[0, _POINT.node], stack[0, _POINT.offset], stack[0, _POINT.at] = 0, offset, at
    furthest[:] = at
    _slide(aligner, read, limit, blocks, at, 1)
    edits, best, passed = 0, NONE, 0
    while state[STATE.points]:
        origin, lead = (state[STATE.wave] & 1) * _MAX_POINTS, waves[state[STATE.leader], _POINT.at]
        points, score = waves[origin : origin + state[STATE.points]], lead - limits.EDIT_COST * edits
        if score > best or state[STATE.block] != NONE:
            _note_end(aligner, points if state[STATE.block] == NONE else points[:0])
            best, state[STATE.edits] = score, edits
        if state[STATE.block] != NONE:
            state[STATE.block] += passed
            return
        if lead == limit or score < best - limits.MAX_ALIGNMENT_DROP:
            return
        floor = min(lead - limits.MAX_LAG_BASES, furthest[edits % len(furthest)])
        furthest[edits % len(furthest)] = lead
        while passed < len(blocks) and blocks[passed, BLOCK.read_last] < floor:
            passed += 1
        edits, state[STATE.points], state[STATE.wave] = edits + 1, 0, state[STATE.wave] + 1
        for row in range(len(points)):
            if points[row, _POINT.at] >= floor:
                # A base that only the edge has, one that only the read has, and a substitution.
                for edit in range(3):
                    stack[edit, _POINT.node] = points[row, _POINT.node]
                    stack[edit, _POINT.offset] = points[row, _POINT.offset] + (edit != 1)
                    stack[edit, _POINT.at] = points[row, _POINT.at] + (edit != 0)
                _slide(aligner, read, limit, blocks[passed:], lead, 3)
