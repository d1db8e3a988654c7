"""The stage `reads` of a run with `--exclude`: the reads are scratch until those that match have been dropped."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.storage.tables import Table
from ooc.exclusion.index import as_index, index_excluded
from ooc.mapping.seeds import HIT, PLACE_BITS, Hits, SeedIndex, Seeding, batches_with_hits, map_reads
from ooc.reads import stage as reads
from ooc.reads.loads import StoredReads
from ooc.reads.numbering import SCRATCH_READS, renumbered
from ooc.reads.table import READS, ReadBatch, ReadWriter
from ooc.thresholds.exclusion import MIN_COVERED_SHARE

log = logging.getLogger("ooc")


def run(job: Job[Any], index: SeedIndex | None = None) -> Facts:
    """`index` is that of the setting `exclude`, if another run has made it."""
    parsing = replace(job, tables={}, writes=frozenset())
    intake = reads.Intake(parsing)
    # First, so that a faulty reference is refused before any time is spent on the reads.
    index = index or as_index(*index_excluded(job))
    facts = reads.take_in(parsing, intake)
    shares = map_reads(job, "exclude", _drop_matches, parsing.table(READS), index)
    job.drop(parsing.table(READS))
    by_library: list[list[StoredReads]] = [[] for _ in facts["libraries"]]
    for library, part in (each for share in shares for each in share):
        by_library[library].append(part)
    kept = [part for parts in by_library for part in parts]
    job.publish(READS, renumbered(job, Table.joined(part.table for part in kept), READS, "keep"))
    libraries = list(map(_after_exclusion, facts["libraries"], by_library))
    excluded = reads.excluded_from(libraries)
    log.info("exclude: dropped %s of %s reads", f"{excluded['excluded_reads']:,}", f"{facts['reads']:,}")
    return {**reads.sizes_of(kept), **excluded, "libraries": libraries}


def _after_exclusion(library: Facts, parts: Sequence[StoredReads]) -> Facts:
    left = reads.sizes_of(parts)
    return library | left | {f"excluded_{unit}": library[unit] - left[unit] for unit in ("reads", "bases")}


def _drop_matches(task: Task, table: Table, hits: Hits) -> list[tuple[int, StoredReads]]:
    """What is left of each library among these reads."""
    libraries = groupby(batches_with_hits(task, table, hits), lambda each: each[0].library)
    return [(library, _store_unmatched(task, batches, hits.seeding)) for library, batches in libraries]


def _store_unmatched(task: Task, batches: Iterable[tuple[ReadBatch, Rows]], seeding: Seeding) -> StoredReads:
    writer, counts = ReadWriter(task, SCRATCH_READS), np.zeros(1, np.int64)
    for batch, found in batches:
        lengths, mates = np.diff(batch.offsets), 1 + batch.paired
        kept = ~matching(found, lengths, seeding).reshape(-1, mates).any(axis=1).repeat(mates)
        spans = batch.offsets[:-1][kept], batch.offsets[1:][kept]
        writer.add_spans(batch.library, batch.first, batch.paired, batch.codes, *spans)
        before, counts = counts, np.bincount(lengths[kept], minlength=len(counts))
        counts[: len(before)] += before
    return StoredReads(writer.finish(), 0, {}, tuple(counts.tolist()))


def matching(hits: Rows, lengths: Ints, seeding: Seeding) -> Any:
    """Whether these hits, which are in order, cover enough of each read, and not all have low complexity."""
    read, start = hits[:, HIT.read_place] >> PLACE_BITS, hits[:, HIT.read_place] >> 1
    # The starts in two reads lie further apart than any seed is long.
    gained = np.minimum(seeding.length, np.diff(start, prepend=-seeding.length))
    covered, complex_seeds = (np.bincount(read, each, len(lengths)) for each in (gained, hits[:, HIT.margins]))
    coverable = np.minimum(lengths, seeding.per_read * seeding.length)
    return (covered > MIN_COVERED_SHARE * coverable) & (complex_seeds > 0)


STAGE = replace(reads.STAGE, run=run, settings=(*reads.STAGE.settings, "exclude"))
