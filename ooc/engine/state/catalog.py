"""What describes a run's results to their readers: manifests, the `stages` table, `views.sql` and the summary."""

import json
import math
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ooc.engine.sql.queries import view_statement, view_text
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


def write_manifest(store: Store, spec: TableSpec, table: Table, durable: bool = True) -> File:
    """Record a table's files, and delete all others in its folder, so that it can be read with a wildcard."""
    path = store.manifest_path(spec.name)
    manifest = {
        "format": FORMAT_VERSION,
        "about": spec.about,
        "public": spec.public,
        "key": spec.key,
        "view": view_text(spec.name),
        # The format's name for a table's files.
        "runs": [
            {
                "path": file.path.relative_to(path.parent).as_posix(),
                "rows": rows,
                "bytes": file.size,
                "crc32": file.crc32,
            }
            for file, rows in zip(table.files, table.counts, strict=True)
        ],
    }
    written = files.write_if_changed(path, json.dumps(manifest, indent=1).encode(), durable)
    ownership.remove_table(store, spec.name, keep={path, *(file.path for file in table.files)})
    return written


def read_table(store: Store, name: str) -> Table:
    return Table(tuple(store.table_files(name)), tuple(file["rows"] for file in store.manifest(name)["runs"]))


def describe(store: Store) -> None:
    """Bring the `stages` table and `views.sql` up to date. Both follow from `run.json`, so neither is flushed."""
    _write_stages(store)
    views = (_view(store, name) for name in store.table_names())
    text = "\n".join([_VIEWS_HEADER, *views])
    files.write_if_changed(store.folder / ownership.VIEWS_PATH, text.encode(), durable=False)


def sync_description(store: Store) -> None:
    """Flush what `describe` wrote, once nothing will write it again."""
    stages = [file.path for file in store.table_files(STAGES_TABLE)]
    files.sync_all([*stages, store.manifest_path(STAGES_TABLE), store.folder / ownership.VIEWS_PATH])


def write_summary(store: Store) -> None:
    """Write `summary.json`. It holds no time and no resource, so its bytes follow from the inputs and settings."""
    state = store.state
    summary: dict[str, Any] = {}
    # A fact whose name starts with an underscore is the engine's own.
    facts = {
        name: {key: each for key, each in state.stages[name].facts.items() if key[0] != "_"} for name in state.plan
    }
    for name in state.plan:
        if state.stages[name].outputs or name == state.plan[-1]:
            summary.update(facts[name])
    summary["pipeline"] = state.pipeline
    anonymous = substituted(state.settings, dict.fromkeys(state.inputs))
    summary["settings"] = {name: value for name, value in sorted(state.settings.items()) if anonymous[name] == value}
    summary["stages"] = facts
    files.write_if_changed(store.folder / SUMMARY, (json.dumps(_shown(summary), indent=2) + "\n").encode())


def _shown(value: Any) -> Any:
    """Facts as the summary shows them: without NaN."""
    if isinstance(value, dict):
        return {name: _shown(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_shown(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write_stages(store: Store) -> None:
    finished = store.state.stages
    rows = [{**vars(finished[name]), "name": name} for name in store.state.plan if name in finished]
    sink = pa.BufferOutputStream()
    pq.write_table(pa.Table.from_pylist(rows, STAGES.schema), sink)
    path = store.table_folder(STAGES_TABLE) / "00000" / "stages-000000000-0000.parquet"
    file = files.write_if_changed(path, sink.getvalue().to_pybytes(), durable=False)
    write_manifest(store, STAGES, Table((file,), (len(rows),)), durable=False)


def _view(store: Store, table: str) -> str:
    stored = f"SELECT * FROM read_parquet('tables/{table}/[0-9]*/*.parquet', hive_partitioning = false)"
    return view_statement(table, stored, store.manifest(table)["view"])
