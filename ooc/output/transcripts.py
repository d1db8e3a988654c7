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
from ooc.reads.samples import samples_of
from ooc.rna.facts import AfterRnaThread
from ooc.rna.models import mean_fragment, models_of
from ooc.rna.tables import (
    ABUNDANCES,
    ISOFORM_COUNTS,
    ISOFORMS,
    TRANSCRIPT_JOINS,
    TRANSCRIPT_PATHS,
    TRANSCRIPT_PIECES,
    TRANSCRIPTS,
)

FASTA, GENE_MAP, ABUNDANCE, GRAPH = "transcripts.fasta", "tx2gene.tsv", "abundance.tsv", "graph.gfa"
_FROM_QUERIES = (TRANSCRIPT_PATHS, TRANSCRIPT_JOINS, ABUNDANCES)
log = logging.getLogger("ooc")


def write(job: Job[AfterRnaThread]) -> Facts:
    specs = {"isoforms": ISOFORMS, "counts": ISOFORM_COUNTS, "pieces": TRANSCRIPT_PIECES}
    tables = {name: job.table(spec) for name, spec in (specs | {"edges": EDGES, "gfa_links": LINKS}).items()}
    layout, saved, files, facts = job.run("name", _name, tables, {**job.settings, **_library_values(job.facts)})
    for spec, table in zip(_FROM_QUERIES, saved, strict=True):
        job.publish(spec, table)
    transcripts = job.publish(TRANSCRIPTS, spell(job, "spell", job.table(EDGES), layout, TRANSCRIPTS))
    job.deliver([job.run("fasta", write_fasta, FASTA, transcripts), files])
    log.info("write: %d transcripts of %d genes, %d bases", facts["transcripts"], facts["genes"], facts["bases"])
    if not facts["transcripts"]:
        log.warning("no transcript was assembled: the reads are too few, or all results are under the least length")
    return facts | {"stranded": [library["stranded"] for library in job.facts["strands"]]}


def _library_values(facts: AfterRnaThread) -> dict[str, Any]:
    libraries = zip(facts["libraries"], facts["strands"], strict=True)
    fragments = sum(library["reads"] / (2 if found["insert_sd"] else 1) for library, found in libraries)
    return {
        "samples": samples_of(facts["libraries"])[0],
        "kmers_per_fragment": facts["kmers_per_fragment"],
        "bases_per_fragment": facts["bases"] / max(1, fragments),
        "fragment_length": mean_fragment(models_of(facts)[0]),
    }


@alone
def _name(
    task: Task, tables: dict[str, Table], values: dict[str, Any]
) -> tuple[Layout, list[Table], list[File], dict[str, Any]]:
    sql = Session(task, values, **tables)
    for query in ("sample_counts", "named", "steps", "gfa_paths"):
        sql.make(f"transcripts/{query}")
    saved = {spec.name: sql.save(f"transcripts/{spec.name}", spec) for spec in _FROM_QUERIES}
    sql.attach(abundances=saved[ABUNDANCES.name])
    files = [_write_gene_map(task, sql), _write_abundances(task, sql), write_gfa(task, sql, tables["edges"])]
    layout = save_layout(task, sql, "transcripts/headers", "transcripts/placements")
    return layout, list(saved.values()), files, sql.one("transcripts/figures")


def _write_gene_map(task: Task, sql: Session) -> File:
    draft = task.output(GENE_MAP)
    write_text(draft, sql.batches("transcripts/gene_map_lines"))
    return draft.close()


def _write_abundances(task: Task, sql: Session) -> File:
    draft = task.output(ABUNDANCE)
    columns = ["transcript", "gene", "length", *(f"{name}_fragments\t{name}_tpm" for name in sql.values["samples"])]
    draft.write("\t".join(columns).encode() + b"\n")
    write_text(draft, sql.batches("transcripts/abundance_lines"))
    return draft.close()


STAGE = Stage(
    "write",
    write,
    (TRANSCRIPTS, *_FROM_QUERIES),
    ("min_contig_length", "min_contig_coverage", "min_read_depth", "prefix"),
    (FASTA, GENE_MAP, ABUNDANCE, GRAPH),
    version=2,
)
