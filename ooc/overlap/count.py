"""The stage `count` for the overlap method, where k-mers only correct the reads and seed their paths."""

from dataclasses import replace

from ooc.debruijn import count as shared
from ooc.engine.execute.jobs import Job
from ooc.facts import CountFacts, ReadFacts
from ooc.thresholds.genome import MAX_K_PER_READ_BASE, MIN_K
from ooc.thresholds.overlap import MAX_CORRECTION_K


def count(job: Job[ReadFacts]) -> CountFacts:
    """Count with a short k. Whole reads resolve the repeats here, so a long k would only lose depth."""
    k = max(MIN_K, min(MAX_CORRECTION_K, (int(MAX_K_PER_READ_BASE * job.facts["read_length"]) - 1) | 1))
    # Correction reads the k-mers, so even a lean run stores them.
    return shared.count(replace(job, lean=False, settings={**job.settings, "k": job.settings["k"] or k}))


STAGE = replace(shared.STAGE, run=count)
