"""The stage `write` for transcripts: name and spell them, and write the outputs."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import EDGES, LINKS
from ooc.output.fasta import write_fasta, write_text
from ooc.output.gfa import write_gfa
from ooc.rna.facts import AfterRnaThread
from ooc.rna.tables import ISOFORMS, TRANSCRIPT_PATHS, TRANSCRIPTS

FASTA, GENE_MAP, GRAPH = "transcripts.fasta", "tx2gene.tsv", "graph.gfa"
log = logging.getLogger("ooc")


def write(job: Job[AfterRnaThread]) -> Facts:
    values = {**job.settings, "kmers_per_fragment": job.facts["kmers_per_fragment"]}
    edges = job.table(EDGES)
    layout, paths, facts = job.run("name", _name, job.table(ISOFORMS), edges, values)
    job.publish(TRANSCRIPT_PATHS, paths)
    transcripts = job.publish(TRANSCRIPTS, spell(job, "spell", edges, layout, TRANSCRIPTS))
    job.deliver(job.run("fasta", write_fasta, FASTA, transcripts))
    job.deliver(job.run("maps", _write_maps, transcripts, paths, edges, job.table(LINKS)))
    log.info("write: %d transcripts of %d genes, %d bases", facts["transcripts"], facts["genes"], facts["bases"])
    if not facts["transcripts"]:
        log.warning("no transcript was assembled: the reads are too few, or all results are under the least length")
    return facts | {"stranded": [library["stranded"] for library in job.facts["strands"]]}


@alone
def _name(task: Task, isoforms: Table, edges: Table, values: dict[str, Any]) -> tuple[Layout, Table, dict[str, Any]]:
    sql = Session(task, values, isoforms=isoforms, edges=edges)
    sql.make("rna/named")
    layout = save_layout(task, sql, "rna/transcript_headers", "rna/transcript_placements")
    return layout, sql.save("rna/transcript_paths", TRANSCRIPT_PATHS), sql.one("rna/transcript_measures")


@alone
def _write_maps(task: Task, transcripts: Table, paths: Table, edges: Table, links: Table) -> tuple[File, File]:
    sql, genes = Session(task, transcripts=transcripts, paths=paths, gfa_links=links), task.output(GENE_MAP)
    write_text(genes, sql.batches("rna/gene_map_lines"))
    sql.make("rna/gfa_paths")
    return genes.close(), write_gfa(task, sql, edges)


STAGE = Stage(
    "write",
    write,
    (TRANSCRIPTS, TRANSCRIPT_PATHS),
    ("min_contig_length", "min_contig_coverage"),
    (FASTA, GENE_MAP, GRAPH),
)
