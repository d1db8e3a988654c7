"""Tells an input's format from its content, and gives it as FASTQ or FASTA text with one byte a letter."""

import re
from typing import NamedTuple

from ooc.engine.errors import InputError
from ooc.formats import bam as alignments
from ooc.formats.compression import Blocks, peek
from ooc.formats.decoding import plain_text

_HEAD_BYTES = 4096
_BINARY_ALIGNMENTS = re.compile(rb"BAM\x01|CRAM[\x01-\x04]")
_SAM = re.compile(rb"@(HD|SQ|RG|PG)\t\w\w:|@CO\t|[^@>\s]\S*\t\d+\t\S+\t\d+\t\d+\t")
_COLOURS = re.compile(rb"(#.*\n)*[@>].*\n[ACGT][0-3.]*[0-3][0-3.]*\r?(\n|$)")
_MISTAKES = {
    rb"(?i)<(!doctype|html|head|body|\?xml|h1|title)": "is an HTML or XML page, not reads; did a download fail?",
    rb"PK\x03\x04": "is a zip archive; unpack it first",
    rb"(?s).{257}ustar": "is a tar archive; unpack it first",
    rb"NCBI\.sra": "is an SRA archive; convert it with fasterq-dump first",
    rb"version https://git-lfs": "is a Git LFS pointer, not the file itself",
}


class Text(NamedTuple):
    """An input as FASTQ or FASTA. `paired` is set where the file itself says that it holds both mates.

    `head` is a copy of its first bytes.
    """

    blocks: Blocks
    fastq: bool
    paired: bool = False
    head: bytes = b""


def as_text(name: str, blocks: Blocks, size: int, max_sam_line: int = alignments.MAX_LINE_BYTES) -> Text:
    head, blocks = peek(blocks, _HEAD_BYTES)
    if not (is_binary := _BINARY_ALIGNMENTS.match(head)):
        head, blocks = peek(plain_text(blocks), _HEAD_BYTES)
    if is_binary or _SAM.match(head):
        head, blocks = peek(alignments.as_fastq(name, blocks, size, max_sam_line), _HEAD_BYTES)
        return Text(blocks, True, alignments.is_paired(head), head)
    if not (start := head.lstrip()):
        raise InputError(name, "is empty" if len(head) < _HEAD_BYTES else f"starts with {_HEAD_BYTES} blank bytes")
    if _COLOURS.match(start):
        raise InputError(name, "the reads are in colour space (SOLiD), which ooc cannot assemble", 1)
    if start[:1] not in b"@>":
        raise InputError(name, _mistake(start), 1)
    return Text(blocks, start[:1] == b"@", head=head)


def _mistake(start: bytes) -> str:
    unknown = f"is not FASTQ, FASTA, SAM, BAM or CRAM: it starts with {repr(start[:24])[1:]}"
    return next((cause for mark, cause in _MISTAKES.items() if re.match(mark, start)), unknown)
