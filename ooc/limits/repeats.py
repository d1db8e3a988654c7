"""The stage that finds a genome's repeats, triple repeats and interleaved pairs."""

import logging
import math

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sort.sorting import Sorted
from ooc.engine.storage.tables import TableSpec
from ooc.formats.fasta import GENOME_CODES, RECORDS
from ooc.limits import interleaved, maximal
from ooc.limits.suffixes import sorted_suffixes
from ooc.limits.tables import INTERLEAVED_PAIRS, REPEAT_LENGTHS, REPEATS, TALLY, TRIPLE_REPEATS
from ooc.limits.text import GenomeText, unpack_text
from ooc.thresholds.limits import (
    MAX_COPIES,
    MAX_INTERLEAVED_PAIRS,
    MAX_INTERLEAVED_REPEATS,
    MAX_LISTED,
    MAX_SHORTEST_SOUGHT,
)

log = logging.getLogger("ooc")


def shortest_sought(bases: int) -> int:
    """The length from which repeats are sought.

    Random text has dozens of triple repeats this long, so the longest of each kind is hardly ever shorter.
    """
    return max(1, min(MAX_SHORTEST_SOUGHT, int(0.75 * math.log2(bases)) - 2))


def run(job: Job) -> Facts:
    strands = 1 if job.settings["forward_only"] else 2
    shortest = shortest_sought(strands * (job.facts["genome_length"] - job.facts["unknown_bases"]))
    text = job.run("text", unpack_text, job.table(GENOME_CODES), job.table(RECORDS), strands)
    suffixes = sorted_suffixes(job, text, shortest)
    counted = job.map("count", maximal.count_repeats, suffixes, text)
    counts = job.gather("counts", [part.counts for part in counted])
    lengths, totals, palindrome = job.run("lengths", maximal.write_lengths, counts)
    job.publish(REPEAT_LENGTHS, lengths)
    pairs_from = _list(job, REPEATS, 2, totals[TALLY.repeats], suffixes, text, shortest)
    triples_from = _list(job, TRIPLE_REPEATS, 3, totals[TALLY.triple_repeats], suffixes, text, shortest)
    pairs, crossing, crossing_from = job.run("interleave", interleaved.find_interleaved, job.table(REPEATS), pairs_from)
    job.publish(INTERLEAVED_PAIRS, pairs)
    repeat, triple = max(part.longest_repeat for part in counted), max(part.longest_triple for part in counted)
    uncrowded = max(shortest, 1 + max(part.longest_crowded for part in counted))
    log.info("repeats: the longest has %d bases, interleaved %d, triple %d", repeat, crossing, triple)
    return {
        "strands": strands,
        "longest_repeat": repeat,
        "longest_interleaved": crossing,
        "longest_triple": triple,
        "longest_palindrome": palindrome,
        # What is left out might be longer than all that was found, in a genome made to that end.
        "critical_read_length": max(crossing, triple, shortest - 1, 0 if crossing else crossing_from - 1) + 1,
        "shortest_repeat_sought": shortest,
        "complete_from": {
            REPEAT_LENGTHS.name: uncrowded,
            REPEATS.name: max(uncrowded, pairs_from),
            TRIPLE_REPEATS.name: max(uncrowded, triples_from),
            INTERLEAVED_PAIRS.name: max(uncrowded, crossing_from),
        },
        "listing_rule": _listing_rule(shortest),
    }


def _list(
    job: Job, spec: TableSpec, copies: int, total: int, suffixes: list[Sorted], text: GenomeText, shortest: int
) -> int:
    """Publish the longest repeats of so many copies, and return the least length that they may have."""
    min_length = job.run(
        f"cut-{copies}", maximal.shortest_listed, job.table(REPEAT_LENGTHS), spec.name, total, shortest
    )
    listed = job.gather(
        f"order-{copies}", job.map(f"list-{copies}", maximal.list_repeats, suffixes, text, copies, min_length)
    )
    job.publish(spec, job.run(f"write-{copies}", maximal.write_repeats, listed, text, spec))
    return min_length


def _listing_rule(shortest: int) -> str:
    return (
        f"Repeats of {shortest} bases or more are sought. Where a sequence has over {MAX_COPIES} copies, each "
        f"is paired only with the {MAX_COPIES - 1} on either side of it in suffix order. The tables keep "
        f"the longest {MAX_LISTED:,} repeats and triple repeats, and the longest {MAX_INTERLEAVED_PAIRS:,} "
        f"interleaved pairs among the longest {MAX_INTERLEAVED_REPEATS:,} repeats. Each table is complete from the "
        "length in complete_from."
    )


STAGE = Stage("repeats", run, (REPEAT_LENGTHS, REPEATS, TRIPLE_REPEATS, INTERLEAVED_PAIRS), ("forward_only",))
