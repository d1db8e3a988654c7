"""Editing the graph in rounds: mark edges or add links, apply, and compact again.

No sequence is touched until `finish` spells the result.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.steps import Steps, fused
from ooc.engine.storage.tables import Table, write_table
from ooc.graph.backbones import find_backbones
from ooc.graph.dead_ends import merge_ends
from ooc.graph.marking import Round, mark, survey_graph
from ooc.graph.merging import REMOVED_MEMBERS, apply_edits
from ooc.graph.neighbours import find_sides
from ooc.graph.numbering import Judged, Numbered, lay_out_removed, number_edges
from ooc.graph.partitions import Graph, first_graph
from ooc.graph.spelling import spell
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS, REMOVED_EDGES, UNITIG_LINKS, UNITIGS
from ooc.thresholds.copies import FINAL_MESSAGES


class Outcome(NamedTuple):
    """A round's graph, its REMOVED_MEMBERS, and the edges that each rule removed.

    A removed member's rule is its place in `counts`.
    """

    graph: Graph
    removed: Table | None
    counts: dict[str, int]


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
        self.rounds = 0

    @property
    def edges(self) -> int:
        return sum(len(part.edges) for part in self._graph) + self._cut_tips

    def remove(self, plan: Round) -> int:
        """Returns the number of edges removed."""
        self.rounds += 1
        name, cut, self._cut_tips = f"round-{self.rounds}", self._cut_tips, 0
        number = self.rounds if self._keeps_removed else None
        graph = self._graph
        self._graph, removed, counts = fused(self._job, name, graph, remove, name, graph, plan, number, not cut)
        self._removed += [removed] if removed else []
        self._rules.append(list(counts))
        self.removals |= {rule: self.removals.get(rule, 0) + count for rule, count in counts.items() if count}
        return int(sum(counts.values())) + cut

    def merge_ends(self, k: int, least_overlap: int) -> int:
        """Add the links that overlap by less than k. Returns the number of pairs of dead ends joined."""
        name, graph = f"ends-{self.rounds}", self._graph
        self._graph, count = fused(self._job, name, graph, merge_ends, name, graph, self._unitigs, k, least_overlap)
        return int(count)

    def finish(self, plan: Round | None = None) -> dict[str, Any]:
        """Publish `edges`, `links` and `removed_edges`.

        With a round's `plan` the edges are numbered along the backbones. One with priors also gives `edge_copies`.
        """
        job, edges = self._job, self.edges
        numbered = Numbered(*fused(job, "numbering", self._graph, number, self._graph, plan))
        job.drop(self._graph)
        job.publish(LINKS, numbered.links)
        job.together(
            "spell",
            lambda own: own.publish(EDGES, spell(own, "edges", self._unitigs, numbered.layout, EDGES)),
            lambda own: self._keeps_removed and self._publish_removed(own, numbered),
        )
        if plan and plan.priors:
            job.publish(EDGE_COPIES, numbered.copies)
        job.drop(self._unitigs, numbered.holders)
        sizes = {
            "edges": edges,
            "edge_bases": numbered.bases,
            "edge_depth": numbered.depth,
            "dispersion": numbered.dispersion,
        }
        return sizes | {"removed": self.removals, "rounds": self.rounds}

    def _publish_removed(self, job: Job, numbered: Numbered) -> Table:
        removed = Table.joined(self._removed or [job.run("none", write_table, REMOVED_MEMBERS)])
        layout = lay_out_removed(job, removed, numbered.holders, self._rules)
        return job.publish(REMOVED_EDGES, spell(job, "removed-edges", self._unitigs, layout, REMOVED_EDGES))


def remove(steps: Steps, name: str, graph: Graph, plan: Round, number: int | None, is_compact: bool = True) -> Outcome:
    """One round. The removed members are listed if it has a `number`."""
    edits, counts = mark(steps, name, graph, plan)
    if is_compact and not any(counts.values()):
        return Outcome(graph, None, counts)
    return Outcome(*apply_edits(steps, name, graph, edits, number), counts)


def number(steps: Steps, graph: Graph, plan: Round | None) -> Numbered:
    if plan is None:
        return number_edges(steps, graph, None, None)
    if plan.priors is None:
        sides = find_sides(steps, "last", graph, plan.values["longest_tip"])
        return number_edges(steps, graph, find_backbones(steps, "last", graph, sides), None)
    found = survey_graph(steps, "last", graph, replace(plan, has_backbones=True, messages=FINAL_MESSAGES))
    assert found.copies and found.detours
    numbered = number_edges(steps, graph, found.backbones, Judged(found.copies, found.detours, plan.priors))
    steps.drop(found)
    return numbered
