"""Rows as text on standard output, a bounded number at a time."""

import csv
import itertools
import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from ooc.formats.sheets import as_cell

# Columns are as wide as the first rows need, up to a limit. Only a terminal gets a long sequence shortened.
ROWS_MEASURED, CHARACTERS_MEASURED, WIDEST_PADDING = 1000, 1 << 20, 80
SHOWN_BASES = 24
_LONG_SEQUENCE = re.compile(rf"[ACGTNacgtn]{{{WIDEST_PADDING + 1},}}")
Row = Sequence[Any]


def print_table(columns: Sequence[str], rows: Iterable[Row]) -> None:
    rows, first, held = map(_shortened, rows) if sys.stdout.isatty() else iter(rows), [], 0
    for row in itertools.islice(rows, ROWS_MEASURED):
        first.append(row)
        if (held := held + sum(len(_cell(value)) for value in row)) > CHARACTERS_MEASURED:
            break
    by_column = list(zip(columns, *first, strict=True))
    widths = [min(WIDEST_PADDING, max(len(_cell(value)) for value in column)) for column in by_column]
    aligns = [str.rjust if any(map(_is_number, column)) else str.ljust for column in by_column]
    for row in itertools.chain([columns, ["-" * width for width in widths]], first, rows):
        cells = (align(_cell(value), width) for align, value, width in zip(aligns, row, widths, strict=True))
        print("  ".join(cells).rstrip())


def print_csv(columns: Sequence[str], rows: Iterable[Row]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerows(map(as_cell, row) for row in itertools.chain([columns], rows))


def print_json(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """One array, with an object a line."""
    opening = "["
    for row in rows:
        sys.stdout.write(opening + json.dumps(dict(zip(columns, map(_plain, row), strict=True)), default=str))
        opening = ",\n"
    print("[]" if opening == "[" else "]")


PRINTERS = {"table": print_table, "csv": print_csv, "json": print_json}


def _shortened(row: Row) -> Row:
    def ends(found: re.Match[str]) -> str:
        return f"{found[0][:SHOWN_BASES]}...{found[0][-SHOWN_BASES:]} ({len(found[0]):,} bases)"

    return [_LONG_SEQUENCE.sub(ends, value) if isinstance(value, str) else value for value in row]


def _cell(value: Any) -> str:
    return "NULL" if value is None else str(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
