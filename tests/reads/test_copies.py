"""Reads that a run holds already are found in any form, and no others are taken for them."""

import numpy as np
import pytest
from reads_support import fastq, finish, library_of, plan, random_reads
from support import TINY, bytes_held

from ooc.reads.copies import _hash_reads, find_copies

OLD = random_reads(4000, 60)
AMPLICONS = [OLD[at] for at in np.random.default_rng(0).integers(0, 4, 2000)]


def table_of(folder, *libraries):
    return finish(plan(folder, [library_of(folder, "single", fastq(reads)) for reads in libraries], trim=False)).table


def test_copies_parts_and_new_reads_are_told_apart(tmp_path, new_job):
    new = random_reads(1000, 60, seed=1)
    batch = [new, OLD, OLD[::-1], OLD[3000:], [*new, *OLD[:200]], [*OLD[:-1], new[0]], AMPLICONS[1000:]]
    tables = table_of(tmp_path, AMPLICONS[:1000], OLD), table_of(tmp_path, *batch)
    assert find_copies(new_job(), *tables, "packed") == {1: True, 2: True, 3: False, 4: False, 5: False}


def test_a_library_far_larger_than_a_task_is_compared_within_it(tmp_path, new_job):
    table = table_of(tmp_path, OLD * (1 + 20 * TINY.task_bytes // (60 * len(OLD))))
    _hash_reads(np.zeros(0, np.uint8), np.zeros(1, np.int64), np.zeros(0, np.int64))
    np.union1d([1], [2])
    with bytes_held() as held:
        assert find_copies(new_job(), table, table, "packed") == {0: True}
    assert held.peak < 3 * TINY.task_bytes


@pytest.mark.parametrize(("other", "is_same"), [(b"ACGT", True), (b"ACTG", False), (b"ACG", False)])
def test_a_hash_follows_from_a_reads_bytes_alone(other, is_same):
    hashes = np.zeros(3, np.int64)
    _hash_reads(np.frombuffer(b"ACGTCC" + other, np.uint8), np.array([0, 4, 6, 6 + len(other)]), hashes)
    assert (hashes[0] == hashes[2]) == is_same


def test_a_library_that_is_given_twice_is_warned_of(tmp_path, caplog):
    table_of(tmp_path, OLD, AMPLICONS, OLD)
    assert [each.args for each in caplog.records if "repeats reads" in each.msg] == [(3, 1)]
