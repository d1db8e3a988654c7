"""The stage `overlap`: mark the contained reads, then find the dovetails of the others that none implies."""

import logging
from collections.abc import Sequence

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Stage
from ooc.engine.sort.sorting import Sorted
from ooc.engine.storage.tables import Table
from ooc.facts import AfterCount
from ooc.overlap.facts import OverlapFacts
from ooc.overlap.filtering import judge_forks, reciprocal_overlaps, with_in_degrees, write_overlaps
from ooc.overlap.matching import find_containments, find_dovetails
from ooc.overlap.minimizers import emit_minimizers
from ooc.overlap.strands import Strands, store_strands
from ooc.overlap.tables import DISTINCT_READS, IN_GRAPH, OVERLAP, OVERLAP_KEYS, OVERLAPS, Verdict
from ooc.thresholds.overlap import MIN_BRIDGE_SPACINGS, SPACINGS_NEVER_MISSED

log = logging.getLogger("ooc")


def overlap(job: Job[AfterCount]) -> OverlapFacts:
    min_overlap = job.settings["min_overlap"] or chosen_min_overlap(job.facts)
    strands, subjects, queries = _index_minimizers(job, "all", Sorted((), len(OVERLAP), OVERLAP_KEYS), min_overlap)
    contained = job.gather("contained", job.map("contain", find_containments, subjects, queries, strands))
    too_short = len(job.table(DISTINCT_READS)) - strands.reads
    job.drop(strands, subjects, queries)
    strands, subjects, queries = _index_minimizers(job, "essential", contained, min_overlap)
    parts, crowded = zip(*job.map("dovetail", find_dovetails, subjects, queries, strands, min_overlap), strict=True)
    job.drop(strands, subjects, queries)
    counts, implied = _publish(job, contained, parts)
    dovetails = counts[IN_GRAPH] // 2
    log.info("overlap: %d overlaps of %d bases or more join %d reads", dovetails, min_overlap, strands.reads)
    if too_short > len(job.table(DISTINCT_READS)) // 2:
        log.warning("%d reads are shorter than the least overlap of %d; lower --min-overlap", too_short, min_overlap)
    return {
        "min_overlap": min_overlap,
        "short_reads": too_short,
        "crowded_read_ends": sum(crowded),
        "contained_reads": counts[Verdict.CONTAINED],
        "dovetails": dovetails,
        "transitive_overlaps": implied // 2,
        "bridges": counts[Verdict.BRIDGE] // 2,
    }


def read_spacing(facts: AfterCount) -> float:
    """The mean distance from one read's start to the next, on one copy of the genome."""
    return float(max(1, facts["read_length"] - facts["k"]) / max(1.0, facts["depth"]))


def chosen_min_overlap(facts: AfterCount) -> int:
    """The longest overlap that leaves neighbours all but sure to overlap, from k up to half a read."""
    safe = facts["read_length"] - SPACINGS_NEVER_MISSED * read_spacing(facts)
    return int(max(facts["k"], min(safe, facts["read_length"] // 2)))


def _index_minimizers(job: Job, step: str, left_out: Sorted, min_overlap: int) -> tuple[Strands, list[Sorted], Sorted]:
    """The strands, their subjects' minimizers in ranges of a task each, and their queries' minimizers."""
    strands = job.run(f"{step}-strands", store_strands, job.table(DISTINCT_READS), left_out, min_overlap)
    subjects, queries = zip(
        *job.map(f"{step}-minimizers", emit_minimizers, strands.spans, strands, min_overlap), strict=True
    )
    return strands, job.shuffle(f"{step}-subjects", subjects), job.gather(f"{step}-queries", queries)


def _publish(job: Job[AfterCount], contained: Sorted, dovetails: Sequence[Sorted]) -> tuple[list[int], int]:
    """Judge the dovetails and publish all overlaps. Returns the rows of each verdict, and the overlaps implied."""
    reciprocal = job.gather("reciprocal", [*dovetails, *job.map("mirror", reciprocal_overlaps, dovetails)])
    counted = Table.joined(job.map("in-degrees", with_in_degrees, job.shuffle("in-degrees", [reciprocal])))
    verdicts = judge_forks(job, counted, MIN_BRIDGE_SPACINGS * read_spacing(job.facts))
    ranges = job.shuffle("judged", [reciprocal, verdicts, contained])
    tables, tallies, implied = zip(*job.map("write", write_overlaps, ranges), strict=True)
    job.publish(OVERLAPS, *tables)
    return [sum(counts) for counts in zip(*tallies, strict=True)], sum(implied)


STAGE = Stage("overlap", overlap, (OVERLAPS,), ("min_overlap",), version=2)
