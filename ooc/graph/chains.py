"""Turning joins between oriented pieces into chains, by list ranking."""

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.ranking import END, LIST_NODE, RANK, rank_lists
from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import integer_spec, write_table

RANKS = integer_spec("node", "head", "start", "cycle")


def rank_joins(task: Task, sql: Session) -> None:
    """Rank the session's `joins(source, target, step)`, and give it `ranks(node, head, start, cycle)`.

    Joins stand in both directions, an oriented piece has at most one, and none joins a piece to itself.
    `step` is how far the target starts after the source. Pieces with no join get no rank.
    """
    nodes = sort(task, sql.rows("graph/list_nodes"), LIST_NODE, keys=1, share=6)
    with sql.making_room():
        ranks = write_table(task, RANKS, rank_lists(task, nodes).batches(task))
    sql.attach(ranks=ranks)


def chain_joins(task: Task, sql: Session) -> None:
    """As `rank_joins`, and then `merges(id, chain, reversed, start)`: each piece's place on its chain."""
    rank_joins(task, sql)
    sql.make("graph/merges")


def list_nodes(task: Task, oriented: Ints, onward: Ints, steps: Ints) -> Sorted:
    """Rows of LIST_NODE for both strands of each piece that has a join. `onward` is END where there is none."""
    joined = (onward != END).reshape(-1, 2).any(axis=1).repeat(2)
    nodes = make_rows(LIST_NODE, node=oriented[joined], next=onward[joined], weight=(steps * (onward != END))[joined])
    return in_order(task, [nodes], LIST_NODE, keys=1)


def on_chains(ids: Ints, ranks: Rows) -> tuple[Ints, Ints, Ints, Ints]:
    """From the ranks of `list_nodes`: each piece's chain, its strand and start there, and the chain's cycle.

    Of a chain's two strands, the one with the lesser head stands for it and gives it its id.
    """
    turned = ranks[1::2, RANK.head] < ranks[::2, RANK.head]
    node, head, offset, cycle = np.where(turned[:, None], ranks[1::2], ranks[::2]).T
    at, chains = np.searchsorted(ids, node >> 1), ids.copy()
    strands, starts, cycles = np.zeros((3, len(ids)), np.int64)
    chains[at], strands[at], starts[at], cycles[at] = head >> 1, turned, offset, cycle
    return chains, strands, starts, cycles
