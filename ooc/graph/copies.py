"""Each edge's number of copies, from its depth and from conservation: as many copies leave an edge as enter it.

This is min-sum belief propagation. Each link has a number of copies too, and an edge has the sum of those of the links
at either end. In a round, every edge tells each of its links what each number would cost, by all else that it knows.
Copies are counted in a molecule's own depth, so a link between two molecules of unlike depths binds neither.
"""

import math
from typing import Any

import numpy as np

from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import empty_rows, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.storage.tables import Table
from ooc.graph.depth import COST_BITS, COST_UNITS, MANY, MAX_COST, Priors, cost_of, fill_depth_costs, level_of
from ooc.graph.molecules import MOLECULE
from ooc.graph.neighbours import SIDE, depth_in
from ooc.graph.partitions import Edges, Graph, Ids, Partition, all_rows, edges_of, send
from ooc.graph.tables import EDGE_COPY, LINK
from ooc.thresholds import copies as limits

# An edge's molecule and its word of costs.
COPIES = row_layout("id", "molecule", "costs")
# What the edge `target` of a `molecule` says of the copies of the link to it from `edge`.
_MESSAGE = row_layout("edge", "target", "molecule", "costs")
# Rows of costs that a kernel works in: what each end says of the edge, and what the links at one end sum to.
_WORK = row_layout("end", "start", "links", "sum")
_STATES = MANY + 1


def find_copies(
    steps: Steps, name: str, graph: Graph, sides: Sorted, molecules: Sorted, priors: Priors, rounds: int
) -> Sorted:
    """Rows of COPIES, after so many rounds of messages."""
    own, messages = exchange(steps, f"{name}-depths", _weigh_depths, graph, sides, molecules, priors, rounds > 0)
    for number in range(1, rounds + 1):
        last, is_last = messages, number == rounds
        messages = exchange(steps, f"{name}-copies-{number}", _tell, graph, own, last, priors, is_last)
        steps.drop(last, own if is_last else None)
    return messages if rounds else own  # type: ignore[no-any-return]


def edge_copies_of(part: Ids, copies: Table) -> Any:
    """The named columns of a range of EDGE_COPIES."""
    batches = copies.rows_between(part.low, part.high, *EDGE_COPY._fields)
    return named(EDGE_COPY, np.concatenate([empty_rows(EDGE_COPY), *batches]))


def own_costs(edges: Edges, sides: Any, molecules: Ints, priors: Priors) -> Ints:
    """A word of costs for each edge, by its depth alone."""
    costs, rivals = np.empty((len(molecules), _STATES), np.int64), depth_in(sides.rival.reshape(-1, 2).max(axis=1))
    fill_depth_costs(edges.kmer_count / edges.kmers, rivals, edges.kmers, molecules, priors, costs)
    return np.asarray((costs << COST_BITS * np.arange(_STATES)).sum(axis=1))


def unpacked(costs: Ints) -> Rows:
    """A row of costs for each word."""
    return costs[:, None] >> COST_BITS * np.arange(_STATES) & MAX_COST


def odds_of_at_most(costs: Ints, copies: Ints | int) -> Any:
    """As `odds_at_most`, for arrays."""
    each, is_within = unpacked(costs), np.arange(_STATES) <= np.asarray(copies)[..., None]
    beyond = np.where(is_within & (np.arange(_STATES) < MANY), MAX_COST, each).min(axis=1)
    return (beyond - np.where(is_within, each, MAX_COST).min(axis=1)) / COST_UNITS


def _weigh_depths(
    task: Task, part: Partition, sides: Sorted, molecules: Sorted, priors: Priors, tells: bool
) -> tuple[Sorted, Sorted]:
    """Rows of COPIES by depth alone, and the first messages, for which nothing is known of any link."""
    edges, own = edges_of(part), part.read(MOLECULE, molecules, 0).molecule.copy()
    costs = own_costs(edges, part.read(SIDE, sides), own, priors)
    source, target, _ = all_rows(part.links, LINK).T
    messages = make_rows(_MESSAGE, edge=source, target=target, molecule=own[edges.places(source) >> 1])[
        : len(source) * tells
    ]
    _propagate(edges.id, edges.kmers, own, costs.copy(), priors, messages, np.empty((len(_WORK), _STATES), np.int64))
    return send(task, COPIES, id=edges.id, molecule=own, costs=costs), sort(task, [messages], _MESSAGE, keys=1, share=3)


def _tell(task: Task, part: Partition, copies: Sorted, heard: Sorted, priors: Priors, is_last: bool) -> Sorted:
    """The next messages, or at last the rows of COPIES."""
    (ids, molecules, costs), messages = part.own(copies, 0).whole().T.copy(), part.own(heard).whole()
    work = np.empty((len(_WORK), _STATES), np.int64)
    _propagate(ids, edges_of(part).kmers, molecules, costs, priors, messages, work)
    if is_last:
        return send(task, COPIES, id=ids, molecule=molecules, costs=costs)
    return sort(task, [messages], _MESSAGE, keys=1, share=3)


@inlined
def _loosened(message: Ints, level: float) -> int:
    """A message's costs, bounded by how far a link between these two molecules can bind."""
    other = level_of(message[_MESSAGE.molecule])
    apart = 1 - min(level, other) / max(level, other)
    most, costs = int(-COST_UNITS * limits.LEVEL_SHARPNESS * math.log(max(apart, 1e-3))), 0
    for copies in range(_STATES):
        costs |= min(cost_of(message[_MESSAGE.costs], copies), most) << COST_BITS * copies
    return costs


@subroutine
def _sum_links(messages: Rows, skipped: int, work: Rows) -> None:
    """The cost of each sum of the copies of all these links but one."""
    for copies in range(_STATES):
        work[_WORK.links, copies] = MAX_COST * (copies > 0)
    for link in range(len(messages)):
        if link != skipped:
            work[_WORK.sum, :] = MAX_COST
            for before in range(_STATES):
                for copies in range(_STATES):
                    cost, total = (
                        work[_WORK.links, before] + cost_of(messages[link, _MESSAGE.costs], copies),
                        min(MANY, before + copies),
                    )
                    work[_WORK.sum, total] = min(work[_WORK.sum, total], cost)
            for copies in range(_STATES):
                work[_WORK.links, copies] = work[_WORK.sum, copies]


@inlined
def _imbalance(copies: int, linked: int, links: int, leak: int) -> int:
    """The cost of an end whose links have another sum than the edge has copies. A copy may end in a gap in coverage."""
    if not links:
        return leak * max(0, copies - 1) // 2
    if copies < linked:
        return COST_UNITS * limits.MAX_CONSERVATION_COST
    return leak * (copies - linked) + leak * (copies > linked == 0)


@inlined
def _normalised(costs: Ints) -> int:
    least, word = costs[0], 0
    for copies in range(_STATES):
        least = min(least, costs[copies])
    for copies in range(_STATES):
        word |= min(MAX_COST, costs[copies] - least) << COST_BITS * copies
    return word


@kernel
def _propagate(
    ids: Ints, kmers: Ints, molecules: Ints, costs: Ints, priors: Priors, messages: Rows, work: Rows
) -> None:
    """Turn each edge's own `costs` into its belief, and each message to it into its answer."""
    first = 0
    for edge in range(len(ids)):
        middle = first
        while middle < len(messages) and messages[middle, _MESSAGE.edge] == 2 * ids[edge]:
            middle += 1
        end, level = middle, level_of(molecules[edge])
        while end < len(messages) and messages[end, _MESSAGE.edge] == 2 * ids[edge] + 1:
            end += 1
        leak = int(COST_UNITS * min(limits.MAX_GAP_COST, limits.MIN_GAP_COST + limits.GAP_COST_PER_DEPTH * level))
        for link in range(first, end):
            messages[link, _MESSAGE.costs] = _loosened(messages[link], level)
        for side in range(2):
            links = messages[middle:end] if side else messages[first:middle]
            _sum_links(links, -1, work)
            for copies in range(_STATES):
                work[side, copies] = MAX_COST
                for linked in range(_STATES):
                    cost = work[_WORK.links, linked] + _imbalance(copies, linked, len(links), leak)
                    work[side, copies] = min(work[side, copies], cost)
        # Short edges that lie side by side share their reads, so each passes on only its share of what they say.
        share = min(1.0, max(limits.MIN_DEPTH_SHARE, kmers[edge] / priors.read_kmers))
        for side in range(2):
            _answer(messages[middle:end] if side else messages[first:middle], costs[edge], share, 1 - side, leak, work)
        for link in range(first, end):
            message = messages[link]
            message[_MESSAGE.costs], message[_MESSAGE.molecule] = message[_MESSAGE.molecule], molecules[edge]
            message[_MESSAGE.edge], message[_MESSAGE.target] = message[_MESSAGE.target] ^ 1, message[_MESSAGE.edge] ^ 1
        for copies in range(_STATES):
            work[_WORK.sum, copies] = cost_of(costs[edge], copies) + work[_WORK.end, copies] + work[_WORK.start, copies]
        costs[edge], first = _normalised(work[_WORK.sum]), end


@subroutine
def _answer(links: Rows, own: int, share: float, other_end: int, leak: int, work: Rows) -> None:
    """Work out the answer to each link at one end. It waits in place of the molecule until all are done."""
    for link in range(len(links)):
        _sum_links(links, link, work)
        work[_WORK.sum, :] = 2 * MAX_COST
        for copies in range(_STATES):
            rest = int(share * cost_of(own, copies)) + work[other_end, copies]
            for others in range(_STATES):
                for taken in range(_STATES):
                    cost = rest + work[_WORK.links, others] + _imbalance(copies, min(MANY, others + taken), 1, leak)
                    work[_WORK.sum, taken] = min(work[_WORK.sum, taken], cost)
        links[link, _MESSAGE.molecule] = _normalised(work[_WORK.sum])
