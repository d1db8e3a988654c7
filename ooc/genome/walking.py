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
from ooc.genome.voting import (
    BRIDGING,
    DEPTH_UNITS,
    EDGE,
    EVERYONE,
    OVERLAP,
    SHARE_UNITS,
    SIZE,
    START,
    TALLY_ROWS,
    TARGET,
    TRUST,
    UNDECIDED,
    last_anchor,
    vote,
)
from ooc.graph.atlas import DEPTH, GRADE, LENGTH, Atlas, AtlasFiles, about, link_at, links_from, open_atlas

# Why a walk stops; `sql/resolve/macros.sql` has the same numbers, and more.
REACHED, NO_COVERAGE, IN_REPEAT, TIE, TANGLE = range(5)
STRANGERS, VARIANTS, ALLELES = range(3)
MOST_STEPS, MOST_EXITS = 1000, 16
LOOK_AHEAD, LONGEST_LOOP = 16, 1000
STOPS = integer_spec(*CHAIN_ENDS.columns)
STEPS = integer_spec(*OVERHANGS.columns)


def reach_of(facts: Mapping[str, Any]) -> int:
    """How far behind a fork an edge can lie and still know about it."""
    return int(max([facts["longest_read"], *(mode["high"] + mode["sd"] for mode in facts["pair_modes"])]))


def mode_rows(facts: Mapping[str, Any]) -> list[list[int]]:
    """What voting needs to know of each mode of pairs."""
    rows = []
    for mode in facts["pair_modes"]:
        library, mean, sd = facts["libraries"][mode["library"]], mode["mean"], mode["sd"]
        share = int(SHARE_UNITS * mode["share"] * library["bases"] / facts["bases"] / 2)
        rows.append(
            [mean - mode["low"] + sd, mode["high"] - mean + sd, mean - sd - library["read_length"], mean + sd, share]
        )
    return rows


def walk_ends(
    task: Task,
    tails: Table,
    graph: AtlasFiles,
    files: EvidenceFiles,
    modes: Sequence[Sequence[int]],
    reach: int,
    depth: float,
) -> tuple[Table, Table]:
    """From each chain's last edges, with starts counted from its end, to why each walk stopped and its steps."""
    atlas, evidence = open_atlas(task, graph, 12), open_evidence(task, files, 6)
    limits = np.array(modes, np.int64).reshape(-1, 5)
    exits, tally = np.empty((MOST_EXITS, 2), np.int64), np.empty((TALLY_ROWS, MOST_EXITS), np.int64)
    ahead, stop = np.empty((LOOK_AHEAD, 2), np.int64), np.empty(5, np.int64)
    stops, steps = TableWriter(task, STOPS), TableWriter(task, STEPS)
    for rows in whole_groups(tails.rows(*OVERHANGS.columns), LARGEST):
        stopped, taken = [], []
        for tail in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
            trail = np.empty((len(tail) + MOST_STEPS, 4), np.int64)
            trail[: len(tail)], stop[0] = tail[:, 1:], tail[0, 0]
            count = _walk(
                atlas, evidence, limits, reach, round(DEPTH_UNITS * depth), trail, len(tail), exits, tally, ahead, stop
            )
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
def _loops_back(atlas: Atlas, fork: int, way: Ints) -> bool:
    edge, start = way[TARGET], 0
    for _ in range(4 * LOOK_AHEAD):
        if edge < 0 or edge == fork or start > LONGEST_LOOP:
            break
        edge, start = _deepest_after(atlas, edge, start)
    return edge == fork


@inlined
def _is_one_copy(atlas: Atlas, trail: Rows, depth: int) -> bool:
    """Whether the last anchor is nearer to the depth of one copy than to that of two."""
    return about(atlas.edges, trail[last_anchor(trail), EDGE], DEPTH) < 1.4 * depth


@subroutine
def _rejoin(atlas: Atlas, fork: int, one: Ints, other: Ints, ahead: Rows) -> bool:
    """Whether two exits soon meet again, about equally far on, or both soon end."""
    edge, start, count = one[TARGET], -one[OVERLAP], 0
    while edge >= 0 and edge != fork and count < len(ahead):
        ahead[count, 0], ahead[count, 1] = edge, start
        edge, start = _deepest_after(atlas, edge, start)
        count += 1
    one_ends, edge, start = edge < 0 and start < LONGEST_LOOP, other[TARGET], -other[OVERLAP]
    for _ in range(len(ahead)):
        if edge < 0 or edge == fork:
            break
        for seen in range(count):
            if ahead[seen, 0] == edge:
                return start < 5000 and abs(ahead[seen, 1] - start) <= 50 + abs(start) // 10
        edge, start = _deepest_after(atlas, edge, start)
    return one_ends and edge < 0 and start < LONGEST_LOOP


@subroutine
def _kinship(atlas: Atlas, trail: Rows, depth: int, exits: Rows, one: int, other: int, tally: Rows, ahead: Rows) -> int:
    """What two exits that both have votes are to each other.

    Two that reads of one copy take are its alleles, and either will do. In a loop only reads show that,
    for a pair cannot tell which turn it is on. Either will do, too, of two that soon meet again; but
    the one taken may be another copy's, and so must not steer the walk.
    """
    fork = trail[-1, EDGE]
    # Where depth is low, two copies pass for one. Their long ways on give them away, for alleles are short.
    if (
        min(about(atlas.edges, exits[one, TARGET], LENGTH), about(atlas.edges, exits[other, TARGET], LENGTH))
        > LONGEST_LOOP
    ):
        return STRANGERS
    if _loops_back(atlas, fork, exits[one]) or _loops_back(atlas, fork, exits[other]):
        return ALLELES if min(tally[BRIDGING, one], tally[BRIDGING, other]) else STRANGERS
    if min(tally[ANCHOR, one], tally[ANCHOR, other]) and _is_one_copy(atlas, trail, depth):
        return ALLELES
    return VARIANTS if _rejoin(atlas, fork, exits[one], exits[other], ahead) else STRANGERS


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
    depth: int,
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
            kinship = _kinship(atlas, trail[:count], depth, exits, way, second, tally, ahead) if split else STRANGERS
            if kinship == STRANGERS:
                return count
            way = (
                way
                if links_from(atlas, exits[way, TARGET])[1] or not links_from(atlas, exits[second, TARGET])[1]
                else second
            )
            trusted = kinship == ALLELES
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
