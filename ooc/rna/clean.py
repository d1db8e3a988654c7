"""The stage `clean` for transcripts. No depth is typical, so an edge is judged only against its neighbours."""

import logging

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.facts import AfterCount
from ooc.graph.editing import Editor
from ooc.graph.marking import Round
from ooc.graph.tables import EDGES, LINKS, REMOVED_EDGES
from ooc.thresholds import bound, rna
from ooc.thresholds.rna import MAX_RNA_CLEANING_ROUNDS, MIN_RNA_END_OVERLAP

FIRST_RULES = ("rna/tip", "rna/weak_link")
RULES = (*FIRST_RULES, "rna/stray", "rna/singleton")
BUBBLE_RULES = ("rna/bubble", "rna/allele")
log = logging.getLogger("ooc")


def clean(job: Job[AfterCount]) -> Facts:
    k, editor = job.facts["k"], Editor(job)
    values = rule_values(k)
    # A transcript of low coverage must first grow into long edges. Bubbles cost a list ranking, so they wait longer.
    editor.remove(Round(FIRST_RULES, values))
    while editor.remove(Round(RULES, values)) > editor.edges // 10 and editor.rounds < MAX_RNA_CLEANING_ROUNDS // 2:
        pass
    while (
        editor.remove(Round(RULES + BUBBLE_RULES, values, has_backbones=True)) > editor.edges // 100
        and editor.rounds < MAX_RNA_CLEANING_ROUNDS
    ):
        pass
    # Chance overlaps grow with the square of the number of ends, and fall fourfold a base.
    min_overlap = max(MIN_RNA_END_OVERLAP, editor.edges.bit_length() + 1)
    merged = editor.merge_ends(k, min_overlap) if k > min_overlap else 0
    values |= {"longest_singleton": job.facts["read_length"] - k}
    editor.remove(Round(RULES + BUBBLE_RULES, values, has_backbones=True))
    facts = editor.finish() | {"merged_ends": merged}
    removed = ", ".join(f"{count} by {rule}" for rule, count in editor.removals.items()) or "none"
    log.info("clean: %d edges; removed %s", facts["edges"], removed)
    return facts


def rule_values(k: int) -> dict[str, float]:
    return bound(rna) | {"k": k, "longest_tip": 2 * k, "longest_singleton": 0}


STAGE = Stage("clean", clean, (EDGES, LINKS, REMOVED_EDGES), version=2)
