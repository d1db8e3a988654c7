"""A read-only SQL connection over a run's tables. It takes no lock, so the run may be at work."""

import difflib
import glob
import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

import duckdb

from ooc.engine.errors import OocError, UsageError
from ooc.engine.sql.instances import connect, scan
from ooc.engine.sql.queries import view_statement
from ooc.engine.state import recovery
from ooc.engine.state.locks import is_held
from ooc.engine.state.store import REBUILD, Store
from ooc.engine.system.budget import Budget

# A larger table would make `LIMIT 5` take minutes; `resume` checks every byte of it.
CHECKED_BYTES = 1 << 30
# The name of a table, which DuckDB reserves for an operator that it does not have.
RESERVED_NAME = b"overlaps"


class Viewer:
    def __init__(self, store: Store, budget: Budget) -> None:
        self._store = store
        # A run at work keeps replacing its table of stages.
        self._unchecked = set(store.manifests() if is_held(store.private) else store.table_names())
        spills = store.private if os.access(store.private, os.W_OK) else Path(tempfile.gettempdir())
        self.connection = connect(budget, spills / f"query-{secrets.token_hex(6)}")
        readable: list[str] = []
        for table in store.table_names():
            # A damaged table must not hide the others; it is reported when a query names it.
            with suppress(duckdb.Error, OocError, KeyError):
                readable += self._show(table)
        self.connection.execute("SET allowed_paths = ?", [readable])
        self.connection.execute("SET preserve_insertion_order = true; SET enable_external_access = false")
        self.connection.execute("SET lock_configuration = true")

    def query(self, text: str) -> duckdb.DuckDBPyRelation:
        """The rows of the last statement, computed as they are fetched."""
        statements = self.statements(text)
        if not statements:
            raise UsageError("the query is empty")
        named = self._unchecked & set(re.findall(r"\w+", text.lower()))
        recovery.check_tables(self._store, sorted(named), CHECKED_BYTES)
        self._unchecked -= named
        try:
            return self.connection.sql(_quoted(text))
        except duckdb.CatalogException as error:
            if not (missing := re.search(r"Table with name \"?(\w+)\"? does not exist", str(error))):
                raise
            raise duckdb.CatalogException(self._why_missing(missing[1].lower())) from None

    def _why_missing(self, table: str) -> str:
        """DuckDB would suggest the nearest name among its own tables."""
        state, names = self._store.state, self._store.table_names()
        if table in names:
            return f"the table {table} cannot be read; {REBUILD}"
        if state.cleaned and table in state.own_tables:
            return f"`ooc clean` has deleted the table {table}; the first command with --force makes it again"
        if state.lean and table in state.own_tables and state.finished:
            return f"a lean run does not keep the table {table}; the first command with --force, less --lean, makes it"
        if not state.finished:
            return f"there is no table {table} so far, and the run is not finished; `ooc tables` lists those it has"
        near = difflib.get_close_matches(table, names, 1, cutoff=0.75)
        return f"there is no table {table}; " + (f"did you mean {near[0]}?" if near else "`ooc tables` lists them")

    def statements(self, text: str) -> list[str]:
        statements = self.connection.extract_statements(_quoted(text))
        for statement in statements:
            if _copies(statement.query) or not self._only_reads(statement):
                raise OocError("a run is read-only: only queries are allowed, and none that writes")
        return [statement.query for statement in statements]

    def _only_reads(self, statement: duckdb.Statement) -> bool:
        if statement.type == duckdb.StatementType.EXPLAIN:
            # EXPLAIN ANALYZE runs its statement.
            inner = re.match(r"\s*explain\s+(?:analy[sz]e\s+)?(.*)", statement.query, re.IGNORECASE | re.DOTALL)
            return bool(inner and self.statements(inner[1]))
        if statement.type == duckdb.StatementType.MULTI:
            # A statement with a PIVOT in it.
            return bool(re.match(r"\s*(pivot|select|from|with)\b", statement.query, re.IGNORECASE))
        return statement.type == duckdb.StatementType.SELECT

    def _show(self, table: str) -> list[str]:
        paths = [file.path for file in self._store.table_files(table)]
        stored = scan(self.connection, paths).sql_query()
        self.connection.execute(view_statement(table, stored, self._store.manifest(table)["view"]))
        return [spelling for path in paths for spelling in (str(path), glob.escape(str(path)))]

    def close(self) -> None:
        self.connection.close()


def _keywords(text: str) -> list[tuple[int, bytes]]:
    """Each keyword in lower case, with its offset in bytes. Strings, comments and quoted names hold none."""
    data, word = text.encode().lower(), re.compile(rb"\w+")
    starts = (at for at, kind in duckdb.tokenize(text) if kind == duckdb.token_type.keyword)
    return [(at, found[0]) for at in starts if (found := word.match(data, at))]


def _quoted(text: str) -> str:
    data = bytearray(text.encode())
    for at, word in reversed(_keywords(text)):
        if word == RESERVED_NAME:
            data[at : at + len(word)] = b'"%s"' % data[at : at + len(word)]
    return data.decode()


def _copies(text: str) -> bool:
    """Whether a query holds COPY ... TO, which DuckDB lets stand inside a WITH clause."""
    words = [word for _, word in _keywords(text)]
    return b"copy" in words and b"to" in words[words.index(b"copy") :]
