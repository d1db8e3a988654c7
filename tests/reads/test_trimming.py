import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reads_support import alternating, fastq, random_reads, stored
from support import random_bases

from ooc.dna.bases import CODES, reverse_complement
from ooc.engine.errors import InputError
from ooc.reads.adapters import KNOWN, cut_adapters, cut_read_through, indexed
from ooc.reads.trimming import cut_low_scores, cut_tail

TRUSEQ = KNOWN[0], KNOWN[1]
JUNCTION = "CTGTCTCTTATACACATCTAGATGTGTATAAGAGACAG"
INSERT = random_reads(1, 59, seed=5)[0] + "C"


def spans(reads):
    offsets = np.cumsum([0, *map(len, reads)])
    return CODES[np.frombuffer("".join(reads).encode(), np.uint8)], offsets[:-1].copy(), offsets[1:].copy()


def mutated(rng, bases, rate):
    return "".join(rng.choice(list("ACGTN")) if rng.random() < rate else base for base in bases)


def sequenced(inserts, adapters, length=100):
    strands = inserts, map(reverse_complement, inserts)
    return [
        [(s + adapter + "G" * length)[:length] for s in strand]
        for strand, adapter in zip(strands, adapters, strict=True)
    ]


def differences(first, second):
    return sum(a != b for a, b in zip(first, second, strict=False))


def slow_insert(read, mate):
    read, mate = sorted((mate, read), key=len)
    for size in range(16, len(mate)) if len(read) >= 16 else ():
        facing = list(zip(read, reverse_complement(mate[:size]), strict=False))
        head = differences(read[:16].replace("N", "A"), reverse_complement(mate[:size].replace("N", "A")))
        if head <= 5 and sum(0.5 if "N" in pair else pair[0] != pair[1] for pair in facing) <= len(facing) / 5:
            return size
    return len(mate)


def slow_adapter_start(read):
    for at in range(-15, len(read)):
        for adapter in KNOWN:
            rest, tail = read[max(at, 0) :], adapter[max(-at, 0) :]
            size = min(len(rest), len(tail))
            if size >= 12 and differences(rest, tail) <= (size - 10) // 6:
                return max(at, 0)
    return len(read)


def test_read_through_against_its_twin():
    rng = np.random.default_rng(0)
    mates = sequenced([random_bases(rng, rng.integers(130)) for _ in range(300)], TRUSEQ)
    reads = [mutated(rng, read, 0.08)[: rng.choice([100, 100, 70, 10])] for read in alternating(*mates)]
    codes, starts, ends = spans(reads)
    cut_read_through(codes, starts, ends, indexed(()))
    inserts = np.repeat([slow_insert(*reads[at : at + 2]) for at in range(0, len(reads), 2)], 2)
    assert (ends - starts).tolist() == np.minimum(inserts, list(map(len, reads))).tolist()


def test_adapters_against_their_twin():
    rng = np.random.default_rng(1)
    reads = [(random_bases(rng, rng.integers(70)) + rng.choice(KNOWN) + "ACCA" * 9)[5:65] for _ in range(300)]
    codes, starts, ends = spans(reads)
    cut_adapters(codes, starts, ends, indexed(KNOWN))
    assert (ends - starts).tolist() == list(map(slow_adapter_start, reads))


def slow_cut(gains, give_up):
    sums = np.cumsum([0, *gains]).tolist()
    sums = sums[: next((at for at in range(len(sums)) if give_up(sums[at], max(sums[: at + 1]))), None)]
    return sums.index(max(sums)), max(sums)


@given(st.lists(st.integers(0, 25), max_size=30))
def test_low_scores_against_their_twin(scores):
    starts, ends = np.array([0]), np.array([len(scores)])
    cut_low_scores(np.array(scores, np.uint8), starts, ends, -1, np.arange(256, dtype=np.uint8))
    assert len(scores) - ends[0] == slow_cut([11 - score for score in scores[::-1]], lambda total, _: total < 0)[0]


@given(st.lists(st.sampled_from(["TTTTTTT", "T", "A", "CG"]), max_size=12).map("".join))
def test_runs_against_their_twin(read):
    codes, starts, ends = spans([read])
    cut_tail(codes, ends, starts, 1, 3, 10, 4)
    run, worth = slow_cut([1 if base == "T" else -5 for base in read], lambda total, best: total < best - 12)
    assert starts[0] == (run - 4 if worth >= 10 else 0)


@pytest.mark.parametrize("adapters", [TRUSEQ, tuple(random_reads(2, 30, seed=9))], ids=["known", "unlisted"])
def test_read_through_is_cut_down_to_one_base(tmp_path, adapters):
    rng = np.random.default_rng(2)
    inserts = [random_bases(rng, size) for size in range(16, 130)]
    result = stored(tmp_path, *map(fastq, sequenced(inserts, adapters)))
    assert result.reads == alternating([s[:100] for s in inserts], [reverse_complement(s)[:100] for s in inserts])
    assert result.facts["libraries"][0]["read_through_bases"] == 2 * sum(range(85))


@pytest.mark.parametrize("period", [2, 6, 31, 140])
def test_mates_in_a_tandem_repeat_keep_their_bases(tmp_path, period):
    genome = ("TC" + random_reads(1, period - 2)[0]) * 400
    inserts = [genome[7 : 7 + size] for size in range(200, 300)]
    assert min(map(len, stored(tmp_path, *map(fastq, sequenced(inserts, TRUSEQ))).reads)) >= 97


def test_random_pairs_are_left_alone(tmp_path):
    first, second = random_reads(1000, 100), random_reads(1000, 100, seed=1)
    assert stored(tmp_path, fastq(first), fastq(second)).reads == alternating(first, second)


@pytest.mark.parametrize(
    ("read", "kept"),
    [
        (INSERT + TRUSEQ[0][:11], INSERT + TRUSEQ[0][:11]),
        (INSERT + TRUSEQ[0][:12], INSERT),
        (INSERT + TRUSEQ[0][:13] + INSERT, INSERT + TRUSEQ[0][:13] + INSERT),
        (INSERT + TRUSEQ[0].replace("GGAAG", "GGTAG") + INSERT, INSERT),
        (TRUSEQ[1] + INSERT, ""),
        (INSERT + JUNCTION + INSERT, INSERT),
        (INSERT + JUNCTION[19:] + INSERT, INSERT),
        (INSERT + "G" * 9, INSERT + "G" * 9),
        (INSERT + "G" * 12 + "T" + "G" * 8, INSERT),
        (INSERT + "A" * 30, INSERT + "A" * 30),
    ],
)
def test_a_single_read(tmp_path, read, kept):
    assert stored(tmp_path, fastq([read])).reads == [kept]


def test_no_trim_stores_bases_as_given(tmp_path):
    read = INSERT + TRUSEQ[0] + "G" * 20
    assert stored(tmp_path, fastq([read], ["I" + "#" * (len(read) - 1)]), trim=False).reads == [read]


def test_rna_keeps_twelve_bases_of_a_tail(tmp_path):
    body = "CCG" + INSERT + "CC"
    reads = [body + "A" * 30, "T" * 30 + body, "A" * 30 + body]
    assert stored(tmp_path, fastq(reads), rna=True).reads == [body + "A" * 12, "T" * 12 + body, reads[2]]


def solexa(score):
    return max(-5, round(10 * np.log10(10 ** (score / 10) - 1)))


@pytest.mark.parametrize(("offset", "scale"), [(33, int), (64, int), (64, solexa)])
def test_each_scale_trims_the_same(tmp_path, offset, scale):
    scores = [2, 2] + [38] * 20 + [2] + [38] * 27 + [11, 11, 9, 12, 2, 14, 2, 2, 2, 2]
    result = stored(tmp_path, fastq([INSERT], ["".join(chr(offset + scale(score)) for score in scores)]))
    assert result.reads == [INSERT[2:52]]
    assert result.facts["libraries"][0]["phred_offset"] == offset


def test_scores_that_fit_either_offset_are_phred_33(tmp_path, caplog):
    caplog.set_level(logging.INFO, "ooc")
    content = fastq([INSERT], ["S" * 50 + "B" * 10])
    assert stored(tmp_path, content).reads == [INSERT]
    assert "--phred-offset" in caplog.text
    assert stored(tmp_path, content, phred_offset=64).reads == [INSERT[:50]]


def test_a_late_score_that_refutes_phred_64(tmp_path):
    with pytest.raises(InputError, match=r"record 1201: .*--phred-offset 33"):
        stored(tmp_path, fastq(["AC"] * 1201, ["hB"] * 1200 + ["h#"]))


def test_a_constant_low_score_is_a_placeholder(tmp_path):
    assert stored(tmp_path, fastq([INSERT], ["!" * 60])).reads == [INSERT]
