"""`ooc extend` and `ooc resolve`."""

import os
from typing import Annotated

from typer import Option

from ooc.cli import options as shared
from ooc.cli.assemble import K, MinCount, MinLength
from ooc.cli.start import start
from ooc.engine.errors import UsageError
from ooc.formats.paths import STDIN
from ooc.runs.request import Options, Request
from ooc.runs.settings import method_settings

MAX_EXTENSION = 2_000_000

Seeds = Annotated[str, Option("--seeds", metavar="FASTA", help="The sequences to grow, plain or compressed.")]
MaxExtension = Annotated[int, Option("--max-extension", metavar="N", help="Add at most N bases to each side.")]
Graph = Annotated[str, Option("--graph", metavar="GFA", help="An assembly graph in GFA 1, plain or compressed.")]


def extend(
    seeds: Seeds,
    output: shared.Output,
    first: shared.First = None,
    second: shared.Second = None,
    interleaved: shared.Interleaved = None,
    single: shared.Single = None,
    merged: shared.Merged = None,
    max_extension: MaxExtension = 100_000,
    threads: shared.Threads = None,
    memory: shared.Memory = None,
    tmp_dir: shared.TmpDir = None,
    k: K = None,
    min_count: MinCount = None,
    no_trim: shared.NoTrim = False,
    phred_offset: shared.PhredOffset = None,
    orientation: shared.Orientation = None,
    force: shared.Force = False,
) -> None:
    """Grow given sequences into their repetitive flanks."""
    if not 1 <= max_extension <= MAX_EXTENSION:
        raise UsageError(f"--max-extension: must be from 1 to {MAX_EXTENSION:,}, not {max_extension}")
    reads = shared.reads_from(first, second, interleaved, single, merged, orientation, no_trim, phred_offset)
    settings = reads | method_settings(k, min_count) | {"max_extension": max_extension}
    start(output, _request("extend", settings, "seeds", seeds), Options(threads, memory, tmp_dir, force=force))


def resolve(
    graph: Graph,
    output: shared.Output,
    first: shared.First = None,
    second: shared.Second = None,
    interleaved: shared.Interleaved = None,
    single: shared.Single = None,
    merged: shared.Merged = None,
    threads: shared.Threads = None,
    memory: shared.Memory = None,
    tmp_dir: shared.TmpDir = None,
    k: K = None,
    no_trim: shared.NoTrim = False,
    phred_offset: shared.PhredOffset = None,
    orientation: shared.Orientation = None,
    min_contig_length: MinLength = 200,
    force: shared.Force = False,
) -> None:
    """Separate near-identical repeat copies in a graph, by likelihood."""
    reads = shared.reads_from(first, second, interleaved, single, merged, orientation, no_trim, phred_offset)
    settings = reads | method_settings(k, min_contig_length=min_contig_length)
    start(output, _request("resolve", settings, "graph", graph), Options(threads, memory, tmp_dir, force=force))


def _request(pipeline: str, settings: dict[str, object], option: str, file: str) -> Request:
    if file == STDIN:
        raise UsageError(f"--{option}: takes a file, not standard input")
    return Request(pipeline, settings | {option: os.path.abspath(file)}, (os.path.abspath(file),))
