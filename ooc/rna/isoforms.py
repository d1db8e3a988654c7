"""The stage `isoforms`: cut the graph into bounded components, and choose the isoforms of each."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.kernels import FloatRows, Rows
from ooc.engine.sort.sorting import Sorted, sort
from ooc.engine.sort.streams import whole_groups
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableWriter
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import READ_PATHS
from ooc.rna import component
from ooc.rna.component import MODEL, ROW
from ooc.rna.facts import AfterRnaThread
from ooc.rna.genes import genes_of
from ooc.rna.search import Search
from ooc.rna.tables import COMPONENTS, CUT_LINKS, FRAGMENTS, ISOFORMS, REDUCED_PATHS
from ooc.thresholds import bound, rna
from ooc.thresholds.rna import WRONG_STRAND_SHARE

log = logging.getLogger("ooc")


def isoforms(job: Job[AfterRnaThread]) -> Facts:
    specs = {"edges": EDGES, "links": LINKS, "paths": READ_PATHS, "fragments": FRAGMENTS, "reduced": REDUCED_PATHS}
    values = bound(rna) | {"k": job.facts["k"]}
    components, cuts, rows = job.run(
        "components", _partition, {n: job.table(spec) for n, spec in specs.items()}, values
    )
    job.publish(COMPONENTS, components)
    job.publish(CUT_LINKS, cuts)
    values |= {"kmers_per_fragment": job.facts["kmers_per_fragment"], "start_unevenness": job.facts["start_unevenness"]}
    job.publish(ISOFORMS, *job.map("choose", _choose, job.shuffle("rows", [rows]), models_of(job.facts), values))
    if len(cuts):
        log.info("isoforms: cut %d weak links to fit tangles in memory", len(cuts) // 2)
    return {"cut_links": len(cuts) // 2}


def models_of(facts: AfterRnaThread) -> FloatRows:
    """Two rows of MODEL a library: its reads on their own, and its pairs."""
    rows = []
    for library, found in zip(facts["libraries"], facts["strands"], strict=True):
        against, paired = 1.0 if found["stranded"] == "no" else WRONG_STRAND_SHARE, found["insert_sd"] > 0
        rows.append([library["read_length"], 0, against, 0 if paired else library["reads"]])
        rows.append([found["insert_mean"], found["insert_sd"], against, library["reads"] / 2 if paired else 0])
    models = np.array(rows, float)
    models[:, MODEL.share] /= max(1.0, models[:, MODEL.share].sum())
    return models


@alone
def _partition(task: Task, tables: dict[str, Table], values: dict[str, Any]) -> tuple[Table, Table, Sorted]:
    sql = Session(task, values | component.ROW_CODES | {"round": 0}, **tables)
    sql.make("rna/kinds")
    sql.make("rna/fragment_steps")
    for name in ("adjacencies", "components", "clusters"):
        sql.make(f"rna/first_{name}", name)
    while sql.make("rna/open_adjacencies"):
        sql.values["round"] += 1
        sql.make("rna/mergers")
        for name in ("adjacencies", "components", "clusters"):
            sql.make(f"rna/next_{name}", name)
    sql.make("rna/read_components")
    rows = sort(task, sql.rows("rna/component_rows", ROW), ROW, keys=4)
    return sql.save("rna/components", COMPONENTS), sql.save("rna/cut_links", CUT_LINKS), rows


def _choose(task: Task, rows: Sorted, models: FloatRows, values: dict[str, Any]) -> Table:
    writer, pending = TableWriter(task, ISOFORMS), list[tuple[float, ...]]()

    def flush() -> None:
        if pending:
            writer.add(**dict(zip(ISOFORMS.columns, zip(*pending, strict=True), strict=True)))
            pending.clear()

    for own in _components(task, rows, 2 * values["max_component_weight"]):
        pending += _isoform_rows(own, models, values)
        if len(pending) >= task.budget.items(512, 32):
            flush()
    flush()
    return writer.finish()


def _components(task: Task, rows: Sorted, max_rows: int) -> Iterator[Rows]:
    """The rows of each component. One that passes the bound is a single edge, and loses its rarest fragments."""
    for batch in whole_groups(rows.batches(task, 8), max_rows):
        for own in np.split(batch, np.flatnonzero(np.diff(batch[:, ROW.component])) + 1):
            if len(own) == max_rows:
                own = own[: np.flatnonzero(np.diff(own[:, ROW.item]))[-1] + 1]
            yield own


def _isoform_rows(rows: Rows, models: FloatRows, values: dict[str, Any]) -> Iterator[tuple[float, ...]]:
    graph, ids, reduced = component.load(rows, models, values)
    for gene, transcripts in enumerate(genes_of(graph, Search(graph).run(reduced))):
        for number, transcript in enumerate(transcripts):
            start = -transcript.route.head
            for edge in transcript.route.path:
                named = int(rows[0, ROW.component]), gene, number, transcript.length
                yield *named, start, 2 * int(ids[edge >> 1]) + (edge & 1), transcript.fragments, transcript.rate
                start += int(graph.spans[edge >> 1])


STAGE = Stage("isoforms", isoforms, (COMPONENTS, CUT_LINKS, ISOFORMS))
