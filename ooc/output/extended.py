"""The stage `write` of `ooc extend`: a contig for each seed, longest first."""

import logging

import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import TableSpec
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
    sql, grown = Queries(job), job.table(GROWN_SEEDS)
    numbered = sql.numbered("extend/numbered", columns=["id"], grown=split(grown, "rank_of(length)"))
    contigs = sql.table(
        "extend/contigs",
        spec=CONTIGS,
        row_bytes=6 * ROW_BASES,
        grown=split(grown, "rank_of(length)", has_bases=True),
        contigs=split(numbered, "rank_of(length)"),
        seeds=matching(job.table(SEEDS), "id", contigs="seed"),
    )
    (facts,) = sql.rows("beam/figures", contigs=numbered)
    deliver_pieces(job, {"contigs.fasta": fasta_pieces(job, "contigs", job.publish(CONTIGS, contigs))})
    log.info("write: %(contigs)d contigs of %(assembly_length)d bases in all, N50 %(n50)d", facts)
    return facts


STAGE = Stage("write", write, (CONTIGS,), (), ("contigs.fasta",))
