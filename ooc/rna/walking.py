"""Laying fragments on a path: to extend it, to check that reads support it, and to list what it explains.

`starts[i]` is where `path[i]` begins on the path. A mask has bit d set if a fragment's reads lie on the
edge d places before the one in question.
"""

import math

from ooc.engine.jit.bits import count_ones
from ooc.engine.jit.kernels import Floats, Ints, inlined, kernel, subroutine
from ooc.rna.component import VIEW, VISIT, Component
from ooc.rna.models import MODEL
from ooc.thresholds.rna import (
    BIN_BASES,
    LONE_WEIGHT,
    MAX_INSERT_DEVIATION,
    MAX_MERGES,
    MERGE_GAIN,
    MIN_BRIDGES_MISSED,
    MIN_FIT,
)

MASK_BITS = 62


@inlined
def _exit_count(graph: Component, edge: int) -> int:
    return graph.exit_starts[edge + 1] - graph.exit_starts[edge]  # type: ignore[no-any-return]


@inlined
def _strand_weight(graph: Component, view: int, turned: int) -> float:
    return (
        graph.models[graph.views[view, VIEW.model], MODEL.against]
        if graph.views[view, VIEW.backward] != turned
        else 1.0
    )


@inlined
def _bits(low: int, high: int) -> int:
    return (1 << min(high, MASK_BITS)) - (1 << min(low, MASK_BITS))


@inlined
def _agrees(steps: Ints, first: int, end: int, path: Ints, at: int, last: int) -> bool:
    """Whether `steps[first:end]`, laid from `at`, is the path wherever it lies between 0 and `last`."""
    for place in range(max(at, 0), min(at + end - first, last + 1)):  # noqa: SIM110
        if path[place] != steps[first + place - at]:
            return False
    return True


@subroutine
def _left_place(graph: Component, view: int, path: Ints, starts: Ints, right: int, last: int) -> int:
    """The nearest place at which a view's left path starts, given that its right path starts at `right`; or -1."""
    first, middle, model = graph.views[view, VIEW.first], graph.views[view, VIEW.middle], graph.views[view, VIEW.model]
    reach = graph.models[model, MODEL.mean] + MAX_INSERT_DEVIATION * graph.models[model, MODEL.sd]
    for at in range(last, -1, -1):
        if at < right and starts[right] - starts[at + 1] > reach:
            break
        if path[at] == graph.steps[first] and _agrees(graph.steps, first, middle, path, at, last):
            return at
    return -1


@subroutine
def _bridges_expected(graph: Component, shared: int, rate: float) -> float:
    expected = 0.0
    for model in range(len(graph.models)):
        expected += graph.models[model, MODEL.share] * max(0.0, graph.models[model, MODEL.mean] - shared - 2)
    return rate * expected


@subroutine
def _vote(graph: Component, path: Ints, starts: Ints, last: int, turned: int, weights: Floats) -> float:
    """How much the fragments ask for the path's step to `path[last]`; 0 if they do not support it."""
    merges, nearest = 0, 0
    for back in range(min(last, MASK_BITS - 1), 1, -1):
        if _exit_count(graph, path[last - back + 1] ^ 1) > 1:
            merges, nearest = merges | 1 << back, back
    votes, seen = 0.0, 0
    graph.work[0] += MASK_BITS // 8 + graph.visit_starts[path[last] + 1] - graph.visit_starts[path[last]]
    for visit in range(graph.visit_starts[path[last]], graph.visit_starts[path[last] + 1]):
        view, step = graph.visits[visit, VISIT.visitor], graph.visits[visit, VISIT.step]
        first, middle = graph.views[view, VIEW.first], graph.views[view, VIEW.middle]
        begin = first if step < middle else middle
        weight = _strand_weight(graph, view, turned)
        if weight < 1 or not _agrees(graph.steps, begin, step + 1, path, last - step + begin, last):
            continue
        mask = _bits(0, step - begin + 1)
        if step >= middle:
            at = _left_place(graph, view, path, starts, last - step + middle, last)
            if at >= 0:
                mask |= _bits(max(0, last - at - (middle - first) + 1), last - at + 1)
            else:
                weight = LONE_WEIGHT
        if mask > 1:
            seen |= mask
            votes += (
                weight
                * weights[graph.views[view, VIEW.kind]]
                * MERGE_GAIN ** min(MAX_MERGES, count_ones(mask & merges))
            )
    if nearest and not seen >> nearest & 1 and _exit_count(graph, path[last - 1]) > 1:
        rate = min(graph.rates[path[last] >> 1], graph.rates[path[last - nearest] >> 1])
        if _bridges_expected(graph, starts[last] - starts[last - nearest + 1] + graph.k, rate) >= MIN_BRIDGES_MISSED:
            return 0.0
    return votes if seen & 2 else 0.0


@subroutine
def _measure(graph: Component, path: Ints, starts: Ints, size: int) -> None:
    starts[0] = 0
    for at in range(size):
        starts[at + 1] = starts[at] + graph.spans[path[at] >> 1]


@subroutine
def _turn(graph: Component, path: Ints, starts: Ints, size: int) -> None:
    for at in range((size + 1) // 2):
        path[at], path[size - 1 - at] = path[size - 1 - at] ^ 1, path[at] ^ 1
    _measure(graph, path, starts, size)


@subroutine
def _may_enter(path: Ints, size: int, edge: int, forks: bool) -> bool:
    """Whether a path may take an edge: it goes round a loop once, and never folds back on itself."""
    visits = 0
    for at in range(size):
        visits += (path[at] == edge) + 2 * (path[at] == edge ^ 1)
    return visits < (1 if forks else 2)


@subroutine
def _turn_and_check(graph: Component, path: Ints, starts: Ints, size: int, turned: int, weights: Floats) -> bool:
    """Turn the path, and say whether reads support each step in its new direction."""
    _turn(graph, path, starts, size)
    for last in range(1, size):  # noqa: SIM110
        if _vote(graph, path, starts, last, turned, weights) == 0:
            return False
    return True


@subroutine
def _grow(graph: Component, path: Ints, starts: Ints, size: int, turned: int, weights: Floats) -> int:
    while size < len(path):
        edge, best, best_votes = path[size - 1], -1, 0.0
        for link in range(graph.exit_starts[edge], graph.exit_starts[edge + 1]):
            path[size] = graph.exits[link]
            if _may_enter(path, size, path[size], _exit_count(graph, edge) > 1):
                votes = _vote(graph, path, starts, size, turned, weights)
                if votes > best_votes:
                    best, best_votes = path[size], votes
        if best < 0:
            break
        path[size], starts[size + 1] = best, starts[size] + graph.spans[best >> 1]
        size += 1
    return size


@kernel
def extend(graph: Component, path: Ints, starts: Ints, size: int, weights: Floats) -> int:
    """Grow `path[:size]` at both ends along the best votes, and return its size; 0 if reads do not support it.

    `weights` is the weight of each kind of fragment in a vote.
    """
    for turned in range(1, -1, -1):
        if not _turn_and_check(graph, path, starts, size, turned, weights):
            return 0
    for turned in range(2):
        seed, size = size, _grow(graph, path, starts, size, turned, weights)
        # Steps that look sound one way may not be so the other way, and are taken back.
        while size > seed and not _turn_and_check(graph, path, starts, size, 1 - turned, weights):
            _turn(graph, path, starts, size)
            size -= 1
        if size == seed:
            _turn(graph, path, starts, size)
    return size


@inlined
def _share_inside(margin: int, cut: int, span: int) -> float:
    """How much of the bin in which a fragment ends is left when `cut` bases are taken off its edge."""
    low = min(margin, span - 1) // BIN_BASES * BIN_BASES
    high = min(low + BIN_BASES, span)
    return min(1.0, max(0.0, (high - cut) / (high - low))) if margin >= 0 else 1.0


@kernel
def list_fits(graph: Component, path: Ints, head: int, tail: int, starts: Ints, kinds: Ints, fits: Floats) -> int:
    """The kinds of fragment that lie wholly on a route, and how well each fits it. Returns their number."""
    _measure(graph, path, starts, len(path))
    count = 0
    for last in range(len(path)):
        graph.work[0] += graph.visit_starts[path[last] + 1] - graph.visit_starts[path[last]]
        for visit in range(graph.visit_starts[path[last]], graph.visit_starts[path[last] + 1]):
            view, step = graph.visits[visit, VISIT.visitor], graph.visits[visit, VISIT.step]
            first, middle, end = (
                graph.views[view, VIEW.first],
                graph.views[view, VIEW.middle],
                graph.views[view, VIEW.end],
            )
            right = last - (end - middle) + 1
            if step != end - 1 or right < 0 or not _agrees(graph.steps, middle, end, path, right, last):
                continue
            at = _left_place(graph, view, path, starts, right, last)
            if at < 0 or at + middle - first > last + 1 or count == len(kinds):
                continue
            fit, model = _strand_weight(graph, view, 0), graph.views[view, VIEW.model]
            if at == 0:
                fit *= _share_inside(graph.views[view, VIEW.head], head, graph.spans[path[0] >> 1])
            if last == len(path) - 1:
                fit *= _share_inside(graph.views[view, VIEW.tail], tail, graph.spans[path[last] >> 1])
            # Only mates that share no edge leave their distance to the path.
            if at + middle - first <= right:
                size = (
                    starts[last + 1]
                    + graph.k
                    - graph.views[view, VIEW.tail]
                    - starts[at]
                    - graph.views[view, VIEW.head]
                )
                deviation = (size - graph.models[model, MODEL.mean]) / graph.models[model, MODEL.sd]
                fit *= max(MIN_FIT, math.exp(-deviation * deviation / 2)) if deviation < MAX_INSERT_DEVIATION else 0.0
            if fit > 0:
                kinds[count], fits[count] = graph.views[view, VIEW.kind], fit
                count += 1
    return count
