"""Feeds mutated files through parsing, trimming and packing. Run as a script, so that Numba can check bounds."""

import bz2
import gzip
import lzma
import random
import re
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from reads_support import fastq, random_reads, spelled
from support import TINY, make_task

from ooc.dna.bases import reverse_complement
from ooc.engine.errors import InputError
from ooc.formats.compression import inflated
from ooc.formats.fastq import Parser
from ooc.formats.scanning import LONGEST_READ, Records
from ooc.formats.text import as_text
from ooc.reads.adapters import KNOWN, indexed
from ooc.reads.lanes import Batch
from ooc.reads.scores import phred_table
from ooc.reads.table import ReadWriter, read_batches
from ooc.reads.trimming import Trimmer

INSERT = random_reads(1, 30)[0]
READS = [INSERT + KNOWN[0], reverse_complement(INSERT) + KNOWN[1], "", "ACGTN", "G" * 20, "T" * 17]
FASTQ = fastq(READS, name="r{}_forward/1")
FASTA = "".join(f">r\n{read[:9]}\n{read[9:]}\n" for read in READS).encode()
COMPRESSED = [gzip.compress(FASTQ), bz2.compress(FASTQ, 1), lzma.compress(FASTQ, preset=0)]
SEEDS = [FASTQ, FASTA] * 5 + [FASTQ.decode().encode("utf-16"), *COMPRESSED, pa.compress(FASTQ, "zstd", asbytes=True)]
PIECES = [b"", b"\n", b"\r\n", b"@", b"+", b">", b" ", b"\0", b"\xef\xbb", b"A", b"!", b"r", b"A" * LONGEST_READ]
ADAPTERS = indexed(KNOWN)
TRIMMER = Trimmer(phred_table(33, 33, 73), ADAPTERS, ADAPTERS, True, True)


def mutated(rng, data):
    for _ in range(rng.randint(1, 2)):
        at = rng.randint(0, len(data))
        piece = rng.choice([*PIECES, rng.randbytes(1), data[rng.randint(0, at) : at]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, 1, 1, 7, len(data)]) :]
    return data


def parsed(data, size):
    """The records, or None for a typed error."""
    blocks = (data[at : at + size] for at in range(0, len(data), size))
    # Small blocks again, since telling the format joins the first ones.
    parser = Parser("file", lambda: in_pieces(as_text("file", inflated("file", blocks, size, 1 << 24)[0], size), size))
    codes, scores = np.empty((2, 3 * LONGEST_READ), np.uint8)
    records = Records(codes, scores, np.zeros(65, np.int64), np.zeros(64, np.int64))
    try:
        parser.open()
        count = parser.fill(records, 0, LONGEST_READ, 64)
    except InputError:
        return None
    end = records.offsets[count]
    return Records(codes[:end], scores[:end], records.offsets[: count + 1], records.names[:count])


def in_pieces(text, size):
    return text._replace(blocks=(block[at : at + size] for block in text.blocks for at in range(0, len(block), size)))


def slow_reads(data):
    """The reads of a strict four-line FASTQ file, or None for anything else."""
    record = rb"@[!-~]*\n([ACGTN]{0,10000})\n\+\n([!-~]*)\n"
    found = re.findall(record, data) if re.fullmatch(b"(?:%s)+" % record, data) else []
    return [bases.decode() for bases, _ in found] if found and all(len(a) == len(b) for a, b in found) else None


def trim_and_pack(records, folder):
    count = len(records.names) & ~1
    batch = Batch(
        records.codes, records.scores, records.offsets[:count].copy(), records.offsets[1 : count + 1].copy(), ()
    )
    TRIMMER.trim(batch)
    writer = ReadWriter(make_task(folder, TINY))
    writer.add_spans(0, 0, True, batch.codes, batch.starts, batch.ends)
    assert list(map(len, spelled(read_batches(writer.finish())))) == (batch.ends - batch.starts).tolist()


def main(folder):
    with pytest.raises(IndexError):
        ReadWriter(make_task(folder, TINY)).add_spans(0, 0, False, np.zeros(7, np.uint8), np.array([0]), np.array([8]))
    rng, clean = random.Random(0), 0
    for _ in range(2500):
        data = mutated(rng, rng.choice(SEEDS))
        whole, pieces = parsed(data, 1 << 20), parsed(data, rng.randint(1, 40) + len(data) // 100)
        assert (whole is None) == (pieces is None), data
        if expected := slow_reads(data):
            assert spelled([whole]) == expected, data
        if whole:
            assert all(map(np.array_equal, whole, pieces)), data
            trim_and_pack(whole, folder)
            clean += 1
    assert 250 < clean < 2250, clean


if __name__ == "__main__":
    main(Path(sys.argv[1]))
