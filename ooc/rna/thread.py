"""The stage `thread` for transcripts. Every read counts here, for those inside one edge give its abundance."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.storage.tables import Table, TableWriter, integer_spec, write_table
from ooc.facts import AfterClean, PairMode
from ooc.graph.paged_graph import PagedGraphFiles, first_rows, write_paged_graph
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping import inserts
from ooc.mapping.paths import publish_inserts, publish_paths
from ooc.mapping.placing import LONG_PATH, PLACING_EDGE
from ooc.mapping.read_places import Placed, place_reads
from ooc.mapping.tables import INSERT_SIZES, LIBRARIES, PAIR_MODES, PLACE, READ_PATHS, UNPLACED
from ooc.rna import strands
from ooc.rna.facts import RnaLibrary, RnaThreadFacts
from ooc.rna.fragments import PLACES, count_kinds
from ooc.rna.strand_bins import count_bins
from ooc.rna.tables import FRAGMENTS
from ooc.thresholds import bound, rna

log = logging.getLogger("ooc")


def thread(job: Job[AfterClean]) -> RnaThreadFacts:
    k, edges = job.facts["k"], job.table(EDGES)
    links = job.table(LINKS)
    placed, steps = place_reads(job, lambda own: own.run("paged-graph", _write_paged_graph, edges, links), _keep_places)
    parts, sizes, counts = zip(*placed, strict=True)
    publish_paths(job, steps)
    facts = publish_inserts(job, sizes, counts)
    sql = Queries(job, bound(rna) | {"k": k, "long_path": LONG_PATH})
    evidence = _weigh_strands(job, sql, count_bins(job, parts))
    libraries: list[RnaLibrary] = []
    for number, library in enumerate(job.facts["libraries"]):
        decision = strands.decide(job.settings["stranded"] or library.get("stranded"), evidence.get(number, {}))
        strands.announce(number + 1, decision, evidence.get(number, {}))
        mean, sd = _inward_insert([mode for mode in facts["pair_modes"] if mode["library"] == number])
        libraries.append({**decision, "insert_mean": mean, "insert_sd": sd})
    kinds = count_kinds(job, parts, libraries)
    job.drop(parts)
    sums = _measure_fragments(job, sql, kinds)
    log.info("thread: placed %d of %d reads", facts["placed_reads"], job.facts["reads"])
    kmers_each = max(1.0, sums["kmer_count"] / max(1, sums["fragments"]))
    return {**facts, "strands": libraries, "kmers_per_fragment": kmers_each, "start_unevenness": sums["unevenness"]}


def _inward_insert(modes: list[PairMode]) -> tuple[int, int]:
    """The mean and spread of a library's inserts; 0 unless most mates face each other."""
    inward = [mode for mode in modes if mode["orientation"] == inserts.FR and mode["share"] >= 0.5]
    return (inward[0]["mean"], inward[0]["sd"]) if inward else (0, 0)


def _write_paged_graph(task: Task, edges: Table, links: Table) -> PagedGraphFiles:
    """A read is placed on the longest edge of its path."""
    batches = (
        np.column_stack([length, np.minimum(length, 1 << 20) << 40 | ids])
        for ids, length in (rows.T for rows in first_rows(edges, "id", "length"))
    )
    prioritised = write_table(task, integer_spec("length", "priority"), batches)
    return write_paged_graph(task, PLACING_EDGE, prioritised, links, edges, leads=True)


def _keep_places(task: Task, batches: Iterator[Placed]) -> tuple[Table, Sorted, list[tuple[int, int]]]:
    writer, counts = TableWriter(task, PLACES), Counter[int]()
    sizes = Sorter(task, inserts.SIZE_COUNT, keys=3, share=32)
    for placed in batches:
        batch, places = placed.reads, placed.places
        library = batch.library
        counts[library] += int((places[:, PLACE.path] != UNPLACED).sum())
        first, second = (places[::2], places[1::2]) if batch.paired else (places, np.full_like(places, UNPLACED))
        if batch.paired:
            together = (first[:, PLACE.path] != UNPLACED) & (first[:, PLACE.edge] >> 1 == second[:, PLACE.edge] >> 1)
            orientation, size = inserts.measure_inserts(first, second, np.diff(batch.offsets)[::2])
            sizes.add(inserts.histogram(library, orientation[together], size[together]))
        writer.add_rows(np.hstack([np.full((len(first), 1), library), first, second]))
    return writer.finish(), sizes.finish(), [*counts.items()]


def _weigh_strands(job: Job[AfterClean], sql: Queries, bins: Table) -> dict[int, Counter[str]]:
    """The sums of `rna/strand_evidence` for each library that has a telling bin."""
    senses, sums = (
        Table.joined(job.map("senses", _list_senses, job.table(EDGES).split())),
        defaultdict[int, Any](Counter),
    )
    for row in sql.rows("rna/strand_evidence", bins=split(bins, "id"), senses=split(senses, "id")):
        sums[row.pop("library")].update(row)
    return {library: own for library, own in sums.items() if own["bins"]}


def _list_senses(task: Task, edges: Table) -> Table:
    return write_table(task, integer_spec(*strands.EDGE_SENSE._fields), strands.edge_senses(edges))


def _measure_fragments(job: Job[AfterClean], sql: Queries, kinds: Table) -> dict[str, Any]:
    """Publish FRAGMENTS, and return their totals."""
    paths = matching(job.table(READ_PATHS), "path", kinds=("forward(left_path)", "forward(right_path)"))
    edges = matching(job.table(EDGES), "id", paths="id_of(edge)")
    fragments = sql.table("rna/fragments", spec=FRAGMENTS, kinds=split(kinds, "left_path"), paths=paths, edges=edges)
    compared = sql.table("rna/compared_bins", fragments=split(job.publish(FRAGMENTS, fragments), "left_path"))
    return sql.rows("rna/fragment_measures", compared_bins=compared, fragments=fragments, edges=job.table(EDGES))[0]


STAGE = Stage("thread", thread, (READ_PATHS, INSERT_SIZES, PAIR_MODES, LIBRARIES, FRAGMENTS), ("stranded",), version=3)
