"""Whether a library's reads keep the strand of their transcripts, and which strand that is."""

import logging
from collections.abc import Iterator, Mapping

from ooc.dna.bases import CODES
from ooc.engine.jit.kernels import ConstBytes, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.engine.storage.tables import Table, to_ragged
from ooc.rna.facts import Strandedness
from ooc.thresholds.rna import MIN_FRAME_CODONS, MIN_ONE_SIDED_BINS, MIN_TAIL_BASES, TAIL_REACH

# Which way a first mate runs along its transcript.
SENSES = {"fr": 1, "rf": -1, "no": 0}
# A stretch of an edge that is a poly-A tail with what lies before it, or a reading frame; and its strand, 1 or -1.
EDGE_SENSE = row_layout("id", "is_tail", "sense", "low", "high")
_A, _T = 0, 3
_ATG, _TAA, _TAG, _TGA = 0b001110, 0b110000, 0b110010, 0b111000
log = logging.getLogger("ooc")


def edge_senses(edges: Table) -> Iterator[Rows]:
    """The rows of EDGE_SENSE."""
    for batch in edges.batches(["id", "start", "sequence"]):
        text, offsets = to_ragged(batch["sequence"])
        rows = make_rows(EDGE_SENSE, id=batch["id"].to_numpy().repeat(2))
        _find_senses(CODES[text], offsets, rows)
        yield rows[(batch["start"].to_numpy().repeat(2) == 0) & (rows[:, EDGE_SENSE.sense] != 0)]


def decide(given: str | None, evidence: Mapping[str, int]) -> Strandedness:
    """A library's strandedness and the reason for it, from a row of `strand_evidence`."""
    if given:
        return {"stranded": given, "reason": "as given"}
    if evidence.get("one_sided", 0) <= MIN_ONE_SIDED_BINS * evidence.get("bins", 0):
        return {"stranded": "no", "reason": "reads lie on both strands" if evidence else "too few reads to tell"}
    for kind, reason in (("tails", "from poly-A tails"), ("frames", "from reading frames")):
        sense, antisense = evidence[f"sense_{kind}"], evidence[f"antisense_{kind}"]
        if abs(sense - antisense) > 2 * (sense + antisense) ** 0.5:
            return {"stranded": "fr" if sense > antisense else "rf", "reason": reason}
    return {"stranded": "rf", "reason": "assumed"}


def announce(number: int, decision: Strandedness, evidence: Mapping[str, int]) -> None:
    if decision["reason"] == "assumed":
        advice = "no poly-A tail or reading frame gives its direction; assuming rf (see --stranded)"
        log.warning("library %d is stranded, but %s", number, advice)
        return
    kind = "not stranded" if decision["stranded"] == "no" else f"stranded {decision['stranded']}"
    log.info("thread: library %d is %s (%s)", number, kind, decision["reason"])
    found = decide(None, evidence)
    if evidence and found["stranded"] != decision["stranded"] and found["reason"] != "assumed":
        log.warning("library %d looks like --stranded %s (%s)", number, found["stranded"], found["reason"])


@inlined
def _longest_frame(codes: ConstBytes, first: int, size: int, backward: int) -> tuple[int, int]:
    """The most codons from an ATG up to a stop or the end, and the first base after them on their strand."""
    longest = end = 0
    for frame in range(3):
        codons = 0
        for at in range(frame, size - 2, 3):
            codon = 0
            for base in range(at, at + 3):
                codon = codon << 2 | (codes[first + size - 1 - base] ^ 3 if backward else codes[first + base])
            if codon in (_TAA, _TAG, _TGA):
                codons = 0
            elif codons or codon == _ATG:
                codons += 1
                if codons > longest:
                    longest, end = codons, at + 3
    return longest, end


@kernel
def _find_senses(codes: ConstBytes, offsets: Ints, rows: Rows) -> None:
    """Fill in two rows for each sequence: its tail's, and its frame's."""
    for edge in range(len(offsets) - 1):
        first, size, tail, frame = offsets[edge], offsets[edge + 1] - offsets[edge], rows[2 * edge], rows[2 * edge + 1]
        ends_in_a = starts_with_t = size >= MIN_TAIL_BASES
        for at in range(min(size, MIN_TAIL_BASES)):
            ends_in_a &= codes[first + size - 1 - at] == _A
            starts_with_t &= codes[first + at] == _T
        tail[EDGE_SENSE.is_tail], tail[EDGE_SENSE.sense] = 1, int(ends_in_a) - int(starts_with_t)
        tail[EDGE_SENSE.low] = max(0, size - TAIL_REACH) if ends_in_a else 0
        tail[EDGE_SENSE.high] = min(size, tail[EDGE_SENSE.low] + TAIL_REACH)
        (forward, end), (backward, start) = _longest_frame(codes, first, size, 0), _longest_frame(codes, first, size, 1)
        if max(forward, backward) >= max(MIN_FRAME_CODONS, 3 * min(forward, backward) // 2):
            frame[EDGE_SENSE.sense] = 1 if forward > backward else -1
            frame[EDGE_SENSE.low] = end - 3 * forward if forward > backward else size - start
            frame[EDGE_SENSE.high] = frame[EDGE_SENSE.low] + 3 * max(forward, backward)
