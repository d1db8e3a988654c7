"""Samples whose contigs are right only if each sequence is spelt as often as the reads say."""

from itertools import pairwise

import numpy as np
import pytest
from made_assemblies import assembled, assert_whole, contigs_of, share_found
from made_reads import pairs_of, parts, spelt
from support import changed, lies_in, random_bases, records_of, rows

from ooc.dna.bases import reverse_complement


def both_ends(fragments, length=100):
    return [(each[:length], reverse_complement(each)[:length]) for each in fragments]


def sheared(rng, bases, copies):
    """Fragments of whole copies, so that the molecule's own ends are those of fragments."""
    for _ in range(copies):
        cuts = [0, *(rng.normal(300, 60, len(bases) // 200).cumsum() - rng.integers(250)).clip(0).astype(int)]
        pieces = (bases[low:high] for low, high in pairwise(cuts))
        yield from (rng.choice([str, reverse_complement])(piece) for piece in pieces if len(piece) > 70)


def test_tandem_pairs_are_spelt_twice_and_their_joins_have_a_confidence(tmp_path):
    genome = spelt("auubvvc", parts(1, a=5000, b=5000, c=5000, u=800, v=2500))
    run, contigs = assembled(tmp_path, pairs_of(genome, 50))
    assert_whole(contigs, genome)
    assert rows(run, "SELECT copies FROM edges WHERE length > 700 ORDER BY length") == [(2,), (2,), (1,), (1,), (1,)]
    assert rows(run, "SELECT min(confidence) >= 17, count(*) - count(confidence) FROM contig_paths") == [(True, 1)]


def test_an_array_of_many_copies_is_spelt_once_as_a_contig_of_its_own(tmp_path):
    pieces, rng = parts(2, a=9000, b=9000, u=1500), np.random.default_rng(0)
    array = "".join(changed(pieces["u"], rng.integers(1500)) for _ in range(14))
    contigs = contigs_of(tmp_path, pairs_of(pieces["a"] + array + pieces["b"], 30))
    assert min(share_found(pieces[name], contigs) for name in "abu") > 0.95
    assert sum(map(len, contigs)) < 18_000 + 4 * 1500


def test_two_long_paralogs_of_a_haploid_stay_apart(tmp_path):
    pieces = parts(3, a=4000, b=4000, c=4000, p=6000)
    genome = spelt("apbqc", pieces | {"q": changed(pieces["p"], *range(30, 6000, 50))})
    assert_whole(contigs_of(tmp_path, pairs_of(genome, 40)), genome)


def test_a_diploid_beside_a_thin_bacterium_gives_one_contig(tmp_path):
    own, foreign = parts(4, a=15_000, b=8000).values()
    other = changed(own, *np.flatnonzero(np.random.default_rng(0).random(len(own)) < 0.01))
    contigs = contigs_of(tmp_path, pairs_of(own, 22) + pairs_of(other, 22, seed=1) + pairs_of(foreign, 7))
    assert len(contigs[0]) > 14_800 and sum(map(len, contigs)) < 23_500


def test_one_amplicon_does_not_set_the_insert_size(tmp_path):
    genome, amplicon = parts(5, a=9000, b=180).values()
    run, contigs = assembled(tmp_path, pairs_of(genome, 30, insert=400) + both_ends([amplicon] * 9000))
    assert rows(run, "SELECT round(insert_mean, -2) FROM libraries") == [(400,)]
    assert_whole(contigs[:1], genome)


def test_a_linear_phage_that_ends_as_it_begins_is_no_circle(tmp_path):
    phage = spelt("rar", parts(6, r=700, a=6000))
    run, contigs = assembled(tmp_path, both_ends(sheared(np.random.default_rng(0), phage, 120)))
    assert contigs in ([phage], [reverse_complement(phage)])
    assert rows(run, "SELECT DISTINCT reason FROM contig_ends") == [("terminus",)]
    assert "circular" not in next(iter(records_of(run.path / "contigs.fasta")))


def test_a_mitochondrion_keeps_its_own_bases_in_a_stretch_of_a_deep_plastid(tmp_path):
    plastid, own = parts(7, a=7000, b=14_000).values()
    mitochondrion = own + changed(plastid[1000:2000], *range(25, 1000, 50))
    pairs = pairs_of(plastid, 300, circular=True) + pairs_of(mitochondrion, 35, circular=True)
    contigs = contigs_of(tmp_path, pairs)
    assert [len(contig) for contig in contigs] == [15_000, 7000] and lies_in(contigs[0], 2 * mitochondrion)


def test_the_bases_of_primers_do_not_outvote_the_sample(tmp_path):
    genome, tiles = parts(8, a=2260)["a"], []
    for number, start in enumerate(range(0, 1861, 310)):
        tile = genome[start : start + 400]
        tiles += [changed(tile, 9)] * 400 if number % 2 else [tile] * 25
    assert contigs_of(tmp_path, both_ends(tiles, 250)) in ([genome], [reverse_complement(genome)])


@pytest.mark.parametrize("size", [90, 150])
def test_mates_that_overlap_count_once(tmp_path, size):
    genome, rng = random_bases(np.random.default_rng(9), 6000), np.random.default_rng(0)
    fragments = [genome[at : at + size] for at in rng.integers(0, len(genome) - size, 2000)]
    run, _ = assembled(tmp_path, both_ends(fragments), k=31)
    assert rows(run, "SELECT coverage FROM contigs") == [(pytest.approx(2000 * (size - 31) / len(genome), rel=0.05),)]


@pytest.mark.parametrize(("ploidy", "length"), [(1, 12_000), (2, 6000)])
def test_the_ploidy_says_whether_two_like_sequences_of_one_depth_are_haplotypes(tmp_path, ploidy, length):
    one = parts(10, a=6000)["a"]
    other = changed(one, *np.flatnonzero(np.random.default_rng(0).random(6000) < 0.025))
    contigs = contigs_of(tmp_path, pairs_of(one, 30) + pairs_of(other, 30, seed=1), ploidy=ploidy)
    assert sum(map(len, contigs)) == pytest.approx(length, rel=0.1)
