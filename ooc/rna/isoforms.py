"""The stage `isoforms`: cut the graph into bounded components, and choose and count the isoforms of each."""

import logging
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import FloatRows, Ints, Rows
from ooc.engine.sort.sorting import Sorted, splitters
from ooc.engine.sort.streams import Cursor, whole_groups
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.reads.samples import samples_of
from ooc.rna import component
from ooc.rna.component import ROW, Component
from ooc.rna.components import find_components
from ooc.rna.facts import AfterRnaThread
from ooc.rna.genes import Transcript, genes_of
from ooc.rna.models import models_of
from ooc.rna.quantifying import SAMPLE_COUNT, fragments_by_sample
from ooc.rna.search import Search
from ooc.rna.tables import COMPONENTS, CUT_LINKS, ISOFORM_COUNTS, ISOFORMS
from ooc.thresholds import bound, rna
from ooc.thresholds.rna import ROWS_PER_SEARCH_TASK

# The id of an isoform or a gene is that of its component, above its number there.
NUMBER_BITS = 20
log = logging.getLogger("ooc")


def isoforms(job: Job[AfterRnaThread]) -> Facts:
    values = bound(rna) | {"k": job.facts["k"]}
    models, numbers = models_of(job.facts)
    samples = samples_of(job.facts["libraries"])[1]
    rows, counts = find_components(job, numbers, samples, values)
    cuts = job.table(CUT_LINKS)
    values |= {"kmers_per_fragment": job.facts["kmers_per_fragment"], "start_unevenness": job.facts["start_unevenness"]}
    bounds = job.run("split", splitters, rows, 1 + rows.total_rows // ROWS_PER_SEARCH_TASK)
    parts = [(rows.between(*keys), counts.between(*keys)) for keys in pairwise([None, *bounds, None])]
    chosen, counted, cut_short, at_arrays = zip(*job.map("choose", _choose, parts, models, values), strict=True)
    job.publish(ISOFORMS, *chosen)
    job.publish(ISOFORM_COUNTS, *counted)
    if len(cuts):
        log.info("isoforms: cut %d weak links to fit tangles in memory", len(cuts) // 2)
    if any(cut_short):
        log.info("isoforms: the search reached its limit of work in %d tangles", sum(cut_short))
    if any(at_arrays):
        log.info("isoforms: transcripts end at tandem arrays of unknown length in %d components", sum(at_arrays))
    return {"cut_links": len(cuts) // 2, "searches_cut_short": sum(cut_short), "open_arrays": sum(at_arrays)}


class _RowWriter:
    """Writes a table that comes a few rows at a time."""

    def __init__(self, task: Task, spec: TableSpec) -> None:
        self._writer, self._spec, self._most = TableWriter(task, spec), spec, task.budget.items(512, 32)
        self._pending: list[tuple[float, ...]] = []

    def add(self, rows: Iterable[tuple[float, ...]]) -> None:
        self._pending += rows
        if len(self._pending) >= self._most:
            self._flush()

    def finish(self) -> Table:
        self._flush()
        return self._writer.finish()

    def _flush(self) -> None:
        if self._pending:
            self._writer.add(**dict(zip(self._spec.columns, zip(*self._pending, strict=True), strict=True)))
            self._pending.clear()


def _choose(
    task: Task, part: tuple[Sorted, Sorted], models: FloatRows, values: dict[str, Any]
) -> tuple[Table, Table, int, int]:
    """The isoforms of some components, their fragments by sample, and how many were cut short or end at an array."""
    chosen, counted, cut_short, at_arrays = _RowWriter(task, ISOFORMS), _RowWriter(task, ISOFORM_COUNTS), 0, 0
    counts = Cursor(part[1].batches(task, 16), SAMPLE_COUNT)
    for rows in _components(task, part[0], 2 * values["max_component_weight"]):
        number, (graph, ids, reduced) = int(rows[0, ROW.component]), component.load(rows, models, values)
        search, first = Search(graph), number << NUMBER_BITS
        rates = search.run(reduced)
        genes, own_counts = list(genes_of(graph, rates)), counts.before(number + 1)
        chosen.add(_isoform_rows(graph, ids, first, genes))
        if transcripts := [transcript for gene in genes for transcript in gene]:
            for sample, fragments in fragments_by_sample(graph, transcripts, rates, own_counts):
                counted.add((first + at, sample, count) for at, count in enumerate(fragments.tolist()))
        for _ in own_counts:
            pass
        cut_short, at_arrays = cut_short + search.out_of_work, at_arrays + search.ends_at_array
    return chosen.finish(), counted.finish(), cut_short, at_arrays


def _components(task: Task, rows: Sorted, max_rows: int) -> Iterator[Rows]:
    """The rows of each component. One that passes the bound is a single edge, and loses its rarest fragments."""
    for batch in whole_groups(rows.batches(task, 8), max_rows):
        for own in np.split(batch, np.flatnonzero(np.diff(batch[:, ROW.component])) + 1):
            if len(own) == max_rows:
                own = own[: np.flatnonzero(np.diff(own[:, ROW.item]))[-1] + 1]
            yield own


def _isoform_rows(
    graph: Component, ids: Ints, first: int, genes: list[list[Transcript]]
) -> Iterator[tuple[float, ...]]:
    numbered = ((gene, transcript) for gene, transcripts in enumerate(genes, first) for transcript in transcripts)
    for isoform, (gene, transcript) in enumerate(numbered, first):
        start = -transcript.route.head
        for edge in transcript.route.path:
            yield isoform, gene, transcript.length, start, 2 * int(ids[edge >> 1]) + (edge & 1), transcript.rate
            start += int(graph.spans[edge >> 1])


STAGE = Stage("isoforms", isoforms, (COMPONENTS, CUT_LINKS, ISOFORMS, ISOFORM_COUNTS), version=3)
