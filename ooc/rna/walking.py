"""Laying fragments on a path: to extend it, to check that reads support it, and to list what it explains.

`starts[i]` is where `path[i]` begins on the path. A mask has bit d set if a fragment's reads lie on the
edge d places before the one in question.
"""

import math

from ooc.engine.jit.bits import count_ones
from ooc.engine.jit.kernels import Floats, Ints, inlined, kernel, subroutine
from ooc.rna.component import (
    AGAINST,
    BACKWARD,
    BIN_BASES,
    END,
    FIRST,
    HEAD,
    KIND,
    MEAN,
    MIDDLE,
    MODEL,
    SD,
    SHARE,
    TAIL,
    Component,
)

MASK_BITS = 62
# A pair may be this many standard deviations too long, and an unlikely length keeps this much weight.
WIDEST_DEVIATION, MIN_FIT = 6.0, 0.01
# Where this many fragments should bridge a shared stretch and none does, the path is not supported.
BRIDGES_MISSED = 2.5
# In a vote: the weight of a read whose mate lies elsewhere, and the gain for each merge that a fragment spans.
LONE_WEIGHT, MERGE_GAIN, MAX_MERGES = 0.02, 4.0, 4


@inlined
def _exit_count(graph: Component, edge: int) -> int:
    return graph.exit_starts[edge + 1] - graph.exit_starts[edge]  # type: ignore[no-any-return]


@inlined
def _strand_weight(graph: Component, view: int, turned: int) -> float:
    return graph.models[graph.views[view, MODEL], AGAINST] if graph.views[view, BACKWARD] != turned else 1.0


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
    first, middle, model = graph.views[view, FIRST], graph.views[view, MIDDLE], graph.views[view, MODEL]
    reach = graph.models[model, MEAN] + WIDEST_DEVIATION * graph.models[model, SD]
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
        expected += graph.models[model, SHARE] * max(0.0, graph.models[model, MEAN] - shared - 2)
    return rate * expected


@subroutine
def _vote(graph: Component, path: Ints, starts: Ints, last: int, turned: int, needs: Floats) -> float:
    """How much the fragments ask for the path's step to `path[last]`; 0 if they do not support it."""
    merges, nearest = 0, 0
    for back in range(min(last, MASK_BITS - 1), 1, -1):
        if _exit_count(graph, path[last - back + 1] ^ 1) > 1:
            merges, nearest = merges | 1 << back, back
    votes, seen = 0.0, 0
    for visit in range(graph.visit_starts[path[last]], graph.visit_starts[path[last] + 1]):
        view, step = graph.visits[visit, 0], graph.visits[visit, 1]
        first, middle = graph.views[view, FIRST], graph.views[view, MIDDLE]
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
            votes += weight * needs[graph.views[view, KIND]] * MERGE_GAIN ** min(MAX_MERGES, count_ones(mask & merges))
    if nearest and not seen >> nearest & 1 and _exit_count(graph, path[last - 1]) > 1:
        rate = min(graph.rates[path[last] >> 1], graph.rates[path[last - nearest] >> 1])
        if _bridges_expected(graph, starts[last] - starts[last - nearest + 1] + graph.k, rate) >= BRIDGES_MISSED:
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
    """A path goes round a loop once, and never folds back on itself."""
    visits = 0
    for at in range(size):
        visits += (path[at] == edge) + 2 * (path[at] == edge ^ 1)
    return visits < (1 if forks else 2)


@subroutine
def _holds_turned(graph: Component, path: Ints, starts: Ints, size: int, turned: int, needs: Floats) -> bool:
    """Turn the path, and say whether reads support each step in its new direction."""
    _turn(graph, path, starts, size)
    for last in range(1, size):  # noqa: SIM110
        if _vote(graph, path, starts, last, turned, needs) == 0:
            return False
    return True


@subroutine
def _grow(graph: Component, path: Ints, starts: Ints, size: int, turned: int, needs: Floats) -> int:
    while size < len(path):
        edge, best, most = path[size - 1], -1, 0.0
        for link in range(graph.exit_starts[edge], graph.exit_starts[edge + 1]):
            path[size] = graph.exits[link]
            if _may_enter(path, size, path[size], _exit_count(graph, edge) > 1):
                votes = _vote(graph, path, starts, size, turned, needs)
                if votes > most:
                    best, most = path[size], votes
        if best < 0:
            break
        path[size], starts[size + 1] = best, starts[size] + graph.spans[best >> 1]
        size += 1
    return size


@kernel
def extend(graph: Component, path: Ints, starts: Ints, size: int, needs: Floats) -> int:
    """Grow `path[:size]` at both ends along the best votes, and return its size; 0 if reads do not support it.

    `needs` is the weight of each kind of fragment in a vote.
    """
    for turned in range(1, -1, -1):
        if not _holds_turned(graph, path, starts, size, turned, needs):
            return 0
    for turned in range(2):
        seed, size = size, _grow(graph, path, starts, size, turned, needs)
        # Steps that look sound one way may not be so the other way, and are taken back.
        while size > seed and not _holds_turned(graph, path, starts, size, 1 - turned, needs):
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
        for visit in range(graph.visit_starts[path[last]], graph.visit_starts[path[last] + 1]):
            view, step = graph.visits[visit, 0], graph.visits[visit, 1]
            first, middle, end = graph.views[view, FIRST], graph.views[view, MIDDLE], graph.views[view, END]
            right = last - (end - middle) + 1
            if step != end - 1 or right < 0 or not _agrees(graph.steps, middle, end, path, right, last):
                continue
            at = _left_place(graph, view, path, starts, right, last)
            if at < 0 or at + middle - first > last + 1 or count == len(kinds):
                continue
            fit, model = _strand_weight(graph, view, 0), graph.views[view, MODEL]
            if at == 0:
                fit *= _share_inside(graph.views[view, HEAD], head, graph.spans[path[0] >> 1])
            if last == len(path) - 1:
                fit *= _share_inside(graph.views[view, TAIL], tail, graph.spans[path[last] >> 1])
            # Only mates that share no edge leave their distance to the path.
            if at + middle - first <= right:
                size = starts[last + 1] + graph.k - graph.views[view, TAIL] - starts[at] - graph.views[view, HEAD]
                deviation = (size - graph.models[model, MEAN]) / graph.models[model, SD]
                fit *= max(MIN_FIT, math.exp(-deviation * deviation / 2)) if deviation < WIDEST_DEVIATION else 0.0
            if fit > 0:
                kinds[count], fits[count] = graph.views[view, KIND], fit
                count += 1
    return count
