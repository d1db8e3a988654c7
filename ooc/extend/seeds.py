"""The stage `seeds`: read and check the sequences to grow, before any time is spent on the reads."""

import logging
from collections.abc import Iterator

import pyarrow as pa

from ooc.dna.bases import LETTERS
from ooc.engine.errors import InputError
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.tables import Table, TableWriter
from ooc.extend.tables import SEEDS
from ooc.formats.fasta import read_genome

LONGEST_SEED = 5_000_000
_LETTERS = LETTERS.tobytes().ljust(256)
log = logging.getLogger("ooc")


def seeds(job: Job) -> Facts:
    table = job.publish(SEEDS, job.run("parse", _read_seeds, job.settings["seeds"]))
    log.info("seeds: %d to grow", len(table))
    return {"seeds": len(table)}


def _read_seeds(task: Task, path: str) -> Table:
    codes, records, _ = read_genome(task, path, LONGEST_SEED)
    blocks: Iterator[bytes] = (block for batch in codes.batches() for block in batch["codes"].to_pylist())
    writer, pending = TableWriter(task, SEEDS), bytearray()
    for seed in (row for batch in records.batches() for row in batch.to_pylist()):
        if not (length := seed["length"]):
            raise InputError(path, f"has 0 bases, and a seed must have 1 to {LONGEST_SEED:,}", seed["id"])
        # One separator stands before each record.
        while len(pending) <= length:
            pending += next(blocks)
        seed["sequence"] = pending[1 : length + 1].translate(_LETTERS).decode()
        del pending[: length + 1]
        writer.add_batch(pa.RecordBatch.from_pylist([seed], SEEDS.schema))
    return writer.finish()


STAGE = Stage("seeds", seeds, (SEEDS,), ("seeds",))
