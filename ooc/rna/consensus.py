"""The stage `consensus` for transcripts: spell each stretch between gaps as a draft, and pile the reads up on them."""

from ooc.consensus.alleles import Wanted
from ooc.consensus.line import write_line
from ooc.consensus.pileup import PILEUP_TABLES, pile_up
from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.graph.spelling import lay_out_ranges, spell
from ooc.graph.tables import EDGES
from ooc.rna.facts import AfterRnaThread
from ooc.rna.naming import LIMITS, number_transcripts


def consensus(job: Job[AfterRnaThread]) -> Facts:
    sql, _, tables = number_transcripts(job)
    queries = "transcripts/steps", "transcripts/draft_headers"
    layout = lay_out_ranges(sql, *queries, placements="transcripts/draft_placements", **tables)
    drafts = job.publish(DRAFTS, spell(job, "drafts", job.table(EDGES), layout, DRAFTS))
    pile_up(job, drafts, job.run("line", write_line, drafts), Wanted(), spliced=True)
    return {}


STAGE = Stage("consensus", consensus, PILEUP_TABLES, LIMITS, version=3)
