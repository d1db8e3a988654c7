"""Searching a small graph for the route through a gap, and telling whether that fixes the gap's length."""

import numpy as np

from ooc.engine.jit.bits import mix
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, numbered, row_layout
from ooc.thresholds.copies import MAX_VARIANT_INDEL
from ooc.thresholds.genome import MAX_ERROR_READS, MAX_ROUTE_VISITS, MIN_ERROR_RATIO, MIN_ROUTE_SHARE

EXITS, NONE = 4, -1
# For each exit of a node: the node that it leads to, how many bases that adds, and a weight.
NODE = row_layout("label", *numbered("to", EXITS), *numbered("advance", EXITS), *numbered("weight", EXITS))
# A step of a route: the exit taken, the node reached, and the bases from the start.
ROUTE_STEP = row_layout("way", "node", "distance")
# `tried` has a bit for each exit.
_FRAME = row_layout("way", "node", "distance", "tried")
_GAVE_UP = -1
# Most searches end within a few hundred steps, and clearing a table for the longest would take longer than that.
_FEW_SLOTS = 2048


def find_route(nodes: Rows, start: int, goal: int, low: int, high: int) -> tuple[Rows | None, bool]:
    """The heaviest route of `low` to `high` bases, as rows of ROUTE_STEP, and whether no other length would fit.

    A tandem repeat is a loop, and a route may go round it any number of times. Exits that look like errors are not
    counted as other routes, and are taken out of `nodes`.
    """
    stack = empty_rows(_FRAME, min(max(high, 0), MAX_ROUTE_VISITS) + 2)
    visited = np.empty(2 << min(MAX_ROUTE_VISITS, 16 * len(nodes)).bit_length(), np.int64)
    steps = _search(nodes, start, goal, low, high, NONE, visited, stack)
    if steps <= 0:
        return None, False
    route = stack[1 : steps + 1, : len(ROUTE_STEP)].copy()
    weights = nodes[:, NODE.weight_0 :]
    heaviest = weights.max(axis=1, keepdims=True)
    weak = ((weights <= MAX_ERROR_READS) & (MIN_ERROR_RATIO * weights <= heaviest)) | (
        weights < MIN_ROUTE_SHARE * heaviest
    )
    weak[stack[:steps, _FRAME.node], route[:, ROUTE_STEP.way]] = False
    nodes[:, NODE.to_0 : NODE.advance_0][weak] = NONE
    return route, not _search(nodes, start, goal, low, high, route[-1, ROUTE_STEP.distance], visited, stack)


@inlined
def node_for(label: int, slots: Ints, nodes: Rows, count: int) -> tuple[int, int]:
    """The node with this label, which is added if it is new, and the number of nodes."""
    slot = mix(label) & (len(slots) - 1)
    while slots[slot] != NONE and nodes[slots[slot], NODE.label] != label:
        slot = (slot + 1) & (len(slots) - 1)
    if slots[slot] != NONE:
        return slots[slot], count
    for way in range(EXITS):
        nodes[count, NODE.to_0 + way], nodes[count, NODE.weight_0 + way] = NONE, 0
    slots[slot], nodes[count, NODE.label] = count, label
    return count, count + 1


@inlined
def _first_visit(visited: Ints, state: int) -> bool:
    slot = mix(state) & (len(visited) - 1)
    while visited[slot] != NONE and visited[slot] != state:
        slot = (slot + 1) & (len(visited) - 1)
    fresh = visited[slot] == NONE
    visited[slot] = state
    return bool(fresh)


@kernel
def _search(nodes: Rows, start: int, goal: int, low: int, high: int, unlike: int, visited: Ints, stack: Rows) -> int:
    """Depth first, heaviest exit first, each node once at each distance, for a length that is not about `unlike`.

    Returns the steps of the route, which is left on the stack; 0 if there is none; or _GAVE_UP.
    """
    steps = _descend(nodes, start, goal, low, high, unlike, visited[:_FEW_SLOTS], stack)
    return steps if steps != _GAVE_UP else _descend(nodes, start, goal, low, high, unlike, visited, stack)


@subroutine
def _descend(nodes: Rows, start: int, goal: int, low: int, high: int, unlike: int, visited: Ints, stack: Rows) -> int:
    visited[:] = NONE
    stack[0, _FRAME.node], stack[0, _FRAME.distance], stack[0, _FRAME.tried] = start, 0, 0
    depth = visits = 0
    while depth >= 0:
        if 2 * visits >= len(visited):
            return _GAVE_UP
        node, way = stack[depth, _FRAME.node], NONE
        for other in range(EXITS):
            untried = nodes[node, NODE.to_0 + other] != NONE and not stack[depth, _FRAME.tried] >> other & 1
            if untried and (way == NONE or nodes[node, NODE.weight_0 + other] > nodes[node, NODE.weight_0 + way]):
                way = other
        if way == NONE:
            depth -= 1
            continue
        stack[depth, _FRAME.tried] |= 1 << way
        node, distance = nodes[node, NODE.to_0 + way], stack[depth, _FRAME.distance] + nodes[node, NODE.advance_0 + way]
        if distance > high or depth + 1 == len(stack) or not _first_visit(visited, distance * len(nodes) + node):
            continue
        depth, visits = depth + 1, visits + 1
        stack[depth, _FRAME.way], stack[depth, _FRAME.node] = way, node
        stack[depth, _FRAME.distance], stack[depth, _FRAME.tried] = distance, 0
        if node == goal and distance >= low and (unlike == NONE or abs(distance - unlike) > MAX_VARIANT_INDEL):
            return depth
    return 0
