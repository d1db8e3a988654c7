"""From the pile-up to finished sequences, inside a stage that names them.

`polish` gives a session the table `polished`, a row for each stretch of a draft that holds together. The caller makes
`kept(id, low)` of those that it wants; `save_polished` and the queries `consensus/variants` and
`consensus/sample_sums` then speak of those ids.
"""

from collections.abc import Mapping
from typing import Any

from ooc.consensus.pileup import PILEUP_TABLES
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table
from ooc.facts import ReadFacts
from ooc.graph.spelling import Layout, save_layout
from ooc.reads.samples import samples_of
from ooc.thresholds import bound, consensus

# No line is this long, so ids from `new_bases_id` on are free for the bases that edits put in.
POLISHING_VALUES = bound(consensus) | {"new_bases_id": 1 << 56}


def pileup_tables(job: Job[Any]) -> dict[str, Table]:
    return {spec.name: job.table(spec) for spec in PILEUP_TABLES}


def polish(sql: Session, spliced: bool = False) -> None:
    """The session has the tables of `pileup_tables`. Transcripts are `spliced`, and keep their lengths."""
    sql.values |= POLISHING_VALUES | {"spliced": spliced}
    for query in ("segments", "edits", "polished"):
        sql.make(f"consensus/{query}")


def save_polished(task: Task, sql: Session, headers: str) -> tuple[Table, Layout]:
    """The new bases, to be joined after the drafts as the sources of `spell`, and the layout for it."""
    return sql.save("consensus/new_bases"), save_layout(task, sql, headers, "consensus/placements")


def explained_bases(sql: Session) -> dict[int, int]:
    """The bases of each sample's reads that `kept` explains. This makes `sample_sums`."""
    sql.make("consensus/sample_sums")
    return {row["sample"]: row["bases"] for batch in sql.batches("consensus/explained") for row in batch.to_pylist()}


def explained_shares(found: Mapping[int, int], facts: ReadFacts) -> dict[str, Any]:
    """The share of the reads' bases that these are, in all and by sample."""
    names, samples = samples_of(facts["libraries"])
    bases = [0] * len(names)
    for sample, library in zip(samples, facts["libraries"], strict=True):
        bases[sample] += library["bases"]
    shares = {name: round(found.get(sample, 0) / max(1, bases[sample]), 4) for sample, name in enumerate(names)}
    return {"reads_explained": round(sum(found.values()) / max(1, sum(bases)), 4), "reads_explained_by_sample": shares}
