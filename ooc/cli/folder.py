"""`ooc status`, `ooc tables` and `ooc clean`."""

import json
from typing import Annotated

from typer import Option

from ooc.cli.options import RunFolder
from ooc.cli.printing import print_table
from ooc.engine.state.store import Store
from ooc.engine.system.resources import size_text
from ooc.runs import opening as runs
from ooc.runs.swapping import readable_store


def status(run: RunFolder, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False) -> None:
    """Show how far a run is, and what each stage took."""
    found = runs.status(Store.open(run))
    if as_json:
        print(json.dumps(found, indent=2))
        return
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
    freed = runs.clean(run.resolve(), force)
    print(f"freed {freed} bytes ({size_text(freed)})")
