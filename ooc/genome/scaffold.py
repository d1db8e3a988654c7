"""The stage `scaffold`: order chains across gaps, fill the gaps that can be, and lay out the contigs."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.facts import AfterThread
from ooc.genome.filling import GAP_COLUMNS, GAP_READ, fetch_reads, fill_gaps
from ooc.genome.joining import Joins, joined_chains, plan_joins, store_chains
from ooc.genome.layout import lay_out
from ooc.genome.long_filling import fill_by_long_reads
from ooc.genome.tables import CHAIN_ENDS, CHAINS, FILLS, GAPS, OVERHANGS, WALK_ENDS, WALK_GAPS, WALKS
from ooc.genome.voting import WALK_EDGE
from ooc.genome.walking import reach_of
from ooc.graph.paged_graph import PagedGraphFiles, write_paged_graph
from ooc.graph.tables import EDGES, LINKS
from ooc.long_reads.tables import LONG_PATHS
from ooc.mapping.tables import EDGE_ROLES, PAIR_CLUSTERS, PAIR_MODES, READ_PLACES, SPLIT_READS
from ooc.reads.table import READS, read_shares
from ooc.thresholds import bound, genome, long_reads
from ooc.thresholds.genome import MAX_SCAFFOLDING_ROUNDS

# Filling a gap takes about as long as streaming this many bytes does.
GAP_BYTES = 1 << 17
log = logging.getLogger("ooc")


def scaffold(job: Job[AfterThread]) -> Facts:
    values = bound(genome, long_reads) | {
        "k": job.facts["k"],
        "edges": job.facts["edges"],
        "reach": reach_of(job.facts),
    }
    specs = {
        "roles": EDGE_ROLES,
        "clusters": PAIR_CLUSTERS,
        "splits": SPLIT_READS,
        "modes": PAIR_MODES,
        "ends": CHAIN_ENDS,
        "overhangs": OVERHANGS,
    }
    tables = {name: job.table(spec) for name, spec in specs.items()}
    chains, joins = job.table(CHAINS), []
    # Pairs go first, so that long reads and trusted contigs join only the ends that short reads leave open.
    sources = {"link": genome.MIN_JOIN_PAIRS}
    if job.facts.get("long_reach"):
        sources["long-link"], tables["long_paths"] = long_reads.MIN_LONG_READS, job.table(LONG_PATHS)
    for step, least in sources.items():
        for number in range(1, MAX_SCAFFOLDING_ROUNDS + 1):
            name = f"{step}-{number}"
            planned, joined = job.run(name, _link, chains, tables, values | {"min_join_pairs": least}, step != "link")
            joins.append(joined)
            if planned is None:
                break
            ranges = joined_chains(job, name, chains, planned)
            job.drop(chains)
            chains = Table.joined(job.map(f"{name}-chains", store_chains, ranges))
            job.drop(ranges)
    tables |= {"chains": chains, "pair_joins": Table.joined(joins)}
    tables["open_gaps"], gaps, requests, graph = job.run(
        "gaps", _list_gaps, tables, job.table(READ_PLACES), job.table(EDGES), job.table(LINKS), values
    )
    shares = read_shares(job.table(READS), job.budget)
    fetched = job.map("fetch", fetch_reads, shares[: None if requests.files else 1], requests)
    pieces = job.gather("pieces", fetched)
    parts = job.map("fill", fill_gaps, gaps, pieces, graph, job.facts["k"], job.facts["read_length"])
    filled, steps, fills = map(Table.joined, zip(*parts, strict=True))
    if "long_paths" in tables:
        crossed = fill_by_long_reads(job, tables | {"filled": filled}, graph, values)
        filled, steps, fills = map(Table.joined, zip((filled, steps, fills), crossed, strict=True))
    job.drop(requests, pieces, graph)
    job.publish(FILLS, fills)
    lay_out(job, tables | {"filled": filled, "fill_steps": steps}, values)
    log.info("scaffold: %d joins across gaps, of which %d were filled", len(job.table(GAPS)), len(filled))
    return {"gaps": len(job.table(GAPS)), "filled_gaps": len(filled)}


@alone
def _link(
    task: Task, chains: Table, tables: dict[str, Table], values: dict[str, Any], by_long_reads: bool
) -> tuple[Joins | None, Table]:
    """How the chains join, or None if none do, and the table of the joins."""
    sql = Session(task, values, chains=chains, **tables)
    sql.make("resolve/termini")
    sql.make("scaffold/trusted")
    if by_long_reads:
        sql.make("long_reads/stranded")
        sql.make("long_reads/spans", "long_spans")
    sql.make("long_reads/candidates" if by_long_reads else "scaffold/candidates")
    sql.make("scaffold/agreed")
    joins = sql.save("scaffold/pair_joins")
    return plan_joins(task, sql, has_steps=False) if sql.make("resolve/bridges") else None, joins


@alone
def _list_gaps(
    task: Task, tables: dict[str, Table], places: Table, edges: Table, links: Table, values: dict[str, Any]
) -> tuple[Table, list[Table], Sorted, PagedGraphFiles]:
    """The gaps; those to fill, a task's worth in each table; rows (read, gap) for their reads; and the graph."""
    sql = Session(task, values, places=places, **tables)
    sql.attach(open_gaps=(open_gaps := sql.save("scaffold/open_gaps")))
    spec = integer_spec(*GAP_COLUMNS)
    gaps = [write_table(task, spec, [batch]) for batch in sql.batches("scaffold/gap_list", GAP_BYTES // 32)]
    sql.make("scaffold/flanks")
    requests = sort(task, sql.rows("scaffold/gap_reads"), GAP_READ, keys=2)
    graph = write_paged_graph(task, WALK_EDGE, sql.save("scaffold/route_edges"), links, edges)
    return open_gaps, gaps or [write_table(task, spec)], requests, graph


STAGE = Stage("scaffold", scaffold, (WALKS, WALK_ENDS, WALK_GAPS, GAPS, FILLS), version=2)
