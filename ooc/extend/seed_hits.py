"""Finding the walk of edges under each end of a seed."""

from typing import Any

import pyarrow as pa

from ooc.beam.scoring_graph import ScoringGraph
from ooc.dna.bases import reverse_complement
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Rows
from ooc.engine.sort.rows import row_layout
from ooc.engine.sort.sorting import Sorted, in_order
from ooc.engine.sql.ranges import Queries, matching, split
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import Table, TableSpec, TableWriter
from ooc.graph.tables import EDGE_COPIES, EDGES, SEQUENCE_COLUMNS
from ooc.mapping.matching import match_kmers
from ooc.thresholds.extend import MAX_SEED_SHIFT, MAX_UNMATCHED_KS, SEED_END_BASES

# An edge under one end of a seed, as `sql/extend/seed_hits.sql` describes it.
SEED_HIT = row_layout("query", "start", "edge", "matched_until")
_ENDS = TableSpec("", "", {"id": pa.int64(), "length": pa.int64()} | SEQUENCE_COLUMNS)


def find_seed_hits(job: Job[Any], seeds: Table) -> Sorted:
    """A SEED_HIT for each edge under each end of the seeds."""
    ends, matches = job.run("seed-ends", _match_ends, seeds, job.table(EDGES), job.facts["k"])
    roles = matching(job.table(EDGE_COPIES), "id", matches="id_of(edge)")
    tables: dict[str, Any] = {"matches": split(matches, "query"), "ends": split(ends, "id"), "roles": roles}
    return job.gather("seed-hits", Queries(job, {"k": job.facts["k"]}).map("seed-hits", _list_hits, **tables))


def _match_ends(task: Task, seeds: Table, edges: Table, k: int) -> tuple[Table, Table]:
    writer = TableWriter(task, _ENDS)
    for batch in seeds.batches(["id", "sequence"]):
        for seed, sequence in zip(*batch.to_pydict().values(), strict=True):
            ends = [sequence[-SEED_END_BASES:], reverse_complement(sequence[:SEED_END_BASES])]
            writer.add(id=[2 * seed, 2 * seed + 1], length=[len(ends[0])] * 2, start=[0, 0], sequence=ends)
    table = writer.finish()
    return table, match_kmers(task, table, edges, k + 1)


def _list_hits(task: Task, sql: Session) -> Sorted:
    return in_order(task, sql.rows("extend/seed_hits", SEED_HIT), SEED_HIT, keys=1)


def walk_under(graph: ScoringGraph, seed_hits: Rows) -> Rows | None:
    """The linked edges that lead up to one end of a seed, which is position 0; None if the end is not in the graph."""
    if not len(seed_hits) or seed_hits[0, SEED_HIT.matched_until] < -MAX_UNMATCHED_KS * graph.sampling.k:
        return None
    nearest, *others = map(tuple, seed_hits[:, [SEED_HIT.start, SEED_HIT.edge]].tolist())
    steps = [nearest]
    for start, edge in others:
        later_start, later = steps[-1]
        overlap = dict(graph[edge].exits).get(later)
        if (
            overlap is not None
            and abs(start - (linked := later_start + overlap - graph[edge].length)) <= MAX_SEED_SHIFT
        ):
            steps.append((linked, edge))
        elif edge != later:
            break
    return graph.walk(steps[::-1])
