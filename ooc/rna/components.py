"""Cutting the graph into components that each fit a search, and listing all that is known of each."""

from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import columns
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import READ_PATHS
from ooc.rna.component import ROW, ROW_CODES
from ooc.rna.quantifying import SAMPLE_COUNT
from ooc.rna.tables import COMPONENTS, CUT_LINKS, FRAGMENTS, REDUCED_PATHS

# What a kind of fragment costs a task, with its steps.
_KIND_BYTES = 1024


def find_components(
    job: Job[Any], models: list[int], samples: list[int], values: dict[str, Any]
) -> tuple[Sorted, Sorted]:
    """Publish COMPONENTS and CUT_LINKS. Returns rows of ROW and of SAMPLE_COUNT."""
    sql, libraries = Queries(job, values | ROW_CODES), job.run("libraries", _list_libraries, models, samples)
    fragments: dict[str, Any] = {"fragments": split(job.table(FRAGMENTS), "left_path"), "libraries": libraries}
    kinds = sql.numbered("rna/kinds", columns=["kind"], **fragments)
    paths = matching(job.table(READ_PATHS), "path", kinds=("forward(left_path)", "forward(right_path)"))
    steps = sql.table("rna/fragment_steps", row_bytes=_KIND_BYTES, kinds=split(kinds, "kind"), paths=paths)
    components, by_kind = _contract(job, sql, steps), split(steps, "kind")
    on_steps = matching(components, "edge", fragment_steps="id_of(edge)")
    sides = sql.table("rna/read_components", fragment_steps=by_kind, components=on_steps)
    links, ends = split(job.table(LINKS), "source"), ("id_of(source)", "id_of(target)")
    job.publish(COMPONENTS, sql.table("rna/components", spec=COMPONENTS, components=split(components, "edge")))
    linked = matching(components, "edge", links=ends)
    job.publish(CUT_LINKS, sql.table("rna/cut_links", spec=CUT_LINKS, links=links, components=linked))
    rows = sql.sorted(
        "rna/component_rows",
        layout=ROW,
        keys=4,
        edges=split(job.table(EDGES), "id"),
        links=links,
        reduced=split(job.table(REDUCED_PATHS), "path"),
        components=matching(components, "edge", edges="id", links=ends, reduced="id_of(edge)"),
        read_components=split(sides, "kind"),
        fragment_steps=by_kind,
        kinds=split(kinds, "kind"),
    )
    own = {"kinds": split(kinds, "left_path"), "read_components": matching(sides, "kind", kinds="kind")}
    counts = sql.sorted("rna/sample_reads", layout=SAMPLE_COUNT, keys=2, **fragments, **own)
    job.drop(kinds, steps, components, sides)
    return rows, counts


def _list_libraries(task: Task, models: list[int], samples: list[int]) -> Table:
    described = columns(np.arange(len(models)), np.array(models), np.array(samples))
    return write_table(task, integer_spec("library", "model", "sample"), [described])


def _contract(job: Job[Any], sql: Queries, steps: Table) -> Table:
    """Each edge's component. Clusters of edges merge in rounds, for as long as two neighbours fit the bound."""
    links, linked = split(job.table(LINKS), "id_of(source)"), ("id_of(source)", "id_of(target)")
    adjacencies = sql.table("rna/first_adjacencies", links=links, edges=matching(job.table(EDGES), "id", links=linked))
    components = sql.table("rna/first_components", edges=split(job.table(EDGES), "id"))
    weighed = split(steps, "id_of(edge)")
    clusters = sql.table("rna/first_clusters", components=split(components, "edge"), fragment_steps=weighed)
    sql.values["round"] = 0
    while True:
        sql.values["round"] += 1
        near = matching(clusters, "id", adjacencies=("a", "b"))
        opened, offers = sql.tables(
            "rna/sides",
            "rna/open_adjacencies",
            saved=dict.fromkeys(["rna/still_open", "rna/offers"]),
            adjacencies=split(adjacencies, "a"),
            clusters=near,
        )
        if not len(opened):
            return components
        mergers = sql.table("rna/sides", "rna/mergers", offers=split(offers, "b"), clusters=split(clusters, "id"))
        used = adjacencies, components, clusters, opened, offers, mergers
        adjacencies, components, clusters = sql.tables(
            saved=dict.fromkeys(f"rna/next_{name}" for name in ("adjacencies", "components", "clusters")),
            open_adjacencies=split(opened, "a"),
            components=split(components, "edge"),
            clusters=split(clusters, "id"),
            taken=split(mergers, "taker"),
            mergers=matching(mergers, "giver", open_adjacencies=("a", "b"), components="component"),
        )
        job.drop(used)
