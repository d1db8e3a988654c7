"""Choosing the way on at a fork, from the reads and pairs that lie on trusted edges of the walk so far.

A read counts only if its whole path agrees with the walk. So a read that bridges a repeat acts as a
longer k just there, and a pair does the same up to its insert size.
"""

from ooc.engine.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.paged import Paged, word
from ooc.genome.evidence import (
    COUNT_AND_MODE,
    GAP,
    ITEM_WORDS,
    MATE,
    MODE_BITS,
    NO_MATE,
    OWN,
    Evidence,
    edge_on,
    marked_step,
    steps_in,
)
from ooc.genome.tables import ANCHOR, LIKELY, REPEAT, SURE
from ooc.graph.atlas import DEPTH, LENGTH, about
from ooc.graph.bridging import bridged_exit

# A row of the trail, and of the table of exits.
START, EDGE, SIZE, TRUST = range(4)
TARGET, OVERLAP = range(2)
# A row of `modes`: how far an insert may lie below and above its mean; how far behind a fork an edge must
# end and start for most inserts to span from it; and the mode's mates' share of the depth, in SHARE_UNITS.
BELOW, ABOVE, ENDS_WITHIN, STARTS_BEYOND, SHARE = range(5)
SHARE_UNITS = 1024
# An exit with under a tenth of the votes expected is noise, and the true way on is missing from the graph.
SHORTFALL = 10
# Rows of the tally, first for reads and pairs together and from BRIDGING on for reads alone. Row r, from
# LIKELY to ANCHOR, counts the votes of edges trusted at least that far.
EVERYONE, ONE_SOURCE, BRIDGING, TALLY_ROWS = 0, 4, 5, 10
# The atlas holds depths in sixteenths.
DEPTH_UNITS = 16
MAJORITY = 4
UNDECIDED = -1
# Which row is asked in turn, and how many votes it needs.
_ORDER_OF_TRUST = (
    (BRIDGING + ANCHOR, 2),
    (BRIDGING + SURE, 3),
    (ANCHOR, 2),
    (SURE, 2),
    (BRIDGING + LIKELY, 3),
    (LIKELY, 3),
)


@subroutine
def _agreeing_steps(steps: Paged, path: int, step: int, trail: Rows, at: int, direction: int) -> int:
    """How many steps of the path, from this one outward, lie on the trail; -1 if the two part."""
    count = 0
    while 0 <= step < steps_in(path) and 0 <= at < len(trail):
        if edge_on(steps, path, step) != trail[at, EDGE]:
            return -1
        step, at, count = step + direction, at + direction, count + 1
    return count


@inlined
def _exit_to(exits: Rows, edge: int) -> int:
    for way in range(len(exits)):
        if exits[way, TARGET] == edge:
            return way
    return UNDECIDED


@inlined
def _speaks_for_read(trail: Rows, source: int, first: int) -> bool:
    """A read is listed under each trusted edge on it. The most trusted, and of those the last, casts its vote."""
    speaker = first
    for at in range(first, len(trail)):
        if trail[at, TRUST] >= trail[speaker, TRUST]:
            speaker = at
    return speaker == source


@subroutine
def _mate_exits(edges: Paged, steps: Paged, mate: int, trail: Rows, exits: Rows, expected: int, leeway: Ints) -> int:
    """A bit for each exit that the mate takes, at a distance that its insert allows.

    `expected` is where the mate's marked edge should start.
    """
    taken, marked, end = 0, marked_step(mate), trail[-1, START] + trail[-1, SIZE]
    for step in range(steps_in(mate)):
        way = _exit_to(exits, edge_on(steps, mate, step))
        if way != UNDECIDED and _agreeing_steps(steps, mate, step - 1, trail, len(trail) - 1, -1) >= 0:
            between = 0
            for other in range(min(step, marked), max(step, marked)):
                between += about(edges, edge_on(steps, mate, other), LENGTH) - exits[way, OVERLAP]
            stretch = end - exits[way, OVERLAP] + (between if marked > step else -between) - expected
            if -leeway[BELOW] <= stretch <= leeway[ABOVE]:
                taken |= 1 << way
    return taken


@subroutine
def _poll(edges: Paged, evidence: Evidence, modes: Rows, trail: Rows, source: int, exits: Rows, tally: Rows) -> None:
    """Count the votes of one edge of the trail into the rows ONE_SOURCE."""
    edge, source_end = trail[source, EDGE], trail[source, START] + trail[source, SIZE]
    for item in range(word(evidence.starts, edge), word(evidence.starts, edge + 1), ITEM_WORDS):
        own, mate = word(evidence.items, item + OWN), word(evidence.items, item + MATE)
        step, counted = marked_step(own), word(evidence.items, item + COUNT_AND_MODE)
        fork = step + len(trail) - source
        # A read that crosses the fork votes by itself, and one that does not votes by its mate.
        if (fork < steps_in(own)) != (mate == NO_MATE):
            continue
        behind = _agreeing_steps(evidence.steps, own, step - 1, trail, source - 1, -1)
        if behind < 0 or _agreeing_steps(evidence.steps, own, step + 1, trail, source + 1, 1) < 0:
            continue
        if mate != NO_MATE:
            expected, leeway = source_end + word(evidence.items, item + GAP), modes[counted & ((1 << MODE_BITS) - 1)]
            taken = _mate_exits(edges, evidence.steps, mate, trail, exits, expected, leeway)
            for way in range(len(exits)):
                tally[ONE_SOURCE, way] += (counted >> MODE_BITS) * (taken >> way & 1)
        elif _speaks_for_read(trail, source, source - behind):
            way = _exit_to(exits, edge_on(evidence.steps, own, fork))
            if way != UNDECIDED:
                tally[ONE_SOURCE, way] += counted >> MODE_BITS
                tally[BRIDGING + ONE_SOURCE, way] += counted >> MODE_BITS


@inlined
def _add_source(tally: Rows, ways: int, trust: int) -> None:
    """An edge whose reads go several ways is a repeat after all, and has no say."""
    heard = trust == ANCHOR or bridged_exit(tally[ONE_SOURCE], ways, 1, MAJORITY) != UNDECIDED
    for way in range(ways):
        for row in range(LIKELY, trust + 1 if heard else 0):
            tally[row, way] += tally[ONE_SOURCE, way]
        tally[EVERYONE, way] += tally[ONE_SOURCE, way]
        tally[ONE_SOURCE, way] = 0


@inlined
def _expected_votes(edges: Paged, modes: Rows, trail: Rows) -> int:
    """How many mates of reads on the last anchor should cross the fork."""
    at, share = last_anchor(trail), 0
    behind = trail[-1, START] + trail[-1, SIZE] - trail[at, START]
    for mode in range(len(modes)):
        if behind - trail[at, SIZE] <= modes[mode, ENDS_WITHIN] and behind >= modes[mode, STARTS_BEYOND]:
            share += modes[mode, SHARE]
    return about(edges, trail[at, EDGE], DEPTH) * share // (DEPTH_UNITS * SHARE_UNITS)


@inlined
def last_anchor(trail: Rows) -> int:
    at = len(trail) - 1
    while at > 0 and trail[at, TRUST] != ANCHOR:
        at -= 1
    return at


@subroutine
def vote(edges: Paged, evidence: Evidence, modes: Rows, reach: int, trail: Rows, exits: Rows, tally: Rows) -> int:
    """The exit that the most trusted evidence agrees on, or UNDECIDED. The tally is left for the caller."""
    tally[:, :] = 0
    ways, end = len(exits), trail[-1, START] + trail[-1, SIZE]
    for source in range(len(trail) - 1, -1, -1):
        trust = trail[source, TRUST]
        if end - trail[source, START] - trail[source, SIZE] > reach:
            break
        if trust != REPEAT:
            _poll(edges, evidence, modes, trail, source, exits, tally)
            for first in range(0, TALLY_ROWS, BRIDGING):
                _add_source(tally[first:], ways, trust)
    most = 0
    for way in range(ways):
        most = max(most, tally[EVERYONE, way])
    if most * SHORTFALL < _expected_votes(edges, modes, trail):
        tally[:, :] = 0
    for row, least in _ORDER_OF_TRUST:
        way = bridged_exit(tally[row], ways, least, MAJORITY)
        if way != UNDECIDED:
            return way
    # One vote will do if it is an anchor's and nothing speaks against it.
    way = bridged_exit(tally[LIKELY], ways, 1, MAJORITY)
    return way if way != UNDECIDED and tally[ANCHOR, way] else UNDECIDED
