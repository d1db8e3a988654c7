"""The one way to start or resume a pipeline. Nothing heavy is imported until the kernels are compiled."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ooc import __version__, pipelines
from ooc.engine.errors import InputError, OocError, RunError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.state import ownership
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged
from ooc.engine.state.recovery import fingerprints, is_stream, substituted
from ooc.engine.state.store import PRIVATE, DamagedRecord, State, Store
from ooc.engine.storage import files
from ooc.engine.system.budget import Budget
from ooc.engine.system.disk import check_disk, needs_of_inputs
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import size_text
from ooc.formats.paths import path_text
from ooc.runs import swapping
from ooc.runs.comparing import MAX_LISTED, as_stored, differences, identity_of, require_input, stamps_of
from ooc.runs.opening import Run
from ooc.runs.request import Options, Request

if TYPE_CHECKING:
    from ooc.engine.execute.stages import Stage

log = logging.getLogger("ooc")


def launch(folder: str | os.PathLike[str], request: Request, options: Options, progress: Progress | None = None) -> Run:
    """Run a request in a folder, going on from what the same request left there."""
    path = checked_folder(folder)
    budget = options.checked_budget(request)
    with explained(path):
        given, request = request.inputs, request.without_empty_files(_left_out(path))
        if not Store.exists(path):
            _check(request, options)
        with locked(path / PRIVATE), logged(path):
            store = _store_for(path, request, options)
            store.state.left_out = sorted({*given} - {*request.inputs})
            execute(store, options, budget, progress or Progress(), has_pipes=True)
            if swapping.unfinished_add(store):
                log.warning("an `ooc add` to this run is not finished; `ooc resume` finishes it")
    return Run(path)


def checked_folder(folder: str | os.PathLike[str]) -> Path:
    path = Path(os.path.realpath(path_text(folder)))
    if os.path.exists(path) and not os.path.isdir(path):
        raise UsageError(f"{path}: is a file, not a folder")
    if any("\udc80" <= letter <= "\udcff" for letter in str(path)):
        raise UsageError(f"{str(path)!a}: the path of a run folder must be valid UTF-8")
    return path


def check_known(folder: Path, state: State) -> None:
    swapping.refuse_plate(folder, state)
    if state.pipeline not in pipelines.PIPELINES:
        raise RunError(f"{folder}: is a {state.pipeline} run, which this ooc does not know; use a newer ooc")


def _left_out(folder: Path) -> list[str]:
    with suppress(RunError):
        return Store.open(folder).state.left_out
    return []


def _check(request: Request, options: Options) -> None:
    """What a request must pass to begin a run. One that goes on with a run has passed it."""
    request.check()
    request.check_samples(options.together)


def _store_for(folder: Path, request: Request, options: Options) -> Store:
    """The folder's record, made to hold this request."""
    force = options.force
    try:
        store = Store.open(folder) if Store.exists(folder) else None
    except DamagedRecord:
        if not force:
            raise
        _check(request, options)
        return _replacement(folder, request)
    if store is None:
        store = Store(folder, _new_state(request))
        store.save()
        return store
    swapping.finish_swap(store)
    if force:
        # Only a checksum makes sure that a file is unchanged.
        store.state.stamps = {}
    elif not store.state.refused:
        request = as_stored(store.state, request)
    if store.state.refused or (found := list(differences(store, request))) or (force and _is_in_doubt(store, request)):
        if not (force or store.state.refused):
            raise _another_run(folder, found)
        _check(request, options)
        _drop_unfinished_add(store)
        fresh = _new_state(request)
        store.state.pipeline, store.state.settings, store.state.inputs = fresh.pipeline, fresh.settings, fresh.inputs
        store.state.stamps = fresh.stamps
    else:
        _follow_inputs(store, request)
    return store


def check_same(folder: Path, request: Request) -> None:
    """Refuse now what `launch` would refuse without --force. Other faults are left for it to find."""
    with suppress(RunError, InputError):
        if not (store := Store.open(folder)).state.refused:
            request = as_stored(store.state, request.without_empty_files(store.state.left_out))
            if found := list(differences(store, request)):
                raise _another_run(folder, found)


def _another_run(folder: Path, found: list[str]) -> UsageError:
    return UsageError(f"{folder}: holds another run: {'; '.join(found[:MAX_LISTED])}. Add --force to replace it")


def _drop_unfinished_add(store: Store) -> None:
    if swapping.discard(store):
        log.warning("dropping an unfinished `ooc add`, for the run is replaced")


def _new_state(request: Request) -> State:
    stamps, inputs = stamps_of(request.inputs), {path: identity_of(path) for path in request.inputs}
    return State(
        request.pipeline,
        pipelines.plan_of(request.pipeline, request.settings),
        substituted(request.settings, {}),
        inputs,
        stamps=stamps,
    )


def _replacement(folder: Path, request: Request) -> Store:
    """A new record in place of a damaged one. The run is taken to have written the names that its pipeline writes."""
    stages = compiled_stages(request)
    from ooc.engine.execute.runner import names_written

    store = Store(folder, _new_state(request))
    ownership.claim(store, *names_written(stages, store.state))
    _drop_unfinished_add(store)
    return store


def _has_pipes(store: Store) -> bool:
    return any(map(is_stream, store.state.inputs.values()))


def _is_in_doubt(store: Store, request: Request) -> bool:
    """Whether an input can be read again, and the run has no checksum to show that this would give the same."""
    inputs = zip(request.inputs, store.state.inputs.values(), strict=True)
    return _has_pipes(store) or any("crc32" not in identity and os.path.exists(path) for path, identity in inputs)


def _follow_inputs(store: Store, request: Request) -> None:
    """Record the paths under which the same inputs are given now."""
    if _has_pipes(store) and store.state.stages:
        log.warning("taking piped input to be what it was before; add --force if it is not")
    store.state.inputs = dict(zip(request.inputs, store.state.inputs.values(), strict=True))
    store.state.stamps = stamps_of(request.inputs)
    store.state.settings = substituted(request.settings, {})


def execute(store: Store, options: Options, budget: Budget, progress: Progress, has_pipes: bool) -> None:
    """Take a locked run as far as it is asked to go. `has_pipes` is whether its piped inputs are connected."""
    began, state = time.perf_counter(), store.state
    log.info(
        "ooc %s: %d threads, memory cap %s, in %s", __version__, budget.threads, size_text(budget.memory), store.folder
    )
    place_scratch(store, options)
    state.lean = options.lean or (state.lean and not options.force)
    if "survey" not in state.plan:
        check_disk(store, needs_of_inputs(store, pipelines.disk_rates(state.pipeline, state.settings)))
    stages = [replace(each, run=options.stand_ins.get(each.name, each.run)) for each in compiled_stages(state, budget)]
    is_kept = not options.force and _is_earlier_result(store, stages)

    def require(path: str, reason: str | None) -> None:
        if is_kept:
            raise _NeedsInputs
        require_input(store, path, reason, has_pipes)

    try:
        run_stages(store, stages, options, budget, progress, require)
    except _NeedsInputs:
        log.warning(
            "an earlier release finished this run, and its results stay as they are. Today's methods need the "
            "inputs again: to use them, repeat the first command with --force"
        )
    outcome = "finished" if state.finished else f"stopped after {options.stop_after}"
    log.info("%s in %.1f s: %s", outcome, time.perf_counter() - began, store.folder)


class _NeedsInputs(Exception):
    """Raised before anything is deleted, where the stored tables are not enough to rebuild a result."""


def _is_earlier_result(store: Store, stages: Sequence["Stage"]) -> bool:
    """Whether the run was finished by other methods than these, and its outputs are sound."""
    stored = store.state.stages
    if not store.state.finished or fingerprints(store, stages) == {n: each.fingerprint for n, each in stored.items()}:
        return False
    return not any(file.fault() for name in stored for file in store.outputs(name))


def place_scratch(store: Store, options: Options) -> None:
    """Choose where stages spill, and note the resources for a later `resume`."""
    tmp_dir = Path(os.path.realpath(options.tmp_dir)) if options.tmp_dir else None
    if tmp_dir:
        with files.naming(tmp_dir):
            tmp_dir.mkdir(parents=True, exist_ok=True)
        if not os.access(tmp_dir, os.W_OK | os.X_OK):
            raise OocError(f"{tmp_dir}: cannot write: permission denied")
    ownership.place_work(store, tmp_dir)
    store.state.resources = options.resources()


def compiled_stages(request: Request | State, budget: Budget | None = None) -> list["Stage"]:
    """Import a run's stages, once their kernels are compiled."""
    ensure_compiled(pipelines.kernel_packages(request.pipeline, request.settings), budget)
    plan = pipelines.plan_of(request.pipeline, request.settings)
    return [stage for stage in pipelines.stages_of(request.pipeline, request.settings) if stage.name in plan]


def run_stages(
    store: Store,
    stages: Sequence["Stage"],
    options: Options,
    budget: Budget,
    progress: Progress,
    require: Callable[[str, str | None], None],
) -> None:
    """Run the stages that are not done. `require` raises unless an input that is still needed is there."""
    from ooc.engine.execute.executors import open_workers
    from ooc.engine.execute.runner import Runner

    store.state.plan, store.state.refused = [stage.name for stage in stages], False
    packages = pipelines.kernel_packages(store.state.pipeline, store.state.settings)
    with _tidied(store), open_workers(budget, options.cluster, packages) as workers:
        runner = Runner(store, stages, budget, workers, progress, pipelines.LAST_READERS)
        runner.prepare(require, restore=options.force and not options.lean)
        runner.run(options.stop_after)


@contextmanager
def _tidied(store: Store) -> Iterator[None]:
    """After a failure, give back the space of what was never committed. Only the saved record says what is ours."""
    try:
        yield
    except BaseException as error:
        with suppress(OSError, OocError):
            saved = Store.open(store.folder)
            ownership.remove_drafts(saved)
            if isinstance(error, InputError | UsageError) and not saved.state.stages:
                saved.state.refused = True
                saved.save()
        raise
