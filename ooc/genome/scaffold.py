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
from ooc.genome.circles import least_kmers
from ooc.genome.filling import GAP_COLUMNS, GAP_READ, fetch_reads, fill_gaps
from ooc.genome.long_filling import fill_by_long_reads
from ooc.genome.resolve import merge_chains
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
            merged, joined = job.run(
                f"{step}-{number}", _link, chains, tables, values | {"min_join_pairs": least}, step != "link"
            )
            joins.append(joined)
            if merged is None:
                break
            job.drop(chains)
            chains = merged
    tables |= {"chains": chains, "pair_joins": Table.joined(joins)}
    gaps, requests, graph = job.run(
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
    tables |= {"filled": filled, "fill_steps": steps, "links": job.table(LINKS)}
    for spec, table in zip(
        STAGE.writes, (*job.run("lay-out", _lay_out, tables, job.table(EDGES), values), fills), strict=True
    ):
        job.publish(spec, table)
    log.info("scaffold: %d joins across gaps, of which %d were filled", len(job.table(GAPS)), len(filled))
    return {"gaps": len(job.table(GAPS)), "filled_gaps": len(filled)}


@alone
def _link(
    task: Task, chains: Table, tables: dict[str, Table], values: dict[str, Any], by_long_reads: bool
) -> tuple[Table | None, Table]:
    """The longer chains, or None if none were joined, and the joins."""
    sql = Session(task, values, chains=chains, **tables)
    sql.make("resolve/termini")
    sql.make("scaffold/trusted")
    if by_long_reads:
        sql.make("long_reads/stranded")
        sql.make("long_reads/spans", "long_spans")
    sql.make("long_reads/candidates" if by_long_reads else "scaffold/candidates")
    sql.make("scaffold/agreed")
    joins = sql.save("scaffold/pair_joins")
    if not sql.make("resolve/bridges"):
        return None, joins
    sql.make("scaffold/no_steps", "bridge_steps")
    merge_chains(task, sql)
    return sql.save("scaffold/next_chains"), joins


@alone
def _list_gaps(
    task: Task, tables: dict[str, Table], places: Table, edges: Table, links: Table, values: dict[str, Any]
) -> tuple[list[Table], Sorted, PagedGraphFiles]:
    """The gaps, a task's worth in each table; rows (read, gap) for the reads that may lie in them; and the graph."""
    sql = Session(task, values, places=places, **tables)
    sql.make("scaffold/open_gaps")
    spec = integer_spec(*GAP_COLUMNS)
    gaps = [write_table(task, spec, [batch]) for batch in sql.batches("scaffold/gap_list", GAP_BYTES // 32)]
    sql.make("scaffold/flanks")
    requests = sort(task, sql.rows("scaffold/gap_reads"), GAP_READ, keys=2)
    graph = write_paged_graph(task, WALK_EDGE, sql.save("scaffold/route_edges"), links, edges)
    return gaps or [write_table(task, spec)], requests, graph


@alone
def _lay_out(task: Task, tables: dict[str, Table], edges: Table, values: dict[str, Any]) -> tuple[Table, ...]:
    sql = Session(task, values, **tables)
    for query in ("open_gaps", "closed", "extensions", "widths", "laid", "used", "unused"):
        sql.make(f"scaffold/{query}")
    walks, ends, *gaps = (sql.save(f"scaffold/{spec.name}", spec) for spec in (WALKS, WALK_ENDS, WALK_GAPS, GAPS))
    sql.attach(walks=walks, ends=ends)
    if sql.make("scaffold/circles"):
        length = sql.values["start_bases"] = min(genome.CIRCLE_START_BASES, values["k"] + 1)
        sql.attach(least_kmers=least_kmers(task, edges, length))
        sql.make("scaffold/circle_starts")
        walks = sql.save("scaffold/rotated_walks", WALKS)
    return walks, ends, *gaps


STAGE = Stage("scaffold", scaffold, (WALKS, WALK_ENDS, WALK_GAPS, GAPS, FILLS), version=2)
