"""The stage `pathlets`: solve each tangle, and part what all near-best solutions share from the rest."""

import logging
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ooc.beam.scoring_graph import ScoringGraph
from ooc.beam.search import common_start
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.facts import AfterThread
from ooc.pathlets.solving import Solutions, solve
from ooc.pathlets.tables import CERTAIN_STEPS, FLANK_JOINS, FLANKS, PATHLETS, TANGLE_STEPS, TANGLES
from ooc.pathlets.tangles import Path, Pathlet, Tangle, enumerate_pathlets, is_flank, starts_along, tangle_at, turned
from ooc.scoring.walks import Sampling, SceneFiles, index_scene, sampling_of
from ooc.thresholds.beam import CLEAR_LEAD, MIN_LONG_EDGE_READS
from ooc.thresholds.pathlets import MAX_UNEXPLAINED_BASES, MAX_UNFINISHED_SHOWN, SHOWN_FLANK_BASES

EDGES_PER_TASK, MAX_TASKS = 1000, 4096
RESOLVED, UNCERTAIN, WORK_LIMIT = "resolved", "uncertain", "work limit"
log = logging.getLogger("ooc")


def pathlets(job: Job[AfterThread]) -> Facts:
    edges = job.facts["edges"]
    size = max(EDGES_PER_TASK, edges // MAX_TASKS)
    ranges = [range(first, min(edges, first + size)) for first in range(0, max(1, edges), size)]
    solved = job.map("solve", _solve_range, ranges, index_scene(job), sampling_of(job.facts), edges)
    *tables, counts = zip(*solved, strict=True)
    for spec, parts in zip(STAGE.writes, tables, strict=True):
        job.publish(spec, *parts)
    tangles, resolved = len(job.table(TANGLES)), sum(counts)
    log.info("pathlets: %d of %d tangles resolved, from %d pathlets", resolved, tangles, len(job.table(PATHLETS)))
    return {"tangles": tangles, "resolved_tangles": resolved}


def _solve_range(task: Task, ids: range, files: SceneFiles, sampling: Sampling, edges: int) -> tuple[Table | int, ...]:
    """Solve the tangles whose least entrance is among these edges."""
    graph = ScoringGraph(task, files, sampling, edges)
    verdicts, outcomes = _Verdicts(task, graph), Counter[str]()
    for flank in (edge for edge in ids if is_flank(graph, 2 * edge)):
        verdicts.add(FLANKS, [(flank, graph[2 * flank].length)])
        for entrance in (2 * flank, 2 * flank + 1):
            if graph[entrance].exits and (tangle := tangle_at(graph, entrance)).entrances[0] == entrance:
                enumerate_pathlets(graph, tangle)
                outcomes[verdicts.note(tangle, _solutions(graph, tangle))] += 1
    return *verdicts.finish(), outcomes[RESOLVED]


def _solutions(graph: ScoringGraph, tangle: Tangle) -> Solutions:
    """The near-best solutions, with both entrances open if a lone pathlet leaves much depth unexplained."""
    solutions = solve(tangle, lambda edge, copies: graph.depth_loss(2 * edge, copies))
    best = [tangle.pathlets[number] for number, loss in solutions.pathlets.items() if loss == 0]
    if len(tangle.entrances) == 2 and best and best[0].closed:
        uses = Counter(edge & ~1 for edge in best[0].inner)
        lacking = (edge for edge, copies in uses.items() if graph.depth_loss(edge, copies) > CLEAR_LEAD / 100)
        if sum((graph[edge].copies - uses[edge]) * graph[edge].kmers for edge in lacking) > MAX_UNEXPLAINED_BASES:
            return solutions._replace(open_entrances=set(tangle.entrances))
    return solutions


def shared_around(paths: Sequence[Path], edge: int) -> Path:
    """The stretch around an edge that all of these paths which pass it have in common."""
    ways = [way for path in paths for way in (path, turned(path))]
    passes = [(way, at) for way in ways for at, each in enumerate(way) if each == edge]
    before = common_start([way[at::-1] for way, at in passes])
    return (*before[:0:-1], *common_start([way[at:] for way, at in passes]))


class _PathStep(NamedTuple):
    start: int
    edge: int
    length: int


class _Verdicts:
    """Writes the stage's tables."""

    def __init__(self, task: Task, graph: ScoringGraph) -> None:
        self._graph, self._writers = graph, {spec.name: TableWriter(task, spec) for spec in STAGE.writes}

    def add(self, spec: TableSpec, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            self._writers[spec.name].add(**dict(zip(spec.columns, zip(*rows, strict=True), strict=True)))

    def finish(self) -> list[Table]:
        return [writer.finish() for writer in self._writers.values()]

    def note(self, tangle: Tangle, solutions: Solutions) -> str:
        """Write the rows of a solved tangle, and return its outcome."""
        name, near = tangle.entrances[0], [tangle.pathlets[number] for number in sorted(solutions.pathlets)]
        certain, placed, settled = set[Pathlet](), set[int](), 0
        for entrance in tangle.entrances:
            ways = [pathlet for pathlet in near if entrance in pathlet.entrances]
            if entrance in solutions.open_entrances:
                ways = tangle.unfinished.get(entrance, [])
            elif len(ways) == 1:
                certain, settled = certain | {ways[0]}, settled + 1
            placed.update(self._note_entrance(entrance, ways, len(ways) == 1 and ways[0] in certain))
        for number, (pathlet, loss, verdict) in enumerate(_judged(tangle, solutions, certain), 1):
            self._note_pathlet(name, number, pathlet, loss, verdict)
        if tangle.whole and not solutions.open_entrances:
            self._note_stretches(name, [pathlet.inner for pathlet in near], placed)
        limited = tangle.unfinished or not solutions.complete
        outcome = RESOLVED if settled == len(tangle.entrances) else WORK_LIMIT if limited else UNCERTAIN
        edges = {edge >> 1 for pathlet in tangle.pathlets for edge in pathlet.inner}
        self.add(TANGLES, [(name, len(tangle.entrances), len(edges), len(tangle.pathlets), outcome)])
        return outcome

    def _note_entrance(self, entrance: int, ways: Sequence[Pathlet], is_certain: bool) -> set[int]:
        """What all ways on have in common, short of the next flank. Returns the ids of its edges."""
        inner = [way.seen_from(entrance)[1 : len(way.path) - way.closed] for way in ways]
        shared = (entrance, *common_start(inner))
        origin = self._graph[entrance].length
        self.add(CERTAIN_STEPS, [(entrance, start - origin, *step) for start, *step in self._steps(shared)[1:]])
        if is_certain and ways[0].closed:
            path, signature = ways[0].seen_from(entrance), zlib.crc32(np.array(ways[0].path, "<i8").tobytes())
            self.add(FLANK_JOINS, [(entrance, path[-1], starts_along(self._graph, path)[-1] - origin, signature)])
        return {edge >> 1 for edge in shared}

    def _note_pathlet(self, tangle: int, number: int, pathlet: Pathlet, loss: int | None, verdict: str) -> None:
        steps = self._steps(pathlet.path)
        first, last = steps[0].length, steps[-1].start + (0 if pathlet.closed else steps[-1].length)
        path = ",".join(f"{edge >> 1}{'+-'[edge & 1]}" for edge in pathlet.path)
        likelihood = None if loss is None else -loss / 100
        self.add(PATHLETS, [(tangle, number, last - first, path, pathlet.penalty / 100, likelihood, verdict)])
        if verdict == UNCERTAIN:
            low, high = max(0, first - SHOWN_FLANK_BASES), last + SHOWN_FLANK_BASES
            rows = [
                (start - low, edge, size, max(0, low - start), min(size, high - start)) for start, edge, size in steps
            ]
            self.add(TANGLE_STEPS, [(tangle, number, *row) for row in rows])

    def _note_stretches(self, tangle: int, paths: Sequence[Path], placed: set[int]) -> None:
        """Write the stretches between uncertain places that every solution passes in the same way."""
        for edge in sorted({edge >> 1 for path in paths for edge in path}):
            fields = self._graph[2 * edge]
            if (
                edge not in placed
                and fields.unique
                and fields.kmers > MIN_LONG_EDGE_READS * self._graph.sampling.read_kmers
            ):
                stretch = shared_around(paths, 2 * edge)
                placed.update(each >> 1 for each in stretch)
                self.add(TANGLE_STEPS, [(tangle, -1 - edge, *step, 0, step.length) for step in self._steps(stretch)])

    def _steps(self, path: Path) -> list[_PathStep]:
        """The start, edge and length of each step of a path."""
        starts = starts_along(self._graph, path)
        return [_PathStep(start, edge, self._graph[edge].length) for start, edge in zip(starts, path, strict=True)]


def _judged(tangle: Tangle, solutions: Solutions, certain: set[Pathlet]) -> Iterator[tuple[Pathlet, int | None, str]]:
    for number, pathlet in enumerate(tangle.pathlets):
        verdict = "certain" if pathlet in certain else UNCERTAIN if number in solutions.pathlets else "rejected"
        yield pathlet, solutions.pathlets.get(number), verdict
    for entrance, walks in tangle.unfinished.items():
        if entrance in solutions.open_entrances:
            yield from ((walk, walk.penalty - walks[0].penalty, UNCERTAIN) for walk in walks[:MAX_UNFINISHED_SHOWN])


STAGE = Stage("pathlets", pathlets, (TANGLES, PATHLETS, FLANKS, FLANK_JOINS, CERTAIN_STEPS, TANGLE_STEPS), version=3)
