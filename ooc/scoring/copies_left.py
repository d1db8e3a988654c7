"""What depth says of an exit: whether it has a copy left for the walk, and whether it has room for the walk's molecule.

With several samples a molecule has its own share of each, and there must be room in every one.
"""

import math

from ooc.engine.jit.kernels import inlined, subroutine
from ooc.engine.sort.rows import bits_of
from ooc.engine.storage.paged import Paged
from ooc.graph.depth import is_diploid, log_chance, odds_at_most, repeat_cost
from ooc.graph.paged_graph import edge_field
from ooc.mapping.profiles import PROFILE_GROUPS, share_in
from ooc.scoring.walks import ENTERED, IS_ANCHOR, USES, WALK_EDGE, Walker, depth_beside, is_shared, misfit
from ooc.thresholds import scoring as limits


@subroutine
def depth_misfits(depth: float, kmers: int, profile: int, walker: Walker, read_kmers: int) -> tuple[float, float]:
    """The cost of a depth if it is the walker's alone, and if it is the walker's and others'."""
    least = walker.depth / (1 + is_diploid(walker.molecule))
    cost = misfit(depth, min(max(depth, least), walker.depth), kmers, walker, read_kmers)
    alone, shared = cost, cost * (depth < least)
    for group in range(PROFILE_GROUPS if profile and walker.profile else 0):
        found, share = depth * share_in(profile, group), max(share_in(walker.profile, group), 0.01)
        mean = min(max(found, least * share), walker.depth * share)
        # Each of many samples may be off by chance.
        cost = misfit(found, mean, kmers, walker, read_kmers) - limits.CHANCE_DEPTH_COST
        alone, shared = max(alone, cost), max(shared, cost * (found < mean))
    return max(0.0, alone - limits.CHANCE_DEPTH_COST), max(0.0, shared - limits.CHANCE_DEPTH_COST)


@inlined
def times_used(state: int, edge: int) -> int:
    """How many of an edge's copies the joins have taken, for a walk that enters it on this strand."""
    return bits_of(state, USES) + bits_of(state, IS_ANCHOR) * (bits_of(state, ENTERED) >> (edge & 1) & 1)


@subroutine
def copies_score(edges: Paged, edge: int, used: int, walker: Walker, read_kmers: int) -> float:
    """The log chance that an edge can hold the walk, after so many uses: as its only copy, or as a further one."""
    costs, kmers = edge_field(edges, edge, WALK_EDGE.costs), edge_field(edges, edge, WALK_EDGE.kmers)
    profile = edge_field(edges, edge, WALK_EDGE.profile)
    alone, shared = depth_misfits(depth_beside(edges, edge, walker), kmers, profile, walker, read_kmers)
    further = log_chance(-odds_at_most(costs, max(1, used)))
    only = log_chance(-odds_at_most(costs, 0)) - alone if used == 0 else -limits.MAX_DEPTH_COST
    if is_shared(edges, edge, walker):
        further, only = max(further, -repeat_cost(kmers)), -alone if used == 0 else only
    return max(-limits.MAX_DEPTH_COST, only, further - shared)


@inlined
def circle_score(length: int) -> float:
    """The prior of a circle that leaves another way untaken. Unless depth says so, a short one is no molecule."""
    return -min(limits.MAX_CIRCLE_COST, math.log1p((limits.TYPICAL_CIRCLE_BASES / length) ** 2))


@inlined
def missing_score(walker: Walker, shared: int) -> float:
    """The score of the true way on being none of the exits.

    The further a walk has come inside a deeper molecule, by so many `shared` bases, the likelier its own has ended.
    """
    cost = min(limits.MAX_TRUST, limits.MIN_MISSING_COST + limits.MISSING_COST_PER_DEPTH * walker.depth)
    return repeat_cost(shared) - cost
