"""What tests of every package share."""

import tracemalloc
from contextlib import contextmanager
from types import SimpleNamespace
from unittest import mock

import numpy as np

from ooc.dna.bases import reverse_complement
from ooc.engine.execute.tasks import Task
from ooc.engine.state.store import Store
from ooc.engine.storage.records import Places
from ooc.engine.system.budget import Budget

TINY = Budget(task_bytes=128 << 10, fan_in=4)


def make_task(folder, budget):
    return Task(Places(folder, folder / "work"), budget, "test", "step", 0)


def stacked(batches, width):
    return np.concatenate([np.empty((0, width), np.int64), *batches])


@contextmanager
def bytes_held():
    """The most bytes that Python and NumPy hold inside the block, beyond what they held before."""
    held = SimpleNamespace(peak=0)
    tracemalloc.start()
    try:
        # Paths intern their parts, and a resize of Python's table of such strings would count as megabytes held.
        with mock.patch("sys.intern", str):
            yield held
        held.peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def random_bases(rng, length):
    return "".join(rng.choice(list("ACGT"), length))


def changed(sequence, *places):
    bases = list(sequence)
    for place in places:
        bases[place] = "CGTA"["ACGT".index(bases[place])]
    return "".join(bases)


def lies_in(sequence, *molecules):
    return any(sequence in each or reverse_complement(sequence) in each for each in molecules)


def write_records(path, records):
    path.write_text("".join(f">{header}\n{bases}\n" for header, bases in records))
    return path


def write_fasta(path, reads):
    return write_records(path, ((f"r{number}", read) for number, read in enumerate(reads)))


def records_of(path):
    """A FASTA file's sequences, by their whole headers."""
    records = (record.partition("\n") for record in path.read_text().split(">")[1:])
    return {header: lines.replace("\n", "") for header, _, lines in records}


def rows(run, query):
    """To open the forty tables that a query does not name would take longer than most tests."""
    names = Store.table_names
    with mock.patch.object(Store, "table_names", lambda store: [name for name in names(store) if name in query]):
        return run.sql(query).fetchall()


@contextmanager
def task_peaks(skip=lambda task, function: False, bytes_per_file=0):
    """The most bytes that any task of each (stage, step) held. Tasks must run one at a time."""
    peaks, seen, call = {}, {}, Task.call

    def watched(task, function, *arguments):
        if skip(task, function):
            return call(task, function, *arguments)
        with bytes_held() as held:
            result = call(task, function, *arguments)
        own = seen.setdefault((task.stage, task.step), [])
        own.append(held.peak - bytes_per_file * len(task._drafts))
        # Python's own tables grow in leaps, which one of many tasks is charged for.
        peaks[task.stage, task.step] = sorted(own)[-2 if len(own) > 16 else -1]
        return result

    Task.call = watched
    try:
        # The journal's flush of a slow stage would be charged to whichever task runs beside it.
        with mock.patch("ooc.engine.state.journal.UNSYNCED_SECONDS", float("inf")):
            yield peaks
    finally:
        Task.call = call
