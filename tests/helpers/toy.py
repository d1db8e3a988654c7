"""A pipeline without DNA, quick enough to be broken in every way: numbers, their doubles, and a total."""

import numpy as np
import pyarrow as pa

from ooc import pipelines
from ooc.engine.execute.stages import Stage
from ooc.engine.storage.tables import TableSpec, integer_spec, write_table
from ooc.engine.system.budget import Budget
from ooc.runs.launching import launch
from ooc.runs.request import Options, Request

NUMBERS, PRODUCTS, TOTALS = (TableSpec(name, name, {"n": pa.int64()}) for name in ("numbers", "products", "totals"))


def read_part(task, part, path):
    with open(path) as file:
        return write_table(task, NUMBERS, [np.array(file.read().split()[part::3], np.int64).reshape(-1, 1)])


def multiply(task, table, factor, spec):
    return write_table(task, spec, (rows * factor for rows in table.rows("n")))


def add_up(task, table):
    total = sum(int(rows.sum()) for rows in table.rows("n"))
    output = task.output("total.txt")
    output.write(b"%d\n" % total)
    return total, write_table(task, TOTALS, [np.array([[total]])]), output.close()


def read(job):
    table = job.publish(NUMBERS, *job.map("read", read_part, range(3), job.settings["source"]))
    return {"numbers": len(table), "_for_later": 1}


def scale(job):
    spilled = job.map("spill", multiply, job.table(NUMBERS).split(), 1, integer_spec("n"))
    job.publish(PRODUCTS, *job.map("scale", multiply, spilled, job.settings["factor"], PRODUCTS))
    job.drop(spilled)
    return {}


def report(job):
    total, table, output = job.run("add", add_up, job.table(PRODUCTS))
    job.publish(TOTALS, table)
    job.deliver(output)
    return {"total": total}


STAGES = [
    Stage("read", read, (NUMBERS,), ("source",)),
    Stage("scale", scale, (PRODUCTS,), ("factor",)),
    Stage("report", report, (TOTALS,), outputs=("total.txt",)),
]


def install(monkeypatch, stages=STAGES):
    monkeypatch.setitem(pipelines.PIPELINES, "toy", {stage.name: "engine" for stage in stages})
    others = pipelines.stages_of
    monkeypatch.setattr(pipelines, "stages_of", lambda name, *rest: stages if name == "toy" else others(name, *rest))


def run(folder, source, factor=2, **options):
    request = Request("toy", {"source": str(source), "factor": factor}, (str(source),))
    return launch(folder, request, Options(**{"budget": Budget(), **options}))
