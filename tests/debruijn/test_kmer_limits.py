"""The kernels of counting and compaction one by one, and their fields near the limits."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from debruijn_twins import counted, reads_along
from numba import njit
from support import TINY, make_task, random_bases, stacked

from ooc.debruijn import superkmers
from ooc.debruijn.counting import ONE_COUNT, _Results, count_buckets
from ooc.debruijn.fragments import MEASURES, make_fragments
from ooc.debruijn.spectrum import BINS, bin_of, count_of
from ooc.debruijn.tables import COUNTED, KMERS, add_kmers, kmer_rows
from ooc.dna.bases import CODES
from ooc.dna.kmers import mask_of, words_for
from ooc.engine.storage.tables import TableWriter
from ooc.engine.system.budget import Budget
from ooc.reads.table import ReadBatch, ReadWriter


def cut(task, reads, k, buckets=superkmers.MAX_BUCKETS - 1):
    writer, codes = ReadWriter(task), CODES[np.frombuffer("".join(reads).encode(), np.uint8)]
    writer.add_reads(ReadBatch(0, 10**11, False, codes, np.cumsum([0, *map(len, reads)])))
    return superkmers.cut_superkmers(task, writer.finish(), k, buckets, range(buckets))


def text_of(words, length):
    value = sum(word % (1 << 64) << 64 * at for at, word in enumerate(words))
    return "".join("ACGT"[value >> 2 * at & 3] for at in reversed(range(length)))


@pytest.mark.parametrize("k", [15, 33, 49, 81, 113])
def test_the_most_buckets_and_a_late_task_count_each_kmer_once(task, k):
    rng = np.random.default_rng(k)
    reads = [*reads_along(random_bases(rng, 600), rng, 200, 5, 0.003), "A" * 500]
    own, _, spectrum, _ = count_buckets(replace(task, index=10**8), cut(task, reads, k), k, 1)
    rows, expected = stacked(kmer_rows(own, k + 1), COUNTED.kmer + words_for(k + 1)).tolist(), counted(reads, k)
    assert sorted((text_of(row[COUNTED.kmer :], k + 1), row[COUNTED.count]) for row in rows) == sorted(expected.items())
    assert dict(stacked(spectrum.batches(task), 2).tolist()) == Counter(expected.values())


@pytest.mark.parametrize("read_length", [150, 250])
def test_the_spill_is_about_two_bytes_a_base_or_less(tmp_path, read_length):
    task, rng = make_task(tmp_path, Budget()), np.random.default_rng(0)
    reads = [random_bases(rng, read_length) for _ in range(200)]
    spills = {k: cut(task, reads, k).files[0].file.size / (200 * read_length) for k in range(21, 128, 2)}
    assert {k: spill for k, spill in spills.items() if spill > 2.2} == {}


@pytest.mark.parametrize("length", range(16, 129, 14))
def test_stored_kmers_come_back(task, length):
    rows = np.random.default_rng(length).integers(-(1 << 63), (1 << 63) - 1, (500, COUNTED.kmer + words_for(length)))
    rows[:, COUNTED.kmer :] &= mask_of(length, words_for(length))
    rows[:, COUNTED.foreign] &= 3
    writer = TableWriter(task, KMERS)
    add_kmers(writer, rows, length)
    assert (stacked(kmer_rows(writer.finish(), length), rows.shape[1]) == rows).all()


def test_counts_and_ids_far_beyond_32_bits_reach_the_fragments(tmp_path):
    task, count = replace(make_task(tmp_path, TINY), index=10**8), 10**13
    results = _Results(task, 16, 2)
    # Fifteen As and a C, and the k-mer that follows it with a G.
    results.add(np.array([[ONE_COUNT * count, 0b01], [ONE_COUNT * (count + 1), 0b0110]]))
    own, border, *_ = results.finish()
    assert next(kmer_rows(own, 16))[:, COUNTED.group].tolist() == [10**8 << 32] * 2
    (fragment,) = next(make_fragments(task, (own, border), 15, False)[0].batches([*MEASURES, "sequence"])).to_pylist()
    assert (fragment["sequence"], fragment["kmer_count"]) == ("A" * 15 + "CG", 2 * count + 1)
    assert fragment["first_node"] >> 33 == fragment["last_node"] >> 33 == 10**8


def test_a_bin_of_the_spectrum_stands_for_its_counts_within_a_thirtieth():
    counts = np.array([*range(1, 9000, 7), *((1 << bits) + step for bits in range(12, 62) for step in (-1, 0, 1))])
    bins = njit(lambda counts: [bin_of(count) for count in counts])(counts)
    rounded = count_of(np.array(bins))
    assert max(bins) < BINS
    assert ((rounded <= counts) & (counts - rounded <= counts // 30 * (counts >= 4096))).all()
