"""The stage `clean` for a graph of chunks: mostly the shared rules, and one for bubbles that branch."""

import logging
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.graph import clean as shared
from ooc.graph.editing import Editor, Round
from ooc.thresholds.genome import MAX_CLEANING_ROUNDS, MIN_END_OVERLAP

RULES = ("overlap/tip", "clean/singleton", "clean/weak_link")
# The most edges on one way through a bubble combo.
MAX_STEPS = 24
log = logging.getLogger("ooc")


def clean(job: Job) -> Facts:
    # Correction has given the genome back the k-mers that errors took from it.
    depth = job.facts["depth"] / max(0.5, 1 - job.facts["error_share"])
    values, editor = shared.rule_values({**job.facts, "depth": depth}) | {"most_steps": MAX_STEPS}, Editor(job)
    editor.remove(Round(RULES, (), values | {"low_coverage": values["low_coverage"] / 2}))
    editor.remove(Round(RULES, shared.BUBBLE_RULES, values, "clean/diploid_depth"))
    _settle(editor, values)
    least, most = MIN_END_OVERLAP + editor.edges.bit_length() // 2, job.facts["min_overlap"]
    merged = editor.merge_ends(most, least) if most > least else 0
    _settle(editor, values | {"longest_singleton": 2 * values["longest_tip"]})
    facts = editor.finish() | {"merged_ends": merged}
    removed = sum(editor.removals.values())
    log.info("clean: %d edges at depth %.1f; %d removed", facts["edges"], facts["edge_depth"], removed)
    return facts


def _settle(editor: Editor, values: dict[str, Any]) -> None:
    """Combos take a round of their own: beside another rule, each might remove the way that the other keeps."""
    for _ in range(MAX_CLEANING_ROUNDS // 2):
        removed = editor.remove(Round(RULES, shared.BUBBLE_RULES, values))
        if removed + editor.remove(Round(("overlap/bubble_combo",), (), values)) <= editor.edges // 1000:
            return


STAGE = Stage("clean", clean, shared.STAGE.writes)
