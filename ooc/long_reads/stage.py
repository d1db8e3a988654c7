"""The stage `thread_long`: long reads and trusted contigs to paths of edges, with the distances along them."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

from ooc.dna.bases import CODES, N
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.bits import LARGEST
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import whole_groups
from ooc.engine.sql.ranges import Queries, split
from ooc.engine.storage.paged import open_paged
from ooc.engine.storage.tables import Table, TableWriter, integer_spec, to_ragged
from ooc.facts import BeforeLongThread, LongThreadFacts
from ooc.graph.paged_graph import (
    EDGE,
    PagedGraphFiles,
    first_rows,
    open_paged_graph,
    write_paged_graph,
    write_paged_sequences,
)
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS
from ooc.long_reads.aligning import make_aligner
from ooc.long_reads.chaining import BLOCK, LONG_PLACE_BITS, WINDOW_BITS, chained, long_seeding, seed_long_reads
from ooc.long_reads.divergence import list_hits, list_seeds, measure_divergence, window_stride
from ooc.long_reads.tables import LONG_ALIGNMENTS, LONG_PATHS, LONG_STEP
from ooc.long_reads.tracing import TRACED, UNKNOWN_BASES, traced
from ooc.mapping.seeds import Hits, index_seeds, map_in_waves
from ooc.reads.long_reads import FILE_SHARE, LONG_READS
from ooc.thresholds import bound, long_reads

# A wave has at least this many files of reads, and so many bases for each seed of the index, which it reads once.
_WAVE_FILES, _WAVE_BASES_PER_SEED = 8, 8
# Of the unknown bases in a stretch of this length, only the first is noted.
_UNKNOWN_SPACING = 256
log = logging.getLogger("ooc")


def thread_long(job: Job[BeforeLongThread]) -> LongThreadFacts:
    reads, libraries = job.table(LONG_READS), job.facts["long_libraries"]
    graph = job.run("graph", write_paged_graph, EDGE, job.table(EDGE_COPIES), job.table(LINKS), job.table(EDGES))
    index = index_seeds(job, job.table(EDGES), long_seeding(job.facts["edge_bases"]))
    size = max(_WAVE_FILES, _WAVE_BASES_PER_SEED * index.seeds // job.budget.items(1, FILE_SHARE))
    stride = window_stride(job.facts["edge_bases"])
    seeds = job.map("sample", list_seeds, list(index.parts), stride)
    found = map_in_waves(
        job, "trace", seed_long_reads, _trace, reads.split(), size, index, graph, job.facts["k"], stride
    )
    steps, sums, hits = zip(*found, strict=True)
    divergences = job.run("divergence", measure_divergence, job.gather("seed-uses", [*seeds, *hits]), len(libraries))
    foreign = [number for number, share in enumerate(divergences) if share > long_reads.MAX_OWN_DIVERGENCE]
    trusted = [number for number, library in enumerate(libraries) if library["kind"] == "trusted"]
    values = bound(long_reads) | {"trusted": trusted, "foreign": foreign}
    paths, alignments, uses = _judge(Queries(job, values), reads, Table.joined(steps), Table.joined(sums))
    job.publish(LONG_PATHS, paths)
    job.publish(LONG_ALIGNMENTS, alignments)
    for library, use, divergence in zip(libraries, uses, divergences, strict=True):
        use["divergence"] = round(divergence, 5)
        name = ", ".join(library["files"])
        log.info("thread_long: %s: used %d of %d sequences", name, use["used_reads"], library["reads"])
    longest = max(
        (own["longest_read"] for own, use in zip(libraries, uses, strict=True) if use["used_reads"]), default=0
    )
    return {"long_uses": list(uses), "long_reach": min(longest, long_reads.MAX_LONG_REACH)}


def _trace(
    task: Task, reads: Table, hits: Hits, files: PagedGraphFiles, k: int, stride: int
) -> tuple[Table, Table, Sorted]:
    """The steps of the paths of one file's reads, and rows of TRACED and of SEED_USE."""
    assert hits.rows is not None
    ids = [read for rows in reads.rows("id") for read in rows[[0, -1], 0].tolist()]
    own = hits.rows.between(ids[0] << LONG_PLACE_BITS, ids[-1] + 1 << LONG_PLACE_BITS)
    uses, blocks = list_hits(task, reads, own, stride), _blocks(task, reads, own, hits.seeding.length, k)
    lengths = first_rows(reads, "length")
    fields, bases = write_paged_sequences(task, EDGE, lengths, reads)
    stored = open_paged(task, fields, 32), open_paged(task, bases, 12)
    aligner = make_aligner(open_paged_graph(task, files, 3), *stored, k)
    writers = [TableWriter(task, integer_spec(*layout._fields)) for layout in (LONG_STEP, TRACED)]
    for found in traced(aligner, whole_groups(blocks.batches(task, 16), LARGEST), ids[0], hits.seeding.length):
        for writer, rows in zip(writers, found, strict=True):
            writer.add_rows(rows)
    return writers[0].finish(), writers[1].finish(), uses


def _blocks(task: Task, reads: Table, hits: Sorted, seed: int, k: int) -> Sorted:
    sorter = Sorter(task, BLOCK, keys=4, share=8)
    for rows in chained(hits.batches(task, 4), seed, k):
        sorter.add(rows)
    for rows in _unknown_bases(reads):
        sorter.add(rows)
    return sorter.finish()


def _unknown_bases(reads: Table) -> Iterator[Rows]:
    for batch in reads.batches(["id", "start", "sequence"]):
        text, offsets = to_ragged(batch["sequence"])
        unknown = CODES[text[offsets[0] : offsets[-1]]] == N
        found = np.flatnonzero(unknown[1:] > unknown[:-1]) + 1 + offsets[0]
        row = np.searchsorted(offsets, found, "right") - 1
        read, at = batch["id"].to_numpy()[row], batch["start"].to_numpy()[row] + found - offsets[row]
        kept = np.diff(read << LONG_PLACE_BITS | at // _UNKNOWN_SPACING, prepend=-1) != 0
        window = (read << LONG_PLACE_BITS | at)[kept] >> WINDOW_BITS
        yield make_rows(BLOCK, window=window, read_first=at[kept], read_last=at[kept], edge=UNKNOWN_BASES)


def _judge(sql: Queries, reads: Table, steps: Table, sums: Table) -> tuple[Table, Table, list[Any]]:
    """LONG_PATHS, LONG_ALIGNMENTS, and the LongUseFacts of each library."""
    judged = sql.table("long_reads/judged", long_reads=split(reads, "id"), traced=split(sums, "read"))
    sql.values["matching"] = [row["library"] for row in sql.rows("long_reads/matching", judged=judged)]
    alignments = sql.table("long_reads/alignments", spec=LONG_ALIGNMENTS, judged=split(judged, "read"))
    own: dict[str, Any] = {"steps": split(steps, "read"), "alignments": split(alignments, "read")}
    paths = sql.numbered("long_reads/paths", "long_reads/stranded", columns=["place", "path"], spec=LONG_PATHS, **own)
    return paths, alignments, sql.rows("long_reads/uses", alignments=alignments)


STAGE = Stage("thread_long", thread_long, (LONG_PATHS, LONG_ALIGNMENTS), version=3)
