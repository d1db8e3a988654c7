"""Choosing the way on inside a repeat, where no edge is unique and so none can vote.

---a---b---c--+-- x    The reads and pairs of the walk's own copy lie all along it, and take the true exit.
              '-- y    Other copies add to them but remove none. So if none on b takes y, y is another copy's.
"""

from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints, Rows, subroutine
from ooc.engine.storage.packed import list_of
from ooc.engine.storage.paged import Paged
from ooc.genome.voting import (
    DEPTH_UNITS,
    EXIT,
    GUESSED,
    INSERTS,
    SHARE_UNITS,
    TRAIL,
    UNDECIDED,
    WALK_EDGE,
    Sample,
    exits_taken,
    last_anchor,
)
from ooc.graph.paged_graph import edge_field
from ooc.mapping.evidence import Evidence
from ooc.thresholds.genome import MAX_FAMILY_ITEMS, MIN_REFUTING_MARGIN, REFUTING_READS

_ONE_READ = DEPTH_UNITS * SHARE_UNITS


@subroutine
def _share_starting(modes: Rows, read_length: int, nearest: int, farthest: int) -> int:
    """The reads that start so far behind a fork and cross it, or whose mates do, in SHARE_UNITS of the read depth."""
    share = SHARE_UNITS * max(0, min(farthest, read_length) - nearest) // read_length
    for mode in range(len(modes)):
        low, high = modes[mode, INSERTS.nearest], modes[mode, INSERTS.farthest]
        inside = min(high, farthest) - max(low, nearest, read_length)
        share += modes[mode, INSERTS.share] * max(0, inside) // max(1, high - low)
    return share


@subroutine
def _missing_share(modes: Rows, read_length: int, trail: Rows, exits: Rows, taken: Ints, way: int) -> int:
    """The share that should lie on the worst stretch of the trail on which none takes this exit."""
    fork, worst, farthest = trail[-1, TRAIL.start] + trail[-1, TRAIL.length], 0, -1
    for at in range(len(trail)):
        if taken[at] >> way & 1:
            farthest = -1
            continue
        # A read lies on an edge if it starts before the next one does, and ends after the one before.
        if farthest < 0:
            before = trail[at - 1, TRAIL.start] + trail[at - 1, TRAIL.length] if at else trail[0, TRAIL.start]
            farthest = fork - before + read_length * (at > 0)
        nearest = fork - trail[at + 1, TRAIL.start] if at + 1 < len(trail) else exits[way, EXIT.overlap]
        worst = max(worst, _share_starting(modes, read_length, nearest, farthest))
    return worst


@subroutine
def unrefuted_exit(
    edges: Paged, evidence: Evidence, modes: Rows, sample: Sample, trail: Rows, exits: Rows, taken: Ints
) -> int:
    """The only exit that reads and pairs from all along the trail take, or UNDECIDED.

    `taken` is room for a bit an exit, for each edge within reach.
    """
    # Seeds are unique in the graph, so reads within longer overlaps go unplaced, and their lack shows nothing.
    if exits[0, EXIT.overlap] > sample.k:
        return UNDECIDED
    fork, first = trail[-1, TRAIL.start] + trail[-1, TRAIL.length], len(trail) - 1
    while first > 0 and fork - trail[first - 1, TRAIL.start] - trail[first - 1, TRAIL.length] <= sample.reach:
        first -= 1
    near, items = trail[first:], 0
    for at in range(len(near)):
        start, end = list_of(evidence.starts, near[at, TRAIL.edge])
        items += end - start
        # The copy's own reads may part from the trail at a guess.
        if near[at, TRAIL.role] == GUESSED or items > MAX_FAMILY_ITEMS or at == len(taken):
            return UNDECIDED
        taken[at] = 0
    for source in range(len(near)):
        for item in range(*list_of(evidence.starts, near[source, TRAIL.edge])):
            ways, low, high = exits_taken(edges, evidence, modes, item, near, source, exits)
            for at in range(low, high + 1):
                taken[at] |= ways

    anchor = trail[last_anchor(trail), TRAIL.edge]
    depth = min(edge_field(edges, anchor, WALK_EDGE.depth), edge_field(edges, anchor, WALK_EDGE.one_copy))
    read_depth = depth * sample.read_length // max(1, sample.read_length - sample.k)
    best, least, second = UNDECIDED, LARGEST, LARGEST
    for way in range(len(exits)):
        missing = read_depth * _missing_share(modes, sample.read_length, near, exits, taken, way)
        best, least, second = (way, missing, least) if missing < least else (best, least, min(second, missing))
    is_clear = least <= REFUTING_READS * _ONE_READ <= second and second - least >= MIN_REFUTING_MARGIN * _ONE_READ
    return best if is_clear else UNDECIDED
