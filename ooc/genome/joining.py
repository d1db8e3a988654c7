"""Laying joined chains end to end, by component.

One task agrees on the joins between ends and ranks them, which gives each chain its component and its place there. The
work for each edge is then shared out, in ranges of components.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.genome.tables import CHAIN_STEP
from ooc.graph.chains import chain_joins

# Where the chain `id` of `span` bases lies in the new one.
_MOVE = row_layout("id", "chain", "reversed", "start", "span")


@record
@dataclass(frozen=True)
class Joins:
    """Rows of _MOVE for the chains that are joined, and of CHAIN_STEP for the edges between them."""

    moves: Sorted
    between: Sorted


NO_JOINS = Joins(Sorted((), len(_MOVE), keys=1), Sorted((), len(CHAIN_STEP), keys=2))


def plan_joins(task: Task, sql: Session, has_steps: bool) -> Joins:
    """From the session's `termini` and `bridges`, and its `steps` if it `has_steps`."""
    sql.make("resolve/joins")
    chain_joins(task, sql)
    moves = sort(task, sql.rows("resolve/moves"), _MOVE, keys=1, share=6)
    between = sql.rows("resolve/joining_steps") if has_steps else ()
    return Joins(moves, sort(task, between, CHAIN_STEP, keys=2, share=6))


def joined_chains(job: Job[Any], step: str, chains: Table, joins: Joins, least: int = 1) -> list[Sorted]:
    """The new chains' rows of CHAIN_STEP, in at least so many ranges. The joins are used up."""
    moved = job.map(f"{step}-move", _move, chains.split(), joins.moves)
    job.drop(joins.moves)
    return job.shuffle(step, [*moved, joins.between], least=least)


def store_chains(task: Task, steps: Sorted) -> Table:
    return write_table(task, integer_spec(*CHAIN_STEP._fields), steps.batches(task))


def _move(task: Task, chains: Table, moves: Sorted) -> Sorted:
    def moved() -> Iterator[Rows]:
        for rows in chains.rows(*CHAIN_STEP._fields):
            ids = rows[:, CHAIN_STEP.chain]
            own = Cursor(moves.between(int(ids[0]), int(ids[-1]) + 1).batches(task, 8), _MOVE).find(ids)
            at = np.flatnonzero(own[:, _MOVE.id] != ABSENT)
            (_, chain, turned, origin, span), (_, start, _, length, _) = own[at].T, rows[at].T
            rows[at, CHAIN_STEP.chain] = chain
            rows[at, CHAIN_STEP.start] = origin + np.where(turned, span - start - length, start)
            rows[at, CHAIN_STEP.edge] ^= turned
            yield rows

    return sort(task, moved(), CHAIN_STEP, keys=2, share=3)
