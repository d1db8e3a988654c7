"""The stage that turns repeat statistics into the feasibility table and a verdict."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ooc.engine.execute.jobs import Job
from ooc.engine.execute.stages import Facts, Stage
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.radix import sort_rows
from ooc.engine.sort.rows import Layout, empty_rows, make_rows
from ooc.engine.sort.streams import summed
from ooc.engine.storage.tables import Table, TableWriter
from ooc.limits.curves import PAIR_TALLY, Statistics, needed_depth
from ooc.limits.names import ALGORITHMS, BOUNDS
from ooc.limits.tables import FEASIBILITY, INTERLEAVED_PAIRS, REPEAT_LENGTHS, TALLY
from ooc.limits.verdict import judge
from ooc.thresholds.limits import MAX_FAILURE

LENGTH_BITS = 13
Sources = tuple[Mapping[str, Any], Table, Table]


def sources_of(job: Job) -> Sources:
    return dict(job.facts), job.table(REPEAT_LENGTHS), job.table(INTERLEAVED_PAIRS)


def load_statistics(sources: Sources) -> Statistics:
    facts, lengths, interleaved = sources
    exact = np.array(sorted({facts[f"longest_{kind}"] for kind in ("repeat", "interleaved", "triple")}))
    by_length = (
        make_rows(
            TALLY, length=_rounded(length, exact), repeats=repeats, palindromes=palindromes, triple_repeats=triples
        )
        for length, repeats, palindromes, triples in (rows.T for rows in lengths.rows(*TALLY._fields))
    )
    by_pair = (
        make_rows(PAIR_TALLY, length=length, other_length=other, pairs=1)
        for length, other in (_rounded(rows, exact).T for rows in interleaved.rows("length", "other_length"))
    )
    return Statistics(
        facts["genome_length"],
        facts["records"],
        facts["shortest_repeat_sought"],
        facts["critical_read_length"],
        facts["longest_triple"],
        facts["longest_palindrome"],
        facts["complete_from"]["interleaved_pairs"],
        _tallied(by_length, TALLY, keys=1),
        _tallied(by_pair, PAIR_TALLY, keys=2),
    )


def _rounded(lengths: Ints, exact: Ints) -> Ints:
    """Round each length up to its leading bits, or to an `exact` one, so that even a huge satellite leaves few."""
    step = 1 << np.maximum(0, np.frexp(lengths)[1].astype(np.int64) - LENGTH_BITS)
    rounded: Ints = np.minimum(-(-lengths // step) * step, exact[np.searchsorted(exact, lengths)])
    return rounded


def _tallied(batches: Iterable[Rows], layout: Layout, keys: int) -> Rows:
    tally = empty = empty_rows(layout)
    for rows in batches:
        tally = np.concatenate([empty, *summed([sort_rows(np.concatenate([tally, rows]), keys)], keys)])
    return tally


def _read_lengths(statistics: Statistics, longest_repeat: int, chosen: int | None) -> list[int]:
    """The lengths to tabulate: even on a log scale, and dense where a curve comes down from its asymptote."""
    last = max(2 * longest_repeat + 50, chosen or 0)
    spread = np.geomspace(max(1, min(statistics.critical * 2 // 3, chosen or last)), last, 60)
    steep = [start + np.geomspace(1, start, 40) for start in (statistics.critical, longest_repeat + 1)]
    return sorted({*np.concatenate([spread, *steep]).round().astype(int).tolist(), chosen or last})


def _tabulate(task: Task, sources: Sources, read_length: int | None, depth: float | None) -> tuple[Table, Any]:
    statistics, writer = load_statistics(sources), TableWriter(task, FEASIBILITY)
    lengths = _read_lengths(statistics, sources[0]["longest_repeat"], read_length)
    curves = {curve: [needed_depth(statistics, curve, each) for each in lengths] for curve in (*BOUNDS, *ALGORITHMS)}
    writer.add(read_length=lengths, **curves)
    return writer.finish(), judge(statistics, read_length, depth)


def run(job: Job) -> Facts:
    table, verdict = job.run("curves", _tabulate, sources_of(job), job.settings["read_length"], job.settings["depth"])
    job.publish(FEASIBILITY, table)
    return {"failure_probability": MAX_FAILURE, "verdict": verdict}


STAGE = Stage("feasibility", run, (FEASIBILITY,), ("read_length", "depth"))
