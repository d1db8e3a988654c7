"""The one way to start or resume a pipeline. Nothing heavy is imported until the kernels are compiled."""

import functools
import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ooc import __version__, pipelines
from ooc.engine.errors import InputError, OocError, RunError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.state import ownership
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import PRIVATE, DamagedRecord, State, Store
from ooc.engine.storage import files
from ooc.engine.system.budget import Budget
from ooc.engine.system.disk import warn_of_small_disk
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import size_text
from ooc.runs.comparing import changed_inputs, differences, identity_of, require_input
from ooc.runs.opening import Run
from ooc.runs.request import Options, Request

if TYPE_CHECKING:
    from ooc.engine.execute.stages import Stage

log = logging.getLogger("ooc")


def launch(folder: str | os.PathLike[str], request: Request, options: Options, progress: Progress | None = None) -> Run:
    """Run a request in a folder, going on from what the same request left there."""
    path = checked_folder(folder)
    budget = options.checked_budget(request.pipeline)
    with explained(path):
        if not Store.exists(path):
            request.check()
        with locked(path / PRIVATE), logged(path):
            store = _store_for(path, request, options.force)
            _execute(store, options, budget, progress or Progress(), has_pipes=True)
    return Run(path)


def relaunch(folder: str | os.PathLike[str], options: Options, progress: Progress | None = None) -> Run:
    """Go on with a stored run. Resources that are not given are those that were last asked for."""
    path = checked_folder(folder)
    with explained(path):
        state = Store.open(path).state
        check_known(path, state)
        options = options.with_remembered(state)
        budget = options.checked_budget(state.pipeline)
        with locked(path / PRIVATE), logged(path):
            store = Store.open(path)
            for changed in changed_inputs(store):
                raise InputError(changed, "has changed since the run began; repeat the first command with --force")
            _execute(store, options, budget, progress or Progress(), has_pipes=False)
    return Run(path)


def checked_folder(folder: str | os.PathLike[str]) -> Path:
    path = Path(os.path.realpath(folder))
    if os.path.exists(path) and not os.path.isdir(path):
        raise UsageError(f"{path}: is a file, not a folder")
    if any("\udc80" <= letter <= "\udcff" for letter in str(path)):
        raise UsageError(f"{str(path)!a}: the path of a run folder must be valid UTF-8")
    return path


def check_known(folder: Path, state: State) -> None:
    if state.pipeline not in pipelines.PIPELINES:
        raise RunError(f"{folder}: is a {state.pipeline} run, which this ooc does not know; use a newer ooc")


def _store_for(folder: Path, request: Request, force: bool) -> Store:
    """The folder's record, made to hold this request."""
    try:
        store = Store.open(folder) if Store.exists(folder) else None
    except DamagedRecord:
        if not force:
            raise
        request.check()
        return _replacement(folder, request)
    if store is None:
        store = Store(folder, _new_state(request))
        store.save()
    elif store.state.refused or (found := list(differences(store, request))) or (force and _has_pipes(store)):
        if not (force or store.state.refused):
            raise UsageError(f"{folder}: holds another run: {'; '.join(found)}. Add --force to replace it")
        request.check()
        fresh = _new_state(request)
        store.state.pipeline, store.state.settings, store.state.inputs = fresh.pipeline, fresh.settings, fresh.inputs
    else:
        _follow_inputs(store, request)
    return store


def _new_state(request: Request) -> State:
    inputs = {path: identity_of(path) for path in request.inputs}
    return State(
        request.pipeline, list(pipelines.PIPELINES[request.pipeline]), substituted(request.settings, {}), inputs
    )


def _replacement(folder: Path, request: Request) -> Store:
    """A new record in place of a damaged one. The run is taken to have written the names that its pipeline writes."""
    stages = compiled_stages(request.pipeline)
    from ooc.engine.execute.runner import names_written

    store = Store(folder, _new_state(request))
    ownership.claim(store, *names_written(stages))
    return store


def _has_pipes(store: Store) -> bool:
    return any(map(is_stream, store.state.inputs.values()))


def _follow_inputs(store: Store, request: Request) -> None:
    """Record the paths under which the same inputs are given now."""
    if _has_pipes(store) and store.state.stages:
        log.warning("taking piped input to be what it was before; add --force if it is not")
    store.state.inputs = dict(zip(request.inputs, store.state.inputs.values(), strict=True))
    store.state.settings = substituted(request.settings, {})


def _execute(store: Store, options: Options, budget: Budget, progress: Progress, has_pipes: bool) -> None:
    began, state = time.perf_counter(), store.state
    log.info(
        "ooc %s: %d threads, memory cap %s, in %s", __version__, budget.threads, size_text(budget.memory), store.folder
    )
    place_scratch(store, options)
    warn_of_small_disk(store, pipelines.disk_rates(state.pipeline, state.settings))
    require = functools.partial(require_input, store, has_pipes=has_pipes)
    run_stages(store, compiled_stages(state.pipeline, budget), options, budget, progress, require)
    outcome = "finished" if state.finished else f"stopped after {options.stop_after}"
    log.info("%s in %.1f s: %s", outcome, time.perf_counter() - began, store.folder)


def place_scratch(store: Store, options: Options) -> None:
    """Choose where stages spill, and note the resources for a later `resume`."""
    tmp_dir = Path(os.path.realpath(options.tmp_dir)) if options.tmp_dir else None
    if tmp_dir:
        with files.naming(tmp_dir):
            tmp_dir.mkdir(parents=True, exist_ok=True)
        if not os.access(tmp_dir, os.W_OK | os.X_OK):
            raise OocError(f"{tmp_dir}: cannot write: permission denied")
    ownership.place_work(store, tmp_dir)
    store.state.resources = {"threads": options.threads, "memory": options.memory, "tmp_dir": tmp_dir and str(tmp_dir)}


def compiled_stages(pipeline: str, budget: Budget | None = None) -> list["Stage"]:
    """Import a pipeline's stages, once their kernels are compiled."""
    ensure_compiled(pipelines.kernel_packages(pipeline), budget)
    return pipelines.stages_of(pipeline)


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
    packages = pipelines.kernel_packages(store.state.pipeline)
    with _tidied(store), open_workers(budget, options.cluster, packages) as workers:
        runner = Runner(store, stages, budget, workers, progress)
        runner.prepare(require, restore=options.force)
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
