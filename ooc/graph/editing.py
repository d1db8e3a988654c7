"""One round of edits on the graph: mark edges or add links, apply, and compact again.

Partitions do the work for each edge and link, and judge their own edges. Bubbles and local depths span partitions, so
a round that needs those is judged in one task. No sequence is touched until `finish` spells the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import Steps
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sort.rows import empty_rows
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sql.session import RangeSession, Session
from ooc.engine.storage.tables import Table, write_table
from ooc.graph.depth import find_arms, find_depths, find_landings, has_depth_model
from ooc.graph.merging import GAIN, MARK, NO_GAINS, REMOVED_MEMBERS, Edits, apply_edits
from ooc.graph.neighbours import find_neighbours
from ooc.graph.partitions import Graph, first_graph, tables_of
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import EDGE_DEPTHS, EDGES, LINK, LINKS, REMOVED_EDGES, UNITIG_LINKS, UNITIGS


@dataclass(frozen=True)
class Round:
    """Each rule is a query that gives (id, rule, kept) for the edges to remove; the first to name an edge wins.

    Rules read one partition's `measured` and `exits`, and give the name of their file. Those in `bubble_rules` may
    also read `detours`, `tables` and the backbones, which cost a list ranking. Such a round has local depths too, if
    `values` are those of `depth_values`.
    """

    rules: tuple[str, ...]
    bubble_rules: tuple[str, ...]
    values: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)


# For rules that judge an edge by its rivals alone.
_NO_DEPTH_MODEL = {"depth": 0.0, "valley": 0, "error_share_of_depth": 0, "max_error_copies": 0, "caution": 1}


class Outcome(NamedTuple):
    """A round's graph, its REMOVED_MEMBERS, the edges that each rule removed, and what it found the sample to be.

    A removed member's rule is its place in `counts`.
    """

    graph: Graph
    removed: Table | None
    counts: dict[str, int]
    sample: dict[str, Any]


class Editor:
    """Edits the graph of the tables `unitigs` and `unitig_links`.

    `cut_tips` were left out of those, and count as the first round's. So it does not matter which of them were.
    """

    def __init__(self, job: Job, keeps_removed: bool = True, cut_tips: int = 0) -> None:
        self._cut_tips = cut_tips
        self._job, self._unitigs, self._keeps_removed = job, job.table(UNITIGS), keeps_removed
        self._graph = first_graph(job, self._unitigs, job.table(UNITIG_LINKS))
        job.drop(job.table(UNITIG_LINKS))
        self._removed: list[Table] = []
        self._rules: list[list[str]] = []
        self.removals: dict[str, int] = {}
        # What the last round with local depths found the sample to be.
        self.sample: dict[str, Any] = {}
        self.rounds = 0

    @property
    def edges(self) -> int:
        return sum(len(part.edges) for part in self._graph) + self._cut_tips

    def remove(self, plan: Round) -> int:
        """Returns the number of edges removed."""
        self.rounds += 1
        plan, number = replace(plan, values=plan.values | self.sample), self.rounds if self._keeps_removed else None
        name, cut, self._cut_tips = f"round-{self.rounds}", self._cut_tips, 0
        self._graph, removed, counts, found = remove(self._job, name, self._graph, plan, number, is_compact=not cut)
        self.sample |= found
        self._removed += [removed] if removed else []
        self._rules.append(list(counts))
        self.removals |= {rule: self.removals.get(rule, 0) + count for rule, count in counts.items() if count}
        return sum(counts.values()) + cut

    def merge_ends(self, k: int, least_overlap: int) -> int:
        """Add the links that overlap by less than k. Returns the number of pairs of dead ends joined."""
        values = {"k": k, "least_overlap": least_overlap}
        self._graph, count = merge_ends(self._job, f"ends-{self.rounds}", self._graph, self._unitigs, values)
        return count

    def finish(self, values: dict[str, Any] | None = None) -> dict[str, Any]:
        """Publish `edges`, `links` and `removed_edges`.

        With a round's `values` the edges are numbered along the backbones. A depth model's also give `edge_depths`.
        """
        job, values, tables = self._job, values and values | self.sample, tables_of(self._graph)
        if values:
            tables |= _whole(find_neighbours(job, "last", self._graph, values["longest_tip"], backbones=True))
        if self._keeps_removed:
            tables["removed"] = Table.joined(self._removed or [job.run("none", write_table, REMOVED_MEMBERS)])
        kept, gone, links, depths, measures = job.run("number", _number, tables, values, self._rules)
        job.drop(tables)
        job.publish(LINKS, links)
        job.publish(EDGES, spell(job, "edges", self._unitigs, kept, EDGES))
        if gone:
            job.publish(REMOVED_EDGES, spell(job, "removed", self._unitigs, gone, REMOVED_EDGES))
        if depths:
            job.publish(EDGE_DEPTHS, depths)
        job.drop(self._unitigs)
        return {**measures, "removed": self.removals, "rounds": self.rounds}


def remove(steps: Steps, name: str, graph: Graph, plan: Round, number: int | None, is_compact: bool = True) -> Outcome:
    """One round. The removed members are listed if it has a `number`."""
    near = find_neighbours(steps, name, graph, plan.values["longest_tip"], bool(plan.bubble_rules))
    if plan.bubble_rules:
        ((edits, counts, found),) = steps.map(f"{name}-marks", _mark, [plan], tables_of(graph) | _whole(near))
    else:
        rules = sorted(Path(rule).name for rule in plan.rules)
        marks, each = zip(*steps.map(f"{name}-marks", _mark_partition, near, plan, rules), strict=True)
        edits, found = Edits(steps.gather(f"{name}-marks", marks), NO_GAINS), {}
        counts = dict(zip(rules, map(sum, zip(*each, strict=True)), strict=True))
    steps.drop(near)
    if is_compact and not any(counts.values()):
        return Outcome(graph, None, counts, found)
    return Outcome(*apply_edits(steps, name, graph, edits, number), counts, found)


def merge_ends(steps: Steps, name: str, graph: Graph, unitigs: Table, values: dict[str, Any]) -> tuple[Graph, int]:
    ((edits, count),) = steps.map(name, _link_ends, [values], tables_of(graph) | {"unitigs": unitigs})
    return apply_edits(steps, name, graph, edits, None)[0] if edits else graph, count


def _whole(parts: Sequence[dict[str, Table]]) -> dict[str, Table]:
    return {name: Table.joined(part[name] for part in parts) for name in parts[0]}


def _mark_partition(task: Task, near: dict[str, Table], plan: Round, rules: list[str]) -> tuple[Sorted, list[int]]:
    """Rows of MARK, and how many each of the `rules` has."""
    sql = RangeSession(task, _NO_DEPTH_MODEL | plan.values | {"rules": rules}, **near)
    _define_without_depths(sql)
    sql.make_first_of(plan.rules, "marks")
    marks = np.concatenate([empty_rows(MARK), *sql.rows("graph/numbered_marks")])
    return sort(task, [marks], MARK, keys=1, share=6), np.bincount(marks[:, MARK.rule], minlength=len(rules)).tolist()


def _define_without_depths(sql: Session) -> None:
    sql.define("clean/no_depths", "depths")
    sql.define("clean/measured")


@alone
def _mark(task: Task, plan: Round, tables: dict[str, Table]) -> tuple[Edits, dict[str, int], dict[str, Any]]:
    sql = Session(task, _NO_DEPTH_MODEL | plan.values, **tables, **plan.tables)
    find_arms(sql)
    if found := find_depths(sql) if has_depth_model(plan.values) else {}:
        sql.make("clean/measured")
    else:
        _define_without_depths(sql)
    sql.make("clean/detours")
    sql.make_first_of(plan.rules + plan.bubble_rules, "marks")
    counts = {row["rule"]: row["edges"] for batch in sql.batches("graph/mark_counts") for row in batch.to_pylist()}
    sql.values["rules"] = list(counts)
    marks = sort(task, sql.rows("graph/numbered_marks") if counts else (), MARK, keys=1, share=6)
    gains = sql.rows("graph/gains") if "allele" in counts else ()
    return Edits(marks, sort(task, gains, GAIN, keys=1, share=6)), counts, found


@alone
def _link_ends(task: Task, values: dict[str, Any], tables: dict[str, Table]) -> tuple[Edits | None, int]:
    sql = Session(task, values, **tables)
    sql.make("clean/dead_ends")
    count = sql.make("clean/end_overlaps")
    if not count + sql.make("clean/palindromes"):
        return None, 0
    links = sort(task, sql.rows("clean/kept_links"), LINK, keys=1, share=6)
    return Edits(Sorted((), len(MARK), 1), NO_GAINS, links), count // 2


@alone
def _number(
    task: Task, tables: dict[str, Table], values: dict[str, Any] | None, rules: list[list[str]]
) -> tuple[Layout, Layout | None, Table, Table | None, dict[str, Any]]:
    sql, found, depths, gone = Session(task, {**(values or {}), "rules": rules}, **tables), {}, None, None
    if values and has_depth_model(values):
        find_arms(sql)
        found = find_depths(sql)
    elif values:
        find_landings(sql)
    sql.make("graph/numbered_along" if values else "graph/numbered", "numbered")
    if found:
        depths = sql.save("graph/edge_depths", EDGE_DEPTHS)
    kept = save_layout(task, sql, "graph/edge_headers", "graph/edge_placements")
    if "removed" in tables:
        gone = save_layout(task, sql, "graph/removed_headers", "graph/removed_placements")
    sample = {"is_mixture": found["mixture"], "is_uneven": found["uneven"]} if found else {}
    return kept, gone, sql.save("graph/numbered_links", LINKS), depths, sql.one("graph/measures") | sample
