"""One round of edits on the graph: mark edges or add links, apply, and compact again.

An edge is a chain of unitigs, listed in `members`, and keeps the id of one of them. No sequence is
touched until `finish` spells the result.
"""

from dataclasses import dataclass, field, replace
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table
from ooc.graph.chains import chain_joins
from ooc.graph.depth import find_backbones, find_depths
from ooc.graph.spelling import Layout, save_layout, spell
from ooc.graph.tables import EDGE_DEPTHS, EDGES, LINKS, REMOVED_EDGES, UNITIG_LINKS, UNITIGS


@record
@dataclass(frozen=True)
class Graph:
    edges: Table
    links: Table
    members: Table


@dataclass(frozen=True)
class Round:
    """Each rule is a query that gives (id, rule, kept) for the edges to remove; the first to name an edge wins.

    Rules read `measured` and `tables`. Those in `bubble_rules` may also read `detours` and the backbones, which cost
    a list ranking. Such a round has local depths too, if `values` are those of `depth_values`.
    """

    rules: tuple[str, ...]
    bubble_rules: tuple[str, ...]
    values: dict[str, Any]
    tables: dict[str, Table] = field(default_factory=dict)


# For rules that judge an edge by its rivals alone.
_NO_DEPTH_MODEL = {"depth": 0.0, "valley": 0, "error_share_of_depth": 0, "max_error_copies": 0, "caution": 1}


class Editor:
    """Edits the graph of the tables `unitigs` and `unitig_links`, a task a round."""

    def __init__(self, job: Job) -> None:
        self._job, self._unitigs = job, job.table(UNITIGS)
        self._graph = job.run("start", _start, self._unitigs, job.table(UNITIG_LINKS))
        self._removed: list[Table] = []
        self.removals: dict[str, int] = {}
        # What the last round with local depths found the sample to be.
        self.sample: dict[str, Any] = {}
        self.rounds = 0

    @property
    def edges(self) -> int:
        return len(self._graph.edges)

    def remove(self, plan: Round) -> int:
        """Returns the number of edges removed."""
        self.rounds += 1
        plan = replace(plan, values=plan.values | self.sample)
        graph, removed, counts, found = self._job.run(f"round-{self.rounds}", _remove, self._graph, plan, self.rounds)
        self.sample |= found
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

    def finish(self, values: dict[str, Any] | None = None, keeps_removed: bool = True) -> dict[str, Any]:
        """Publish `edges`, `links` and `removed_edges`, and with a depth model's `values`, `edge_depths`."""
        job, values = self._job, values and values | self.sample
        removed = Table.joined(self._removed) if keeps_removed else None
        kept, gone, links, depths, measures = job.run("number", _number, self._graph, removed, values)
        job.publish(LINKS, links)
        job.publish(EDGES, spell(job, "edges", self._unitigs, kept, EDGES))
        if gone:
            job.publish(REMOVED_EDGES, spell(job, "removed", self._unitigs, gone, REMOVED_EDGES))
        if depths:
            job.publish(EDGE_DEPTHS, depths)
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
    sql = Session(task, {**_NO_DEPTH_MODEL, **plan.values, "round": number}, **vars(graph), **plan.tables)
    _find_rivals(sql)
    found = {}
    if plan.bubble_rules:
        find_backbones(task, sql)
        found = find_depths(sql) if "spectrum_depth" in plan.values else {}
    if not found:
        sql.make("clean/no_depths", "depths")
    sql.make("clean/measured")
    if plan.bubble_rules:
        sql.make("clean/detours")
    sql.make_first_of(plan.rules + plan.bubble_rules, "marks")
    counts = {row["rule"]: row["edges"] for batch in sql.batches("graph/mark_counts") for row in batch.to_pylist()}
    removed = sql.save("graph/removed_members")
    if not counts:
        return None, removed, counts, found
    sql.make("graph/gains" if "allele" in counts and plan.bubble_rules else "graph/no_gains", "gains")
    sql.make("graph/kept_links")
    return _compact(task, sql), removed, counts, found


def _find_rivals(sql: Session) -> None:
    for query in ("strengths", "exits", "rivals"):
        sql.make(f"clean/{query}")


@alone
def _merge_ends(task: Task, graph: Graph, unitigs: Table, values: dict[str, Any]) -> tuple[Graph | None, int]:
    sql = Session(task, values, **vars(graph), unitigs=unitigs)
    sql.make("clean/dead_ends")
    count = sql.make("clean/end_overlaps")
    if not count + sql.make("clean/palindromes"):
        return None, 0
    sql.make("graph/no_marks", "marks")
    sql.make("graph/no_gains", "gains")
    sql.make("clean/kept_links")
    return _compact(task, sql), count // 2


def _compact(task: Task, sql: Session) -> Graph:
    """---a---> ---b--->  becomes  ---ab--->  wherever a has no other way out and b no other way in."""
    sql.make("graph/joins")
    chain_joins(task, sql)
    sql.make("graph/moves")
    sql.make("graph/merged_edges")
    return Graph(sql.save("graph/next_edges"), sql.save("graph/next_links"), sql.save("graph/next_members"))


@alone
def _number(
    task: Task, graph: Graph, removed: Table | None, values: dict[str, Any] | None
) -> tuple[Layout, Layout | None, Table, Table | None, dict[str, Any]]:
    sql, found, depths, gone = Session(task, values, **vars(graph)), {}, None, None
    if values:
        _find_rivals(sql)
        find_backbones(task, sql)
        found = find_depths(sql)
        sql.make("graph/numbered_along", "numbered")
        depths = sql.save("graph/edge_depths", EDGE_DEPTHS)
    else:
        sql.make("graph/numbered")
    kept = save_layout(task, sql, "graph/edge_headers", "graph/edge_placements")
    if removed:
        sql.attach(removed=removed)
        gone = save_layout(task, sql, "graph/removed_headers", "graph/removed_placements")
    sample = {"is_mixture": found["mixture"], "is_uneven": found["uneven"]} if found else {}
    return kept, gone, sql.save("graph/numbered_links", LINKS), depths, sql.one("graph/measures") | sample
