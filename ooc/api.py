"""The Python API. Messages go to the logger `ooc`, and failures are raised as `OocError`."""

from collections.abc import Mapping, Sequence

from ooc.engine.errors import OocError
from ooc.engine.state.logfile import keeping_early_messages
from ooc.engine.state.store import Store
from ooc.engine.system.process import tuned
from ooc.reads.libraries import Lanes, Location
from ooc.runs.launching import checked_folder, launch
from ooc.runs.opening import Run
from ooc.runs.plates.running import launch_plate, resume_any
from ooc.runs.request import Options, Request
from ooc.runs.settings import chosen_method, method_settings, read_settings, sample_settings

__all__ = ["OocError", "Run", "assemble", "open_run", "resume"]


def assemble(
    output: Location,
    *,
    paired: Sequence[Sequence[Lanes]] = (),
    interleaved: Sequence[Lanes] = (),
    single: Sequence[Lanes] = (),
    merged: Sequence[Lanes] = (),
    files: Sequence[Location] = (),
    samples: Location | None = None,
    nanopore: Sequence[Lanes] = (),
    pacbio: Sequence[Lanes] = (),
    trusted_contigs: Sequence[Lanes] = (),
    exclude: Sequence[Location] = (),
    orientations: Mapping[int, str] | None = None,
    trim: bool = True,
    phred_offset: int | None = None,
    k: int | Sequence[int] | None = None,
    min_count: int | None = None,
    min_contig_length: int = 200,
    min_contig_coverage: float = 0.0,
    cov_cutoff: float | str | None = None,
    prefix: str | None = None,
    meta: bool = False,
    ploidy: int | None = None,
    haplotypes: bool = False,
    each: bool = False,
    together: bool = False,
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
    lean: bool = False,
) -> Run:
    """Assemble reads in the folder `output`, or go on with the same assembly there.

    `paired` lists pairs of files, and the other kinds list files: one library each. `files` are paired
    by their names. The remaining arguments mean what the options of `ooc assemble` do.
    """
    with tuned(), keeping_early_messages():
        settings = read_settings(
            paired,
            interleaved,
            single,
            merged,
            orientations,
            trim,
            phred_offset,
            files=files,
            samples=samples,
            nanopore=nanopore,
            pacbio=pacbio,
            trusted_contigs=trusted_contigs,
            exclude=exclude,
            may_be_gone=Store.exists(checked_folder(output)),
            each=each,
        )
        settings |= method_settings(k, min_count, min_contig_length, min_contig_coverage, rna, stranded)
        settings |= sample_settings(meta, prefix, cov_cutoff, ploidy, haplotypes)
        options = Options(threads, memory, tmp_dir, stop_after, force, cluster, lean, together)
        request = Request(*chosen_method(settings, method, min_overlap))
        return (launch_plate if each else launch)(output, request, options)


def resume(
    path: Location,
    *,
    threads: int | None = None,
    memory: str | float | None = None,
    tmp_dir: Location | None = None,
    stop_after: str | None = None,
    cluster: str | None = None,
    lean: bool = False,
) -> Run:
    """Go on with the run in a folder, with the settings stored there."""
    with tuned(), keeping_early_messages():
        return resume_any(path, Options(threads, memory, tmp_dir, stop_after, cluster=cluster, lean=lean))


def open_run(path: Location) -> Run:
    """Open a finished, stopped or running run for reading."""
    return Run(path)
