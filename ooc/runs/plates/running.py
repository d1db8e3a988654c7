"""Starting and resuming a plate. Each sample's run is launched as its own command would launch it."""

import logging
import os
import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

from ooc import __version__, pipelines
from ooc.check.flags import EMPTY, Flag
from ooc.engine.errors import InputError, OocError, UsageError
from ooc.engine.execute.progress import Progress
from ooc.engine.state.locks import locked
from ooc.engine.state.logfile import logged, speaking_of
from ooc.engine.state.store import LOG, PRIVATE, Store
from ooc.engine.system.budget import Budget
from ooc.engine.system.failures import explained
from ooc.engine.system.resources import size_text
from ooc.output.qc import QC_TABLE, Row
from ooc.runs import launching
from ooc.runs.opening import Run
from ooc.runs.plates.folder import Plate, is_plate
from ooc.runs.plates.samples import Sample, split_by_sample
from ooc.runs.plates.scheduling import sharing, side_by_side
from ooc.runs.request import Options, Request
from ooc.runs.resuming import relaunch
from ooc.runs.settings import check_compatible

# A sample that has reads and no run has one of these flags: its reads are faulty, or something else went wrong.
BAD_INPUT, ERROR = "bad_input", "error"
log = logging.getLogger("ooc")


def launch_plate(
    folder: str | os.PathLike[str], request: Request, options: Options, progress: Progress | None = None
) -> Run:
    """Run each sample of a request in a folder of its own, going on from what is there."""
    if options.together:
        raise UsageError("--each: cannot be used with --together")
    path, budget = launching.checked_folder(folder), options.checked_budget(request)
    with explained(path):
        samples = split_by_sample(request)
        if not Store.exists(path):
            _index_request(samples).check()
        Plate.open(path)
        with locked(path / PRIVATE), logged(path):
            for sample in () if options.force else samples:
                launching.check_same(path / sample.folder, sample.request)
            _Pass(Plate.open(path), samples, options, budget, progress or Progress()).run()
    return Run(path)


def resume_any(folder: str | os.PathLike[str], options: Options, progress: Progress | None = None) -> Run:
    """Go on with the plate or the single run that a folder holds."""
    path = launching.checked_folder(folder)
    with explained(path):
        if not is_plate(path):
            return relaunch(path, options, progress)
        with locked(path / PRIVATE), logged(path):
            plate = Plate.open(path)
            options = replace(options.with_remembered(plate.store.state), force=plate.is_replacing)
            budget = options.checked_budget(max((each.request for each in plate.samples), key=_stage_count))
            _Pass(plate, plate.samples, options, budget, progress or Progress(), is_resumed=True).run()
    return Run(path)


def _stage_count(request: Request) -> int:
    return len(pipelines.plan_of(request.pipeline, request.settings))


def _index_request(samples: list[Sample]) -> Request:
    return Request("exclude", {"exclude": samples[0].settings.get("exclude", [])})


@dataclass
class _Pass:
    """One command's pass over all the samples."""

    plate: Plate
    samples: list[Sample]
    options: Options
    budget: Budget
    progress: Progress
    is_resumed: bool = False
    _done: int = 0

    def run(self) -> None:
        began, plate, budget = time.perf_counter(), self.plate, self.budget
        cap = size_text(budget.memory)
        log.info("ooc %s: %d samples, %d threads, memory cap %s", __version__, len(self.samples), budget.threads, cap)
        plate.begin(self.samples, self.options.force, self.options.resources())
        samples = self._without_blanks()
        for request in {_stage_count(each.request): each.request for each in samples}.values():
            launching.compiled_stages(request, budget)
        self._share_index(samples)
        for sample in self._run_side_by_side(samples):
            log.info("%s: running by itself", sample.name)
            self._note(sample, self._attempt(budget, sample, self.progress))
        errors = self._failed_with(ERROR)
        runs = (plate.run_of(each) for each in self.samples if each.name not in plate.failures)
        if is_whole := all(run and run.state.finished for run in runs):
            self._finish(plate.write_table(), is_final=not errors)
        outcome = "finished" if is_whole else f"stopped after {self.options.stop_after}"
        log.info("%s in %.1f s: %s", outcome, time.perf_counter() - began, plate.folder / (QC_TABLE * is_whole))
        if errors:
            cause = f"{errors[0]}: {plate.failures[errors[0]]['message']}"
            raise OocError(f"{len(errors)} of the runs met an error, and `ooc resume` tries them again. {cause}")
        if len(self._failed_with(BAD_INPUT)) == len(self.samples):
            raise OocError(f"no sample could be assembled. {plate.failures[self.samples[0].name]['message']}")

    def _failed_with(self, code: str) -> list[str]:
        return [name for name, flag in self.plate.failures.items() if flag["code"] == code]

    def _without_blanks(self) -> list[Sample]:
        for sample in filter(Sample.is_blank, self.samples):
            self._note(sample, Flag(code=EMPTY, message="Its files hold no reads."))
        return [sample for sample in self.samples if sample.name not in self.plate.failures]

    def _share_index(self, samples: list[Sample]) -> None:
        """Index the sequences to exclude, if any sample has yet to store its reads, and have all use that index."""
        request = _index_request(self.samples)
        if not request.inputs or not any(map(self._is_fresh, samples)):
            return
        from ooc.engine.state.catalog import read_table
        from ooc.exclusion import index, stage

        options = Options(tmp_dir=self.options.tmp_dir, force=True, cluster=self.options.cluster, budget=self.budget)
        store = Store.open(launching.launch(self.plate.index_folder, request, options, self.progress).path)
        seeds, facts = read_table(store, index.EXCLUDED_SEEDS.name), store.state.stages[index.STAGE.name].facts
        reading = partial(stage.run, index=index.as_index(seeds, facts["bases"]))
        self.options = replace(self.options, stand_ins={stage.STAGE.name: reading})

    def _is_fresh(self, sample: Sample) -> bool:
        """Whether a sample's run is to be begun or replaced."""
        return self.options.force or not ((run := self.plate.run_of(sample)) and run.state.stages)

    def _run_side_by_side(self, samples: list[Sample]) -> list[Sample]:
        """Returns the samples that are left, among them any that met an error, for it may have been another's doing."""
        shared, ended = [] if self.options.cluster else sharing(samples, self.budget.workers), set()
        if shared:
            count = min(len(shared), self.budget.workers)
            attempt = partial(self._attempt, self.budget.shared_by(count))
            self.progress.begin("each", "samples", len(shared))
            with closing(side_by_side(attempt, shared, count)) as results:
                for sample, flag in results:
                    self.progress.advance()
                    if not flag or flag["code"] != ERROR:
                        self._note(sample, flag)
                        ended.add(sample.name)
        return [sample for sample in samples if sample.name not in ended]

    def _attempt(self, budget: Budget, sample: Sample, progress: Progress) -> Flag | None:
        """Take a sample's run as far as asked. Returns why that failed, if it did."""
        folder, options = self.plate.folder / sample.folder, replace(self.options, budget=budget, together=True)
        plan = pipelines.plan_of(sample.pipeline, sample.settings)
        if options.stop_after:
            options = replace(options, stop_after=pipelines.last_up_to(sample.pipeline, plan, options.stop_after))
        try:
            with speaking_of(sample.name):
                check_compatible(sample.settings)
                if self.is_resumed and not self._is_fresh(sample):
                    relaunch(folder, options, progress)
                else:
                    launching.launch(folder, sample.request, options, progress)
        except (InputError, UsageError) as error:
            return Flag(code=BAD_INPUT, message=str(error))
        except OocError as error:
            return Flag(code=ERROR, message=str(error))
        except Exception as error:
            if budget.runs == 1:
                log.info("%s: an unexpected error, whose trace is in %s", sample.name, LOG, exc_info=True)
            return Flag(code=ERROR, message=repr(error))
        return None

    def _note(self, sample: Sample, flag: Flag | None) -> None:
        self._done += 1
        place = f"{sample.name} ({self._done} of {len(self.samples)})"
        if flag:
            self.plate.fail(sample, flag)
            log.warning("%s: fail: %s", place, flag["message"])
        else:
            row = self.plate.row_of(sample)
            log.info("%s: %s", place, " ".join([row["verdict"] or "done", *(each["code"] for each in row["flags"])]))

    def _finish(self, rows: list[Row], is_final: bool) -> None:
        if verdicts := Counter(row["verdict"] for row in rows if row["verdict"]):
            log.info("verdicts: %s", ", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
        if is_final and self.options.lean:
            self.plate.remove_index()
        self.plate.store.state.finished = is_final
        self.plate.store.save()
