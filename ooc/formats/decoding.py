"""The one text layer: whatever the compression, encoding and line ends, parsers get UTF-8 with lines that end in LF."""

import codecs
import math
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress

from ooc.engine.errors import InputError
from ooc.engine.system.budget import MIB
from ooc.formats.compression import Blocks, inflated, peek
from ooc.formats.paths import is_pipe
from ooc.formats.sources import Source

# For a file that is read while nothing else is: room for the largest of the usual decoders, whatever the cap.
DECODER_BYTES = 129 * MIB
# Text that could be UTF-8 is passed on as it is: a guess from its statistics is wrong now and then.
_NOT_UTF8 = re.compile(rb"[\xfe\xff]|.?\0", re.DOTALL)
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_SAMPLE_BYTES = 64
_BLANK_BYTES = 4096
_END_OF_FILE_MARK = b"\x1a"
# The start of a CRLF or of a byte-order mark, which the next block may complete.
_UNFINISHED = re.compile(rb"(\r|\xef\xbb?)\Z")


@contextmanager
def inflated_file(path: str, size: int) -> Iterator[tuple[Source, Blocks]]:
    """An open file or pipe, and its bytes without compression, in blocks of about `size`."""
    with closing(Source(path, threading.Event())) as source:
        yield source, inflated(source.name, source.blocks(size), size, DECODER_BYTES, follows_cap=False)[0]


def text_start(path: str, size: int) -> bytes | None:
    """The first bytes of a file's text. None for a pipe, which can be read only once, and for a file with a fault."""
    with suppress(InputError):
        if not is_pipe(path):
            with inflated_file(path, size) as (_, blocks):
                return peek(plain_text(blocks), size)[0]
    return None


def is_empty(path: str) -> bool:
    """Whether a file holds nothing but blanks. Trimmers leave such files, and compress them."""
    start = text_start(path, _BLANK_BYTES)
    return start is not None and len(start) < _BLANK_BYTES and not start.strip()


def plain_text(blocks: Iterable[bytes]) -> Blocks:
    """Text as UTF-8 with LF. Byte-order marks and DOS's end mark go wherever they are, as joined files have several."""
    head, blocks = peek(iter(blocks), _SAMPLE_BYTES)
    if _NOT_UTF8.match(head) and (encoding := _wide_encoding(head)):
        blocks = (text.encode() for text in codecs.iterdecode(blocks, encoding, "replace"))
    held = b""
    for block in blocks:
        block, held = held + block, b""
        if unfinished := _UNFINISHED.search(block[-2:]):
            block, held = block[: -len(unfinished[0])], unfinished[0]
        if block := _normalised(block):
            yield block
    if held:
        yield _normalised(held)


def _wide_encoding(head: bytes) -> str | None:
    # Imported here, for it is slow to load and few files need it.
    from charset_normalizer import from_bytes

    # Quality scores look like noise, so no reading is refused for that.
    best = from_bytes(head, cp_isolation=_WIDE_ENCODINGS, threshold=math.inf).best()
    return best.encoding if best else None


def _normalised(block: bytes) -> bytes:
    # Looking for one byte is many times quicker than replacing, and most files have none of these.
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if codecs.BOM_UTF8[:1] in block:
        block = block.replace(codecs.BOM_UTF8, b"")
    return block.replace(_END_OF_FILE_MARK, b"") if _END_OF_FILE_MARK in block else block
