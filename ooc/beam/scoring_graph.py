"""The paged graph and its read clouds, as Python sees them an edge at a time."""

import math
from typing import NamedTuple

import numpy as np

from ooc.beam import scoring
from ooc.beam.clouds import SCORED_EDGE, CloudFiles, Sampling, open_clouds
from ooc.dna.bases import LETTERS
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Bytes, Rows, kernel
from ooc.graph.paged_graph import PagedGraph, bases_from, edge_field, edge_length, link_at, links_from, open_paged_graph

MAX_EXITS = 16
# Below this many copies an edge is taken to occur once.
UNIQUE_COPIES = 1.5
# The depth of an edge that is not in the genome, in copies.
ERROR_COPIES = 0.03
REMEMBERED_EDGE_BYTES = 512


class Edge(NamedTuple):
    """An oriented edge. `exits` are (target, overlap)."""

    length: int
    kmers: int
    kmer_count: int
    copies: float
    exits: tuple[tuple[int, int], ...]

    @property
    def unique(self) -> bool:
        return self.copies < UNIQUE_COPIES


class Scores(NamedTuple):
    """Penalties are in hundredths of a natural log, so that sums are exact."""

    short_penalty: int = 0
    long_penalty: int = 0
    depth_penalty: int = 0
    long_pairs: int = 0
    expected_long_pairs: float = 0.0

    @property
    def penalty(self) -> int:
        return self.short_penalty + self.long_penalty + self.depth_penalty


class ScoringGraph:
    """Holds at most half of a task's memory."""

    def __init__(self, task: Task, files: CloudFiles, sampling: Sampling) -> None:
        self.sampling = sampling
        self._atlas, self._clouds = open_paged_graph(task, files.atlas, 32), open_clouds(task, files, 12)
        self._edges: dict[int, Edge] = {}
        self._most_edges = task.budget.items(REMEMBERED_EDGE_BYTES, 16)
        self._exits, self._bins = np.empty((MAX_EXITS, 2), np.int64), np.empty((3, scoring.BINS))
        self._scores = np.empty(5)

    def __getitem__(self, edge: int) -> Edge:
        if edge not in self._edges:
            if len(self._edges) >= self._most_edges:
                self._edges.clear()
            length, kmers, count, ways = _describe(self._atlas, edge, self._exits)
            exits = tuple((target, overlap) for target, overlap in self._exits[:ways].tolist())
            self._edges[edge] = Edge(length, kmers, count, count / kmers / self.sampling.depth, exits)
        return self._edges[edge]

    def row(self, start: int, edge: int) -> tuple[int, int, int, int]:
        """A row of a trail."""
        return start, edge, self[edge].length, self[edge].unique

    def score(self, trail: Rows) -> Scores:
        """Of a trail's last step."""
        edge, sampling = int(trail[-1, scoring.EDGE]), self.sampling
        share = min(1.0, max(0.4, self[edge].copies))
        scoring.score_step(self._clouds, sampling.kinds, sampling.k, share, trail, self._bins, self._scores)
        short, long, pairs, expected, visits = self._scores.tolist()
        overuse = self._overuse(edge, visits) - self._overuse(edge, visits - 1)
        return Scores(round(100 * short), round(100 * long), round(100 * overuse), int(pairs), round(expected, 1))

    def mates_misfit(self, trail: Rows) -> int:
        """In hundredths, how badly a trail explains the mates of the reads on its last edge, which is unique."""
        return round(100 * scoring.mates_misfit(self._clouds, self.sampling.kinds, trail))

    def misfit(self, edge: int, copies: float) -> float:
        """The Poisson log likelihood that an edge's depth loses if it has this many copies."""
        per_copy = self.sampling.depth * self.sampling.weight(self[edge].kmers)
        seen, expected = per_copy * self[edge].copies, per_copy * max(ERROR_COPIES, copies)
        return expected - seen + seen * math.log(seen / expected)

    def bases(self, edge: int, low: int, high: int) -> bytes:
        text = np.empty(max(0, high - low), np.uint8)
        _spell(self._atlas, edge, low, text)
        return text.tobytes()

    def _overuse(self, edge: int, visits: float) -> float:
        """The first visit is free where the edge is long, since a thin stretch is likelier than a long error."""
        least = scoring.CAUTION * visits
        if least <= self[edge].copies or (visits == 1 and self[edge].kmers > 2 * self.sampling.read_kmers):
            return 0.0
        return self.misfit(edge, least)


@kernel
def _describe(atlas: PagedGraph, edge: int, exits: Rows) -> tuple[int, int, int, int]:
    first, ways = links_from(atlas, edge)
    ways = min(ways, len(exits))
    for way in range(ways):
        exits[way, 0], exits[way, 1] = link_at(atlas, first + way)
    return (
        edge_length(atlas.edges, edge),
        edge_field(atlas.edges, edge, SCORED_EDGE.kmers),
        edge_field(atlas.edges, edge, SCORED_EDGE.kmer_count),
        ways,
    )


@kernel
def _spell(atlas: PagedGraph, edge: int, low: int, text: Bytes) -> None:
    for first in range(0, len(text), 32):
        packed = bases_from(atlas.edges, atlas.bases, edge, low + first)
        for at in range(min(32, len(text) - first)):
            text[first + at] = LETTERS[packed >> 2 * at & 3]
