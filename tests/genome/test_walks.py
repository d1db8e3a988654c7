"""Voting and walking on drawn graphs. A capital is an anchor, and a path is its edges' names."""

import itertools

import numpy as np
import pytest
from ooc.genome.voting import DEPTH_UNITS, WALK_EDGE, Sample
from support import make_task

from ooc.engine.execute.steps import InTask
from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import in_order
from ooc.engine.storage.tables import integer_spec, write_table
from ooc.engine.system.budget import Budget
from ooc.genome.tables import STOP, WALK_STEP
from ooc.genome.walking import walk_ends
from ooc.graph.paged_graph import write_paged_graph
from ooc.graph.tables import LINKS
from ooc.long_reads import evidence as long_evidence
from ooc.mapping import profiles
from ooc.mapping.indexing import index_evidence
from ooc.mapping.tables import ANCHOR, PATH_PAIRS, READ_PATHS, REPEAT

K, DEPTH, ANCHOR_BASES, REPEAT_BASES = 31, 20, 2000, 80
REASONS = ("reached", "no_coverage", "repeat", "tie", "tangle", "circle", "conflict")
CROSS = "ArB CrD"


@pytest.fixture
def walk(tmp_path):
    """Walks from A. Gives the reason to stop, the steps taken with the anchor reached, and the only exit."""
    task = make_task(tmp_path, Budget())

    def table(spec, rows):
        return write_table(task, spec, [np.array(rows, np.int64).reshape(-1, len(spec.columns))])

    def walked(paths, reads=(), pairs=(), depths=(), shares=(), mixture=False, taken="", uneven=False, k=K):
        names = sorted(set(paths) - {" "})
        edge = {name: 2 * id for id, name in enumerate(names)}
        fields = [
            (id, ANCHOR_BASES if name.isupper() else REPEAT_BASES, DEPTH_UNITS * dict(depths).get(name, DEPTH))
            for id, name in enumerate(names)
        ]
        more = [
            (
                DEPTH_UNITS * DEPTH,
                0,
                ANCHOR if name.isupper() else REPEAT,
                packed(dict(shares).get(name)),
                name in taken,
            )
            for name in names
        ]
        roles = table(integer_spec("id", *WALK_EDGE._fields[1:]), [a + b for a, b in zip(fields, more, strict=True)])
        steps = [pair for path in paths.split() for pair in itertools.pairwise(edge[name] for name in path)]
        links = table(LINKS, sorted({link for a, b in steps for link in ((a, b, K), (b ^ 1, a ^ 1, K))}))
        read_paths = [
            (1 << 61 | 2 * number, step, edge[name], count)
            for number, (path, count) in enumerate(dict(reads).items())
            for step, name in enumerate(path)
        ]
        mated = [(0, edge[a], 0, edge[a], edge[b], 0, edge[b], gap, count, 0) for (a, b), gap, count in pairs]
        evidence = index_evidence(InTask(task), table(READ_PATHS, read_paths), table(PATH_PAIRS, mated), roles)
        tails = in_order(task, [np.array([(edge["A"], -ANCHOR_BASES, edge["A"], ANCHOR_BASES, ANCHOR)])], WALK_STEP, 2)
        graph, no_long = write_paged_graph(task, WALK_EDGE, roles, links), long_evidence._index_nothing(task)
        modes, sample = [(60, 60, 0, 0, 512, 150, 350)], Sample(500, 100, k, mixture, uneven)
        stops, taken, _ = walk_ends(task, tails, graph, evidence, no_long, modes, sample)
        (stop,) = next(stops.rows(*STOP._fields))
        path = [step for rows in taken.rows("edge") for step in rows.ravel()]
        path += [stop[STOP.first]] * (REASONS[stop[STOP.reason]] == "reached")
        only = names[stop[STOP.only_exit] >> 1] if stop[STOP.only_exit] >= 0 else None
        return REASONS[stop[STOP.reason]], "".join(names[step >> 1] for step in path), only

    return walked


def packed(reads):
    if reads is None:
        return 0
    rows = make_rows(profiles.GROUP_READS, group=np.arange(len(reads)), reads=np.array(reads))
    return int(profiles._packed(rows)[0, -1])


@pytest.mark.parametrize(
    ("reads", "expected"),
    [
        ({"ArB": 5}, ("reached", "rB")),
        ({"ArB": 8, "ArD": 2}, ("reached", "rB")),
        ({"ArD": 1}, ("reached", "rD")),
        ({"ArB": 7, "ArD": 2}, ("tie", "r")),
        ({"CrB": 9, "rD": 9}, ("repeat", "r")),
    ],
)
def test_reads_from_the_anchor_choose_the_exit_by_a_clear_majority(walk, reads, expected):
    assert walk(CROSS, reads)[:2] == expected


def test_a_read_that_parts_from_the_walk_has_no_vote(walk):
    assert walk("AxrB AyrD", {"Ax": 9, "AyrD": 2})[:2] == ("repeat", "xr")


@pytest.mark.parametrize(("gap", "expected"), [(REPEAT_BASES - 2 * K, ("reached", "rD")), (300, ("repeat", "r"))])
def test_pairs_vote_only_at_the_distance_of_their_insert(walk, gap, expected):
    assert walk(CROSS, pairs=[("AD", gap, 4)])[:2] == expected


def test_reads_go_before_pairs(walk):
    assert walk(CROSS, {"ArB": 3}, [("AD", REPEAT_BASES - 2 * K, 20)])[:2] == ("reached", "rB")


# No read or pair reaches the fork from A. Another copy joins between q and r, and takes D.
FAMILY, FROM_Q = "AnopqrB CrD", {"qrB": 9, "rD": 9}


def family_pairs(exit, sources="nop"):
    return [(source + exit, ("rqpon".index(source)) * (REPEAT_BASES - K) - K, 3) for source in sources]


@pytest.mark.parametrize(
    ("reads", "pairs", "options", "expected"),
    [
        (FROM_Q, family_pairs("B"), {}, ("reached", "nopqrB")),
        ({"qrD": 9, "rB": 9}, family_pairs("D"), {}, ("reached", "nopqrD")),
        (FROM_Q | {"qrD": 1}, family_pairs("B") + family_pairs("D"), {}, ("repeat", "nopqr")),
        (FROM_Q, [], {}, ("repeat", "nopqr")),
        (FROM_Q, family_pairs("B"), {"depths": {"A": 4}}, ("repeat", "nopqr")),
        (FROM_Q, family_pairs("B"), {"uneven": True}, ("repeat", "nopqr")),
        (FROM_Q, family_pairs("B"), {"k": K - 1}, ("repeat", "nopqr")),
    ],
)
def test_inside_a_repeat_an_exit_is_refuted_by_the_reads_that_it_lacks(walk, reads, pairs, options, expected):
    assert walk(FAMILY, reads, pairs, **options)[:2] == expected


def test_either_of_two_alleles_will_do(walk):
    assert walk("AxB AyB", {"Ax": 5, "Ay": 4})[:2] == ("reached", "xB")


def test_a_walk_ends_where_the_graph_does(walk):
    assert walk("Ax") == ("no_coverage", "x", None)


def test_a_loop_with_no_exit_is_a_tangle(walk):
    assert walk("Axyx")[0] == "tangle"


def test_pairs_do_not_count_the_turns_of_a_short_loop_but_its_only_exit_is_noted(walk):
    assert walk("Arr rB", pairs=[("AB", REPEAT_BASES - 2 * K, 9), ("Ar", 0, 3)]) == ("tie", "r", "B")


def test_the_last_copy_of_a_repeat_has_the_exit_that_no_chain_has_taken(walk):
    assert walk(CROSS)[2] is None
    assert walk(CROSS, taken="D") == ("repeat", "r", "B")


def test_in_a_mixture_a_deep_member_takes_the_only_exit_that_is_deep_enough(walk):
    depths = {"A": 60, "B": 55, "C": 10, "D": 12, "r": 70}
    assert walk(CROSS, depths=depths, mixture=True)[:2] == ("reached", "rB")
    assert walk(CROSS, depths=depths)[0] == walk(CROSS, depths=depths | {"D": 45}, mixture=True)[0] == "repeat"


@pytest.mark.parametrize(("own", "arm"), [(18, "x"), (9, "y")])
def test_in_a_mixture_a_strain_takes_its_own_arm_of_a_bubble(walk, own, arm):
    assert walk("ArxB AryB", depths={"A": own, "x": 18, "y": 10}, mixture=True)[:2] == ("reached", f"r{arm}B")


def test_depth_across_samples_speaks_for_a_join_and_against_one(walk):
    shares = {"A": (90, 10), "B": (10, 90), "D": (85, 15)}
    assert walk(CROSS, shares=shares, mixture=True)[:2] == ("reached", "rD")
    assert walk("ArB", shares=shares, mixture=True)[0] == "conflict"


def test_a_profile_has_each_group_s_share_of_the_reads():
    reads = np.random.default_rng(0).integers(0, 500, profiles.PROFILE_GROUPS)
    shares = [packed(reads) >> profiles.SHARE_BITS * group & profiles.WHOLE_SHARE for group in range(len(reads))]
    assert shares == [round(profiles.WHOLE_SHARE * count / reads.sum()) for count in reads]
