"""The stage that runs the trials and counts the exact reconstructions."""

import logging
from dataclasses import asdict, dataclass, replace

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import Table, TableWriter
from ooc.formats.fasta import GENOME_CODES, RECORDS
from ooc.limits.curves import needed_depth
from ooc.limits.feasibility import Sources, load_statistics, sources_of
from ooc.limits.names import ALGORITHMS
from ooc.limits.tables import TRIALS
from ooc.limits.text import code_blocks, record_starts
from ooc.limits.trials.bridging import assemble_by_graph
from ooc.limits.trials.greedy import assemble_greedily
from ooc.limits.trials.simulation import Circles, TooLargeError, circle_sizes, close_circles
from ooc.thresholds.limits import MAX_TRIAL_READS, MAX_TRIAL_SYMBOLS

# A task runs trials until it has read about so many bases.
BASES_PER_TASK, MAX_TRIALS_PER_TASK = 100_000_000, 25
log = logging.getLogger("ooc")


@record
@dataclass(frozen=True)
class TrialPoint:
    """Where an algorithm is tried. `feasible` is what its curve says of the point; `not_run` is why it is not tried."""

    algorithm: str
    read_length: int
    depth: float
    overlap: int
    feasible: bool
    not_run: str | None


Batch = tuple[TrialPoint, int, int]


def run(job: Job) -> Facts:
    count, records, strands = job.settings["trials"], job.table(RECORDS), job.facts["strands"]
    asked = job.settings["read_length"], job.settings["depth"]
    points = job.run("plan", _choose_points, sources_of(job), records, *asked) if count else ()
    batches = [batch for point in points for batch in _batches(point, count, job.facts["genome_length"] * strands)]
    results = job.map("assemble", _try_batch, batches, job.table(GENOME_CODES), records, strands)
    refused = {batch[0].algorithm: why for batch, why in zip(batches, results, strict=True) if isinstance(why, str)}
    done = [
        (batch, exact)
        for batch, exact in zip(batches, results, strict=True)
        if not isinstance(exact, str) and batch[0].algorithm not in refused
    ]
    job.publish(TRIALS, job.run("write", _write_trials, done))
    outcomes = {}
    for point in points:
        point = replace(point, not_run=point.not_run or refused.get(point.algorithm))
        exact = [flag for batch, flags in done if batch[0].algorithm == point.algorithm for flag in flags]
        outcome = outcomes[point.algorithm] = {**asdict(point), "trials": len(exact), "exact": sum(exact)}
        del outcome["algorithm"]
        if point.not_run:
            log.warning("trials: %s was not run: %s", ALGORITHMS[point.algorithm], point.not_run)
    return {"trials": outcomes}


def _choose_points(
    task: Task, sources: Sources, records: Table, read_length: int | None, depth: float | None
) -> list[TrialPoint]:
    """Where to try each algorithm: by default, a read length that suits all four and the depth on its curve."""
    statistics, strands = load_statistics(sources), sources[0]["strands"]
    length = read_length or (sources[0]["longest_repeat"] + statistics.shortest) * 5 // 4 + 10
    needs = {algorithm: needed_depth(statistics, algorithm, length) for algorithm in ALGORITHMS}
    # An algorithm that no depth would suit is still tried, at a depth that suits the others.
    ample = max(filter(None, [*needs.values(), needed_depth(statistics, "lander_waterman", length)]))
    size = strands * sum(int(circle_sizes(rows.ravel(), length).sum()) for rows in records.rows("length"))
    points = []
    for algorithm, need in needs.items():
        tried = depth or need or ample
        not_run = _excess(size + strands * len(records) * length, round(tried * size / length))
        feasible = need is not None and need <= tried
        points.append(TrialPoint(algorithm, length, tried, statistics.overlap(algorithm, length), feasible, not_run))
    return points


def _excess(symbols: int, reads: int) -> str | None:
    for held, limit, what in ((symbols, MAX_TRIAL_SYMBOLS, "bases of genome"), (reads, MAX_TRIAL_READS, "reads")):
        if held > limit:
            return f"a trial holds at most {limit:,} {what}, counting each strand, and this needs {held:,}"
    return None


def _batches(point: TrialPoint, count: int, size: int) -> list[Batch]:
    step = max(1, min(MAX_TRIALS_PER_TASK, int(BASES_PER_TASK / (1 + point.depth * size))))
    return [] if point.not_run else [(point, first, min(count, first + step)) for first in range(0, count, step)]


def _try_batch(task: Task, batch: Batch, codes: Table, records: Table, strands: int) -> list[bool] | str:
    """Whether each trial was exact, or why they cannot be run."""
    point, first, end = batch
    starts = np.concatenate(list(record_starts(records)))
    circles = close_circles(np.concatenate(list(code_blocks(codes))), starts, point.read_length, strands)
    try:
        return [_is_exact(circles, point, trial) for trial in range(first, end)]
    except TooLargeError as error:
        return f"{error}, which is more than a trial holds"


def _is_exact(circles: Circles, point: TrialPoint, trial: int) -> bool:
    reads = circles.sample(point.depth, np.random.default_rng(trial + 1))
    if point.algorithm == "greedy":
        return circles.are(assemble_greedily(reads))
    return circles.are(assemble_by_graph(reads, point.overlap, point.algorithm))


def _write_trials(task: Task, done: list[tuple[Batch, list[bool]]]) -> Table:
    writer = TableWriter(task, TRIALS)
    for (point, first, end), exact in done:
        same = {name: [getattr(point, name)] * len(exact) for name in ("algorithm", "read_length", "depth")}
        writer.add(trial=np.arange(first, end) + 1, exact=list(exact), **same)
    return writer.finish()


STAGE = Stage("trials", run, (TRIALS,), ("trials", "read_length", "depth"))
