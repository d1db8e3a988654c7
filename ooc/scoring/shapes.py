"""The shape of the graph just beyond a fork: loops, ways that meet again, and the anchors that a tangle leads to."""

from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.paged import Paged
from ooc.graph.paged_graph import PagedGraph, edge_field, edge_length, link_at, links_from
from ooc.scoring.walks import EXIT, WALK_EDGE, is_anchor, is_entered
from ooc.thresholds.scoring import MAX_ALLELE_BASES, MAX_REJOIN_BASES

AHEAD = row_layout("edge", "start")
# No way back, or no meeting.
NEVER = 1 << 40
# In place of the one anchor that a tangle leads to.
NO_ANCHOR, SEVERAL = -1, -2


@subroutine
def _deepest_after(graph: PagedGraph, edge: int, start: int) -> tuple[int, int]:
    """The deepest edge that follows, and its start; -1 at a dead end."""
    first, count = links_from(graph, edge)
    best, best_overlap, depth = -1, 0, -1
    for link in range(first, first + count):
        target, overlap = link_at(graph, link)
        own = edge_field(graph.edges, target, WALK_EDGE.depth) if count > 1 else 0
        if own > depth:
            best, best_overlap, depth = target, overlap, own
    return best, start + edge_length(graph.edges, edge) - best_overlap


@inlined
def _bounds(graph: PagedGraph, states: Paged, edge: int, least: int) -> bool:
    """Whether an edge is an anchor of at least this length."""
    return is_anchor(states, edge) and edge_length(graph.edges, edge) >= least


@subroutine
def _way_back(graph: PagedGraph, states: Paged, fork: int, way: Ints, steps: int, least: int) -> int:
    """The bases of one turn from a fork through an exit and round to the fork again, past no `_bounds`; or NEVER."""
    edge, start = way[EXIT.target], edge_length(graph.edges, fork) - way[EXIT.overlap]
    for _ in range(steps):
        if edge < 0 or edge == fork or _bounds(graph, states, edge, least):
            break
        edge, start = _deepest_after(graph, edge, start)
    return start if edge == fork else NEVER


@subroutine
def shortest_turn(graph: PagedGraph, states: Paged, fork: int, exits: Rows, steps: int, least: int) -> int:
    """The length of the shortest loop that an exit leads round, or NEVER. A single exit makes no fork."""
    turn = NEVER
    for way in range(len(exits) if len(exits) > 1 else 0):
        turn = min(turn, _way_back(graph, states, fork, exits[way], steps, least))
    return turn


@subroutine
def rejoin(graph: PagedGraph, fork: int, one: Ints, other: Ints, ahead: Rows) -> tuple[int, int]:
    """How far after the fork's end the first exit meets the second again, and how many more bases that one takes.

    Two that both soon end meet there. Two that do not meet give NEVER.
    """
    edge, start, count = one[EXIT.target], -one[EXIT.overlap], 0
    while edge >= 0 and edge != fork and count < len(ahead) and start < MAX_REJOIN_BASES:
        ahead[count, AHEAD.edge], ahead[count, AHEAD.start] = edge, start
        edge, start = _deepest_after(graph, edge, start)
        count += 1
    end, edge, start = start if edge < 0 else NEVER, other[EXIT.target], -other[EXIT.overlap]
    for _ in range(len(ahead)):
        if edge < 0 or edge == fork:
            break
        for seen in range(count):
            if ahead[seen, AHEAD.edge] == edge:
                return ahead[seen, AHEAD.start], start - ahead[seen, AHEAD.start]
        edge, start = _deepest_after(graph, edge, start)
    return (end, 0) if edge < 0 and max(end, start) < MAX_ALLELE_BASES else (NEVER, NEVER)


@inlined
def is_among(edges: Ints, count: int, edge: int) -> bool:
    found = False
    for at in range(count):
        found |= edges[at] == edge
    return found


@subroutine
def search_tangle(graph: PagedGraph, states: Paged, start: int, least: int, tangle: Ints) -> tuple[int, int, int]:
    """A ---->(((@)))----> B   List the edges beyond this one, up to those that `_bounds`, in `tangle`.

    Returns their number, the one anchor that no join enters yet, and the number of ways to other anchors. The anchor
    is SEVERAL too if the tangle is too large.
    """
    tangle[0], count, done, found, taken = start, 1, 0, NO_ANCHOR, 0
    while done < count:
        first, ways = links_from(graph, tangle[done])
        for link in range(first, first + ways):
            edge, _ = link_at(graph, link)
            if edge == found or is_among(tangle, count, edge):
                continue
            if not _bounds(graph, states, edge, least):
                if count == len(tangle):
                    return count, SEVERAL, taken
                tangle[count], count = edge, count + 1
            elif is_entered(states, edge):
                taken += 1
            elif found >= 0:
                return count, SEVERAL, taken
            else:
                found = edge
        done += 1
    return count, found, taken
