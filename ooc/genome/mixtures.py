"""Choosing the way on by depth, at a fork of a mixture that reads and pairs leave open.

Each member has its own depth, and with several samples its own share of each. An edge's profile holds those shares.
"""

import math

import numpy as np

from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.storage.paged import Paged
from ooc.genome.voting import DEPTH_UNITS, EXIT, TRAIL, UNDECIDED, WALK_EDGE
from ooc.graph.paged_graph import edge_field, edge_length
from ooc.mapping.profiles import PROFILE_GROUPS, share_in
from ooc.mapping.tables import ANCHOR
from ooc.thresholds import genome


@subroutine
def own_anchor(edges: Paged, trail: Rows) -> int:
    """The anchor that best shows the depth of the walk's member: the longest of those near the end of the trail."""
    best = len(trail) - 1
    for at in range(len(trail) - 1, -1, -1):
        is_longer = trail[best, TRAIL.role] != ANCHOR or trail[at, TRAIL.length] > trail[best, TRAIL.length]
        if trail[at, TRAIL.role] == ANCHOR and is_longer:
            best = at
    return np.int64(trail[best, TRAIL.edge])  # type: ignore[return-value]


@inlined
def _falls_short(found: float, expected: float, reads: float, deviations: float) -> bool:
    """Whether a depth, measured over the length of so many reads, is clearly too low."""
    return found < genome.MAX_THIN_SHARE * expected and (expected - found) * math.sqrt(reads / expected) >= deviations


@subroutine
def is_too_thin(edges: Paged, edge: int, anchor: int, read_length: int, pooled: bool) -> bool:
    """Whether an edge cannot hold the anchor's member: by its depth in some sample or, if `pooled`, in all together."""
    depth = edge_field(edges, edge, WALK_EDGE.depth) / DEPTH_UNITS
    expected = edge_field(edges, anchor, WALK_EDGE.depth) / DEPTH_UNITS
    reads = max(1.0, min(edge_length(edges, edge), edge_length(edges, anchor)) / read_length)
    if pooled and _falls_short(depth, expected, reads, genome.POOLED_DEVIATIONS):
        return True
    profile, wanted = edge_field(edges, edge, WALK_EDGE.profile), edge_field(edges, anchor, WALK_EDGE.profile)
    for group in range(PROFILE_GROUPS if profile and wanted else 0):
        found = depth * share_in(profile, group)
        if _falls_short(found, expected * share_in(wanted, group), reads, genome.SAMPLE_DEVIATIONS):
            return True
    return False


@inlined
def are_of_two_members(edges: Paged, one: int, other: int, read_length: int) -> bool:
    """Whether each of two anchors is too thin for the other in some sample."""
    return is_too_thin(edges, one, other, read_length, False) and is_too_thin(edges, other, one, read_length, False)


@subroutine
def only_deep_exit(edges: Paged, anchor: int, exits: Rows, read_length: int) -> int:
    """The exit that is deep enough for the anchor's member if no other is, or UNDECIDED."""
    found = UNDECIDED
    for way in range(len(exits)):
        if not is_too_thin(edges, exits[way, EXIT.target], anchor, read_length, True):
            if found != UNDECIDED:
                return UNDECIDED
            found = way
    least = genome.MIN_EXIT_SHARE * edge_field(edges, anchor, WALK_EDGE.depth)
    return found if found == UNDECIDED or _depth(edges, exits[found]) >= least else UNDECIDED


@inlined
def _depth(edges: Paged, way: Ints) -> int:
    return edge_field(edges, way[EXIT.target], WALK_EDGE.depth)


@subroutine
def own_strain(edges: Paged, anchor: int, fork: int, exits: Rows, read_length: int) -> int:
    """Of the two arms of a bubble, that of the anchor's strain; UNDECIDED if they may be two copies, or are alike."""
    one, other = _depth(edges, exits[0]), _depth(edges, exits[1])
    major, minor = edge_field(edges, fork, WALK_EDGE.one_copy), edge_field(edges, fork, WALK_EDGE.relative)
    if one + other > genome.MAX_ALLELE_COPIES * (major + minor):
        return UNDECIDED
    reads = max(1.0, edge_length(edges, exits[0, EXIT.target]) / read_length)
    if (one - other) ** 2 * reads < genome.STRAIN_DEVIATIONS**2 * DEPTH_UNITS * (one + other):
        return UNDECIDED
    own = edge_field(edges, anchor, WALK_EDGE.depth)
    return int((other > one) == (own * own >= (major * minor if minor else one * other)))
