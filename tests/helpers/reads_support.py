"""Making inputs, and running the stage on them."""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from support import TINY, random_bases

from ooc.dna.bases import LETTERS
from ooc.engine.execute.executors import open_workers
from ooc.engine.execute.jobs import Job
from ooc.engine.execute.progress import Progress
from ooc.engine.state.journal import Journal
from ooc.engine.storage.records import Places
from ooc.engine.storage.tables import Table
from ooc.reads.libraries import make_library
from ooc.reads.stage import STAGE
from ooc.reads.table import read_batches


class Stored(NamedTuple):
    reads: list
    facts: dict
    table: Table


def fastq(reads, scores=None, name="r{}"):
    scores = scores or ["I" * len(read) for read in reads]
    records = enumerate(zip(reads, scores, strict=True))
    return "".join(f"@{name.format(i)}\n{read}\n+\n{score}\n" for i, (read, score) in records).encode()


def random_reads(count, length, seed=0):
    rng = np.random.default_rng(seed)
    return [random_bases(rng, length) for _ in range(count)]


def library_of(folder, kind, *contents):
    """Each content is a file's bytes, or a list of them for several lanes."""
    place = Path(tempfile.mkdtemp(dir=folder))
    arguments = []
    for mate, lanes in enumerate(contents, 1):
        lanes = lanes if isinstance(lanes, list) else [lanes]
        paths = [place / f"mate{mate}-lane{lane}" for lane in range(len(lanes))]
        for path, content in zip(paths, lanes, strict=True):
            path.write_bytes(content)
        arguments.append(",".join(map(str, paths)))
    return make_library(kind, *arguments)


class Planned(NamedTuple):
    folder: Path
    settings: dict


def plan(folder, libraries, **settings):
    return Planned(Path(tempfile.mkdtemp(dir=folder)), {"libraries": libraries, "trim": True, **settings})


def run_stage(planned, budget, progress=None):
    """Goes on from what an earlier call left."""
    places = Places(planned.folder, planned.folder / "work")
    journal, progress = Journal(planned.folder / "journal", places), progress or Progress()
    with open_workers(budget, None, ()) as workers:
        job = Job("reads", planned.settings, {}, {}, frozenset(["reads"]), budget, places, workers, journal, progress)
        return STAGE.run(job), job.tables["reads"]


def finish(planned, budget=TINY, progress=None):
    facts, table = run_stage(planned, budget, progress)
    return Stored(spelled(read_batches(table)), facts, table)


def stored(folder, *contents, kind=None, budget=TINY, **settings):
    library = library_of(folder, kind or ("single", "paired")[len(contents) - 1], *contents)
    return finish(plan(folder, [library], **settings), budget)


def spelled(batches):
    return [
        LETTERS[batch.codes[start:end]].tobytes().decode()
        for batch in batches
        for start, end in zip(batch.offsets, batch.offsets[1:], strict=False)
    ]


def alternating(first, second):
    return [read for pair in zip(first, second, strict=True) for read in pair]
