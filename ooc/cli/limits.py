"""`ooc limits`."""

import os
import textwrap
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ooc.cli import options as shared
from ooc.cli.printing import print_table
from ooc.cli.start import start
from ooc.engine.errors import UsageError
from ooc.formats.paths import STDIN
from ooc.limits.names import ALGORITHMS, PLOT
from ooc.runs.request import Options, Request

MAX_READ_LENGTH, MAX_TRIALS = 1_000_000_000, 10_000
MIN_DEPTH, MAX_DEPTH = 0.01, 1_000_000

Genome = Annotated[str, Argument(metavar="GENOME", help="A FASTA file, plain or compressed; - is standard input.")]
Folder = Annotated[Path, Option("-o", "--output", metavar="DIR", help="The folder for the results.", readable=False)]
ForwardOnly = Annotated[bool, Option("--forward-only", help="Leave out the reverse strand.")]
ReadLength = Annotated[int | None, Option("--read-length", metavar="N", help="Judge reads of this length.")]
Depth = Annotated[float | None, Option("--depth", metavar="X", help="Judge this depth.")]
Trials = Annotated[int, Option("--trials", metavar="N", help="Try each algorithm on N sets of simulated reads.")]


def limits(
    genome: Genome,
    output: Folder,
    forward_only: ForwardOnly = False,
    read_length: ReadLength = None,
    depth: Depth = None,
    trials: Trials = 0,
    threads: shared.Threads = None,
    memory: shared.Memory = None,
    tmp_dir: shared.TmpDir = None,
    force: shared.Force = False,
) -> None:
    """Find the read length and depth that a genome needs."""
    _require_within("--read-length", read_length, 1, MAX_READ_LENGTH)
    _require_within("--depth", depth, MIN_DEPTH, MAX_DEPTH)
    _require_within("--trials", trials, 0, MAX_TRIALS)
    path = genome if genome == STDIN else os.path.abspath(genome)
    settings = {"forward_only": forward_only, "read_length": read_length, "depth": depth, "trials": trials}
    request = Request("limits", {"genome": path, **settings}, (path,))
    summary = start(output, request, Options(threads, memory, tmp_dir, force=force)).summary
    _print_statistics(summary, output)
    if summary["verdict"]:
        print(f"\n{textwrap.fill(summary['verdict']['text'], 100)}")
    if summary["trials"]:
        print()
        _print_trials(summary["trials"])


def _require_within(flag: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:
        raise UsageError(f"{flag}: must be from {low:,} to {high:,}, not {value}")


def _print_statistics(summary: dict[str, Any], folder: Path) -> None:
    for kind in ("repeat", "interleaved", "triple"):
        found = summary[f"longest_{kind}"] or "none found"
        print(f"{'Longest ' + kind:<22}{found}")
    print(f"{'Critical read length':<22}{summary['critical_read_length']}")
    print(f"{'Plot':<22}{folder / PLOT}")


def _print_trials(trials: dict[str, dict[str, Any]]) -> None:
    rows = []
    for algorithm, trial in trials.items():
        curve = "feasible" if trial["feasible"] else "not feasible"
        exact = f"not run: {trial['not_run']}" if trial["not_run"] else f"{trial['exact']} of {trial['trials']}"
        rows.append((ALGORITHMS[algorithm], trial["read_length"], trial["depth"], curve, exact))
    print_table(("algorithm", "read length", "depth", "by its curve", "exact"), rows)
