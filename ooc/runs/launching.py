"""The one way to start or resume a pipeline. Nothing heavy is imported until the kernels are compiled."""

import functools
import logging
import os
import time
from pathlib import Path

from ooc import __version__, pipelines
from ooc.engine.errors import InputError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.jit.kernel_cache import ensure_compiled
from ooc.engine.state import ownership
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged
from ooc.engine.state.recovery import is_stream, substituted
from ooc.engine.state.store import PRIVATE, DamagedRecord, State, Store
from ooc.engine.system.budget import Budget
from ooc.engine.system.disk import warn_of_small_disk
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import size_text
from ooc.runs import starting
from ooc.runs.opening import Run
from ooc.runs.request import Options, Request, changed_inputs, differences, identity_of, require_input

log = logging.getLogger("ooc")


def launch(folder: str | os.PathLike[str], request: Request, options: Options, progress: Progress | None = None) -> Run:
    """Run a request in a folder, going on from what the same request left there."""
    path = starting.checked_folder(folder)
    budget = starting.checked_budget(request.pipeline, options)
    with explained(path):
        if not Store.exists(path):
            request.check()
        with locked(path / PRIVATE), logged(path):
            store = _store_for(path, request, options.force)
            _execute(store, options, budget, progress or Progress(), has_pipes=True)
    return Run(path)


def relaunch(folder: str | os.PathLike[str], options: Options, progress: Progress | None = None) -> Run:
    """Go on with a stored run. Resources that are not given are those that were last asked for."""
    path = starting.checked_folder(folder)
    with explained(path):
        state = Store.open(path).state
        starting.check_known(path, state)
        options = starting.with_remembered(options, state)
        budget = starting.checked_budget(state.pipeline, options)
        with locked(path / PRIVATE), logged(path):
            store = Store.open(path)
            for changed in changed_inputs(store):
                raise InputError(changed, "has changed since the run began; repeat the first command with --force")
            _execute(store, options, budget, progress or Progress(), has_pipes=False)
    return Run(path)


def _store_for(folder: Path, request: Request, force: bool) -> Store:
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
    """With its record lost, a run is taken to have written the names that its pipeline writes."""
    ensure_compiled(pipelines.kernel_packages(request.pipeline))
    from ooc.engine.execute.runner import names_written

    store = Store(folder, _new_state(request))
    ownership.claim(store, *names_written(pipelines.stages_of(request.pipeline)))
    return store


def _has_pipes(store: Store) -> bool:
    return any(map(is_stream, store.state.inputs.values()))


def _follow_inputs(store: Store, request: Request) -> None:
    """The same inputs may be in a new place."""
    if _has_pipes(store) and store.state.stages:
        log.warning("taking piped input to be what it was before; add --force if it is not")
    store.state.inputs = dict(zip(request.inputs, store.state.inputs.values(), strict=True))
    store.state.settings = substituted(request.settings, {})


def _execute(store: Store, options: Options, budget: Budget, progress: Progress, has_pipes: bool) -> None:
    began, state = time.perf_counter(), store.state
    log.info(
        "ooc %s: %d threads, memory cap %s, in %s", __version__, budget.threads, size_text(budget.memory), store.folder
    )
    starting.place(store, options)
    warn_of_small_disk(store, pipelines.disk_rates(state.pipeline, state.settings))
    ensure_compiled(packages := pipelines.kernel_packages(state.pipeline), budget)
    from ooc.engine.execute.executors import open_workers
    from ooc.engine.execute.runner import Runner

    state.plan, state.refused = list(pipelines.PIPELINES[state.pipeline]), False
    with starting.tidied(store), open_workers(budget, options.cluster, packages) as workers:
        runner = Runner(store, pipelines.stages_of(state.pipeline), budget, workers, progress)
        runner.prepare(functools.partial(require_input, store, has_pipes=has_pipes), restore=options.force)
        runner.run(options.stop_after)
    outcome = "finished" if state.finished else f"stopped after {options.stop_after}"
    log.info("%s in %.1f s: %s", outcome, time.perf_counter() - began, store.folder)
