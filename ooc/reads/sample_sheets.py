"""The libraries of a sample sheet, each with its sample's name. Imports stay light."""

import logging
import os
import re
import unicodedata

from ooc.engine.errors import InputError, OocError
from ooc.formats.decoding import is_empty
from ooc.formats.paths import STDIN, is_pipe, printable, shown
from ooc.formats.sheets import Sheet, SheetRow, read_sheet
from ooc.reads.libraries import Library, absolute, make_library, make_long_library, readable_status

# The names of nf-core/mag, of most other nf-core pipelines, and of nf-core/bacass.
SAMPLE_COLUMNS = ("sample", "id")
MATE_COLUMNS = (("short_reads_1", "short_reads_2"), ("fastq_1", "fastq_2"), ("r1", "r2"))
LONG_COLUMNS = ("long_reads", "longfastq")
PLATFORM, STRANDEDNESS, GROUP = "long_reads_platform", "strandedness", "group"
# nf-core/rnaseq's words, and our own.
STRANDS = {"forward": "fr", "reverse": "rf", "unstranded": "no", "auto": None, "fr": "fr", "rf": "rf", "no": "no"}
# What R, pandas and people write for a missing value.
_MISSING = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
_FAILED_FORMULA = re.compile(r"=.*|#(N/A|NAME\?|(REF|VALUE|DIV/0|NUM|NULL|SPILL)!)", re.DOTALL)
log = logging.getLogger("ooc")


def read_sample_sheet(
    path: str, check_files: bool = True, grouped: bool = False
) -> tuple[list[Library], list[Library]]:
    """A sheet's libraries of short reads and of long reads, in its order. If `grouped`, each has its `group`."""
    if (sheet := read_sheet(path, _is_header)) is None:
        wanted = "`sample` and `short_reads_1` or `fastq_1`, or `ID` and `R1`, with commas or tabs between"
        raise InputError(shown(path), f"is no sample sheet: no line names the columns {wanted}")
    lanes = _Lanes(path, sheet, check_files, grouped)
    for row in sheet.rows:
        try:
            lanes.add(row)
        except OocError as error:
            raise InputError(shown(path), f"line {row.line}: {error}") from None
    if not (lanes.short or lanes.long):
        raise InputError(shown(path), "lists no sample")
    lanes.log_unused_columns()
    short = [
        make_library(kind, *zip(*files, strict=True)) | {"sample": sample} | ({"stranded": strand} if strand else {})
        for sample, libraries in lanes.short.items()
        for (kind, strand), files in libraries.items()
    ]
    long = [make_long_library(kind, files) | {"sample": sample} for (sample, kind), files in lanes.long.items()]
    for library in (*short, *long) if grouped else ():
        library[GROUP] = lanes.groups.get(library["sample"], library["sample"])
    return short, long


def _is_header(columns: set[str]) -> bool:
    return bool(columns & {*SAMPLE_COLUMNS} and columns & {*LONG_COLUMNS, *(first for first, _ in MATE_COLUMNS)})


class _Lanes:
    """Gathers rows into lanes, by sample and kind."""

    def __init__(self, path: str, sheet: Sheet, check_files: bool, grouped: bool) -> None:
        self._path, self._sheet, self._check_files = path, sheet, check_files
        self._folder = "." if path == STDIN or is_pipe(path) else os.path.dirname(path)
        # Beside the usual columns, those of bacass may hold anything.
        self._sample = next(name for name in SAMPLE_COLUMNS if name in sheet.columns)
        self._mate_columns = [each for each in MATE_COLUMNS[:-1] if {*each} & {*sheet.columns}] or [MATE_COLUMNS[-1]]
        self._long = next((name for name in LONG_COLUMNS if name in sheet.columns), LONG_COLUMNS[0])
        self._files = [*(name for names in self._mate_columns for name in names), self._long]
        self._used = [self._sample, *self._files, PLATFORM, STRANDEDNESS, *[GROUP] * grouped]
        if twice := next((name for name in self._used if sheet.columns.count(name) > 1), None):
            raise InputError(shown(path), f"line {sheet.line}: there are two columns named {twice}")
        self._first_lines: dict[str, int] = {}
        self.groups: dict[str, str] = {}
        self.short: dict[str, dict[tuple[str, str | None], list[list[str]]]] = {}
        self.long: dict[tuple[str, str], list[str]] = {}

    def add(self, row: SheetRow) -> None:
        if not any(map(row.cells.get, self._used)) or self._is_comment(row):
            return
        if row.fault:
            raise OocError(row.fault)
        sample, mates = _checked_name(row.cells.get(self._sample, "")), self._mates(row)
        long_reads = self._file(row, self._long)
        if not (mates or long_reads):
            raise OocError(f"sample {sample} has no file of reads")
        if self._check_files and len(mates) == 2 and len(empty := list(filter(is_empty, mates))) == 1:
            raise InputError(printable(empty[0]), "is empty, but its mate is not")
        for path in mates:
            if (place := os.path.realpath(path)) in self._first_lines:
                raise OocError(f"{printable(path)} is given on line {self._first_lines[place]} already")
            self._first_lines[place] = row.line
        if GROUP in self._used and row.cells.get(GROUP, "").lower() not in _MISSING:
            self._join(sample, _checked_name(row.cells[GROUP]))
        libraries = self.short.setdefault(sample, {})
        if mates:
            libraries.setdefault(("paired" if len(mates) == 2 else "single", _strand(row)), []).append(mates)
        # Each of a sample's rows may repeat its one file of long reads.
        if long_reads and self._first_lines.setdefault(os.path.realpath(long_reads), row.line) == row.line:
            kind = "pacbio" if re.search("(?i)pacbio|hifi", row.cells.get(PLATFORM, "")) else "nanopore"
            self.long.setdefault((sample, kind), []).append(long_reads)

    def log_unused_columns(self) -> None:
        """A column of reads under a name that we do not know is likely a slip, which would lose them."""
        for column in dict.fromkeys(name for name in self._sheet.columns if name not in self._used):
            cells = [row.cells.get(column, "") for row in self._sheet.rows]
            name = printable(column) or "without a name"
            if any(re.search(r"(?i)\.(fastq|fq|bam)(\.\w+)?\Z", cell) for cell in cells):
                log.warning("%s: the column %s is not used, though it names files of reads", shown(self._path), name)
            elif column or any(cells):
                log.info("%s: the column %s is not used", shown(self._path), name)

    def _join(self, sample: str, group: str) -> None:
        if self.groups.setdefault(sample, group) != group:
            raise OocError(f"sample {sample} is in the group {self.groups[sample]} already, and cannot be in {group}")

    def _is_comment(self, row: SheetRow) -> bool:
        """A row that starts with `#` may also be a sample that is named so."""
        if not row.start.startswith("#"):
            return False
        cells = [row.cells.get(column, "") for column in self._files]
        files = [cell for cell in cells if cell.lower() not in _MISSING and cell != row.start]
        if files and (re.fullmatch(r"#\d\S*", row.start) or _FAILED_FORMULA.fullmatch(row.start)):
            return False
        if not any(os.path.lexists(self._place(cell)) for cell in files if "\0" not in cell):
            return True
        if re.match(r"#+(\s|\Z)", row.start):
            log.info("%s: line %d is a comment, so its reads are left out", shown(self._path), row.line)
            return True
        if row.is_quoted:
            return False
        advice = 'to leave it out, put a space after the #; to keep it, write its name in quotes, as "#name"'
        raise OocError(f"{printable(row.start)} may be a sample or a comment; {advice}")

    def _mates(self, row: SheetRow) -> list[str]:
        found = []
        for columns in self._mate_columns:
            first, second = (self._file(row, column) for column in columns)
            if second and not first:
                raise OocError(f"there is a file in {columns[1]} but none in {columns[0]}")
            found += [[first, second] if second else [first]] if first else []
        if len(found) > 1:
            raise OocError("there are files in both short_reads_1 and fastq_1; use one of the two")
        return found[0] if found else []

    def _file(self, row: SheetRow, column: str) -> str | None:
        if (cell := row.cells.get(column, "")).lower() in _MISSING:
            return None
        if re.match(r"\w+://", cell):
            raise OocError(f"{cell} is not a local file; download it first")
        if re.search(r"[\x00-\x1f]", cell):
            raise OocError(f"{cell[:80]!r} is not a path")
        path = self._place(cell)
        if self._check_files:
            readable_status(path)
        return path

    def _place(self, cell: str) -> str:
        """A sheet from Windows may have backslashes, or be in its code page. Names are UTF-8 in any locale."""
        typed = cell.encode(errors="surrogateescape")
        spellings = [typed, typed.replace(b"\\", b"/"), typed.decode("cp1252", "replace").encode()]
        paths = [absolute(os.path.join(self._folder, os.path.expanduser(os.fsdecode(each)))) for each in spellings]
        return next(filter(os.path.lexists, paths), paths[0])


def _strand(row: SheetRow) -> str | None:
    word = row.cells.get(STRANDEDNESS, "")
    if word.lower() not in (*STRANDS, *_MISSING):
        raise OocError(f"the strandedness is {word!r}; it must be forward, reverse, unstranded or auto")
    return STRANDS.get(word.lower())


def _checked_name(name: str) -> str:
    """Names that look the same are the same: they do not differ in their kinds of space, or in unseen letters."""
    if printable(name) != name:
        raise OocError(f"the name {printable(name)} is not in UTF-8; save the sheet as CSV UTF-8")
    if re.search(r"[\x00-\x1f]", name) or _FAILED_FORMULA.fullmatch(name):
        raise OocError(f"the name {name!r} holds a tab, a line end or another control character, or is a formula")
    # The two joiners change how their neighbours look.
    seen = "".join(letter for letter in name if unicodedata.category(letter) != "Cf" or letter in "\u200c\u200d")
    if not (name := unicodedata.normalize("NFC", " ".join(seen.split()))):
        raise OocError("the sample has no name")
    return name
