"""The stage `report`: the verdict, for the log, the summary, the page and MultiQC.

Its outputs show times, memory and the folder's name, so they alone differ between runs.
"""

import logging

from ooc.check.flags import verdict_on
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.state.catalog import read_table
from ooc.engine.state.logfile import SAMPLE
from ooc.engine.state.store import STAGES_TABLE, Store
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.output.multiqc import MULTIQC, custom_content
from ooc.output.report.evidence import PLAIN_TABLES, SEQUENCE_TABLES, Evidence
from ooc.output.report.page import page_of

REPORT = "report.html"
log = logging.getLogger("ooc")


def report(job: Job) -> Facts:
    tables = {name: table for name, table in job.tables.items() if name in (*PLAIN_TABLES, *SEQUENCE_TABLES)}
    verdict = verdict_on(job.facts, job.settings)
    # The samples of a plate share their prefix.
    sample = SAMPLE.get() or job.settings.get("prefix") or job.places.run.name
    job.deliver(job.run("page", _write_page, tables, job.facts | verdict, bool(job.settings.get("meta")), sample))
    for flag in verdict["flags"]:
        log.warning("%s: %s", flag["code"], flag["message"])
    log.info("report: the verdict is %s", verdict["verdict"])
    return verdict


def _write_page(task: Task, tables: dict[str, Table], facts: Facts, is_meta: bool, sample: str) -> tuple[File, File]:
    stages, name = read_table(Store.open(task.places.run), STAGES_TABLE), task.places.run.name
    page, multiqc = task.output(REPORT), task.output(MULTIQC)
    page.write(page_of(Evidence(task, {**tables, STAGES_TABLE: stages}, facts, is_meta), name))
    multiqc.write(custom_content(facts, sample))
    return page.close(), multiqc.close()


STAGE = Stage(
    "report", report, settings=("prefix", "meta", "ploidy", "haplotypes"), outputs=(REPORT, MULTIQC), version=4
)
