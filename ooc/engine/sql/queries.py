"""The named queries in `sql/`, one a file."""

import functools
import re
from itertools import pairwise
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[2]
# A wheel carries the folder inside the package; a checkout has it beside the package.
FOLDER = _PACKAGE / "sql" if (_PACKAGE / "sql").is_dir() else _PACKAGE.parent / "sql"
_QUOTED_OR_BRACKET = re.compile(r"'[^']*'|[()]")
_QUOTED_OR_COMMENT = re.compile(r"('[^']*')|--.*")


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


def with_parts(text: str) -> tuple[list[tuple[str, str]], str]:
    """The name and body of each part of a query's WITH clause, and the rest. A recursive query has no parts."""
    parts, rest = list[tuple[str, str]](), _QUOTED_OR_COMMENT.sub(lambda found: found[1] or "", text).strip()
    while head := re.match(
        rf"{',' if parts else 'WITH'}\s+(\w+(?:\([\w, ]+\))?) AS (?:NOT )?(?:MATERIALIZED )?\(", rest
    ):
        depth, end = 1, head.end()
        while depth and (token := _QUOTED_OR_BRACKET.search(rest, end)):
            depth, end = depth + {"(": 1, ")": -1}.get(token[0], 0), token.end()
        parts.append((head[1], rest[head.end() : end - 1]))
        rest = rest[end:].lstrip()
    return parts, rest


def is_ordered(text: str) -> bool:
    """Whether a query has an ORDER BY outside all brackets."""
    return _outside_brackets(text, "ORDER BY") is not None


def sorted_union(text: str) -> tuple[str, str] | None:
    """If a query sorts a union: the union, and its ORDER BY clause, which can name only the union's columns."""
    order = _outside_brackets(text, "ORDER BY")
    return None if order is None or _outside_brackets(text, "UNION") is None else (text[:order], text[order:])


def _outside_brackets(text: str, words: str) -> int | None:
    """Where these words first stand outside all brackets, quotes and comments."""
    text = _QUOTED_OR_COMMENT.sub(lambda found: " " * len(found[0]), text)
    starts = (found.start() for found in re.finditer(words, text))
    return next((at for at in starts if text.count("(", 0, at) == text.count(")", 0, at)), None)


def in_slices(text: str, slices: int, column: int) -> list[str]:
    """Queries that share out the rows of this one, by a column whose number counts from 1."""
    # A join partitions by the column's own hash. DuckDB moves no filter whose arithmetic could fail.
    bounds = pairwise((number << 64) // slices for number in range(slices + 1))
    return [f"FROM (\n{text}\n) WHERE hash(hash(#{column})) BETWEEN {low} AND {end - 1}" for low, end in bounds]
