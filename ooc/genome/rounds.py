"""What a round of walks starts from: the chains so far, their ends, and the roles that they leave to the edges.

Each range of chains tells the edges that it takes, and each range of edges then judges its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import Sorted, Sorter, in_order, sort
from ooc.engine.sort.streams import ABSENT, Cursor, group_starts, reduced, summed
from ooc.engine.sql.session import RangeSession
from ooc.engine.storage.tables import KeyRange, Table, integer_spec, write_table
from ooc.genome.tables import CHAIN_STEP, WALK_STEP
from ooc.genome.voting import WALK_EDGE
from ooc.graph.paged_graph import PagedGraphFiles, with_other_fields, write_paged_graph
from ooc.graph.tables import LINKS
from ooc.mapping.tables import ANCHOR, EDGE_PROFILES, EDGE_ROLES, REPEAT

# How often chains take an edge, and enter it on each strand. An anchor that proves to be a repeat counts twice.
USE = row_layout("id", "uses", "forward_entries", "reverse_entries")
_EXTENT = row_layout("chain", "first_start", "first", "last_start", "last", "span")
_TAIL = row_layout("id", *WALK_STEP._fields)
# What DuckDB holds for each edge while it works out the roles.
_ROLE_BYTES = 256
# Walks into satellites are few and slow, so even a short list of ends is shared out: a task's share, and its least.
_TAIL_ROW_BYTES, _MIN_ENDS, _MIN_WALK_TASKS = 1 << 14, 200, 8


@dataclass(frozen=True)
class RoundState:
    """`tails` has rows of WALK_STEP for the edges within reach of each end, pointing at it and counted from it."""

    chains: Table
    roles: Sequence[KeyRange]
    tails: Sequence[Sorted]
    graph: PagedGraphFiles


def first_round(job: Job[Any], repeats: Sorted, values: dict[str, Any]) -> RoundState:
    """Each anchor is a chain, but for the `repeats`, which are rows of USE."""
    roles = job.table(EDGE_ROLES)
    count = job.budget.ranges(len(roles), _ROLE_BYTES)
    ranges = [KeyRange(roles, "id", *ids) for ids in pairwise(len(roles) * part // count for part in range(count + 1))]
    chains = job.shuffle("anchors", job.map("anchors", _anchors, roles.split()))
    return next_round(job, "round-0", chains, repeats, ranges, None, values)


def next_round(
    job: Job[Any],
    name: str,
    chains: Sequence[Sorted],
    repeats: Sorted,
    roles: Sequence[KeyRange],
    graph: PagedGraphFiles | None,
    values: dict[str, Any],
) -> RoundState:
    """From ranges of CHAIN_STEP, and the last round's roles and graph. All are used up."""
    stored, uses, tails, counts = zip(
        *job.map(f"{name}-chains", _store_chains, chains, repeats, values["reach"]), strict=True
    )
    job.drop(chains)
    by_edge = job.gather(f"{name}-uses", [*uses, repeats]), job.gather(f"{name}-tails", tails)
    parts, tails = zip(
        *job.map(f"{name}-roles", _judge, roles, *by_edge, job.table(EDGE_PROFILES), values), strict=True
    )
    job.drop(by_edge, roles)
    paged = job.run(f"{name}-graph", _page, Table.joined(parts), job.table(LINKS), graph)
    job.drop(graph and graph.edges)
    tasks = max(_MIN_WALK_TASKS, Sorted.joined(tails).total_rows // job.budget.items(_TAIL_ROW_BYTES, 1))
    ends = job.shuffle(f"{name}-ends", tails, least=min(tasks, 2 * sum(counts) // _MIN_ENDS))
    judged = [replace(ids, table=part) for ids, part in zip(roles, parts, strict=True)]
    return RoundState(Table.joined(stored), judged, ends, paged)


def _page(task: Task, roles: Table, links: Table, last: PagedGraphFiles | None) -> PagedGraphFiles:
    """The links are the same in every round."""
    return with_other_fields(task, last, WALK_EDGE, roles) if last else write_paged_graph(task, WALK_EDGE, roles, links)


def _anchors(task: Task, roles: Table) -> Sorted:
    anchors = (rows[rows[:, -1] == ANCHOR].T for rows in roles.rows("id", "length", "role"))
    steps = (make_rows(CHAIN_STEP, chain=ids, edge=2 * ids, length=length, role=ANCHOR) for ids, length, _ in anchors)
    return in_order(task, steps, CHAIN_STEP, keys=2)


def _store_chains(task: Task, steps: Sorted, repeats: Sorted, reach: int) -> tuple[Table, Sorted, Sorted, int]:
    """The chains that stay, their rows of USE and of _TAIL, and their number."""
    demoted = Cursor(repeats.between(steps.low, steps.high).batches(task, 16), USE)
    kept = (rows[demoted.find(rows[:, CHAIN_STEP.chain])[:, USE.id] == ABSENT] for rows in steps.batches(task))
    chains, count = write_table(task, integer_spec(*CHAIN_STEP._fields), kept), 0
    extents = Cursor(reduced(map(_as_extents, chains.rows(*CHAIN_STEP._fields)), _joined), _EXTENT)
    uses, tails = Sorter(task, USE, keys=1, share=6), Sorter(task, _TAIL, keys=1, share=6)
    for chain, start, edge, length, role in (rows.T for rows in chains.rows(*CHAIN_STEP._fields)):
        _, first_start, first, last_start, last, span = extents.find(chain).T
        ids, is_entered, is_left, turned = edge >> 1, start > first_start, start < last_start, edge & 1
        forward, reverse = np.where(turned, is_left, is_entered), np.where(turned, is_entered, is_left)
        uses.add(make_rows(USE, id=ids, uses=1, forward_entries=forward, reverse_entries=reverse))
        for anchor, to_end, onward in ((last, span - start - length, edge), (first ^ 1, start, edge ^ 1)):
            rows = make_rows(
                _TAIL, id=ids, anchor=anchor, start=-to_end - length, edge=onward, length=length, role=role
            )
            tails.add(rows[to_end <= reach])
        count += len(chain) - int(is_entered.sum())
    return chains, uses.finish(), tails.finish(), count


def _as_extents(steps: Rows) -> Rows:
    chain, start, edge, length, _ = steps.T
    return make_rows(
        _EXTENT, chain=chain, first_start=start, first=edge, last_start=start, last=edge, span=start + length
    )


def _joined(extents: Rows) -> Rows:
    firsts = group_starts(extents[:, _EXTENT.chain])
    chains = extents[np.append(firsts[1:], len(extents)) - 1]
    chains[:, : _EXTENT.last_start] = extents[firsts, : _EXTENT.last_start]
    chains[:, _EXTENT.span] = np.maximum.reduceat(extents[:, _EXTENT.span], firsts)
    return chains


def _judge(
    task: Task, roles: KeyRange, uses: Sorted, tails: Sorted, profiles: Table, values: dict[str, Any]
) -> tuple[Table, Sorted]:
    """The new roles of a range of edges, and their rows of WALK_STEP. An edge that is taken twice is a repeat."""
    own = summed(uses.between(roles.low, roles.high).batches(task), 1)
    taken = write_table(task, integer_spec(*USE._fields), own)
    sql = RangeSession(task, values, roles=roles, taken=taken, profiles=replace(roles, table=profiles))
    judged = sql.save("resolve/next_roles")
    sql.close()

    def steps(counted: Cursor) -> Iterator[Rows]:
        for rows in tails.between(roles.low, roles.high).batches(task):
            rows[counted.find(rows[:, _TAIL.id])[:, USE.uses] > 1, _TAIL.role] = REPEAT
            yield rows[:, _TAIL.anchor :]

    return judged, sort(task, steps(Cursor(taken.rows(*USE._fields), USE)), WALK_STEP, keys=2)
