"""Finding the (k+1)-mers of given sequences in a graph."""

from collections.abc import Iterator

import numpy as np

from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.sort.sorting import sort
from ooc.engine.sort.streams import ABSENT, Cursor
from ooc.engine.storage.tables import Table, integer_spec, write_table
from ooc.mapping.seeds import EDGE_SEED, edge_seeds

# `edge` is oriented as the query is, and `edge_position` counts along its forward strand.
MATCH = row_layout("query", "position", "edge", "edge_position")


def match_kmers(task: Task, queries: Table, edges: Table, length: int) -> Table:
    """A MATCH for each k-mer of the queries that an edge holds. Both tables have id, start and sequence."""
    wanted = np.zeros(task.budget.items(1, 8), bool)

    def noted() -> Iterator[Rows]:
        for rows in edge_seeds(task, queries, length, 1):
            wanted[rows[:, EDGE_SEED.hash] % len(wanted)] = True
            yield rows

    asked = sort(task, noted(), EDGE_SEED, keys=1)
    # The sieve spares sorting a whole genome for the sake of a few sequences.
    sieved = (rows[wanted[rows[:, EDGE_SEED.hash] % len(wanted)]] for rows in edge_seeds(task, edges, length, 1))
    cursor = Cursor(sort(task, sieved, EDGE_SEED, keys=3).batches(task, 8), EDGE_SEED)

    def matches() -> Iterator[Rows]:
        for rows in asked.batches(task, 8):
            hashes, query, place = rows.T
            found, edge, on_edge = cursor.find(hashes).T
            edge = 2 * edge + ((place ^ on_edge) & 1)
            found_rows = make_rows(MATCH, query=query, position=place >> 1, edge=edge, edge_position=on_edge >> 1)
            yield found_rows[found != ABSENT]

    return write_table(task, integer_spec(*MATCH._fields), matches())
