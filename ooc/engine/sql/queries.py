"""The named queries in `sql/`, one a file."""

import functools
import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the folder inside the package; a checkout has it beside the package.
FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"


@functools.cache
def query_text(name: str) -> str:
    return (FOLDER / f"{name}.sql").read_text(encoding="utf-8")


@functools.cache
def words_in(text: str) -> frozenset[str]:
    """The names that a query may refer to."""
    return frozenset(re.findall(r"\w+", re.sub("--.*", "", text)))


def view_text(table: str) -> str:
    """How SQL shows a table, as a query over its files, which it calls `stored`."""
    if not (FOLDER / "views" / f"{table}.sql").exists():
        return "SELECT * FROM stored"
    text = query_text(f"views/{table}")
    shared = re.fullmatch(r"-- As for (\w+)\.\s*", text)
    return view_text(shared[1]) if shared else text


def view_statement(table: str, stored: str, shown: str) -> str:
    body = shown.strip().removesuffix(";")
    return f'CREATE OR REPLACE VIEW "{table}" AS WITH stored AS ({stored})\nSELECT * FROM (\n{body}\n);\n'
