"""Ending transcripts at a tandem array whose number of copies the reads do not fix.

    --a-->--r-->--b-->           a r l r b   becomes   a r l   and   r b
          '--l--'

Reads fit a route equally well however often it goes round such a loop, unless they span the array or their depth tells.
"""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import groupby

import numpy as np

from ooc.rna.component import VIEW, Component
from ooc.rna.mixture import Isoform
from ooc.rna.models import MODEL
from ooc.rna.routes import Path, Route
from ooc.thresholds.rna import BIN_BASES, MAX_ROUNDS_MISSED, MIN_ROUND_DEVIATIONS, MIN_ROUND_READS, MIN_SPANNING_SHARE


def open_arrays(graph: Component, rates: Mapping[Isoform, float]) -> set[int]:
    """The edges, on both strands, of the arrays that some isoform spells without evidence for its number of copies."""
    return {
        edge ^ strand
        for isoform in rates
        for first, end in _loops(isoform.route.path)
        if not _is_counted(graph, rates, isoform, first, end)
        for edge in isoform.route.path[first:end]
        for strand in range(2)
    }


def pieces_of(graph: Component, route: Route, arrays: set[int]) -> list[Route]:
    """A route without the further rounds of each array that no read spans, and so cut in two if it has both flanks."""
    path, spans = route.path, [(0, len(route.path))]
    for first, at in _stretches_on(path, arrays):
        if not _is_spanned(graph, path[max(0, first - 1) : at + 1]):
            (start, end), array = spans.pop(), path[first:at]
            has_left, has_right = first > 0 or at == len(path), at < len(path)
            spans += [(start, first + _first_round(array))] * has_left
            spans += [(at - (1 if has_left else _first_round(array[::-1])), end)] * has_right
    return [Route(path[low:high], route.head * (low == 0), route.tail * (high == len(path))) for low, high in spans]


def _first_round(path: Path) -> int:
    """How many edges a path takes before any comes again."""
    return next((size for size, edge in enumerate(path) if edge in path[:size]), len(path))


def _loops(path: Path) -> Iterator[tuple[int, int]]:
    """The stretches of a path from an edge to its last return, joined where they overlap."""
    last, at = {edge: place for place, edge in enumerate(path)}, 0
    while at < len(path) and len(last) < len(path):
        first, end = at, at + 1
        while at < end:
            end, at = max(end, last[path[at]] + 1), at + 1
        if end - first > 1:
            yield first, end


def _is_counted(graph: Component, rates: Mapping[Isoform, float], isoform: Isoform, first: int, end: int) -> bool:
    """Whether a read spans the stretch, or else its loops are each taken once and one more round would have shown."""
    path = isoform.route.path
    before, after = path[:first][-1:], path[end:][:1]
    if before and after and _is_spanned(graph, path[first - 1 : end + 1]):
        return True
    rounds, visits = list(_rounds(path[first:end])), Counter(path[first:end])
    if len(set(rounds)) < len(rounds) or min(map(len, rounds)) == 1:
        return False
    if any(_takes_shortcut(graph, other.route, before, set(visits), after) for other in rates):
        return False
    # With one flank, a route claims only that there is a second copy.
    if not (before and after):
        return True
    if _reads_with_more_rounds(graph, path[first:end]):
        return False
    periods = (int(graph.spans[np.array(edges) >> 1].sum()) for edges in rounds)
    hidden = [period for period in periods if rates[isoform] * _places_showing(graph, period) < MIN_ROUND_READS]
    return not hidden or _fits_depth(graph, rates, isoform, visits, min(hidden))


def _takes_shortcut(graph: Component, route: Route, before: Path, loop: set[int], after: Path) -> bool:
    """Whether a route passes a loop's flanks without going round. The two then disagree on the number of copies."""
    for path in (each.path for each in route.strands(graph.stranded)):
        for first, end in _stretches_on(path, loop):
            is_flanked = first > 0 and end < len(path) and before in ((), path[first - 1 : first])
            if is_flanked and after in ((), path[end : end + 1]) and len(set(path[first:end])) == end - first:
                return True
    return False


def _stretches_on(path: Path, edges: Container[int]) -> Iterator[tuple[int, int]]:
    """Where a path stays on these edges."""
    for is_on, places in groupby(range(len(path)), lambda at: path[at] in edges):
        if is_on:
            first, *rest = places
            yield first, first + 1 + len(rest)


def _rounds(path: Path) -> Iterator[Path]:
    """The edges from each visit of an edge up to its next."""
    before: dict[int, int] = {}
    for at, edge in enumerate(path):
        if edge in before:
            yield path[before[edge] : at]
        before[edge] = at


def _places_showing(graph: Component, period: int) -> float:
    """At how many bases a fragment can start, for one of its reads to hold a whole round and more."""
    single, pairs = graph.models[::2], graph.models[1::2]
    reads = single[:, MODEL.share] + 2 * pairs[:, MODEL.share]
    return float(reads @ np.maximum(0, single[:, MODEL.mean] - period - graph.k))


def _fits_depth(
    graph: Component, rates: Mapping[Isoform, float], isoform: Isoform, visits: Counter[int], period: int
) -> bool:
    """Whether the stretch's depth is nearer to that of its visits than to one more round, and rules that out."""
    inside, times = np.array([*visits]) >> 1, np.array([*visits.values()])
    outside = np.array([edge for edge in isoform.route.path if edge not in visits]) >> 1
    length, flanks = int(graph.spans[inside] @ times), float(graph.rates[outside] @ graph.spans[outside])
    through = sum(rate for other, rate in rates.items() if all(other.edges >> edge & 1 for edge in inside.tolist()))
    # The isoforms' rates are raised by the copies that they lack, and the flanks' by any other gene that shares them.
    places = isoform.effective_length + isoform.route.head + isoform.route.tail - length
    rate = min(through, flanks / max(1.0, places))
    missed = np.minimum(graph.rates[inside] / rate - times, MAX_ROUNDS_MISSED) @ graph.spans[inside]
    variance = 1 / (rate * length) + 1 / flanks + graph.unevenness * BIN_BASES / length
    return bool(missed < min(period / 2, period - MIN_ROUND_DEVIATIONS * length * variance**0.5))


def _is_spanned(graph: Component, path: Path) -> bool:
    """Whether reads hold all of a path. An error in a longer array can look like its flank, but only in a few."""
    spanning = sum(count for read, count in _reads_on(graph, path[:1]) if Route(read).holds(Route(path), 0))
    return spanning > 0 and spanning >= MIN_SPANNING_SHARE * _reads_with_more_rounds(graph, path)


def _reads_with_more_rounds(graph: Component, path: Path) -> float:
    visits = Counter(path)
    return sum(count for read, count in _reads_on(graph, visits) if any(read.count(e) > n for e, n in visits.items()))


def _reads_on(graph: Component, edges: Iterable[int]) -> Iterator[tuple[Path, float]]:
    """The paths of the reads that take any of these edges, each with its number of reads."""
    reads = set()
    for edge in edges:
        for view, step in graph.visits[graph.visit_starts[edge] : graph.visit_starts[edge + 1]].tolist():
            first, middle, end, kind = graph.views[view, [VIEW.first, VIEW.middle, VIEW.end, VIEW.kind]].tolist()
            reads.add((first, middle, kind) if step < middle else (middle, end, kind))
    return ((tuple(graph.steps[first:end].tolist()), graph.counts[kind]) for first, end, kind in reads)
