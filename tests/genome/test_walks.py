"""Walks, joins and the balance on drawn molecules. A capital is an anchor, and a path is its edges' names."""

import itertools

import numpy as np
import pytest
from drawn_samples import DEPTH, K, Sample, columns_of
from support import make_task, stacked

from ooc.engine.sort.rows import make_rows
from ooc.engine.sort.sorting import sort
from ooc.genome import tables, walking
from ooc.genome.balance import balance
from ooc.genome.chains import Chains, both_ways, id_ranges
from ooc.genome.resolve import resolve
from ooc.genome.tables import ANCHOR_ROW, BY_WALK, CHAIN_ENDS, JOIN, JOIN_STEPS, JOINS, OPEN, OVERHANGS, WALK_STEP
from ooc.graph.depth import COST_UNITS
from ooc.mapping import profiles
from ooc.scoring.ruled_out import new_ruled_out
from ooc.scoring.walks import page_graph


@pytest.fixture
def resolved(new_job):
    """The joins as paths, and why the walk from each anchor's end stopped."""
    numbers = itertools.count()

    def run(*drawing, **options):
        sample = Sample(*drawing, **options)
        resolve(job := sample.job(new_job().within(str(next(numbers)), {}, {})))
        join, step, stop = (columns_of(job, spec) for spec in (JOINS, JOIN_STEPS, CHAIN_ENDS))
        paths = []
        for source, target in zip(join.source[join.has_steps > 0], join.target[join.has_steps > 0], strict=True):
            path = sample.spelt([source, *step.edge[step.anchor == source], target])
            paths.append(path[::-1] if source & 1 else path)
        stops = zip(stop.edge, stop.reason, strict=True)
        return sorted(paths), {sample.spelt([edge]): reason for edge, reason in stops if not edge & 1}

    return run


def test_reads_cross_a_repeat_that_is_shorter_than_they_are(resolved):
    assert resolved("ArB CrD")[0] == ["ArB", "CrD"]


def test_pairs_cross_a_repeat_only_if_they_span_it(resolved):
    assert resolved("ArB CrD", {"r": 150}, insert=400)[0] == ["ArB", "CrD"]
    paths, stops = resolved("ArB CrD", {"r": 600}, insert=400)
    assert (paths, stops["A"], stops["B"]) == ([], tables.IN_REPEAT, tables.NO_COVERAGE)


def test_a_few_stray_fragments_do_not_stop_a_walk_but_many_do(resolved):
    assert "ArB" in resolved({"ArB": 40, "CrD": 40, "ArD": 2})[0]
    assert resolved({"ArB": 20, "ArD": 14}, {"r": 10}, copies={"A": 1})[0] == []


@pytest.mark.parametrize("insert", [None, 250])
def test_walks_through_a_repeat_family_are_the_same_whatever_they_remember(new_job, monkeypatch, insert):
    # Six copies, each with its own choice at eight sites.
    choices = np.random.default_rng(1).integers(0, 2, (6, 8))
    sites = ["abc", "def", "ghi", "jkl", "mno", "pqr", "stu", "vwx"]
    copies = ["".join(site[2] + site[own] for site, own in zip(sites, row, strict=True)) for row in choices]
    drawing = " ".join(f"{a}{copy}y{b}" for a, copy, b in zip("ABCDEF", copies, "GHIJKL", strict=True))
    sample, walked = Sample(drawing, dict.fromkeys("cfiloruxy", 5) | dict.fromkeys("abdeghjkmnpqstvw", 12), insert), []
    for room in (0, 40, 10_000):
        monkeypatch.setattr(walking, "new_ruled_out", lambda _, steps, room=room: new_ruled_out(room, steps))
        resolve(job := sample.job(new_job().within(str(room), {}, {})))
        walked.append([np.array(columns_of(job, spec)).tolist() for spec in (JOINS, JOIN_STEPS, CHAIN_ENDS, OVERHANGS)])
    assert walked[0] == walked[1] == walked[2]
    assert len(walked[0][1][0]) + len(walked[0][3][0]) > 50


def test_the_last_copy_of_a_repeat_takes_the_exit_that_is_left(resolved):
    # Nothing is known of the samples of C.
    shares = {"A": (900, 100), "B": (880, 120), "D": (100, 900)}
    assert resolved("ArB CrD", {"r": 600}, shares=shares)[0] == ["ArB", "CrD"]


def test_inside_a_repeat_an_exit_is_refuted_by_the_fragments_that_it_lacks(new_job):
    # No fragment from A reaches the end of r, and t has copies left. But none that has passed q takes it.
    sample = Sample("AqrsB CqrsD ErtF GtH", {"q": 800, "r": 20, "s": 800, "t": 800})
    resolve(job := sample.job(new_job()))
    step = columns_of(job, OVERHANGS)
    assert sample.spelt(step.edge[step.anchor == sample.edge["A"]]) == "qrs"


@pytest.mark.parametrize(("copies", "joined"), [(2, ["AuluB"]), (3, ["AululuB"]), (12, [])])
def test_a_loop_is_walked_as_often_as_its_depth_says_unless_that_leaves_doubt(resolved, copies, joined):
    assert resolved("A" + "l".join("u" * copies) + "B", {"u": 1500})[0] == joined


def test_the_sizes_of_inserts_count_turns_that_depth_cannot(resolved):
    path = "A" + "l".join("u" * 7) + "B"
    assert resolved({path: 80}, {"u": 60, "l": 40}, dispersion=0.1)[0] == []
    assert resolved({path: 80}, {"u": 60, "l": 40}, insert=1000, dispersion=0.1)[0] == [path]


def test_a_short_loop_at_the_depth_of_its_flanks_lies_between_them_and_a_deeper_one_is_a_circle(resolved):
    assert resolved("ArBrC", {"r": 500})[0] == ["ArB", "BrC"]
    assert "ArB" not in resolved({"ArC": DEPTH, "BrB": 3 * DEPTH}, {"r": 500})[0]


def test_either_of_two_alleles_will_do_even_if_one_is_a_long_insertion(resolved):
    assert resolved({"AxB": 12, "AyB": 10}, diploid=True)[0] in (["AxB"], ["AyB"])
    assert resolved({"AxB": 12, "AyB": 10}, {"y": 1500}, diploid=True)[0] in (["AxB"], ["AyB"])


def test_molecules_of_unlike_depths_each_take_the_exit_of_their_own_depth(resolved):
    assert resolved({"ArB": 60, "CrD": 15}, {"r": 600, "A": 9000, "B": 9000})[0] == ["ArB", "CrD"]
    assert resolved({"ArB": 60, "CrD": 52}, {"r": 600})[0] == []


def test_a_thin_molecule_is_not_followed_far_through_a_deep_one(resolved):
    assert "CrD" not in resolved({"ArB": 60, "Cr": 5, "rD": 5}, {"r": 20_000})[0]


def test_the_shares_of_the_samples_choose_between_exits_of_one_depth(resolved):
    shares = {"A": (900, 100), "B": (880, 120), "C": (100, 900), "D": (130, 870)}
    assert resolved("ArB CrD", {"r": 600}, shares=shares)[0] == ["ArB", "CrD"]


def test_a_loop_with_no_exit_is_a_tangle(resolved):
    assert resolved("Axyxyx")[1]["A"] == tables.TANGLE


@pytest.mark.parametrize(
    ("molecule", "spelt", "method"),
    [("AuluB", "AuluB", BY_WALK), ("AuluB", "AuB", OPEN), ("AululuB", "AuluB", OPEN)],
)
def test_the_balance_leaves_a_gap_where_copies_are_left(new_job, molecule, spelt, method):
    sample = Sample({molecule: 40}, {"u": 3000})
    job = sample.job(new_job())
    task, (source, *inner, target) = make_task(job.places.run / "drawn", job.budget), map(sample.edge.get, spelt)
    kmers = np.array([sample.kmers[name] for name in spelt[1:-1]])
    steps = make_rows(
        WALK_STEP, anchor=source, start=kmers.cumsum() - kmers - K, edge=np.array(inner), length=kmers + K
    )
    joins = make_rows(JOIN, source=np.array([source]), target=target, confidence=6 * COST_UNITS, has_steps=1)
    anchors = make_rows(ANCHOR_ROW, id=np.arange(2), length=2000 + K)
    given = (anchors, ANCHOR_ROW, 1), (both_ways(joins), JOIN, 1), (steps, WALK_STEP, 2)
    chains = Chains(*(sort(task, [rows], layout, keys) for rows, layout, keys in given))
    after = balance(job, id_ranges(job), chains, page_graph(job, with_bases=False))
    assert stacked(after.joins.batches(task), len(JOIN))[:, JOIN.method].tolist() == [method] * 2
    assert after.steps.total_rows == len(inner) * (method == BY_WALK)


def test_the_balance_undoes_joins_that_together_spell_an_edge_too_often(new_job):
    sample = Sample({"AuB": 40, "C": 40, "D": 40}, {"u": 3000}, links="CuD")
    job, (a, b, c, d, u) = sample.job(new_job()), map(sample.edge.get, "ABCDu")
    task, confidence = make_task(job.places.run / "drawn", job.budget), COST_UNITS * np.array([20, 6])
    steps = make_rows(WALK_STEP, anchor=np.array([a, c]), start=-K, edge=u, length=3000 + K)
    joins = make_rows(JOIN, source=np.array([a, c]), target=np.array([b, d]), confidence=confidence, has_steps=1)
    given = (make_rows(ANCHOR_ROW, id=np.arange(4)), ANCHOR_ROW, 1), (both_ways(joins), JOIN, 1), (steps, WALK_STEP, 2)
    chains = Chains(*(sort(task, [rows], layout, keys) for rows, layout, keys in given))
    after = balance(job, id_ranges(job), chains, page_graph(job, with_bases=False))
    assert stacked(after.joins.batches(task), len(JOIN))[:, JOIN.source].tolist() == [a, b ^ 1]


def test_a_profile_has_each_group_s_share_of_the_reads():
    reads = np.random.default_rng(0).integers(0, 500, profiles.PROFILE_GROUPS)
    packed = int(profiles._packed(make_rows(profiles.GROUP_READS, group=np.arange(len(reads)), reads=reads))[0, -1])
    shares = [packed >> profiles.SHARE_BITS * group & profiles.WHOLE_SHARE for group in range(len(reads))]
    assert shares == [round(profiles.WHOLE_SHARE * count / reads.sum()) for count in reads]
