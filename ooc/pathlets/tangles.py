"""Tangles, and the pathlets through them.

A flank is an edge of one copy that no insert reaches across. A tangle is what hangs together between
flanks, so nothing outside it bears on how it is walked. A pathlet runs from a flank to the next, or
to a dead end.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ooc.beam.scoring_graph import ScoringGraph
from ooc.beam.search import ARRIVED, DEAD_END, WORK_LIMIT, Beam, Step
from ooc.engine.jit.kernels import Rows
from ooc.scoring.walks import KIND
from ooc.thresholds.beam import CLOSE_PENALTY, MAX_LEAD_BASES
from ooc.thresholds.pathlets import (
    BEAM_MARGIN,
    BEAM_WIDTH,
    MAX_CLOSE_WALKS,
    MAX_ENTRANCES,
    MAX_PATHLETS_PER_ENTRANCE,
    MAX_TANGLE_EDGES,
    MIN_FLANK_KMERS,
)

BEAM = Beam(BEAM_MARGIN, BEAM_WIDTH, MAX_CLOSE_WALKS, gives_up=True)
Path = tuple[int, ...]


@dataclass(frozen=True)
class Pathlet:
    """A way through a tangle, from an entrance to a flank if `closed`. `penalty` is that of reads and pairs."""

    path: Path
    closed: bool
    penalty: int

    @property
    def inner(self) -> Path:
        return self.path[1 : len(self.path) - self.closed]

    @property
    def entrances(self) -> Path:
        return (self.path[0], self.path[-1] ^ 1)[: 1 + self.closed]

    def seen_from(self, entrance: int) -> Path:
        return self.path if entrance == self.path[0] else turned(self.path)


@dataclass
class Tangle:
    """The graph between flanks. One that is too large is not `whole`, and has only the entrance that it was found from.

    `unfinished` holds the walks that were under way from each entrance whose search hit its limit.
    """

    entrances: list[int]
    whole: bool = True
    pathlets: list[Pathlet] = field(default_factory=list)
    unfinished: dict[int, list[Pathlet]] = field(default_factory=dict)


def turned(path: Path) -> Path:
    return tuple(edge ^ 1 for edge in reversed(path))


def is_flank(graph: ScoringGraph, edge: int) -> bool:
    """Whether an edge bounds tangles. One with a dead end may be shorter than an insert, for nothing lies beyond."""
    fields = graph[edge]
    if not fields.unique or fields.kmers < MIN_FLANK_KMERS:
        return False
    return (
        fields.length >= int(graph.sampling.kinds[:, KIND.mean].max(initial=0))
        or not fields.exits
        or not graph[edge ^ 1].exits
    )


def tangle_at(graph: ScoringGraph, entrance: int) -> Tangle:
    entrances, seen, waiting = [entrance], {entrance}, [entrance]
    while waiting:
        for target, _ in graph[waiting.pop()].exits:
            if target ^ 1 not in seen:
                flank = is_flank(graph, target)
                found = [target ^ 1] if flank else [target ^ 1, target]
                entrances += found * flank
                seen.update(found)
                waiting += found
        if len(seen) > 2 * MAX_TANGLE_EDGES or len(entrances) > MAX_ENTRANCES:
            return Tangle([entrance], whole=False)
    return Tangle(sorted(entrances))


def enumerate_pathlets(graph: ScoringGraph, tangle: Tangle) -> None:
    """Fill in the tangle's pathlets: those from any entrance that reads and pairs do not refute."""
    found: dict[Path, bool] = {}
    for entrance in tangle.entrances:
        walk = graph.walk([(0, entrance)])
        steps = BEAM.search(graph, walk, entrance, lambda step: step.parent is not None and is_flank(graph, step.edge))
        ends = sorted((step for step in steps if step.outcome in (ARRIVED, DEAD_END, WORK_LIMIT)), key=lambda s: s.rank)
        ends = _best_of_each_kind(ends)
        if len(ends) > MAX_PATHLETS_PER_ENTRANCE or any(step.outcome == WORK_LIMIT for step in ends):
            tangle.unfinished[entrance] = [_unfinished_pathlet(graph, step) for step in ends]
            continue
        for step in ends:
            path, closed = tuple(each.edge for each in step.walk()), step.outcome == ARRIVED
            found[min(path, turned(path)) if closed else path] = closed
    tangle.pathlets = _with_penalties(graph, [Pathlet(path, closed, 0) for path, closed in sorted(found.items())])


def starts_along(graph: ScoringGraph, path: Path) -> list[int]:
    starts = [0]
    for edge, following in pairwise(path):
        starts.append(starts[-1] + graph[edge].length - dict(graph[edge].exits)[following])
    return starts


def _best_of_each_kind(ends: list[Step]) -> list[Step]:
    """The best walks among those that end at about one place, for penalties grow with length."""
    kinds: dict[tuple[int, int], list[Step]] = defaultdict(list)
    for step in ends:
        own = kinds[step.edge, step.start // MAX_LEAD_BASES]
        if len(own) < BEAM.width or step.penalty <= own[0].penalty + CLOSE_PENALTY:
            own.append(step)
    return sorted((step for own in kinds.values() for step in own), key=lambda step: step.rank)


def _unfinished_pathlet(graph: ScoringGraph, step: Step) -> Pathlet:
    return Pathlet(tuple(each.edge for each in step.walk()), is_flank(graph, step.edge), step.penalty)


def _with_penalties(graph: ScoringGraph, pathlets: list[Pathlet]) -> list[Pathlet]:
    """Give each pathlet the penalty of its steps, and one for explaining the pairs of its flanks worse than the best.

    Both are seen from either end, so each counts half. The solver weighs depth, over all pathlets together.
    """
    mate_penalties = [
        {entrance: graph.mates_penalty(_walk(graph, each.seen_from(entrance))) for entrance in each.entrances}
        for each in pathlets
    ]
    least: dict[int, int] = {}
    for entrance, penalty in (item for own in mate_penalties for item in own.items()):
        least[entrance] = min(penalty, least.get(entrance, penalty))
    weighed = []
    for pathlet, own in zip(pathlets, mate_penalties, strict=True):
        steps = _fragment_penalty(graph, pathlet.path) + _fragment_penalty(graph, turned(pathlet.path))
        mates = sum(penalty - least[entrance] for entrance, penalty in own.items())
        weighed.append(replace(pathlet, penalty=(steps + mates) // 2))
    return weighed


def _walk(graph: ScoringGraph, path: Path) -> Rows:
    return graph.walk(list(zip(starts_along(graph, path), path, strict=True)))


def _fragment_penalty(graph: ScoringGraph, path: Path) -> int:
    walk, penalty = graph.walk([(0, path[0])]), 0
    for edge, following in pairwise(path):
        way = [target for target, _ in graph[edge].exits].index(following)
        scores = graph.scores(walk)[way]
        penalty, walk = (
            penalty + scores.short_penalty + scores.long_penalty,
            graph.extended(walk, *graph[edge].exits[way]),
        )
    return penalty
