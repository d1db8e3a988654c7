"""Chains that are joined by component, and what the next round gets of them, on drawn chains."""

import numpy as np
import pyarrow as pa
from ooc.genome.joining import joined_chains, plan_joins
from ooc.genome.rounds import USE, next_round
from support import stacked

from ooc.engine.sort.sorting import in_order
from ooc.engine.sql.session import Session
from ooc.engine.storage.tables import KeyRange, integer_spec, write_table
from ooc.genome.tables import CHAIN_STEP, CHAINS, WALK_STEP
from ooc.graph.tables import LINKS
from ooc.mapping.tables import ANCHOR, EDGE_PROFILES, EDGE_ROLES, REPEAT, SURE

# Oriented edges. Capitals are anchors of 100 bases, and the others have 20.
A, B, C, D, E, r, s = range(0, 14, 2)


def table(task, names, rows):
    return write_table(task, integer_spec(*names), [np.array(rows, np.int64).reshape(-1, len(names))])


def rows_of(batches, layout):
    return list(map(tuple, stacked(batches, len(layout)).tolist()))


def test_a_chain_is_turned_to_follow_another_and_an_edge_that_both_take_becomes_a_repeat(task, new_job):
    #  A -r-> <-C <-r- <-B      D      E, which proves to be a repeat
    steps = [(0, 0, A), (1, 0, B), (1, 90, r), (1, 100, C), (3, 0, D), (4, 0, E)]
    chains = table(task, CHAINS.columns, [(*step, *((20, SURE) if step[2] == r else (100, ANCHOR))) for step in steps])
    bridges = table(task, ("source", "target", "distance", "walk"), [(A, C ^ 1, 5, A), (C, A ^ 1, 5, A)])
    walked = table(task, WALK_STEP._fields, [(A, -10, r, 20, SURE), (A, -5, s, 20, SURE)])
    sql = Session(task, chains=chains, bridges=bridges, steps=walked)
    sql.make("resolve/termini")
    joins = plan_joins(task, sql, has_steps=True)
    sql.close()
    shared = {"length": 1, "kmers": 1, "kmer_count": 1, "local_depth": 1, "relative_depth": 0, "uniqueness": 9}
    judged = [shared | {"id": id, "role": ANCHOR if id < 5 else SURE} for id in range(7)]
    roles = write_table(task, EDGE_ROLES, [pa.RecordBatch.from_pylist(judged, EDGE_ROLES.schema)])
    job = new_job().within("drawn", {}, {spec.name: write_table(task, spec) for spec in (LINKS, EDGE_PROFILES)})
    state = next_round(
        job,
        "next",
        joined_chains(job, "join", chains, joins, least=2),
        in_order(task, [np.array([[E >> 1, 2, 0, 0]])], USE, keys=1),
        [KeyRange(roles, "id", 0, 2), KeyRange(roles, "id", 2, 7)],
        None,
        {"reach": 95, "mixture": False, "depth_units": 1, "min_profile_reads": 1},
    )

    assert [row[:3] for row in rows_of(state.chains.rows(*CHAIN_STEP._fields), CHAIN_STEP)] == [
        *((0, 0, A), (0, 90, r), (0, 95, s), (0, 105, C ^ 1), (0, 195, r ^ 1), (0, 205, B ^ 1)),
        (3, 0, D),
    ]
    # An anchor is entered on the forward strand (1), on the reverse (2), or on both.
    assert rows_of((rows for part in state.roles for rows in part.table.rows("role", "entered")), range(2)) == [
        *((ANCHOR, 2), (ANCHOR, 2), (ANCHOR, 3), (ANCHOR, 0)),
        *((REPEAT, 0), (REPEAT, 3), (SURE, 3)),
    ]
    assert rows_of((rows for part in state.tails for rows in part.batches(task)), WALK_STEP) == [
        *((A ^ 1, -115, s ^ 1, 20, SURE), (A ^ 1, -110, r ^ 1, 20, REPEAT), (A ^ 1, -100, A ^ 1, 100, ANCHOR)),
        *((B ^ 1, -110, r ^ 1, 20, REPEAT), (B ^ 1, -100, B ^ 1, 100, ANCHOR)),
        *((D, -100, D, 100, ANCHOR), (D ^ 1, -100, D ^ 1, 100, ANCHOR)),
    ]
