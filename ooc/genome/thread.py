"""The stage `thread`: reads to paths of edges, and pairs to clusters."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ooc.engine.jobs import Job
from ooc.engine.kernels import Rows
from ooc.engine.sorting import Sorted, Sorter
from ooc.engine.sql import Session
from ooc.engine.stages import Facts, Stage
from ooc.engine.streams import columns, summed, whole_groups
from ooc.engine.tables import Table, TableWriter, write_table
from ooc.engine.tasks import Task, alone
from ooc.genome import inserts
from ooc.genome.placing import AFTER, BEFORE, EDGE, PATH, UNPLACED, Placed, place_reads
from ooc.genome.seeds import find_hits
from ooc.genome.tables import (
    EDGE_ROLES,
    INSERT_SIZES,
    LIBRARIES,
    PAIR_CLUSTERS,
    PAIR_MODES,
    PATH_PAIRS,
    READ_PATHS,
    READ_PLACES,
    SPLIT_READS,
)
from ooc.graph.atlas import AtlasFiles, write_atlas
from ooc.graph.tables import EDGES, LINKS
from ooc.reads.table import READS

# An unplaced read is worth keeping for gap filling if its mate lies this near to an edge's end.
NEAR_END = 1500
log = logging.getLogger("ooc")


def thread(job: Job) -> Facts:
    values = {name: job.facts[name] for name in ("k", "read_length", "edge_depth", "unevenness")}
    roles, atlas = job.run("roles", _assign_roles, job.table(EDGES), job.table(LINKS), values)
    job.publish(EDGE_ROLES, roles)
    hits = find_hits(job)
    places, splits, steps, sizes, counts = zip(
        *job.map("place", _place, job.table(READS).split(), hits, atlas, values["k"]), strict=True
    )
    job.drop(hits, atlas)
    job.publish(READ_PLACES, *places)
    job.publish(SPLIT_READS, *splits)
    facts = publish_paths_and_inserts(job, steps, sizes, counts)
    pairs, clusters = job.run("pairs", _cluster_pairs, job.table(READ_PLACES), job.table(PAIR_MODES), roles)
    job.publish(PATH_PAIRS, pairs)
    job.publish(PAIR_CLUSTERS, clusters)
    log.info(
        "thread: placed %d of %d reads; %d pair clusters", facts["placed_reads"], job.facts["reads"], len(clusters)
    )
    return facts


def publish_paths_and_inserts(
    job: Job, steps: Sequence[Sorted], sizes: Sequence[Sorted], counts: Sequence[tuple[int, int]]
) -> Facts:
    """From what each task of placing returned; a count is (library, placed reads)."""
    job.publish(READ_PATHS, *job.map("paths", _count_paths, job.shuffle("steps", steps)))
    placed = [
        sum(count for library, count in counts if library == number) for number in range(len(job.facts["libraries"]))
    ]
    found = job.run("inserts", _estimate_inserts, job.gather("sizes", sizes), job.facts["libraries"], placed)
    for spec in (INSERT_SIZES, PAIR_MODES, LIBRARIES):
        job.publish(spec, found[spec.name])
    for mode in found["modes"]:
        orientation = inserts.ORIENTATIONS[mode["orientation"]]
        log.info(
            "thread: library %d is %s, insert %d +- %d", mode["library"] + 1, orientation, mode["mean"], mode["sd"]
        )
    return {"placed_reads": sum(placed), "pair_modes": found["modes"]}


@alone
def _assign_roles(task: Task, edges: Table, links: Table, values: dict[str, Any]) -> tuple[Table, AtlasFiles]:
    sql = Session(task, values, edges=edges, links=links)
    roles = sql.save("thread/edge_roles", EDGE_ROLES)
    sql.close()
    return roles, write_atlas(task, roles.rows("length", "kmer_count", "grade"), links, edges)


def _place(
    task: Task, reads: Table, hits: Sorted, atlas: AtlasFiles, k: int
) -> tuple[Table, Table, Sorted, Sorted, tuple[int, int]]:
    writer, steps, sizes = TableWriter(task, READ_PLACES), Sorter(task, 4, 3, 5), Sorter(task, 4, 3, 32)
    splits, library, count = TableWriter(task, SPLIT_READS), 0, 0
    for placed in place_reads(task, reads, hits, atlas, k, steps):
        library, count = placed.reads.library, count + int((placed.places[:, PATH] != UNPLACED).sum())
        splits.add_rows(placed.splits)
        writer.add_rows(_telling_pairs(placed, sizes) if placed.reads.paired else _telling_reads(placed))
    return writer.finish(), splits.finish(), steps.finish(), sizes.finish(), (library, count)


def _is_inside(places: Rows) -> NDArray[np.bool_]:
    return (places[:, BEFORE] | places[:, AFTER]) >= 0


def _telling_reads(placed: Placed) -> Rows:
    kept = np.flatnonzero((placed.places[:, PATH] != UNPLACED) & ~_is_inside(placed.places))
    places = placed.places[kept]
    return np.hstack([columns(placed.reads.first + kept, placed.reads.library), places, np.full_like(places, UNPLACED)])


def _telling_pairs(placed: Placed, histograms: Sorter) -> Rows:
    """Measure the pairs on one edge, and return those that say more than their insert size."""
    first, second = placed.places[::2], placed.places[1::2]
    lengths = np.diff(placed.reads.offsets)[::2]
    lost = (first[:, PATH] == UNPLACED) | (second[:, PATH] == UNPLACED)
    together = ~lost & (first[:, EDGE] >> 1 == second[:, EDGE] >> 1)
    orientation, size = inserts.measure_inserts(first, second, lengths)
    histograms.add(inserts.histogram(placed.reads.library, orientation[together], size[together]))
    # Mates at the two ends of one edge may close a circle.
    wide = size > np.maximum(NEAR_END, first[:, BEFORE] + first[:, AFTER]) * 2 // 3
    quiet = together & _is_inside(first) & _is_inside(second) & ~wide
    found = np.where(first[:, :1] == UNPLACED, second, first)
    useless = lost & ((found[:, PATH] == UNPLACED) | (np.minimum(found[:, BEFORE], found[:, AFTER]) > NEAR_END))
    kept = np.flatnonzero(~quiet & ~useless)
    return np.hstack([columns(placed.reads.first + 2 * kept, placed.reads.library), first[kept], second[kept]])


def _count_paths(task: Task, steps: Sorted) -> Table:
    return write_table(task, READ_PATHS, summed(steps.batches(task), 3))


def _estimate_inserts(
    task: Task, sizes: Sorted, libraries: Sequence[Mapping[str, Any]], placed: Sequence[int]
) -> dict[str, Any]:
    writer, modes = TableWriter(task, INSERT_SIZES), list[dict[str, Any]]()
    for rows in whole_groups(summed(sizes.batches(task), 3), 3 * inserts.LONGEST_INSERT):
        writer.add_rows(rows)
        for own in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1):
            library = int(own[0, 0])
            for mode in inserts.modes_of(own, libraries[library]["orientation"]):
                modes.append({"mode": len(modes), "library": library, **mode})
    described = [
        inserts.describe(number, library, placed[number], [mode for mode in modes if mode["library"] == number])
        for number, library in enumerate(libraries)
    ]
    return {
        "modes": modes,
        INSERT_SIZES.name: writer.finish(),
        PAIR_MODES.name: write_table(task, PAIR_MODES, [pa.RecordBatch.from_pylist(modes, PAIR_MODES.schema)]),
        LIBRARIES.name: write_table(task, LIBRARIES, [pa.RecordBatch.from_pylist(described, LIBRARIES.schema)]),
    }


@alone
def _cluster_pairs(task: Task, places: Table, modes: Table, roles: Table) -> tuple[Table, Table]:
    sql = Session(task, places=places, modes=modes, roles=roles)
    pairs = sql.save("thread/path_pairs", PATH_PAIRS)
    sql.attach(path_pairs=pairs)
    return pairs, sql.save("thread/pair_clusters", PAIR_CLUSTERS)


STAGE = Stage(
    "thread",
    thread,
    (EDGE_ROLES, READ_PLACES, SPLIT_READS, READ_PATHS, INSERT_SIZES, PAIR_MODES, LIBRARIES, PATH_PAIRS, PAIR_CLUSTERS),
)
