"""Finding the (k+1)-mers of given sequences in a graph."""

from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import sort
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.mapping.seeds import BEFORE, TARGET_SEED, target_seeds

# `edge` is oriented as the query is, and `edge_position` counts along its forward strand.
MATCH = row_layout("query", "position", "edge", "edge_position")


def match_kmers(task: Task, queries: Table, edges: Table, length: int) -> Table:
    """A MATCH for each k-mer of the queries that an edge holds. Both tables have id, start and sequence."""
    wanted = np.zeros(task.budget.items(1, 8), bool)

    def noted() -> Iterator[Rows]:
        for rows in target_seeds(task, queries, length, 1):
            wanted[rows[:, TARGET_SEED.hash] % len(wanted)] = True
            yield rows

    asked = sort(task, noted(), TARGET_SEED, keys=1)
    # The sieve spares sorting a whole genome for the sake of a few sequences.
    sieved = (rows[wanted[rows[:, TARGET_SEED.hash] % len(wanted)]] for rows in target_seeds(task, edges, length, 1))
    cursor = Cursor(sort(task, sieved, TARGET_SEED, keys=3).batches(task, 8), TARGET_SEED)

    def matches() -> Iterator[Rows]:
        for rows in asked.batches(task, 8):
            hashes, query, margins = rows.T
            found, edge, on_edge = cursor.find(hashes).T
            places = {"position": margins >> BEFORE.shift, "edge_position": on_edge >> BEFORE.shift}
            found_rows = make_rows(MATCH, query=query >> 1, edge=edge ^ (query & 1), **places)
            yield found_rows[found != ABSENT]

    return write_table(task, integer_spec(*MATCH._fields), matches())
