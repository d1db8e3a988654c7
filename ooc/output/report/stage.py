"""The stage `report`. Its outputs show times, memory and the folder's name, so they alone differ between runs."""

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task, alone
from ooc.engine.state.catalog import read_table
from ooc.engine.state.store import STAGES_TABLE, Store
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table
from ooc.output.multiqc import MULTIQC, custom_content
from ooc.output.report.evidence import PLAIN_TABLES, SEQUENCE_TABLES, Evidence
from ooc.output.report.page import page_of

REPORT = "report.html"


def report(job: Job) -> Facts:
    tables = {name: table for name, table in job.tables.items() if name in (*PLAIN_TABLES, *SEQUENCE_TABLES)}
    job.deliver(job.run("page", _write_page, tables, dict(job.facts), bool(job.settings.get("meta"))))
    job.deliver(job.run("multiqc", _write_multiqc, dict(job.facts), job.settings.get("prefix")))
    return {}


@alone
def _write_page(task: Task, tables: dict[str, Table], facts: Facts, is_meta: bool) -> File:
    stages = read_table(Store.open(task.places.run), STAGES_TABLE)
    draft = task.output(REPORT)
    draft.write(page_of(Evidence(task, {**tables, STAGES_TABLE: stages}, facts, is_meta), task.places.run.name))
    return draft.close()


def _write_multiqc(task: Task, facts: Facts, prefix: str | None) -> File:
    draft = task.output(MULTIQC)
    draft.write(custom_content(facts, prefix or task.places.run.name))
    return draft.close()


STAGE = Stage("report", report, settings=("prefix", "meta"), outputs=(REPORT, MULTIQC), version=3)
