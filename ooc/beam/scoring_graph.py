"""The graph and the score of its exits, as Python sees them an edge at a time."""

from typing import NamedTuple

import numpy as np

from ooc.dna.bases import LETTERS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Rows, kernel
from ooc.graph.depth import DEPTH_UNITS, depth_cost, dispersion_of, level_of
from ooc.graph.paged_graph import PagedGraph, bases_from, edge_field, edge_length
from ooc.graph.tables import REPEAT
from ooc.scoring.exits import Fork, list_exits, new_fork, score_exits
from ooc.scoring.fragments import SCORE, mates_cost
from ooc.scoring.shapes import shortest_turn
from ooc.scoring.walks import (
    STEP,
    WALK_EDGE,
    Sampling,
    Scene,
    SceneFiles,
    depth_of,
    describe_step,
    no_states,
    open_scene,
    walker_of,
)
from ooc.thresholds.beam import ERROR_COPIES, MAX_CLOUD_ITEMS
from ooc.thresholds.scoring import CHANCE_DEFICIT, LOOK_AHEAD

CACHED_EDGE_BYTES = 512


class Edge(NamedTuple):
    """An oriented edge. `copies` is its depth over its molecule's, and `exits` are (target, overlap)."""

    length: int
    kmers: int
    depth: float
    copies: float
    unique: bool
    exits: tuple[tuple[int, int], ...]


class Scores(NamedTuple):
    """What speaks against a step. Penalties are in hundredths of a natural log, so that sums are exact.

    The short penalty holds the support that the step lacks beside the best exit. Short steps share their fragments, so
    a deficit that chance gives is left out, or it would add up along a true walk.
    """

    short_penalty: int = 0
    long_penalty: int = 0
    depth_penalty: int = 0
    long_pairs: int = 0
    expected_long_pairs: float = 0.0

    @property
    def penalty(self) -> int:
        return self.short_penalty + self.long_penalty + self.depth_penalty


class ScoringGraph:
    """Scores walks, which are rows of STEP. It holds at most half of a task's memory."""

    def __init__(self, task: Task, files: SceneFiles, sampling: Sampling, edges: int) -> None:
        self.sampling, self._fork = sampling, new_fork()
        self._scene = open_scene(task, files, no_states(task, edges), sampling, 6)
        self._edges: dict[int, Edge] = {}
        self._max_edges = task.budget.items(CACHED_EDGE_BYTES, 16)

    def __getitem__(self, edge: int) -> Edge:
        if edge not in self._edges:
            if len(self._edges) >= self._max_edges:
                self._edges.clear()
            length, kmers, depth, copies, role, ways = _describe(self._scene, edge, self._fork.exits)
            exits = tuple((target, overlap) for target, overlap in self._fork.exits[:ways].tolist())
            self._edges[edge] = Edge(length, kmers, depth / DEPTH_UNITS, copies / DEPTH_UNITS, role > REPEAT, exits)
        return self._edges[edge]

    def walk(self, steps: list[tuple[int, int]]) -> Rows:
        """From the start and the edge of each step."""
        rows = np.zeros((len(steps), len(STEP)), np.int64)
        rows[:, : STEP.is_guess] = [(start, edge, self[edge].length) for start, edge in steps]
        _describe_from(self._scene, rows, 0)
        return rows

    def extended(self, walk: Rows, target: int, overlap: int) -> Rows:
        longer = np.concatenate([walk, np.zeros((1, len(STEP)), np.int64)])
        start = walk[-1, STEP.start] + walk[-1, STEP.length] - overlap
        longer[-1, : STEP.is_guess] = start, target, self[target].length
        _describe_from(self._scene, longer, len(walk))
        return longer

    def scores(self, walk: Rows) -> list[Scores]:
        """Of each exit at the walk's end."""
        ways = _score(self._scene, walk, self._fork)
        each = [SCORE._make(score) for score in self._fork.scores[:ways].tolist()]
        best = max((score.support for score in each), default=0)
        return [
            Scores(
                round(100 * (max(0, score.short_deficit - CHANCE_DEFICIT) + best - score.support - score.sizes)),
                round(100 * max(0, score.long_deficit - CHANCE_DEFICIT)),
                round(-100 * score.copies),
                int(score.long_pairs),
                round(score.long_expected, 1),
            )
            for score in each
        ]

    def mates_penalty(self, walk: Rows) -> int:
        """In hundredths, how badly a walk explains the mates of the reads on its first edge."""
        return round(100 * _mates_cost(self._scene, walk))

    def depth_loss(self, edge: int, copies: float) -> float:
        """The log likelihood that an edge's depth loses if it has this many copies."""
        return _depth_loss(self._scene, edge, max(ERROR_COPIES, float(copies)))

    def bases(self, edge: int, low: int, high: int) -> bytes:
        text = np.empty(max(0, high - low), np.uint8)
        _spell(self._scene.graph, edge, low, text)
        return text.tobytes()


@kernel
def _describe(scene: Scene, edge: int, exits: Rows) -> tuple[int, int, int, int, int, int]:
    """Its length, k-mers, depth and copies in DEPTH_UNITS, role, and number of exits."""
    edges = scene.graph.edges
    kmers, depth = edge_field(edges, edge, WALK_EDGE.kmers), edge_field(edges, edge, WALK_EDGE.depth)
    copies = int(depth / level_of(edge_field(edges, edge, WALK_EDGE.molecule)))
    ways = min(len(exits), list_exits(scene.graph, edge, exits))
    return edge_length(edges, edge), kmers, depth, copies, edge_field(edges, edge, WALK_EDGE.role), ways


@kernel
def _describe_from(scene: Scene, walk: Rows, first: int) -> None:
    walker = walker_of(scene.graph.edges, walk[:first] if first else walk, scene.sampling.read_kmers)
    for row in range(first, len(walk)):
        describe_step(scene, walker, walk, row)


@kernel
def _score(scene: Scene, walk: Rows, fork: Fork) -> int:
    ways = min(len(fork.exits), list_exits(scene.graph, walk[-1, STEP.edge], fork.exits))
    walker = walker_of(scene.graph.edges, walk, scene.sampling.read_kmers)
    turn = shortest_turn(scene.graph, scene.states, walk[-1, STEP.edge], fork.exits[:ways], LOOK_AHEAD, 0)
    score_exits(scene, walker, walk, 0, ways, turn, MAX_CLOUD_ITEMS, fork)
    return ways


@kernel
def _mates_cost(scene: Scene, walk: Rows) -> float:
    return mates_cost(scene, walk)


@kernel
def _depth_loss(scene: Scene, edge: int, copies: float) -> float:
    edges = scene.graph.edges
    molecule, kmers = edge_field(edges, edge, WALK_EDGE.molecule), edge_field(edges, edge, WALK_EDGE.kmers)
    mean = copies * level_of(molecule)
    return depth_cost(depth_of(edges, edge), mean, kmers, scene.sampling.read_kmers, dispersion_of(molecule))


@kernel
def _spell(graph: PagedGraph, edge: int, low: int, text: Bytes) -> None:
    for first in range(0, len(text), 32):
        packed = bases_from(graph.edges, graph.bases, edge, low + first)
        for at in range(min(32, len(text) - first)):
            text[first + at] = LETTERS[packed >> 2 * at & 3]
