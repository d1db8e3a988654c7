"""The stage `chunk`: the unbranched paths of reads become the unitigs of the shared graph."""

import logging

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table
from ooc.graph.spelling import Layout, lay_out_ranges, spell
from ooc.graph.tables import LOG_UNITS, UNITIG_LINKS, UNITIGS
from ooc.overlap.chaining import essential_reads, find_joins, place_reads
from ooc.overlap.facts import AfterOverlap
from ooc.overlap.tables import CHUNKS, DISTINCT_READS, OVERLAPS

log = logging.getLogger("ooc")


def chunk(job: Job[AfterOverlap]) -> Facts:
    reads, overlaps, facts = job.table(DISTINCT_READS), job.table(OVERLAPS), job.facts
    essential = job.run("essential", essential_reads, reads, overlaps, facts["k"], facts["min_overlap"])
    joins = job.run("joins", find_joins, overlaps)
    placed = job.run("place", place_reads, essential, joins)
    job.drop(essential, joins)
    values = {"k": facts["k"], "genome_size": facts["genome_size"], "log_units": LOG_UNITS}
    sql = Queries(job, values | {"scatter": (1 + facts["unevenness"]) / max(1.0, facts["depth"])})
    layout, links, chunks = _number(sql, placed, overlaps)
    job.publish(CHUNKS, chunks)
    job.publish(UNITIG_LINKS, links)
    job.publish(UNITIGS, spell(job, "spell", reads, layout, UNITIGS))
    log.info("chunk: %d chunks", len(chunks))
    return {"unitigs": len(chunks)}


def _number(sql: Queries, placed: Table, overlaps: Table) -> tuple[Layout, Table, Table]:
    chunks = sql.numbered("overlap/chunks", columns=["id"], placed=split(placed, "chain"))
    ends, own = sql.table("overlap/chunk_ends", chunks=split(chunks, "id")), split(chunks, "id")
    entered = matching(ends, "read", found="flip(target)")
    links = sql.table("overlap/chunk_links", found=split(overlaps, "source"), ends=split(ends, "read"), entered=entered)
    sql.values |= sql.rows("overlap/arrival_rate", chunks=chunks)[0]
    saved = {"overlap/sorted_links": UNITIG_LINKS, "overlap/a_statistics": CHUNKS}
    unitig_links, statistics = sql.tables(saved=saved, chunks=own, chunk_links=split(links, "id_of(source)"))
    # Chunks are numbered in the order of their chains.
    layout = lay_out_ranges(
        sql,
        "overlap/headers",
        placements="overlap/placements",
        chunks=split(chunks, "chain"),
        placed=split(placed, "chain"),
        chunk_links=matching(links, "id_of(source)", chunks="id"),
    )
    return layout, unitig_links, statistics


STAGE = Stage("chunk", chunk, (CHUNKS, UNITIGS, UNITIG_LINKS), version=2)
