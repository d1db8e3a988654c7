"""Records from one input, with an error that names the record and the cause for whatever is wrong in it."""

import logging
from collections.abc import Callable

import numpy as np

from ooc.dna.bases import N
from ooc.engine.errors import InputError
from ooc.engine.jit.kernels import Bytes
from ooc.formats.letters import AMBIGUOUS_LETTERS, letter_fault, quoted
from ooc.formats.read_names import NO_TAG
from ooc.formats.scanning import LONGEST_LINE, LONGEST_READ, Records, Stop, encode, scan
from ooc.formats.text import Text

LONGEST_RECORD = 1 << 20
FIRST_SCORE, LAST_SCORE = b"!~"
# The score of every base in FASTA.
NO_SCORE = LAST_SCORE + 1
PURPOSE = (
    "This option takes short, accurate reads; give long ones beside those with --nanopore or --pacbio, "
    "and contigs with --trusted-contigs"
)
_AMBIGUOUS = np.isin(np.arange(256), list(AMBIGUOUS_LETTERS))
CAUSES = {
    Stop.NO_PLUS: "the bases are not followed by a line that starts with '+'",
    Stop.LONG_LINE: f"a line is longer than the limit of {LONGEST_LINE:,} bytes",
    Stop.LONG_READ: f"the read is longer than the limit of {LONGEST_READ:,} bases. {PURPOSE}",
    Stop.SCORE_COUNT: "the bases and the quality scores differ in length",
    Stop.TRUNCATED: "the file ends inside the record: it is truncated, or has fewer quality scores than bases",
}
log = logging.getLogger("ooc")


class Parser:
    """Parses one input. `lowest` and `highest` are the extremes of its scores; one below `min_score` is an error."""

    def __init__(self, name: str, open_text: Callable[[], Text]) -> None:
        self.name, self._open_text = name, open_text
        self.text = Text(iter(()), True)
        self.parsed, self.tag = 0, NO_TAG
        self.min_score, self.lowest, self.highest = FIRST_SCORE, 255, 0
        self.exhausted = self._ended = False
        self._held, self._at, self._checks_plus_name = b"", 0, True

    def open(self) -> None:
        self.text = self._open_text()

    def fill(self, into: Records, count: int, max_bases: int, max_records: int) -> int:
        """Add to the `count` records held until a limit or the end of the input is met. Returns the new count."""
        while not self.exhausted:
            text, before = np.frombuffer(self._held, np.uint8), count
            code, self._at, count = scan(
                text,
                self._at,
                self._ended,
                self.text.fastq,
                self._checks_plus_name,
                int.from_bytes(self.tag),
                into,
                count,
                max_bases,
                max_records,
            )
            self._encode(into, before, count)
            self.parsed += count - before
            if code == Stop.FULL:
                break
            if code == Stop.NEEDS_TEXT:
                self._refill()
            elif code == Stop.RENAMED:
                log.warning("%s: record %d: the '+' line has another name than the '@' line", self.name, self.parsed)
                self._checks_plus_name = False
            else:
                raise InputError(self.name, self._cause(Stop(code)), self.parsed + 1)
        return count

    def _refill(self) -> None:
        if self._ended:
            if not self.parsed:
                raise InputError(self.name, "holds no reads")
            self.exhausted = True
            return
        if len(self._held) - self._at > LONGEST_RECORD:
            raise InputError(self.name, f"is longer than the limit of {LONGEST_RECORD:,} bytes", self.parsed + 1)
        try:
            block = next(self.text.blocks, None)
        except InputError as error:
            raise InputError(error.file, error.cause, self.parsed + 1) from None
        self._held, self._at, self._ended = self._held[self._at :] + (block or b""), 0, block is None

    def _cause(self, stop: Stop) -> str:
        if stop != Stop.NO_HEADER:
            return CAUSES[stop]
        return header_fault(self._held[self._at :], self.text.fastq)

    def _encode(self, records: Records, first: int, last: int) -> None:
        start, end = records.offsets[first], records.offsets[last]
        codes, scores = records.codes[start:end], records.scores[start:end]
        highest_code, lowest, highest = encode(codes, scores if self.text.fastq else scores[:0])
        faults = []
        if highest_code > N:
            odd = np.flatnonzero(codes > N)
            faults += [(at, letter_fault(codes[at])) for at in odd[~_AMBIGUOUS[codes[odd]]][:1]]
            codes[odd] = N
        if lowest < self.min_score or highest > LAST_SCORE:
            faults.append(self._score_fault(scores))
        if faults:
            at, cause = min(faults)
            before = int(np.searchsorted(records.offsets[first : last + 1], start + at, "right"))
            raise InputError(self.name, cause, self.parsed + before)
        if not self.text.fastq:
            scores[:] = NO_SCORE
        self.lowest, self.highest = min(self.lowest, lowest), max(self.highest, highest)

    def _score_fault(self, scores: Bytes) -> tuple[np.intp, str]:
        at = np.argmax((scores < self.min_score) | (scores > LAST_SCORE))
        if FIRST_SCORE <= scores[at] <= LAST_SCORE:
            return at, f"the quality score {quoted(scores[at])} is too low for Phred+64; give --phred-offset 33"
        return at, f"{quoted(scores[at])} is not a quality score"


def header_fault(text: bytes, fastq: bool) -> str:
    found = text[:24].split(b"\n")[0]
    return f"should start with '{'@' if fastq else '>'}', but starts with {repr(found)[1:]}"
