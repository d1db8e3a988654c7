"""Walking from the end of a chain to the next anchor, or until the evidence runs out."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ooc.engine.bits import LARGEST
from ooc.engine.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.streams import columns, whole_groups
from ooc.engine.tables import Table, TableWriter, integer_spec
from ooc.engine.tasks import Task
from ooc.genome.evidence import Evidence, EvidenceFiles, open_evidence
from ooc.genome.tables import ANCHOR, CHAIN_ENDS, OVERHANGS, REPEAT
from ooc.genome.voting import EDGE, EVERYONE, OVERLAP, SIZE, START, TALLY_ROWS, TARGET, TRUST, UNDECIDED, vote
from ooc.graph.atlas import DEPTH, GRADE, LENGTH, Atlas, AtlasFiles, about, link_at, links_from, open_atlas

# Why a walk stops; `sql/resolve/macros.sql` has the same numbers, and more.
REACHED, NO_COVERAGE, IN_REPEAT, TIE, TANGLE = range(5)
MOST_STEPS, MOST_EXITS = 1000, 16
LOOK_AHEAD = 16
STOPS = integer_spec(*CHAIN_ENDS.columns)
STEPS = integer_spec(*OVERHANGS.columns)


def reach_of(facts: Mapping[str, Any]) -> int:
    """How far behind a fork an edge can lie and still know about it."""
    return int(max([facts["longest_read"], *(mode["high"] + mode["sd"] for mode in facts["pair_modes"])]))


def walk_ends(
    task: Task, tails: Table, graph: AtlasFiles, files: EvidenceFiles, modes: Sequence[Mapping[str, Any]], reach: int
) -> tuple[Table, Table]:
    """From each chain's last edges, with starts counted from its end, to why each walk stopped and its steps."""
    atlas, evidence = open_atlas(task, graph, 12), open_evidence(task, files, 6)
    leeway = [[mode["mean"] - mode["low"] + mode["sd"], mode["high"] - mode["mean"] + mode["sd"]] for mode in modes]
    limits = np.array(leeway, np.int64).reshape(-1, 2)
    exits, tally = np.empty((MOST_EXITS, 2), np.int64), np.empty((TALLY_ROWS, MOST_EXITS), np.int64)
    ahead, stop = np.empty((LOOK_AHEAD, 2), np.int64), np.empty(5, np.int64)
    stops, steps = TableWriter(task, STOPS), TableWriter(task, STEPS)
    for rows in whole_groups(tails.rows(*OVERHANGS.columns), LARGEST):
        stopped, taken = [], []
        for tail in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
            trail = np.empty((len(tail) + MOST_STEPS, 4), np.int64)
            trail[: len(tail)], stop[0] = tail[:, 1:], tail[0, 0]
            count = _walk(atlas, evidence, limits, reach, trail, len(tail), exits, tally, ahead, stop)
            stopped.append(stop.copy())
            if count > len(tail):
                taken.append(columns(tail[0, 0], *trail[len(tail) : count].T))
            if len(taken) == 64:
                steps.add_rows(np.concatenate(taken))
                taken = []
        stops.add_rows(np.array(stopped))
        steps.add_rows(np.concatenate([np.empty((0, 5), np.int64), *taken]))
    return stops.finish(), steps.finish()


@subroutine
def _deepest_after(atlas: Atlas, edge: int, start: int) -> tuple[int, int]:
    """The deepest edge that follows, and its start; -1 at a dead end."""
    first, count = links_from(atlas, edge)
    best, best_overlap, depth = -1, 0, -1
    for link in range(first, first + count):
        target, overlap = link_at(atlas, link)
        if about(atlas.edges, target, DEPTH) > depth:
            best, best_overlap, depth = target, overlap, about(atlas.edges, target, DEPTH)
    return best, start + about(atlas.edges, edge, LENGTH) - best_overlap


@subroutine
def _rejoin(atlas: Atlas, fork: int, one: Ints, other: Ints, ahead: Rows) -> bool:
    """Whether two exits soon meet again, about equally far on, without coming back to the fork."""
    edge, start, count = one[TARGET], -one[OVERLAP], 0
    while edge >= 0 and edge != fork and count < len(ahead):
        ahead[count, 0], ahead[count, 1] = edge, start
        edge, start = _deepest_after(atlas, edge, start)
        count += 1
    edge, start = other[TARGET], -other[OVERLAP]
    for _ in range(len(ahead)):
        if edge < 0 or edge == fork:
            break
        for seen in range(count):
            if ahead[seen, 0] == edge:
                return start < 5000 and abs(ahead[seen, 1] - start) <= 50 + abs(start) // 10
        edge, start = _deepest_after(atlas, edge, start)
    return False


@inlined
def _leaders(votes: Ints, ways: int) -> tuple[int, int]:
    best, second = (1, 0) if votes[1] > votes[0] else (0, 1)
    for way in range(2, ways):
        if votes[way] > votes[best]:
            best, second = way, best
        elif votes[way] > votes[second]:
            second = way
    return best, second


@kernel
def _walk(
    atlas: Atlas,
    evidence: Evidence,
    modes: Rows,
    reach: int,
    trail: Rows,
    count: int,
    exits: Rows,
    tally: Rows,
    ahead: Rows,
    stop: Ints,
) -> int:
    """Extend the trail's first `count` rows, and return how many it has then. `stop` is a row of CHAIN_ENDS."""
    last_fork = count
    while True:
        edge, end = trail[count - 1, EDGE], trail[count - 1, START] + trail[count - 1, SIZE]
        first, ways = links_from(atlas, edge)
        stop[1], stop[2], stop[3], stop[4] = TANGLE if ways else NO_COVERAGE, -1, -1, end
        if ways == 0 or ways > len(exits) or count == len(trail):
            return count
        for way in range(ways):
            exits[way, TARGET], exits[way, OVERLAP] = link_at(atlas, first + way)
        way, trusted = 0, True
        if ways > 1:
            way, last_fork = vote(atlas.edges, evidence, modes, reach, trail[:count], exits[:ways], tally), count
        if way == UNDECIDED:
            way, second = _leaders(tally[EVERYONE], ways)
            split = tally[EVERYONE, second] > 0
            stop[1], stop[2], stop[3] = TIE if split else IN_REPEAT, exits[way, TARGET], exits[second, TARGET]
            # Two ways that both have our own reads and meet again are alleles, and either will do. But the
            # one taken might be another copy's, so its reads must not steer the walk.
            if not (split and _rejoin(atlas, edge, exits[way], exits[second], ahead)):
                return count
            trusted = False
        edge, start = exits[way, TARGET], end - exits[way, OVERLAP]
        role = about(atlas.edges, edge, GRADE)
        if role == ANCHOR:
            stop[1], stop[2], stop[3], stop[4] = REACHED, edge, -1, start
            return count
        for at in range(count):
            if trail[at, EDGE] >> 1 == edge >> 1:
                if at >= last_fork and trail[at, EDGE] == edge and ways == 1:
                    return count
                trail[at, TRUST] = role = REPEAT
        trail[count, START], trail[count, EDGE] = start, edge
        trail[count, SIZE], trail[count, TRUST] = about(atlas.edges, edge, LENGTH), role if trusted else REPEAT
        count += 1
