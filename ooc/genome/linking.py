"""Joining the ends of chains across gaps, by the pairs, split reads and long reads between them, by partition.

A ---->   ----> B   ----> C      A join has the score of an exit: the support of its fragments, less what depth
A ---->   ----> B                says against it. Each end picks its nearest neighbour that has the margin, unless
           ----> C               one that would lie in the same place comes within it. Two that pick each other join.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Floats, Ints, Rows, kernel
from ooc.engine.sort.rows import make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, sort
from ooc.engine.sort.streams import ABSENT, Cursor, group_starts, reduced, whole_groups
from ooc.engine.sql.ranges import Queries, split
from ooc.engine.storage.tables import Table
from ooc.facts import AfterThread
from ooc.genome.chains import Chains, Ends, anchors_of, both_ways, by_place, list_tails, own_steps, rank_chains, ranked
from ooc.genome.long_filling import long_spans
from ooc.genome.tables import JOIN, NO_COVERAGE, OPEN, REACHED, STOP
from ooc.graph.copies import edge_copies_of
from ooc.graph.depth import COST_UNITS, DEPTH_UNITS
from ooc.graph.partitions import Ids
from ooc.graph.tables import EDGE_COPIES
from ooc.mapping.tables import PAIR_CLUSTERS, SPLIT_READS
from ooc.scoring.copies_left import depth_misfits
from ooc.scoring.fragments import support_of
from ooc.scoring.walks import Walker, reach_of, trust_in
from ooc.thresholds import bound, genome, long_reads, scoring

# An edge that points at the open `end` of a chain, and ends so far before it. A walk's steps lie at negative distances.
FLANK = row_layout("edge", "end", "to_end", "length")
# Evidence that the oriented edges `edge` and `other` face each other across a `gap`. A trusted contig counts in
# `long_weight` and not in `long_reads`. `only_ways` counts the ends for which the other is the only way on, and twice
# one that has no taken way either.
_EVIDENCE = ("fragments", "long_weight", "long_reads", "only_ways")
LINKED = row_layout("edge", "other", "gap", "sd", "trust", *_EVIDENCE)
# All of that between two ends. The `gap` is a sum, by `weight`.
_SUMMED = row_layout(*LINKED._fields, "weight")
_CANDIDATE = row_layout(*LINKED._fields, "span", "walked", "is_dead_end", "depth", "kmers", "profile")
_PICK = row_layout("source", "other", "confidence", "gap", "sd", "pairs", "is_fillable")


def link_chains(job: Job[AfterThread], parts: Sequence[Ids], chains: Chains, ends: Ends) -> tuple[Chains, Sorted]:
    """The chains with their joins across gaps, and rows of FLANK for the ends as they were."""
    linked, copies, k, first = _list_linked(job), job.table(EDGE_COPIES), job.facts["k"], None
    for number in range(1, genome.MAX_SCAFFOLDING_ROUNDS + 1):
        name = f"link-{number}"
        ranks = rank_chains(job, name, parts, chains)
        tails = exchange(job, f"{name}-tails", list_tails, parts, chains, ranks, reach_of(job.facts))
        flanks, only_ways = exchange(job, f"{name}-flanks", _list_flanks, parts, chains, tails, ends)
        halves = exchange(job, f"{name}-sources", _to_ends, parts, linked, flanks, copies, None)
        whole = exchange(job, f"{name}-targets", _to_ends, parts, halves, flanks, copies, k)
        spans = job.gather(f"{name}-spans", [whole, only_ways])
        candidates = exchange(job, f"{name}-candidates", _add_up, parts, chains, ranks, ends.stops, spans)
        picks = exchange(
            job, f"{name}-picks", _pick, parts, chains, ends.stops, candidates, job.facts["read_length"] - k, k
        )
        joins = exchange(job, f"{name}-joins", _join, parts, chains, picks)
        job.drop(ranks, tails, halves, spans, candidates, picks, chains.joins, flanks if first else None)
        chains, before, first = chains._replace(joins=joins), chains.joins, first or flanks
        if joins.total_rows == before.total_rows:
            break
    job.drop(linked)
    assert first
    return chains, first


def _list_linked(job: Job[AfterThread]) -> Sorted:
    spreads = [mode["sd"] for mode in job.facts["pair_modes"]]
    linked = job.map("clusters", _of_clusters, job.table(PAIR_CLUSTERS).split(), spreads)
    linked += job.map("splits", _of_splits, job.table(SPLIT_READS).split())
    if job.facts.get("long_reach"):
        linked.append(_of_long_reads(job))
    return job.gather("linked", linked)


def _of_clusters(task: Task, clusters: Table, spreads: list[int]) -> Sorted:
    rows = (
        make_rows(LINKED, edge=source, other=target ^ 1, gap=gap, sd=np.array(spreads)[mode], fragments=pairs)
        for source, target, mode, pairs, gap in (
            rows.T for rows in clusters.rows("source", "target", "mode", "pairs", "gap")
        )
    )
    return sort(task, rows, LINKED, keys=1)


def _of_splits(task: Task, splits: Table) -> Sorted:
    """A split read is a pair that knows its gap to a few bases."""
    rows = (
        make_rows(LINKED, edge=source, other=target ^ 1, gap=gap, sd=genome.SPLIT_READ_SD, fragments=1)
        for source, target, gap in (rows.T for rows in splits.rows("source", "target", "gap"))
    )
    return sort(task, rows, LINKED, keys=1)


def _of_long_reads(job: Job[Any]) -> Sorted:
    sql = Queries(job, bound(long_reads))
    return sql.sorted("long_reads/linked", layout=LINKED, long_spans=split(long_spans(job, sql), "source"))


def _list_flanks(task: Task, part: Ids, chains: Chains, tails: Sorted, ends: Ends) -> tuple[Sorted, Sorted]:
    """Rows of FLANK, and of LINKED for the ends that have only one way on, as past a tandem array."""
    own, flanks = anchors_of(part, chains), Sorter(task, FLANK, keys=2)
    stop = by_place(STOP, own.oriented, part.own(ends.stops).whole())
    for steps, is_wanted in ((tails, own.is_open), (ends.steps, own.is_open & (stop.reason != REACHED))):
        for step in own_steps(task, part, steps):
            rows = make_rows(
                FLANK, edge=step.edge, end=step.anchor, to_end=-step.start - step.length, length=step.length
            )
            flanks.add(rows[is_wanted[own.places(step.anchor)] & (step.is_guess + step.is_shared == 0)])
    told = {"gap": stop.exit_gap, "sd": genome.TANGLE_GAP_SD, "only_ways": 1 + (stop.taken_exits == 0)}
    rows = make_rows(LINKED, edge=own.oriented, other=stop.only_exit ^ 1, **told)
    return flanks.finish(), _to_both(task, [rows[own.is_open & (stop.only_exit >= 0)]])


def _to_both(task: Task, batches: Any) -> Sorted:
    spans = Sorter(task, LINKED, keys=2)
    for rows in batches:
        spans.add(rows := rows[rows[:, LINKED.edge] != rows[:, LINKED.other]])
        rows[:, [LINKED.edge, LINKED.other]] = rows[:, [LINKED.other, LINKED.edge]]
        spans.add(rows)
    return spans.finish()


def trusted_flanks(task: Task, part: Ids, flanks: Sorted, copies: Table) -> tuple[Any, Ints]:
    """For each oriented edge of a range, the named columns of its FLANK if it is trusted and has one; and its trust."""
    trust = trust_in(edge_copies_of(part, copies)).repeat(2)
    found, count = np.empty((len(trust), len(FLANK)), np.int64), np.zeros_like(trust)
    for rows in part.own(flanks).batches(task, 12):
        found[at := rows[:, FLANK.edge] - 2 * part.low] = rows
        np.add.at(count, at, 1)
    found[(count != 1) | (trust == 0)] = ABSENT
    return named(FLANK, found), trust


def _to_ends(task: Task, part: Ids, linked: Sorted, flanks: Sorted, copies: Table, k: int | None) -> Sorted:
    """Put its end in place of each row's `edge`, and turn the row round. With `k`, that was the second of the two.

    Fragments that would need the chains to overlap by much are not from here.
    """
    flank, trust = trusted_flanks(task, part, flanks, copies)

    def moved(rows: Rows) -> Rows:
        rows = rows[flank.edge[rows[:, LINKED.edge] - 2 * part.low] != ABSENT]
        link, at = named(LINKED, rows), rows[:, LINKED.edge] - 2 * part.low
        link.edge[:], link.other[:], link.gap[:] = link.other.copy(), flank.end[at], link.gap - flank.to_end[at]
        link.trust[:] = np.minimum(link.trust, trust[at]) if k else trust[at]
        spread = link.sd * (1 + 3 / np.sqrt(np.maximum(1, link.fragments)))
        return rows[link.gap >= -2 * k - genome.MAX_END_OVERLAP - spread] if k else rows

    batches = map(moved, part.own(linked).batches(task, 12))
    return _to_both(task, batches) if k else sort(task, batches, LINKED, keys=1)


def _added(rows: Rows) -> Rows:
    firsts = np.flatnonzero(np.append(True, (rows[1:, : LINKED.gap] != rows[:-1, : LINKED.gap]).any(axis=1)))
    sums = np.add.reduceat(rows, firsts)
    sums[:, : LINKED.gap] = rows[firsts, : LINKED.gap]
    sums[:, LINKED.sd] = np.minimum.reduceat(rows[:, LINKED.sd], firsts)
    sums[:, LINKED.trust] = np.maximum.reduceat(rows[:, LINKED.trust], firsts)
    return sums


def _add_up(task: Task, part: Ids, chains: Chains, ranks: Sorted, stops: Sorted, spans: Sorted) -> Sorted:
    """Each open end tells the others of itself. Libraries weigh in on the gap by the precision of their inserts."""
    own, candidates = anchors_of(part, chains), Sorter(task, _CANDIDATE, keys=2)
    stop, span = by_place(STOP, own.oriented, part.own(stops).whole()), ranked(part, own, ranks).offset + own.length

    def weighted(link: Any) -> Rows:
        weight = (10**7 // link.sd**2) * (link.fragments + link.long_weight) + 1
        return np.column_stack([*link._replace(gap=link.gap * weight), weight])

    for rows in reduced((weighted(named(LINKED, rows)) for rows in part.own(spans).batches(task, 12)), _added):
        link = named(_SUMMED, rows)
        at = own.places(link.edge)
        turned = link._replace(edge=link.other, other=link.edge, gap=link.gap // link.weight)[:-1]
        told = (
            span[at],
            stop.distance[at] * (stop.reason[at] != REACHED),
            stop.reason[at] == NO_COVERAGE,
            stop.depth[at],
            stop.kmers[at],
            stop.profile[at],
        )
        candidates.add(np.column_stack([*turned, *told])[own.is_open[at]])
    return candidates.finish()


def _pick(task: Task, part: Ids, chains: Chains, stops: Sorted, candidates: Sorted, read_kmers: int, k: int) -> Sorted:
    """Rows of _PICK, by the lesser of their two ends."""
    own, cursor = anchors_of(part, chains), Cursor(part.own(stops).batches(task, 12), STOP)

    def picks() -> Iterator[Rows]:
        for rows in whole_groups(part.own(candidates).batches(task, 12), LARGEST):
            rows, scores = rows[own.is_open[own.places(rows[:, LINKED.edge])]], np.empty(len(rows))
            if len(rows):
                _score_joins(rows, cursor.find(rows[:, LINKED.edge]), max(1, read_kmers), scores[: len(rows)])
                yield _nearest(named(_CANDIDATE, rows), scores[: len(rows)], k)

    return sort(task, picks(), _PICK, keys=2)


@kernel
def _score_joins(candidates: Rows, stops: Rows, read_kmers: int, scores: Floats) -> None:
    """Against there being no join. Depth may change at a gap, so it counts for no more than the margin.

    But two ends from which the graph goes on are not joined if their depths are those of two molecules.
    """
    first = 0
    while first < len(candidates):
        end, fragments, long = first, 0, 0
        while end < len(candidates) and candidates[end, LINKED.edge] == candidates[first, LINKED.edge]:
            fragments, long = (
                max(fragments, candidates[end, LINKED.fragments]),
                max(long, candidates[end, LINKED.long_weight]),
            )
            end += 1
        for row in range(first, end):
            own, stop = candidates[row], stops[row]
            walker = Walker(stop[STOP.depth] / DEPTH_UNITS, stop[STOP.kmers], stop[STOP.molecule], stop[STOP.profile])
            depth = own[_CANDIDATE.depth] / DEPTH_UNITS
            misfit, _ = depth_misfits(depth, own[_CANDIDATE.kmers], own[_CANDIDATE.profile], walker, read_kmers)
            trust = own[LINKED.trust] / COST_UNITS
            score = support_of(own[LINKED.fragments], fragments, trust) - min(misfit, scoring.MARGIN)
            strays = scoring.LONG_STRAY_SHARE * (long - own[LINKED.long_weight])
            score += min(trust, scoring.LONG_READ_SCORE * max(0.0, own[LINKED.long_weight] - strays))
            if own[LINKED.only_ways] > 1:
                score += scoring.MARGIN
            elif not own[LINKED.long_reads]:
                score -= scoring.OPEN_END_COST * (2 - own[_CANDIDATE.is_dead_end] - (stop[STOP.reason] == NO_COVERAGE))
            is_in_graph = not own[_CANDIDATE.is_dead_end] and stop[STOP.reason] != NO_COVERAGE
            scores[row] = 0 if is_in_graph and misfit > scoring.FOREIGN_DEPTH_COST else score
        first = end


def _nearest(link: Any, scores: Floats, k: int) -> Rows:
    firsts, is_strong = group_starts(link.edge), scores >= scoring.MARGIN
    best = np.lexsort((link.other, -scores, link.gap, ~is_strong, link.edge))[firsts]
    own = best.repeat(np.diff(firsts, append=len(scores)))
    is_rival = (link.gap < link.gap[own] + link.span[own] - k - 2 * np.maximum(link.sd, link.sd[own])) & (
        link.other != link.other[own]
    )
    lead = scores[best] - np.maximum.reduceat(np.maximum(0, scores) * is_rival, firsts)
    link = _CANDIDATE._make(column[best] for column in link)
    ends = {"source": np.minimum(link.edge, link.other), "other": np.maximum(link.edge, link.other)}
    # A gap holds at least what a walk has found in it. Short reads do not fill one that is too short for that, or one
    # that the graph spans, for they have had their say there and the turns of a loop are still in doubt.
    least = link.walked - k - 2 * link.sd
    is_fillable = (link.long_weight > 0) | (link.fragments > 0) & (link.only_ways == 0) & (link.gap >= least)
    gap = np.where(is_fillable, link.gap, np.maximum(link.gap, link.walked - k))
    told = {"gap": gap, "sd": link.sd, "pairs": link.fragments + link.long_weight, "is_fillable": is_fillable}
    return make_rows(_PICK, **ends, confidence=(COST_UNITS * lead).astype(int), **told)[lead >= scoring.MARGIN]


def _join(task: Task, part: Ids, chains: Chains, picks: Sorted) -> Sorted:
    pick = part.read(_PICK, picks)
    at = np.flatnonzero((pick.source[1:] == pick.source[:-1]) & (pick.other[1:] == pick.other[:-1]))
    gap = np.maximum(pick.gap[at], pick.gap[at + 1])
    new = make_rows(
        JOIN,
        source=pick.source[at],
        target=pick.other[at] ^ 1,
        distance=gap,
        confidence=np.minimum(pick.confidence[at], pick.confidence[at + 1]),
        method=OPEN,
        has_steps=1,
        estimate=gap,
        is_fillable=pick.is_fillable[at] & pick.is_fillable[at + 1],
        **{name: getattr(pick, name)[at] for name in ("pairs", "sd")},
    )
    return sort(task, [part.own(chains.joins).whole(), both_ways(new)], JOIN, keys=1)
