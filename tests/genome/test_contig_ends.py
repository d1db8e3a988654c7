"""Each reason for a contig to stop, from the drawn stops of walks; and a gap filled along a drawn graph."""

import numpy as np
import pyarrow as pa
import pytest
from drawn_samples import K, Sample
from support import make_task

from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import sort
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import TableSpec, integer_spec, write_table
from ooc.engine.system.budget import Budget
from ooc.genome import filling
from ooc.genome import tables as stops
from ooc.genome.chains import Chains, Ends, both_ways, id_ranges
from ooc.genome.layout import lay_out
from ooc.genome.tables import ANCHOR_ROW, JOIN, STOP, WALK_STEP
from ooc.graph.paged_graph import open_paged_graph, write_paged_graph
from ooc.graph.tables import ANCHOR, EDGES, LINKS, REPEAT
from ooc.mapping.tables import TERMINI
from ooc.scoring.walks import WALK_EDGE


@pytest.fixture
def task(tmp_path):
    return make_task(tmp_path, Budget())


def table(task, spec, rows=()):
    return write_table(task, spec, [np.array(rows, np.int64).reshape(-1, len(spec.columns))])


def test_each_reason_reaches_the_table_of_contig_ends(task, new_job):
    # C is a circle, D and E both claim F, and no walk takes the array g.
    job = Sample("A B CC DF EF gg", {"g": 900}).job(new_job())
    job.tables.update({spec.name: write_table(task, spec) for spec in (EDGES, TERMINI)})
    walked = {1: stops.IN_REPEAT, 2: stops.TIE, 3: stops.TANGLE, 6: stops.REACHED, 8: stops.REACHED}
    ends = np.array([0, 1, 2, 3, 6, 7, 8, 9, 10, 11])
    stopped = make_rows(STOP, edge=ends, reason=np.array([walked.get(end, stops.NO_COVERAGE) for end in ends]))
    circle = both_ways(make_rows(JOIN, source=np.array([4]), target=4, distance=-K, has_steps=1))
    anchors, no_steps = make_rows(ANCHOR_ROW, id=np.arange(6), length=2000 + K), sort(task, [], WALK_STEP, 2)
    chains = Chains(sort(task, [anchors], ANCHOR_ROW, 1), sort(task, [circle], JOIN, 1), no_steps)
    lay_out(job, id_ranges(job), chains, Ends(sort(task, [stopped], STOP, 1), no_steps))
    # The consensus has cut the start off the last anchor.
    whole = {"piece": 0, "draft": 0, "draft_end": 900, "high": 900}
    kept = [whole | {"id": id, "scaffold": id, "low": 50 * (id == 5), "circular": id == 2} for id in range(7)]
    batch = pa.RecordBatch.from_pylist(kept)
    kept = write_table(task, TableSpec("", "", {field.name: field.type for field in batch.schema}), [batch])
    found = Session(task, walk_ends=job.table(stops.WALK_ENDS), kept=kept).batches("write/contig_ends")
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
    fields = table(task, integer_spec(*WALK_EDGE._fields[1:]), [(size, 9, 9, 0, 0, role, 0, 0) for size, role in edges])
    steps = [(0, 2), (0, 4), (2, 6), (4, 6), *[(2, 8), (8, 8), (8, 6)] * loops]
    links = table(task, LINKS, sorted({link for a, b in steps for link in ((a, b, K), (b ^ 1, a ^ 1, K))}))
    graph = open_paged_graph(task, write_paged_graph(task, WALK_EDGE, fields, links), 12)
    found = filling._through_graph(graph, 0, 6, estimate, 50)
    assert (None if found is None else found[:, filling._GRAPH_STEP.edge].tolist()) == route
