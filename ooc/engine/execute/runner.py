"""Runs a list of stages in a run folder, going on from whatever is finished there."""

import json
import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from ooc.engine.execute.jobs import Job, Workers
from ooc.engine.execute.progress import Progress
from ooc.engine.execute.stages import Stage
from ooc.engine.execute.timing import STAGE, TaskTime, note_times
from ooc.engine.sql.instances import close_idle
from ooc.engine.state import catalog, ownership, recovery
from ooc.engine.state.store import STAGES_TABLE, SUMMARY, Finished, State, Store
from ooc.engine.storage.records import encode
from ooc.engine.storage.tables import Table
from ooc.engine.system import memory
from ooc.engine.system.budget import Budget
from ooc.engine.system.disk import DISK_FACT, DiskNeeds, check_disk
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import size_text

log = logging.getLogger("ooc")


def names_written(stages: Sequence[Stage], state: State) -> tuple[list[str], list[str]]:
    """The outputs and the tables of a whole run."""
    outputs = [SUMMARY, ownership.VIEWS_PATH, *(name for stage in stages for name in _outputs_of(stage, state))]
    return outputs, [STAGES_TABLE, *(spec.name for stage in stages for spec in stage.writes)]


def _outputs_of(stage: Stage, state: State) -> tuple[str, ...]:
    """What a finished stage has found outranks the settings: a sample keeps its name if its files are renamed."""
    facts = {name: value for finished in state.stages.values() for name, value in finished.facts.items()}
    return (*stage.outputs, *(stage.more_outputs(state.settings | facts) if stage.more_outputs else ()))


def _plain(number: Any) -> Any:
    """Facts are plain values, but for NumPy's numbers."""
    return number.item()


@dataclass
class Runner:
    store: Store
    stages: Sequence[Stage]
    budget: Budget
    workers: Workers
    progress: Progress
    last_readers: Mapping[str, str]
    _facts: dict[str, Any] = field(default_factory=dict)
    _tables: dict[str, Table] = field(default_factory=dict)

    def prepare(self, require: Callable[[str, str | None], None], restore: bool) -> None:
        """Keep what is sound. `require` gets each input still to be read, and why, before anything is deleted."""
        store = self.store
        ownership.check_free(store, *names_written(self.stages, store.state))
        reasons = recovery.stages_to_redo(store, self.stages, self.workers.local, restore, self._used_up())
        for stage in self.stages:
            if stage.name in reasons or stage.name not in store.state.stages:
                for path in recovery.inputs_of(store, stage):
                    require(path, reasons.get(stage.name))
        for name, reason in reasons.items():
            log.warning("%s: %s; %s", name, reason, "rebuilding it" if name in store.state.plan else "dropping it")
        if reasons:
            recovery.forget(store, list(reasons))
        ownership.remove_drafts(store)
        recovery.remove_unplanned(store, *names_written(self.stages, store.state))
        ownership.claim(store, [ownership.VIEWS_PATH], [STAGES_TABLE])
        store.state.finished &= all(stage.name in store.state.stages for stage in self.stages)
        self._save()
        catalog.describe(store)

    def run(self, stop_after: str | None) -> None:
        memory.share_one_heap(self.budget.task_bytes)
        try:
            self._run_stages(stop_after)
        finally:
            close_idle()
        if all(stage.name in self.store.state.stages for stage in self.stages):
            self._finish()

    def _run_stages(self, stop_after: str | None) -> None:
        fingerprints = recovery.fingerprints(self.store, self.stages)
        for stage in self.stages:
            if stage.name in self.store.state.stages:
                log.info("%s: already done", stage.name)
            else:
                with explained(stage.name):
                    self._run_stage(stage, fingerprints[stage.name])
            self._take_results(stage)
            if DISK_FACT in self.store.state.stages[stage.name].facts:
                check_disk(self.store, DiskNeeds(*self._facts[DISK_FACT]))
            if stage.name == stop_after:
                break

    def _run_stage(self, stage: Stage, fingerprint: str) -> None:
        store, began, cpu_began = self.store, time.perf_counter(), time.process_time()
        stage = replace(stage, outputs=_outputs_of(stage, store.state))
        ownership.check_free(store, stage.outputs, [])
        ownership.claim(store, stage.outputs, [spec.name for spec in stage.writes])
        store.save()
        job = self._job(stage, fingerprint)
        with memory.PeakWatch(self.budget.memory - self.budget.task_bytes) as watch, closing(job.journal):
            facts = stage.run(job)
            job.journal.finish()
        manifests = {spec.name: catalog.write_manifest(store, spec, job.table(spec)) for spec in stage.writes}
        seconds = round(time.perf_counter() - began, 3)
        size = sum(file.size for spec in stage.writes for file in job.table(spec).files)
        results = json.loads(json.dumps([facts, *encode([manifests, job.outputs], job.places)], default=_plain))
        store.state.stages[stage.name] = Finished(fingerprint, seconds, watch.peak, size, *results)
        self._save()
        ownership.remove_scratch(store)
        catalog.describe(store)
        note_times(store.private, [TaskTime(stage.name, "", STAGE, seconds, time.process_time() - cpu_began)])
        log.info("%s: done in %.2f s, peak memory %s", stage.name, seconds, size_text(watch.peak))

    def _used_up(self) -> set[str]:
        """The tables that no remaining stage reads."""
        return {table for table, stage in self.last_readers.items() if stage in self.store.state.stages}

    def _save(self) -> None:
        """Save the record. A lean run then deletes the tables that are used up, once the record does not name them."""
        state = self.store.state
        unneeded = self._used_up() & {*state.own_tables} if state.lean else set()
        for finished in state.stages.values():
            finished.tables = {name: file for name, file in finished.tables.items() if name not in unneeded}
        self.store.save()
        for name in unneeded:
            self._tables.pop(name, None)
            ownership.remove_table(self.store, name)

    def _job(self, stage: Stage, fingerprint: str) -> Job:
        return Job(
            stage=stage.name,
            settings=recovery.settings_of(self.store, stage),
            facts=self._facts,
            tables=self._tables,
            writes=frozenset(spec.name for spec in stage.writes),
            budget=self.budget,
            places=self.store.places,
            workers=self.workers,
            journal=recovery.open_journal(self.store, stage, fingerprint),
            progress=self.progress,
            lean=self.store.state.lean,
        )

    def _take_results(self, stage: Stage) -> None:
        """Pass a stage's facts and tables on as stored, so that it makes no difference whether it has just run."""
        finished = self.store.state.stages[stage.name]
        self._facts.update(json.loads(json.dumps(finished.facts)))
        self._tables.update({name: catalog.read_table(self.store, name) for name in finished.tables})

    def _finish(self) -> None:
        ownership.check_free(self.store, [SUMMARY], [])
        ownership.claim(self.store, [SUMMARY], [])
        self.store.save()
        catalog.sync_description(self.store)
        catalog.write_summary(self.store)
        ownership.remove_scratch(self.store)
        ownership.remove_drafts(self.store)
        self.store.state.finished = True
        self.store.save()
