"""Laying out the scaffolds: each chain with its gaps and its extensions, and each edge that none of them uses.

One task settles what depends on other chains: the extensions, and so the gaps' widths. Each range of scaffolds is then
laid out by itself. A scaffold's id is that of one of its edges, so the same ranges serve for the unused edges.
"""

from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import RangeSession, Session
from ooc.engine.storage.tables import KeyRange, Table, integer_spec, write_table
from ooc.genome.circles import least_kmers
from ooc.genome.joining import NO_JOINS, joined_chains, store_chains
from ooc.genome.tables import CIRCLE, GAPS, WALK_ENDS, WALK_GAPS, WALKS
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.seeds import with_previous
from ooc.thresholds.genome import CIRCLE_START_BASES

_USED = row_layout("id")
# What DuckDB holds for each step of a chain, and for each edge.
_STEP_BYTES = 384


def lay_out(job: Job[Any], tables: dict[str, Table], values: dict[str, Any]) -> None:
    """Publish the walks with their ends and gaps, from the `chains`, `open_gaps`, `filled` and `fill_steps`."""
    anchored, gaps = job.run("extend", _extend, tables, values)
    job.publish(GAPS, gaps)
    tasks = job.budget.ranges(max(len(tables["chains"]), values["edges"]), _STEP_BYTES)
    chains = joined_chains(job, "lay", tables["chains"], NO_JOINS, tasks)
    laid, walk_gaps, used, circles = zip(*job.map("lay", _lay_chains, chains, anchored, values), strict=True)
    job.publish(WALK_GAPS, *walk_gaps)
    job.drop(chains, anchored)
    starts, values = None, values | {"start_bases": min(CIRCLE_START_BASES, values["k"] + 1)}
    if any(circles):
        kmers = job.map("least-kmers", least_kmers, with_previous(job.table(EDGES)), values["start_bases"])
        circular = [own for own, count in zip(laid, circles, strict=True) if count]
        whole = {name: Table.joined(own[name] for own in circular) for name in laid[0]}
        starts = job.run("circles", _find_starts, whole | {"least_kmers": Table.joined(kmers)}, values)
    parts = [(_ids_of(steps, values["edges"]), own) for steps, own in zip(chains, laid, strict=True)]
    shared = job.gather("used", used), tables["roles"], job.table(LINKS), starts, values
    walks, ends = zip(*job.map("walks", _add_unused, parts, *shared), strict=True)
    job.publish(WALKS, *walks)
    job.publish(WALK_ENDS, *ends)


def _ids_of(steps: Sorted, edges: int) -> tuple[int, int]:
    return steps.low or 0, edges if steps.high is None else steps.high


@alone
def _extend(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> tuple[dict[str, Table], Table]:
    """What lies beyond each anchor, in tables by chain; and the table `gaps`."""
    sql = Session(task, values, **tables)
    sql.make("scaffold/extensions")
    sql.make("scaffold/anchors")
    by_chain = {name: sql.save(f"scaffold/chain_{name}") for name in ("extensions", "widths", "ends")}
    return by_chain, sql.save("scaffold/gaps", GAPS)


def _lay_chains(
    task: Task, steps: Sorted, anchored: dict[str, Table], values: dict[str, Any]
) -> tuple[dict[str, Table], Table, Sorted, int]:
    """The scaffolds' `used` steps and their `piece_ends`, their WALK_GAPS, their edges, and how many are circles."""
    sql, ids = RangeSession(task, values, chains=store_chains(task, steps)), _ids_of(steps, values["edges"])
    sql.attach(**{name: KeyRange(table, "chain", *ids) for name, table in anchored.items()})
    sql.make("scaffold/laid")
    laid = {name: sql.save(f"scaffold/{name}") for name in ("used", "piece_ends")}
    gaps = sql.save("scaffold/walk_gaps", WALK_GAPS)
    sql.close()
    circles = sum(int((rows == CIRCLE).sum()) for rows in laid["piece_ends"].rows("reason"))
    return laid, gaps, sort(task, (rows >> 1 for rows in laid["used"].rows("edge")), _USED, keys=1), circles


@alone
def _find_starts(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> Table:
    return Session(task, values, **tables).save("scaffold/circle_starts")


def _add_unused(
    task: Task,
    part: tuple[tuple[int, int], dict[str, Table]],
    used: Sorted,
    roles: Table,
    links: Table,
    starts: Table | None,
    values: dict[str, Any],
) -> tuple[Table, Table]:
    """One range of WALKS and of WALK_ENDS. Circles are turned to their `starts`."""
    (low, high), laid = part
    taken = write_table(task, integer_spec(*_USED._fields), used.between(low, high).batches(task))
    sql = RangeSession(task, values, taken=taken, roles=KeyRange(roles, "id", low, high), **laid)
    sql.attach(links=KeyRange(links, "source", 2 * low, 2 * high))
    sql.make("scaffold/unused")
    if starts is None:
        sql.attach(steps=laid["used"])
    else:
        sql.attach(circle_starts=KeyRange(starts, "scaffold", low, high))
        sql.make("scaffold/rotated", "steps")
    return sql.save("scaffold/walks", WALKS), sql.save("scaffold/walk_ends", WALK_ENDS)
