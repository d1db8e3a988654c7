"""The stage `write` of `ooc extend`: a contig for each seed, longest first."""

import logging

import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec
from ooc.extend.grow import ROW_BASES
from ooc.extend.tables import GROWN_SEEDS, SEEDS
from ooc.graph.tables import SEQUENCE_COLUMNS
from ooc.output.fasta import fasta_pieces
from ooc.output.text import deliver_pieces

CONTIGS = TableSpec(
    "contigs",
    "The grown seeds, longest first, and where the seed starts in each",
    {"id": pa.int64(), "name": pa.string(), "length": pa.int64(), "coverage": pa.float64(), "circular": pa.bool_()}
    | {"seed": pa.int64(), "seed_name": pa.string(), "seed_start": pa.int64()}
    | SEQUENCE_COLUMNS,
    ("id", "start"),
)
log = logging.getLogger("ooc")


def write(job: Job) -> Facts:
    contigs, facts = job.run("name", _name, job.table(GROWN_SEEDS), job.table(SEEDS))
    deliver_pieces(job, {"contigs.fasta": fasta_pieces(job, "contigs", job.publish(CONTIGS, contigs))})
    log.info("write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d", facts)
    return facts


@alone
def _name(task: Task, grown: Table, seeds: Table) -> tuple[Table, Facts]:
    sql = Session(task, grown=grown, seeds=seeds)
    sql.make("extend/numbered", "contigs")
    return sql.save("extend/contigs", CONTIGS, ROW_BASES), sql.one("beam/figures")


STAGE = Stage("write", write, (CONTIGS,), (), ("contigs.fasta",))
