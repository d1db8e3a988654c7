"""Walking from the end of a chain to the next anchor, or until the evidence runs out."""

from collections.abc import Sequence
from math import isqrt
from typing import NamedTuple

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import columns, whole_groups
from ooc.engine.storage.tables import Table, TableWriter, integer_spec
from ooc.facts import AfterThread
from ooc.genome.long_voting import long_reads_go_elsewhere, next_anchor, vote_with_long_reads
from ooc.genome.mixtures import are_of_two_members, only_deep_exit, own_anchor, own_strain
from ooc.genome.refuting import unrefuted_exit
from ooc.genome.tables import CONFLICT, IN_REPEAT, NO_COVERAGE, REACHED, STOP, TANGLE, TIE, WALK_STEP
from ooc.genome.tangles import exit_towards, find_only_exit
from ooc.genome.voting import (
    BRIDGING,
    EVERYONE,
    EXIT,
    GUESSED,
    INSERTS,
    SHARE_UNITS,
    TALLY_ROWS,
    TRAIL,
    UNDECIDED,
    WALK_EDGE,
    Sample,
    expected_votes,
    last_anchor,
    vote,
)
from ooc.graph.paged_graph import (
    PagedGraph,
    PagedGraphFiles,
    edge_field,
    edge_length,
    link_at,
    links_from,
    open_paged_graph,
)
from ooc.long_reads.evidence import LongEvidence, LongEvidenceFiles, open_long_evidence
from ooc.mapping.evidence import Evidence, EvidenceFiles, open_evidence
from ooc.mapping.tables import ANCHOR, LIKELY, REPEAT
from ooc.thresholds.genome import (
    MAJORITY,
    MAX_ALLELE_INDEL,
    MAX_ANCHOR_COPIES,
    MAX_GAP_EDGES,
    MAX_INDEL_SHARE,
    MAX_LOOP_BASES,
    MAX_REJOIN_BASES,
    MAX_WALK_STEPS,
)

# What two exits are to each other.
UNRELATED, VARIANTS, ALLELES = range(3)
# In a repeat family an edge adds only a few bases, so it takes this many to see past a variant.
MAX_EXITS, LOOK_AHEAD = 16, 64
STOPS = integer_spec(*STOP._fields)
STEPS = integer_spec(*WALK_STEP._fields)
# The walks that reached an anchor with the help of long reads.
LONG_WALKS = integer_spec("source", "target", "support")
_AHEAD = row_layout("edge", "start")


class _Buffers(NamedTuple):
    """What a walk works in at a fork."""

    exits: Rows
    tally: Rows
    ahead: Rows
    tangle: Ints
    taken: Ints


def reach_of(facts: AfterThread) -> int:
    """How far behind a fork an edge can lie and still know about it."""
    return max([facts["longest_read"], *(mode["high"] + mode["sd"] for mode in facts["pair_modes"])])


def mode_rows(facts: AfterThread) -> list[list[int]]:
    """A row of INSERTS for each mode of pairs."""
    rows = []
    for mode in facts["pair_modes"]:
        library, mean, sd = facts["libraries"][mode["library"]], mode["mean"], mode["sd"]
        share = int(SHARE_UNITS * mode["share"] * library["bases"] / facts["bases"] / 2)
        length = library["read_length"]
        # A normal spread is taken for an even one of the same variance.
        middle, half = mean - length // 2, isqrt(3 * sd * sd + length * length // 4)
        leeway = [mean - mode["low"] + sd, mode["high"] - mean + sd]
        rows.append([*leeway, mean - sd - length, mean + sd, share, middle - half, middle + half])
    return rows


def walk_ends(
    task: Task,
    tails: Sorted,
    graph_files: PagedGraphFiles,
    files: EvidenceFiles,
    long_files: LongEvidenceFiles,
    modes: Sequence[Sequence[int]],
    sample: Sample,
) -> tuple[Table, Table, Table]:
    """Walk on from the last edges of each chain. Returns why each walk stopped, its steps, and LONG_WALKS."""
    long, long_walks = open_long_evidence(task, long_files), TableWriter(task, LONG_WALKS)
    graph, evidence = open_paged_graph(task, graph_files, 3), open_evidence(task, files, 3)
    limits = np.array(modes, np.int64).reshape(-1, len(INSERTS))
    buffers = _Buffers(
        exits=empty_rows(EXIT, MAX_EXITS),
        tally=np.empty((TALLY_ROWS, MAX_EXITS), np.int64),
        ahead=empty_rows(_AHEAD, LOOK_AHEAD),
        tangle=np.empty(MAX_GAP_EDGES, np.int64),
        taken=np.empty(MAX_WALK_STEPS, np.int64),
    )
    stops, steps = TableWriter(task, STOPS), TableWriter(task, STEPS)
    stopped = empty_rows(STOP, task.budget.items(8 * len(STOP), 64))
    taken = empty_rows(WALK_STEP, MAX_WALK_STEPS + task.budget.items(8 * len(WALK_STEP), 64))
    support = np.empty(len(stopped), np.int64)
    for rows in whole_groups(tails.batches(task, 16), LARGEST):
        bounds = np.flatnonzero(np.diff(rows[:, WALK_STEP.anchor], prepend=-1, append=-1))
        trail = empty_rows(TRAIL, int(np.diff(bounds).max()) + MAX_WALK_STEPS)
        while len(bounds) > 1:
            done, count = _walk_each(
                graph, evidence, long, limits, sample, rows, bounds, trail, buffers, stopped, support, taken
            )
            helped = np.flatnonzero(support[:done])
            stops.add_rows(stopped[:done])
            steps.add_rows(taken[:count])
            long_walks.add_rows(columns(stopped[helped, STOP.edge], stopped[helped, STOP.first], support[helped]))
            bounds = bounds[done:]
    return stops.finish(), steps.finish(), long_walks.finish()


@kernel
def _walk_each(
    graph: PagedGraph,
    evidence: Evidence,
    long: LongEvidence,
    modes: Rows,
    sample: Sample,
    tails: Rows,
    bounds: Ints,
    trail: Rows,
    buffers: _Buffers,
    stops: Rows,
    support: Ints,
    steps: Rows,
) -> tuple[int, int]:
    """Walk from the tail between each two bounds, while there is room. Returns the numbers of walks and of steps.

    `support` is how many long reads decided a walk that reached an anchor.
    """
    done = taken = 0
    while done < min(len(stops), len(bounds) - 1) and taken + MAX_WALK_STEPS <= len(steps):
        tail, stop = tails[bounds[done] : bounds[done + 1]], stops[done]
        for at in range(len(tail)):
            for column in range(len(TRAIL)):
                trail[at, column] = tail[at, WALK_STEP.start + column]
        count = _walk(
            graph, evidence, long, modes, sample, trail[: len(tail) + MAX_WALK_STEPS], len(tail), buffers, stop
        )
        stop[STOP.edge], stop[STOP.only_exit], stop[STOP.exit_gap] = tail[0, WALK_STEP.anchor], -1, -1
        stop[STOP.taken_exits] = stop[STOP.loops] = 0
        if stop[STOP.reason] == IN_REPEAT or stop[STOP.reason] == TIE or stop[STOP.reason] == TANGLE:
            find_only_exit(graph, trail[:count], buffers.tangle, stop)
        support[done] = long.deciding[0] if stop[STOP.reason] == REACHED else 0
        for at in range(len(tail), count):
            steps[taken, WALK_STEP.anchor] = stop[STOP.edge]
            for column in range(len(TRAIL)):
                steps[taken, WALK_STEP.start + column] = trail[at, column]
            taken += 1
        done += 1
    return done, taken


@subroutine
def _deepest_after(graph: PagedGraph, edge: int, start: int) -> tuple[int, int]:
    """The deepest edge that follows, and its start; -1 at a dead end."""
    first, count = links_from(graph, edge)
    best, best_overlap, depth = -1, 0, -1
    for link in range(first, first + count):
        target, overlap = link_at(graph, link)
        if edge_field(graph.edges, target, WALK_EDGE.depth) > depth:
            best, best_overlap, depth = target, overlap, edge_field(graph.edges, target, WALK_EDGE.depth)
    return best, start + edge_length(graph.edges, edge) - best_overlap


@subroutine
def _way_back(graph: PagedGraph, fork: int, way: Ints) -> int:
    """The bases from an exit round to its fork again, or -1 if it does not soon lead there."""
    edge, start = way[EXIT.target], 0
    for _ in range(LOOK_AHEAD):
        if edge < 0 or edge == fork or start > MAX_LOOP_BASES:
            break
        edge, start = _deepest_after(graph, edge, start)
    return start if edge == fork else -1


@subroutine
def _is_in_loop(graph: PagedGraph, fork: int, exits: Rows) -> bool:
    way = 0
    while way < len(exits) and _way_back(graph, fork, exits[way]) < 0:
        way += 1
    return way < len(exits)


@inlined
def _is_one_copy(graph: PagedGraph, trail: Rows) -> bool:
    """Whether the last anchor is nearer to the depth of one copy than to that of two."""
    anchor = trail[last_anchor(trail), TRAIL.edge]
    one_copy = edge_field(graph.edges, anchor, WALK_EDGE.one_copy)
    return edge_field(graph.edges, anchor, WALK_EDGE.depth) < MAX_ANCHOR_COPIES * one_copy


@subroutine
def _rejoin(graph: PagedGraph, fork: int, one: Ints, other: Ints, ahead: Rows) -> bool:
    """Whether two exits soon meet again, about equally far on, or both soon end."""
    edge, start, count = one[EXIT.target], -one[EXIT.overlap], 0
    while edge >= 0 and edge != fork and count < len(ahead):
        ahead[count, _AHEAD.edge], ahead[count, _AHEAD.start] = edge, start
        edge, start = _deepest_after(graph, edge, start)
        count += 1
    one_ends, edge, start = edge < 0 and start < MAX_LOOP_BASES, other[EXIT.target], -other[EXIT.overlap]
    for _ in range(len(ahead)):
        if edge < 0 or edge == fork:
            break
        for seen in range(count):
            if ahead[seen, _AHEAD.edge] == edge:
                return start < MAX_REJOIN_BASES and abs(
                    ahead[seen, _AHEAD.start] - start
                ) <= MAX_ALLELE_INDEL + MAX_INDEL_SHARE * abs(start)
        edge, start = _deepest_after(graph, edge, start)
    return one_ends and edge < 0 and start < MAX_LOOP_BASES


@subroutine
def _classify_branches(
    graph: PagedGraph, trail: Rows, exits: Rows, one: int, other: int, tally: Rows, ahead: Rows
) -> int:
    """What two exits that both have votes are to each other.

    Two that reads of one copy take are its alleles, and either will do. In a loop only reads show that,
    for a pair cannot tell which turn it is on. Either will do, too, of two that soon meet again; but
    the one taken may be another copy's, and so must not steer the walk.
    """
    fork = trail[-1, TRAIL.edge]
    # Where depth is low, two copies pass for one. Their long ways on give them away, for alleles are short.
    if (
        min(edge_length(graph.edges, exits[one, EXIT.target]), edge_length(graph.edges, exits[other, EXIT.target]))
        > MAX_LOOP_BASES
    ):
        return UNRELATED
    if max(_way_back(graph, fork, exits[one]), _way_back(graph, fork, exits[other])) >= 0:
        return ALLELES if min(tally[BRIDGING, one], tally[BRIDGING, other]) else UNRELATED
    if min(tally[ANCHOR, one], tally[ANCHOR, other]) and _is_one_copy(graph, trail):
        return ALLELES
    return VARIANTS if _rejoin(graph, fork, exits[one], exits[other], ahead) else UNRELATED


@subroutine
def _guesses_turns(graph: PagedGraph, modes: Rows, trail: Rows, exits: Rows, way: int, tally: Rows) -> bool:
    """Whether pairs alone chose this exit, at a loop that is too short for their inserts to count its turns."""
    if tally[BRIDGING + LIKELY, way]:
        return False
    spread = MAX_LOOP_BASES
    for mode in range(len(modes)):
        spread = min(spread, (modes[mode, INSERTS.below] + modes[mode, INSERTS.above]) // 2)
    for other in range(len(exits)):
        if tally[EVERYONE, other] and 0 <= _way_back(graph, trail[-1, TRAIL.edge], exits[other]) <= spread:
            return True
    return False


@subroutine
def _exit_by_depth(
    graph: PagedGraph, sample: Sample, anchor: int, fork: int, exits: Rows, tally: Rows, ahead: Rows
) -> int:
    """The exit that suits the depth of the walk's member, unless it is into a loop or most votes are against it."""
    if _is_in_loop(graph, fork, exits):
        return UNDECIDED
    votes = tally[EVERYONE, : len(exits)].sum()
    way = only_deep_exit(graph.edges, anchor, exits, sample.read_length)
    if way == UNDECIDED and len(exits) == 2 and _rejoin(graph, fork, exits[0], exits[1], ahead):
        way = own_strain(graph.edges, anchor, fork, exits, sample.read_length)
    return way if way == UNDECIDED or MAJORITY * tally[EVERYONE, way] + 1 >= votes else UNDECIDED


@inlined
def _leaders(votes: Ints, ways: int) -> tuple[int, int]:
    best, second = (1, 0) if votes[1] > votes[0] else (0, 1)
    for way in range(2, ways):
        if votes[way] > votes[best]:
            best, second = way, best
        elif votes[way] > votes[second]:
            second = way
    return best, second


@subroutine
def _walk(
    graph: PagedGraph,
    evidence: Evidence,
    long: LongEvidence,
    modes: Rows,
    sample: Sample,
    trail: Rows,
    count: int,
    buffers: _Buffers,
    stop: Ints,
) -> int:
    """Extend the trail's first `count` rows, and return how many it has then. `stop` is a row of STOP."""
    exits, tally, ahead, tangle, taken = buffers
    last_fork, long.deciding[0], reach = count, 0, sample.reach
    own = own_anchor(graph.edges, trail[:count])
    while True:
        edge, end = trail[count - 1, TRAIL.edge], trail[count - 1, TRAIL.start] + trail[count - 1, TRAIL.length]
        first, ways = links_from(graph, edge)
        stop[STOP.reason], stop[STOP.first], stop[STOP.second], stop[STOP.distance] = (
            TANGLE if ways else NO_COVERAGE,
            -1,
            -1,
            end,
        )
        if ways == 0 or ways > len(exits) or count == len(trail):
            return count
        for way in range(ways):
            exits[way, EXIT.target], exits[way, EXIT.overlap] = link_at(graph, first + way)
        way, trusted = 0, True
        if ways > 1:
            way, last_fork = vote(graph.edges, evidence, modes, reach, trail[:count], exits[:ways], tally), count
            if way != UNDECIDED and _guesses_turns(graph, modes, trail[:count], exits[:ways], way, tally):
                way = UNDECIDED
        if ways > 1 and long.reach:
            expected = expected_votes(graph.edges, modes, trail[:count])
            way, trusted = vote_with_long_reads(graph.edges, long, trail[:count], exits[:ways], tally, way, expected)
            if way == UNDECIDED:
                goal = next_anchor(graph.edges, long, trail[:count], exits[:0])
                way, trusted = exit_towards(graph, edge, exits[:ways], goal, tangle), False
        if way == UNDECIDED and sample.is_mixture:
            way, trusted = _exit_by_depth(graph, sample, own, edge, exits[:ways], tally, ahead), True
        elif way == UNDECIDED and not sample.is_uneven and not _is_in_loop(graph, edge, exits[:ways]):
            way = unrefuted_exit(graph.edges, evidence, modes, sample, trail[:count], exits[:ways], taken)
            trusted = True
            if way != UNDECIDED and tally[EVERYONE, way] < tally[EVERYONE, :ways].sum():
                way = UNDECIDED
        if way == UNDECIDED:
            way, second = _leaders(tally[EVERYONE], ways)
            split = tally[EVERYONE, second] > 0
            stop[STOP.reason], stop[STOP.first], stop[STOP.second] = (
                TIE if split else IN_REPEAT,
                exits[way, EXIT.target],
                exits[second, EXIT.target],
            )
            relation = (
                _classify_branches(graph, trail[:count], exits, way, second, tally, ahead) if split else UNRELATED
            )
            if relation == UNRELATED:
                return count
            way = (
                way
                if links_from(graph, exits[way, EXIT.target])[1] or not links_from(graph, exits[second, EXIT.target])[1]
                else second
            )
            trusted = relation == ALLELES
        edge, start = exits[way, EXIT.target], end - exits[way, EXIT.overlap]
        role = edge_field(graph.edges, edge, WALK_EDGE.role)
        if role == ANCHOR:
            stop[STOP.reason], stop[STOP.first], stop[STOP.second], stop[STOP.distance] = REACHED, edge, -1, start
            if (sample.is_mixture and are_of_two_members(graph.edges, own, edge, sample.read_length)) or (
                start > reach
                and long.reach
                and long_reads_go_elsewhere(graph.edges, long, trail[:count], exits[:0], edge)
            ):
                stop[STOP.reason] = CONFLICT
            return count
        for at in range(count):
            if trail[at, TRAIL.edge] >> 1 == edge >> 1:
                if at >= last_fork and trail[at, TRAIL.edge] == edge and ways == 1:
                    return count
                trail[at, TRAIL.role], role = min(REPEAT, trail[at, TRAIL.role]), REPEAT
        trail[count, TRAIL.start], trail[count, TRAIL.edge] = start, edge
        trail[count, TRAIL.length], trail[count, TRAIL.role] = (
            edge_length(graph.edges, edge),
            role if trusted else GUESSED,
        )
        count += 1
