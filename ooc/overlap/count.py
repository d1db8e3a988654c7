"""The stage `count` for the overlap method, where k-mers only correct the reads and seed their paths."""

from dataclasses import replace

from ooc.debruijn import count as shared
from ooc.debruijn.survey import K_PER_READ_BASE, SHORTEST_K
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts

# A (k+1)-mer fills one word.
LONGEST_K = 31


def count(job: Job) -> Facts:
    """The reads resolve the repeats here, so a long k would only lose depth."""
    k = max(SHORTEST_K, min(LONGEST_K, (int(K_PER_READ_BASE * job.facts["read_length"]) - 1) | 1))
    return shared.count(replace(job, settings={**job.settings, "k": job.settings["k"] or k}))


STAGE = replace(shared.STAGE, run=count)
