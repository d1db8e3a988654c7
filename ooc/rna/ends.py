"""Finding where a transcript starts inside another's path, by a step up in how many fragments start there.

Depth only ramps up at such a place, but the starts step at once. An end is a start on the other strand.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np

from ooc.engine.jit.kernels import FloatRows, Ints, kernel, subroutine
from ooc.engine.sort.rows import row_layout
from ooc.rna.component import Component
from ooc.rna.routes import Path, Route
from ooc.thresholds.rna import BIN_BASES, END_OVERLAPS, END_SHIFTS, MAX_STEP_SITES, MIN_STEP_EVIDENCE, STEP_WINDOWS

# A bin along a path: where it begins, the fragments that start before it, the evidence for a step there, and its place.
_PROFILE = row_layout("position", "starts", "evidence", "site")


def parts_of(graph: Component, route: Route) -> Iterator[tuple[Route, ...]]:
    """What a route might be instead: the part before or after a step, or two parts that overlap there."""
    starts = [0, *np.cumsum(graph.spans[np.array(route.path) >> 1]).tolist()]
    first, last = route.head, starts[-1] - route.tail

    def part(low: int, high: int) -> Route:
        begin, end = bisect_right(starts, low) - 1, bisect_left(starts, high)
        return Route(route.path[begin:end], low - starts[begin], starts[end] - high)

    lows = _steps_up(graph, route.path, False, starts[-1])
    highs = [starts[-1] - site for site in _steps_up(graph, route.turned().path, True, starts[-1])]
    splits = [(low, high) for low in lows for high in highs if low < high + graph.k]
    # The step of a transcript of low coverage is lost under a deep neighbour, so it is sought near that one's.
    splits += [(low, low + overlap) for low in lows for overlap in END_OVERLAPS]
    splits += [(high - overlap, high) for high in highs for overlap in END_OVERLAPS]
    lows = [*lows, *(low for low, _ in splits), *(first + shift for shift in END_SHIFTS if route.head)]
    highs = [*highs, *(high for _, high in splits), *(last + shift for shift in END_SHIFTS if route.tail)]
    yield from ((part(low, last),) for low in dict.fromkeys(lows) if 0 <= low < last and low != first)
    yield from ((part(first, high),) for high in dict.fromkeys(highs) if first < high <= starts[-1] and high != last)
    for low, high in splits:
        if first < min(low, high) and max(low, high) < last:
            yield part(first, high), part(low, last)


def _steps_up(graph: Component, path: Path, backward: bool, span: int) -> list[int]:
    """The places of the clearest steps along a path. `backward` says that it runs against its transcript."""
    profile = np.zeros((span // BIN_BASES + len(path) + 2, len(_PROFILE)))
    bins = _find_steps(graph, np.array(path), int(backward), profile)
    sites: list[int] = []
    for row in sorted(
        np.flatnonzero(profile[:bins, _PROFILE.evidence]).tolist(), key=lambda row: -profile[row, _PROFILE.evidence]
    ):
        if all(abs(profile[row, _PROFILE.site] - site) > BIN_BASES for site in sites):
            sites.append(int(profile[row, _PROFILE.site]))
    return sites[:MAX_STEP_SITES]


@subroutine
def _rate(profile: FloatRows, low: int, high: int) -> float:
    return (profile[high, _PROFILE.starts] - profile[low, _PROFILE.starts]) / (
        profile[high, _PROFILE.position] - profile[low, _PROFILE.position]
    )  # type: ignore[no-any-return]


@subroutine
def _weigh_step(profile: FloatRows, low: int, at: int, high: int, unevenness: float) -> None:
    """Compare the bins from `low` to `at` with those from `at` to `high`, and keep the best evidence for a step."""
    before, after, both = _rate(profile, low, at), _rate(profile, at, high), _rate(profile, low, high)
    if after <= before:
        return
    evidence = (profile[high, _PROFILE.starts] - profile[at, _PROFILE.starts]) * math.log(after / both)
    if before > 0:
        evidence += (profile[at, _PROFILE.starts] - profile[low, _PROFILE.starts]) * math.log(before / both)
    evidence /= 1 + unevenness * both * BIN_BASES * math.sqrt((high - low) / 2)
    if evidence < max(MIN_STEP_EVIDENCE, profile[at, _PROFILE.evidence]):
        return
    # The starts in the two bins beside the step say where in them it lies.
    if low < at - 1 and high > at + 1 and _rate(profile, at + 1, high) > _rate(profile, low, at - 1):
        before, after = _rate(profile, low, at - 1), _rate(profile, at + 1, high)
    share = min(1.0, max(0.0, (_rate(profile, at - 1, at + 1) - before) / (after - before)))
    profile[at, _PROFILE.evidence] = evidence
    profile[at, _PROFILE.site] = (
        share * profile[at - 1, _PROFILE.position] + (1 - share) * profile[at + 1, _PROFILE.position]
    )


@kernel
def _find_steps(graph: Component, path: Ints, backward: int, profile: FloatRows) -> int:
    """Fill in a path's profile, with evidence only where it peaks. Returns the number of bins."""
    bins = 0
    for edge in path:
        for offset in range(0, graph.spans[edge >> 1], BIN_BASES):
            profile[bins + 1, _PROFILE.position] = profile[bins, _PROFILE.position] + min(
                BIN_BASES, graph.spans[edge >> 1] - offset
            )
            count = graph.bin_starts[graph.first_bins[edge] + offset // BIN_BASES, backward]
            profile[bins + 1, _PROFILE.starts] = profile[bins, _PROFILE.starts] + count
            bins += 1
    for at in range(1, bins):
        low, high = at - 1, at + 1
        for window in STEP_WINDOWS:
            while low > 0 and profile[at, _PROFILE.position] - profile[low, _PROFILE.position] < window:
                low -= 1
            while high < bins and profile[high, _PROFILE.position] - profile[at, _PROFILE.position] < window:
                high += 1
            _weigh_step(profile, low, at, high, graph.unevenness)
    earlier = 0.0
    for at in range(1, bins):
        own = profile[at, _PROFILE.evidence]
        if own < earlier or own < profile[at + 1, _PROFILE.evidence]:
            profile[at, _PROFILE.evidence] = 0
        earlier = own
    return bins
