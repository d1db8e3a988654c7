"""Tables as people type them and as spreadsheets save them: CSV or TSV, with a header somewhere near the top."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ooc.engine.errors import InputError
from ooc.formats.compression import peek
from ooc.formats.decoding import inflated_file, plain_text

MAX_BYTES = 16 << 20
# Titles and notes may stand above the header.
MAX_LINES_ABOVE = 100
_DELIMITERS = ",\t;|"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = re.compile(r"\A[\s\u200b]+|[\s\u200b]+\Z")
# What a spreadsheet would compute. A strand's sign and a negative number are left as they are.
_FORMULA = re.compile(r"\s*([=@]|[+-].*[A-Za-z(])", re.DOTALL)


class SheetRow(NamedTuple):
    """A row's trimmed `cells` by column. Bytes that are not UTF-8 are kept as they are in a path.

    Its first cell, the `start`, tells a comment. A `fault` counts only in a row that is none.
    """

    line: int
    cells: dict[str, str]
    start: str
    is_quoted: bool
    fault: str | None


class Sheet(NamedTuple):
    """The header's `line` and its `columns`, in lower case with underscores however they were typed."""

    line: int
    columns: list[str]
    rows: list[SheetRow]


def read_sheet(path: str, is_header: Callable[[set[str]], bool]) -> Sheet | None:
    """The table under the first line that `is_header`, or None without one. Empty rows are left out."""
    lines = io.StringIO(_text_of(path)).readlines()
    for number, line in enumerate(lines[:MAX_LINES_ABOVE], 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), [])
            if is_header({*(columns := list(map(_column_name, cells)))}):
                return Sheet(number, columns, list(_rows(path, lines[number:], number, delimiter, columns)))
    return None


def as_cell(value: Any) -> Any:
    """A value for a sheet that we write, in which text stays text."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def _text_of(path: str) -> str:
    with inflated_file(path, 1 << 16) as (source, blocks):
        head, blocks = peek(blocks, 4)
        if head in _WORKBOOKS:
            raise InputError(source.name, "is a workbook; save the sheet as CSV")
        text = bytearray()
        for block in plain_text(blocks):
            text += block
            if len(text) > MAX_BYTES:
                raise InputError(source.name, f"is too large for a sheet: the limit is {MAX_BYTES:,} bytes")
    return text.decode(errors="surrogateescape")


def _rows(path: str, lines: list[str], above: int, delimiter: str, columns: list[str]) -> Iterator[SheetRow]:
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), above + 1
    try:
        for cells in reader:
            # A stray quotation mark would swallow the rows after it.
            spanned = lines[number - above - 1 : reader.line_num]
            if len(spanned) > 1 and "".join(spanned).count('"') % 2:
                raise InputError(path, f"line {number}: a quotation mark is never closed")
            cells = [_BLANKS.sub("", cell) for cell in cells]
            # Joined sheets repeat their header.
            if any(cells) and list(map(_column_name, cells)) != columns:
                row = {name: cell for name, cell in zip(columns, cells, strict=False) if cell}
                cause = f"has {len(cells)} cells, and the header has {len(columns)}"
                fault = (
                    f"{cause}; put a cell that holds {delimiter!r} in quotes" if any(cells[len(columns) :]) else None
                )
                yield SheetRow(number, row, cells[0], spanned[0].lstrip().startswith('"'), fault)
            number = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(path, f"line {number}: {error}") from None


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", _BLANKS.sub("", cell).lstrip("# ").lower())
