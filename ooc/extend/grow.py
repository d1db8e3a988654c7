"""The stage `extend`: grow each seed to the right, and then to the left with all that the right has shown."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.beam.scoring_graph import ScoringGraph
from ooc.beam.search import ARRIVED, GROWN, Beam, Step
from ooc.dna.bases import reverse_complement
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import empty_rows
from ooc.engine.sort.sorting import Sorted
from ooc.engine.storage.tables import Table, TableWriter, write_table
from ooc.extend.choosing import Choice, choose
from ooc.extend.seed_hits import SEED_HIT, find_seed_hits, walk_under
from ooc.extend.tables import EXTENSIONS, GROWN_SEEDS, SEED_ENDS, SEEDS, SIDES
from ooc.facts import AfterThread
from ooc.scoring.walks import STEP, Sampling, SceneFiles, index_scene, sampling_of
from ooc.thresholds.extend import (
    BEAM_MARGIN,
    BEAM_WIDTH,
    MAX_CLOSE_WALKS,
    MAX_CONTEXT_EDGES,
    MAX_SEED_SHIFT,
    SEED_END_BASES,
)

BEAM = Beam(BEAM_MARGIN, BEAM_WIDTH, MAX_CLOSE_WALKS, gives_up=False)
SEEDS_PER_TASK = 16
ROW_BASES = 1 << 14
CIRCLE, MAX_EXTENSION, NOT_FOUND = "circle", "max extension", "not in the reads"
log = logging.getLogger("ooc")


@dataclass
class Growth:
    """One side of a seed, turned to point right. Positions count from the seed's end."""

    reason: str
    walk: Rows
    bases: str = ""
    period: int = 0


def extend(job: Job[AfterThread]) -> Facts:
    seeds = job.table(SEEDS)
    seed_hits = find_seed_hits(job, seeds)
    scene = index_scene(job, with_bases=True), sampling_of(job.facts), job.facts["edges"]
    groups = job.run("groups", _group_seeds, seeds)
    grown = job.map("grow", _grow, groups, seed_hits, *scene, job.settings["max_extension"])
    *tables, added, not_found = zip(*grown, strict=True)
    for spec, parts in zip(STAGE.writes, tables, strict=True):
        job.publish(spec, *parts)
    log.info(
        "extend: added %d bases to %d seeds, from %d extensions", sum(added), len(seeds), len(job.table(EXTENSIONS))
    )
    if sum(not_found):
        log.warning(
            "%d seeds have no end that the reads hold, and stay as they are; see the table seed_ends", sum(not_found)
        )
    return {"added_bases": sum(added), "seeds_not_found": sum(not_found)}


def _group_seeds(task: Task, seeds: Table) -> list[Table]:
    size = max(SEEDS_PER_TASK, len(seeds) // 1000)
    slices = (batch.slice(at, size) for batch in seeds.batches() for at in range(0, len(batch), size))
    return [write_table(task, SEEDS, [rows]) for rows in slices]


def _grow(
    task: Task, seeds: Table, seed_hits: Sorted, files: SceneFiles, sampling: Sampling, edges: int, max_bases: int
) -> tuple[Table, Table, Table, int, int]:
    grower = _Grower(task, ScoringGraph(task, files, sampling, edges), max_bases)
    for batch in seeds.batches(["id", "sequence"]):
        for seed, sequence in zip(*batch.to_pydict().values(), strict=True):
            rows = np.concatenate([empty_rows(SEED_HIT), *seed_hits.between(2 * seed, 2 * seed + 2).batches(task)])
            grower.grow(seed, sequence, rows)
    return grower.extensions.finish(), grower.ends.finish(), grower.grown.finish(), grower.added, grower.not_found


class _Grower:
    """Grows seeds, and writes the stage's tables."""

    def __init__(self, task: Task, graph: ScoringGraph, max_bases: int) -> None:
        self._graph, self._max_bases = graph, max_bases
        self.extensions, self.ends, self.grown = (TableWriter(task, spec) for spec in STAGE.writes)
        self.added = self.not_found = 0

    def grow(self, seed: int, sequence: str, seed_hits: Rows) -> None:
        sides = seed_hits[:, SEED_HIT.query] & 1
        right_walk, left_walk = (walk_under(self._graph, seed_hits[sides == side]) for side in range(len(SIDES)))
        right = self._grow_side(seed, 0, right_walk)
        if right.period:
            left, whole = Growth(CIRCLE, right.walk[:0]), (sequence + right.bases)[: right.period]
            right.bases = whole[len(sequence) :]
        else:
            left = self._grow_side(seed, 1, _with_context(left_walk, right.walk, len(sequence)))
            whole = reverse_complement(left.bases) + sequence + right.bases
        added = [len(right.bases), len(left.bases)]
        self.ends.add(seed=[seed] * 2, side=SIDES, added=added, reason=[right.reason, left.reason])
        self.added, self.not_found = (
            self.added + sum(added),
            self.not_found + (right.reason == left.reason == NOT_FOUND),
        )
        edges = [self._graph[2 * edge] for edge in {*right.walk[:, STEP.edge] >> 1, *left.walk[:, STEP.edge] >> 1}]
        coverage = sum(edge.depth * edge.kmers for edge in edges) / max(1, sum(edge.kmers for edge in edges))
        measures = {"seed": seed, "length": len(whole), "coverage": coverage, "circular": right.period > 0}
        rows = [
            measures | {"seed_start": len(left.bases), "start": at, "sequence": whole[at : at + ROW_BASES]}
            for at in range(0, len(whole), ROW_BASES)
        ]
        self.grown.add_batch(pa.RecordBatch.from_pylist(rows, GROWN_SEEDS.schema))

    def _grow_side(self, seed: int, side: int, walk: Rows | None) -> Growth:
        if walk is None:
            return Growth(NOT_FOUND, empty_rows(STEP))
        # To come back to the longest edge under the seed is to have gone round a circle.
        origin_start, origin = walk[walk[:, STEP.length].argmax(), [STEP.start, STEP.edge]].tolist()

        def is_origin(step: Step) -> bool:
            return step.edge == origin and step.start > origin_start and not side

        steps = BEAM.search(
            self._graph, walk, -1 if side else origin, lambda step: is_origin(step) or step.end >= self._max_bases
        )
        choice = choose(steps)
        self._note(seed, side, steps, choice)
        kept, reason, period = choice.best[: choice.kept], choice.reason, 0
        if reason == ARRIVED:
            reason, period = (CIRCLE, kept[-1].start - origin_start) if is_origin(kept[-1]) else (MAX_EXTENSION, 0)
        rows = self._graph.walk([*map(tuple, walk[:-1, : STEP.length].tolist()), *((s.start, s.edge) for s in kept)])
        return Growth(reason, rows, self._spell(kept, period or self._max_bases), period)

    def _spell(self, steps: list[Step], max_bases: int) -> str:
        pieces, at = [], 0
        for step in steps:
            pieces.append(self._graph.bases(step.edge, at - step.start, min(max_bases, step.end) - step.start))
            at = max(at, step.end)
        return b"".join(pieces).decode()

    def _note(self, seed: int, side: int, steps: list[Step], choice: Choice) -> None:
        verdicts = {step: "best" if at < choice.kept else "rivalled" for at, step in enumerate(choice.best)}
        for first in range(0, len(steps), 1024):
            rows = [_described(step, verdicts.get(step)) for step in steps[first : first + 1024]]
            rows = [row | {"seed": seed, "side": SIDES[side]} for row in rows]
            self.extensions.add_batch(pa.RecordBatch.from_pylist(rows, EXTENSIONS.schema))


def _with_context(walk: Rows | None, other: Rows, length: int) -> Rows | None:
    """The left end's walk, carried back over what lies to the right, if the two agree under the seed."""
    if walk is None or length > SEED_END_BASES:
        return walk
    turned = other[::-1].copy()
    turned[:, STEP.start], turned[:, STEP.edge] = (
        -length - turned[:, STEP.start] - turned[:, STEP.length],
        turned[:, STEP.edge] ^ 1,
    )
    shifts = walk[0, STEP.start] - turned[:, STEP.start]
    for row in np.flatnonzero((turned[:, STEP.edge] == walk[0, STEP.edge]) & (abs(shifts) <= MAX_SEED_SHIFT))[:1]:
        turned[:, STEP.start] += shifts[row]
        return np.concatenate([turned[:row][-MAX_CONTEXT_EDGES:], walk])
    return walk


def _described(step: Step, verdict: str | None) -> dict[str, Any]:
    scores = step.scores._asdict() | {"total_penalty": step.penalty}
    return {
        "id": step.number,
        "parent": step.parent.number if step.parent else None,
        "edge": step.edge >> 1,
        "strand": "+-"[step.edge & 1],
        "reach": step.end,
        **{name: value / 100 if name.endswith("penalty") else value for name, value in scores.items()},
        "kept": verdict == "best",
        "reason": verdict or {GROWN: "not best", ARRIVED: "not best"}.get(step.outcome, step.outcome),
    }


STAGE = Stage("extend", extend, (EXTENSIONS, SEED_ENDS, GROWN_SEEDS), ("max_extension",), version=3)
