from collections import Counter

import numpy as np
import pytest
from overlap_support import assembled, either_strand, tiled
from support import changed, random_bases, write_fasta

from ooc.dna.bases import reverse_complement

GENOME = random_bases(np.random.default_rng(1), 3000)
# A read that no tile equals.
TRUE = GENOME[1001:1121]
STRANGER = random_bases(np.random.default_rng(2), 120)
BRIDGING = GENOME[-50:] + STRANGER[:20] + GENOME[:50]
CASES = {
    "first base": (changed(TRUE, 0), TRUE),
    "last base": (changed(TRUE, 119), TRUE),
    "middle": (changed(TRUE, 60), TRUE),
    "neighbours": (changed(TRUE, 60, 61), TRUE),
    "many apart": (changed(TRUE, 3, 15, 25, 70, 85, 100, 110), TRUE),
    "other strand": (reverse_complement(changed(TRUE, 10, 100)), reverse_complement(TRUE)),
    "unknown base": (TRUE[:70] + "N" + TRUE[71:], TRUE),
    "crowded changes are cut": (changed(TRUE, *range(80, 120)), TRUE[:80]),
    "a thin stretch stays": (BRIDGING, BRIDGING),
    "an end that no other read has is cut": (GENOME[-60:] + STRANGER[:60], GENOME[-60:]),
    "an N that nothing explains is cut": (BRIDGING[:60] + "N" + BRIDGING[61:], GENOME[-50:]),
}


def distinct_reads(tmp_path, reads):
    run = assembled(tmp_path / "run", "overlap", "correct", single=write_fasta(tmp_path / "r.fa", reads))
    return run.sql("SELECT id, sequence, copies FROM distinct_reads").fetchall()


@pytest.mark.parametrize("case", CASES)
def test_a_read_is_corrected(tmp_path, case):
    given, wanted = CASES[case]
    assert distinct_reads(tmp_path, [given, *tiled(GENOME, 120, 4)])[0] == (0, wanted, 1)


def test_duplicates_on_either_strand_keep_their_count_and_first_id(tmp_path):
    rng = np.random.default_rng(3)
    reads = [GENOME[at : at + length] for at, length in zip(rng.integers(0, 300, 900), [70, 71] * 450, strict=True)]
    reads = [reverse_complement(read) if rng.random() < 0.5 else read for read in reads]
    reads += [GENOME[:70], GENOME[299:370]] * 5
    counts, keys = Counter(map(either_strand, reads)), list(map(either_strand, reads))
    wanted = sorted((keys.index(key), reads[keys.index(key)], count) for key, count in counts.items())
    assert distinct_reads(tmp_path, [*reads, "ACGT", "N" * 70, STRANGER]) == wanted
