"""What depth and inserts say of the number of turns that a walk makes round a loop, as in a tandem array.

A ---->(@)----> B   The loop's k-mers were read as often as all the turns spell them. So its whole depth is weighed at
                    once. Conservation cannot tell more, for one more turn conserves every copy.
"""

import math
from typing import NamedTuple

from ooc.engine.jit.kernels import Rows, subroutine
from ooc.engine.sort.rows import bits_of
from ooc.engine.storage.paged import Paged
from ooc.graph.paged_graph import PagedGraph, edge_field
from ooc.scoring.fragments import size_cost
from ooc.scoring.shapes import SEVERAL, is_among, search_tangle
from ooc.scoring.walks import ENTERED, STEP, USES, WALK_EDGE, Walker, depth_of, misfit, state_of
from ooc.thresholds.scoring import MAX_TURNS


class Loop(NamedTuple):
    """The edges that lead from a fork round to it again: their number and k-mers, depth, and the k-mers spelt.

    `free_exits` and `taken_exits` count the anchors beyond it that joins have yet to enter, and that they have.
    """

    edges: int
    kmers: int
    depth: float
    spelt: int
    free_exits: int
    taken_exits: int


@subroutine
def loop_at(graph: PagedGraph, states: Paged, fork: int, steps: Rows, least: int, tangles: Rows) -> Loop:
    """List the edges first in `tangles`. They are spelt by the joins and by these steps. A large tangle has none.

    An anchor of less than the `least` length may lie on the loop.
    """
    ahead, anchor, taken = search_tangle(graph, states, fork, least, tangles[0])
    behind, back, _ = search_tangle(graph, states, fork ^ 1, least, tangles[1])
    count, kmers, mass, spelt = 0, 0, 0.0, 0
    for at in range(ahead * (anchor != SEVERAL and back != SEVERAL)):
        edge = tangles[0, at]
        if is_among(tangles[1], behind, edge ^ 1):
            own, uses = edge_field(graph.edges, edge, WALK_EDGE.kmers), bits_of(state_of(states, edge), USES)
            uses += bits_of(state_of(states, edge), ENTERED) > 0
            for row in range(len(steps)):
                uses += steps[row, STEP.edge] >> 1 == edge >> 1
            kmers, mass, spelt = kmers + own, mass + own * depth_of(graph.edges, edge), spelt + own * uses
            tangles[0, count], count = edge, count + 1
    return Loop(count, kmers, mass / max(1, kmers), spelt, int(anchor >= 0), taken)


@subroutine
def turn_costs(
    loop: Loop, turn: int, offset: float, variance: float, walker: Walker, read_kmers: int
) -> tuple[float, float]:
    """The cost of leaving the loop now, and the least after any more turns of this length.

    By the pairs that span the loop, the walk would now be `offset` bases too long, with this variance.
    """
    per_kmer, leaving, staying = walker.depth / loop.kmers, 0.0, math.inf
    for turns in range(min(MAX_TURNS, 3 + max(0, int((loop.depth / per_kmer - loop.spelt) / turn)))):
        cost = misfit(loop.depth, per_kmer * max(1, loop.spelt + turns * turn), loop.kmers, walker, read_kmers)
        cost += size_cost(offset + turns * turn, variance)
        leaving, staying = (leaving, min(staying, cost)) if turns else (cost, staying)
    return leaving, staying
