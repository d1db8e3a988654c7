"""DeBruijn, SimpleBridging and MultiBridging: resolve no, two-way or all bridged repeats, then take Euler cycles.

They work on text in which each fork and each unitig of the K-mer graph is one character. A node is
labelled with such text, and an edge says by how many characters two labels overlap.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from ooc.engine.jit.kernels import Bytes, Ints, Rows, kernel
from ooc.limits.trials.exits import bridged_exit
from ooc.limits.trials.kmers import NONE, KmerGraph, condensed_graph
from ooc.limits.trials.simulation import SYMBOLS, Reads
from ooc.thresholds.limits import MIN_BRIDGING_RATIO, MIN_BRIDGING_READS

MAX_WAYS = {"de_bruijn": 0, "simple_bridging": 2, "multi_bridging": SYMBOLS}
Paths = dict[str, list[tuple[str, int]]]


@dataclass(eq=False, slots=True)
class Node:
    label: str
    ins: list["Edge"] = field(default_factory=list)
    outs: list["Edge"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Edge:
    source: Node
    target: Node
    overlap: int


class SequenceGraph:
    """A graph of labelled nodes that overlap. `nodes` is an ordered set."""

    def __init__(self) -> None:
        self.nodes: dict[Node, None] = {}

    def add(self, label: str) -> Node:
        self.nodes[node := Node(label)] = None
        return node

    def link(self, source: Node, target: Node, overlap: int) -> None:
        source.outs.append(edge := Edge(source, target, overlap))
        target.ins.append(edge)

    def condense(self, node: Node) -> Node:
        """Merge the unbranched path through a node into one, and return that."""
        while len(node.ins) == 1 and self._contract(edge := node.ins[0]):
            node = edge.source
        while len(node.outs) == 1 and self._contract(node.outs[0]):
            pass
        return node

    def resolve(self, node: Node, paths: Paths) -> list[Node]:
        """Replace a repeat by one node for each way in and out, joined as the reads say. Returns what changed.

        p1 \\     / q1        p1 - xR - Ry - q1
              R         ->
        p2 /     \\ q2        p2 - zR - Rw - q2
        """
        befores = [edge.source.label[-edge.overlap - 1] for edge in node.ins]
        afters = [edge.target.label[edge.overlap] for edge in node.outs]
        joins = _joins(_support(paths[node.label[0]], befores, node.label, afters))
        if not joins:
            return []
        del self.nodes[node]
        entrances = [self.add(before + node.label) for before in befores]
        exits = [self.add(node.label + after) for after in afters]
        for edge, entrance in zip(node.ins, entrances, strict=True):
            edge.target, edge.overlap, entrance.ins = entrance, edge.overlap + 1, [edge]
        for edge, way_out in zip(node.outs, exits, strict=True):
            edge.source, edge.overlap, way_out.outs = way_out, edge.overlap + 1, [edge]
        for row, column in joins:
            self.link(entrances[row], exits[column], len(node.label))
        return [self.condense(new) for new in (*entrances, *exits) if new in self.nodes]

    def euler_cycles(self) -> list[str]:
        """Hierholzer's algorithm: a cycle for each component, using up the edges; none if some node is unbalanced."""
        if any(len(node.ins) != len(node.outs) for node in self.nodes):
            return []
        cycles = []
        for node in self.nodes:
            trail, pieces = [node.outs.pop()] if node.outs else [], []
            while trail:
                if trail[-1].target.outs:
                    trail.append(trail[-1].target.outs.pop())
                else:
                    pieces.append(trail.pop())
            if pieces:
                cycles.append("".join(edge.target.label[edge.overlap :] for edge in reversed(pieces)))
        return cycles

    def _contract(self, edge: Edge) -> bool:
        source, target = edge.source, edge.target
        if source is target or len(source.outs) > 1 or len(target.ins) > 1:
            return False
        source.label, source.outs = source.label + target.label[edge.overlap :], target.outs
        for moved in source.outs:
            moved.source = source
        del self.nodes[target]
        return True


def assemble_by_graph(reads: Reads, k: int, algorithm: str) -> list[Bytes]:
    if (kmers := condensed_graph(reads, k)) is None:
        return []
    graph, paths, max_ways = _sequence_graph(kmers), _read_paths(kmers), MAX_WAYS[algorithm]
    waiting = list(graph.nodes)
    while waiting:
        node = waiting.pop()
        if node in graph.nodes and 2 <= len(node.ins) <= max_ways and 2 <= len(node.outs) <= max_ways:
            waiting += graph.resolve(node, paths)
    spelt = {chr(kmers.forks + number): bases for number, (_, _, bases) in enumerate(kmers.unitigs.values())}
    cycles = [[spelt[character] for character in cycle if character in spelt] for cycle in graph.euler_cycles()]
    # A wrong cycle may pass a long repeat very often, and is not worth the memory.
    if sum(len(bases) for cycle in cycles for bases in cycle) > len(reads.text):
        return []
    return [*kmers.rings, *(np.concatenate(cycle) for cycle in cycles if cycle)]


def _sequence_graph(kmers: KmerGraph) -> SequenceGraph:
    graph = SequenceGraph()
    forks = [graph.add(chr(fork)) for fork in range(kmers.forks)]
    for number, ((fork, _), (reached, _, _)) in enumerate(kmers.unitigs.items()):
        unitig = graph.add(chr(kmers.forks + number))
        graph.link(forks[fork], unitig, 0)
        graph.link(unitig, forks[reached], 0)
    for node in forks:
        if node in graph.nodes:
            graph.condense(node)
    return graph


def _read_paths(kmers: KmerGraph) -> Paths:
    """For each character, the distinct reads that hold it, as text, with their counts."""
    numbers = np.arange(len(kmers.unitigs), dtype=np.int32) + kmers.forks
    leaving, entering = np.zeros((2, kmers.forks, NONE + 1), np.int32) - 1
    for number, ((fork, after), (reached, before, _)) in zip(numbers, kmers.unitigs.items(), strict=True):
        leaving[fork, after] = entering[reached, before] = number
    read, fork, before, after, _ = kmers.passages.T
    first = np.diff(read, prepend=-1) != 0
    end_mark = kmers.forks + len(numbers)
    steps = np.stack(
        [np.where(first, end_mark, -1), np.where(first, entering[fork, before], -1), fork, leaving[fork, after]], 1
    )
    text = steps[steps >= 0].astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
    paths = defaultdict(list)
    for path, count in Counter(text.split(chr(end_mark))).items():
        for character in set(path):
            paths[character].append((path, count))
    return paths


def _support(paths: list[tuple[str, int]], befores: list[str], label: str, afters: list[str]) -> Rows:
    """How many reads bridge from each way in to each way out."""
    near = [(path, count) for path, count in paths if label in path]
    bridging = [[sum(count for path, count in near if a + label + b in path) for b in afters] for a in befores]
    return np.array(bridging, np.int64)


def _joins(support: Rows) -> list[tuple[int, int]]:
    """Pairs (way in, way out), or none unless they use every way.

    A way in that the reads do not settle is a repeat itself, and keeps every exit that they show. If all
    but one are settled, the last takes the one exit that is left.
    """
    settled = np.empty(len(support), np.int64)
    _settle(support, settled)
    joins = [(row, column) for row, column in np.argwhere(support).tolist()]
    free_ins, free_outs = np.flatnonzero(~support.any(axis=1)), np.flatnonzero(~support.any(axis=0))
    if len(free_ins) == len(free_outs) == np.count_nonzero(settled < 0) == 1:
        return [*joins, (int(free_ins[0]), int(free_outs[0]))]
    return [] if len(free_ins) or len(free_outs) else joins


@kernel
def _settle(support: Rows, settled: Ints) -> None:
    for entrance in range(len(support)):
        settled[entrance] = bridged_exit(support[entrance], support.shape[1], MIN_BRIDGING_READS, MIN_BRIDGING_RATIO)
