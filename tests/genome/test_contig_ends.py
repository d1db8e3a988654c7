"""Each reason for a contig to stop, from the drawn stops of walks; and a gap filled along a drawn graph."""

import numpy as np
import pyarrow as pa
import pytest
from ooc.genome.voting import WALK_EDGE
from support import make_task

from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import TableSpec, integer_spec, write_table
from ooc.engine.system.budget import Budget
from ooc.genome import filling, layout, resolve
from ooc.genome import tables as stops
from ooc.genome.walking import STEPS, STOPS
from ooc.graph.paged_graph import open_paged_graph, write_paged_graph
from ooc.graph.tables import EDGES, LINKS
from ooc.mapping.tables import ANCHOR, EDGE_ROLES, REPEAT
from ooc.thresholds import bound, genome

K = 31
VALUES = bound(genome) | {"k": K, "edges": 9, "reach": 500, "depth_units": 16, "mixture": False, "max_stray_bases": 0}


@pytest.fixture
def task(tmp_path):
    return make_task(tmp_path, Budget())


def table(task, spec, rows=()):
    return write_table(task, spec, [np.array(rows, np.int64).reshape(-1, len(spec.columns))])


def named(task, rows, spec=None):
    batch = pa.RecordBatch.from_pylist(rows, spec and spec.schema)
    return write_table(task, spec or TableSpec("", "", {field.name: field.type for field in batch.schema}), [batch])


def test_each_reason_reaches_the_table_of_contig_ends(task, new_job):
    # Edges 0 to 5 are anchors. 2 is a circle, 3 and 4 both claim 5, and no walk takes 6.
    walked = {
        0: stops.NO_COVERAGE,
        1: stops.IN_REPEAT,
        2: stops.TIE,
        3: stops.TANGLE,
        4: (4,),
        5: (5,),
        6: (10,),
        8: (10,),
    }
    ends = [walked.get(edge, stops.NO_COVERAGE) for edge in range(12)]
    rows = [
        (edge, stops.REACHED, end[0], -1, -K, -1, -1, 0, 0)
        if isinstance(end, tuple)
        else (edge, end, -1, -1, 0, -1, -1, 0, 0)
        for edge, end in enumerate(ends)
    ]
    shared = {"length": 900, "kmers": 900, "kmer_count": 9000, "local_depth": 10, "relative_depth": 0, "uniqueness": 99}
    roles = named(task, [shared | {"id": id, "role": ANCHOR if id < 6 else REPEAT} for id in range(7)], EDGE_ROLES)
    links = table(task, LINKS, [(12, 12, K), (13, 13, K)])
    chains = table(task, stops.CHAINS, [(id, 0, 2 * id, 900, ANCHOR) for id in range(6)])
    tables = {"chains": chains, "roles": roles, "walked_stops": table(task, STOPS, rows)}
    tables |= resolve._join(task, tables | {"walked_steps": table(task, STEPS)}, VALUES, True)
    task.clean_up()
    gap_columns = "chain", "source", "target", "pairs", "estimate", "sd", "mated", "closes"
    tables |= {
        "open_gaps": table(task, integer_spec(*gap_columns)),
        "filled": table(task, filling.FILLED),
        "fill_steps": table(task, filling.FILL_STEPS),
    }
    job = new_job().within("drawn", {}, {LINKS.name: links, EDGES.name: write_table(task, EDGES)})
    layout.lay_out(job, tables, VALUES)
    walk_ends = job.table(stops.WALK_ENDS)
    # The consensus has cut the start off the last anchor.
    whole = {"piece": 0, "draft": 0, "draft_end": 900, "high": 900}
    kept = [whole | {"id": id, "scaffold": id, "low": 50 * (id == 5), "circular": id == 2} for id in range(7)]
    found = Session(task, walk_ends=walk_ends, kept=named(task, kept)).batches("write/contig_ends")
    assert [row["reason"] for batch in found for row in batch.to_pylist()] == [
        *("repeat", "no_coverage", "tangle", "tie", "circle", "circle", "no_coverage", "conflict"),
        *("no_coverage", "conflict", "contradicted", "no_coverage", "unplaced", "unplaced"),
    ]


@pytest.mark.parametrize(
    ("estimate", "loops", "route"), [(140, False, [2, 6]), (440, False, [4, 6]), (140, True, None)]
)
def test_a_gap_is_filled_along_the_graph_by_the_only_route_of_its_length(task, estimate, loops, route):
    #  0 --> 1 (short) or 2 (long) --> 3, and perhaps a loop 4 on 1.
    edges = [(1000, ANCHOR), (200, REPEAT), (500, REPEAT), (1000, ANCHOR), (K + 1, REPEAT)]
    fields = table(task, integer_spec(*WALK_EDGE._fields[1:]), [(size, 9, 9, 0, role, 0, 0) for size, role in edges])
    steps = [(0, 2), (0, 4), (2, 6), (4, 6), *[(2, 8), (8, 8), (8, 6)] * loops]
    links = table(task, LINKS, sorted({link for a, b in steps for link in ((a, b, K), (b ^ 1, a ^ 1, K))}))
    graph = open_paged_graph(task, write_paged_graph(task, WALK_EDGE, fields, links), 12)
    found = filling._through_graph(graph, 0, 6, estimate, 50)
    assert (None if found is None else found[:, filling._GRAPH_STEP.edge].tolist()) == route
