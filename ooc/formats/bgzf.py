"""BGZF, the gzip of BAM files and of bgzip: small members that state their sizes, and so inflate side by side."""

import itertools
import re
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from isal import isal_zlib

# A block's header, with the block's size less one (SAM specification, 4.1). The empty block is the end marker.
_HEADER = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.DOTALL)
HEADER_BYTES, MAX_BLOCK = 18, 1 << 16
# More would outrun the parser.
MAX_THREADS = 4
_BLOCKS_A_RANGE = 16
_GZIP = 31


class Ending:
    """Keeps the last bytes of gzip data, up to any zeros that pad it."""

    def __init__(self) -> None:
        self._tail, self._zeros = b"", 0

    def watched(self, data: Iterator[bytes]) -> Iterator[bytes]:
        for block in data:
            if body := block.rstrip(b"\0"):
                self._tail = (self._tail + bytes(min(self._zeros, MAX_BLOCK)) + body[-MAX_BLOCK:])[-MAX_BLOCK:]
                self._zeros = 0
            self._zeros += len(block) - len(body)
            yield block

    @property
    def lacks_marker(self) -> bool:
        """Whether the last member is a BGZF block that is not empty. Its last four bytes are its plain size."""
        return any(0 <= _end(header) - len(self._tail) < 4 for header in _HEADER.finditer(self._tail))


def inflated_ranges(data: Iterator[bytes], size: int, threads: int) -> Generator[bytes, None, Iterator[bytes]]:
    """The plain bytes of the leading BGZF blocks, at most `size` at a time. Returns the data that follows them."""
    threads, held = min(threads, MAX_THREADS), bytearray()
    members, running = _members(data, held), deque[Future[bytes]]()
    with ThreadPoolExecutor(threads) as pool:
        while True:
            while len(running) <= threads and (group := list(itertools.islice(members, _BLOCKS_A_RANGE))):
                running.append(pool.submit(_inflate, group))
            if not running:
                return itertools.chain([bytes(held)], data)
            plain = running.popleft().result()
            yield from (plain[at : at + size] for at in range(0, len(plain), size))


def _end(header: re.Match[bytes]) -> int:
    return header.start() + int.from_bytes(header[1], "little") + 1


def _members(data: Iterator[bytes], held: bytearray) -> Iterator[bytes]:
    """Whole blocks, up to anything else. What was read beyond them stays in `held`."""
    while True:
        while len(held) < MAX_BLOCK and (more := next(data, None)) is not None:
            held += more
        header = _HEADER.match(bytes(held[:HEADER_BYTES]))
        if not header or (end := _end(header)) > len(held):
            return
        yield bytes(held[:end])
        del held[:end]


def _inflate(members: list[bytes]) -> bytes:
    plain = []
    for member in members:
        decoder = isal_zlib.decompressobj(_GZIP)
        plain.append(decoder.decompress(member, MAX_BLOCK + 1))
        if not decoder.eof or decoder.unused_data:
            raise OSError("a BGZF block is not of the size that it states")
    return b"".join(plain)
