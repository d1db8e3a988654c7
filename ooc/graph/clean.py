"""The stage `clean`: remove what errors and second alleles added to a genome's graph."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.facts import AfterCount
from ooc.graph.editing import Editor, Round
from ooc.graph.tables import EDGES, LINKS, REMOVED_EDGES
from ooc.thresholds import bound, genome
from ooc.thresholds.genome import MAX_CLEANING_ROUNDS, MAX_EVEN_SPREAD, MIN_END_OVERLAP

RULES = ("clean/tip", "clean/singleton", "clean/weak_link")
BUBBLE_RULES = ("clean/bubble", "clean/allele", "clean/minor_variant")
log = logging.getLogger("ooc")


def clean(job: Job[AfterCount]) -> Facts:
    """The threshold starts low, so that true edges grow long before a harder one judges them."""
    values, editor = rule_values(job.facts), Editor(job)
    editor.remove(
        Round(RULES, (), values | {"low_coverage": min(values["low_coverage"], max(2.0, values["low_coverage"] / 2))})
    )
    editor.remove(Round(RULES, (), values))
    removed = editor.remove(Round(RULES, BUBBLE_RULES, values, "clean/diploid_depth"))
    while removed > editor.edges // 200 and editor.rounds < MAX_CLEANING_ROUNDS:
        removed = editor.remove(Round(RULES, BUBBLE_RULES, values))
    least_overlap = MIN_END_OVERLAP + editor.edges.bit_length() // 2
    merged = editor.merge_ends(job.facts["k"], least_overlap)
    editor.remove(Round(RULES, BUBBLE_RULES, values | {"longest_singleton": 2 * values["longest_tip"]}))
    facts = editor.finish() | {"merged_ends": merged}
    by_rule = ", ".join(f"{count} by {rule}" for rule, count in editor.removals.items()) or "none"
    log.info("clean: %d edges at depth %.1f; removed %s", facts["edges"], facts["edge_depth"], by_rule)
    return facts


def rule_values(facts: Any) -> dict[str, Any]:
    """`low_coverage` is the depth up to which an edge may be an error; the spectrum's valley is its prior."""
    k, depth = facts["k"], facts["depth"]
    return bound(genome) | {
        "k": k,
        "depth": float(depth),
        "low_coverage": float(min(max(facts["valley"], depth / 5), depth / 2.5)),
        "uneven": facts["unevenness"] > MAX_EVEN_SPREAD**2 * depth,
        "longest_tip": max(2 * k, facts["read_length"]),
        "longest_singleton": k,
    }


STAGE = Stage("clean", clean, (EDGES, LINKS, REMOVED_EDGES))
