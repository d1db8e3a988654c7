"""Score each exit by the long reads that come from the anchors behind it.

A noisy read now and then takes the wrong arm of a bubble, or miscounts the turns of a loop. So it need not agree with
every step of the walk, but only pass the fork at about the walk's distance from its anchor.
"""

from ooc.engine.jit.kernels import FloatRows, Ints, Rows, inlined, subroutine
from ooc.engine.storage.packed import field, list_of
from ooc.graph.depth import COST_UNITS
from ooc.long_reads.evidence import LONG_ITEM, PATH_STEP, VOTE
from ooc.scoring.fragments import SCORE
from ooc.scoring.walks import EXIT, STEP, Scene, end_of, exit_to, is_anchor
from ooc.thresholds.long_reads import DISTANCE_SLACK, DISTANCE_SLACK_SHARE, MAX_VOTING_ANCHORS
from ooc.thresholds.scoring import LONG_READ_SCORE, LONG_STRAY_SHARE

NOWHERE = -1


@inlined
def _is_on(walk: Rows, edge: int) -> bool:
    found = False
    for row in range(len(walk)):
        found |= walk[row, STEP.edge] == edge
    return found


@subroutine
def _follow(scene: Scene, first: int, end: int, walk: Rows, exits: Rows, vote: Ints) -> None:
    """Follow a path from the walk's first edge. In a loop, it votes on the turn that is nearest to the walk's."""
    steps, fork, distance = scene.long.steps, walk[-1, STEP.edge], walk[-1, STEP.start] - walk[0, STEP.start]
    origin, nearest = field(steps, first, PATH_STEP.start), DISTANCE_SLACK + int(DISTANCE_SLACK_SHARE * distance)
    vote[VOTE.way] = vote[VOTE.destination] = NOWHERE
    for step in range(first, end):
        edge, off_by = field(steps, step, PATH_STEP.edge), abs(field(steps, step, PATH_STEP.start) - origin - distance)
        if step > first and is_anchor(scene.states, edge) and not _is_on(walk[1:], edge):
            vote[VOTE.destination] = edge
            return
        if edge == fork and off_by < nearest:
            nearest, vote[VOTE.way] = off_by, NOWHERE
            if step + 1 < end and field(steps, step + 1, PATH_STEP.linked):
                vote[VOTE.way] = exit_to(exits, field(steps, step + 1, PATH_STEP.edge))


@inlined
def _poll(scene: Scene, walk: Rows, exits: Rows) -> int:
    """Fill in the votes of the reads on the walk's first edge, and return their number."""
    long, count = scene.long, 0
    for item in range(*list_of(long.starts, walk[0, STEP.edge])):
        first, end = field(long.items, item, LONG_ITEM.first), field(long.items, item, LONG_ITEM.end)
        _follow(scene, first, end, walk, exits, long.votes[count])
        long.votes[count, VOTE.weight] = field(long.items, item, LONG_ITEM.weight)
        count += 1
    return count


@inlined
def _weight_of(votes: Rows, column: int, value: int) -> int:
    weight = 0
    for at in range(len(votes)):
        weight += votes[at, VOTE.weight] * (votes[at, column] == value)
    return weight


@inlined
def _worth(votes: Rows, column: int, value: int) -> float:
    """The score of the votes that have this value, among all that have any."""
    own = _weight_of(votes, column, value)
    others = votes[:, VOTE.weight].sum() - own - _weight_of(votes, column, NOWHERE)
    return LONG_READ_SCORE * max(0.0, own - LONG_STRAY_SHARE * others)  # type: ignore[no-any-return]


@inlined
def _destination(votes: Rows) -> tuple[int, float]:
    """The next anchor that most reads come to, and by how much it leads any other."""
    best, most, second = NOWHERE, 0.0, 0.0
    for at in range(len(votes)):
        anchor = votes[at, VOTE.destination]
        if anchor != NOWHERE and anchor != best:
            worth = _worth(votes, VOTE.destination, anchor)
            best, most, second = (anchor, worth, most) if worth > most else (best, most, max(second, worth))
    return best, most - second


@subroutine
def weigh_long_reads(scene: Scene, walk: Rows, exits: Rows, scores: FloatRows) -> tuple[int, float, int]:
    """Fill in each exit's score, by the anchor whose reads say most.

    Returns the anchor that those reads come to next, by how much it leads, and how many reads vote.
    """
    source, asked, most = -1, 0, 0.0
    for row in range(len(walk) - 1, -1, -1):
        if asked == MAX_VOTING_ANCHORS or end_of(walk, -1) - end_of(walk, row) > scene.long.reach:
            break
        if walk[row, STEP.trust] and is_anchor(scene.states, walk[row, STEP.edge]):
            votes, asked = scene.long.votes[: _poll(scene, walk[row:], exits)], asked + 1
            said = _destination(votes)[1]
            for way in range(len(exits)):
                said = max(said, _worth(votes, VOTE.way, way) / 2)
            if min(said, walk[row, STEP.trust] / COST_UNITS) > most:
                source, most = row, min(said, walk[row, STEP.trust] / COST_UNITS)
    if source < 0:
        return NOWHERE, 0.0, 0
    votes, trust = scene.long.votes[: _poll(scene, walk[source:], exits)], walk[source, STEP.trust] / COST_UNITS
    destination, lead = _destination(votes)
    for way in range(len(exits)):
        worth = _worth(votes, VOTE.way, way)
        if exits[way, EXIT.target] == destination:
            worth = max(worth, lead)
        # The scores keep their order beyond what the anchor can vouch for.
        scores[way, SCORE.long_reads] = trust * worth / (worth + trust / 4) if worth > 0.75 * trust else worth
    reads = votes[:, VOTE.weight].sum() - _weight_of(votes, VOTE.way, NOWHERE)
    return (
        destination,
        min(lead, trust),
        reads if destination == NOWHERE else _weight_of(votes, VOTE.destination, destination),
    )
