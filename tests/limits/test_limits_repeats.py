from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from limits_support import planted, run_limits, stored, twin_interleaved, twin_repeats
from support import TINY, random_bases, task_peaks

from ooc.dna.bases import reverse_complement
from ooc.engine.system.budget import Budget
from ooc.limits import interleaved, maximal

TABLES = ("repeat_lengths", "repeats", "triple_repeats", "interleaved_pairs")


def census(folder, records, **choices):
    return run_limits(folder, records, stop_after="repeats", **choices)


def longest(facts):
    return tuple(facts[f"longest_{kind}"] for kind in ("repeat", "interleaved", "triple"))


def patchwork(seed):
    """Records pasted together from pieces of a short text, on either strand, with Ns and tandem copies."""
    rng = np.random.default_rng(seed)
    source = random_bases(rng, 90)

    def piece():
        text = source[rng.integers(25) :][: rng.integers(1, 90)]
        return [text, text, reverse_complement(text), "N" * (len(text) % 4), text[:7] * 3][rng.integers(5)]

    return [source, *("".join(piece() for _ in range(rng.integers(5))) for _ in range(seed % 4))]


SMALL = [["A"], ["ACGT"], ["AAAAAAAA"], ["ACGTACGTAC", "", "NNACGN"], ["GATTACA" * 9], *map(patchwork, range(1, 8))]


@pytest.mark.parametrize("forward_only", [True, False])
@pytest.mark.parametrize("records", SMALL, ids=range(len(SMALL)))
def test_every_table_equals_its_twin(tmp_path, records, forward_only):
    facts = census(tmp_path, records, forward_only=forward_only)
    shortest = facts["shortest_repeat_sought"]
    pairs, triples = (twin_repeats(records, copies, shortest, not forward_only) for copies in (2, 3))
    crossings = twin_interleaved(pairs)
    assert set(facts["complete_from"].values()) == {shortest}
    assert [row[1:] for row in stored(tmp_path, "repeats")] == pairs
    assert [row[1:] for row in stored(tmp_path, "triple_repeats")] == triples
    assert stored(tmp_path, "interleaved_pairs") == crossings
    palindromes = [row for row in pairs if row[1:3] == row[4:6]]
    counts = [Counter(row[0] for row in rows) for rows in (pairs, palindromes, triples)]
    lengths = sorted({*counts[0], *counts[2]})
    assert stored(tmp_path, "repeat_lengths") == [(each, *(count[each] for count in counts)) for each in lengths]
    expected = [row[0] for row in pairs], [row[1] for row in crossings], [row[0] for row in triples]
    assert longest(facts) == tuple(max(lengths, default=0) for lengths in expected)


def test_only_alternating_copies_interleave(tmp_path):
    facts = census(tmp_path, [planted(1, "ABBACDCDEEE", A=500, B=400, C=300, D=200, E=100)])
    assert longest(facts) == (500, 200, 100)
    assert facts["critical_read_length"] == 201


def test_an_inverted_repeat_counts_only_on_both_strands(tmp_path):
    genome = [planted(2, "Aa", A=250)]
    assert longest(census(tmp_path / "both", genome))[:2] == (250, 250)
    assert longest(census(tmp_path / "one", genome, forward_only=True))[0] < 20


def test_crowded_repeats_keep_their_exact_lengths(tmp_path):
    rng = np.random.default_rng(3)
    satellite = "ACGGT" * 40
    records = [f"{random_bases(rng, 100)}C{satellite}C{random_bases(rng, 100)}"]
    facts = census(tmp_path, records, forward_only=True)
    assert (facts["longest_repeat"], facts["longest_triple"]) == (195, 190)
    complete_from = facts["complete_from"]["triple_repeats"]
    assert complete_from == 200 - 5 * maximal.MAX_COPIES + 1
    triples = [row[1:] for row in stored(tmp_path, "triple_repeats") if row[1] >= complete_from]
    assert triples == twin_repeats(records, 3, complete_from, False)


def test_full_tables_keep_their_longest_rows(tmp_path, monkeypatch):
    records = [planted(4, "ABAB", A=90, B=80)]
    whole = census(tmp_path / "whole", records)
    monkeypatch.setattr(maximal, "MAX_LISTED", 30)
    monkeypatch.setattr(interleaved, "MAX_INTERLEAVED_PAIRS", 10)
    cut = census(tmp_path / "cut", records)
    assert longest(cut) == longest(whole)
    for table in TABLES[1:]:
        rows, every, least = (
            stored(tmp_path / "cut", table),
            stored(tmp_path / "whole", table),
            cut["complete_from"][table],
        )
        assert 0 < len(rows) <= 30 < len(every)
        assert rows == every[: len(rows)]
        assert every[len(rows)][1] < least


def test_a_tiny_budget_gives_the_same_tables_in_little_memory(tmp_path, monkeypatch):
    rng = np.random.default_rng(50)
    records = [planted(5, "ABAbCCC", 9000, A=300, B=200, C=100), "A" * 100 + "N" * 50 + random_bases(rng, 10_000)]
    assert 2 * 16 * sum(map(len, records)) > 20 * TINY.task_bytes
    # Fewer chance repeats, which take most of the time.
    monkeypatch.setattr("ooc.limits.repeats.shortest_sought", lambda bases: 12)
    expected = census(tmp_path / "roomy", records, budget=Budget(threads=2, memory=1 << 30))
    monkeypatch.setattr("os.fsync", lambda descriptor: None)
    with task_peaks() as peaks:
        assert census(tmp_path / "tiny", records, budget=replace(TINY, fan_in=16)) == expected
    for table in TABLES:
        assert stored(tmp_path / "tiny", table) == stored(tmp_path / "roomy", table)
    # Its buffers are bounded by MAX_REPEATS, whatever the budget.
    del peaks["repeats", "interleave"]
    assert max(peaks.values()) < 2 * TINY.task_bytes, peaks
