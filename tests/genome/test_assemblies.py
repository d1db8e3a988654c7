"""Whole assemblies of small drawn genomes: a letter is a stretch of sequence, and r is a repeat."""

import numpy as np
import pytest
from made_assemblies import assembled, assert_whole, contigs_of
from made_reads import pairs_of, parts, spelt
from support import changed, lies_in, records_of, rows

from ooc.dna.bases import reverse_complement

FLANKS = {"a": 3000, "b": 2500, "c": 3500}


def test_reads_alone_bridge_a_repeat_longer_than_k(tmp_path):
    genome = spelt("arbrc", parts(1, r=60, **FLANKS))
    run, contigs = assembled(tmp_path, single=[pairs_of(genome, 40)], k=31)
    assert rows(run, "SELECT count(*) FROM edges") == [(4,)]
    assert_whole(contigs, genome)


def test_pairs_bridge_three_copies_longer_than_a_read_on_both_strands(tmp_path):
    pieces = parts(2, r=190, d=2000, **FLANKS)
    genome = spelt("arbRcrd", pieces | {"R": reverse_complement(pieces["r"])})
    assert_whole(contigs_of(tmp_path, pairs_of(genome, 40)), genome)


def test_a_repeat_longer_than_the_insert_stops_the_contigs_and_is_named(tmp_path):
    genome = spelt("arbrcrd", parts(3, r=700, d=2000, **FLANKS))
    run, contigs = assembled(tmp_path, pairs_of(genome, 40))
    assert [lies_in(contig, genome) for contig in contigs] == [True] * 4
    assert sum(map(len, contigs)) < len(genome) + 200
    ends = rows(run, "SELECT reason, count(*), min(repeat_length) // 20 FROM contig_ends GROUP BY ALL ORDER BY ALL")
    assert ends == [("no_coverage", 2, None), ("repeat", 6, 35)]


def test_mate_pairs_that_are_half_inward_bridge_a_long_repeat(tmp_path):
    genome = spelt("arbrcrd", parts(4, r=1300, a=6000, b=5000, c=7000, d=6000))
    mates = pairs_of(genome, 12, insert=2500, outward=True) + pairs_of(genome, 6, insert=250, seed=1)
    run, contigs = assembled(tmp_path, pairs_of(genome, 30), mates)
    assert_whole(contigs, genome)
    found = rows(run, "SELECT orientation, round(insert_mean, -2), other_orientation FROM libraries ORDER BY id")
    assert found == [("fr", 300, None), ("rf", 2500, "fr")]


def test_a_given_orientation_is_the_only_one_used(tmp_path):
    genome = parts(5, a=9000)["a"]
    mates = pairs_of(genome, 10, insert=1500, outward=True) + pairs_of(genome, 30)
    run, _ = assembled(tmp_path, mates, orientations={1: "rf"})
    assert rows(run, "SELECT orientation, other_orientation FROM libraries") == [("rf", None)]


def test_a_diploid_gives_one_consensus_and_keeps_the_other_alleles(tmp_path):
    genome, sites = parts(6, a=9000)["a"], range(700, 8500, 700)
    other = changed(genome, *sites)
    run, (contig,) = assembled(tmp_path, pairs_of(genome, 25) + pairs_of(other, 25, seed=1))
    assert len(contig) > 8850
    assert all(lies_in(contig[at : at + 300], f"{genome} {other}") for at in range(0, len(contig), 300))
    assert rows(run, "SELECT count(*), max(kept_edge) FROM removed_edges WHERE rule = 'allele'") == [(len(sites), 0)]


def test_circles_at_other_copy_numbers_come_out_whole_and_marked(tmp_path):
    pieces = parts(7, r=150, p=1500, q=900, **FLANKS)
    chromosome, plasmid = spelt("arbrc", pieces), spelt("pq", pieces)
    pairs = pairs_of(chromosome, 40, circular=True) + pairs_of(plasmid, 600, circular=True)
    contigs = contigs_of(tmp_path, pairs)
    assert [len(contig) for contig in contigs] == [len(chromosome), len(plasmid)]
    assert lies_in(contigs[0], 2 * chromosome) and lies_in(contigs[1], 2 * plasmid)
    assert all(header.endswith(" circular=true") for header in records_of(tmp_path / "run" / "contigs.fasta"))


def test_a_gap_that_no_read_covers_is_scaffolded_at_its_length(tmp_path):
    genome = parts(8, a=8000)["a"]
    run, contigs = assembled(tmp_path, pairs_of(genome, 50, insert=500, avoid=(4000, 4100)))
    (scaffold,) = records_of(tmp_path / "run" / "scaffolds.fasta").values()
    assert [lies_in(contig, genome) for contig in contigs] == [True, True]
    assert sorted(filter(None, scaffold.split("N"))) == sorted(contigs)
    assert 70 <= scaffold.count("N") <= 140
    assert rows(run, "SELECT filled_by FROM gaps") == [(None,)]


@pytest.mark.parametrize("paired", [True, False])
def test_a_gap_that_one_read_crosses_is_filled_with_kmers_seen_once(tmp_path, monkeypatch, paired):
    monkeypatch.setattr("ooc.thresholds.genome.MIN_THIN_READS", 1 << 30)
    genome = parts(9, a=8000)["a"]
    pairs = [
        *pairs_of(genome, 60, avoid=(4000, 4006), errors=0),
        (genome[3953:4053], reverse_complement(genome[4153:4253])),
    ]
    run, contigs = assembled(tmp_path, *[pairs] * paired, single=[pairs] * (not paired), k=31, min_count=2)
    assert_whole(contigs, genome)
    assert rows(run, "SELECT filled_by FROM gaps") == [("reads",)]


def test_tiled_amplicons_at_very_uneven_depth_give_the_majority_base(tmp_path):
    genome, rng, pairs = parts(10, a=3400)["a"], np.random.default_rng(0), []
    minor = changed(genome, *range(250, 3400, 450))
    for start in range(0, 3001, 250):
        for _ in range(int(rng.choice([60, 300, 2000]))):
            amplicon = (minor if rng.random() < 0.3 else genome)[start : start + 400]
            ends = amplicon[:250], reverse_complement(amplicon[-250:])
            pairs.append([changed(read, *rng.integers(250, size=rng.poisson(0.5))) for read in ends])
    assert_whole(contigs_of(tmp_path, pairs), genome)


def test_min_contig_coverage_drops_a_thin_contaminant(tmp_path):
    own, other = parts(11, a=9000, b=2000).values()
    run, contigs = assembled(tmp_path, pairs_of(own, 60) + pairs_of(other, 12), min_contig_coverage=15)
    assert_whole(contigs, own)
    assert rows(run, "SELECT count(*) > 1 FROM edges") == [(True,)]


def test_too_few_reads_give_empty_outputs_and_the_reason(tmp_path):
    run, contigs = assembled(tmp_path, pairs_of(parts(12, a=50_000)["a"], 0.01))
    assert contigs == []
    assert "too few reads" in run.summary["empty_because"]
    assert (tmp_path / "run" / "graph.gfa").read_text() == "H\tVN:Z:1.0\n"


def test_a_walk_stops_where_far_fewer_pairs_go_on_than_expected(tmp_path):
    pieces = parts(13, r=150, d=2000, **FLANKS)
    own, other = spelt("ar", pieces), spelt("brc", pieces) + spelt("rd", pieces)
    stray = [(own[-360:-260], reverse_complement(own[-60:] + pieces["c"][:40]))]
    run, contigs = assembled(tmp_path, pairs_of(own, 150, insert=400) + pairs_of(other, 150, insert=400) + stray, k=31)
    assert all(lies_in(contig, f"{own} {other}") for contig in contigs)
    assert rows(run, "SELECT count(*) FROM contig_ends WHERE reason = 'repeat'") == [(1,)]


def test_a_circle_starts_at_the_same_base_and_strand_whatever_the_reads(tmp_path):
    circle, found = spelt("arbrc", parts(14, r=120, a=1500, b=900, c=1200)), []
    for seed, k in ((1, 31), (2, 47)):
        (folder := tmp_path / str(seed)).mkdir()
        found += contigs_of(folder, pairs_of(circle, 40, circular=True, seed=seed), k=k)
    assert found[0] == found[1] and len(found[0]) == len(circle) and lies_in(found[0], 2 * circle)


def test_a_tandem_array_longer_than_the_insert_is_a_gap_of_about_its_length(tmp_path):
    genome = spelt("a" + "u" * 20 + "b", parts(15, a=3000, b=3000, u=45))
    run, contigs = assembled(tmp_path, pairs_of(genome, 50))
    assert [lies_in(contig, genome) for contig in contigs] == [True, True]
    assert rows(run, "SELECT length FROM scaffolds") == [(pytest.approx(len(genome), abs=250),)]
