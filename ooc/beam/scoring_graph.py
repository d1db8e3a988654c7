"""The paged graph and its read clouds, as Python sees them an edge at a time."""

import math
from typing import NamedTuple

import numpy as np

from ooc.beam import scoring
from ooc.beam.clouds import LEVEL_UNITS, SCORED_EDGE, CloudFiles, Sampling, open_clouds
from ooc.beam.scoring import HISTOGRAM, SCORE, TRAIL
from ooc.dna.bases import LETTERS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Rows, kernel
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.graph.paged_graph import PagedGraph, bases_from, edge_field, edge_length, link_at, links_from, open_paged_graph
from ooc.thresholds.beam import (
    ERROR_COPIES,
    MAX_EXITS,
    MAX_UNIQUE_COPIES,
    MIN_EXPECTED_COPIES,
    MIN_LONG_EDGE_READS,
    REQUIRED_SHARE,
)

_EXIT = row_layout("target", "overlap")
CACHED_EDGE_BYTES = 512


class Edge(NamedTuple):
    """An oriented edge. `level` is its local depth as a multiple of the sample's, and `exits` are (target, overlap)."""

    length: int
    kmers: int
    kmer_count: int
    level: float
    copies: float
    exits: tuple[tuple[int, int], ...]

    @property
    def unique(self) -> bool:
        return self.copies < MAX_UNIQUE_COPIES


class Scores(NamedTuple):
    """What speaks against a step. Penalties are in hundredths of a natural log, so that sums are exact."""

    short_penalty: int = 0
    long_penalty: int = 0
    depth_penalty: int = 0
    long_pairs: int = 0
    expected_long_pairs: float = 0.0

    @property
    def penalty(self) -> int:
        return self.short_penalty + self.long_penalty + self.depth_penalty


class ScoringGraph:
    """Scores walks on a paged graph. It holds at most half of a task's memory."""

    def __init__(self, task: Task, files: CloudFiles, sampling: Sampling) -> None:
        self.sampling = sampling
        self._graph, self._clouds = open_paged_graph(task, files.graph, 8), open_clouds(task, files, 12)
        self._edges: dict[int, Edge] = {}
        self._max_edges = task.budget.items(CACHED_EDGE_BYTES, 16)
        self._exits, self._bins = empty_rows(_EXIT, MAX_EXITS), np.empty((len(HISTOGRAM), scoring.BINS))
        self._scores = np.empty(len(SCORE))

    def __getitem__(self, edge: int) -> Edge:
        if edge not in self._edges:
            if len(self._edges) >= self._max_edges:
                self._edges.clear()
            length, kmers, count, units, ways = _describe(self._graph, edge, self._exits)
            exits = tuple((target, overlap) for target, overlap in self._exits[:ways].tolist())
            level = units / LEVEL_UNITS
            self._edges[edge] = Edge(length, kmers, count, level, count / kmers / (level * self.sampling.depth), exits)
        return self._edges[edge]

    def row(self, start: int, edge: int) -> tuple[int, int, int, int]:
        """A row of a trail."""
        return start, edge, self[edge].length, self[edge].unique

    def score(self, trail: Rows) -> Scores:
        """The scores of a trail's last step."""
        edge, sampling = int(trail[-1, TRAIL.edge]), self.sampling
        share = min(1.0, max(MIN_EXPECTED_COPIES, self[edge].copies)) * min(1.0, self[edge].level)
        scoring.score_step(self._clouds, sampling.kinds, sampling.k, share, trail, self._bins, self._scores)
        short, long, pairs, expected, visits = self._scores.tolist()
        overuse = self._overuse(edge, visits) - self._overuse(edge, visits - 1)
        return Scores(round(100 * short), round(100 * long), round(100 * overuse), int(pairs), round(expected, 1))

    def mates_penalty(self, trail: Rows) -> int:
        """In hundredths, how badly a trail explains the mates of the reads on its last edge, which is unique."""
        return round(100 * scoring.mates_penalty(self._clouds, self.sampling.kinds, trail))

    def depth_loss(self, edge: int, copies: float) -> float:
        """The Poisson log likelihood that an edge's depth loses if it has this many copies."""
        per_copy = self.sampling.depth * min(1.0, self[edge].level) * self.sampling.weight(self[edge].kmers)
        seen, expected = per_copy * self[edge].copies, per_copy * max(ERROR_COPIES, copies)
        return expected - seen + seen * math.log(seen / expected)

    def bases(self, edge: int, low: int, high: int) -> bytes:
        text = np.empty(max(0, high - low), np.uint8)
        _spell(self._graph, edge, low, text)
        return text.tobytes()

    def _overuse(self, edge: int, visits: float) -> float:
        """The loss for passing an edge more often than its depth allows.

        The first visit is free where the edge is long, since a thin stretch is likelier than a long error.
        """
        least = REQUIRED_SHARE * visits
        if least <= self[edge].copies or (
            visits == 1 and self[edge].kmers > MIN_LONG_EDGE_READS * self.sampling.read_kmers
        ):
            return 0.0
        return self.depth_loss(edge, least)


@kernel
def _describe(graph: PagedGraph, edge: int, exits: Rows) -> tuple[int, int, int, int, int]:
    first, ways = links_from(graph, edge)
    ways = min(ways, len(exits))
    for way in range(ways):
        exits[way, _EXIT.target], exits[way, _EXIT.overlap] = link_at(graph, first + way)
    return (
        edge_length(graph.edges, edge),
        edge_field(graph.edges, edge, SCORED_EDGE.kmers),
        edge_field(graph.edges, edge, SCORED_EDGE.kmer_count),
        edge_field(graph.edges, edge, SCORED_EDGE.level),
        ways,
    )


@kernel
def _spell(graph: PagedGraph, edge: int, low: int, text: Bytes) -> None:
    for first in range(0, len(text), 32):
        packed = bases_from(graph.edges, graph.bases, edge, low + first)
        for at in range(min(32, len(text) - first)):
            text[first + at] = LETTERS[packed >> 2 * at & 3]
