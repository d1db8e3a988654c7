"""What the cleaning rules know of each edge's neighbours, worked out by partition: exits, rivals and backbones.

An edge's strength orders all edges, by depth and then by id. An oriented edge's exit is the strongest edge that follows
it. It loses at its end if all that follows it has a stronger way in, and the weakest of those is its rival. Rules
remove only what has a rival to take its place. Backbones are the chains of links at which each edge is the other's
exit: the heaviest paths through the graph, which every edge lies on, if only on one of its own.
"""

import numpy as np
import pyarrow as pa

from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Ints
from ooc.engine.sort.ranking import rank_in_steps
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import group_starts
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.graph.chains import list_nodes, on_chains
from ooc.graph.partitions import Edges, Graph, Partition, all_rows, edges_of, send
from ooc.graph.tables import LINK

# A strength is as the macros `edge_in` and `depth_in` read it.
_EDGE_BITS, _STEPS_PER_LOG = 36, 1 << 21
_EDGE_MASK = (1 << _EDGE_BITS) - 1
# For a link that leaves `edge`: the strength of its target.
_OFFER = row_layout("edge", "strength", "overlap")
# For a link from `edge` to `target`: the strength of the target's strongest way in, on the other strand.
_REPLY = row_layout("edge", "target", "best")
_NONE = -1


def find_neighbours(steps: Steps, name: str, graph: Graph, longest_tip: int, backbones: bool) -> list[dict[str, Table]]:
    """Each partition's tables `strengths` and `exits`, and if wanted `on_backbones`."""
    offers = steps.gather(f"{name}-offers", steps.map(f"{name}-offers", _offer, graph, longest_tip))
    replies = steps.gather(f"{name}-replies", steps.map(f"{name}-replies", _reply, graph, offers))
    strengths, exits, nodes = zip(*steps.map(f"{name}-rivals", _rivals, graph, offers, replies, backbones), strict=True)
    steps.drop(offers, replies)
    tables = [{"strengths": own, "exits": leaving} for own, leaving in zip(strengths, exits, strict=True)]
    if backbones:
        ranks = rank_in_steps(steps, f"{name}-backbones", Sorted.joined(nodes))
        for own, placed in zip(tables, steps.map(f"{name}-on-backbones", _on_backbones, graph, ranks), strict=True):
            own["on_backbones"] = placed
        steps.drop(ranks)
    return tables


def _offer(task: Task, part: Partition, longest_tip: int) -> Sorted:
    """A short dead end counts half, so that it loses to a path of like depth that goes on."""
    edges, (source, target, overlap) = edges_of(part), all_rows(part.links, LINK).T
    at, is_open = edges.places(source), np.zeros(2 * len(edges.id), bool)
    is_open[at] = True
    is_tip = ~(is_open[::2] & is_open[1::2]) & (edges.kmers <= longest_tip)
    depth = edges.kmer_count / edges.kmers / (1 + is_tip)
    level = np.rint(np.log(np.maximum(1, 4 * depth)) * _STEPS_PER_LOG).astype(np.int64)
    return send(task, _OFFER, edge=target ^ 1, strength=level[at >> 1] << _EDGE_BITS | source ^ 1, overlap=overlap)


def _best_of_each(keys: Ints, values: Ints, choose: np.ufunc) -> Ints:
    """For each row, the value chosen among the rows with its key."""
    firsts = group_starts(keys)
    return choose.reduceat(values, firsts).repeat(np.diff(firsts, append=len(keys))) if len(keys) else values


def _reply(task: Task, part: Partition, offers: Sorted) -> Sorted:
    edge, strength, _ = part.own(offers).whole().T
    best = _best_of_each(edge, strength, np.maximum)
    return send(task, _REPLY, edge=strength & _EDGE_MASK ^ 1, target=edge ^ 1, best=best)


def _rivals(
    task: Task, part: Partition, offers: Sorted, replies: Sorted, backbones: bool
) -> tuple[Table, Table, Sorted | None]:
    edges = edges_of(part)
    best, overlap, rival, onward = np.full((4, 2 * len(edges.id)), _NONE)
    source, strength, overlaps = part.own(offers).whole().T
    chosen = strength == _best_of_each(source, strength, np.maximum)
    at = edges.places(source[chosen])
    best[at], overlap[at] = strength[chosen], overlaps[chosen]
    source, target, entering = part.own(replies).whole().T
    at, winner = edges.places(source), entering & _EDGE_MASK
    rival[at] = _best_of_each(source, np.where(winner >> 1 == source >> 1, _NONE, entering), np.minimum)
    joined = (target == best[at] & _EDGE_MASK) & (winner == source ^ 1) & (target >> 1 != source >> 1)
    onward[at[joined]] = target[joined]
    is_open, is_lost = best != _NONE, rival != _NONE
    weaker = np.where(is_lost, rival, LARGEST).reshape(-1, 2).min(axis=1)
    strengths = _measures(edges) | {
        "open_ends": is_open.reshape(-1, 2).sum(axis=1),
        "lost_ends": is_lost.reshape(-1, 2).sum(axis=1),
        "weaker": pa.array(weaker, mask=weaker == LARGEST),
    }
    exits = {"edge": edges.oriented[is_open], "best": best[is_open], "overlap": overlap[is_open]}
    exits["rival"] = pa.array(rival[is_open], mask=~is_lost[is_open])
    steps = np.maximum(1, edges.length.repeat(2) - overlap)
    return (
        _table(task, strengths),
        _table(task, exits),
        list_nodes(task, edges.oriented, onward, steps) if backbones else None,
    )


def _on_backbones(task: Task, part: Partition, ranks: Sorted) -> Table:
    edges = edges_of(part)
    backbone, turned, start, cycle = on_chains(edges.id, part.own(ranks).whole())
    return _table(task, _measures(edges) | {"backbone": backbone, "reversed": turned, "start": start, "cycle": cycle})


def _measures(edges: Edges) -> dict[str, pa.Array]:
    return edges._asdict() | {"coverage": edges.kmer_count / edges.kmers}


def _table(task: Task, columns: dict[str, pa.Array]) -> Table:
    batch = pa.record_batch(columns)
    writer = TableWriter(task, TableSpec("", "", {field.name: field.type for field in batch.schema}))
    writer.add_batch(batch)
    return writer.finish()
