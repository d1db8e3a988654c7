"""Adding up what the tasks of placing found: the paths that reads take, and each library's inserts."""

import logging
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.sorting import Sorted
from ooc.engine.sort.streams import summed, whole_groups
from ooc.engine.storage.tables import Table, TableWriter, write_table
from ooc.facts import ReadFacts, ThreadFacts
from ooc.mapping import inserts
from ooc.mapping.inserts import SIZE_COUNT
from ooc.mapping.tables import INSERT_SIZES, LIBRARIES, PAIR_MODES, READ_PATHS

log = logging.getLogger("ooc")


def publish_paths(job: Job[Any], steps: Sequence[Sorted]) -> None:
    job.publish(READ_PATHS, *job.map("paths", count_paths, job.shuffle("steps", steps)))


def publish_inserts(
    job: Job[ReadFacts], sizes: Sequence[Sorted], counts: Sequence[Sequence[tuple[int, int]]]
) -> ThreadFacts:
    """Publish the tables of inserts and libraries. A count is (library, placed reads)."""
    placed = [0] * len(job.facts["libraries"])
    for library, count in chain.from_iterable(counts):
        placed[library] += count
    found = job.run("inserts", _estimate_inserts, job.gather("sizes", sizes), job.facts["libraries"], placed)
    for spec in (INSERT_SIZES, PAIR_MODES, LIBRARIES):
        job.publish(spec, found[spec.name])
    for mode in found["modes"]:
        orientation = inserts.ORIENTATIONS[mode["orientation"]]
        log.info(
            "thread: library %d is %s, insert %d +- %d", mode["library"] + 1, orientation, mode["mean"], mode["sd"]
        )
    return {"placed_reads": sum(placed), "pair_modes": found["modes"]}


def count_paths(task: Task, steps: Sorted) -> Table:
    """One file, so that no path is in two."""
    writer = TableWriter(task, READ_PATHS, one_file=True)
    for rows in summed(steps.batches(task), 3):
        writer.add_rows(rows)
    return writer.finish()


def _estimate_inserts(
    task: Task, sizes: Sorted, libraries: Sequence[Mapping[str, Any]], placed: Sequence[int]
) -> dict[str, Any]:
    writer, modes = TableWriter(task, INSERT_SIZES), list[dict[str, Any]]()
    for rows in whole_groups(summed(sizes.batches(task), 3), 3 * inserts.MAX_INSERT):
        writer.add_rows(rows)
        for own in np.split(rows, np.flatnonzero(np.diff(rows[:, SIZE_COUNT.library])) + 1):
            library = int(own[0, SIZE_COUNT.library])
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
