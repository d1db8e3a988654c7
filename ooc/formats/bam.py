"""SAM, BAM and CRAM as FASTQ text, by the optional pysam. Reads come out as they were sequenced."""

import os
import re
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from ooc.dna.bases import reverse_complement
from ooc.engine.errors import InputError
from ooc.formats.compression import Blocks

_PAIRED, _REVERSED, _SECOND, _SECONDARY, _SUPPLEMENTARY = 0x1, 0x10, 0x80, 0x100, 0x800
# What stands in for scores that a record lacks: good, and in the range of Phred+33 alone.
_NO_SCORE = "I"
_LONGEST_LINE = 1 << 20


def is_paired(fastq: bytes) -> bool:
    """Whether the text from `as_fastq` starts with a mate."""
    return bool(re.match(rb"\S* [12]\n", fastq))


def as_fastq(name: str, blocks: Blocks, size: int) -> Blocks:
    try:
        import pysam
    except ImportError:
        raise InputError(name, "is SAM, BAM or CRAM, which needs an extra: pip install 'ooc[bam]'") from None
    pysam.set_verbosity(0)
    with _piped(_bounded(name, blocks)) as pipe:
        try:
            with pysam.AlignmentFile(pipe, check_sq=False) as file:
                if file.is_cram and file.nreferences:
                    raise InputError(name, "is an aligned CRAM, which needs its reference; use samtools fastq first")
                yield from _in_blocks(map(_fastq_record, _mates_in_order(file.fetch(until_eof=True))), size)
        except (OSError, ValueError, NotImplementedError) as error:
            raise InputError(name, f"the SAM, BAM or CRAM data is truncated or corrupt ({error})") from None


def _mates_in_order(records: Iterable[Any]) -> Iterator[Any]:
    """Primary records; of two neighbours that are mates, the first mate first."""
    waiting = None
    for record in records:
        if record.flag & (_SECONDARY | _SUPPLEMENTARY):
            continue
        if waiting is None:
            waiting = record
        elif waiting.query_name == record.query_name:
            yield from (record, waiting) if waiting.flag & _SECOND else (waiting, record)
            waiting = None
        else:
            yield waiting
            waiting = record
    if waiting is not None:
        yield waiting


def _fastq_record(record: Any) -> str:
    bases, flag = record.query_sequence or "", record.flag
    scores = record.query_qualities_str or _NO_SCORE * len(bases)
    if flag & _REVERSED:
        bases, scores = reverse_complement(bases), scores[::-1]
    mate = (" 2" if flag & _SECOND else " 1") if flag & _PAIRED else ""
    return f"@{record.query_name}{mate}\n{bases}\n+\n{scores}\n"


def _in_blocks(records: Iterator[str], size: int) -> Blocks:
    block = bytearray()
    try:
        for record in records:
            block += record.encode()
            if len(block) >= size:
                yield bytes(block)
                block.clear()
    except (OSError, ValueError):
        # The good records go first, so that the error gets the number of the bad one.
        yield bytes(block)
        raise
    yield bytes(block)


def _bounded(name: str, blocks: Blocks) -> Blocks:
    """Refuse an overlong SAM line, which htslib would hold whole."""
    yield (first := next(blocks))
    text, line_bytes = not first.startswith((b"BAM\x01", b"CRAM")), 0
    for block in blocks:
        line_bytes = 0 if b"\n" in block else line_bytes + len(block)
        if text and line_bytes > _LONGEST_LINE:
            raise InputError(name, f"a line is longer than the limit of {_LONGEST_LINE:,} bytes")
        yield block


@contextmanager
def _piped(blocks: Blocks) -> Iterator[IO[bytes]]:
    """The blocks as a pipe: htslib needs a descriptor, and the input's start has been consumed to tell its format."""
    reading, writing = os.pipe()
    failures: list[Exception] = []

    def feed() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
        try:
            with suppress(BrokenPipeError), open(writing, "wb") as pipe:
                pipe.writelines(blocks)
        except Exception as error:
            failures.append(error)

    threading.Thread(target=feed, daemon=True).start()
    try:
        with open(reading, "rb", buffering=0) as pipe:
            yield pipe
    except InputError:
        if not failures:
            raise
    if failures:
        raise failures[0]
