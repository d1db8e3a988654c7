"""Turning joins between oriented pieces into chains, by list ranking."""

from ooc.engine.execute.tasks import Task
from ooc.engine.sort.ranking import LIST_NODE, rank_lists
from ooc.engine.sort.sorting import sort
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
