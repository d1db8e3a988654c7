"""What the reads and pairs that agree with a walk say of each exit at its end: those seen against those expected.

The fragments of the walk's own copy start all along it, at a density that its depth and the inserts fix, and take the
true exit. Other copies of a repeat add fragments but remove none. So three things count:

    support    fragments from an edge that is unique, as far as it is trusted to be
    deficit    a stretch on which the fragments that should take this exit are missing
    sizes      pairs between unique edges that the walk makes longer or shorter than their library's

    left reads   -- --- -- ---            -- ---  --          the stretch lies over a base that
    the walk     ===================x====================[ ]  the copies which take this exit do not have

Fragments are counted in classes, by the first and the last step that their left read lies on. The sum of those two
numbers orders the classes along the walk.
"""

import math
from typing import NamedTuple

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Floats, Ints, Rows, inlined, subroutine
from ooc.engine.sort.rows import bits_of, row_layout
from ooc.engine.storage.packed import field, list_of
from ooc.engine.storage.paged import Paged
from ooc.graph.depth import COST_UNITS, DEPTH_UNITS, dispersion_of
from ooc.graph.paged_graph import edge_field, edge_length
from ooc.mapping.evidence import COUNT, ITEM, NO_MATE, PAIR_MODE, edge_on, marked_step, steps_in
from ooc.scoring.inserts import ending_between, excess_between
from ooc.scoring.ruled_out import FOR_GOOD, RuledOut, room_for, rule_out
from ooc.scoring.shapes import NEVER
from ooc.scoring.walks import EXIT, KIND, MODE, STEP, WALK_EDGE, Scene, Walker, depth_of, end_of, exit_to
from ooc.thresholds import scoring as limits

# The terms of an exit's score, and their `total`. Deficits are counted apart for short and for long inserts.
# `sure_fragments` are those from edges that are surely unique, and `sure_reads` the reads among them. By their pairs
# the walk is `offset` bases too long, with this `variance`.
SCORE = row_layout(
    "total", "support", "short_deficit", "long_deficit", "sizes", "long_reads", "copies",
    "sure_fragments", "sure_reads", "long_pairs", "long_expected", "offset", "variance",
)  # fmt: skip
# The pairs from unique sequence, their weight by the precision of their library, and their inserts beyond its mean.
_SIZES = row_layout("pairs", "weight", "excess")
_CLASSES = 2 * limits.MAX_SOURCES


class Tally(NamedTuple):
    """Room to count in. `seen` has a row for each exit's short inserts, and one for its long ones, by class.

    `expected` has those two rows for one exit. `voters` has a row for each exit and `lacking` one in all, by step.
    `sizes` has a row of _SIZES for each exit, and a last one for what is expected.
    """

    seen: FloatRows
    expected: FloatRows
    voters: FloatRows
    met: FloatRows
    lacking: Floats
    sizes: FloatRows
    is_searched: Ints
    ruled_out: RuledOut


def new_tally(ruled_out: RuledOut) -> Tally:
    by_step = (limits.MAX_EXITS, limits.MAX_SOURCES)
    classes = np.empty((2 * limits.MAX_EXITS, _CLASSES)), np.empty((2, _CLASSES))
    return Tally(
        *classes,
        np.empty(by_step),
        np.empty(by_step),
        np.empty(by_step[1]),
        np.empty((limits.MAX_EXITS + 1, len(_SIZES))),
        np.empty(by_step[1], np.int64),
        ruled_out,
    )


@subroutine
def _follow(steps: Paged, path: int, step: int, walk: Rows, row: int, direction: int) -> tuple[int, int]:
    """From a step of a path that lies on this row: the last row that it lies on, and its step there.

    If they part, it is the row at which they do, and -1. A path may take another variant where the walk has guessed.
    """
    while 0 <= step + direction < steps_in(path) and 0 <= row + direction < len(walk):
        next_step, next_row = step + direction, row + direction
        if edge_on(steps, path, next_step) != walk[next_row, STEP.edge]:
            if not walk[next_row, STEP.is_guess]:
                return next_row, -1
            while 0 <= next_row < len(walk) and walk[next_row, STEP.is_guess]:
                next_row += direction
            if not 0 <= next_row < len(walk):
                break
            while 0 <= next_step < steps_in(path) and edge_on(steps, path, next_step) != walk[next_row, STEP.edge]:
                next_step += direction
            if not 0 <= next_step < steps_in(path):
                break
        step, row = next_step, next_row
    return row, step


@inlined
def _fits(stretch: int, leeway: Ints) -> bool:
    return -leeway[MODE.below] <= stretch <= leeway[MODE.above]  # type: ignore[no-any-return]


@subroutine
def _mate_exits(
    scene: Scene, mate: int, walk: Rows, first: int, exits: Rows, expected: int, leeway: Ints
) -> tuple[int, int]:
    """A bit for each exit that the mate takes at a distance that its insert allows, and how much longer that insert is
    than the mean.

    `expected` is where the mate's marked edge should start. A mate that reaches back to the row `first` says by itself
    all that the pair does.
    """
    taken, excess, marked, steps = 0, 0, marked_step(mate), scene.evidence.steps
    for step in range(steps_in(mate)):
        way = exit_to(exits, edge_on(steps, mate, step))
        if way >= 0 and (step == 0 or edge_on(steps, mate, step - 1) == walk[-1, STEP.edge]):
            back, reached = (len(walk), 0) if step == 0 else _follow(steps, mate, step - 1, walk, len(walk) - 1, -1)
            between = 0
            for other in range(min(step, marked), max(step, marked)):
                between += edge_length(scene.graph.edges, edge_on(steps, mate, other)) - exits[way, EXIT.overlap]
            stretch = end_of(walk, -1) - exits[way, EXIT.overlap] + (between if marked > step else -between) - expected
            if reached >= 0 and back > first and _fits(stretch, leeway):
                taken, excess = taken | 1 << way, stretch
    return taken, excess


@inlined
def _most_trusted(walk: Rows, first: int, last: int) -> int:
    best = first
    for row in range(first + 1, last + 1):
        best = row if walk[row, STEP.trust] >= walk[best, STEP.trust] else best
    return best


@inlined
def _thinnest(walk: Rows, first: int, last: int) -> int:
    best = first
    for row in range(first + 1, last + 1):
        best = row if walk[row, STEP.depth] <= walk[best, STEP.depth] else best
    return best


@inlined
def _is_counted_at(walk: Rows, source: int, first: int, step: int) -> bool:
    """A read is listed under its first edge and under each trusted one. It counts at the last of those."""
    for row in range(len(walk) - 1, first - 1, -1):
        if walk[row, STEP.is_listed]:
            return row == source
    return step == 0


@inlined
def _measures(walk: Rows, row: int, turn: int) -> bool:
    """Whether the inserts from a step tell the walk's length. One on the last turn of a loop may come round again."""
    is_on_loop = turn < NEVER and end_of(walk, -1) - end_of(walk, row) < turn
    return walk[row, STEP.trust] >= COST_UNITS * limits.MIN_ALLELE_TRUST and not is_on_loop


@subroutine
def _add_sizes(sizes: Floats, pairs: float, weight: float, excess: float) -> None:
    sizes[_SIZES.pairs] += pairs
    sizes[_SIZES.weight] += weight
    sizes[_SIZES.excess] += weight * excess


@subroutine
def _count_source(
    scene: Scene, walk: Rows, behind: int, source: int, exits: Rows, turn: int, tally: Tally, scores: FloatRows
) -> None:
    """Count the fragments that are listed under one step. `behind` earlier steps of the walk are out of reach.

    Pairs cannot tell the turns of a loop within their spread.
    """
    evidence, last_row, sure_rows = scene.evidence, len(walk) - 1, 0
    for row in range(source + 1, len(walk)):
        sure_rows += not walk[row, STEP.is_guess]
    low, high = list_of(evidence.starts, walk[source, STEP.edge])
    start, end = room_for(tally.ruled_out, behind + source, high - low)
    against = tally.ruled_out.by[start:end]
    for item in range(low, high):
        if len(against) and against[item - low] >= behind:
            continue
        own, mate = field(evidence.items, item, ITEM.own), field(evidence.items, item, ITEM.mate)
        # Most reads end before the fork, which shows without following them.
        if mate == NO_MATE and steps_in(own) - 1 - marked_step(own) <= sure_rows:
            rule_out(against, item - low, FOR_GOOD)
            continue
        last, step = _follow(evidence.steps, own, marked_step(own), walk, source, 1)
        if step < 0:
            rule_out(against, item - low, FOR_GOOD)
            continue
        crosses = last == last_row and step + 1 < steps_in(own)
        # A read that crosses the fork counts by itself, and one that does not counts by its mate.
        if crosses != (mate == NO_MATE):
            continue
        first, reached = _follow(evidence.steps, own, marked_step(own), walk, source, -1)
        if reached < 0:
            rule_out(against, item - low, behind + first)
            continue
        count_and_mode = field(evidence.items, item, ITEM.count_and_mode)
        count, is_long, supports, excess, weight = float(bits_of(count_and_mode, COUNT)), 0, True, 0, 0.0
        if crosses:
            way = exit_to(exits, edge_on(evidence.steps, own, step + 1))
            taken = 1 << way if way >= 0 and _is_counted_at(walk, source, first, marked_step(own)) else 0
        else:
            leeway = scene.sampling.modes[bits_of(count_and_mode, PAIR_MODE)]
            expected = end_of(walk, source) + field(evidence.items, item, ITEM.gap)
            taken, excess = _mate_exits(scene, mate, walk, first, exits, expected, leeway)
            # Mates that fit on one edge as they lie are no evidence of a way round to it again.
            if taken and edge_on(evidence.steps, mate, marked_step(mate)) == walk[source, STEP.edge]:
                taken *= not _fits(walk[source, STEP.start] - expected, leeway)
            is_long, weight = leeway[MODE.is_long], count / leeway[MODE.sd] ** 2
            supports = 2 * turn > leeway[MODE.below] + leeway[MODE.above]
        voter = _most_trusted(walk, first, last) if taken else 0
        votes = count * supports * (scene.sampling.read_share if crosses else 1.0)
        is_sure = walk[voter, STEP.trust] >= COST_UNITS * limits.MIN_ALLELE_TRUST
        for way in range(len(exits)):
            if taken >> way & 1:
                tally.seen[2 * way + is_long, first + last + crosses] += count
                tally.met[way, voter] += count
                tally.voters[way, voter] += votes
                scores[way, SCORE.sure_fragments] += votes * is_sure
                scores[way, SCORE.sure_reads] += votes * is_sure * crosses
                scores[way, SCORE.long_pairs] += count * is_long
                if weight and _measures(walk, voter, turn):
                    _add_sizes(tally.sizes[way], count, weight, excess)


@subroutine
def _measure_offset(seen: Floats, expected: Floats, score: Floats) -> None:
    """Only the longer inserts reach across, so their mean is compared with that of those expected."""
    score[SCORE.variance] = math.inf
    if seen[_SIZES.pairs] and expected[_SIZES.pairs] >= 1:
        score[SCORE.offset] = (
            seen[_SIZES.excess] / seen[_SIZES.weight] - expected[_SIZES.excess] / expected[_SIZES.weight]
        )
        score[SCORE.variance] = (1 + seen[_SIZES.pairs] * limits.INSERT_BIAS**2) / seen[_SIZES.weight]


@inlined
def size_cost(offset: float, variance: float) -> float:
    return min(limits.MAX_TRUST, offset * offset / variance / 2)


@subroutine
def _expect(scene: Scene, walk: Rows, way: Ints, depth: float, turn: int, kind: Floats, tally: Tally) -> None:
    """Add what one copy of this depth gives of one kind of fragment, going through the classes by where they start.

    A class expects nothing unless all its fragments were counted. Pairs whose reads have one path are not kept, so
    none are expected of an earlier turn round a loop, at the edge that the walk ends on or at the exit.
    """
    length, fork, target = int(kind[KIND.read_length]), end_of(walk, -1), way[EXIT.target]
    exit_start = fork - way[EXIT.overlap]
    farthest = exit_start + edge_length(scene.graph.edges, target) - way[EXIT.overlap] + length
    is_read, first, last = kind[KIND.mean] == 0, 0, -1
    # The last step so far of each sort, and the thinnest and the most trusted of the class.
    barred = unsearched = listed = thinnest = voter = -1
    low = max(walk[0, STEP.start], fork - (length if is_read else int(kind[KIND.mean] + 4 * kind[KIND.sd])))
    while low < (exit_start if is_read else min(exit_start, fork - length)):
        while first + 1 < len(walk) and walk[first + 1, STEP.start] <= low:
            first += 1
        while last < 0 or (last + 1 < len(walk) and end_of(walk, last) <= low + length):
            last += 1
            edge = walk[last, STEP.edge] >> 1
            is_earlier_turn = edge == target >> 1 or (last < len(walk) - 1 and edge == walk[-1, STEP.edge] >> 1)
            barred = last if walk[last, STEP.is_guess] or (is_earlier_turn and not is_read) else barred
            unsearched = unsearched if tally.is_searched[last] else last
            listed = last if walk[last, STEP.is_listed] else listed
            thinnest = last if thinnest >= 0 and walk[last, STEP.depth] <= walk[thinnest, STEP.depth] else thinnest
            voter = last if voter >= 0 and walk[last, STEP.trust] >= walk[voter, STEP.trust] else voter
        following = walk[first + 1, STEP.start] if first + 1 < len(walk) else exit_start
        high = following if is_read else min(following, end_of(walk, last) - length)
        if barred < first <= last and (listed >= first or unsearched < first):
            nearest = max(fork, following + length)
            count = float(high - low) if is_read else ending_between(low, high, nearest, farthest, kind)
            if count > 1e-3:
                thinnest = thinnest if thinnest >= first else _thinnest(walk, first, last)
                voter = voter if voter >= first else _most_trusted(walk, first, last)
                pairs = count * kind[KIND.rate] * min(depth, walk[thinnest, STEP.depth] / DEPTH_UNITS)
                tally.expected[int(kind[KIND.is_long]), first + last + is_read] += pairs
                tally.lacking[voter] += pairs
                if not is_read and _measures(walk, voter, turn):
                    excess = excess_between(low, high, nearest, farthest, kind) / count
                    _add_sizes(tally.sizes[-1], pairs, pairs / kind[KIND.sd] ** 2, excess)
        low = high


@inlined
def _worst_stretch(expected: Floats, seen: Floats, classes: int) -> float:
    """The greatest deficit of any run of classes, by Kadane's algorithm."""
    worst = stretch = 0.0
    for at in range(classes):
        stretch = max(0.0, stretch + limits.REQUIRED_SHARE * expected[at] - limits.STRAY_SCORE * seen[at])
        worst = max(worst, stretch)
    return max(0.0, worst - limits.CHANCE_DEFICIT)


@inlined
def _overdispersed(deficit: float, walker: Walker) -> float:
    """Where depth is uneven, no fragment at all is likelier than Poisson has it."""
    dispersion = limits.MIN_FRAGMENT_DISPERSION + dispersion_of(walker.molecule)
    return math.log1p(dispersion * deficit) / dispersion


@inlined
def support_of(fragments: float, among: float, trust: float) -> float:
    """What so many fragments are worth, of all those from sequence that is unique at these log odds."""
    return min(trust, limits.FRAGMENT_SCORE * max(0.0, fragments - limits.STRAY_SHARE * (among - fragments)))


@subroutine
def weigh_fragments(
    scene: Scene, walker: Walker, walk: Rows, exits: Rows, turn: int, max_items: int, tally: Tally, scores: FloatRows
) -> None:
    """Fill in each exit's support and deficits. `turn` is the length of a loop that an exit leads round.

    The fragments of a repeat are searched only if it has no more than `max_items`.
    """
    first = len(walk) - 1
    while (
        first > max(0, len(walk) - limits.MAX_SOURCES)
        and end_of(walk, -1) - end_of(walk, first - 1) <= scene.sampling.reach
    ):
        first -= 1
    near, ways = walk[first:], len(exits)
    tally.seen[: 2 * ways, : 2 * len(near)] = 0
    tally.voters[:ways, : len(near)] = 0
    tally.sizes[:ways] = 0
    tally.met[:ways, : len(near)] = 0
    for source in range(len(near)):
        start, end = list_of(scene.evidence.starts, near[source, STEP.edge])
        is_searched = near[source, STEP.is_listed] > 0 or end - start <= max_items
        tally.is_searched[source] = is_searched and not near[source, STEP.is_guess]
        if tally.is_searched[source]:
            _count_source(scene, near, first, source, exits, turn, tally, scores)
    for way in range(ways):
        tally.expected[:, : 2 * len(near)] = 0
        tally.lacking[: len(near)] = 0
        tally.sizes[-1] = 0
        depth = min(
            walker.depth,
            max(depth_of(scene.graph.edges, exits[way, EXIT.target]), limits.MIN_EXPECTED_SHARE * walker.depth),
        )
        # Seeds are unique in the graph, so reads within longer overlaps go unplaced, and their lack shows nothing.
        for kind in range(len(scene.sampling.kinds) * (exits[way, EXIT.overlap] <= scene.sampling.k)):
            _expect(scene, near, exits[way], depth, turn, scene.sampling.kinds[kind], tally)
        short = _worst_stretch(tally.expected[0], tally.seen[2 * way], 2 * len(near))
        long = _worst_stretch(tally.expected[1], tally.seen[2 * way + 1], 2 * len(near))
        for row in range(len(near)):
            if near[row, STEP.trust]:
                trust = near[row, STEP.trust] / COST_UNITS
                scores[way, SCORE.support] += support_of(tally.voters[way, row], tally.voters[:ways, row].sum(), trust)
                lacking = limits.REQUIRED_SHARE * tally.lacking[row] - limits.STRAY_SCORE * tally.met[way, row]
                short = max(short, lacking - long)
        # All the pairs that end on a unique edge are the walk's own.
        is_unique = edge_field(scene.graph.edges, exits[way, EXIT.target], WALK_EDGE.trust) > 0
        tally.sizes[way, _SIZES.pairs] *= is_unique
        _measure_offset(tally.sizes[way], tally.sizes[-1], scores[way])
        scores[way, SCORE.sizes] = -size_cost(scores[way, SCORE.offset], scores[way, SCORE.variance])
        scores[way, SCORE.short_deficit] = _overdispersed(short, walker)
        scores[way, SCORE.long_deficit] = _overdispersed(long, walker)
        scores[way, SCORE.long_expected] = tally.expected[1, : 2 * len(near)].sum()


@subroutine
def mates_cost(scene: Scene, walk: Rows) -> float:
    """Minus the log likelihood of where a finished walk puts the mates of the reads on its first, unique edge.

    Inside a loop a mate may lie on any turn, so only a whole walk shows whether all of them have a place that fits.
    """
    evidence, cost = scene.evidence, 0.0
    for item in range(*list_of(evidence.starts, walk[0, STEP.edge])):
        mate, count_and_mode = field(evidence.items, item, ITEM.mate), field(evidence.items, item, ITEM.count_and_mode)
        if mate == NO_MATE:
            continue
        expected, marked, density = end_of(walk, 0) + field(evidence.items, item, ITEM.gap), marked_step(mate), 0.0
        sd = scene.sampling.modes[bits_of(count_and_mode, PAIR_MODE), MODE.sd]
        for row in range(1, len(walk)):
            if walk[row, STEP.edge] == edge_on(evidence.steps, mate, marked) and (
                min(
                    _follow(evidence.steps, mate, marked, walk, row, -1)[1],
                    _follow(evidence.steps, mate, marked, walk, row, 1)[1],
                )
                >= 0
            ):
                density += math.exp(-(((walk[row, STEP.start] - expected) / sd) ** 2) / 2)
        cost -= bits_of(count_and_mode, COUNT) * math.log(limits.CHIMERA_DENSITY + density)
    return cost
