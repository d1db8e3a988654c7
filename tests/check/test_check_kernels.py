"""The parts of a run's check, against slow twins."""

import math
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import TINY, make_task, random_bases

from ooc.check.composition import TETRAMERS, count_tetramers, distances
from ooc.check.kmers import qv_of
from ooc.consensus.tables import DRAFTS
from ooc.dna.bases import reverse_complement
from ooc.engine.storage.tables import KeyRange, write_table
from ooc.thresholds.check import MIN_COMPOSITION_DISTANCE


def tetramers(bases):
    found = Counter(int(bases[at : at + 4].translate(str.maketrans("ACGT", "0123")), 4) for at in range(len(bases) - 3))
    return [found[word] for word in range(TETRAMERS)]


@given(st.integers(0, 10_000))
def test_tetramers_are_counted_across_the_rows_of_a_draft(tmp_path_factory, seed):
    rng = np.random.default_rng(seed)
    draft, cut = random_bases(rng, 900), int(rng.integers(1, 900))
    stored = {"id": [50, 50], "length": [900, 900], "start": [0, cut], "sequence": [draft[:cut], draft[cut:]]}
    task = make_task(tmp_path_factory.mktemp("drafts"), TINY)
    drafts = KeyRange(write_table(task, DRAFTS, [pa.record_batch(stored, schema=DRAFTS.schema)]), "id", 0, 1000)
    lows, highs = np.sort(rng.choice(900, 6, replace=False)).reshape(3, 2).T
    expected = [tetramers("AAA" + draft[low:high]) for low, high in zip(lows, highs, strict=True)]
    assert count_tetramers(drafts, 50 + lows, 50 + highs).tolist() == expected


def test_composition_differs_by_words_and_not_by_gc_or_strand():
    rng = np.random.default_rng(0)
    plain, rich = random_bases(rng, 40_000), "".join(rng.choice(list("ACGGCT"), 40_000))
    others = [reverse_complement(plain), rich, random_bases(rng, 40_000).replace("CG", "CA")]
    (apart,) = distances(np.array([tetramers(plain)]), np.array([tetramers(each) for each in others]))
    assert (apart > MIN_COMPOSITION_DISTANCE).tolist() == [False, False, True]


@pytest.mark.parametrize("wrong", [1, 30, 1000])
def test_qv_is_the_rate_of_wrong_bases_that_spoil_so_many_kmers(wrong):
    assert qv_of(32 * wrong, 10**7, 32) == pytest.approx(-10 * math.log10(wrong / 10**7), abs=0.1)
