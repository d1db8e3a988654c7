"""Samples that are no even isolate, each with a right answer, at several seeds and sizes."""

import logging

import numpy as np
import pytest
from made_assemblies import assembled, assert_whole, contigs_of, share_found
from made_reads import pairs_of, parts, spelt
from support import changed, lies_in, random_bases, records_of, rows

from ooc.dna.bases import reverse_complement
from ooc.graph import editing
from ooc.graph.numbering import number_edges
from ooc.thresholds import genome as thresholds

seeds_and_sizes = pytest.mark.parametrize(("seed", "size"), [(1, 1), (2, 2)])


def mutated(rng, genome, share):
    return changed(genome, *np.flatnonzero(rng.random(len(genome)) < share))


@seeds_and_sizes
def test_a_swarm_of_haplotypes_gives_one_contig_of_majority_bases(tmp_path, seed, size):
    rng = np.random.default_rng(seed)
    genome = random_bases(rng, 1500 * size)
    sites = np.flatnonzero(rng.random(len(genome)) < 0.04)
    carried = np.array([rng.permutation(12) < rng.integers(1, 4) for _ in sites]).T
    pairs = [pair for n, own in enumerate(carried) for pair in pairs_of(changed(genome, *sites[own]), 30, seed=n)]
    run, contigs = assembled(tmp_path, pairs)
    assert sum(len(contig) >= 500 for contig in contigs) == 1 and share_found(genome[100:-100], contigs[:1]) == 1
    assert rows(run, "SELECT count(*) FROM variants WHERE reads > other_reads")[0][0] > 0.8 * len(sites)


@seeds_and_sizes
def test_a_thin_plasmid_is_whole_beside_a_very_deep_one(tmp_path, seed, size):
    chromosome, deep, thin = parts(seed, a=8000, b=1200, c=2000 * size).values()
    depths = (chromosome, 40), (deep, 1500), (thin, 14)
    contigs = contigs_of(tmp_path, [p for bases, depth in depths for p in pairs_of(bases, depth, circular=True)])
    assert [share_found(bases, contigs) > 0.94 for bases, _ in depths] == [True] * 3
    assert len(contigs) == 3


@seeds_and_sizes
def test_a_thin_stretch_does_not_break_a_deep_genome(tmp_path, seed, size):
    pieces = parts(seed, a=4000, t=1000 * size, b=4000)
    genome = spelt("atb", pieces)
    pairs = pairs_of(genome, 9, seed=seed) + pairs_of(pieces["a"], 50) + pairs_of(pieces["b"], 50)
    assert_whole(contigs_of(tmp_path, pairs), genome)


def test_a_thin_graph_that_counts_as_large_is_numbered_along_its_backbones_and_loses_nothing(tmp_path, monkeypatch):
    def noted(steps, graph, backbones, judged):
        along.append(backbones is not None)
        return number_edges(steps, graph, backbones, judged)

    along = []
    monkeypatch.setattr(editing, "number_edges", noted)
    monkeypatch.setattr(thresholds, "MAX_FEW_THIN_EDGES", 0)
    pieces = parts(1, a=4000, t=800, r=40, u=800, v=800, b=4000)
    genome = spelt("atrurvb", pieces)
    pairs = pairs_of(genome, 9, seed=1) + pairs_of(pieces["a"], 50) + pairs_of(pieces["b"], 50)
    assert_whole(contigs_of(tmp_path, pairs), genome)
    assert along == [True, True]


@seeds_and_sizes
def test_a_tandem_array_whose_turns_nothing_counts_is_a_gap_and_never_a_guess(tmp_path, seed, size):
    pieces = parts(seed, a=2500, b=2500, u=12)
    genome = spelt("a" + "u" * (20 + size) + "b", pieces)
    contigs = contigs_of(tmp_path, pairs_of(genome, 60, insert=400))
    (scaffold,) = records_of(tmp_path / "run" / "scaffolds.fasta").values()
    assert [lies_in(contig, genome) for contig in contigs] == [True, True]
    assert "N" in scaffold


@seeds_and_sizes
def test_segments_that_share_their_ends_stay_apart_at_any_depth(tmp_path, seed, size):
    rng = np.random.default_rng(seed)
    head, tail = random_bases(rng, 12), random_bases(rng, 13)
    segments = {depth: head + random_bases(rng, 700 + 200 * size) + tail for depth in (25, 200, 2000)}
    contigs = contigs_of(tmp_path, [p for depth, bases in segments.items() for p in pairs_of(bases, depth, 200)])
    assert len(contigs) == 3 and min(share_found(bases[80:-80], contigs) for bases in segments.values()) == 1


@seeds_and_sizes
def test_an_inverted_repeat_with_thin_foreign_copies_is_not_written_three_times(tmp_path, seed, size):
    pieces = parts(seed, a=9000, r=2000 * size, b=4000, x=1000, y=1000)
    repeat = pieces["r"]
    circle = spelt("arbR", pieces | {"R": reverse_complement(repeat)})
    strays = pairs_of(pieces["x"] + repeat[:400], 15) + pairs_of(repeat[-400:] + pieces["y"], 15)
    contigs = contigs_of(tmp_path, pairs_of(circle, 60, circular=True) + strays)
    middle = repeat[900:1000]
    assert 1 <= sum(contig.count(middle) + contig.count(reverse_complement(middle)) for contig in contigs) <= 2


@seeds_and_sizes
def test_two_chimeric_mate_pairs_join_nothing(tmp_path, seed, size):
    one, other = parts(seed, a=5000 + 1000 * size, b=5000).values()
    chimeras = [(one[-50 - n :] + other[: 50 - n], reverse_complement(other[150 + n : 250 + n])) for n in (0, 7)]
    mates = [pair for bases in (one, other) for pair in pairs_of(bases, 8, insert=2000, outward=True)]
    contigs = contigs_of(tmp_path, pairs_of(one, 15) + pairs_of(other, 15), mates + chimeras)
    assert all(lies_in(contig[100:-100], one, other) for contig in contigs)


@seeds_and_sizes
def test_relatives_stay_apart_in_a_mixture(tmp_path, seed, size):
    rng = np.random.default_rng(seed)
    one = random_bases(rng, 3000 + 2000 * size)
    other = mutated(rng, one, 0.05)
    contigs = contigs_of(tmp_path, pairs_of(one, 60, length=150) + pairs_of(other, 40, length=150), meta=True)
    assert min(share_found(one, contigs), share_found(other, contigs)) > 0.9
    assert all(lies_in(contig[100:-100], one, other) for contig in contigs)


@seeds_and_sizes
def test_a_dominant_strain_is_spelt_and_the_other_is_in_variants_with_its_own_gene_apart(tmp_path, seed, size):
    rng = np.random.default_rng(seed)
    major, gene = random_bases(rng, 6000 + 2000 * size), random_bases(rng, 1500)
    sites = range(500, len(major) - 500, 211)
    minor = changed(major, *sites)
    run, contigs = assembled(
        tmp_path, pairs_of(major, 60) + pairs_of(minor[:3000] + gene + minor[3000:], 15), meta=True
    )
    assert_whole(contigs[:1], major)
    assert share_found(gene, contigs[1:]) == 1
    assert rows(run, "SELECT count(*) FROM variants WHERE contig = 1")[0][0] >= 0.85 * len(sites)


@seeds_and_sizes
def test_two_species_are_not_joined_through_a_shared_element(tmp_path, seed, size):
    pieces = parts(seed, a=4000, b=4000, c=4000, d=4000, r=600 * size)
    one, other = spelt("arb", pieces), spelt("crd", pieces)
    contigs = contigs_of(tmp_path, pairs_of(one, 30) + pairs_of(other, 26), meta=True)
    assert all(lies_in(contig, one, other) for contig in contigs)
    assert min(share_found(one, contigs), share_found(other, contigs)) > 0.97


def test_a_community_needs_no_meta(tmp_path):
    deep, thin = parts(4, a=30_000, b=30_000).values()
    run, contigs = assembled(tmp_path, pairs_of(deep, 50) + pairs_of(thin, 12))
    assert "--meta" in run.summary["flags"][0]["message"]
    assert min(share_found(deep, contigs), share_found(thin, contigs)) > 0.98


def test_reads_that_the_contigs_leave_out_are_counted_and_given_a_cause(tmp_path, caplog):
    genome, host = parts(5, a=4000, b=1_000_000).values()
    with caplog.at_level(logging.WARNING, "ooc"):
        run, _ = assembled(tmp_path, pairs_of(genome, 50) + pairs_of(host, 0.2))
    assert run.summary["reads_explained"] == pytest.approx(0.5, abs=0.05)
    assert "another organism" in caplog.text
