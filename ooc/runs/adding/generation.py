"""`add`: build the run's next generation in a folder of its own, and swap it in."""

import logging
import os
import time
from typing import TYPE_CHECKING, Any

from ooc.engine.errors import InputError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.state import ownership, recovery
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged
from ooc.engine.state.store import Store
from ooc.engine.system.budget import Budget
from ooc.engine.system.failures import explained
from ooc.reads.libraries import paths_of
from ooc.runs import launching, swapping
from ooc.runs.adding.batch import Batch, HeldAlready, is_same_request, origins
from ooc.runs.comparing import is_unchanged, require_input
from ooc.runs.opening import Run
from ooc.runs.request import Options, Request

if TYPE_CHECKING:
    from ooc.engine.execute.stages import Stage

# The stages that read users' files: the setting with their libraries, and the fact that describes those.
READING = {"reads": ("libraries", "libraries"), "long_reads": ("long_reads", "long_libraries")}
log = logging.getLogger("ooc")


def add_reads(
    folder: str | os.PathLike[str], reads: dict[str, Any], options: Options, progress: Progress | None = None
) -> Run:
    """Take reads, as `read_settings` gives them, into a run. Resources default to those that it was last given."""
    path = launching.checked_folder(folder)
    with explained(path), locked(Store.open(path).private), logged(path):
        swapping.finish_swap(run := Store.open(path))
        _check_kind(run)
        options = options.with_remembered(run.state)
        budget, batch = options.checked_budget(run.state), Batch(reads)
        if not batch.is_in(run.state):
            batch.check_samples(run.state, options.together)
            if _build_and_swap(run, _generation_for(run, batch), options, budget, progress or Progress()):
                return Run(path)
        batch.check_no_change(run.state)
        _say_held(run)
    return Run(path)


def _say_held(run: Store) -> None:
    log.info("these reads are in the run already%s", "" if run.state.finished else "; `ooc resume` finishes it")


def resume_add(run: Store, generation: Store, options: Options, budget: Budget, progress: Progress) -> None:
    """Go on with an unfinished `add`. Of its inputs, only new ones that are not yet stored are needed."""
    log.info("going on with an unfinished `ooc add`")
    for name, (setting, _) in READING.items():
        sources = origins(run.state, generation.state, setting)
        libraries = zip(generation.state.settings.get(setting, ()), sources, strict=True)
        for path in (path for library, origin in libraries if origin is None for path in paths_of(library)):
            if name not in generation.state.stages:
                _require_unchanged(generation, path, "it was added; repeat the `ooc add` command")
    if not _build_and_swap(run, generation, options, budget, progress):
        _say_held(run)


def _require_unchanged(generation: Store, path: str, since: str) -> None:
    require_input(generation, path, None, has_pipes=False)
    if not is_unchanged(generation.state, path, path):
        raise InputError(path, f"has changed since {since}")


def _check_kind(run: Store) -> None:
    state = run.state
    launching.check_known(run.folder, state)
    if not state.inputs or set(state.inputs) != set(Request(state.pipeline, state.settings).inputs):
        raise UsageError(f"{run.folder}: is a {state.pipeline} run; reads can be added only to a run of `assemble`")
    if pending := [name for name in READING if name in state.plan and name not in state.stages]:
        advice = f"first run `ooc resume --stop-after {pending[-1]}`"
        raise UsageError(f"{run.folder}: has not stored its own reads yet; {advice}")


def _generation_for(run: Store, batch: Batch) -> Store:
    wanted = batch.added_to(run.state)
    if begun := swapping.unfinished_add(run):
        if is_same_request(begun.state, wanted):
            return begun
        log.warning("dropping an unfinished `add` of other reads")
    swapping.discard(run)
    return Store(swapping.next_folder(run.folder), wanted)


def _build_and_swap(run: Store, generation: Store, options: Options, budget: Budget, progress: Progress) -> bool:
    """Returns whether the batch had any reads that the run lacks. Otherwise the generation is dropped."""
    if "reads" not in generation.state.stages:
        for path in generation.state.settings.get("exclude", ()):
            _require_unchanged(generation, path, "the run began, and added reads must be screened alike")
    began, stages = time.perf_counter(), launching.compiled_stages(generation.state, budget)
    from ooc.engine.execute.runner import names_written
    from ooc.runs.adding.joining import NothingNew

    ownership.check_free(run, *names_written(stages, generation.state))
    stages = [_joining(run, generation, stage, stages) if stage.name in READING else stage for stage in stages]
    launching.place_scratch(generation, options)
    try:
        # The batch's files have been checked, and the old ones are not needed.
        launching.run_stages(generation, stages, options, budget, progress, require=lambda path, reason: None)
    except NothingNew:
        swapping.discard(run)
        return False
    except (InputError, HeldAlready):
        swapping.discard(run)
        raise
    if generation.state.finished:
        swapping.swap(run, generation)
    outcome = "finished" if generation.state.finished else f"stopped after {options.stop_after}"
    log.info("%s in %.1f s: %s", outcome, time.perf_counter() - began, run.folder)
    return True


def _joining(run: Store, generation: Store, stage: "Stage", stages: list["Stage"]) -> "Stage":
    """A stand-in for a stage that reads, which takes what the run has stored in place of its files."""
    from ooc.engine.state.catalog import read_table
    from ooc.runs.adding.joining import Joining

    name, (setting, facts) = stage.name, READING[stage.name]
    if not (stored := run.state.stages.get(name)):
        return stage
    if name not in stored.tables:
        raise UsageError(f"{run.folder}: `ooc clean` has deleted its packed reads; assemble all the reads anew")
    if stored.fingerprint != recovery.fingerprints(run, stages)[name]:
        raise UsageError(f"{run.folder}: another release of ooc stored its reads; first run `ooc resume`")
    if name not in generation.state.stages:
        recovery.check_tables(run, [name], 1 << 62)
    sources = {each: origins(run.state, generation.state, each) for each, _ in READING.values()}
    is_whole_batch = not any(None in own for each, own in sources.items() if each != setting)
    joining = Joining(read_table(run, name), stored.facts[facts], sources[setting], is_whole_batch)
    return joining.in_place_of(stage)
