"""One round of edits on the graph: mark edges or add links, apply, and compact again.

An edge is a chain of unitigs, listed in `members`, and keeps the id of one of them. No sequence is
touched until `finish` spells the result.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table
from ooc.graph.chains import chain_joins, rank_joins
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import EDGES, LINKS, REMOVED_EDGES, UNITIG_LINKS, UNITIGS


@record
@dataclass(frozen=True)
class Graph:
    edges: Table
    links: Table
    members: Table


@dataclass(frozen=True)
class Round:
    """Each rule is a query that gives (id, rule, kept) for the edges to remove; the first to name an edge wins.

    Rules read `measured` and `tables`. Those in `bubble_rules` read `detours`, which costs a list ranking.
    A `survey` is a query whose one row updates the values before the rules run, for this and later rounds.
    """

    rules: tuple[str, ...]
    bubble_rules: tuple[str, ...]
    values: dict[str, Any]
    survey: str | None = None
    tables: dict[str, Table] = field(default_factory=dict)


class Editor:
    """Edits the graph of the tables `unitigs` and `unitig_links`, a task a round."""

    def __init__(self, job: Job) -> None:
        self._job, self._unitigs = job, job.table(UNITIGS)
        self._graph = job.run("start", _start, self._unitigs, job.table(UNITIG_LINKS))
        self._removed: list[Table] = []
        self.removals: dict[str, int] = {}
        self._surveyed: dict[str, Any] = {}
        self.rounds = 0

    @property
    def edges(self) -> int:
        return len(self._graph.edges)

    def remove(self, plan: Round) -> int:
        """Returns the number of edges removed."""
        self.rounds += 1
        plan = replace(plan, values=plan.values | self._surveyed)
        graph, removed, counts, found = self._job.run(f"round-{self.rounds}", _remove, self._graph, plan, self.rounds)
        self._surveyed |= found
        self._replace(graph)
        self._removed.append(removed)
        for rule, count in counts.items():
            self.removals[rule] = self.removals.get(rule, 0) + count
        return sum(counts.values())

    def merge_ends(self, k: int, least_overlap: int) -> int:
        """Add the links that overlap by less than k. Returns the number of pairs of dead ends joined."""
        values = {"k": k, "least_overlap": least_overlap}
        graph, count = self._job.run(f"ends-{self.rounds}", _merge_ends, self._graph, self._unitigs, values)
        self._replace(graph)
        return count

    def finish(self) -> dict[str, Any]:
        """Publish `edges`, `links` and `removed_edges`, and return the graph's measures."""
        job = self._job
        kept, removed, links, measures = job.run("number", _number, self._graph, Table.joined(self._removed))
        job.publish(LINKS, links)
        job.publish(EDGES, spell(job, "edges", self._unitigs, kept, EDGES))
        job.publish(REMOVED_EDGES, spell(job, "removed", self._unitigs, removed, REMOVED_EDGES))
        return {**measures, "removed": self.removals, "rounds": self.rounds}

    def _replace(self, graph: Graph | None) -> None:
        if graph is not None:
            self._job.drop(self._graph)
            self._graph = graph


@alone
def _start(task: Task, unitigs: Table, links: Table) -> Graph:
    sql = Session(task, unitigs=unitigs)
    return Graph(sql.save("graph/first_edges"), links, sql.save("graph/first_members"))


@alone
def _remove(
    task: Task, graph: Graph, plan: Round, number: int
) -> tuple[Graph | None, Table, dict[str, int], dict[str, Any]]:
    sql = Session(task, {**plan.values, "round": number}, **vars(graph), **plan.tables)
    sql.run("clean/measured")
    if plan.bubble_rules:
        sql.make("clean/backbone_joins", "joins")
        rank_joins(task, sql)
        sql.make("clean/detours")
    found = sql.one(plan.survey) if plan.survey else {}
    sql.values |= found
    counts = _mark(sql, plan.rules + plan.bubble_rules)
    removed = sql.save("graph/removed_members")
    if not counts:
        return None, removed, counts, found
    sql.make("graph/kept_links")
    return _compact(task, sql), removed, counts, found


def _mark(sql: Session, rules: Sequence[str]) -> dict[str, int]:
    sql.run("graph/no_marks")
    counts = {}
    for rule in rules:
        if sql.make(rule, "found") and (count := sql.one("graph/add_marks")["Count"]):
            counts[rule.rsplit("/")[-1]] = count
    return counts


@alone
def _merge_ends(task: Task, graph: Graph, unitigs: Table, values: dict[str, Any]) -> tuple[Graph | None, int]:
    sql = Session(task, values, **vars(graph), unitigs=unitigs)
    sql.make("clean/dead_ends")
    count = sql.make("clean/end_overlaps")
    if not count + sql.make("clean/palindromes"):
        return None, 0
    sql.run("graph/no_marks")
    sql.make("clean/links_with_overlaps", "kept_links")
    return _compact(task, sql), count // 2


def _compact(task: Task, sql: Session) -> Graph:
    """---a---> ---b--->  becomes  ---ab--->  wherever a has no other way out and b no other way in."""
    sql.make("graph/joins")
    chain_joins(task, sql)
    sql.make("graph/moves")
    sql.make("graph/merged_edges")
    return Graph(sql.save("graph/next_edges"), sql.save("graph/next_links"), sql.save("graph/next_members"))


@alone
def _number(task: Task, graph: Graph, removed: Table) -> tuple[Layout, Layout, Table, dict[str, Any]]:
    sql = Session(task, **vars(graph), removed=removed)
    sql.make("graph/numbered")
    kept = save_layout(task, sql, "graph/edge_headers", "graph/edge_placements")
    gone = save_layout(task, sql, "graph/removed_headers", "graph/removed_placements")
    return kept, gone, sql.save("graph/numbered_links", LINKS), sql.one("graph/measures")
