import numpy as np
import pytest
from debruijn_twins import canonical, check_against_twins, compacted, graph_of, reads_along
from running import assemble
from support import TINY, random_bases, task_peaks, write_fasta

from ooc.debruijn import counting
from ooc.dna.bases import reverse_complement
from ooc.engine.system.budget import Budget

SMALL = Budget(task_bytes=512 << 10, fan_in=4)


def circle(unit, k):
    return (unit * (k + 2))[: len(unit) + k + 1]


def awkward_reads(k):
    rng = np.random.default_rng(k)

    def bases(length):
        return random_bases(rng, length)

    def palindrome(half):
        return half + reverse_complement(half)

    repeat, stem = bases(k + 9), bases(k + 20)
    return [
        *reads_along(bases(300) + repeat + bases(200) + reverse_complement(repeat) + bases(200), rng, 200, 6, 0.004),
        *(circle(bases(length), k) for length in (3, 7, k - 1, k, k + 1, k + 2, 400)),
        palindrome(bases((k + 1) // 2)),
        bases(50) + palindrome(bases((k + 1) // 2)) + bases(50),
        palindrome(bases(k + 40)),
        circle(palindrome(bases(k + 5)), k),
        stem + bases(11) + reverse_complement(stem),
        *("A" * 400, "T" * (k + 1), bases(40) + "A" * (k + 5), "AT" * 150, "CG" * 150, "AC" * 150),
        *("N" * 200, "N" + bases(k + 1) + "NN" + bases(k) + "N" + bases(k + 2), bases(k), bases(k + 1), bases(2500)),
    ]


@pytest.mark.parametrize("k", [15, 21, 31, 33, 63, 65, 95, 127])
def test_awkward_shapes_equal_the_twins_under_any_budget(tmp_path, k):
    reads = awkward_reads(k)
    graph = check_against_twins(compacted(tmp_path / "small", reads, k, SMALL), reads, k)
    assert graph_of(compacted(tmp_path / "usual", reads[::-1], k)) == graph


@pytest.mark.parametrize("k", [21, 63, 127])
def test_a_bucket_too_large_for_its_table_is_sorted_by_node(tmp_path, monkeypatch, k):
    reads, overflows = awkward_reads(k) * 2, []
    add_overflow = counting._Counter._add_overflow
    monkeypatch.setattr(counting._Counter, "_add_overflow", lambda *given: overflows.append(add_overflow(*given)))
    monkeypatch.setattr("ooc.debruijn.count.MAX_BUCKETS", 3)
    graph = check_against_twins(compacted(tmp_path / "small", reads, k, SMALL, 2), reads, k, 2)
    assert len(overflows) == 2
    assert graph_of(compacted(tmp_path / "usual", reads, k, min_count=2)) == graph


@pytest.mark.parametrize("reads", [["N" * 90], ["ACGGTCA" * 4 + "TTGACCAGT"]], ids=["only N", "seen once"])
def test_no_kmer_kept_gives_empty_tables(tmp_path, reads):
    assert check_against_twins(compacted(tmp_path, reads, 31, min_count=2), reads, 31, 2) == ([], [])


def test_a_circle_is_cut_at_the_same_place_from_any_start_or_strand(tmp_path):
    unit = random_bases(np.random.default_rng(0), 3000)
    turned = reverse_complement(unit[1234:] + unit[:1234])
    unitigs, links = graph_of(compacted(tmp_path / "one", [circle(unit, 31)[:-1]], 31, SMALL))
    assert (len(unitigs), unitigs[0][1], links) == (1, 3031, [(0, 0, 31), (1, 1, 31)])
    assert graph_of(compacted(tmp_path / "other", [circle(turned, 31)[:-1]], 31)) == (unitigs, links)


def test_a_unitig_longer_than_a_stored_row_is_whole(tmp_path):
    genome = random_bases(np.random.default_rng(1), 30_000)
    reads = [genome[start : start + 263] for start in range(0, len(genome), 200)]
    (unitig,), links = graph_of(compacted(tmp_path, reads, 63, SMALL))
    assert (canonical(unitig[3]), unitig[2], links) == (canonical(genome), 1.0, [])


def test_reads_20_times_the_budget_give_the_same_tables_in_bounded_memory(tmp_path):
    rng = np.random.default_rng(2)
    satellite = "".join(reads_along(random_bases(rng, 60), rng, 60, 300, 0.02)).replace("N", "A")
    genome = random_bases(rng, 60_000) + "A" * 10_000 + satellite
    reads = reads_along(genome, rng, 150, 20 * TINY.task_bytes // len(genome) + 1, 0.002)
    usual = compacted(tmp_path / "usual", reads, 31, min_count=2)

    def skip(task, function):
        # Watching every task would be slow.
        return task.stage == "reads" or task.index % 5

    with task_peaks(skip) as peaks:
        tiny = compacted(tmp_path / "tiny", reads, 31, TINY, 2)
    assert graph_of(tiny) == graph_of(usual)
    for table in ("kmers", "spectrum"):
        assert tiny.sql(f"FROM {table} ORDER BY ALL").fetchall() == usual.sql(f"FROM {table} ORDER BY ALL").fetchall()
    assert any(step.startswith("cut-0-merge-1") for _, step in peaks)
    # Buffers of a fixed size and the records of files count for much at this size.
    assert {step: peak for step, peak in peaks.items() if peak > 5 * TINY.task_bytes} == {}
    assert not list((tiny.path / ".ooc").rglob("*.rows"))


def test_a_given_threshold_leaves_thin_reads_assembled(tmp_path):
    genome = random_bases(np.random.default_rng(0), 1000)
    reads = write_fasta(tmp_path / "reads.fa", [genome[at : at + 100] for at in range(0, 901, 60)])
    run = assemble(tmp_path / "run", stop_after="compact", single=[reads], k=31, min_count=2)
    assert run.sql("SELECT length FROM unitigs").fetchall() == [(1000,)]
