"""Choosing the way on at a fork, from the reads and pairs that lie on trusted edges of the walk so far.

A read counts only if its whole path agrees with the walk. So a read that bridges a repeat acts as a
longer k just there, and a pair does the same up to its insert size.
"""

from typing import NamedTuple

from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.sort.rows import bits_of, row_layout
from ooc.engine.storage.packed import field, list_of
from ooc.engine.storage.paged import Paged
from ooc.graph.bridging import bridged_exit
from ooc.graph.paged_graph import edge_field, edge_layout, edge_length
from ooc.mapping.evidence import COUNT, ITEM, MODE, NO_MATE, Evidence, edge_on, marked_step, steps_in
from ooc.mapping.tables import ANCHOR, LIKELY, REPEAT, SURE
from ooc.thresholds.genome import MAJORITY, MAX_SHORTFALL

# What a walk knows of an edge. Its depth, the local depth of one copy and that of a relative are in DEPTH_UNITS.
# A profile of 0 is unknown. `entered` has a bit for each strand on which a chain leads into the edge.
WALK_EDGE = edge_layout("depth", "one_copy", "relative", "role", "profile", "entered")
DEPTH_UNITS = 16
# The trail is the walk so far, a row an edge. An edge's role there may be lower than in the graph, and is
# GUESSED where nothing told it from another variant.
GUESSED = REPEAT - 1
TRAIL = row_layout("start", "edge", "length", "role")
EXIT = row_layout("target", "overlap")
# A mode of pairs: how far an insert may lie below and above its mean; how far behind a fork an edge must end and
# start for most inserts to span from it; its mates' share of the depth, in SHARE_UNITS; and between which distances
# behind a fork those pairs start whose mates cross it.
INSERTS = row_layout("below", "above", "ends_within", "starts_beyond", "share", "nearest", "farthest")
SHARE_UNITS = 1024
# Rows of the tally, first for reads and pairs together and from BRIDGING on for reads alone. Row r, from
# LIKELY to ANCHOR, counts the votes of edges trusted at least that far.
EVERYONE, ONE_SOURCE, BRIDGING, TALLY_ROWS = 0, 4, 5, 10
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


class Sample(NamedTuple):
    """What a walk knows of the reads as a whole."""

    reach: int
    read_length: int
    k: int
    is_mixture: bool
    is_uneven: bool


@subroutine
def _agreeing_steps(steps: Paged, path: int, step: int, trail: Rows, at: int, direction: int) -> int:
    """How many steps of the path, from this one outward, lie on the trail; -1 if the two part."""
    count = 0
    while 0 <= step < steps_in(path) and 0 <= at < len(trail):
        if edge_on(steps, path, step) != trail[at, TRAIL.edge]:
            return -1
        step, at, count = step + direction, at + direction, count + 1
    return count


@inlined
def exit_to(exits: Rows, edge: int) -> int:
    for way in range(len(exits)):
        if exits[way, EXIT.target] == edge:
            return way
    return UNDECIDED


@inlined
def _casts_read_vote(trail: Rows, source: int, first: int) -> bool:
    """Whether this edge casts a read's vote: of the trusted edges on the read, the most trusted and then the last."""
    voter = first
    for at in range(first, len(trail)):
        if trail[at, TRAIL.role] >= trail[voter, TRAIL.role]:
            voter = at
    return voter == source


@subroutine
def _mate_exits(edges: Paged, steps: Paged, mate: int, trail: Rows, exits: Rows, expected: int, leeway: Ints) -> int:
    """A bit for each exit that the mate takes, at a distance that its insert allows.

    `expected` is where the mate's marked edge should start.
    """
    taken, marked, end = 0, marked_step(mate), trail[-1, TRAIL.start] + trail[-1, TRAIL.length]
    for step in range(steps_in(mate)):
        way = exit_to(exits, edge_on(steps, mate, step))
        if way != UNDECIDED and _agreeing_steps(steps, mate, step - 1, trail, len(trail) - 1, -1) >= 0:
            between = 0
            for other in range(min(step, marked), max(step, marked)):
                between += edge_length(edges, edge_on(steps, mate, other)) - exits[way, EXIT.overlap]
            stretch = end - exits[way, EXIT.overlap] + (between if marked > step else -between) - expected
            if -leeway[INSERTS.below] <= stretch <= leeway[INSERTS.above]:
                taken |= 1 << way
    return taken


@inlined
def exits_taken(
    edges: Paged, evidence: Evidence, modes: Rows, item: int, trail: Rows, source: int, exits: Rows
) -> tuple[int, int, int]:
    """A bit for each exit that an item of a trail's edge takes, and the first and last rows that its read lies on."""
    own, mate = field(evidence.items, item, ITEM.own), field(evidence.items, item, ITEM.mate)
    step = marked_step(own)
    fork = step + len(trail) - source
    # A read that crosses the fork votes by itself, and one that does not votes by its mate.
    if (fork < steps_in(own)) != (mate == NO_MATE):
        return 0, source, source
    behind = _agreeing_steps(evidence.steps, own, step - 1, trail, source - 1, -1)
    ahead = -1 if behind < 0 else _agreeing_steps(evidence.steps, own, step + 1, trail, source + 1, 1)
    if ahead < 0:
        return 0, source, source
    if mate == NO_MATE:
        way = exit_to(exits, edge_on(evidence.steps, own, fork))
        return 0 if way == UNDECIDED else 1 << way, source - behind, source + ahead
    expected = trail[source, TRAIL.start] + trail[source, TRAIL.length] + field(evidence.items, item, ITEM.gap)
    leeway = modes[bits_of(field(evidence.items, item, ITEM.count_and_mode), MODE)]
    return _mate_exits(edges, evidence.steps, mate, trail, exits, expected, leeway), source - behind, source + ahead


@subroutine
def _poll(edges: Paged, evidence: Evidence, modes: Rows, trail: Rows, source: int, exits: Rows, tally: Rows) -> None:
    """Count the votes of one edge of the trail into the rows ONE_SOURCE."""
    for item in range(*list_of(evidence.starts, trail[source, TRAIL.edge])):
        taken, first, _ = exits_taken(edges, evidence, modes, item, trail, source, exits)
        is_read = taken != 0 and field(evidence.items, item, ITEM.mate) == NO_MATE
        if taken and (not is_read or _casts_read_vote(trail, source, first)):
            count = bits_of(field(evidence.items, item, ITEM.count_and_mode), COUNT)
            for way in range(len(exits)):
                tally[ONE_SOURCE, way] += count * (taken >> way & 1)
                tally[BRIDGING + ONE_SOURCE, way] += count * is_read * (taken >> way & 1)


@inlined
def _add_source(tally: Rows, ways: int, trust: int) -> None:
    """Add one edge's votes to the tally, unless they go several ways and so show it to be a repeat."""
    counts = trust == ANCHOR or bridged_exit(tally[ONE_SOURCE], ways, 1, MAJORITY) != UNDECIDED
    for way in range(ways):
        for row in range(LIKELY, trust + 1 if counts else 0):
            tally[row, way] += tally[ONE_SOURCE, way]
        tally[EVERYONE, way] += tally[ONE_SOURCE, way]
        tally[ONE_SOURCE, way] = 0


@inlined
def expected_votes(edges: Paged, modes: Rows, trail: Rows) -> int:
    """How many mates of reads on the last anchor should cross the fork."""
    at, share = last_anchor(trail), 0
    behind = trail[-1, TRAIL.start] + trail[-1, TRAIL.length] - trail[at, TRAIL.start]
    for mode in range(len(modes)):
        if (
            behind - trail[at, TRAIL.length] <= modes[mode, INSERTS.ends_within]
            and behind >= modes[mode, INSERTS.starts_beyond]
        ):
            share += modes[mode, INSERTS.share]
    return edge_field(edges, trail[at, TRAIL.edge], WALK_EDGE.depth) * share // (DEPTH_UNITS * SHARE_UNITS)


@inlined
def last_anchor(trail: Rows) -> int:
    at = len(trail) - 1
    while at > 0 and trail[at, TRAIL.role] != ANCHOR:
        at -= 1
    return at


@subroutine
def vote(edges: Paged, evidence: Evidence, modes: Rows, reach: int, trail: Rows, exits: Rows, tally: Rows) -> int:
    """The exit that the most trusted evidence agrees on, or UNDECIDED. The tally is left for the caller."""
    tally[:, :] = 0
    ways, end = len(exits), trail[-1, TRAIL.start] + trail[-1, TRAIL.length]
    for source in range(len(trail) - 1, -1, -1):
        trust = trail[source, TRAIL.role]
        if end - trail[source, TRAIL.start] - trail[source, TRAIL.length] > reach:
            break
        if trust > REPEAT:
            _poll(edges, evidence, modes, trail, source, exits, tally)
            for first in range(0, TALLY_ROWS, BRIDGING):
                _add_source(tally[first:], ways, trust)
    most = 0
    for way in range(ways):
        most = max(most, tally[EVERYONE, way])
    if most * MAX_SHORTFALL < expected_votes(edges, modes, trail):
        tally[:, :] = 0
    for row, least in _ORDER_OF_TRUST:
        way = bridged_exit(tally[row], ways, least, MAJORITY)
        if way != UNDECIDED:
            return way
    # One vote will do if it is an anchor's and nothing speaks against it.
    way = bridged_exit(tally[LIKELY], ways, 1, MAJORITY)
    return way if way != UNDECIDED and tally[ANCHOR, way] else UNDECIDED
