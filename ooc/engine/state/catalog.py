"""What describes a run's results to their readers: manifests, the `stages` table, `views.sql` and the summary."""

import json
import math
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ooc.engine.sql.queries import view_text
from ooc.engine.state import ownership
from ooc.engine.state.recovery import substituted
from ooc.engine.state.store import FORMAT_VERSION, STAGES_TABLE, SUMMARY, Store
from ooc.engine.storage import files
from ooc.engine.storage.files import File
from ooc.engine.storage.tables import Table, TableSpec

STAGES = TableSpec(
    STAGES_TABLE,
    "The time, peak memory and table bytes of each finished stage",
    {"name": pa.string(), "seconds": pa.float64(), "peak_memory": pa.int64(), "bytes": pa.int64()},
)
_VIEWS_HEADER = "-- The run's tables as views. In the run folder:  duckdb -init tables/views.sql\n"


def write_manifest(store: Store, spec: TableSpec, table: Table) -> File:
    """Also deletes the runs that the table does not name, so that its folder can be read with a wildcard."""
    path = store.manifest_path(spec.name)
    manifest = {
        "format": FORMAT_VERSION,
        "about": spec.about,
        "public": spec.public,
        "key": spec.key,
        "view": view_text(spec.name),
        "runs": [
            {"path": run.path.relative_to(path.parent).as_posix(), "rows": rows, "bytes": run.size, "crc32": run.crc32}
            for run, rows in zip(table.files, table.counts, strict=True)
        ],
    }
    written = files.write_if_changed(path, json.dumps(manifest, indent=1).encode())
    ownership.remove_table(store, spec.name, keep={path, *(run.path for run in table.files)})
    return written


def read_table(store: Store, name: str) -> Table:
    return Table(tuple(store.table_files(name)), tuple(run["rows"] for run in store.manifest(name)["runs"]))


def describe(store: Store) -> None:
    """Both files follow from `run.json`, so they are simply written again wherever they differ."""
    _write_stages(store)
    views = (_view(store, name) for name in store.table_names())
    files.write_if_changed(store.folder / ownership.VIEWS_PATH, "\n".join([_VIEWS_HEADER, *views]).encode())


def write_summary(store: Store) -> None:
    """Holds no time and no resource, so that its bytes follow from the inputs and settings alone."""
    state = store.state
    summary: dict[str, Any] = {}
    for name in state.plan:
        if state.stages[name].outputs or name == state.plan[-1]:
            summary.update(state.stages[name].facts)
    summary["pipeline"] = state.pipeline
    anonymous = substituted(state.settings, dict.fromkeys(state.inputs))
    summary["settings"] = {name: value for name, value in sorted(state.settings.items()) if anonymous[name] == value}
    summary["stages"] = {name: state.stages[name].facts for name in state.plan}
    files.write_if_changed(store.folder / SUMMARY, (json.dumps(_shown(summary), indent=2) + "\n").encode())


def _shown(value: Any) -> Any:
    """Facts named with a leading underscore are for later stages only, and JSON has no NaN."""
    if isinstance(value, dict):
        return {name: _shown(item) for name, item in value.items() if not name.startswith(("_", "@"))}
    if isinstance(value, list):
        return [_shown(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_stages(store: Store) -> None:
    finished = store.state.stages
    rows = [{**vars(finished[name]), "name": name} for name in store.state.plan if name in finished]
    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_pylist(rows, STAGES.schema), sink)
    path = store.table_folder(STAGES_TABLE) / "00000" / "stages-000000000-0000.parquet"
    run = files.write_if_changed(path, sink.getvalue().to_pybytes())
    write_manifest(store, STAGES, Table((run,), (len(rows),)))


def _view(store: Store, table: str) -> str:
    stored = f"SELECT * FROM read_parquet('tables/{table}/[0-9]*/*.parquet', hive_partitioning = false)"
    return view_statement(table, stored, store.manifest(table)["view"])


def view_statement(table: str, stored: str, shown: str) -> str:
    body = shown.strip().removesuffix(";")
    return f'CREATE OR REPLACE VIEW "{table}" AS WITH stored AS ({stored})\nSELECT * FROM (\n{body}\n);\n'
