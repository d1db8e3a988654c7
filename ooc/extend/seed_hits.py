"""Finding the trail of edges under each end of a seed."""

import numpy as np
import pyarrow as pa

from ooc.beam.scoring_graph import ScoringGraph
from ooc.dna.bases import reverse_complement
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.sorting import Sorted, in_order
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.graph.tables import SEQUENCE_COLUMNS
from ooc.mapping.matching import match_kmers

# So much of a seed's end vouches for the way on.
END_BASES = 16_000
# A seed may differ from the reads in its last bases, by up to this many k-mers' lengths.
LOOSE_END_KMERS = 3
# How far an indel between seed and reads may shift the edges under a seed.
SHIFT = 50
_ENDS = TableSpec("", "", {"id": pa.int64(), "length": pa.int64()} | SEQUENCE_COLUMNS)


@alone
def find_footholds(task: Task, seeds: Table, edges: Table, roles: Table, k: int) -> Sorted:
    """Rows (2 * seed + side, start, edge, where its last match ends), as `extend/seed_hits.sql` has them."""
    writer = TableWriter(task, _ENDS)
    for batch in seeds.batches(["id", "sequence"]):
        for seed, sequence in zip(*batch.to_pydict().values(), strict=True):
            ends = [sequence[-END_BASES:], reverse_complement(sequence[:END_BASES])]
            writer.add(id=[2 * seed, 2 * seed + 1], length=[len(ends[0])] * 2, start=[0, 0], sequence=ends)
    table = writer.finish()
    sql = Session(task, {"k": k}, matches=match_kmers(task, table, edges, k + 1), ends=table, roles=roles)
    return in_order(task, sql.rows("extend/seed_hits"), 4, 1)


def trail_under(terrain: ScoringGraph, footholds: Rows) -> Rows | None:
    """The linked edges that lead up to one end of a seed, which is position 0; None if the end is not in the graph."""
    if not len(footholds) or footholds[0, 3] < -LOOSE_END_KMERS * terrain.sampling.k:
        return None
    rows = [terrain.row(*footholds[0, 1:3].tolist())]
    for start, edge in footholds[1:, 1:3].tolist():
        later_start, later = rows[-1][:2]
        overlap = dict(terrain[edge].exits).get(later)
        if overlap is not None and abs(start - (linked := later_start + overlap - terrain[edge].length)) <= SHIFT:
            rows.append(terrain.row(linked, edge))
        elif edge != later:
            break
    return np.array(rows[::-1], np.int64)
