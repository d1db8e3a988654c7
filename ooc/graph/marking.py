"""Marking the edges that a round removes: what the rules know of each edge, and the rules over one partition."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Floats, Ints
from ooc.engine.sort.rows import empty_rows, named
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.ranges import Queries
from ooc.engine.sql.session import Part, Session, scratch_spec
from ooc.engine.storage.tables import Table, write_table
from ooc.graph.arms import DETOUR, detour_columns, find_arms, list_detours, list_gains, send_beside
from ooc.graph.backbones import Backbones, find_backbones
from ooc.graph.copies import COPIES, find_copies, odds_of_at_most, own_costs
from ooc.graph.depth import (
    Priors,
    are_diploid,
    fill_error_odds,
    fill_single_odds,
    levels_of,
    pack_molecules,
    relatives_of,
)
from ooc.graph.merging import MARK, NO_GAINS, Edits
from ooc.graph.molecules import find_molecules
from ooc.graph.neighbours import SIDE, find_sides, measures
from ooc.graph.partitions import Graph, Partition, edges_of
from ooc.thresholds.copies import MAX_ALLELE_RATIO
from ooc.thresholds.genome import MAX_ALLELE_TIPS

# The rule whose arms hand their counts to the edges that stay.
_MERGING_RULE = "allele"


@dataclass(frozen=True)
class Round:
    """Each rule is a query that gives (id, rule, kept) for the edges to remove; the first to name an edge wins.

    Rules read one partition's `measured`, `members` and, in a round that `has_backbones`, `detours`; and what
    matches those in `tables`. They give one of `names` as their rule. With `priors` they know each edge's copies, after
    so many `messages`. `looks_around` makes the `tables` from all of `measured` and the links.
    """

    rules: tuple[str, ...]
    values: dict[str, Any]
    has_backbones: bool = False
    priors: Priors | None = None
    messages: int = 0
    tables: dict[str, Part] = field(default_factory=dict)
    other_names: tuple[str, ...] = ()
    looks_around: Callable[[Queries, Table, Table], dict[str, Part]] | None = None

    @property
    def names(self) -> list[str]:
        return sorted({*(rule.rpartition("/")[2] for rule in self.rules), *self.other_names})


class Survey(NamedTuple):
    """What a round knows of the graph: rows of SIDE, and if it looks that far, of DETOUR and of COPIES."""

    sides: Sorted
    backbones: Backbones | None = None
    detours: Sorted | None = None
    copies: Sorted | None = None


def survey_graph(steps: Steps, name: str, graph: Graph, plan: Round) -> Survey:
    sides, copies = find_sides(steps, name, graph, plan.values["longest_tip"]), None
    if not plan.has_backbones:
        return Survey(sides)
    backbones = find_backbones(steps, name, graph, sides)
    arms = find_arms(steps, name, graph, backbones, plan.values["k"], MAX_ALLELE_TIPS * plan.values["longest_tip"])
    if plan.priors:
        molecules = find_molecules(steps, name, graph, backbones, arms, plan.priors)
        copies = find_copies(steps, name, graph, sides, molecules, plan.priors, plan.messages)
        steps.drop(molecules)
    detours = exchange(steps, f"{name}-detours", list_detours, graph, backbones.on_blocks, arms)
    steps.drop(arms)
    return Survey(sides, backbones, detours, copies)


def mark(steps: Steps, name: str, graph: Graph, plan: Round) -> tuple[Edits, dict[str, int]]:
    """The edits of a round, and how many edges each rule removes."""
    found = survey_graph(steps, name, graph, plan)
    if plan.looks_around:
        measured = Table.joined(steps.map(f"{name}-measured", _store_measured, graph, found, plan))
        links = Table.joined(part.links for part in graph)
        plan = replace(plan, tables=plan.looks_around(Queries(steps, plan.values, f"{name}-"), measured, links))
    marked = steps.map(f"{name}-marks", _mark_partition, graph, found, plan)
    marks, merged, each = zip(*marked, strict=True)
    counts, gains = dict(zip(plan.names, map(sum, zip(*each, strict=True)), strict=True)), NO_GAINS
    if found.backbones and counts.get(_MERGING_RULE):
        beside = steps.gather(f"{name}-merged", merged)
        gains = exchange(steps, f"{name}-gains", list_gains, graph, found.backbones.on_blocks, beside, MAX_ALLELE_RATIO)
        steps.drop(beside)
    steps.drop(found)
    return Edits(steps.gather(f"{name}-marks", marks), gains), counts


def _tables_for_rules(part: Partition, found: Survey, plan: Round) -> dict[str, pa.Table]:
    edges, sides = edges_of(part), part.read(SIDE, found.sides)
    measured = measures(edges, sides)
    detours = detour_columns(part.own(found.detours, 0).whole() if found.detours else empty_rows(DETOUR))
    if priors := plan.priors:
        if found.copies:
            _, molecules, costs = (column.copy() for column in part.read(COPIES, found.copies, 0))
        else:
            # Before any backbone is known, an edge has only its rival's depth to go by.
            rival = np.where(measured["rival_depth"], measured["rival_depth"], priors.depth)
            molecules = pack_molecules(np.minimum(priors.depth, rival), priors.dispersion, 0, 0)
            costs = own_costs(edges, sides, molecules, priors)
        by_depth = _error_odds(measured["coverage"], measured["deepest_rival"], edges.kmers, molecules, priors)
        absent = np.minimum(odds_of_at_most(costs, 0), np.where(are_diploid(molecules), by_depth, np.inf))
        measured |= {"local_depth": levels_of(molecules), "absent_odds": absent}
        detours |= _judged_arms(detours, molecules[np.searchsorted(edges.id, detours["id"])], priors)
    return {"measured": pa.table(measured), "detours": pa.table(detours)}


def _error_odds(depths: Floats, rivals: Floats, kmers: Ints, molecules: Ints, priors: Priors) -> Floats:
    odds = np.empty(len(molecules))
    fill_error_odds(depths, rivals, kmers, molecules, priors, odds)
    return odds


def _judged_arms(arms: dict[str, Any], molecules: Ints, priors: Priors) -> dict[str, Any]:
    """The log odds that each arm has no copy, and that it has one together with its rival and as its flanks do."""
    both, flanks = np.empty((2, len(molecules)))
    fill_single_odds(arms["coverage"] + arms["rival_depth"], arms["kmers"], molecules, priors, both)
    fill_single_odds(arms["flank_depth"], np.maximum(1, arms["flank_kmers"]), molecules, priors, flanks)
    return {
        "local_depth": levels_of(molecules),
        "absent_odds": _error_odds(arms["coverage"], arms["rival_depth"], arms["kmers"], molecules, priors),
        "single_odds": both,
        "flank_odds": flanks,
        "is_diploid": are_diploid(molecules),
        "relative_depth": relatives_of(molecules),
    }


def _store_measured(task: Task, part: Partition, found: Survey, plan: Round) -> Table:
    measured = _tables_for_rules(part, found, plan)["measured"]
    return write_table(task, scratch_spec(measured.schema), measured.to_batches())


def _mark_partition(task: Task, part: Partition, found: Survey, plan: Round) -> tuple[Sorted, Sorted, list[int]]:
    """Rows of MARK, of BESIDE for the arms that are merged, and how many marks each rule has."""
    tables = _tables_for_rules(part, found, plan)
    sql = Session(task, plan.values | {"rules": plan.names}, members=part.members, **tables, **plan.tables)
    sql.make_first_of(plan.rules, "marks")
    marks = np.concatenate([empty_rows(MARK), *sql.rows("graph/numbered_marks")])
    detours = part.own(found.detours, 0).whole() if found.detours else empty_rows(DETOUR)
    merged = marks[(np.array(plan.names)[marks[:, MARK.rule]] == _MERGING_RULE) & (marks[:, MARK.kept] >= 0), MARK.id]
    detour = named(DETOUR, detours)
    beside = send_beside(task, detours[(detour.id == detour.backbone) & np.isin(detour.id, merged), DETOUR.backbone :])
    counts = np.bincount(marks[:, MARK.rule], minlength=len(plan.names)).tolist()
    return sort(task, [marks], MARK, keys=1, share=6), beside, counts
