"""The overlaps, the reduced graph and the chunks, against a brute-force twin."""

import math
from collections import Counter

import numpy as np
import pytest
from overlap_support import (
    assembled,
    either_strand,
    sampled,
    strands_of,
    tiled,
    twin_chunks,
    twin_dovetails,
    twin_holders,
    twin_reduced,
)
from support import changed, random_bases, write_fasta

from ooc.dna.bases import reverse_complement

ORIENTED = "2 * source + (source_strand = '-')::INT, 2 * target + (target_strand = '-')::INT"


def query_overlaps(run, columns, condition="true"):
    return run.sql(f'SELECT {columns} FROM "overlaps" WHERE {condition}').fetchall()


def repeat_rich(rng):
    repeat, half = random_bases(rng, 70), random_bases(rng, 45)
    parts = [repeat, "ACG" * 25, reverse_complement(repeat), half + reverse_complement(half), changed(repeat, 30)]
    return "".join(part + random_bases(rng, 60) for part in [*parts, "A" * 50, half * 3, repeat])


CASES = {
    "random": (lambda rng: random_bases(rng, 1500), 200, 60, 60, 20),
    "repeats": (repeat_rich, 220, 40, 64, 20),
    "repeats of one length": (repeat_rich, 220, 64, 64, 33),
    "two letters": (lambda rng: "".join(rng.choice(list("AT"), 600, p=[0.8, 0.2])), 150, 30, 50, 15),
    "long and mixed": (lambda rng: random_bases(rng, 30_000), 70, 50, 2500, 100),
}


@pytest.mark.parametrize("case", CASES)
def test_the_graph_equals_the_twin(tmp_path, case):
    make_genome, count, shortest, longest, least = CASES[case]
    rng = np.random.default_rng(7)
    reads = sampled(rng, make_genome(rng), count, shortest, longest) * 2
    run = assembled(
        tmp_path / "run", "overlap", "chunk", min_overlap=least, single=write_fasta(tmp_path / "r.fa", reads)
    )
    distinct = dict(run.sql("SELECT id, sequence FROM distinct_reads").fetchall())
    rows = query_overlaps(run, f"{ORIENTED}, length, left_hang, right_hang, implied, kind, dropped")
    strands, holders = strands_of(distinct), twin_holders(distinct, least)
    for source, target, length, left, right, *_ in rows:
        assert strands[source][left : left + length] == strands[target][:length]
        assert left + len(strands[target]) == len(strands[source]) + right

    contained = {row[1] >> 1: row for row in rows if row[6] == "containment"}
    assert {read: row[5] + 1 for read, row in contained.items()} == {read: len(h) for read, h in holders.items()}
    assert not {row[0] >> 1 for row in contained.values()} & contained.keys()

    essential = strands_of({n: read for n, read in distinct.items() if n not in holders and len(read) >= least})
    everything, dovetails = twin_dovetails(essential, least), [row for row in rows if row[6] == "dovetail"]
    assert sorted(row[:3] for row in dovetails) == sorted(twin_reduced(essential, everything))
    entering = Counter(target for row in dovetails for target in [row[1]] * (1 + row[5]))
    assert entering == Counter(target for _, target, _ in everything)
    assert len(everything) > len(dovetails) > 0

    chunks = [either_strand(sequence) for (sequence,) in run.sql("SELECT sequence FROM unitigs").fetchall()]
    assert sorted(chunks) == twin_chunks(essential, [row[:3] for row in dovetails if not row[7]])


def run_on(tmp_path, reads, stop_after, **choices):
    return assembled(tmp_path / "run", "overlap", stop_after, single=write_fasta(tmp_path / "r.fa", reads), **choices)


def sequences(run, table):
    return sorted(either_strand(text) for (text,) in run.sql(f"SELECT sequence FROM {table}").fetchall())


def test_a_repeat_that_reads_span_makes_bridges_and_no_branch(tmp_path):
    rng = np.random.default_rng(1)
    repeat = random_bases(rng, 50)
    genomes = [random_bases(rng, 299) + end + repeat + end + random_bases(rng, 299) for end in "AC"]
    run = run_on(tmp_path, [read for genome in genomes for read in tiled(genome, 100, 5)], "chunk", min_overlap=31)
    assert query_overlaps(run, "DISTINCT dropped, length", "dropped NOTNULL") == [("bridge", 50)]
    assert sequences(run, "unitigs") == sorted(map(either_strand, genomes))


def test_reads_that_meet_in_a_tandem_repeat_are_not_joined(tmp_path):
    rng = np.random.default_rng(2)
    left, right = random_bases(rng, 240) + "ACGGT" * 12, "ACGGT" * 12 + random_bases(rng, 240)
    run = run_on(tmp_path, tiled(left, 100, 5) + tiled(right, 100, 5), "chunk", min_overlap=50)
    assert query_overlaps(run, "count(*)", "dropped = 'tandem'")[0][0] >= 4
    assert sequences(run, "unitigs") == sorted(map(either_strand, [left, right]))


@pytest.mark.parametrize("copies", [80, 2100])
def test_a_repeat_of_many_copies_is_left_unjoined(tmp_path, copies):
    rng = np.random.default_rng(3)
    repeat = random_bases(rng, 40)
    reads = [random_bases(rng, 40) + repeat for _ in range(copies)] + [repeat + random_bases(rng, 40)]
    run = run_on(tmp_path, reads * 5, "chunk", min_overlap=40, k=15)
    assert query_overlaps(run, "count(*)", "dropped ISNULL")[0] == (0,)
    assert run.sql("SELECT count(*) FROM chunks WHERE essential_reads > 1").fetchall()[0] == (0,)
    if copies < 2000:
        assert query_overlaps(run, "count(*)", "dropped = 'repeat'")[0][0] > 64


def test_the_a_statistic_tells_two_copies_from_one(tmp_path):
    rng = np.random.default_rng(4)
    repeat = random_bases(rng, 800)
    genome = repeat.join(random_bases(rng, 3000) for _ in range(3))
    run = run_on(tmp_path, sampled(rng, genome, 3000, 100, 100), "chunk")
    rows = run.sql("SELECT sequence, reads, a_statistic, coverage FROM chunks JOIN unitigs USING (id)").fetchall()
    assert sum(reads for _, reads, _, _ in rows) == 3000
    for sequence, reads, statistic, coverage in (row for row in rows if len(row[0]) > 500):
        copies = 2 if len(sequence) < 1000 else 1
        assert (statistic > 0) == (copies == 1)
        expected = 3000 / len(genome) * (len(sequence) - 100) - (reads - 1) * math.log(2)
        assert statistic == pytest.approx(expected, rel=0.5)
        assert coverage == pytest.approx(copies * 3000 * 69 / len(genome), rel=0.15)


def test_a_circle_is_one_chunk_that_leads_to_itself(tmp_path):
    genome = random_bases(np.random.default_rng(5), 1000)
    run = run_on(tmp_path, tiled(genome + genome[:95], 100, 5), "clean")
    assert run.sql("SELECT length - overlap FROM edges JOIN links ON source = id AND target = id").fetchall() == [
        (1000,),
        (1000,),
    ]


def test_a_bubble_combo_of_two_haplotypes_leaves_one_edge(tmp_path):
    genome = random_bases(np.random.default_rng(6), 3000)
    other = changed(genome, 1400, 1488, 1576)
    run = run_on(tmp_path, tiled(genome, 100, 4) + tiled(other[2:], 100, 5), "clean")
    [edge] = sequences(run, "edges")
    assert min(sum(map(str.__ne__, text, genome)) for text in (edge, reverse_complement(edge))) <= 3
    assert ("bubble_combo",) in run.sql("SELECT rule FROM removed_edges").fetchall()


def test_two_copies_that_differ_are_no_bubble_combo(tmp_path):
    rng = np.random.default_rng(8)
    repeat, flanks = random_bases(rng, 2000), [random_bases(rng, 5000) for _ in range(3)]
    genome = flanks[0] + repeat + flanks[1] + changed(repeat, 1000, 1088) + flanks[2]
    run = run_on(tmp_path, tiled(genome, 100, 4), "clean")
    assert ("bubble_combo",) not in run.sql("SELECT rule FROM removed_edges").fetchall()


def test_a_tip_and_a_bubble_of_recurring_errors_go(tmp_path):
    genome = random_bases(np.random.default_rng(9), 2000)
    errors = [changed(genome[500:600], 90), changed(genome[1200:1300], 50)] * 8
    run = run_on(tmp_path, tiled(genome, 100, 2) + errors, "clean", min_overlap=40)
    assert sequences(run, "edges") == [either_strand(genome)]
    assert run.sql("SELECT count(*) FROM removed_edges").fetchall()[0] == (2,)
