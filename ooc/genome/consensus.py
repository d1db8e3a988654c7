"""The stage `consensus`: spell the walks as drafts, and pile the reads up on them."""

import logging

from ooc.consensus.pileup import PILEUP_TABLES, pile_up
from ooc.consensus.tables import DRAFTS, SITES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.facts import AfterThread
from ooc.genome.tables import DRAFT_PIECES, FILLS, WALK_ENDS, WALKS
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import EDGE_COPIES, EDGES

log = logging.getLogger("ooc")


def consensus(job: Job[AfterThread]) -> Facts:
    specs = {"walks": WALKS, "walk_ends": WALK_ENDS, "roles": EDGE_COPIES, "fills": FILLS}
    tables = {name: job.table(spec) for name, spec in specs.items()}
    pieces, layout = job.run("lay-out", _lay_out, tables, job.settings["min_contig_length"])
    job.publish(DRAFT_PIECES, pieces)
    pile_up(job, spell(job, "drafts", Table.joined([job.table(EDGES), job.table(FILLS)]), layout, DRAFTS))
    log.info("consensus: reads differ from the drafts at %d sites", len(job.table(SITES)))
    return {}


@alone
def _lay_out(task: Task, tables: dict[str, Table], min_contig_length: int) -> tuple[Table, Layout]:
    sql = Session(task, {"min_contig_length": min_contig_length}, **tables)
    pieces = sql.save("drafts/draft_pieces", DRAFT_PIECES)
    sql.attach(pieces=pieces)
    return pieces, save_layout(task, sql, "drafts/headers", "drafts/placements")


STAGE = Stage("consensus", consensus, (DRAFT_PIECES, *PILEUP_TABLES), ("min_contig_length",), version=2)
