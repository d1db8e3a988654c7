"""What the cleaning rules know of each edge's neighbours, worked out by partition: its exits and its rivals.

An edge's strength orders all edges, by depth and then by id. An oriented edge's exit is the strongest edge that follows
it. It loses at its end if all that follows it has a stronger way in, and the weakest of those is its rival. Rules
remove only what has a rival to take its place.
"""

from typing import Any

import numpy as np

from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Floats, Ints
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import group_starts
from ooc.graph.partitions import EDGE_BITS, Edges, Graph, Partition, all_rows, edges_of, send
from ooc.graph.tables import LINK
from ooc.thresholds.consensus import FRAGMENT_END_BASES

NONE = -1
# For every oriented edge: the strengths of its exit and of its rival, or NONE, and its overlap with the exit.
# `is_mutual` says that it is the exit's own strongest way in.
SIDE = row_layout("edge", "exit", "overlap", "rival", "is_mutual")
_STEPS_PER_LOG = 1 << 21
# For a link that leaves `edge`: the strength of its target.
_OFFER = row_layout("edge", "strength", "overlap")
# For a link from `edge` to `target`: the strength of the target's strongest way in, on the other strand.
_REPLY = row_layout("edge", "target", "best")


def find_sides(steps: Steps, name: str, graph: Graph, longest_tip: int) -> Sorted:
    """Rows of SIDE."""
    offers = exchange(steps, f"{name}-offers", _offer, graph, longest_tip)
    replies = exchange(steps, f"{name}-replies", _reply, graph, offers)
    sides: Sorted = exchange(steps, f"{name}-rivals", _rivals, graph, offers, replies)
    steps.drop(offers, replies)
    return sides


def edge_in(strengths: Ints) -> Ints:
    return strengths & (1 << EDGE_BITS) - 1


def depth_in(strengths: Ints) -> Floats:
    """0 for NONE."""
    return np.exp((strengths >> EDGE_BITS) / _STEPS_PER_LOG) / 4 * (strengths != NONE)


def measures(edges: Edges, sides: Any) -> dict[str, Any]:
    """The columns of the rules' table `measured` that need no model of depth. `rival` is the weaker one."""
    weaker = np.where(sides.rival != NONE, sides.rival, LARGEST).reshape(-1, 2).min(axis=1)
    weaker[weaker == LARGEST] = NONE
    return {
        "id": edges.id,
        "length": edges.length,
        "kmers": edges.kmers,
        "kmer_count": edges.kmer_count,
        "coverage": edges.kmer_count / edges.kmers,
        "open_ends": (sides.exit != NONE).reshape(-1, 2).sum(axis=1),
        "lost_ends": (sides.rival != NONE).reshape(-1, 2).sum(axis=1),
        "rival": np.where(weaker == NONE, NONE, edge_in(weaker) >> 1),
        "rival_depth": depth_in(weaker),
        "deepest_rival": depth_in(sides.rival.reshape(-1, 2).max(axis=1)),
        "deepest_neighbour": depth_in(sides.exit.reshape(-1, 2).max(axis=1)),
    }


def _offer(task: Task, part: Partition, longest_tip: int) -> Sorted:
    """A short dead end counts half, so that it loses to a path of like depth that goes on.

    One no longer than a primer counts as a few reads, for all its fragments may end alike and share a fault there.
    """
    edges, (source, target, overlap) = edges_of(part), all_rows(part.links, LINK).T
    at, is_open = edges.places(source), np.zeros(2 * len(edges.id), bool)
    is_open[at] = True
    is_tip = ~(is_open[::2] & is_open[1::2]) & (edges.kmers <= longest_tip)
    depth = edges.kmer_count / edges.kmers / (1 + is_tip)
    depth = np.where(is_tip & (edges.kmers <= FRAGMENT_END_BASES), np.log1p(depth), depth)
    level = np.rint(np.log(np.maximum(1, 4 * depth)) * _STEPS_PER_LOG).astype(np.int64)
    return send(task, _OFFER, edge=target ^ 1, strength=level[at >> 1] << EDGE_BITS | source ^ 1, overlap=overlap)


def _best_of_each(keys: Ints, values: Ints, choose: np.ufunc) -> Ints:
    """For each row, the value chosen among the rows with its key."""
    firsts = group_starts(keys)
    return choose.reduceat(values, firsts).repeat(np.diff(firsts, append=len(keys))) if len(keys) else values


def _reply(task: Task, part: Partition, offers: Sorted) -> Sorted:
    edge, strength, _ = part.read(_OFFER, offers)
    best = _best_of_each(edge, strength, np.maximum)
    return send(task, _REPLY, edge=edge_in(strength) ^ 1, target=edge ^ 1, best=best)


def _rivals(task: Task, part: Partition, offers: Sorted, replies: Sorted) -> Sorted:
    edges = edges_of(part)
    best, overlap, rival = np.full((3, 2 * len(edges.id)), NONE)
    source, strength, overlaps = part.read(_OFFER, offers)
    chosen = strength == _best_of_each(source, strength, np.maximum)
    at = edges.places(source[chosen])
    best[at], overlap[at] = strength[chosen], overlaps[chosen]
    source, target, entering = part.read(_REPLY, replies)
    at, winner, is_mutual = edges.places(source), edge_in(entering), np.zeros_like(best)
    rival[at] = _best_of_each(source, np.where(winner >> 1 == source >> 1, NONE, entering), np.minimum)
    is_mutual[at[(target == edge_in(best[at])) & (winner == source ^ 1) & (target >> 1 != source >> 1)]] = 1
    return send(task, SIDE, edge=edges.oriented, exit=best, overlap=overlap, rival=rival, is_mutual=is_mutual)
