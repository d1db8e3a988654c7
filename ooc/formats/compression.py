"""Compressed blocks to plain blocks of bounded size. The first bytes tell the method."""

import io
import itertools
import lzma
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
from isal import igzip, isal_zlib

from ooc.engine.errors import InputError
from ooc.engine.system.budget import MIB

Blocks = Iterator[bytes]
_MAGIC = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"\xfd7zXZ\x00": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
# Parallel zstd starts with a frame that decoders skip.
_MAGIC[b"\x50\x2a\x4d\x18"] = "zstd"
_FAULTS: Any = (EOFError, OSError, isal_zlib.error, lzma.LZMAError, pa.ArrowException)


def peek(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """The first bytes, and all the blocks still."""
    head = b""
    while len(head) < size and (block := next(blocks, None)) is not None:
        head += block
    return head[:size], itertools.chain([head], blocks)


def inflated(name: str, blocks: Blocks, size: int, window_bytes: int) -> tuple[Blocks, bool]:
    """The plain blocks, and whether their decoder may hold up to `window_bytes`, beyond which it is refused."""
    head, blocks = peek(blocks, 18)
    method = next((method for magic, method in _MAGIC.items() if head.startswith(magic)), None)
    if method == "zstd" and _zstd_window(head) > window_bytes:
        raise _too_large(name, method, window_bytes)
    if method:
        head, blocks = peek(_decoded(name, method, blocks, size, window_bytes), 2)
        # A gzip file is sometimes compressed a second time on its way.
        if _MAGIC.get(head) == "gzip":
            blocks = _decoded(name, "gzip", blocks, size, window_bytes)
    return blocks, method in ("xz", "zstd")


def _decoded(name: str, method: str, blocks: Blocks, size: int, window_bytes: int) -> Blocks:
    try:
        if method == "xz":
            yield from _from_xz(blocks, size, window_bytes)
        else:
            with _opened(method, io.BufferedReader(_BlockFile(blocks))) as stream:
                yield from iter(lambda: stream.read(size), b"")
    except _FAULTS as error:
        if "limit" in str(error).lower() or "too much memory" in str(error):
            raise _too_large(name, method, window_bytes) from None
        if isinstance(error, EOFError) or "truncated" in str(error).lower():
            raise InputError(name, f"the {method} data ends early: the file is truncated") from None
        raise InputError(name, f"the {method} data is corrupt ({error})") from None


def _opened(method: str, file: Any) -> Any:
    if method == "gzip":
        return igzip.IGzipFile(fileobj=file, mode="rb")
    return pa.CompressedInputStream(file, "bz2" if method == "bzip2" else method)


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


def _too_large(name: str, method: str, window_bytes: int) -> InputError:
    need = f"needs more than {window_bytes // MIB} MiB to decompress"
    return InputError(name, f"the {method} data {need}; raise --memory, or decompress it first")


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
