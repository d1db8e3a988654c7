"""Reading the segments and links of a graph in GFA 1, without holding a long line whole."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple, NoReturn

from ooc.engine.errors import InputError
from ooc.formats.decoding import plain_text
from ooc.formats.letters import AS_ACGTN, LETTERS, letter_fault

# Of a longer line, other than a segment's, only the start is looked at.
LONGEST_LINE = 1 << 16
# Room for a segment as long as the longest human chromosome.
MAX_LINE_BYTES = 250_000_000
_LINK = re.compile(rb"L\t([^\t]+)\t([+-])\t([^\t]+)\t([+-])\t([^\t]+)(?:\t|$)")
_OVERLAP = re.compile(rb"([0-9]{1,9})[M=]")
_INCOMPLETE_SEGMENT = "a segment needs a name and a sequence"


class Segment(NamedTuple):
    """An S line. `bases` come in pieces, as upper-case ACGTN, and must be read before the next record is drawn."""

    line: int
    name: str
    bases: Iterator[bytes]


class Link(NamedTuple):
    """An L line. `overlap` is None where the file does not say."""

    line: int
    source: str
    source_strand: str
    target: str
    target_strand: str
    overlap: int | None


def gfa_records(blocks: Iterable[bytes], file: str) -> Iterator[Segment | Link]:
    """The segments and links in the order of the file. Paths, walks, jumps and comments are passed over."""
    pieces, is_gfa = _line_pieces(plain_text(blocks)), False
    for number, (text, ended) in enumerate(pieces, 1):
        text = text.lstrip(b" ")
        line = _Line(file, number, text, iter(()) if ended else _rest_of_line(pieces, file, number))
        is_gfa |= text[:2] in (b"H", b"H\t", b"S\t")
        if record := line.parsed():
            yield record
        for _ in line.rest:
            pass
    if not is_gfa:
        raise InputError(file, "holds no GFA header and no segment")


class _Line(NamedTuple):
    """A line's first piece of `text`, and the `rest` of a long one."""

    file: str
    number: int
    text: bytes
    rest: Iterator[bytes]

    def parsed(self) -> Segment | Link | None:
        kind = self.text[:2]
        if kind == b"S\t" or self.text == b"S":
            name, _, text = self.text[2:].partition(b"\t")
            if not (name.strip() and text):
                self._fail(_INCOMPLETE_SEGMENT)
            return Segment(self.number, _text(name), self._bases(text))
        if kind == b"L\t" or self.text == b"L":
            return self._link()
        if kind == b"H\t" and b"\tVN:Z:2" in self.text:
            self._fail("this is GFA 2; convert it to GFA 1")
        if self.text.strip() and not re.match(rb"#|[A-Z](\t|$)", self.text):
            hint = "; give the assembler's .gfa file, not FASTA or FASTG" if self.text.startswith(b">") else ""
            self._fail(f"is not GFA, whose lines start with a letter and a tab{hint}")
        return None

    def _bases(self, text: bytes | None) -> Iterator[bytes]:
        length = 0
        while text is not None:
            bases, tab, _ = text.partition(b"\t")
            yield (bases := self._checked(bases.strip(b" "), length))
            length, text = length + len(bases), None if tab else next(self.rest, None)
        if not length:
            self._fail(_INCOMPLETE_SEGMENT)

    def _checked(self, bases: bytes, before: int) -> bytes:
        if bases == b"*" and not before:
            self._fail("the segment has * in place of its sequence, which is needed")
        if wrong := bases.translate(None, LETTERS):
            self._fail(letter_fault(wrong[0], before + bases.index(wrong[0]) + 1))
        return bases.translate(AS_ACGTN)

    def _link(self) -> Link:
        if not (found := _LINK.match(b"\t".join(field.strip() for field in self.text.split(b"\t", 6)))):
            self._fail("a link needs a segment, + or -, a segment, + or -, and an overlap")
        source, source_strand, target, target_strand, cigar = map(_text, found.groups())
        if not (overlap := _OVERLAP.fullmatch(found[5])) and cigar != "*":
            self._fail(f"the overlap is {cigar[:40]!r}, and only those without gaps, such as 55M, can be used")
        return Link(self.number, source, source_strand, target, target_strand, int(overlap[1]) if overlap else None)

    def _fail(self, cause: str) -> NoReturn:
        raise InputError(self.file, f"line {self.number}: {cause}")


def _line_pieces(blocks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """Lines, and long ones in pieces, each with whether it ends its line."""
    pending = b""
    for block in blocks:
        *lines, pending = (pending + block).split(b"\n")
        yield from ((line.rstrip(), True) for line in lines)
        if len(pending) > LONGEST_LINE:
            yield pending, False
            pending = b""
    yield pending.rstrip(), True


def _rest_of_line(pieces: Iterator[tuple[bytes, bool]], file: str, number: int) -> Iterator[bytes]:
    size = 0
    for text, ended in pieces:
        if (size := size + len(text)) > MAX_LINE_BYTES:
            raise InputError(file, f"line {number}: is longer than the limit of {MAX_LINE_BYTES:,} bytes")
        yield text
        if ended:
            return


def _text(name: bytes) -> str:
    return name.strip().decode(errors="backslashreplace")
