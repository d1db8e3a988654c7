"""Tangles, and the pathlets through them.

An anchor is an edge of one copy that no insert reaches across. A tangle is what hangs together between
anchors, so nothing outside it bears on how it is walked. A pathlet runs from an anchor to the next, or
to a dead end.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ooc.beam.scoring_graph import ScoringGraph
from ooc.beam.search import ABREAST, ARRIVED, CLOSE, DEAD_END, WORK_LIMIT, Beam, Step
from ooc.engine.jit.kernels import Rows

BEAM = Beam(margin=2500, width=24, most=128, gives_up=True)
MIN_ANCHOR_KMERS = 500
MAX_EDGES, MAX_ENTRANCES, MAX_PATHLETS_EACH = 2000, 64, 256
Path = tuple[int, ...]


@dataclass(frozen=True)
class Pathlet:
    """`path` starts with an entrance, and if `closed` ends with an anchor. `penalty` is that of reads and pairs."""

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
    """One that is too large is not `whole`, and has only the entrance from which it was found.

    `unfinished` holds the walks that were under way from each entrance whose search hit its limit.
    """

    entrances: list[int]
    whole: bool = True
    pathlets: list[Pathlet] = field(default_factory=list)
    unfinished: dict[int, list[Pathlet]] = field(default_factory=dict)


def turned(path: Path) -> Path:
    return tuple(edge ^ 1 for edge in reversed(path))


def is_anchor(terrain: ScoringGraph, edge: int) -> bool:
    """Nothing lies beyond a dead end, so an edge with one may be shorter than an insert."""
    about = terrain[edge]
    if not about.unique or about.kmers < MIN_ANCHOR_KMERS:
        return False
    return about.length >= terrain.sampling.longest_insert or not about.exits or not terrain[edge ^ 1].exits


def tangle_at(terrain: ScoringGraph, entrance: int) -> Tangle:
    entrances, seen, waiting = [entrance], {entrance}, [entrance]
    while waiting:
        for target, _ in terrain[waiting.pop()].exits:
            if target ^ 1 not in seen:
                anchor = is_anchor(terrain, target)
                found = [target ^ 1] if anchor else [target ^ 1, target]
                entrances += found * anchor
                seen.update(found)
                waiting += found
        if len(seen) > 2 * MAX_EDGES or len(entrances) > MAX_ENTRANCES:
            return Tangle([entrance], whole=False)
    return Tangle(sorted(entrances))


def enumerate_pathlets(terrain: ScoringGraph, tangle: Tangle) -> None:
    """Those that reads and pairs do not refute, from any entrance."""
    found: dict[Path, bool] = {}
    for entrance in tangle.entrances:
        trail = np.array([terrain.row(0, entrance)], np.int64)
        steps = BEAM.search(
            terrain, trail, entrance, lambda step: step.parent is not None and is_anchor(terrain, step.edge)
        )
        ends = sorted((step for step in steps if step.fate in (ARRIVED, DEAD_END, WORK_LIMIT)), key=lambda s: s.rank)
        ends = _best_of_each_kind(ends)
        if len(ends) > MAX_PATHLETS_EACH or any(step.fate == WORK_LIMIT for step in ends):
            tangle.unfinished[entrance] = [_as_far_as(terrain, step) for step in ends]
            continue
        for step in ends:
            path, closed = tuple(each.edge for each in step.walk()), step.fate == ARRIVED
            found[min(path, turned(path)) if closed else path] = closed
    tangle.pathlets = _weighed(terrain, [Pathlet(path, closed, 0) for path, closed in sorted(found.items())])


def starts_along(terrain: ScoringGraph, path: Path) -> list[int]:
    starts = [0]
    for edge, following in pairwise(path):
        starts.append(starts[-1] + terrain[edge].length - dict(terrain[edge].exits)[following])
    return starts


def _best_of_each_kind(ends: list[Step]) -> list[Step]:
    """Penalties grow with length, so a walk competes only with those that end about where it does."""
    kinds: dict[tuple[int, int], list[Step]] = defaultdict(list)
    for step in ends:
        own = kinds[step.edge, step.start // ABREAST]
        if len(own) < BEAM.width or step.penalty <= own[0].penalty + CLOSE:
            own.append(step)
    return sorted((step for own in kinds.values() for step in own), key=lambda step: step.rank)


def _as_far_as(terrain: ScoringGraph, step: Step) -> Pathlet:
    return Pathlet(tuple(each.edge for each in step.walk()), is_anchor(terrain, step.edge), step.penalty)


def _weighed(terrain: ScoringGraph, pathlets: list[Pathlet]) -> list[Pathlet]:
    """With the gaps along each, and how much worse than the best it explains the pairs of its anchors.

    Both are seen from either end, so each counts half. The solver weighs depth, over all pathlets together.
    """
    misfits = [
        {
            entrance: terrain.mates_misfit(_trail(terrain, turned(each.seen_from(entrance))))
            for entrance in each.entrances
        }
        for each in pathlets
    ]
    least: dict[int, int] = {}
    for entrance, misfit in (item for own in misfits for item in own.items()):
        least[entrance] = min(misfit, least.get(entrance, misfit))
    weighed = []
    for pathlet, own in zip(pathlets, misfits, strict=True):
        gaps = _gaps(terrain, pathlet.path) + _gaps(terrain, turned(pathlet.path))
        mates = sum(misfit - least[entrance] for entrance, misfit in own.items())
        weighed.append(replace(pathlet, penalty=(gaps + mates) // 2))
    return weighed


def _trail(terrain: ScoringGraph, path: Path) -> Rows:
    return np.array([terrain.row(*step) for step in zip(starts_along(terrain, path), path, strict=True)], np.int64)


def _gaps(terrain: ScoringGraph, path: Path) -> int:
    trail = _trail(terrain, path)
    scores = (terrain.score(trail[:count]) for count in range(2, len(trail) + 1))
    return sum(score.short_penalty + score.long_penalty for score in scores)
