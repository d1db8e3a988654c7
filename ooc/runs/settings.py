"""Checks a user's choices and turns them into the settings that stages read."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ooc.engine.errors import UsageError
from ooc.reads.libraries import make_library

Location = str | os.PathLike[str]
MIN_K, MAX_K = 15, 127
# Reads are corrected with (k+1)-mers of one word.
MAX_OVERLAP_K = 31


def read_settings(
    paired: Sequence[Sequence[Location]] = (),
    interleaved: Sequence[Location] = (),
    single: Sequence[Location] = (),
    merged: Sequence[Location] = (),
    orientations: Mapping[int, str] | None = None,
    trim: bool = True,
    phred_offset: int | None = None,
) -> dict[str, Any]:
    """The settings of the stage `reads`. Libraries are numbered from 1, in the order of these arguments."""
    if any(isinstance(pair, str | os.PathLike) for pair in _as_list(paired)):
        raise UsageError("paired: takes a list of pairs, as in [(first_mates, second_mates)]")
    given = [("paired", pair) for pair in paired]
    for kind, paths in (("interleaved", interleaved), ("single", single), ("merged", merged)):
        given += [(kind, (path,)) for path in _as_list(paths)]
    if not given:
        raise UsageError("no reads were given; name them with -1 and -2, --12, -s or --merged")
    orientations = orientations or {}
    for number in orientations:
        if not 1 <= number <= len(given) or given[number - 1][0] not in ("paired", "interleaved"):
            raise UsageError(f"--orientation: there is no library of pairs with number {number}")
    if phred_offset not in (None, 33, 64):
        raise UsageError(f"--phred-offset: must be 33 or 64, not {phred_offset}")
    libraries = [
        make_library(kind, *paths, orientation=orientations.get(n)) for n, (kind, paths) in enumerate(given, 1)
    ]
    return {"libraries": libraries, "trim": bool(trim), "phred_offset": phred_offset}


def method_settings(
    k: int | None = None,
    min_count: int | None = None,
    min_contig_length: int = 200,
    min_contig_coverage: float = 0.0,
    rna: bool = False,
    stranded: str | None = None,
) -> dict[str, Any]:
    if k is not None and (k % 2 != 1 or not MIN_K <= k <= MAX_K):
        raise UsageError(f"-k: must be odd and from {MIN_K} to {MAX_K}, not {k}")
    if min_count is not None and not 1 <= min_count < 1 << 31:
        raise UsageError(f"--min-count: must be from 1 to {(1 << 31) - 1}, not {min_count}")
    if not 0 <= min_contig_length < 1 << 62:
        raise UsageError(f"--min-contig-length: must be a length of 0 or more, not {min_contig_length}")
    if not 0 <= min_contig_coverage < math.inf:
        raise UsageError(f"--min-contig-coverage: must be a depth of 0 or more, not {min_contig_coverage}")
    if stranded is not None and not rna:
        raise UsageError("--stranded: applies only with --rna")
    if stranded is not None and str(stranded).lower() not in ("rf", "fr", "no"):
        raise UsageError(f"--stranded: must be rf, fr or no, not {stranded!r}")
    return {
        "k": k and int(k),
        "min_count": min_count and int(min_count),
        "min_contig_length": int(min_contig_length),
        "min_contig_coverage": float(min_contig_coverage),
        "rna": bool(rna),
        **({"stranded": stranded and stranded.lower()} if rna else {}),
    }


def pipeline_for(method: Mapping[str, Any]) -> str:
    return "rna" if method["rna"] else "genome"


def chosen_method(settings: dict[str, Any], method: str, min_overlap: int | None) -> tuple[str, dict[str, Any]]:
    """The pipeline of a method, and its settings."""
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
    if min_overlap is not None and not MIN_K <= min_overlap < 1 << 31:
        raise UsageError(f"--min-overlap: must be a length of {MIN_K} or more, not {min_overlap}")
    return "overlap", settings | {"min_overlap": min_overlap and int(min_overlap)}


def _as_list(paths: Any) -> Sequence[Any]:
    """A list of paths. A lone path stands for a list of one, not for its letters."""
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)
