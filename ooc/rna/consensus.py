"""The stage `consensus` for transcripts: spell each stretch between gaps as a draft, and pile the reads up on them."""

from typing import Any

from ooc.consensus.alleles import Wanted
from ooc.consensus.line import write_line
from ooc.consensus.pileup import PILEUP_TABLES, pile_up
from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import EDGES
from ooc.reads.samples import samples_of
from ooc.rna.facts import AfterRnaThread
from ooc.rna.models import mean_fragment, models_of
from ooc.rna.tables import ISOFORM_COUNTS, ISOFORMS, TRANSCRIPT_PIECES

LIMITS = ("min_contig_length", "min_contig_coverage", "min_read_depth")


def consensus(job: Job[AfterRnaThread]) -> Facts:
    layout = job.run("lay-out", _lay_out, *naming_inputs(job))
    drafts = job.publish(DRAFTS, spell(job, "drafts", job.table(EDGES), layout, DRAFTS))
    pile_up(job, drafts, job.run("line", write_line, drafts), Wanted(), spliced=True)
    return {}


def naming_inputs(job: Job[AfterRnaThread]) -> tuple[dict[str, Table], dict[str, Any]]:
    """The tables and the values that `name_transcripts` takes."""
    facts, specs = job.facts, {"isoforms": ISOFORMS, "counts": ISOFORM_COUNTS, "pieces": TRANSCRIPT_PIECES}
    libraries = zip(facts["libraries"], facts["strands"], strict=True)
    fragments = sum(library["reads"] / (2 if found["insert_sd"] else 1) for library, found in libraries)
    values = {
        **{name: job.settings.get(name) for name in (*LIMITS, "prefix")},
        "samples": samples_of(facts["libraries"])[0],
        "kmers_per_fragment": facts["kmers_per_fragment"],
        "bases_per_fragment": facts["bases"] / max(1, fragments),
        "fragment_length": mean_fragment(models_of(facts)[0]),
    }
    return {name: job.table(spec) for name, spec in (specs | {"edges": EDGES}).items()}, values


def name_transcripts(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> Session:
    """A session with the transcripts as `named`, their `steps`, and their stretches between gaps as `kept`."""
    sql = Session(task, values, **tables)
    for query in ("sample_counts", "named", "steps", "kept"):
        sql.make(f"transcripts/{query}")
    return sql


@alone
def _lay_out(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> Layout:
    sql = name_transcripts(task, tables, values)
    return save_layout(task, sql, "transcripts/draft_headers", "transcripts/draft_placements")


STAGE = Stage("consensus", consensus, PILEUP_TABLES, LIMITS, version=3)
