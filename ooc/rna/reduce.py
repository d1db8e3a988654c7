"""The stage `reduce`: the graph reductions of Jackson, Schnable and Aluru, in rounds on independent sets of nodes.

The reductions join paths of edges and touch no sequence. What they leave is offered to the search for
isoforms, which keeps only what the reads support.
"""

import logging
from collections import Counter

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table
from ooc.facts import AfterClean
from ooc.graph.tables import EDGES, LINKS
from ooc.rna.tables import REDUCED_PATHS, REDUCTIONS
from ooc.thresholds import bound, rna
from ooc.thresholds.rna import MAX_REDUCTION_ROUNDS

# What an arc costs a task, with its path.
_ARC_BYTES = 1024
log = logging.getLogger("ooc")


def reduce(job: Job[AfterClean]) -> Facts:
    sql = Queries(job, bound(rna) | {"k": job.facts["k"]})
    arcs, joins, applied = first_arcs(sql, job.table(EDGES), job.table(LINKS)), Counter[str](), list[Table]()
    while len(applied) < MAX_REDUCTION_ROUNDS:
        sql.values |= {"round": len(applied) + 1, "next_id": job.facts["edges"] + joins.total()}
        arcs, rows, counts = reduce_once(sql, arcs)
        applied.append(rows)
        joins.update(counts)
        if not counts:
            break
    job.publish(REDUCTIONS, *applied)
    paths = sql.table("rna/reduced_paths", spec=REDUCED_PATHS, row_bytes=_ARC_BYTES, arcs=split(arcs, "id"))
    job.publish(REDUCED_PATHS, paths)
    log.info("reduce: %s", ", ".join(f"{count} joins by {rule}" for rule, count in joins.items()) or "nothing to join")
    return {"joins": dict(joins), "reduction_rounds": len(applied)}


def first_arcs(sql: Queries, edges: Table, links: Table) -> Table:
    near = matching(links, "source", own_links=("source", "flip(target)"))
    return sql.table("rna/first_arcs", edges=split(edges, "id"), own_links=split(links, "id_of(source)"), links=near)


def reduce_once(sql: Queries, arcs: Table) -> tuple[Table, Table, dict[str, int]]:
    """The next arcs, the round's REDUCTIONS, and how many joins each rule made. The old arcs are deleted."""
    at_nodes = split(arcs, "id_of(tail)", "id_of(head)")
    matches = sql.table("rna/oriented_arcs", "rna/matches", arcs=at_nodes)
    joins = sql.numbered(
        "rna/oriented_arcs",
        "rna/independent",
        columns=["id"],
        arcs=at_nodes,
        matches=split(matches, "id_of(node)"),
        near_matches=matching(matches, "id_of(node)", oriented_arcs="id_of(tail)"),
    )
    parts = "id_of(entering)", "id_of(around)", "id_of(leaving)"
    reduced, rows = sql.tables(
        saved={"rna/next_arcs": None, "rna/reductions": REDUCTIONS},
        row_bytes=_ARC_BYTES,
        arcs=split(arcs, "id"),
        used=split(joins, *parts),
        independent=split(joins, "id"),
        joined=matching(arcs, "id", independent=parts),
    )
    counts = {row["rule"]: row["joins"] for row in sql.rows("rna/reduction_counts", independent=joins)}
    sql.steps.drop(arcs, matches, joins)
    return reduced, rows, counts


STAGE = Stage("reduce", reduce, (REDUCTIONS, REDUCED_PATHS))
