"""The balance of copies against times spelt, which every join must pass before it is written or closes a circle.

    excess    several joins pass an edge more often than it has copies
    lack      they leave copies in a loop that no other walk can come to, as when a tandem pair is spelt once

The odds of either come off the confidence of the joins there. One that then lacks the margin is undone. If its order
is still known, and only what lies between is in doubt, it stays as a gap in the scaffold.
"""

import math
from collections.abc import Sequence

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import FloatRows, Ints, Rows, kernel, subroutine
from ooc.engine.sort.rows import bits_of, named, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import whole_groups
from ooc.engine.storage.files import File
from ooc.engine.storage.paged import Paged, open_paged
from ooc.facts import AfterThread
from ooc.genome.chains import Chains, both_ways, page_states
from ooc.genome.tables import BY_WALK, JOIN, OPEN, WALK_STEP
from ooc.graph.depth import (
    COST_UNITS,
    depth_cost,
    dispersion_of,
    is_diploid,
    level_of,
    relative_of,
)
from ooc.graph.paged_graph import PagedGraph, PagedGraphFiles, edge_field, open_paged_graph
from ooc.graph.partitions import Ids
from ooc.scoring.exits import Fork, list_exits, new_fork
from ooc.scoring.shapes import NEVER, shortest_turn
from ooc.scoring.turns import loop_at, turn_costs
from ooc.scoring.walks import IS_ANCHOR, USES, WALK_EDGE, Walker, depth_of, sampling_of, state_of
from ooc.thresholds.copies import MIN_BACKBONE_KMERS
from ooc.thresholds.genome import MAX_BALANCED_EDGES, MAX_WALK_STEPS, TANGLE_GAP_SD
from ooc.thresholds.scoring import CHANCE_DEPTH_COST, LEVEL_KMERS, MARGIN, MAX_DEPTH_COST

_IMBALANCE = row_layout("excess", "lack")


def balance(job: Job[AfterThread], parts: Sequence[Ids], chains: Chains, graph: PagedGraphFiles) -> Chains:
    if not chains.steps.total_rows:
        return chains
    states = page_states(job, "balance", parts, chains)
    joins, steps = exchange(
        job, "balance", _balance, parts, chains, graph, states, job.facts["edges"], sampling_of(job.facts).read_kmers
    )
    job.drop(states, chains.joins, chains.steps)
    return Chains(chains.anchors, joins, steps)


def _balance(
    task: Task, part: Ids, chains: Chains, files: PagedGraphFiles, states: File, edges: int, read_kmers: int
) -> tuple[Sorted, Sorted]:
    graph, paged, fork = (
        open_paged_graph(task, files, 4),
        open_paged(task, states, 12),
        new_fork(MAX_BALANCED_EDGES),
    )
    rows = part.own(chains.joins).whole()
    join = named(JOIN, rows := rows[rows[:, JOIN.has_steps] > 0])
    costs = np.zeros((len(rows), len(_IMBALANCE)))
    for steps in whole_groups(part.own(chains.steps).batches(task, 12), LARGEST):
        steps = steps[steps[:, WALK_STEP.edge] < 2 * edges]
        _weigh_steps(
            graph, paged, steps, np.searchsorted(join.source, steps[:, WALK_STEP.anchor]), read_kmers, fork, costs
        )
    costs = np.clip(costs - CHANCE_DEPTH_COST, 0, MAX_DEPTH_COST)
    left = join.confidence - (COST_UNITS * costs.sum(axis=1)).astype(int)
    is_undone, is_walked = left < COST_UNITS * MARGIN, join.method == BY_WALK
    is_lost = is_undone & is_walked & (costs[:, _IMBALANCE.excess] > costs[:, _IMBALANCE.lack])
    join.confidence[~is_undone] = left[~is_undone]
    join.estimate[is_undone & is_walked], join.sd[is_undone & is_walked] = (
        join.distance[is_undone & is_walked],
        TANGLE_GAP_SD,
    )
    join.method[is_undone] = OPEN
    kept = (
        steps[~np.isin(steps[:, WALK_STEP.anchor], join.source[is_undone])]
        for steps in part.own(chains.steps).batches(task, 12)
    )
    return sort(task, [both_ways(rows[~is_lost])], JOIN, keys=1, share=6), sort(task, kept, WALK_STEP, keys=2, share=6)


@subroutine
def _excess(edges: Paged, edge: int, uses: int, read_kmers: int) -> float:
    """The cost of an edge's last use. Only its own depth counts, for the joins have overruled conservation."""
    molecule, kmers = edge_field(edges, edge, WALK_EDGE.molecule), edge_field(edges, edge, WALK_EDGE.kmers)
    depth, dispersion = depth_of(edges, edge), dispersion_of(molecule)
    least = min(level_of(molecule), relative_of(molecule) or math.inf) / (1 + is_diploid(molecule))
    last = depth_cost(depth, max(depth, level_of(molecule) * (uses - 1) + least), kmers, read_kmers, dispersion)
    return last - depth_cost(depth, max(depth, level_of(molecule) * (uses - 1)), kmers, read_kmers, dispersion)


@subroutine
def _lack(graph: PagedGraph, states: Paged, edge: int, read_kmers: int, fork: Fork, no_steps: Rows) -> float:
    """The cost of the turns that are left in a loop at the end of this edge."""
    ways = min(len(fork.exits), list_exits(graph, edge, fork.exits))
    turn = shortest_turn(graph, states, edge, fork.exits[:ways], MAX_BALANCED_EDGES // 4, MIN_BACKBONE_KMERS)
    if turn == NEVER:
        return 0.0
    loop, molecule = (
        loop_at(graph, states, edge, no_steps, MIN_BACKBONE_KMERS, fork.tangles),
        edge_field(graph.edges, edge, WALK_EDGE.molecule),
    )
    if loop.edges == 0 or loop.free_exits:
        return 0.0
    leaving, staying = turn_costs(
        loop, turn, 0.0, math.inf, Walker(level_of(molecule), LEVEL_KMERS, molecule, 0), read_kmers
    )
    return leaving - staying


@subroutine
def _times_in_join(steps: Rows, row: int) -> int:
    """How often a step's own join passes its edge. The walk has weighed those uses already."""
    times = 0
    for other in range(max(0, row - MAX_WALK_STEPS), min(len(steps), row + MAX_WALK_STEPS)):
        is_same_join = steps[other, WALK_STEP.anchor] == steps[row, WALK_STEP.anchor]
        times += is_same_join and steps[other, WALK_STEP.edge] >> 1 == steps[row, WALK_STEP.edge] >> 1
    return times


@kernel
def _weigh_steps(
    graph: PagedGraph, states: Paged, steps: Rows, joins: Ints, read_kmers: int, fork: Fork, costs: FloatRows
) -> None:
    """Raise each join's costs to those of its steps. A guess among variants may have taken another copy's."""
    for row in range(len(steps)):
        edge, own = steps[row, WALK_STEP.edge], costs[joins[row]]
        uses = bits_of(state_of(states, edge), USES) + bits_of(state_of(states, edge), IS_ANCHOR)
        if (
            uses > 1
            and uses > _times_in_join(steps, row)
            and not steps[row, WALK_STEP.is_guess]
            and not steps[row, WALK_STEP.is_shared]
        ):
            own[_IMBALANCE.excess] = max(own[_IMBALANCE.excess], _excess(graph.edges, edge, uses, read_kmers))
        own[_IMBALANCE.lack] = max(own[_IMBALANCE.lack], _lack(graph, states, edge, read_kmers, fork, steps[:0]))
