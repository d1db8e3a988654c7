"""The stage `chunk`: the unbranched paths of reads become the unitigs of the shared graph."""

import logging

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.graph.spelling import Layout, save_layout, spell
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
    scatter = (1 + facts["unevenness"]) / max(1.0, facts["depth"])
    layout, links, chunks = job.run("number", _number, placed, overlaps, values | {"scatter": scatter})
    job.publish(CHUNKS, chunks)
    job.publish(UNITIG_LINKS, links)
    job.publish(UNITIGS, spell(job, "spell", reads, layout, UNITIGS))
    log.info("chunk: %d chunks", len(chunks))
    return {"unitigs": len(chunks)}


@alone
def _number(task: Task, placed: Table, overlaps: Table, values: dict[str, float]) -> tuple[Layout, Table, Table]:
    sql = Session(task, values, placed=placed, found=overlaps)
    sql.make("overlap/chunks")
    sql.make("overlap/chunk_links")
    layout = save_layout(task, sql, "overlap/headers", "overlap/placements")
    return layout, sql.save("overlap/sorted_links", UNITIG_LINKS), sql.save("overlap/a_statistics", CHUNKS)


STAGE = Stage("chunk", chunk, (CHUNKS, UNITIGS, UNITIG_LINKS), version=2)
