"""Compressed blocks to plain blocks of bounded size. The first bytes tell the method.

Libraries that open any compressed file, such as xopen, set no limit on a decoder's memory, and take a damaged later
stream of bzip2 or xz for the file's end. So the decoders are driven from here. Nor has rapidgzip a limit: it inflates
one gzip stream on several threads, but for three times the work and 400 MiB a thread.
"""

import bz2
import importlib
import io
import itertools
import lzma
import re
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from isal import igzip, isal_zlib

from ooc.engine.errors import InputError
from ooc.engine.system.budget import MIB
from ooc.formats import bgzf

Blocks = Iterator[bytes]
# Enough for the header that states a stream's window, which in xz may take a kilobyte.
_HEADER_BYTES = 2048
# The largest window that either format can state.
_ANY_WINDOW = 2048 * MIB
# Enough to go on inflating while the parser hands a batch over.
_BLOCKS_AHEAD = 8


class _Method(NamedTuple):
    """`fault` gives the error of its library, and `decoder` makes one for a stream, within a limit.

    Only a method whose window can be large has a `command`, for those who must decompress it first.
    """

    name: str
    magic: bytes
    fault: Callable[[], Any]
    decoder: Callable[[int], Any] | None = None
    command: str | None = None


def _zstd() -> Any:
    """Imported on first use, for few inputs need it."""
    return importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def _zstd_decoder(window_bytes: int) -> Any:
    zstd, most = _zstd(), min(window_bytes, _ANY_WINDOW).bit_length() - 1
    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: most})


_GZIP = _Method("gzip", rb"\x1f\x8b", lambda: isal_zlib.error)
_METHODS = (
    _GZIP,
    _Method("bzip2", b"BZh", lambda: OSError, lambda _: bz2.BZ2Decompressor()),
    _Method("xz", rb"\xfd7zXZ\0", lambda: lzma.LZMAError, partial(lzma.LZMADecompressor, lzma.FORMAT_XZ), "xz -d"),
    # A frame, or any of the sixteen kinds of frame that decoders skip (RFC 8878, 3.1.2).
    _Method(
        "zstd",
        rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
        lambda: _zstd().ZstdError,
        _zstd_decoder,
        "zstd -d --long=31",
    ),
)


class _WindowTooLarge(Exception):
    """A sound stream needs more memory than its decoder may take."""


def peek(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """The first bytes, and all the blocks still."""
    head = b""
    while len(head) < size and (block := next(blocks, None)) is not None:
        head += block
    return head[:size], itertools.chain([head], blocks)


def has_window(head: bytes) -> bool:
    """Whether the decoder of a file that starts so holds much memory."""
    return bool((method := _method(head)) and method.command)


def inflated(
    name: str, blocks: Blocks, size: int, window_bytes: int, follows_cap: bool = True, threads: int = 0
) -> tuple[Blocks, bool]:
    """The plain blocks, and whether their decoder may hold up to `window_bytes`, beyond which it is refused.

    That limit `follows_cap` if a larger --memory would raise it. Gzip may use so many more `threads`.
    """

    def decoded(method: _Method, data: Blocks, threads: int) -> Blocks:
        try:
            if method.decoder:
                yield from _from_streams(method.decoder, method.fault(), data, size, window_bytes)
            else:
                yield from _from_gzip(name, data, size, threads)
        except _WindowTooLarge:
            need = f"needs more than {window_bytes // MIB} MiB to decompress"
            advice = f"{'raise --memory, or ' * follows_cap}decompress it first with `{method.command}`"
            raise InputError(name, f"the {method.name} data {need}; {advice}") from None
        except EOFError:
            raise InputError(name, f"the {method.name} data ends early: the file is truncated") from None
        except (OSError, method.fault()) as error:
            raise InputError(name, f"the {method.name} data is corrupt ({error})") from None

    start, blocks = peek(blocks, bgzf.HEADER_BYTES)
    if method := _method(start):
        head, blocks = peek(decoded(method, blocks, threads), 2)
        # A gzip file is sometimes compressed a second time on its way.
        if _method(head) is _GZIP:
            blocks = decoded(_GZIP, blocks, 0)
    return blocks, has_window(start)


def _method(head: bytes) -> _Method | None:
    return next((method for method in _METHODS if re.match(method.magic, head)), None)


def _from_gzip(name: str, blocks: Blocks, size: int, threads: int) -> Blocks:
    """Decode gzip. BGZF that was cut between two blocks is sound gzip, and only its lack of an end marker tells."""
    ending = bgzf.Ending()
    rest = ending.watched(blocks)
    if threads > 0:
        rest = _without_padding((yield from bgzf.inflated_ranges(rest, size, threads)))
    with igzip.IGzipFile(fileobj=io.BufferedReader(_BlockFile(rest)), mode="rb") as stream:
        plain = iter(lambda: stream.read(size), b"")
        yield from _ahead(plain) if threads > 0 else plain
    if ending.lacks_marker:
        advice = "if you know it to be whole, pipe it in through `gzip -dc`"
        raise InputError(name, f"the BAM or BGZF data has no end marker: the file is truncated; {advice}")


def _ahead(blocks: Blocks) -> Blocks:
    """The same blocks, made on another thread while the caller parses the last."""
    with ThreadPoolExecutor(1) as pool:
        coming = deque(pool.submit(next, blocks, None) for _ in range(_BLOCKS_AHEAD))
        while (block := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, blocks, None))
            yield block


def _without_padding(blocks: Blocks) -> Blocks:
    """What follows the zeros that may stand after a stream, as tapes and some archivers leave them."""
    for block in blocks:
        if block := block.lstrip(b"\0"):
            yield block
            yield from blocks


def _from_streams(
    decoder_for: Callable[[int], Any], fault: type[Exception], blocks: Blocks, size: int, window_bytes: int
) -> Blocks:
    """Decode one stream or frame after another, each with a decoder of its own."""
    data = b""
    while data := data.lstrip(b"\0") or next(_without_padding(blocks), b""):
        while len(data) < _HEADER_BYTES and (more := next(blocks, None)) is not None:
            data += more
        decoder, header = decoder_for(window_bytes), data[:_HEADER_BYTES]
        try:
            yield decoder.decompress(data, size)
        except fault:
            within, beyond = (_can_start(decoder_for(most), fault, header) for most in (window_bytes, 2 * _ANY_WINDOW))
            if beyond and not within:
                raise _WindowTooLarge from None
            raise
        while not decoder.eof:
            if (more := next(blocks, None) if decoder.needs_input else b"") is None:
                raise EOFError
            yield decoder.decompress(more, size)
        data = decoder.unused_data
        del decoder


def _can_start(decoder: Any, fault: type[Exception], header: bytes) -> bool:
    """The decoders have one error for all faults, so a limit shows only by trying without it. No window is filled."""
    with suppress(fault):
        decoder.decompress(header, 1)
        return True
    return False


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
