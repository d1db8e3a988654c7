"""The stage `clean`: remove what errors and second alleles added to a genome's graph."""

import logging
from typing import Any

from ooc.engine.jobs import Job
from ooc.engine.stages import Facts, Stage
from ooc.graph.editing import Editor, Round
from ooc.graph.tables import EDGES, LINKS, REMOVED_EDGES

RULES = ("clean/tip", "clean/singleton", "clean/weak_link")
BUBBLE_RULES = ("clean/bubble", "clean/allele", "clean/minor_variant")
MOST_ROUNDS = 12
LEAST_END_OVERLAP = 14
# Where depth varies by this share of itself, as over amplicons, it cannot tell one copy from two.
UNEVEN = 0.4
log = logging.getLogger("ooc")


def clean(job: Job) -> Facts:
    """The threshold starts low, so that true edges grow long before a harder one judges them."""
    values, editor = rule_values(job.facts), Editor(job)
    editor.remove(Round(RULES, (), values | {"faint": min(values["faint"], max(2.0, values["faint"] / 2))}))
    editor.remove(Round(RULES, (), values))
    removed = editor.remove(Round(RULES, BUBBLE_RULES, values, "clean/diploid_depth"))
    while removed > editor.edges // 200 and editor.rounds < MOST_ROUNDS:
        removed = editor.remove(Round(RULES, BUBBLE_RULES, values))
    least_overlap = LEAST_END_OVERLAP + editor.edges.bit_length() // 2
    merged = editor.merge_ends(job.facts["k"], least_overlap)
    editor.remove(Round(RULES, BUBBLE_RULES, values | {"longest_singleton": 2 * values["longest_tip"]}))
    facts = editor.finish() | {"merged_ends": merged}
    by_rule = ", ".join(f"{count} by {rule}" for rule, count in editor.removals.items()) or "none"
    log.info("clean: %d edges at depth %.1f; removed %s", facts["edges"], facts["edge_depth"], by_rule)
    return facts


def rule_values(facts: Any) -> dict[str, Any]:
    """`faint` is the depth up to which an edge may be an error; the spectrum's valley is its prior."""
    k, depth = facts["k"], facts["depth"]
    return {
        "k": k,
        "depth": float(depth),
        "faint": float(min(max(facts["valley"], depth / 5), depth / 2.5)),
        "uneven": facts["unevenness"] > UNEVEN**2 * depth,
        "longest_tip": max(2 * k, facts["read_length"]),
        "longest_singleton": k,
    }


STAGE = Stage("clean", clean, (EDGES, LINKS, REMOVED_EDGES))
