"""Searching the repeats beyond a walk's stop for the anchors that they lead to."""

from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.genome.tables import STOP
from ooc.genome.voting import EXIT, TRAIL, UNDECIDED, WALK_EDGE, last_anchor
from ooc.graph.paged_graph import PagedGraph, edge_field, edge_length, link_at, links_from
from ooc.mapping.tables import ANCHOR


@inlined
def _is_among(edges: Ints, count: int, edge: int) -> bool:
    found = False
    for at in range(count):
        found |= edges[at] == edge
    return found


@subroutine
def find_only_exit(graph: PagedGraph, trail: Rows, tangle: Ints, stop: Ints) -> None:
    """A ---->(((@)))----> B   Note the one free anchor beyond a stop: past a tandem array, or a repeat's last copy."""
    tangle[0], count, done, found, counted, turn = trail[-1, TRAIL.edge], 1, 0, -1, 0, 0
    while done < count:
        first, ways = links_from(graph, tangle[done])
        for link in range(first, first + ways):
            edge, overlap = link_at(graph, link)
            if edge == tangle[0]:
                stop[STOP.loops], turn = 1, trail[-1, TRAIL.length] - overlap
            if edge == found or _is_among(tangle, count, edge):
                continue
            if edge_field(graph.edges, edge, WALK_EDGE.role) != ANCHOR:
                if count == len(tangle):
                    return
                tangle[count], count = edge, count + 1
                counted += (edge_length(graph.edges, edge) - overlap) * edge_field(graph.edges, edge, WALK_EDGE.depth)
            elif edge_field(graph.edges, edge, WALK_EDGE.entered) >> (edge & 1) & 1:
                stop[STOP.taken_exits] += 1
            elif found >= 0:
                return
            else:
                found = edge
        done += 1
    one_copy = max(1, edge_field(graph.edges, trail[last_anchor(trail), TRAIL.edge], WALK_EDGE.depth))
    counted += turn * max(0, edge_field(graph.edges, tangle[0], WALK_EDGE.depth) - one_copy)
    gap = counted // (one_copy * (1 + stop[STOP.taken_exits]))
    stop[STOP.only_exit], stop[STOP.exit_gap] = found, stop[STOP.distance] + gap


@subroutine
def _leads_to(graph: PagedGraph, start: int, fork: int, anchor: int, tangle: Ints) -> int:
    """1 if an edge leads to the anchor past no other, 0 if not, and -1 if it may also lead back to the fork."""
    tangle[0], count, done, reached = start, 1, 0, 0
    while done < count:
        edge, done = tangle[done], done + 1
        if edge == fork:
            return -1
        reached |= edge == anchor
        first, ways = links_from(graph, edge)
        for link in range(first, first + ways * (edge_field(graph.edges, edge, WALK_EDGE.role) != ANCHOR)):
            target, _ = link_at(graph, link)
            if count < len(tangle) and not _is_among(tangle, count, target):
                tangle[count], count = target, count + 1
    return reached


@subroutine
def exit_towards(graph: PagedGraph, fork: int, exits: Rows, anchor: int, tangle: Ints) -> int:
    """The deepest exit that leads to an anchor; UNDECIDED if none does, or in a loop."""
    best, most = UNDECIDED, -1
    for way in range(len(exits) if anchor >= 0 else 0):
        leads = _leads_to(graph, exits[way, EXIT.target], fork, anchor, tangle)
        if leads < 0:
            return UNDECIDED
        if leads and edge_field(graph.edges, exits[way, EXIT.target], WALK_EDGE.depth) > most:
            best, most = way, edge_field(graph.edges, exits[way, EXIT.target], WALK_EDGE.depth)
    return best
