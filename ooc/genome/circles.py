"""Starting each circle at a canonical place, so that two assemblies of one molecule can be compared base by base."""

from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.streams import columns
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.mapping.seeds import BEFORE, TARGET_SEED, target_seeds
from ooc.thresholds.genome import CIRCLE_START_SPACING

# `edge` is on the k-mer's canonical strand, and `position` counts along the forward one.
LEAST_KMERS = integer_spec("hash", "edge", "position")


def least_kmers(task: Task, files: tuple[Table | None, Table], length: int) -> Table:
    """For each edge of one file, or each stretch of a long one, the k-mer with the least hash."""
    before, edges = files

    def least() -> Iterator[Rows]:
        for rows in target_seeds(task, edges, length, CIRCLE_START_SPACING, before):
            ids, hashes = rows[:, TARGET_SEED.target] >> 1, rows[:, TARGET_SEED.hash]
            firsts = np.flatnonzero(np.diff(ids, prepend=-1))
            lowest = np.minimum.reduceat(hashes, firsts).repeat(np.diff(firsts, append=len(ids)))
            hashes, edge, margins = rows[hashes == lowest].T
            yield columns(hashes, edge, margins >> BEFORE.shift)

    return write_table(task, LEAST_KMERS, least())
