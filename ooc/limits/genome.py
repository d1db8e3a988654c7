"""The stage `genome`: store the sequence whose limits are sought."""

import logging

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.formats.fasta import GENOME_CODES, RECORDS, read_genome

log = logging.getLogger("ooc")


def run(job: Job) -> Facts:
    codes, records, facts = job.run("parse", read_genome, job.settings["genome"])
    job.publish(GENOME_CODES, codes)
    job.publish(RECORDS, records)
    log.info("genome: %s bases in %s records", f"{facts['genome_length']:,}", f"{facts['records']:,}")
    return facts


STAGE = Stage("genome", run, (GENOME_CODES, RECORDS), ("genome",))
