"""The tips that buckets cut from the thin graph."""

import numpy as np
import pytest
from debruijn_twins import canonical, compacted, counted, graph_of, reads_along
from running import assemble
from support import random_bases, rows, write_fasta

from ooc.debruijn import compact, fragments
from ooc.dna.bases import reverse_complement
from ooc.engine.system.budget import Budget

K = 21


def sure_tips(unitigs, links, counts):
    """The unitigs seen once, of up to k k-mers, that start beside a k-mer seen more often and lead nowhere."""
    sources = {source for source, _, _ in links}
    for id, _, coverage, sequence in unitigs:
        for edge, text in ((2 * id, sequence), (2 * id + 1, reverse_complement(sequence))):
            beside = max(counts[canonical(text[:K] + base)] for base in "ACGT")
            if coverage == 1 and len(text) <= 2 * K and beside > 1 and edge not in sources and edge ^ 1 in sources:
                yield sequence


@pytest.mark.parametrize("buckets", ["one", "many"])
def test_buckets_cut_only_sure_tips_and_one_bucket_cuts_them_all(tmp_path, monkeypatch, buckets):
    rng = np.random.default_rng(0)
    reads = reads_along(random_bases(rng, 4000), rng, 80, 4, 0.01)
    unitigs, links = graph_of(compacted(tmp_path / "whole", reads, K))
    tips, whole = set(sure_tips(unitigs, links, counted(reads, K))), compact.compact_kmers
    monkeypatch.setattr(compact, "compact_kmers", lambda job, k: whole(job, k, cuts_tips=True))
    budget = Budget() if buckets == "one" else Budget(task_bytes=512 << 10)
    left, _ = graph_of(compacted(tmp_path / "cut", reads, K, budget))
    cut = {row[3] for row in unitigs} - {row[3] for row in left}
    assert [row[1:] for row in left] == [row[1:] for row in unitigs if row[3] not in cut]
    assert cut == tips if buckets == "one" else set() < cut < tips


@pytest.mark.parametrize("lean", [False, True])
def test_the_super_reads_are_those_of_the_uncut_graph(tmp_path, monkeypatch, lean):
    rng = np.random.default_rng(1)
    reads = reads_along(random_bases(rng, 3000), rng, 100, 60) + reads_along(random_bases(rng, 9000), rng, 100, 4, 0.01)
    given, cut_tips, counts = [write_fasta(tmp_path / "reads.fa", reads)], fragments._cut_tips, []

    def super_reads(name, cutting):
        monkeypatch.setattr(fragments, "_cut_tips", cutting)
        return rows(assemble(tmp_path / name, stop_after="thin", lean=lean, single=given), "FROM thin_contigs")

    cut = super_reads("cut", lambda *arrays: counts.append(cut_tips(*arrays)) or counts[-1])
    assert cut == super_reads("whole", lambda *arrays: 0) and sum(counts) > 10
