"""The stage `clean`: remove what errors and second alleles added to a genome's graph, and count the rest's copies."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.facts import AfterCount
from ooc.graph.depth import Priors
from ooc.graph.editing import Editor
from ooc.graph.marking import Round
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS, REMOVED_EDGES
from ooc.thresholds import bound, copies, genome
from ooc.thresholds.genome import FIRST_ROUND_ODDS, MAX_CLEANING_ROUNDS, MIN_END_OVERLAP

FIRST_RULES = ("clean/tip", "clean/singleton", "clean/weak_link")
RULES = tuple(
    f"clean/{rule}" for rule in ("tip", "singleton", "bubble", "weak_link", "allele", "minor_variant", "spur")
)
log = logging.getLogger("ooc")


def clean(job: Job[AfterCount]) -> Facts:
    plan, editor = cleaning_round(job.facts, job.settings), Editor(job)
    editor.remove(first_round(plan, FIRST_RULES))
    while editor.remove(plan) > editor.edges // 200 + 2 and editor.rounds < MAX_CLEANING_ROUNDS:
        pass
    merged = editor.merge_ends(job.facts["k"], MIN_END_OVERLAP + editor.edges.bit_length() // 2)
    editor.remove(last_round(plan))
    facts = editor.finish(plan) | {"merged_ends": merged}
    by_rule = ", ".join(f"{count} by {rule}" for rule, count in editor.removals.items()) or "none"
    log.info("clean: %d edges at depth %.1f; removed %s", facts["edges"], facts["edge_depth"], by_rule)
    return facts


def priors_of(facts: AfterCount, settings: Mapping[str, Any]) -> Priors:
    """The options `--meta` and `--ploidy` do nothing but set these."""
    k, depth, is_meta = facts["k"], max(1.0, facts["depth"]), settings.get("meta")
    diploid_odds = copies.META_DIPLOID_ODDS if is_meta else copies.DIPLOID_ODDS
    return Priors(
        k=k,
        read_kmers=max(1, facts["read_length"] - k),
        longest_tip=max(2 * k, facts["read_length"]),
        depth=float(depth),
        dispersion=facts["unevenness"] / depth,
        foreign=copies.META_FOREIGN_CHANCE if is_meta else copies.FOREIGN_CHANCE,
        diploid_odds=float(copies.PLOIDY_ODDS.get(settings.get("ploidy") or 0, diploid_odds)),
    )


def cleaning_round(facts: AfterCount, settings: Mapping[str, Any]) -> Round:
    """A round with all the rules for a genome."""
    priors = priors_of(facts, settings)
    values = bound(copies, genome) | {"k": priors.k, "longest_tip": priors.longest_tip, "longest_singleton": priors.k}
    values |= {"min_absent_odds": 0, "valley": facts["valley"], "depth": priors.depth}
    return Round(RULES, values, has_backbones=True, priors=priors)


def first_round(plan: Round, rules: tuple[str, ...]) -> Round:
    """It is cautious, so that true edges grow long before their depth is judged."""
    return replace(plan, rules=rules, values=plan.values | {"min_absent_odds": FIRST_ROUND_ODDS}, has_backbones=False)


def last_round(plan: Round) -> Round:
    """The graph is now small enough for conservation to tell, and what still stands alone will join nothing."""
    values = plan.values | {"longest_singleton": 2 * plan.values["longest_tip"]}
    return replace(plan, values=values, messages=copies.CLEANING_MESSAGES)


STAGE = Stage("clean", clean, (EDGES, LINKS, REMOVED_EDGES, EDGE_COPIES), ("meta", "ploidy"), version=4)
