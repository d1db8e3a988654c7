"""Which reads are thin: those of shallow sequence, and not the noisy ones of deep sequence."""

import numpy as np
import pytest
from made_reads import interleaved, pairs_of, parts
from running import assemble
from support import rows

from ooc.debruijn.spectrum import highest_error_count


@pytest.mark.parametrize(
    ("kmers", "expected"),
    [
        ([100_000, 4000, 200, 10, 2, 0, 0, 0, 5, 30, 100], 4),
        ([100_000, 19_000, 14_000, 11_000, 8000, 6500, 5200, 4100, 3300, 2600, 2500], 1),
        ([50_000, 60_000, 45_000, 26_000, 12_000, 4500, 1500, 400, 100, 20, 20], 1),
        ([], 1),
    ],
    ids=["a deep genome", "a community", "a thin genome", "nothing"],
)
def test_errors_end_where_the_spectrum_stops_falling_steeply(kmers, expected):
    assert highest_error_count(np.arange(len(kmers)) + 1, np.array(kmers, np.int64)) == expected


def test_noisy_reads_of_a_deep_genome_are_not_thin_and_those_of_a_shallow_one_are(tmp_path):
    deep, shallow = parts(3, a=30_000, b=10_000).values()
    noisy, few = pairs_of(deep, 90, errors=0.01), pairs_of(shallow, 5, errors=0.01)

    def thin_reads(name, pairs):
        run = assemble(tmp_path / name, stop_after="survey", interleaved=[interleaved(tmp_path, pairs)], k=31)
        return rows(run, "SELECT count(*) FROM thin_reads")[0][0]

    alone = thin_reads("alone", noisy)
    assert alone < 0.01 * 2 * len(noisy)
    assert thin_reads("both", noisy + few) - alone > 0.9 * 2 * len(few)
