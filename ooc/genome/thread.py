"""The stage `thread`: reads to paths of edges, and pairs to clusters."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.sorting import Sorted, Sorter
from ooc.engine.sort.streams import columns
from ooc.engine.storage.tables import Table, TableWriter
from ooc.facts import AfterClean, ThreadFacts
from ooc.graph.paged_graph import write_paged_graph
from ooc.graph.tables import EDGE_COPIES, EDGES, LINKS
from ooc.mapping import inserts
from ooc.mapping.fragment_starts import START, list_starts, read_starts
from ooc.mapping.pairs import group_pairs
from ooc.mapping.paths import publish_inserts, publish_paths
from ooc.mapping.placing import PLACING_EDGE
from ooc.mapping.profiles import GROUP_READS, group_reads, write_profiles
from ooc.mapping.read_places import Placed, place_reads
from ooc.mapping.tables import (
    EDGE_PROFILES,
    INSERT_SIZES,
    LIBRARIES,
    PAIR_CLUSTERS,
    PAIR_MODES,
    PATH_PAIRS,
    PLACE,
    READ_PATHS,
    READ_PLACES,
    SPLIT_READS,
    TERMINI,
    UNPLACED,
)
from ooc.reads.samples import samples_of
from ooc.thresholds.genome import NEAR_END_BASES

log = logging.getLogger("ooc")


def thread(job: Job[AfterClean]) -> ThreadFacts:
    copies, (names, samples) = job.table(EDGE_COPIES), samples_of(job.facts["libraries"])
    graph = PLACING_EDGE, copies, job.table(LINKS), job.table(EDGES), True
    placed, steps = place_reads(
        job, lambda own: own.run("graph", write_paged_graph, *graph), _keep_places, samples if len(names) > 1 else None
    )
    places, splits, starts, counts, groups = zip(*placed, strict=True)
    job.publish(READ_PLACES, *places)
    job.publish(SPLIT_READS, *splits)
    facts: ThreadFacts = job.together(
        "sums",
        lambda own: _publish_pairs(own, starts, counts),
        lambda own: publish_paths(own, steps),
        lambda own: own.publish(EDGE_PROFILES, *own.map("profiles", write_profiles, own.shuffle("groups", groups))),
    )[0]
    clusters = len(job.table(PAIR_CLUSTERS))
    log.info("thread: placed %d of %d reads; %d pair clusters", facts["placed_reads"], job.facts["reads"], clusters)
    return facts


def _publish_pairs(job: Job[AfterClean], starts: Sequence[Sorted], counts: Sequence[Any]) -> ThreadFacts:
    ranges, copies = job.shuffle("starts", starts), job.table(EDGE_COPIES)
    sizes, termini = zip(*job.map("starts", read_starts, ranges, copies), strict=True)
    job.drop(ranges)
    job.publish(TERMINI, *termini)
    facts = publish_inserts(job, sizes, counts)
    pairs, clusters = group_pairs(job, job.table(READ_PLACES), facts["pair_modes"], copies)
    job.publish(PATH_PAIRS, pairs)
    job.publish(PAIR_CLUSTERS, clusters)
    return facts


def _keep_places(
    task: Task, batches: Iterator[Placed], samples: list[int] | None
) -> tuple[Table, Table, Sorted, list[tuple[int, int]], Sorted]:
    writer, splits, counts = TableWriter(task, READ_PLACES), TableWriter(task, SPLIT_READS), Counter[int]()
    starts, groups = Sorter(task, START, keys=2, share=8), Sorter(task, GROUP_READS, keys=2, share=32)
    for placed in batches:
        library = placed.reads.library
        counts[library] += int((placed.places[:, PLACE.path] != UNPLACED).sum())
        splits.add_rows(placed.splits)
        if samples:
            groups.add(group_reads(placed.places[:, PLACE.edge], samples[library]))
        writer.add_rows(_informative_pairs(placed, starts) if placed.reads.paired else _informative_reads(placed))
    return writer.finish(), splits.finish(), starts.finish(), [*counts.items()], groups.finish()


def _is_inside(places: Rows) -> NDArray[np.bool_]:
    return (places[:, PLACE.before] | places[:, PLACE.after]) >= 0


def _informative_reads(placed: Placed) -> Rows:
    kept = np.flatnonzero((placed.places[:, PLACE.path] != UNPLACED) & ~_is_inside(placed.places))
    places = placed.places[kept]
    return np.hstack([columns(placed.reads.first + kept, placed.reads.library), places, np.full_like(places, UNPLACED)])


def _informative_pairs(placed: Placed, starts: Sorter) -> Rows:
    """Measure the pairs on one edge, and return those that say more than their insert size."""
    first, second = placed.places[::2], placed.places[1::2]
    lengths = np.diff(placed.reads.offsets)[::2]
    lost = (first[:, PLACE.path] == UNPLACED) | (second[:, PLACE.path] == UNPLACED)
    together = ~lost & (first[:, PLACE.edge] >> 1 == second[:, PLACE.edge] >> 1)
    orientation, size = inserts.measure_inserts(first, second, lengths)
    # An inward pair across the start of a circle looks like an outward one that spans its edge.
    around = first[:, PLACE.after] + second[:, PLACE.after] < inserts.MIN_MATE_PAIR_INSERT
    measured = together & ~(around & (orientation == inserts.RF))
    starts.add(list_starts(placed.reads.library, first[measured], orientation[measured], size[measured]))
    # Mates at the two ends of one edge may close a circle.
    wide = size > np.maximum(NEAR_END_BASES, first[:, PLACE.before] + first[:, PLACE.after]) * 2 // 3
    plain = together & _is_inside(first) & _is_inside(second) & ~wide
    found = np.where(first[:, [PLACE.path]] == UNPLACED, second, first)
    useless = lost & (
        (found[:, PLACE.path] == UNPLACED)
        | (np.minimum(found[:, PLACE.before], found[:, PLACE.after]) > NEAR_END_BASES)
    )
    kept = np.flatnonzero(~plain & ~useless)
    return np.hstack([columns(placed.reads.first + 2 * kept, placed.reads.library), first[kept], second[kept]])


STAGE = Stage(
    "thread",
    thread,
    (
        TERMINI,
        EDGE_PROFILES,
        READ_PLACES,
        SPLIT_READS,
        READ_PATHS,
        INSERT_SIZES,
        PAIR_MODES,
        LIBRARIES,
        PATH_PAIRS,
        PAIR_CLUSTERS,
    ),
    version=4,
)
