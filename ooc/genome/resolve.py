"""The stage `resolve`: join anchors wherever the score shows the way through the repeats between.

Each round walks from every open end. A walk that reaches an anchor claims it. The claim becomes a join if the walk
from there comes back, or if nothing speaks against it. The longer chains give the next round more evidence, and leave
fewer copies to choose from.
"""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.sort.streams import ABSENT
from ooc.engine.sql.ranges import Queries, split
from ooc.engine.storage.tables import Table
from ooc.engine.system.budget import SPREAD_TASKS
from ooc.facts import AfterThread
from ooc.genome.chains import (
    USE,
    Chains,
    Ends,
    anchors_of,
    both_ways,
    by_place,
    id_ranges,
    list_tails,
    own_steps,
    page_states,
    rank_chains,
    store,
)
from ooc.genome.tables import (
    ANCHOR_ROW,
    ANCHORS,
    BY_WALK,
    CHAIN_ENDS,
    CLAIM,
    JOIN,
    JOIN_STEPS,
    JOINS,
    OVERHANGS,
    REACHED,
    STOP,
    TIE,
    WALK_STEP,
)
from ooc.genome.walking import walk_ends
from ooc.graph.copies import edge_copies_of, odds_of_at_most
from ooc.graph.depth import COST_UNITS, are_diploid
from ooc.graph.partitions import Ids, send
from ooc.graph.tables import ANCHOR, EDGE_COPIES
from ooc.long_reads.evidence import paths_with_roles
from ooc.scoring.shapes import SEVERAL
from ooc.scoring.walks import SceneFiles, index_scene, sampling_of
from ooc.thresholds import bound, long_reads
from ooc.thresholds.copies import MAX_SINGLE_COPIES, MAX_VARIANT_INDEL
from ooc.thresholds.genome import CERTAIN_ODDS, MAX_RESOLVING_ROUNDS, MIN_KEPT_WALK_STEPS
from ooc.thresholds.scoring import AGREEMENT_SCORE, MARGIN, PARTING_COST

# To the end `edge` that claims another: how the walk from there stopped, and whether that end may be had.
_ANSWER = row_layout("edge", "reason", "first", "confidence", "last_sure", "distance", "rival", "is_free")
# A walk through a repeat family takes milliseconds, so a task has few ends, whatever their bytes.
_MIN_ENDS, _MAX_ENDS = 100, 400
_NO_JOINS, _NO_STEPS = Sorted((), len(JOIN), keys=1), Sorted((), len(WALK_STEP), keys=2)
log = logging.getLogger("ooc")


def resolve(job: Job[AfterThread]) -> Facts:
    parts, copies, scene, sampling = id_ranges(job), job.table(EDGE_COPIES), index_scene(job), sampling_of(job.facts)
    hidden = _hidden_repeats(job) if scene.long.reach else None
    chains = Chains(exchange(job, "anchors", _list_anchors, parts, copies, hidden), _NO_JOINS, _NO_STEPS)
    ends, reach = Ends(Sorted((), len(STOP), keys=1), _NO_STEPS), max(sampling.reach, scene.long.reach)
    for number in range(1, MAX_RESOLVING_ROUNDS + 1):
        name = f"round-{number}"
        ends, claims = _walk(job, name, parts, chains, ends, scene, reach)
        answers, anchors = exchange(job, f"{name}-answer", _answer, parts, chains, ends.stops, claims, copies)
        joins, steps = exchange(job, f"{name}-join", _join, parts, chains, anchors, ends, claims, answers, sampling.k)
        job.drop(claims, answers)
        is_same = anchors.total_rows == chains.anchors.total_rows and joins.total_rows == chains.joins.total_rows
        if is_same or number == MAX_RESOLVING_ROUNDS:
            break
        job.drop(chains)
        chains = Chains(anchors, joins, steps)
    stored = job.map("store", _store, parts, chains, *ends)
    for spec, tables in zip(STAGE.writes, zip(*stored, strict=True), strict=True):
        job.publish(spec, *tables)
    bridges, count = chains.joins.total_rows // 2, chains.anchors.total_rows - chains.joins.total_rows // 2
    log.info("resolve: %d bridges in %d rounds leave %d chains with ends", bridges, number, count)
    return {"bridges": bridges, "chains": count}


def _hidden_repeats(job: Job[AfterThread]) -> Sorted:
    sql = Queries(job, bound(long_reads))
    destinations = sql.table("long_reads/destinations", **paths_with_roles(job))
    return sql.sorted("long_reads/repeats", layout=USE, destinations=split(destinations, "id_of(edge)"))


def _list_anchors(task: Task, part: Ids, copies: Table, hidden: Sorted | None) -> Sorted:
    edge = edge_copies_of(part, copies)
    is_anchor = (edge.role == ANCHOR) & ~np.isin(edge.id, part.read(USE, hidden, 0).id if hidden else ())
    return in_order(task, [make_rows(ANCHOR_ROW, id=edge.id, length=edge.length)[is_anchor]], ANCHOR_ROW, keys=1)


def _walk(
    job: Job[Any], name: str, parts: Sequence[Ids], chains: Chains, last: Ends, scene: SceneFiles, reach: int
) -> tuple[Ends, Sorted]:
    """The walks from all open ends, and rows of CLAIM."""

    def find_tails(own: Job[Any]) -> Any:
        ranks = rank_chains(own, name, parts, chains)
        found = exchange(own, f"{name}-tails", _list_tails, parts, chains, ranks, last, reach)
        own.drop(ranks, last)
        return found

    (tails, *kept), states = job.together(name, find_tails, lambda own: page_states(own, name, parts, chains))
    count = 2 * chains.anchors.total_rows - chains.joins.total_rows - kept[0].total_rows
    tasks = max(min(SPREAD_TASKS, count // _MIN_ENDS), count // _MAX_ENDS)
    ranges = job.shuffle(f"{name}-ends", [tails], least=tasks)
    *walked, claims = exchange(job, f"{name}-walk", walk_ends, ranges, scene, states, sampling_of(job.facts))
    job.drop(states, ranges)
    both = zip(Ends._fields, kept, walked, strict=True)
    return Ends(*(job.gather(f"{name}-{kind}", parts) for kind, *parts in both)), claims


def _list_tails(task: Task, part: Ids, chains: Chains, ranks: Sorted, last: Ends, reach: int) -> tuple[Sorted, ...]:
    """The tails to walk from, and the stops and steps that stand as they are.

    A long walk from a long anchor that stopped in a large tangle would learn next to nothing from other joins.
    """
    own, stops = anchors_of(part, chains), part.own(last.stops).whole()
    stop = named(STOP, stops := stops[np.isin(stops[:, STOP.edge], own.oriented[own.is_open & (own.length >= reach)])])
    stops = stops[(stop.only_exit == SEVERAL) & (stop.steps >= MIN_KEPT_WALK_STEPS)]
    steps = (
        rows[np.isin(rows[:, WALK_STEP.anchor], stops[:, STOP.edge])] for rows in part.own(last.steps).batches(task, 12)
    )
    kept = in_order(task, [stops], STOP, keys=1), in_order(task, steps, WALK_STEP, keys=2)
    return list_tails(task, part, chains, ranks, reach, stops[:, STOP.edge]), *kept


def _answer(
    task: Task, part: Ids, chains: Chains, stops: Sorted, claims: Sorted, copies: Table
) -> tuple[Sorted, Sorted]:
    """Rows of _ANSWER, and of ANCHOR_ROW for the anchors that stay.

    A--.     .--C    One that has no join is a repeat if two walks claim it and it has no reason to prefer one,
        >-F-<        or if its own fragments go two ways; unless depth and conservation are certain that it is not.
    B--'     '--D
    """
    own, claim = anchors_of(part, chains), part.read(CLAIM, claims)
    stop, at = by_place(STOP, own.oriented, part.own(stops).whole()), own.places(claim.edge)
    is_mutual = (stop.reason[at] == REACHED) & (stop.first[at] == claim.source ^ 1)
    claimants, answered = (np.bincount(places, minlength=len(own.oriented)) for places in (at, at[is_mutual]))
    is_doubted = ((claimants > 1) & (answered == 0) | (stop.reason == TIE)).reshape(-1, 2).any(axis=1)
    is_unsure = odds_of_at_most(edge_copies_of(part, copies).costs[own.id - part.low], 1) < CERTAIN_ODDS
    stays = ~(is_doubted & is_unsure & own.is_open.reshape(-1, 2).all(axis=1))
    is_free = stays[at >> 1] & own.is_open[at] & (is_mutual | (claimants[at] == 1)) & (claim.edge != claim.source)
    told = {name: getattr(stop, name)[at] for name in _ANSWER._fields[1 : _ANSWER.rival]} | {
        "rival": _rivals(claim, stop._replace(edge=own.oriented))[at]
    }
    anchors = make_rows(ANCHOR_ROW, id=own.id, length=own.length[::2])[stays]
    return send(task, _ANSWER, edge=claim.source, **told, is_free=is_free), in_order(
        task, [anchors], ANCHOR_ROW, keys=1
    )


def _rivals(claim: Any, stop: Any) -> Ints:
    """For the end of each of these walks, another anchor that claims it and is about as deep, or ABSENT."""
    rivals = np.full(len(stop.edge), ABSENT)
    if len(stop.edge):
        at = np.minimum(np.searchsorted(stop.edge, claim.edge), len(stop.edge) - 1)
        is_rival = (stop.edge[at] == claim.edge) & (stop.first[at] != claim.source ^ 1)
        is_rival &= claim.depth * MAX_SINGLE_COPIES >= stop.depth[at]
        np.maximum.at(rivals, at[is_rival], claim.source[is_rival] >> 1)
    return rivals


def _join(
    task: Task, part: Ids, chains: Chains, anchors: Sorted, ends: Ends, claims: Sorted, answers: Sorted, k: int
) -> tuple[Sorted, Sorted]:
    """All the joins and their steps.

    A--. .--C    Of two walks that find each other, the surer gives the steps. But if other anchors claim both ends, the
        X        two may have changed copies on the way. A claim that is not returned stands if no other walk comes to
    B--' '--D    either end. Any join must keep the margin over a walk from its far end that went another way.
    """
    stops, steps = ends
    answer, stop, claim = part.read(_ANSWER, answers), named(STOP, part.own(stops).whole()), part.read(CLAIM, claims)
    stop = STOP._make(column[np.searchsorted(stop.edge, answer.edge)] for column in stop)
    is_passed, rival = answer.last_sure == ABSENT, _rivals(claim, stop)
    for step in own_steps(task, part, steps) if len(answer.edge) else ():
        at = np.minimum(np.searchsorted(answer.edge, step.anchor), len(answer.edge) - 1)
        is_passed[at[(answer.edge[at] == step.anchor) & (answer.last_sure[at] == step.edge ^ 1)]] = True
    is_mutual = (answer.reason == REACHED) & (answer.first == answer.edge ^ 1)
    excess = answer.distance - stop.distance
    agrees = np.where(is_mutual, np.abs(excess) <= MAX_VARIANT_INDEL, is_passed & (excess <= 2 * k + MAX_VARIANT_INDEL))
    is_surer = (stop.confidence > answer.confidence) | (stop.confidence == answer.confidence) & (
        stop.edge < stop.first ^ 1
    )
    is_crossed = (np.minimum(rival, answer.rival) != ABSENT) & (rival != answer.rival)
    # Two walks in a diploid may follow different haplotypes, so it says less that they part.
    against = np.where(answer.reason == TIE, LARGEST // 2, answer.confidence * ~agrees)
    most = np.where(answer.reason == TIE, int(COST_UNITS * MARGIN), int(COST_UNITS * PARTING_COST))
    against = np.where(are_diploid(stop.molecule), np.minimum(against, most), against)
    confidence = stop.confidence - against + int(COST_UNITS * AGREEMENT_SCORE) * (is_mutual & agrees)
    is_unopposed = (answer.reason != REACHED) & ~np.isin(stop.edge, claim.edge)
    stands = np.where(is_mutual, is_surer & ~is_crossed, is_unopposed) & (answer.is_free > 0)
    stands &= confidence >= COST_UNITS * MARGIN
    stands &= np.isin(stop.edge >> 1, part.read(ANCHOR_ROW, anchors, 0).id)
    told = {"distance": stop.distance, "confidence": confidence, "long_reads": stop.long_reads}
    new = make_rows(JOIN, source=stop.edge, target=stop.first, **told, method=BY_WALK, has_steps=1)[stands]
    joins = sort(task, [part.own(chains.joins).whole(), both_ways(new)], JOIN, keys=1)
    taken = (
        rows[np.isin(rows[:, WALK_STEP.anchor], new[:, JOIN.source])] for rows in part.own(steps).batches(task, 12)
    )
    kept = part.own(chains.steps).batches(task, 12)
    return joins, sort(task, (rows for batches in (kept, taken) for rows in batches), WALK_STEP, keys=2)


def _store(task: Task, part: Ids, chains: Chains, stops: Sorted, steps: Sorted) -> list[Table]:
    anchors = store(task, part, chains.anchors, ANCHORS, 0)
    rows = {JOINS.name: chains.joins, JOIN_STEPS.name: chains.steps, CHAIN_ENDS.name: stops, OVERHANGS.name: steps}
    return [anchors, *(store(task, part, rows[spec.name], spec) for spec in STAGE.writes[1:])]


STAGE = Stage("resolve", resolve, (ANCHORS, JOINS, JOIN_STEPS, CHAIN_ENDS, OVERHANGS), version=3)
