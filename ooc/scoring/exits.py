"""Scoring the exits at the end of a walk, and choosing among them.

An exit's score is a sum of log likelihood ratios: the support and the deficits of reads and pairs, the long reads, and
the copies that are left. The best is taken if it leads by the margin every other that leads elsewhere, and the chance
that the true way on is missing from the graph.
"""

import math
from typing import NamedTuple

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Rows, inlined, subroutine
from ooc.engine.sort.rows import empty_rows
from ooc.graph.depth import is_diploid
from ooc.graph.paged_graph import PagedGraph, edge_field, edge_length, link_at, links_from
from ooc.scoring.copies_left import circle_score, copies_score, missing_score, times_used
from ooc.scoring.fragments import SCORE, Tally, new_tally, weigh_fragments
from ooc.scoring.long_reads import NOWHERE, weigh_long_reads
from ooc.scoring.ruled_out import RuledOut, new_ruled_out
from ooc.scoring.shapes import AHEAD, NEVER, is_among, rejoin, shortest_turn
from ooc.scoring.turns import loop_at, turn_costs
from ooc.scoring.walks import EXIT, STEP, WALK_EDGE, Scene, Walker, end_of, is_anchor, state_of
from ooc.thresholds import scoring as limits
from ooc.thresholds.copies import (
    MAX_ALLELE_INDEL,
    MAX_INDEL_SHARE,
    MAX_RELATIVE_RATIO,
    MAX_VARIANT_INDEL,
    MIN_BACKBONE_KMERS,
)


class Fork(NamedTuple):
    """Room for the exits of one fork and their scores, and to work those out in."""

    exits: Rows
    scores: FloatRows
    tally: Tally
    ahead: Rows
    tangles: Rows


class Scored(NamedTuple):
    """What scoring found besides the scores: the length of a loop, the anchor that long reads come to next, and
    the score of the true way on being none of the exits."""

    turn: int
    destination: int
    destination_lead: float
    missing: float
    long_reads: int


class Choice(NamedTuple):
    """The best exit, its strongest rival or -1, and the odds that the best is wrong.

    If it is only a guess among variants, they meet again `guessed` bases after the fork; else that is -NEVER.
    """

    way: int
    rival: int
    doubt: float
    guessed: int


def new_fork(tangle_edges: int = limits.MAX_TANGLE_EDGES, ruled_out: RuledOut | None = None) -> Fork:
    scores, ahead = np.empty((limits.MAX_EXITS, len(SCORE))), empty_rows(AHEAD, limits.LOOK_AHEAD)
    tally = new_tally(ruled_out or new_ruled_out())
    return Fork(empty_rows(EXIT, limits.MAX_EXITS), scores, tally, ahead, np.empty((2, tangle_edges), np.int64))


@inlined
def list_exits(graph: PagedGraph, edge: int, exits: Rows) -> int:
    """Returns their number, of which only so many are listed as there is room for."""
    first, ways = links_from(graph, edge)
    for way in range(min(ways, len(exits))):
        exits[way, EXIT.target], exits[way, EXIT.overlap] = link_at(graph, first + way)
    return ways


@inlined
def _uses(scene: Scene, steps: Rows, edge: int) -> int:
    """By the joins so far and by these steps. A guess must not decide a later fork, so it uses no copy."""
    used = times_used(state_of(scene.states, edge), edge)
    for row in range(len(steps)):
        used += steps[row, STEP.edge] >> 1 == edge >> 1 and not steps[row, STEP.is_guess]
    return used


@subroutine
def _weigh_turns(scene: Scene, walker: Walker, edge: int, steps: Rows, ways: int, turn: int, fork: Fork) -> None:
    """Score leaving a loop against one more turn. Where other walks come to it, they may take the rest."""
    loop, inner, out, scores = loop_at(scene.graph, scene.states, edge, steps, 0, fork.tangles), 0, 0, fork.scores
    for way in range(ways):
        is_inner = is_among(fork.tangles[0], loop.edges, fork.exits[way, EXIT.target])
        inner, out = inner + is_inner, out if is_inner else way
    if inner == 0 or inner == ways:
        return
    offset, variance = scores[out, SCORE.offset], scores[out, SCORE.variance] if inner == ways - 1 else math.inf
    leaving, staying = turn_costs(loop, turn, offset, variance, walker, scene.sampling.read_kmers)
    lead = max(-limits.MAX_DEPTH_COST, min(limits.MAX_DEPTH_COST, leaving - staying))
    for way in range(ways):
        if is_among(fork.tangles[0], loop.edges, fork.exits[way, EXIT.target]):
            scores[way, SCORE.copies] = min(0.0, lead) if inner == 1 else scores[way, SCORE.copies]
        elif loop.taken_exits == 0:
            scores[way, SCORE.copies] -= max(0.0, lead)
            scores[way, SCORE.sizes] *= variance == math.inf or lead <= 0


@subroutine
def score_exits(
    scene: Scene, walker: Walker, walk: Rows, own: int, ways: int, turn: int, max_items: int, fork: Fork
) -> Scored:
    """Fill in the scores of the first `ways` exits. The walk's steps from the row `own` on are in no join yet."""
    exits, scores, edge = fork.exits[:ways], fork.scores[:ways], walk[-1, STEP.edge]
    scores[:, :] = 0
    for way in range(ways):
        target = exits[way, EXIT.target]
        used = _uses(scene, walk[own:], target)
        scores[way, SCORE.copies] = copies_score(scene.graph.edges, target, used, walker, scene.sampling.read_kmers)
        if (
            own > 0
            and ways > 1
            and target == walk[own - 1, STEP.edge]
            and walk[own - 1, STEP.length] >= MIN_BACKBONE_KMERS
        ):
            scores[way, SCORE.copies] += circle_score(end_of(walk, -1) - walk[own - 1, STEP.start])
    weigh_fragments(scene, walker, walk, exits, turn, max_items, fork.tally, scores)
    if turn < NEVER:
        _weigh_turns(scene, walker, edge, walk[own:], ways, turn, fork)
    destination, lead, reads = weigh_long_reads(scene, walk, exits, scores) if scene.long.reach else (NOWHERE, 0.0, 0)
    for way in range(ways):
        score = scores[way]
        score[SCORE.total] = score[SCORE.support] + score[SCORE.long_reads] + score[SCORE.sizes] + score[SCORE.copies]
        score[SCORE.total] -= score[SCORE.short_deficit] + score[SCORE.long_deficit]
    shared = 0
    for row in range(len(walk) - 1, 0, -1):
        if not walk[row, STEP.is_shared]:
            break
        shared = end_of(walk, -1) - walk[row, STEP.start]
    return Scored(turn, destination, lead, missing_score(walker, shared), reads)


@inlined
def _are_alleles(
    scene: Scene, walker: Walker, fork: Fork, one: int, other: int, turn: int, meeting: tuple[int, int]
) -> bool:
    """Whether fragments of the walk's one copy take both exits. In a loop only reads show that."""
    column = SCORE.sure_reads if turn < NEVER else SCORE.sure_fragments
    fewer, more = (
        min(fork.scores[one, column], fork.scores[other, column]),
        max(fork.scores[one, column], fork.scores[other, column]),
    )
    if fewer < max(limits.MIN_ALLELE_FRAGMENTS, more / MAX_RELATIVE_RATIO):
        return False
    if turn < NEVER or (meeting[0] < NEVER and abs(meeting[1]) <= MAX_ALLELE_INDEL + MAX_INDEL_SHARE * abs(meeting[0])):
        return True
    edges, exits = scene.graph.edges, fork.exits
    shorter = min(edge_length(edges, exits[one, EXIT.target]), edge_length(edges, exits[other, EXIT.target]))
    return is_diploid(walker.molecule) and (meeting[0] < NEVER or shorter <= limits.MAX_ALLELE_BASES)


@inlined
def _says_more(scene: Scene, one: int, other: int) -> bool:
    """Whether the first of two alleles is the better to go on from: it leads on, or it is the walk's alone."""
    goes_on, other_goes_on = links_from(scene.graph, one)[1] > 0, links_from(scene.graph, other)[1] > 0
    if goes_on != other_goes_on:
        return goes_on
    edges = scene.graph.edges
    return edge_field(edges, one, WALK_EDGE.trust) > 0 == edge_field(edges, other, WALK_EDGE.trust)


@subroutine
def choose_exit(scene: Scene, walker: Walker, edge: int, ways: int, scored: Scored, fork: Fork) -> Choice:
    """From the scores of the exits of this edge."""
    exits, scores, best = fork.exits, fork.scores, 0
    for way in range(ways):
        ahead = scores[way, SCORE.total] - scores[best, SCORE.total]
        depths = (
            edge_field(scene.graph.edges, exits[way, EXIT.target], WALK_EDGE.depth),
            edge_field(scene.graph.edges, exits[best, EXIT.target], WALK_EDGE.depth),
        )
        best = way if ahead > 0 or (ahead == 0 and depths[0] > depths[1]) else best
    missing, target = scored.missing, exits[best, EXIT.target]
    is_elsewhere = scored.destination != NOWHERE and scored.destination != target and is_anchor(scene.states, target)
    if is_elsewhere and not scores[best, SCORE.support]:
        missing += 2 * scored.destination_lead
    chosen, rival, closest, guessed = best, -1, math.inf, -NEVER
    doubt = math.exp(min(limits.MAX_TRUST, missing - scores[best, SCORE.total]))
    for way in range(ways):
        lead = scores[best, SCORE.total] - scores[way, SCORE.total]
        if way == best or lead > 2 * limits.MAX_TRUST:
            continue
        meeting = rejoin(scene.graph, edge, exits[best], exits[way], fork.ahead)
        if scores[way, SCORE.support] > 0 and _are_alleles(scene, walker, fork, best, way, scored.turn, meeting):
            is_better = _says_more(scene, exits[way, EXIT.target], exits[chosen, EXIT.target])
            chosen = way if is_better and is_diploid(walker.molecule) else chosen
        elif abs(meeting[1]) <= MAX_VARIANT_INDEL:
            guessed = max(guessed, meeting[0]) if lead < limits.MARGIN else guessed
        else:
            doubt += math.exp(-lead)
            rival, closest = (way, lead) if lead < closest else (rival, closest)
    return Choice(chosen, rival, doubt, guessed)


@subroutine
def best_exit(scene: Scene, walker: Walker, walk: Rows, own: int, ways: int, fork: Fork) -> tuple[Choice, Scored]:
    """Score the exits and choose one. The repeats behind have most of the fragments, so they count only in doubt."""
    edge = walk[-1, STEP.edge]
    turn = shortest_turn(scene.graph, scene.states, edge, fork.exits[:ways], limits.LOOK_AHEAD, 0)
    scored = score_exits(scene, walker, walk, own, ways, turn, -1, fork)
    choice = choose_exit(scene, walker, edge, ways, scored, fork)
    if choice.doubt > math.exp(-limits.CLEAR_MARGIN) or choice.guessed > -NEVER:
        scored = score_exits(scene, walker, walk, own, ways, turn, limits.MAX_REPEAT_ITEMS, fork)
        choice = choose_exit(scene, walker, edge, ways, scored, fork)
    return choice, scored
