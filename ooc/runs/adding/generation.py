"""`add`: build the run's next generation in a folder of its own, and swap it in."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ooc.engine.errors import InputError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.state import ownership, recovery
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged
from ooc.engine.state.store import Store
from ooc.engine.system.budget import Budget
from ooc.engine.system.failures import explained
from ooc.runs import launching
from ooc.runs.adding import swapping
from ooc.runs.adding.batch import Batch, is_same_request
from ooc.runs.opening import Run
from ooc.runs.request import Options, Request

if TYPE_CHECKING:
    from ooc.engine.execute.stages import Stage

READS = "reads"
log = logging.getLogger("ooc")


def add_reads(
    folder: str | os.PathLike[str], reads: dict[str, Any], options: Options, progress: Progress | None = None
) -> Run:
    """Take reads, as `read_settings` gives them, into a run. Resources default to those that it was last given."""
    path = launching.checked_folder(folder)
    with explained(path), locked(Store.open(path).private), logged(path):
        began, run = time.perf_counter(), Store.open(path)
        _check_kind(run)
        options = options.with_remembered(run.state)
        budget, batch = options.checked_budget(run.state.pipeline), Batch(reads)
        if batch.is_in(run.state):
            log.info("these reads are in the run already%s", "" if run.state.finished else "; `ooc resume` finishes it")
            _finish_swap(run)
        else:
            _build_and_swap(run, batch, options, budget, progress or Progress())
            log.info("finished in %.1f s: %s", time.perf_counter() - began, path)
    return Run(path)


def _check_kind(run: Store) -> None:
    state = run.state
    launching.check_known(run.folder, state)
    if not state.inputs or set(state.inputs) != set(Request(state.pipeline, state.settings).inputs):
        raise UsageError(f"{run.folder}: is a {state.pipeline} run; reads can be added only to a run of `assemble`")
    if READS not in state.stages:
        raise UsageError(f"{run.folder}: has not stored its own reads yet; first run `ooc resume --stop-after reads`")


def _build_and_swap(run: Store, batch: Batch, options: Options, budget: Budget, progress: Progress) -> None:
    generation = _generation_for(run, batch)
    stages = launching.compiled_stages(run.state.pipeline, budget)
    from ooc.engine.execute.runner import names_written

    ownership.check_free(run, *names_written(stages))
    stages[0] = _joining_stage(run, generation, batch, stages)
    launching.place_scratch(generation, options)
    with _discarded_if_refused(generation):
        # The batch's files have been checked, and the old ones are not needed.
        launching.run_stages(generation, stages, options, budget, progress, require=lambda path, reason: None)
    swapping.swap(run, generation)
    _finish_swap(run)


def _generation_for(run: Store, batch: Batch) -> Store:
    folder, wanted = swapping.next_folder(run.folder), batch.added_to(run.state)
    if Store.exists(folder):
        if is_same_request((begun := Store.open(folder)).state, wanted):
            return begun
        log.warning("dropping an unfinished `add` of other reads")
    swapping.discard(folder)
    return Store(folder, wanted)


def _joining_stage(run: Store, generation: Store, batch: Batch, stages: list["Stage"]) -> "Stage":
    from ooc.engine.state.catalog import read_table
    from ooc.runs.adding.joining import Joining

    stored = run.state.stages[READS]
    if READS not in stored.tables:
        raise UsageError(f"{run.folder}: `ooc clean` has deleted its packed reads; assemble all the reads anew")
    if stored.fingerprint != recovery.fingerprints(run, stages)[READS]:
        raise UsageError(f"{run.folder}: another release of ooc stored its reads; first run `ooc resume`")
    if READS not in generation.state.stages:
        recovery.check_tables(run, [READS], most_bytes=1 << 62)
    return Joining(read_table(run, READS), stored.facts["libraries"], batch.libraries).stage


def _finish_swap(run: Store) -> None:
    """Tidy up after a generation that has been swapped in, which has the run's own inputs."""
    folder = swapping.next_folder(run.folder)
    if Store.exists(folder) and Store.open(folder).state.inputs == run.state.inputs:
        ownership.remove_scratch(run)
        swapping.remove_leftovers(run)


@contextmanager
def _discarded_if_refused(generation: Store) -> Iterator[None]:
    try:
        yield
    except InputError:
        swapping.discard(generation.folder)
        raise
