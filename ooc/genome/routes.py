"""Searching a small graph for a route of a known length, for filling a gap.

A node is a row with its label and its exits: for each, the node that it leads to, how many bases that
adds, and a weight.
"""

import numpy as np

from ooc.engine.jit.bits import mix
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel

EXITS, NODE_WORDS = 4, 13
TO, ADVANCE, WEIGHT, LABEL = 0, 4, 8, 12
NONE = -1
MAX_VISITS = 60_000
# A later route must be this much nearer the wanted length, so that an indel error does not beat the consensus.
CLEARLY_NEARER = 3


def best_route(nodes: Rows, start: int, goal: int, wanted: int, leeway: int) -> Rows | None:
    """Rows (node, bases from the start) after the start and up to the goal, or None if no route fits."""
    longest = min(max(wanted, 0) + leeway, MAX_VISITS) + 2
    route, stack = np.empty((longest, 2), np.int64), np.empty((longest, 3), np.int64)
    visited = np.full(2 << min(MAX_VISITS, 16 * len(nodes)).bit_length(), NONE, np.int64)
    count = _search(nodes, start, goal, wanted, leeway, visited, stack, route)
    return route[:count] if count else None


@inlined
def node_for(label: int, slots: Ints, nodes: Rows, count: int) -> tuple[int, int]:
    """The node with this label, which is added if it is new, and the number of nodes."""
    slot = mix(label) & (len(slots) - 1)
    while slots[slot] != NONE and nodes[slots[slot], LABEL] != label:
        slot = (slot + 1) & (len(slots) - 1)
    if slots[slot] != NONE:
        return slots[slot], count
    for way in range(EXITS):
        nodes[count, TO + way], nodes[count, WEIGHT + way] = NONE, 0
    slots[slot], nodes[count, LABEL] = count, label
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
def _search(
    nodes: Rows, start: int, goal: int, wanted: int, leeway: int, visited: Ints, stack: Rows, route: Rows
) -> int:
    """Depth first, heaviest exit first, each node once at each distance."""
    # A row of the stack is (node, distance, a bit for each exit tried).
    stack[0, 0], stack[0, 1], stack[0, 2] = start, 0, 0
    depth, visits, found, off_by = 0, 0, 0, leeway + CLEARLY_NEARER
    while depth >= 0 and 2 * visits < len(visited) and off_by >= CLEARLY_NEARER:
        node, way = stack[depth, 0], NONE
        for other in range(EXITS):
            untried = nodes[node, TO + other] != NONE and not stack[depth, 2] >> other & 1
            if untried and (way == NONE or nodes[node, WEIGHT + other] > nodes[node, WEIGHT + way]):
                way = other
        if way == NONE:
            depth -= 1
            continue
        stack[depth, 2] |= 1 << way
        node, distance = nodes[node, TO + way], stack[depth, 1] + nodes[node, ADVANCE + way]
        if (
            distance > wanted + leeway
            or depth + 1 == len(stack)
            or not _first_visit(visited, distance * len(nodes) + node)
        ):
            continue
        depth, visits = depth + 1, visits + 1
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = node, distance, 0
        if node == goal and abs(distance - wanted) <= off_by - CLEARLY_NEARER:
            found, off_by = depth, abs(distance - wanted)
            for step in range(depth):
                route[step, 0], route[step, 1] = stack[step + 1, 0], stack[step + 1, 1]
    return found
