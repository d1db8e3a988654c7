"""The stage `thin`: assemble the thin reads at a short k, keeping their k-mers seen once.

The result is the cleaned graph's edges and the paths that the reads take through it: super-reads, which are the thin
reads corrected and extended. `count` keeps all their k-mers, so thin sequence joins the one graph at the usual k.
"""

import logging
from typing import Any

import numpy as np

from ooc.debruijn.compact import compact_kmers
from ooc.debruijn.count import count_kmers
from ooc.debruijn.tables import THIN_CONTIGS, THIN_READS
from ooc.dna.bases import CODES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableSpec, integer_spec, integers, to_ragged, write_table
from ooc.facts import AfterCount, AfterSurvey
from ooc.genome.super_reads import lay_out_super_reads
from ooc.graph.editing import Editor
from ooc.graph.marking import Round
from ooc.graph.paged_graph import PagedGraphFiles, first_rows, write_paged_graph
from ooc.graph.spelling import spell
from ooc.graph.tables import EDGES, LINKS, SEQUENCE_COLUMNS
from ooc.mapping.paths import count_paths
from ooc.mapping.placing import PLACING_EDGE
from ooc.mapping.read_places import place_reads
from ooc.reads.numbering import SCRATCH_READS, renumbered
from ooc.reads.table import READS, ReadWriter
from ooc.thresholds import bound, genome

_SPELT = TableSpec("", "", integers("id", "length") | SEQUENCE_COLUMNS, compressed=False)
_RULES = ("thin/tip", "thin/weak_link")
log = logging.getLogger("ooc")


def thin(job: Job[AfterSurvey]) -> Facts:
    reads = job.table(THIN_READS)
    if len(reads) < genome.MIN_THIN_READS:
        job.publish(THIN_CONTIGS, job.run("none", write_table, THIN_CONTIGS))
        return {"thin_bases": 0}
    bases = len(reads) * job.facts["bases"] // job.facts["reads"]
    k = min(genome.THIN_K if bases <= genome.MAX_FEW_THIN_BASES else genome.LARGE_THIN_K, job.facts["k"])
    facts: Any = {**job.facts, "k": k, "reads": len(reads), "bases": bases}
    inner = job.within("thin", facts, {READS.name: renumbered(job, reads, SCRATCH_READS)})
    # A lean job compacts its buckets as it counts them.
    *_, tips_in_count = count_kmers(inner, k, 1, cuts_tips=True)
    _, tips = compact_kmers(job.within("unitigs", facts, inner.tables), k, cuts_tips=True)
    _clean(inner, tips_in_count + tips)
    layout = lay_out_super_reads(inner, _read_paths(inner), job.facts["k"])
    spelt = spell(job, "spell", inner.table(EDGES), layout, _SPELT)
    job.drop(inner.table(EDGES), inner.table(LINKS))
    tables, lengths = zip(*job.map("store", _store, spelt.split()), strict=True)
    job.publish(THIN_CONTIGS, *tables)
    log.info("thin: %d thin reads give %d bases of super-reads at k = %d", len(reads), sum(lengths), k)
    return {"thin_bases": sum(lengths)}


def _clean(job: Job[AfterSurvey], cut_tips: int) -> None:
    """Remove errors only. Alleles and strains are left for the main graph, where a longer k tells more."""
    k, editor = job.facts["k"], Editor(job, keeps_removed=False, cut_tips=cut_tips)
    values = bound(genome) | {"k": k, "longest_tip": 2 * k, "read_length": job.facts["read_length"]}
    plan = Round((*_RULES, "thin/bubble"), values, has_backbones=True)
    if editor.edges > genome.MAX_FEW_THIN_EDGES:
        editor.remove(Round(_RULES, values))
    while editor.remove(plan) > editor.edges // 10 + 5 and editor.rounds < genome.MAX_CLEANING_ROUNDS:
        pass
    editor.finish(plan if editor.edges > genome.MAX_FEW_THIN_EDGES else None)


def _read_paths(job: Job[AfterCount]) -> Table:
    steps = place_reads(job, lambda own: own.run("paged", _page, job.table(EDGES), job.table(LINKS)), None)[1]
    job.drop(job.table(READS))
    return Table.joined(job.map("paths", count_paths, job.shuffle("steps", steps)))


def _page(task: Task, edges: Table, links: Table) -> PagedGraphFiles:
    """A read is placed on the longest edge of its path."""
    batches = (np.hstack([lengths, lengths]) for lengths in first_rows(edges, "length"))
    prioritised = write_table(task, integer_spec("length", "priority"), batches)
    return write_paged_graph(task, PLACING_EDGE, prioritised, links, edges, leads=True)


def _store(task: Task, spelt: Table) -> tuple[Table, int]:
    writer, bases = ReadWriter(task, THIN_CONTIGS), 0
    for batch in spelt.batches(["sequence"]):
        text, offsets = to_ragged(batch.column(0))
        writer.add_spans(0, 0, False, CODES[text], offsets[:-1], offsets[1:])
        bases += int(offsets[-1] - offsets[0])
    return writer.finish(), bases


STAGE = Stage("thin", thin, (THIN_CONTIGS,), version=3)
