"""Finding the (k+1)-mers of given sequences in a graph."""

from collections.abc import Iterator

import numpy as np

from ooc.engine.kernels import Rows
from ooc.engine.sorting import sort
from ooc.engine.streams import Cursor, columns
from ooc.engine.tables import Table, integer_spec, write_table
from ooc.engine.tasks import Task
from ooc.genome.seeds import edge_seeds

MATCHES = integer_spec("query", "position", "edge", "edge_position")


def match_kmers(task: Task, queries: Table, edges: Table, length: int) -> Table:
    """Both tables have id, start and sequence. `edge` is oriented, and `edge_position` on its forward strand."""
    wanted = np.zeros(task.budget.items(1, 8), bool)

    def noted() -> Iterator[Rows]:
        for rows in edge_seeds(task, queries, length, 1):
            wanted[rows[:, 0] % len(wanted)] = True
            yield rows

    asked = sort(task, noted(), 3, 1)
    # The sieve spares sorting a whole genome for the sake of a few sequences.
    sieved = (rows[wanted[rows[:, 0] % len(wanted)]] for rows in edge_seeds(task, edges, length, 1))
    cursor = Cursor(sort(task, sieved, 3, 3).batches(task, 8), 3)

    def matches() -> Iterator[Rows]:
        for rows in asked.batches(task, 8):
            found = cursor.find(rows[:, 0])
            edge = 2 * found[:, 1] + ((rows[:, 2] ^ found[:, 2]) & 1)
            yield columns(rows[:, 1], rows[:, 2] >> 1, edge, found[:, 2] >> 1)[found[:, 0] >= 0]

    return write_table(task, MATCHES, matches())
