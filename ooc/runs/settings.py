"""Checks a user's choices and turns them into the settings that stages read."""

import logging
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from ooc.engine.errors import UsageError
from ooc.formats.paths import STDIN, path_text
from ooc.reads.file_names import part_key
from ooc.reads.libraries import (
    LONG_KINDS,
    Lanes,
    Library,
    Location,
    absolute,
    by_kind,
    checked_orientation,
    has_even_lanes,
    lanes_of,
    make_library,
    make_long_library,
    with_lanes,
)
from ooc.reads.pairing import libraries_from_files
from ooc.reads.sample_sheets import read_sample_sheet
from ooc.reads.samples import with_sample_numbers

MIN_K, MAX_K = 15, 127
# Reads are corrected with (k+1)-mers of one word.
MAX_OVERLAP_K = 31
# The archives take a sequence's name of up to 50 characters, which leaves 26 for what follows the prefix.
MAX_PREFIX_LENGTH = 24
log = logging.getLogger("ooc")


def read_settings(
    paired: Sequence[Sequence[Lanes]] = (),
    interleaved: Sequence[Lanes] = (),
    single: Sequence[Lanes] = (),
    merged: Sequence[Lanes] = (),
    orientations: Mapping[int, str] | None = None,
    trim: bool = True,
    phred_offset: int | None = None,
    *,
    files: Sequence[Location] = (),
    samples: Location | None = None,
    nanopore: Sequence[Lanes] = (),
    pacbio: Sequence[Lanes] = (),
    trusted_contigs: Sequence[Lanes] = (),
    exclude: Sequence[Location] = (),
    numbered: Sequence[Library] = (),
    may_be_gone: bool = False,
    each: bool = False,
) -> dict[str, Any]:
    """The settings of the stages that read. Libraries are numbered from 1, kind by kind, as these arguments are.

    `numbered` are the libraries of SPAdes's options. A sheet's files `may_be_gone` where a run exists, which may have
    stored them. With `each`, a faulty file is left for its own sample's run to refuse.
    """
    pairs = list(map(_as_list, _as_list(paired)))
    if any(len(pair) == 1 for pair in pairs):
        raise UsageError("paired: takes a list of pairs, as in [(first_mates, second_mates)]")
    short = [make_library("paired", *pair) for pair in pairs]
    for kind, given in (("interleaved", interleaved), ("single", single), ("merged", merged)):
        short += [make_library(kind, lanes) for lanes in _as_list(given)]
    batches = [short, numbered, libraries_from_files(list(map(path_text, _as_list(files))))]
    by_option = zip(LONG_KINDS, (nanopore, pacbio, trusted_contigs), strict=True)
    long = [make_long_library(kind, lanes) for kind, given in by_option for lanes in _as_list(given)]
    if samples is not None:
        listed, long_listed = read_sample_sheet(path_text(samples), not (may_be_gone or each), grouped=each)
        batches, long = [*batches, listed], long + long_listed
    if not (any(batches) or long):
        raise UsageError("no reads were given; name their files, or use -1 and -2, --12, -s, --merged or --samples")
    libraries = by_kind(with_sample_numbers(*batches))
    if not isinstance(orientations := orientations or {}, Mapping):
        raise UsageError(f"orientations: takes libraries' numbers, as in {{2: 'rf'}}, not {orientations!r}")
    for number, orientation in orientations.items():
        if number not in range(1, len(libraries) + 1) or libraries[int(number) - 1]["kind"] in ("single", "merged"):
            raise UsageError(f"--orientation: there is no library of pairs with number {number}")
        libraries[int(number) - 1]["orientation"] = checked_orientation(orientation)
    if phred_offset not in (None, 33, 64):
        raise UsageError(f"--phred-offset: must be 33 or 64, not {phred_offset!r}")
    settings = {
        "libraries": _split_by_insert(libraries),
        "trim": bool(trim),
        "phred_offset": phred_offset and int(phred_offset),
    }
    excluded = (path if path == STDIN else absolute(path) for path in map(path_text, _as_list(exclude)))
    optional = {"long_reads": by_kind(long), "exclude": list(dict.fromkeys(excluded))}
    return settings | {name: value for name, value in optional.items() if value}


def _split_by_insert(libraries: list[Library]) -> list[Library]:
    """Each library of pairs has one insert size. So files are its lanes only if their names say so, as `_L001` does.

    Others that were joined become libraries of one sample.
    """
    parts = [
        [with_lanes(library, list(lanes)) for _, lanes in groupby(lanes_of(library), part_key)]
        if library["kind"] in ("paired", "interleaved") and has_even_lanes(library) and not library.get("by_name")
        else [library]
        for library in libraries
    ]
    if sum(map(len, parts)) == len(libraries):
        return libraries
    return [{"sample_number": number} | library for number, own in enumerate(parts) for library in own]


def method_settings(
    k: int | Sequence[int] | None = None,
    min_count: int | None = None,
    min_contig_length: int = 200,
    min_contig_coverage: float = 0.0,
    rna: bool = False,
    stranded: str | None = None,
) -> dict[str, Any]:
    if min_count is not None and not _is_within(min_count, 1, 1 << 31):
        raise UsageError(f"--min-count: must be from 1 to {(1 << 31) - 1}, not {min_count!r}")
    if not _is_within(min_contig_length, 0, 1 << 62):
        raise UsageError(f"--min-contig-length: must be a length of 0 or more, not {min_contig_length!r}")
    if not _is_within(min_contig_coverage, 0, math.inf):
        raise UsageError(f"--min-contig-coverage: must be a depth of 0 or more, not {min_contig_coverage!r}")
    if stranded is not None and not rna:
        raise UsageError("--stranded: applies only with --rna")
    if stranded is not None and str(stranded).lower() not in ("rf", "fr", "no"):
        raise UsageError(f"--stranded: must be rf, fr or no, not {stranded!r}")
    return {
        "k": _checked_k(k),
        "min_count": min_count and int(min_count),
        "min_contig_length": int(min_contig_length),
        "min_contig_coverage": float(min_contig_coverage),
        "rna": bool(rna),
        **({"stranded": stranded and stranded.lower()} if rna else {}),
    }


def sample_settings(
    meta: bool = False,
    prefix: str | None = None,
    cov_cutoff: float | str | None = None,
    ploidy: int | None = None,
    haplotypes: bool = False,
) -> dict[str, Any]:
    """What `ooc add` may change too. One that is not used is left out, as it is in runs from before it existed."""
    if prefix is not None and not (isinstance(prefix, str) and re.fullmatch(r"[A-Za-z0-9][\w.-]*", prefix, re.ASCII)):
        allowed = "letters, digits, '_', '.' and '-', and start with a letter or a digit"
        raise UsageError(f"--prefix: must hold only {allowed}, for NCBI and ENA to take the names; not {prefix!r}")
    if prefix and len(prefix) > MAX_PREFIX_LENGTH:
        raise UsageError(
            f"--prefix: must have at most {MAX_PREFIX_LENGTH} characters, for NCBI and ENA to take the names"
        )
    if ploidy not in (None, 1, 2):
        raise UsageError(f"--ploidy: must be 1 or 2, not {ploidy!r}")
    settings = {"meta": bool(meta), "ploidy": ploidy, "prefix": prefix, "min_read_depth": _checked_cutoff(cov_cutoff)}
    return {name: value for name, value in (settings | {"haplotypes": bool(haplotypes)}).items() if value}


def pipeline_for(method: Mapping[str, Any]) -> str:
    return "rna" if method["rna"] else "genome"


def chosen_method(settings: dict[str, Any], method: str, min_overlap: int | None) -> tuple[str, dict[str, Any]]:
    """The pipeline of a method, and its settings."""
    check_compatible(settings)
    settings = with_strands_used(settings)
    if method not in ("debruijn", "overlap"):
        raise UsageError(f"--method: must be debruijn or overlap, not {method!r}")
    if method == "debruijn":
        if min_overlap is not None:
            raise UsageError("--min-overlap: needs --method overlap")
        return pipeline_for(settings), settings
    if settings["rna"]:
        raise UsageError("--method overlap: assembles genomes only, and cannot be used with --rna")
    if (settings["k"] or 0) > MAX_OVERLAP_K:
        raise UsageError(f"-k: must be at most {MAX_OVERLAP_K} with --method overlap, not {settings['k']}")
    if min_overlap is not None and not _is_within(min_overlap, MIN_K, 1 << 31):
        raise UsageError(f"--min-overlap: must be a length of {MIN_K} or more, not {min_overlap!r}")
    return "overlap", settings | {"min_overlap": min_overlap and int(min_overlap)}


def with_strands_used(settings: dict[str, Any]) -> dict[str, Any]:
    """A sheet's strandedness counts only for RNA, and --stranded overrides it."""
    libraries = settings["libraries"]
    if (settings["rna"] and not settings["stranded"]) or not any("stranded" in library for library in libraries):
        return settings
    log.info("the column strandedness is not used %s", "beside --stranded" if settings["rna"] else "without --rna")
    kept = [{name: value for name, value in library.items() if name != "stranded"} for library in libraries]
    return settings | {"libraries": kept}


def check_compatible(settings: Mapping[str, Any]) -> None:
    """Refuse settings of an assembly that are each sound but do not go together."""
    if not settings["libraries"]:
        raise UsageError(
            "long reads and contigs only guide an assembly of short reads, and none were given; "
            "for long reads alone use Flye, or hifiasm for HiFi reads"
        )
    if settings["rna"] and settings.get("meta"):
        raise UsageError("--meta: cannot be used with --rna, which allows for mixed depths anyway")
    if settings["rna"] and settings.get("ploidy"):
        raise UsageError("--ploidy: cannot be used with --rna, where depth does not count copies")
    if settings["rna"] and settings.get("haplotypes"):
        raise UsageError("--haplotypes: cannot be used with --rna, where each gene has shares of its own")
    if settings["rna"] and settings.get("long_reads"):
        raise UsageError("--rna: takes no long reads and no trusted contigs")


def _checked_k(k: Any) -> int | None:
    if isinstance(k, Iterable) and not isinstance(k, str | bytes):
        if len(sizes := list(k)) > 1 and all(_is_within(size, 1, math.inf) for size in sizes):
            log.info("-k: a list of sizes is not needed, for k is chosen from the data; give one to fix it")
            return None
        k = sizes[0] if len(sizes) == 1 else sizes
    if k is not None and not (_is_within(k, MIN_K, MAX_K + 1) and k % 2 == 1):
        raise UsageError(f"-k: must be odd and from {MIN_K} to {MAX_K}, not {k!r}")
    return k and int(k)


def _checked_cutoff(cutoff: Any) -> float | None:
    word = str(cutoff).lower()
    if word == "auto":
        log.info("--cov-cutoff auto: not needed, for cleaning always takes its thresholds from the data")
    if cutoff is None or word in ("auto", "off"):
        return None
    with suppress(TypeError, ValueError):
        if 0 <= float(cutoff) < math.inf:
            return float(cutoff)
    raise UsageError(f"--cov-cutoff: must be a read depth of 0 or more, auto or off, not {cutoff!r}")


def _is_within(value: Any, low: float, above: float) -> bool:
    return isinstance(value, numbers.Real) and low <= float(value) < above


def _as_list(paths: Any) -> list[Any]:
    """A list of paths. A lone path stands for a list of one, not for its letters."""
    if paths is None:
        return []
    return list(paths) if isinstance(paths, Iterable) and not isinstance(paths, str | bytes | os.PathLike) else [paths]
