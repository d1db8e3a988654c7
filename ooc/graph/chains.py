"""Turning joins between oriented pieces into chains, by list ranking."""

from typing import NamedTuple

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.ranking import END, LIST_NODE, RANK, rank_in_steps
from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import Sorted, in_order
from ooc.engine.sql.ranges import Queries, split
from ooc.engine.storage.tables import Table, integer_spec, write_table

RANKS = integer_spec("node", "head", "start", "cycle")


def rank_joins(sql: Queries, joins: Table) -> Table:
    """From the table `joins(source, target, step)` to RANKS.

    Joins stand in both directions, an oriented piece has at most one, and none joins a piece to itself.
    `step` is how far the target starts after the source. Pieces with no join get no rank.
    """
    nodes = sql.sorted("graph/list_nodes", layout=LIST_NODE, joins=split(joins, "id_of(source)"))
    ranks = rank_in_steps(sql.steps, name := sql.step_for("ranks"), nodes)
    return Table.joined(sql.steps.map(f"{name}-store", _store_ranks, sql.steps.shuffle(name, [ranks])))


def _store_ranks(task: Task, ranks: Sorted) -> Table:
    return write_table(task, RANKS, ranks.batches(task))


def list_nodes(task: Task, oriented: Ints, onward: Ints, steps: Ints) -> Sorted:
    """Rows of LIST_NODE for both strands of each piece that has a join. `onward` is END where there is none."""
    joined = (onward != END).reshape(-1, 2).any(axis=1).repeat(2)
    nodes = make_rows(LIST_NODE, node=oriented[joined], next=onward[joined], weight=(steps * (onward != END))[joined])
    return in_order(task, [nodes], LIST_NODE, keys=1)


class Ranks(NamedTuple):
    """For each oriented piece, the first of its list, how far after that one it starts, and the length of a cycle."""

    head: Ints
    offset: Ints
    cycle: Ints

    @property
    def turned(self) -> Ints:
        """Each piece's strand on its chain. Of a chain's two strands, that with the lesser head stands for it."""
        return (self.head[1::2] < self.head[::2]).astype(np.int64)

    @property
    def forward(self) -> "Ranks":
        """For each piece, its rank on the strand that stands for its chain."""
        at = np.arange(0, len(self.head), 2) + self.turned
        return Ranks(*(column[at] for column in self))


def ranks_of(oriented: Ints, ranks: Rows) -> Ranks:
    """From the ranks of `list_nodes`. A piece that has none is a list of its own."""
    at, found = (
        np.searchsorted(oriented, ranks[:, RANK.node]),
        Ranks(oriented.copy(), *np.zeros((2, len(oriented)), int)),
    )
    found.head[at], found.offset[at], found.cycle[at] = ranks[:, RANK.head :].T
    return found
