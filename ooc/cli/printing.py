"""Rows as text on standard output, a bounded number at a time."""

import csv
import itertools
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

# Columns are as wide as the first rows need, up to a limit; a longer value is never cut.
ROWS_MEASURED, CHARACTERS_MEASURED, WIDEST_PADDING = 1000, 1 << 20, 80
Row = Sequence[Any]


def print_table(columns: Sequence[str], rows: Iterable[Row]) -> None:
    rows, first, held = iter(rows), [], 0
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
    writer.writerow(columns)
    writer.writerows(rows)


def print_json(columns: Sequence[str], rows: Iterable[Row]) -> None:
    """One array, with an object a line."""
    opening = "["
    for row in rows:
        sys.stdout.write(opening + json.dumps(dict(zip(columns, map(_plain, row), strict=True)), default=str))
        opening = ",\n"
    print("[]" if opening == "[" else "]")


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
