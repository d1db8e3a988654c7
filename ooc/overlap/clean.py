"""The stage `clean` for a graph of chunks: mostly the shared rules, and one for bubbles that branch."""

import logging
from dataclasses import replace

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.graph import clean as shared
from ooc.graph.editing import Editor
from ooc.graph.marking import Round
from ooc.overlap.combos import find_combos
from ooc.overlap.facts import AfterOverlap
from ooc.thresholds import bound, overlap
from ooc.thresholds.genome import MAX_CLEANING_ROUNDS, MIN_END_OVERLAP
from ooc.thresholds.overlap import EDGES_PER_LAST_REMOVAL, MAX_RESTORED_SHARE

RULES = ("overlap/tip", "clean/singleton", "clean/weak_link")
log = logging.getLogger("ooc")


def clean(job: Job[AfterOverlap]) -> Facts:
    # Correction has given the genome back the k-mers that errors took from it.
    depth = job.facts["depth"] / (1 - min(MAX_RESTORED_SHARE, job.facts["error_share"]))
    facts = job.facts.copy()
    facts["depth"] = depth
    plan, editor = shared.cleaning_round(facts, job.settings), Editor(job)
    plan = replace(
        plan,
        rules=RULES + tuple(rule for rule in shared.RULES if rule not in shared.FIRST_RULES),
        values=plan.values | bound(overlap),
    )
    editor.remove(shared.first_round(plan, RULES))
    _clean_until_stable(editor, plan)
    shortest, longest = MIN_END_OVERLAP + editor.edges.bit_length() // 2, job.facts["min_overlap"]
    merged = editor.merge_ends(longest, shortest) if longest > shortest else 0
    _clean_until_stable(editor, shared.last_round(plan))
    found = editor.finish(plan) | {"merged_ends": merged}
    removed = sum(editor.removals.values())
    log.info("clean: %d edges at depth %.1f; %d removed", found["edges"], found["edge_depth"], removed)
    return found


def _clean_until_stable(editor: Editor, plan: Round) -> None:
    """Clean until little more goes. Combos run apart, for they might remove the way that another rule keeps."""
    combos = replace(plan, rules=("overlap/bubble_combo",), looks_around=find_combos)
    for _ in range(MAX_CLEANING_ROUNDS // 2):
        if editor.remove(plan) + editor.remove(combos) <= editor.edges // EDGES_PER_LAST_REMOVAL:
            return


STAGE = Stage("clean", clean, shared.STAGE.writes, shared.STAGE.settings, version=3)
