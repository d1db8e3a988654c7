"""Samples: the sample sheet that names them, and which library belongs to which. Imports stay light.

A library from a sheet has its `sample`'s name. Once any library of a run has, every one has a `sample_number`, from 0
in the order given. Without a sheet, each library is a sample.
"""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ooc.engine.errors import InputError, OocError
from ooc.formats.decoding import is_empty
from ooc.formats.paths import STDIN, is_pipe, printable, shown
from ooc.formats.sheets import SheetRow, sheet_rows
from ooc.reads.libraries import Library, absolute, make_library, make_long_library, readable_status

# The columns of nf-core/mag, and those of most other nf-core pipelines.
MATE_COLUMNS = (("short_reads_1", "short_reads_2"), ("fastq_1", "fastq_2"))
COLUMNS = ("sample", "long_reads", "long_reads_platform", *MATE_COLUMNS[0], *MATE_COLUMNS[1])
# What R, pandas and people write for a missing value.
_NO_FILE = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")


class Samples(NamedTuple):
    """The samples' `names` in the order given, and for each library the index of its sample."""

    names: list[str]
    of_library: list[int]


def samples_of(libraries: Sequence[Mapping[str, Any]]) -> Samples:
    """From a run's libraries, as its settings or its facts list them. An unnamed sample is named after its library."""
    numbers = [library.get("sample_number", index) for index, library in enumerate(libraries)]
    names = {
        n: each.get("sample", f"library_{at + 1}") for at, (n, each) in enumerate(zip(numbers, libraries, strict=True))
    }
    indexes = {number: index for index, number in enumerate(sorted(names))}
    return Samples([names[number] for number in indexes], [indexes[number] for number in numbers])


def with_sample_numbers(*batches: Sequence[Library]) -> list[Library]:
    """The libraries of these batches, with their samples numbered in the order given. One name is one sample."""
    libraries = [(at, index, library) for at, batch in enumerate(batches) for index, library in enumerate(batch)]
    if not any("sample" in library for _, _, library in libraries):
        return [library for _, _, library in libraries]
    numbers: dict[Any, int] = {}
    for at, index, library in sorted(libraries, key=lambda each: (each[0], each[2].get("sample_number", each[1]))):
        numbers.setdefault(library.get("sample", (at, index)), len(numbers))
    return [each | {"sample_number": numbers[each.get("sample", (at, index))]} for at, index, each in libraries]


def read_sample_sheet(path: str, check_files: bool = True) -> tuple[list[Library], list[Library]]:
    """A sheet's libraries of short reads and of long reads, in its order."""
    rows = sheet_rows(path, COLUMNS, _is_header)
    if rows is None:
        wanted = "`sample` and `short_reads_1` or `fastq_1`, with commas or tabs between"
        raise InputError(shown(path), f"is no sample sheet: no line names the columns {wanted}")
    if not rows:
        raise InputError(shown(path), "lists no sample")
    sheet = _Lanes(path, check_files)
    for row in rows:
        try:
            sheet.add(row)
        except OocError as error:
            raise InputError(shown(path), f"line {row.line}: {error}") from None
    return sheet.libraries(), [make_long_library(kind, lanes) for (_, kind), lanes in sheet.long_lanes.items()]


def _is_header(columns: set[str]) -> bool:
    return "sample" in columns and bool(columns & {"long_reads", *(first for first, _ in MATE_COLUMNS)})


class _Lanes:
    """Gathers rows into lanes, by sample and kind."""

    def __init__(self, path: str, check_files: bool) -> None:
        self._check_files = check_files
        self._folder = "." if path == STDIN or is_pipe(path) else os.path.dirname(path)
        self._first_lines: dict[str, int] = {}
        self._lanes: dict[str, dict[str, list[list[str]]]] = {}
        self.long_lanes: dict[tuple[str, str], list[str]] = {}

    def add(self, row: SheetRow) -> None:
        sample, mates = _checked_name(row.cells.get("sample", "")), self._mates(row)
        long_reads = self._file(row, "long_reads")
        if not (mates or long_reads):
            raise OocError(f"sample {sample} has no file of reads")
        if self._check_files and len(mates) == 2 and (empty := next(filter(is_empty, mates), None)):
            raise InputError(printable(empty), "is empty")
        for path in mates:
            if (place := os.path.realpath(path)) in self._first_lines:
                raise OocError(f"{printable(path)} is given on line {self._first_lines[place]} already")
            self._first_lines[place] = row.line
        kinds = self._lanes.setdefault(sample, {})
        if mates:
            kinds.setdefault("paired" if len(mates) == 2 else "single", []).append(mates)
        # Each of a sample's rows may repeat its one file of long reads.
        if long_reads and self._first_lines.setdefault(os.path.realpath(long_reads), row.line) == row.line:
            kind = "pacbio" if re.search("(?i)pacbio|hifi", row.cells.get("long_reads_platform", "")) else "nanopore"
            self.long_lanes.setdefault((sample, kind), []).append(long_reads)

    def libraries(self) -> list[Library]:
        return [
            make_library(kind, *zip(*lanes, strict=True)) | {"sample": sample}
            for sample, kinds in self._lanes.items()
            for kind, lanes in kinds.items()
        ]

    def _mates(self, row: SheetRow) -> list[str]:
        found = []
        for columns in MATE_COLUMNS:
            first, second = (self._file(row, column) for column in columns)
            if second and not first:
                raise OocError(f"there is a file in {columns[1]} but none in {columns[0]}")
            found += [[first, second] if second else [first]] if first else []
        if len(found) > 1:
            raise OocError("there are files in both short_reads_1 and fastq_1; use one of the two")
        return found[0] if found else []

    def _file(self, row: SheetRow, column: str) -> str | None:
        if (cell := row.cells.get(column, "")).lower() in _NO_FILE:
            return None
        if re.match(r"\w+://", cell):
            raise OocError(f"{cell} is not a local file; download it first")
        if re.search(r"[\x00-\x1f]", cell):
            raise OocError(f"{cell[:80]!r} is not a path")
        # A sheet from Windows may have backslashes, or be in its code page. Names are UTF-8 in any locale.
        typed = cell.encode(errors="surrogateescape")
        spellings = [typed, typed.replace(b"\\", b"/"), typed.decode("cp1252", "replace").encode()]
        paths = [absolute(os.path.join(self._folder, os.path.expanduser(os.fsdecode(each)))) for each in spellings]
        path = next(filter(os.path.lexists, paths), paths[0])
        if self._check_files:
            readable_status(path)
        return path


def _checked_name(name: str) -> str:
    """Names head the columns of tables that binners and spreadsheets read."""
    if not name:
        raise OocError("the sample has no name")
    if printable(name) != name:
        raise OocError(f"the name {printable(name)} is not in UTF-8; save the sheet as CSV UTF-8")
    if re.search(r"[\x00-\x1f]|^=", name):
        raise OocError(f"the name {name!r} holds a tab, a line end or a formula")
    return name
