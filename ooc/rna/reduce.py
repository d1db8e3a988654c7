"""The stage `reduce`: the graph reductions of Jackson, Schnable and Aluru, in rounds on independent sets of nodes.

The reductions join paths of edges and touch no sequence. What they leave is offered to the search for
isoforms, which keeps only what the reads support.
"""

import logging
from collections import Counter
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.facts import AfterClean
from ooc.graph.tables import EDGES, LINKS
from ooc.rna.tables import REDUCED_PATHS, REDUCTIONS
from ooc.thresholds import bound, rna
from ooc.thresholds.rna import MAX_REDUCED_EDGES, MAX_REDUCTION_ROUNDS

log = logging.getLogger("ooc")


def reduce(job: Job[AfterClean]) -> Facts:
    arcs = job.run("start", _start, job.table(EDGES), job.table(LINKS), job.facts["k"])
    joins, applied = Counter[str](), list[Table]()
    while len(applied) < MAX_REDUCTION_ROUNDS:
        values = {"round": len(applied) + 1, "next_id": job.facts["edges"] + joins.total()}
        reduced, rows, counts = job.run(f"round-{values['round']}", _reduce_once, arcs, values)
        job.drop(arcs)
        arcs = reduced
        applied.append(rows)
        joins.update(counts)
        if not counts:
            break
    job.publish(REDUCTIONS, *applied)
    job.publish(REDUCED_PATHS, job.run("paths", _list_paths, arcs))
    log.info("reduce: %s", ", ".join(f"{count} joins by {rule}" for rule, count in joins.items()) or "nothing to join")
    return {"joins": dict(joins), "reduction_rounds": len(applied)}


@alone
def _start(task: Task, edges: Table, links: Table, k: int) -> Table:
    return Session(task, {"k": k}, edges=edges, links=links).save("rna/first_arcs")


@alone
def _reduce_once(task: Task, arcs: Table, values: dict[str, Any]) -> tuple[Table, Table, dict[str, int]]:
    sql = Session(task, values | bound(rna), arcs=arcs)
    sql.make("rna/oriented_arcs")
    sql.make("rna/matches")
    sql.make("rna/independent")
    counts = {row["rule"]: row["joins"] for batch in sql.batches("rna/reduction_counts") for row in batch.to_pylist()}
    return sql.save("rna/next_arcs", row_bytes=8 * MAX_REDUCED_EDGES), sql.save("rna/reductions", REDUCTIONS), counts


@alone
def _list_paths(task: Task, arcs: Table) -> Table:
    return Session(task, arcs=arcs).save("rna/reduced_paths", REDUCED_PATHS)


STAGE = Stage("reduce", reduce, (REDUCTIONS, REDUCED_PATHS))
