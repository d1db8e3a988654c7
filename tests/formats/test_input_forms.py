"""Forms that hold the same bases and scores are stored the same."""

import bz2
import codecs
import gzip
import logging
import lzma
import os
import struct
import sys
import textwrap
import threading
import time
import zlib
from contextlib import contextmanager

import pyarrow as pa
import pytest
from reads_support import alternating, fastq, finish, library_of, plan, random_reads, stored

from ooc.dna.bases import reverse_complement
from ooc.engine.errors import InputError
from ooc.engine.system.budget import Budget
from ooc.formats.paths import identify
from ooc.reads.libraries import make_library

READS = ["ACGTN", "", *random_reads(300, 75), "GATTACA"]
MATES = random_reads(len(READS), 40, seed=1)
PLAIN = fastq(READS)


def each_record(form):
    return "".join(form(f"r{i} a note", read) for i, read in enumerate(READS)).encode()


def wrapped(text):
    return "\n".join(textwrap.wrap(text, 20))


def in_members(compress, size=7001):
    return b"".join(compress(PLAIN[at : at + size]) for at in range(0, len(PLAIN), size))


def bgzf_block(data):
    body = zlib.compress(data, wbits=-15) + struct.pack("<II", zlib.crc32(data), len(data))
    return b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 17) + body


FORMS = {
    "plain": PLAIN,
    "gzip members": in_members(gzip.compress),
    "gzip padded": gzip.compress(PLAIN) + bytes(100),
    "gzip twice": gzip.compress(gzip.compress(PLAIN)),
    "bgzf": in_members(bgzf_block, 100) + bgzf_block(b""),
    "bgzf padded": in_members(bgzf_block, 100) + bgzf_block(b"") + bytes(100_000),
    "bzip2": in_members(bz2.compress),
    "bzip2 padded": bz2.compress(PLAIN) + bytes(100_000),
    "zstd after a skippable frame": b"\x5e\x2a\x4d\x18\x01\0\0\0!" + pa.compress(PLAIN, "zstd", asbytes=True),
    "utf-32": PLAIN.decode().encode("utf-32"),
    "xz": in_members(lambda data: lzma.compress(data, preset=0) + bytes(4), 30_000),
    "zstd": in_members(lambda data: pa.compress(data, "zstd", asbytes=True)),
    "crlf": PLAIN.replace(b"\n", b"\r\n"),
    "cr": PLAIN.replace(b"\n", b"\r"),
    "bom": codecs.BOM_UTF8 + fastq(READS[:9]) + codecs.BOM_UTF8 + fastq(READS[9:]),
    "utf-16": PLAIN.decode().encode("utf-16"),
    "utf-16 unmarked": gzip.compress(PLAIN.decode().encode("utf-16-be")),
    "no last newline": PLAIN[:-1],
    "blank lines": b"\n \n" + PLAIN.replace(b"\n", b" \n\n") + b"\x1a",
    "lower case": fastq([read.lower() for read in READS]),
    "uracil": fastq([read.replace("T", "U") for read in READS]),
    "name repeated": each_record(lambda name, read: f"@{name}\n{read}\n+{name}\n{'I' * len(read)}\n"),
    "wrapped, scores of @": each_record(
        lambda name, read: f"@{name}\n{wrapped(read)}\n+\n{wrapped('@' * len(read))}\n"
    ),
    "fasta": each_record(lambda name, read: f">{name}\n{read}\n"),
    "fasta wrapped": each_record(lambda name, read: f">{name}\n{wrapped(read)}\n\n").rstrip(),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(tmp_path, form, caplog):
    assert stored(tmp_path, FORMS[form]).reads == READS
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_ambiguous_letters_are_n(tmp_path):
    assert stored(tmp_path, fastq(["ARYSWKMBDHV.nrC"])).reads == ["A" + "N" * 13 + "C"]


def test_another_name_after_the_plus_is_warned_of_once(tmp_path, caplog):
    assert stored(tmp_path, b"@a\nAC\n+a\nII\n@b\nGT\n+x\nII\n@c\nTT\n+y\nII\n").reads == ["AC", "GT", "TT"]
    assert [record.args[1] for record in caplog.records if record.levelno == logging.WARNING] == [2]


@pytest.mark.parametrize(
    "names",
    [
        ("M1:7:FC:1:{} 1:N:0:ACGT", "M1:7:FC:1:{} 2:N:0:ACGT"),
        ("r{}/1", "r{}/2"),
        ("r{}#0/1", "r{}#0/3"),
        ("SRR1.{}.1 length=75", "SRR1.{}.2 length=40"),
        ("{}_forward/1", "{}_reverse/2"),
        ("r{}/1:umi_ACGTA_TTGCA", "r{}/2:umi_ACGTA_TTGCA"),
        ("r{}/1#ACGT", "r{}/2#TTGCA"),
        ("SRR1.{}.1_ACGT x", "SRR1.{}.2_ACGT y"),
        ("M1:7:FC:1:{}_1:N:0:ACGT", "M1:7:FC:1:{}_2:N:0:ACGT"),
    ],
)
def test_mate_names(tmp_path, names):
    both = (fastq([read], name=names[at % 2].format(at // 2)) for at, read in enumerate(alternating(READS, MATES)))
    assert stored(tmp_path, b"".join(both), kind="interleaved").reads == alternating(READS, MATES)
    assert stored(tmp_path, fastq(READS, name=names[0]), fastq(MATES, name=names[1])).reads == alternating(READS, MATES)


def test_lanes_and_interleaving(tmp_path):
    lanes = [[fastq(reads[:100]), gzip.compress(fastq(reads[100:]))] for reads in (READS, MATES)]
    pairs = b"".join(fastq(pair, name=f"p{i}") for i, pair in enumerate(zip(READS, MATES, strict=True)))
    assert stored(tmp_path, *lanes).reads == alternating(READS, MATES)
    assert stored(tmp_path, pairs, kind="interleaved").reads == alternating(READS, MATES)


@pytest.mark.parametrize("budget", [Budget(task_bytes=9000), Budget()])
def test_an_interleaved_file_that_was_filtered_read_by_read(tmp_path, budget, caplog):
    reads = ["" if i % 13 == 0 else read for i, read in enumerate(random_reads(2602, 30))]
    text = b"".join(fastq([read], name=f"p{i // 2}/{i % 2 + 1}") for i, read in enumerate(reads) if read)
    assert stored(tmp_path, text, kind="interleaved", budget=budget).reads == reads
    assert "201 reads have no mate" in caplog.text


def test_a_comma_in_an_existing_name_is_no_list(tmp_path):
    path = tmp_path / "é [1], *'$.fq"
    path.write_bytes(PLAIN)
    assert finish(plan(tmp_path, [make_library("single", path)])).reads == READS


def test_identity_follows_content(tmp_path):
    paths = [library_of(tmp_path, "single", text)["files"][0][0] for text in (PLAIN, PLAIN, PLAIN[:-2] + b"#\n")]
    os.mkfifo(tmp_path / "pipe")
    assert identify(paths[0]) == identify(paths[1]) != identify(paths[2])
    assert identify(str(tmp_path / "pipe")) is None


def test_one_writer_feeds_both_mates_to_one_worker(tmp_path, monkeypatch):
    monkeypatch.setattr("ooc.formats.sources.PIPE_BYTES", 1 << 18)
    first, second = random_reads(1, 150) * 8000, random_reads(1, 30, seed=1) * 8000
    pipes = [tmp_path / "1", tmp_path / "2"]

    def write():
        with open(pipes[1], "wb") as two, open(pipes[0], "wb") as one:
            for read, mate in zip(first, second, strict=True):
                one.write(fastq([read]))
                two.write(fastq([mate]))

    for pipe in pipes:
        os.mkfifo(pipe)
    threading.Thread(target=write, daemon=True).start()
    assert finish(plan(tmp_path, [make_library("paired", *pipes)]), Budget()).reads == alternating(first, second)


def test_standard_input(tmp_path):
    (tmp_path / "in").write_bytes(gzip.compress(PLAIN))
    before = os.dup(0)
    try:
        with open(tmp_path / "in", "rb") as file:
            os.dup2(file.fileno(), 0)
        assert finish(plan(tmp_path, [make_library("single", "-")])).reads == READS
    finally:
        os.dup2(before, 0)
        os.close(before)


def sam_line(name, flag, read):
    return f"{name}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read or '*'}\t{'I' * len(read) or '*'}\n"


def converted(folder, text, mode):
    pysam = pytest.importorskip("pysam")
    (folder / "in.sam").write_text("@HD\tVN:1.6\tSO:unsorted\n" + text)
    with (
        pysam.AlignmentFile(folder / "in.sam", check_sq=False) as source,
        pysam.AlignmentFile(folder / "out", mode, template=source) as target,
    ):
        for record in source.fetch(until_eof=True):
            target.write(record)
    return (folder / "out").read_bytes()


@pytest.mark.parametrize("mode", ["w", "wb", "wc"])
def test_flagged_mates_are_paired(tmp_path, mode):
    lines = [
        sam_line(i, 141 + 16, reverse_complement(mate)) + sam_line(i, 77 + 256, "ACGT") + sam_line(i, 77, read)
        for i, (read, mate) in enumerate(zip(READS, MATES, strict=True))
    ]
    result = stored(tmp_path, converted(tmp_path, "".join(lines), mode))
    assert result.reads == alternating(READS, MATES)
    assert result.facts["libraries"][0]["paired"]


def test_sam_without_header_or_mates(tmp_path):
    pytest.importorskip("pysam")
    result = stored(tmp_path, "".join(sam_line(i, 4, read) for i, read in enumerate(READS)).encode())
    assert result.reads == READS
    assert not result.facts["libraries"][0]["paired"]


@pytest.mark.parametrize("mode", ["wb", "wc"])
def test_truncated_alignments(tmp_path, mode):
    whole = converted(tmp_path, "".join(sam_line(i, 4, read) for i, read in enumerate(READS)), mode)
    with pytest.raises(InputError, match="truncated"):
        stored(tmp_path, whole[:-500])


@pytest.mark.parametrize(("mode", "marker_bytes"), [("wb", 28), ("wc", 38)])
def test_alignments_cut_between_two_blocks(tmp_path, monkeypatch, mode, marker_bytes):
    @contextmanager
    def stalling_once_closed(descriptor, access, **options):
        try:
            with open(descriptor, access, **options) as pipe:
                yield pipe
        finally:
            time.sleep(0.3 * (access == "wb"))

    monkeypatch.setattr("ooc.formats.bam.open", stalling_once_closed, raising=False)
    whole = converted(tmp_path, "".join(sam_line(i, 4, read) for i, read in enumerate(READS)), mode)
    with pytest.raises(InputError, match="no end marker: the file is truncated"):
        stored(tmp_path, whole[:-marker_bytes])


def test_bgzf_text_cut_between_two_records(tmp_path):
    with pytest.raises(InputError, match="no end marker: the file is truncated"):
        stored(tmp_path, FORMS["bgzf"] + bgzf_block(PLAIN))


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pysam", None)
    with pytest.raises(InputError, match=r"ooc\[bam\]"):
        stored(tmp_path, gzip.compress(b"BAM\x01" + bytes(8)))


SIDE_BY_SIDE = Budget(memory=1 << 30, threads=5)


@pytest.mark.parametrize("form", ["bgzf", "bgzf padded", "gzip members", "gzip padded", "gzip twice"])
@pytest.mark.parametrize("before", [b"", FORMS["bgzf"]], ids=["alone", "after bgzf"])
def test_bgzf_ranges_inflate_side_by_side_up_to_other_gzip(tmp_path, form, before):
    before *= form != "gzip twice"
    assert stored(tmp_path, before + FORMS[form], budget=SIDE_BY_SIDE, trim=False).reads == READS * (1 + bool(before))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FORMS["bgzf"][:-40], "truncated"),
        (FORMS["bgzf"][:-28], "no end marker"),
        (FORMS["bgzf"][:-28] + bytes(100_000), "no end marker"),
        (FORMS["bgzf"][:-36] + b"crc!" + FORMS["bgzf"][-32:], "corrupt"),
        (gzip.compress(gzip.decompress(FORMS["bgzf"]))[:-40], "truncated"),
    ],
    ids=["cut", "cut between blocks", "cut and padded", "checksum", "plain gzip cut"],
)
@pytest.mark.parametrize("budget", [Budget(), SIDE_BY_SIDE], ids=["one thread", "side by side"])
def test_damaged_bgzf_is_refused_on_any_threads(tmp_path, content, cause, budget):
    with pytest.raises(InputError, match=cause):
        stored(tmp_path, content, budget=budget)
