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
_SCORE_LETTERS = bytes(min(33 + score, ord("~")) for score in range(256))
MAX_LINE_BYTES = 1 << 20
# The container that ends a CRAM file, by the format's major version (CRAM 3.1, section 9).
# From version 2.1 on, a CRAM file ends in an empty container whose position spells EOF.
_CRAM_END, _CRAM_END_BYTES, _FIRST_CRAM_WITH_END = b"\xe0EOF\0\0\0\0", 38, b"CRAM\x02\x01"


def is_paired(fastq: bytes) -> bool:
    """Whether the text from `as_fastq` starts with a mate."""
    return bool(re.match(rb"\S* [12]\n", fastq))


def as_fastq(name: str, blocks: Blocks, size: int, max_line_bytes: int) -> Blocks:
    try:
        import pysam
    except ImportError:
        raise InputError(name, "is SAM, BAM or CRAM, which needs an extra: pip install 'ooc[bam]'") from None
    with _silenced(pysam), _piped(_checked(name, blocks, max_line_bytes)) as pipe:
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
    scores = bytes(record.query_qualities or b"").translate(_SCORE_LETTERS).decode() or _NO_SCORE * len(bases)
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


def _checked(name: str, blocks: Blocks, max_line_bytes: int) -> Blocks:
    """Refuse what htslib would not: an overlong SAM line, which it holds whole, and a CRAM stream without its end."""
    yield (first := next(blocks))
    is_text, line_bytes, tail = not first.startswith((b"BAM\x01", b"CRAM")), 0, first[-_CRAM_END_BYTES:]
    for block in blocks:
        line_bytes = 0 if b"\n" in block else line_bytes + len(block)
        if is_text and line_bytes > max_line_bytes:
            raise InputError(name, f"a line is longer than the limit of {max_line_bytes:,} bytes")
        tail = (tail + block[-_CRAM_END_BYTES:])[-_CRAM_END_BYTES:]
        yield block
    if first.startswith(b"CRAM") and first[:6] >= _FIRST_CRAM_WITH_END and _CRAM_END not in tail:
        raise InputError(name, "the CRAM data has no end marker: the file is truncated")


@contextmanager
def _silenced(pysam: Any) -> Iterator[None]:
    """Keep htslib off standard error. Of two files that are read at once, the first to start puts the level back."""
    before = pysam.set_verbosity(0)
    try:
        yield
    finally:
        if before:
            pysam.set_verbosity(before)


@contextmanager
def _piped(blocks: Blocks) -> Iterator[IO[bytes]]:
    """The blocks as a pipe: htslib needs a descriptor, and the input's start has been consumed to tell its format."""
    reading, writing = os.pipe()
    failures: list[Exception] = []

    def feed() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGPIPE])
        with suppress(BrokenPipeError), open(writing, "wb") as pipe:
            # A failure is noted while the pipe is open, or the reader could take its end for that of a sound file.
            try:
                pipe.writelines(blocks)
            except BrokenPipeError:
                pass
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
