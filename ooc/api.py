"""The Python API. Messages go to the logger `ooc`, and failures are raised as `OocError`."""

from collections.abc import Mapping, Sequence

from ooc.engine.errors import OocError
from ooc.runs.launching import launch, relaunch
from ooc.runs.opening import Run
from ooc.runs.request import Options, Request
from ooc.runs.settings import Location, chosen_method, method_settings, read_settings

__all__ = ["OocError", "Run", "assemble", "open_run", "resume"]


def assemble(
    output: Location,
    *,
    paired: Sequence[Sequence[Location]] = (),
    interleaved: Sequence[Location] = (),
    single: Sequence[Location] = (),
    merged: Sequence[Location] = (),
    orientations: Mapping[int, str] | None = None,
    trim: bool = True,
    phred_offset: int | None = None,
    k: int | None = None,
    min_count: int | None = None,
    min_contig_length: int = 200,
    min_contig_coverage: float = 0.0,
    rna: bool = False,
    stranded: str | None = None,
    method: str = "debruijn",
    min_overlap: int | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    tmp_dir: Location | None = None,
    stop_after: str | None = None,
    force: bool = False,
    cluster: str | None = None,
) -> Run:
    """Assemble reads in the folder `output`, or go on with the same assembly there.

    `paired` lists pairs of files, and the other kinds list files: one library each. The remaining
    arguments mean what the options of `ooc assemble` do.
    """
    reads = read_settings(paired, interleaved, single, merged, orientations, trim, phred_offset)
    settings = reads | method_settings(k, min_count, min_contig_length, min_contig_coverage, rna, stranded)
    options = Options(threads, memory, tmp_dir, stop_after, force, cluster)
    return launch(output, Request(*chosen_method(settings, method, min_overlap)), options)


def resume(
    path: Location,
    *,
    threads: int | None = None,
    memory: str | float | None = None,
    tmp_dir: Location | None = None,
    stop_after: str | None = None,
    cluster: str | None = None,
) -> Run:
    """Go on with the run in a folder, with the settings stored there."""
    return relaunch(path, Options(threads, memory, tmp_dir, stop_after, cluster=cluster))


def open_run(path: Location) -> Run:
    """Open a finished, stopped or running run for reading."""
    return Run(path)
