"""Slow, obvious twins of counting and compaction, and runs to hold against them."""

from collections import Counter
from unittest import mock

import numpy as np
import pyarrow.parquet as pq
from running import assemble

from ooc.dna.bases import reverse_complement


def canonical(text):
    return min(text, reverse_complement(text))


def words_of(text, length):
    return [text[at : at + length] for at in range(len(text) - length + 1)]


def counted(reads, k):
    return Counter(canonical(word) for read in reads for word in words_of(read, k + 1) if "N" not in word)


def unitigs_of(kmers):
    """Each unitig as the set of its k-mers. A palindrome is its own other strand, and stands alone."""
    leaving = {}
    for kmer in kmers:
        for strand in (kmer, reverse_complement(kmer)):
            leaving.setdefault(strand[:-1], []).append(strand)
    unitigs, seen = set(), set()
    for first in kmers:
        members, waiting = set(), [] if first in seen else [first]
        while waiting:
            members.add(kmer := waiting.pop())
            for node in (kmer[1:], reverse_complement(kmer)[1:]):
                onward = leaving.get(node, [])
                if len(onward) == len(leaving[reverse_complement(node)]) == 1 and canonical(onward[0]) not in members:
                    waiting.append(canonical(onward[0]))
        seen |= members
        unitigs.add(frozenset(members))
    return unitigs - {frozenset()}


def links_of(sequences, k):
    oriented = [strand for text in sequences for strand in (text, reverse_complement(text))]
    starting = {}
    for edge, text in enumerate(oriented):
        starting.setdefault(text[:k], []).append(edge)
    return [(edge, target, k) for edge, text in enumerate(oriented) for target in starting.get(text[-k:], [])]


def reads_along(genome, rng, length, depth, error_rate=0.0):
    letters = np.frombuffer(genome.encode(), np.uint8)
    starts = rng.integers(0, len(genome) - length + 1, len(genome) * depth // length)
    reads = letters[starts[:, None] + np.arange(length)]
    wrong = rng.random(reads.shape) < error_rate
    reads[wrong] = rng.choice(np.frombuffer(b"ACGTN", np.uint8), wrong.sum())
    texts = [read.tobytes().decode() for read in reads]
    return texts[::2] + [reverse_complement(text) for text in texts[1::2]]


def compacted(folder, reads, k, budget=None, min_count=1):
    folder.mkdir(exist_ok=True)
    (folder / "reads.fa").write_text("".join(f">r{number}\n{read}\n" for number, read in enumerate(reads)))
    choices = {"single": [folder / "reads.fa"], "trim": False, "k": k, "min_count": min_count}
    # The twins count the reads alone, without the super-reads of thin ones.
    with mock.patch("ooc.thresholds.genome.MIN_THIN_READS", len(reads) + 1):
        return assemble(folder / "run", budget, "compact", **choices)


def graph_of(run):
    """The unitigs in the order of their ids, and their links."""
    unitigs = run.sql("SELECT id, length, coverage, sequence FROM unitigs ORDER BY id").fetchall()
    files = sorted((run.path / "tables" / "unitig_links").rglob("*.parquet"))
    return unitigs, [tuple(link.values()) for file in files for link in pq.read_table(file).to_pylist()]


def check_against_twins(run, reads, k, min_count=1):
    counts = counted(reads, k)
    kept = {kmer: count for kmer, count in counts.items() if count >= min_count}
    assert sorted(run.sql("SELECT kmer, count FROM kmers").fetchall()) == sorted(kept.items())
    assert run.sql("FROM spectrum ORDER BY count").fetchall() == sorted(Counter(counts.values()).items())
    unitigs, links = graph_of(run)
    members = [[canonical(word) for word in words_of(row[3], k + 1)] for row in unitigs]
    assert sum(map(len, members)) == len(kept)
    assert set(map(frozenset, members)) == unitigs_of(kept)
    for number, (row, kmers) in enumerate(zip(unitigs, members, strict=True)):
        assert row[:3] == (number, len(kmers) + k, sum(kept[kmer] for kmer in kmers) / len(kmers))
    assert links == links_of([row[3] for row in unitigs], k)
    return unitigs, links
