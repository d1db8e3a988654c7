"""The stage `overlap`: mark the contained reads, then find the dovetails of the others that none implies."""

import logging
from collections.abc import Sequence
from typing import Any

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.sort.sorting import Sorted
from ooc.engine.storage.tables import Table
from ooc.overlap.judging import judge_forks, seconding, with_ways, write_overlaps
from ooc.overlap.meeting import find_containments, find_dovetails
from ooc.overlap.strands import Strands, sow, store_strands
from ooc.overlap.tables import DISTINCT_READS, OVERLAPS, Verdict

# Read starts are a Poisson process, so a gap of n times their spacing has the chance exp(-n).
SPACINGS_NEVER_MISSED = 14
SPACINGS_OF_A_BRIDGE = 3
log = logging.getLogger("ooc")


def overlap(job: Job) -> Facts:
    min_overlap = job.settings["min_overlap"] or chosen_min_overlap(job.facts)
    strands, hosts, guests = _seeded(job, "all", Sorted((), 1, 1), min_overlap)
    contained = job.gather("contained", job.map("contain", find_containments, hosts, guests, strands))
    too_short = len(job.table(DISTINCT_READS)) - strands.reads
    job.drop(strands, hosts, guests)
    strands, hosts, guests = _seeded(job, "essential", contained, min_overlap)
    parts, crowded = zip(*job.map("dovetail", find_dovetails, hosts, guests, strands, min_overlap), strict=True)
    job.drop(strands, hosts, guests)
    tally = _publish(job, contained, parts)
    log.info("overlap: %d overlaps of %d bases or more join %d reads", tally["dovetails"], min_overlap, strands.reads)
    if too_short > len(job.table(DISTINCT_READS)) // 2:
        log.warning("%d reads are shorter than the least overlap of %d; lower --min-overlap", too_short, min_overlap)
    return {"min_overlap": min_overlap, "short_reads": too_short, "crowded_read_ends": sum(crowded), **tally}


def read_spacing(facts: Any) -> float:
    """The mean distance from one read's start to the next, on one copy of the genome."""
    return float(max(1, facts["read_length"] - facts["k"]) / max(1.0, facts["depth"]))


def chosen_min_overlap(facts: Any) -> int:
    """As long as leaves neighbours all but sure to overlap, from k up to half a read."""
    safe = facts["read_length"] - SPACINGS_NEVER_MISSED * read_spacing(facts)
    return int(max(facts["k"], min(safe, facts["read_length"] // 2)))


def _seeded(job: Job, step: str, left_out: Sorted, min_overlap: int) -> tuple[Strands, list[Sorted], Sorted]:
    """The strands, their hosts' seeds in ranges of a task each, and their guests' seeds."""
    strands = job.run(f"{step}-strands", store_strands, job.table(DISTINCT_READS), left_out, min_overlap)
    hosts, guests = zip(*job.map(f"{step}-seeds", sow, strands.spans, strands, min_overlap), strict=True)
    return strands, job.shuffle(f"{step}-hosts", hosts), job.gather(f"{step}-guests", guests)


def _publish(job: Job, contained: Sorted, dovetails: Sequence[Sorted]) -> Facts:
    """The counts take a dovetail's two strands as one."""
    seconded = job.gather("seconded", [*dovetails, *job.map("second", seconding, dovetails)])
    sound = Table.joined(job.map("ways", with_ways, job.shuffle("ways", [seconded])))
    verdicts = job.run("judge", judge_forks, sound, SPACINGS_OF_A_BRIDGE * read_spacing(job.facts))
    ranges = job.shuffle("judged", [seconded, verdicts, contained])
    tables, tallies, implied = zip(*job.map("write", write_overlaps, ranges), strict=True)
    job.publish(OVERLAPS, *tables)
    rows = [sum(counts) for counts in zip(*tallies, strict=True)]
    return {
        "contained_reads": rows[Verdict.CONTAINED],
        "dovetails": rows[0] // 2,
        "transitive_overlaps": sum(implied) // 2,
        "bridges": rows[Verdict.BRIDGE] // 2,
    }


STAGE = Stage("overlap", overlap, (OVERLAPS,), ("min_overlap",))
