"""Compressed blocks to plain blocks of bounded size. The first bytes tell the method."""

import io
import itertools
import lzma
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

from isal import igzip, isal_zlib

from ooc.engine.errors import InputError
from ooc.engine.system.budget import MIB
from ooc.formats import bgzf

Blocks = Iterator[bytes]
_MAGIC = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\x00": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
# Parallel zstd starts with a frame that decoders skip.
_MAGIC[b"\x50\x2a\x4d\x18"] = "zstd"
_FAULTS: Any = (EOFError, OSError, isal_zlib.error, lzma.LZMAError)
# The most that Arrow's zstd decoder takes, however much memory there is.
_MAX_ZSTD_WINDOW = 128 * MIB


class _Window(NamedTuple):
    """The most memory that a decoder may hold, and whether a larger --memory would allow it more."""

    max_bytes: int
    follows_cap: bool


def peek(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """The first bytes, and all the blocks still."""
    head = b""
    while len(head) < size and (block := next(blocks, None)) is not None:
        head += block
    return head[:size], itertools.chain([head], blocks)


def has_window(head: bytes) -> bool:
    """Whether the decoder of a file that starts so holds much memory."""
    return _method(head) in ("xz", "zstd")


def inflated(
    name: str, blocks: Blocks, size: int, window_bytes: int, follows_cap: bool = True, threads: int = 0
) -> tuple[Blocks, bool]:
    """The plain blocks, and whether their decoder may hold up to `window_bytes`, beyond which it is refused.

    BGZF is inflated on so many more `threads`.
    """
    start, blocks = peek(blocks, bgzf.HEADER_BYTES)
    method, window = _method(start), _Window(window_bytes, follows_cap)
    if method == "zstd" and (needed := _zstd_window(start)) > min(window_bytes, _MAX_ZSTD_WINDOW):
        raise _too_large(name, method, window if needed <= _MAX_ZSTD_WINDOW else _Window(_MAX_ZSTD_WINDOW, False))
    if method:
        head, blocks = peek(_decoded(name, method, blocks, size, window, threads), 2)
        # A gzip file is sometimes compressed a second time on its way.
        if _MAGIC.get(head) == "gzip":
            blocks = _decoded(name, "gzip", blocks, size, window, 0)
    return blocks, has_window(start)


def _method(head: bytes) -> str | None:
    return next((method for magic, method in _MAGIC.items() if head.startswith(magic)), None)


def _decoded(name: str, method: str, blocks: Blocks, size: int, window: _Window, threads: int) -> Blocks:
    try:
        if method == "xz":
            yield from _from_xz(blocks, size, window.max_bytes)
        elif method == "gzip":
            yield from _from_gzip(name, blocks, size, threads)
        else:
            yield from _from_arrow("bz2" if method == "bzip2" else method, blocks, size)
    except _FAULTS as error:
        if "limit" in str(error).lower():
            raise _too_large(name, method, window) from None
        if "too much memory" in str(error):
            raise _too_large(name, method, _Window(_MAX_ZSTD_WINDOW, False)) from None
        if isinstance(error, EOFError) or "truncated" in str(error).lower():
            raise InputError(name, f"the {method} data ends early: the file is truncated") from None
        raise InputError(name, f"the {method} data is corrupt ({error})") from None


def _from_gzip(name: str, blocks: Blocks, size: int, threads: int) -> Blocks:
    """Decode gzip. BGZF that was cut between two blocks is sound gzip, and only its lack of an end marker tells."""
    tail: deque[bytes] = deque()

    def remembered() -> Blocks:
        held = 0
        for block in blocks:
            tail.append(block)
            held += len(block)
            while held - len(tail[0]) >= bgzf.MAX_BLOCK:
                held -= len(tail.popleft())
            yield block

    rest = (yield from bgzf.inflated_ranges(remembered(), size, threads)) if threads > 0 else remembered()
    with igzip.IGzipFile(fileobj=io.BufferedReader(_BlockFile(rest)), mode="rb") as stream:
        yield from iter(lambda: stream.read(size), b"")
    if bgzf.ends_in_data(b"".join(tail)[-bgzf.MAX_BLOCK :]):
        advice = "if you know it to be whole, pipe it in through `gzip -dc`"
        raise InputError(name, f"the BAM or BGZF data has no end marker: the file is truncated; {advice}")


def _from_arrow(codec: str, blocks: Blocks, size: int) -> Blocks:
    # Imported here, for sample sheets are read before anything heavy may be loaded.
    import pyarrow as pa

    try:
        with pa.CompressedInputStream(io.BufferedReader(_BlockFile(blocks)), codec) as stream:
            yield from iter(lambda: stream.read(size), b"")
    except pa.ArrowException as error:
        raise OSError(str(error)) from None


def _from_xz(blocks: Blocks, size: int, window_bytes: int) -> Blocks:
    """Decode xz. `lzma.open` has no memory limit, and passes silently over a later stream that is damaged."""
    decoder = None
    for data in blocks:
        while data or (decoder and not decoder.needs_input):
            if decoder is None:
                if not (data := data.lstrip(b"\0")):
                    break
                decoder = lzma.LZMADecompressor(lzma.FORMAT_XZ, window_bytes)
            yield decoder.decompress(data, size)
            data, decoder = (decoder.unused_data, None) if decoder.eof else (b"", decoder)
    if decoder:
        raise EOFError


def _zstd_window(head: bytes) -> int:
    """What the first frame's header asks for (RFC 8878, 3.1.1.1)."""
    if len(head) < 6 or head[0] != 0x28:
        return 0
    if not head[4] & 0x20:
        return (8 + (head[5] & 7)) << (7 + (head[5] >> 3))
    start = 5 + (0, 1, 2, 4)[head[4] & 3]
    return int.from_bytes(head[start : start + (1 << (head[4] >> 6))], "little")


def _too_large(name: str, method: str, window: _Window) -> InputError:
    need = f"needs more than {window.max_bytes // MIB} MiB to decompress"
    command = "zstd -d --long=31" if method == "zstd" else "xz -d"
    advice = f"{'raise --memory, or ' * window.follows_cap}decompress it first with `{command}`"
    return InputError(name, f"the {method} data {need}; {advice}")


class _BlockFile(io.RawIOBase):
    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self._rest = filter(None, blocks), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        rest = self._rest or memoryview(next(self._blocks, b""))
        size = min(len(buffer), len(rest))
        memoryview(buffer).cast("B")[:size] = rest[:size]
        self._rest = rest[size:]
        return size
