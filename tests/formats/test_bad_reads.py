"""Bad input gets one line with the file, the record and the cause."""

import bz2
import gzip
import lzma
import os
import threading
import zlib
from contextlib import suppress

import pyarrow as pa
import pytest
from reads_support import fastq, finish, library_of, plan, random_reads, stored

from ooc.engine.errors import InputError, OocError, UsageError
from ooc.reads.libraries import MAX_LIBRARIES, check_libraries, make_library

READS = random_reads(1500, 50)
GOOD = fastq(READS)
NEXT = len(READS) + 1
ZSTD = pa.compress(GOOD, "zstd", asbytes=True)
SKIPPABLE = b"\x50\x2a\x4d\x18\x04\0\0\0size"


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]


def with_window(xz, code):
    """Has the first block ask for another size of dictionary, which no test then needs to fill."""
    header = xz[12:16] + bytes([code]) + xz[17:20]
    return xz[:12] + header + zlib.crc32(header).to_bytes(4, "little") + xz[24:]


CASES = {
    "empty": (b"", None, "is empty"),
    "empty gzip": (gzip.compress(b"\n"), None, "is empty"),
    "html": (b"<!DOCTYPE html>\n<html>404", 1, "HTML"),
    "zip": (b"PK\x03\x04abc", 1, "zip archive"),
    "other": (b"name,count\n", 1, "starts with 'name,count"),
    "protein": (b">a\nACDGT\n>b\nMKVLAEQ\n", 2, "'L' is not a DNA base; is this protein"),
    "colour space": (b"@a\nT0120.12\n+\nIIIIIII\n", 1, "colour space"),
    "colour space fasta": (b"# Title\n>1_2_F3\nT0120312\n", 1, "colour space"),
    "space in bases": (GOOD + b"@a\nAC GT\n+\nIIIII\n", NEXT, "' ' is not a DNA base"),
    "zero in bases": (GOOD + b"@a\nAC\0T\n+\nIIII\n", NEXT, "control character"),
    "tab in scores": (GOOD + b"@a\nACGT\n+\nI\tII\n", NEXT, "not a quality score"),
    "delete in scores": (GOOD + b"@a\nACGT\n+\nI\x7fII\n", NEXT, "not a quality score"),
    "long scores": (GOOD + b"@a\nACGT\n+\nIIIII\n", NEXT, "differ in length"),
    "short scores": (GOOD + b"@a\nACGT\n+\nIII\n" + GOOD, NEXT, "differ in length"),
    "no plus": (GOOD + b"@a\nACGT\nIIII\n" + GOOD, NEXT, "starts with '\\+'"),
    "no header": (GOOD + b"ACGT\n+\nIIII\n", NEXT, "should start with '@'"),
    **{f"cut at {n}": (GOOD + b"@ab\nACGT\n+\nIIII"[:n], NEXT, "truncated") for n in (1, 4, 6, 9, 10, 11, 14)},
    "long read": (GOOD + fastq(["A" * 10_001]), NEXT, "10,000 bases.*short, accurate reads"),
    "noisy": (fastq(["ACGT" * 700] * 3, ["+-" * 1400] * 3), 1, "long and noisy.*short, accurate reads"),
    "endless blanks": (b"@a\n" + b"\n" * (2 << 20), 1, "limit"),
}
DAMAGED = {
    "gzip cut": (gzip.compress(GOOD)[:-2000], "gzip data ends early"),
    "gzip without checksum": (gzip.compress(GOOD)[:-8], "gzip data ends early"),
    "gzip checksum": (flipped(gzip.compress(GOOD), -6), "gzip data is corrupt"),
    "gzip and garbage": (gzip.compress(GOOD) + b"garbage follows", "gzip data is corrupt"),
    "bzip2 cut": (bz2.compress(GOOD)[:-20], "bzip2 data ends early"),
    "bzip2 second stream": (bz2.compress(GOOD) + flipped(bz2.compress(GOOD), 5), "bzip2 data is corrupt"),
    "xz cut": (lzma.compress(GOOD, preset=0)[:-20], "xz data ends early"),
    "xz second stream": (lzma.compress(GOOD, preset=0) + b"garbage follows", "xz data is corrupt"),
    "zstd cut": (ZSTD[:-20], "zstd data ends early"),
    "zstd window": (ZSTD[:4] + b"\x00\x88" + bytes(20), "raise --memory"),
    "zstd window after a skippable frame": (SKIPPABLE + ZSTD[:4] + b"\x00\x88" + bytes(20), "raise --memory"),
    "zstd window of a later frame": (ZSTD + ZSTD[:4] + b"\x00\xa8" + bytes(20), "raise --memory"),
    "zstd and garbage": (ZSTD + b"garbage follows", "zstd data is corrupt"),
    "xz window": (with_window(lzma.compress(GOOD, preset=0), 30), "66 MiB to decompress; raise --memory"),
    "xz header": (flipped(lzma.compress(GOOD, preset=0), 16), "xz data is corrupt"),
}


@pytest.mark.parametrize("case", CASES)
def test_malformed(tmp_path, case):
    content, record, cause = CASES[case]
    with pytest.raises(InputError, match=cause) as caught:
        stored(tmp_path, content)
    assert caught.value.record == record
    assert caught.value.file.endswith("mate1-lane0")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("case", DAMAGED)
def test_damaged(tmp_path, case):
    with pytest.raises(InputError, match=f"mate1-lane0: .*{DAMAGED[case][1]}"):
        stored(tmp_path, DAMAGED[case][0])


@pytest.mark.parametrize("kept", [3, 1000, 1499])
@pytest.mark.parametrize("longer", [1, 2])
def test_mates_of_unequal_count(tmp_path, kept, longer):
    files = [GOOD, fastq(READS[::-1][:kept])][:: 1 if longer == 1 else -1]
    with pytest.raises(InputError, match=f"mate{longer}-lane0: record {kept + 1}: has no mate"):
        stored(tmp_path, *files)


def test_mates_out_of_step(tmp_path):
    with pytest.raises(InputError, match=r"mate2-lane0: record 1201: .*out of step.*mate1-lane0"):
        stored(tmp_path, GOOD, fastq(READS[::-1]).replace(b"@r1200\n", b"@r1201\n"))


@pytest.mark.parametrize("names", [("M1:7:FC:1:{}", "M1:7:FC:2:{}"), ("s_1.{}", "s_2.{}"), ("r{}/1:x", "r9{}/2:x")])
def test_a_lane_or_a_sample_in_a_name_is_no_mark_of_a_mate(tmp_path, names):
    with pytest.raises(InputError, match="out of step"):
        stored(tmp_path, fastq(READS, name=names[0]), fastq(READS[::-1], name=names[1]))


def test_interleaved_without_mates(tmp_path):
    with pytest.raises(InputError, match=r"record 1: .*out of step"):
        stored(tmp_path, GOOD, kind="interleaved")
    with pytest.raises(InputError, match=r"record 3: has no mate"):
        stored(tmp_path, fastq(READS[:3], name="same"), kind="interleaved")


@pytest.mark.parametrize("lost", [10, 2500])
def test_a_stray_orphan_in_an_interleaved_file(tmp_path, lost):
    records = [fastq([read], name=f"p{i // 2}") for i, read in enumerate(READS * 2) if i != lost]
    with pytest.raises(InputError, match=f"record {lost + 1}: .*out of step"):
        stored(tmp_path, b"".join(records), kind="interleaved")


def test_a_copy_as_the_other_mate_is_warned_of(tmp_path, caplog):
    stored(tmp_path, GOOD, GOOD)
    assert "is it a copy?" in caplog.text


@pytest.mark.parametrize("start", [b"", b"@", b">a\n", b"@a\nA\n+\n"])
def test_an_endless_line_is_refused_at_once(tmp_path, start):
    os.mkfifo(pipe := tmp_path / "pipe")

    def write():
        with suppress(BrokenPipeError), open(pipe, "wb", buffering=0) as file:
            file.write(start)
            while True:
                file.write(b"A" * 4096)

    threading.Thread(target=write, daemon=True).start()
    with pytest.raises(InputError, match=r"record 1: .*(limit|not FASTQ)"):
        finish(plan(tmp_path, [make_library("single", pipe)]))


def test_k_must_be_below_the_length_of_some_library(tmp_path):
    short, long = (library_of(tmp_path, "single", fastq(random_reads(5, length))) for length in (31, 51))
    assert len(finish(plan(tmp_path, [short, long], k=49)).reads) == 10
    planned = plan(tmp_path, [short, long], k=51)
    with pytest.raises(UsageError, match=r"-k 51 .* 51 bases"):
        finish(planned)
    assert not (planned.folder / "tables").exists()


def test_what_is_checked_before_any_work(tmp_path, monkeypatch):
    (file := tmp_path / "reads").write_bytes(GOOD)
    (link := tmp_path / "link").symlink_to(file)
    os.mkfifo(pipe := tmp_path / "pipe")
    check_libraries([make_library("paired", file, pipe)])
    for libraries, cause in [
        ([], "no reads"),
        ([make_library("single", tmp_path / "absent")], "absent: no such file"),
        ([make_library("single", tmp_path)], "is a folder"),
        ([make_library("paired", file, link)], "same file .* both mates"),
        ([make_library("paired", f"{file},{link}", pipe)], "in 2 files and the second in 1"),
        ([make_library("single", pipe)] * 2, "only once"),
        ([make_library("single", file)] * (MAX_LIBRARIES + 1), "limit"),
    ]:
        with pytest.raises(OocError, match=cause):
            check_libraries(libraries)
    monkeypatch.setattr(os, "access", lambda *_: False)
    with pytest.raises(InputError, match="reads: cannot be read: permission denied"):
        check_libraries([make_library("single", file)])
