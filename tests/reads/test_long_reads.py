"""The stage `long_reads`: what it stores is what was given, whatever the form and the lengths."""

import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reads_support import fastq
from running import assemble
from support import TINY, random_bases, rows, task_peaks, write_fasta

import ooc
from ooc.engine.errors import InputError, UsageError
from ooc.engine.state.store import Store
from ooc.formats.long_records import long_batches
from ooc.formats.text import Text
from ooc.reads import long_reads

STORED = "SELECT library, string_agg(sequence, '' ORDER BY start), length FROM long_reads GROUP BY id, library, length"


@pytest.fixture
def short(tmp_path):
    return write_fasta(tmp_path / "short.fa", [random_bases(np.random.default_rng(0), 100)] * 4)


def stored(folder, short, **choices):
    run = assemble(folder / "run", TINY, stop_after="long_reads", single=short, **choices)
    return rows(run, f"{STORED} ORDER BY id")


def parsed(text, block=7, max_length=None):
    blocks = (text[at : at + block] for at in range(0, len(text), block))
    reads = [""]
    for letters, ends, *_ in long_batches("file", Text(blocks, text.startswith(b"@")), max_length, 16, 3):
        first, *rest = (part.tobytes().decode() for part in np.split(letters, ends))
        reads[-1:] = [reads[-1] + first, *rest]
    return reads[:-1]


@given(st.lists(st.text("ACGTNacgtuR", max_size=50), min_size=1), st.integers(1, 60), st.integers(1, 40), st.booleans())
def test_the_scan_gives_each_record_however_lines_and_blocks_are_cut(reads, width, block, has_scores):
    def wrapped(text):
        return "\n".join(text[at : at + width] for at in range(0, len(text), width))

    records = (
        f"@r\n{wrapped(r)}\n+\n{wrapped('@' * len(r))}\n" if has_scores else f">r\n{wrapped(r)}\n" for r in reads
    )
    wanted = [read.upper().replace("U", "T").replace("R", "N") for read in reads if read]
    assert parsed("".join(records).encode(), block) == wanted


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (b"@r\nACGT\n+\nII", "truncated"),
        (b"@r\nACGT\n+\nIIIII\n", "scores"),
        (b"@r\nACGT\n@r\n", r"starts with '\+'"),
        (b"@r\nACET\n+\nIIII\n", "protein"),
        (b"r\nACGT\n+\nIIII\n", "should start with '@'"),
        (b"@r\nACGTACGTACG\n", "longer than the limit of 10 bases"),
    ],
)
def test_a_bad_record_is_named(second, cause):
    with pytest.raises(InputError, match=f"file: record 2: .*{cause}"):
        parsed(fastq(["ACGT"]) + second, max_length=10)


def test_reads_far_longer_than_a_task_are_stored_whole_and_within_its_budget(tmp_path, short):
    rng = np.random.default_rng(1)
    reads = [random_bases(rng, length) for length in (900, *[4 * TINY.task_bytes] * 5, 30_000, 1, 5000, 5000)]
    (tmp_path / "ont.gz").write_bytes(gzip.compress(fastq(reads[:-3]).replace(b"\n", b"\r\n"), 1))
    (tmp_path / "ont.xz").write_bytes(lzma.compress(fastq(reads[-3:-1]).decode().encode("utf-16")))
    given = {"nanopore": [[tmp_path / "ont.gz", tmp_path / "ont.xz"]]}
    given["trusted_contigs"] = write_fasta(tmp_path / "contigs.fa", reads[-1:])
    with task_peaks(lambda task, _: task.stage != "long_reads" or task.step == "sizes") as peaks:
        found = stored(tmp_path, short, **given)
    assert found == [(int(at == len(reads) - 1), read, len(read)) for at, read in enumerate(reads)]
    assert len(peaks) == 2 and max(peaks.values()) < TINY.task_bytes


def test_the_facts_describe_each_library(tmp_path, short):
    path = write_fasta(tmp_path / "hifi.fa", ["A" * length for length in (100, 200, 300, 450)])
    stored(tmp_path, short, pacbio=path)
    sizes = {"reads": 4, "bases": 1050, "n50": 300, "longest_read": 450}
    facts = Store.open(tmp_path / "run").state.stages["long_reads"].facts
    assert facts == {"long_libraries": [{"kind": "pacbio", "files": [str(path)], **sizes}]}


def test_unaligned_sam_is_read(tmp_path, short):
    read = random_bases(np.random.default_rng(2), 70_000)
    (tmp_path / "reads.sam").write_text(f"@HD\tVN:1.6\nr\t4\t*\t0\t0\t*\t*\t0\t0\t{read}\t*\n")
    assert stored(tmp_path, short, pacbio=tmp_path / "reads.sam") == [(0, read, len(read))]


def test_only_trusted_contigs_may_pass_the_longest_read(tmp_path, short, monkeypatch):
    monkeypatch.setattr(long_reads, "MAX_READ_BASES", 99)
    assert len(stored(tmp_path / "a", short, trusted_contigs=short)) == 4
    with pytest.raises(InputError, match=r"record 1: .*--trusted-contigs"):
        stored(tmp_path / "b", short, nanopore=short)


def test_long_reads_are_refused_alone_and_as_short_ones(tmp_path):
    path = write_fasta(tmp_path / "long.fa", ["ACGT" * 5000])
    with pytest.raises(UsageError, match="Flye"):
        ooc.assemble(tmp_path / "run", nanopore=path)
    with pytest.raises(InputError, match="--nanopore or --pacbio"):
        ooc.assemble(tmp_path / "run", single=path)
