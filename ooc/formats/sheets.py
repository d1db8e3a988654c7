"""Tables as people type them and as spreadsheets save them: CSV or TSV, with a header somewhere near the top."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from ooc.engine.errors import InputError
from ooc.formats.compression import peek
from ooc.formats.decoding import inflated_file, plain_text

MAX_BYTES = 16 << 20
# Titles and notes may stand above the header.
MAX_LINES_ABOVE = 100
_DELIMITERS = ",\t;|"
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = re.compile(r"\A[\s\u200b]+|[\s\u200b]+\Z")


class SheetRow(NamedTuple):
    """The trimmed cells of the wanted columns. Bytes that are not UTF-8 are kept as they are in a path."""

    line: int
    cells: dict[str, str]


def sheet_rows(path: str, wanted: Collection[str], is_header: Callable[[set[str]], bool]) -> list[SheetRow] | None:
    """The rows under the first line that `is_header`, or None without one. Empty rows and comments are left out.

    Columns are named in lower case with underscores, however they were typed.
    """
    lines = io.StringIO(_text_of(path)).readlines()
    for above, line in enumerate(lines[:MAX_LINES_ABOVE]):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), [])
            if is_header({*(columns := list(map(_column_name, cells)))}):
                if twice := next((name for name in wanted if columns.count(name) > 1), None):
                    raise InputError(path, f"line {above + 1}: there are two columns named {twice}")
                return list(_rows(path, lines[above + 1 :], above + 1, delimiter, columns, wanted))
    return None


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


def _rows(
    path: str, lines: list[str], above: int, delimiter: str, columns: list[str], wanted: Collection[str]
) -> Iterator[SheetRow]:
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), above + 1
    try:
        for cells in reader:
            # A stray quotation mark would swallow the rows after it.
            spanned = lines[number - above - 1 : reader.line_num]
            if len(spanned) > 1 and "".join(spanned).count('"') % 2:
                raise InputError(path, f"line {number}: a quotation mark is never closed")
            cells = [_BLANKS.sub("", cell) for cell in cells]
            row = {name: cell for name, cell in zip(columns, cells, strict=False) if name in wanted and cell}
            is_comment = cells and cells[0].startswith("#")
            # Joined sheets repeat their header.
            if row and not is_comment and list(map(_column_name, cells)) != columns:
                if any(cells[len(columns) :]):
                    cause = f"has {len(cells)} cells, and the header has {len(columns)}"
                    raise InputError(path, f"line {number}: {cause}; put a cell that holds {delimiter!r} in quotes")
                yield SheetRow(number, row)
            number = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(path, f"line {number}: {error}") from None


def _column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", _BLANKS.sub("", cell).lstrip("# ").lower())
