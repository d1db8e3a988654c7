"""The stage `clean`: remove what errors and second alleles added to a genome's graph."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.facts import AfterCount
from ooc.graph.depth import depth_values
from ooc.graph.editing import Editor, Round
from ooc.graph.tables import EDGE_DEPTHS, EDGES, LINKS, REMOVED_EDGES
from ooc.thresholds.genome import MAX_CLEANING_ROUNDS, MAX_UNIQUE_COPIES, MIN_END_OVERLAP

RULES = ("clean/tip", "clean/singleton", "clean/weak_link")
BUBBLE_RULES = ("clean/bubble", "clean/allele", "clean/minor_variant", "clean/spur")
log = logging.getLogger("ooc")


def clean(job: Job[AfterCount]) -> Facts:
    """The first round is cautious, so that true edges grow long before their depth is judged."""
    values, editor = rule_values(job.facts, bool(job.settings["meta"])), Editor(job)
    editor.remove(Round(RULES, (), values | {"caution": 0.5}))
    plan = Round(RULES, BUBBLE_RULES, values)
    while editor.remove(plan) > editor.edges // 200 + 2 and editor.rounds < MAX_CLEANING_ROUNDS:
        pass
    merged = editor.merge_ends(job.facts["k"], MIN_END_OVERLAP + editor.edges.bit_length() // 2)
    editor.remove(Round(RULES, BUBBLE_RULES, values | {"longest_singleton": 2 * values["longest_tip"]}))
    facts = editor.finish(values) | {"merged_ends": merged}
    by_rule = ", ".join(f"{count} by {rule}" for rule, count in editor.removals.items()) or "none"
    log.info("clean: %d edges at depth %.1f; removed %s", facts["edges"], facts["edge_depth"], by_rule)
    if facts["is_mixture"] and not job.settings["meta"]:
        log.warning("the sample is a mixture of genomes at different depths, and is treated as with --meta")
    if editor.sample["heterozygous"] and facts["edge_depth"] > MAX_UNIQUE_COPIES * job.facts["depth"]:
        log.warning(
            "most of the genome is in pairs of like sequences, which are taken for the haplotypes of a very "
            "heterozygous diploid and collapsed; if they are duplicates or relatives, --meta keeps them apart"
        )
    return facts


def rule_values(facts: AfterCount, meta: bool = False) -> dict[str, Any]:
    """The parameters of the rules for a genome."""
    longest_tip = max(2 * facts["k"], facts["read_length"])
    return depth_values(facts, meta) | {"caution": 1, "longest_tip": longest_tip, "longest_singleton": facts["k"]}


STAGE = Stage("clean", clean, (EDGES, LINKS, REMOVED_EDGES, EDGE_DEPTHS), ("meta",), version=3)
