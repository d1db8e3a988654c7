"""The stage `report`. Its page shows times and memory, so it is the one output that differs between runs."""

from ooc.engine.catalog import read_table
from ooc.engine.files import File
from ooc.engine.jobs import Job
from ooc.engine.stages import Facts, Stage
from ooc.engine.store import STAGES_TABLE, Store
from ooc.engine.tables import Table
from ooc.engine.tasks import Task, alone
from ooc.output.report.evidence import SEQUENCE_TABLES, SMALL_TABLES, Evidence
from ooc.output.report.page import page_of

REPORT = "report.html"


def report(job: Job) -> Facts:
    tables = {name: table for name, table in job.tables.items() if name in (*SMALL_TABLES, *SEQUENCE_TABLES)}
    job.deliver(job.run("page", _write_page, tables, dict(job.facts)))
    return {}


@alone
def _write_page(task: Task, tables: dict[str, Table], facts: Facts) -> File:
    stages = read_table(Store.open(task.places.run), STAGES_TABLE)
    draft = task.output(REPORT)
    draft.write(page_of(Evidence(task, {**tables, STAGES_TABLE: stages}, facts), task.places.run.name))
    return draft.close()


STAGE = Stage("report", report, outputs=(REPORT,))
