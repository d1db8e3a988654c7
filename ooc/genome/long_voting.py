"""The say of long reads at a fork, beside that of short reads and pairs.

A noisy read now and then takes the wrong arm of a bubble, or miscounts the turns of a loop. So it need not agree with
every step of the walk, but only pass the fork at about the walk's distance from an anchor. Nor do reads that take
different exits conflict, if they go on to the same next anchor: the commonest exit among them wins.
"""

from ooc.engine.jit.kernels import Ints, Rows, inlined, subroutine
from ooc.engine.storage.packed import field, list_of
from ooc.engine.storage.paged import Paged
from ooc.genome.voting import BRIDGING, EVERYONE, ONE_SOURCE, TRAIL, UNDECIDED, WALK_EDGE, exit_to
from ooc.graph.bridging import bridged_exit
from ooc.graph.paged_graph import edge_field
from ooc.long_reads.evidence import BALLOT, LONG_ITEM, PATH_STEP, LongEvidence
from ooc.mapping.tables import ANCHOR
from ooc.thresholds.genome import MAJORITY, MAX_ANCHOR_COPIES, MAX_SHORTFALL
from ooc.thresholds.long_reads import DISTANCE_SLACK, DISTANCE_SLACK_SHARE, MAX_VOTING_ANCHORS, MIN_LONG_READS

_NOWHERE = -1


@inlined
def _is_on(trail: Rows, edge: int) -> bool:
    found = False
    for at in range(len(trail)):
        found |= trail[at, TRAIL.edge] == edge
    return found


@subroutine
def _cast(edges: Paged, steps: Paged, first: int, end: int, trail: Rows, exits: Rows, ballot: Ints) -> None:
    """Follow a path from the trail's first edge. In a loop, it votes on the turn that is nearest to the walk's."""
    fork, distance = trail[-1, TRAIL.edge], trail[-1, TRAIL.start] - trail[0, TRAIL.start]
    origin, nearest = field(steps, first, PATH_STEP.start), DISTANCE_SLACK + int(DISTANCE_SLACK_SHARE * distance)
    ballot[BALLOT.way], ballot[BALLOT.destination] = UNDECIDED, _NOWHERE
    for step in range(first, end):
        edge, off_by = field(steps, step, PATH_STEP.edge), abs(field(steps, step, PATH_STEP.start) - origin - distance)
        if step > first and edge_field(edges, edge, WALK_EDGE.role) == ANCHOR and not _is_on(trail[1:], edge):
            ballot[BALLOT.destination] = edge
            return
        if edge == fork and off_by < nearest:
            nearest, ballot[BALLOT.way] = off_by, UNDECIDED
            if step + 1 < end and field(steps, step + 1, PATH_STEP.linked):
                ballot[BALLOT.way] = exit_to(exits, field(steps, step + 1, PATH_STEP.edge))


@inlined
def _poll(edges: Paged, long: LongEvidence, trail: Rows, exits: Rows) -> int:
    """Fill in the ballots of the reads on the trail's first edge, and return their number."""
    edge, count = trail[0, TRAIL.edge], 0
    for item in range(*list_of(long.starts, edge)):
        first, end = field(long.items, item, LONG_ITEM.first), field(long.items, item, LONG_ITEM.end)
        _cast(edges, long.steps, first, end, trail, exits, long.ballots[count])
        long.ballots[count, BALLOT.weight] = field(long.items, item, LONG_ITEM.weight)
        count += 1
    return count


@inlined
def _bound_for(ballots: Rows, destination: int) -> tuple[int, int]:
    """The weight of the ballots with this destination, and how many of them are reads and not trusted contigs."""
    weight = reads = 0
    for at in range(len(ballots)):
        if ballots[at, BALLOT.destination] == destination:
            weight, reads = weight + ballots[at, BALLOT.weight], reads + (ballots[at, BALLOT.weight] == 1)
    return weight, reads


@subroutine
def _agreed_destination(ballots: Rows) -> int:
    """The next anchor, by the rule that chooses an exit; or _NOWHERE."""
    best, most, total = _NOWHERE, 0, 0
    for at in range(len(ballots)):
        destination = ballots[at, BALLOT.destination]
        if destination != _NOWHERE:
            weight, total = _bound_for(ballots, destination)[0], total + ballots[at, BALLOT.weight]
            if weight > most:
                best, most = destination, weight
    return best if most >= MIN_LONG_READS and most >= MAJORITY * (total - most) else _NOWHERE


@inlined
def _is_unique(edges: Paged, edge: int) -> bool:
    return edge_field(edges, edge, WALK_EDGE.depth) < MAX_ANCHOR_COPIES * edge_field(edges, edge, WALK_EDGE.one_copy)


@subroutine
def _hear(edges: Paged, long: LongEvidence, trail: Rows, exits: Rows) -> tuple[int, int]:
    """Poll the anchors from the last one back, until one's reads agree. Returns the ballots' number and destination.

    An anchor that is deep enough to be a repeat is asked only if the others agree on nothing.
    """
    end, chosen = trail[-1, TRAIL.start] + trail[-1, TRAIL.length], _NOWHERE
    for unique in (True, False):
        asked = 0
        for source in range(len(trail) - 1, -1, -1):
            if (
                asked == MAX_VOTING_ANCHORS
                or end - trail[source, TRAIL.start] - trail[source, TRAIL.length] > long.reach
            ):
                break
            if trail[source, TRAIL.role] == ANCHOR and _is_unique(edges, trail[source, TRAIL.edge]) == unique:
                count = _poll(edges, long, trail[source:], exits)
                destination = _agreed_destination(long.ballots[:count])
                if destination != _NOWHERE:
                    return count, destination
                asked, chosen = asked + 1, source if chosen == _NOWHERE else chosen
    if chosen == _NOWHERE:
        return 0, _NOWHERE
    return _poll(edges, long, trail[chosen:], exits), _NOWHERE


@inlined
def _commonest_exit(ballots: Rows, destination: int, votes: Ints, ways: int) -> int:
    """Of the reads that are bound for the destination. Those that end before it only break ties."""
    best, most = UNDECIDED, 0
    for way in range(ways):
        bound = 0
        for at in range(len(ballots)):
            if ballots[at, BALLOT.destination] == destination and ballots[at, BALLOT.way] == way:
                bound += ballots[at, BALLOT.weight]
        if bound > most or (bound == most > 0 and votes[way] > votes[best]):
            best, most = way, bound
    return best


@subroutine
def vote_with_long_reads(
    edges: Paged, long: LongEvidence, trail: Rows, exits: Rows, tally: Rows, short: int, expected: int
) -> tuple[int, bool]:
    """The exit, given the `short` reads' choice, their tally and the votes `expected` of them; and whether it is sure.

    Long reads overrule pairs only by a clear majority, and short reads that bridge from an anchor never. Trusted
    contigs overrule nothing. An exit that is not sure may be another copy's, and must not steer the walk.
    """
    ways = len(exits)
    if short != UNDECIDED and bridged_exit(tally[BRIDGING + ANCHOR], ways, 2, MAJORITY) == short:
        return short, True
    count, destination = _hear(edges, long, trail, exits)
    ballots, votes, reads, short_votes = long.ballots[:count], tally[ONE_SOURCE], 0, 0
    for at in range(count):
        if ballots[at, BALLOT.way] != UNDECIDED:
            votes[ballots[at, BALLOT.way]] += ballots[at, BALLOT.weight]
            reads += ballots[at, BALLOT.weight] == 1
    clear = bridged_exit(votes, ways, MIN_LONG_READS, MAJORITY)
    way = clear if destination == _NOWHERE else _commonest_exit(ballots, destination, votes, ways)
    for other in range(ways):
        short_votes += tally[EVERYONE, other]
    if short != UNDECIDED:
        if way == UNDECIDED or reads < MIN_LONG_READS or votes[short] * MAJORITY > votes[way]:
            return short, True
    elif way == UNDECIDED:
        for other in range(ways):
            tally[EVERYONE, other] += votes[other]
        return UNDECIDED, True
    elif not reads and not tally[EVERYONE, way] and (short_votes > 1 or expected > MAX_SHORTFALL):
        return UNDECIDED, True
    long.deciding[0] = votes[way] if destination == _NOWHERE else _bound_for(ballots, destination)[0]
    return way, way == clear and votes[way] > MIN_LONG_READS


@subroutine
def long_reads_go_elsewhere(edges: Paged, long: LongEvidence, trail: Rows, exits: Rows, anchor: int) -> bool:
    """Whether reads agree on another anchor than the walk has come to, as when the true way on is not in the graph."""
    count, destination = _hear(edges, long, trail, exits)
    return (
        destination != _NOWHERE
        and _bound_for(long.ballots[:count], destination)[1] >= MIN_LONG_READS
        and _bound_for(long.ballots[:count], anchor)[0] == 0
    )


@subroutine
def next_anchor(edges: Paged, long: LongEvidence, trail: Rows, exits: Rows) -> int:
    """The anchor that reads agree on, even if none of them aligns at the fork; or -1."""
    count, destination = _hear(edges, long, trail, exits)
    weight, reads = _bound_for(long.ballots[:count], destination)
    if destination == _NOWHERE or reads < MIN_LONG_READS:
        return _NOWHERE
    long.deciding[0] = weight
    return destination
