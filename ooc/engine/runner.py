"""Runs a list of stages in a run folder, going on from whatever is finished there."""

import hashlib
import json
import logging
import shutil
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ooc.engine import files, memory
from ooc.engine.budget import Budget
from ooc.engine.jobs import Job, Workers
from ooc.engine.journal import Journal
from ooc.engine.progress import Progress
from ooc.engine.queries import view_text
from ooc.engine.records import Places, encode
from ooc.engine.stages import Stage
from ooc.engine.store import FORMAT_VERSION, PRIVATE, Store
from ooc.engine.tables import Table, TableSpec

log = logging.getLogger("ooc")


def run_stages(store: Store, stages: Sequence[Stage], budget: Budget, progress: Progress) -> None:
    memory.share_one_heap(budget.task_bytes)
    places = Places(store.folder, store.folder / PRIVATE / "work")
    facts: dict[str, Any] = {}
    tables: dict[str, Table] = {}
    fingerprint = ""
    with ThreadPoolExecutor(budget.workers) as pool:
        for stage in stages:
            settings = {name: store.state["settings"].get(name) for name in stage.settings}
            described = json.dumps([fingerprint, stage.name, stage.version, settings], sort_keys=True)
            fingerprint = hashlib.sha256(described.encode()).hexdigest()[:16]
            if store.state["stages"].get(stage.name, {}).get("fingerprint") != fingerprint:
                path = store.folder / PRIVATE / f"{stage.name}-{fingerprint}.journal"
                writes = frozenset(spec.name for spec in stage.writes)
                workers = Workers(pool, pool, budget.workers)
                journal = Journal(path, places)
                job = Job(stage.name, settings, facts, tables, writes, budget, places, workers, journal, progress)
                store.state["stages"][stage.name] = {"fingerprint": fingerprint, **_run(store, stage, job)}
                store.save()
                path.unlink(missing_ok=True)
                shutil.rmtree(places.work / stage.name, ignore_errors=True)
            facts.update(json.loads(json.dumps(store.state["stages"][stage.name]["facts"])))
            for spec in stage.writes:
                counts = tuple(run["rows"] for run in store.manifest(spec.name)["runs"])
                tables[spec.name] = Table(tuple(store.runs(spec.name)), counts)


def _run(store: Store, stage: Stage, job: Job) -> dict[str, Any]:
    began = time.perf_counter()
    with memory.PeakWatch() as watch:
        facts = stage.run(job)
    manifests = {spec.name: _write_manifest(store, spec, job.table(spec)) for spec in stage.writes}
    seconds = time.perf_counter() - began
    log.info("%s: done in %.2f s, peak memory %d MiB", stage.name, seconds, watch.peak >> 20)
    return {
        "seconds": round(seconds, 3),
        "peak_memory": watch.peak,
        "bytes": sum(run.size for spec in stage.writes for run in job.table(spec).runs),
        "facts": encode(facts, job.places),
        "tables": encode(manifests, job.places),
        "outputs": encode(job.outputs, job.places),
    }


def _write_manifest(store: Store, spec: TableSpec, table: Table) -> files.File:
    path = store.manifest_path(spec.name)
    manifest = {
        "format": FORMAT_VERSION,
        "about": spec.about,
        "public": spec.public,
        "key": spec.key,
        "view": view_text(spec.name),
        "runs": [
            {"path": run.path.relative_to(path.parent).as_posix(), "rows": rows, "bytes": run.size, "crc32": run.crc32}
            for run, rows in zip(table.runs, table.counts, strict=True)
        ],
    }
    return files.write_whole(path, json.dumps(manifest, indent=1).encode())
