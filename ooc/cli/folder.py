"""`ooc status`, `ooc tables` and `ooc clean`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ooc.cli.options import RunFolder
from ooc.cli.printing import print_table
from ooc.engine.state.store import Store
from ooc.engine.system.resources import size_text
from ooc.runs import opening as runs
from ooc.runs.plates import folder as plates
from ooc.runs.swapping import readable_store


def status(run: RunFolder, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False) -> None:
    """Show how far a run is, and what each stage took."""
    found = plates.status(run) if plates.is_plate(run) else runs.status(Store.open(run))
    if as_json:
        print(json.dumps(found, indent=2))
    elif "samples" in found:
        _print_samples(run, found)
    else:
        _print_stages(run, found)


def _print_samples(run: Path, found: dict[str, Any]) -> None:
    print(f"{run}: a run for each sample, {found['state']}{', cleaned' * found['cleaned']}")
    rows = (each | {"flags": ",".join(flag["code"] for flag in each["flags"])} for each in found["samples"])
    print_table(list(found["samples"][0]), ([value or "" for value in row.values()] for row in rows))


def _print_stages(run: Path, found: dict[str, Any]) -> None:
    adding = ""
    if found["adding"]:
        adding = " in `ooc add`" + "; `ooc resume` finishes it" * (found["state"] == "stopped")
    print(f"{run}: {found['pipeline']} run, {found['state']}{', cleaned' * found['cleaned']}{adding}")
    rows = []
    for stage in found["stages"]:
        figures = ("", "", "")
        if stage["state"] == "done":
            figures = (f"{stage['seconds']:.2f}", size_text(stage["peak_memory"]), size_text(stage["bytes"]))
        rows.append((stage["name"], stage["state"], *figures))
    print_table(("stage", "state", "seconds", "peak memory", "tables"), rows)


def tables(
    run: RunFolder, internal: Annotated[bool, Option("--all", help="List the internal tables too.")] = False
) -> None:
    """List the tables of a run."""
    found = runs.list_tables(readable_store(run), internal)
    print_table(
        ("table", "rows", "size", "about"), [(t["name"], t["rows"], size_text(t["bytes"]), t["about"]) for t in found]
    )


def clean(
    run: RunFolder, force: Annotated[bool, Option("--force", help="Clean a run that is not finished.")] = False
) -> None:
    """Delete a run's intermediate tables, and keep its outputs."""
    freed = (plates if plates.is_plate(run) else runs).clean(run.resolve(), force)
    print(f"freed {freed} bytes ({size_text(freed)})")
