"""`ooc sql`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Exit, Option

from ooc.cli import exits, printing
from ooc.cli.options import RunFolder, RunMemory, Threads
from ooc.engine.errors import OocError
from ooc.engine.state.store import Store
from ooc.engine.system.failures import cause_of
from ooc.runs.opening import open_viewer
from ooc.runs.swapping import readable_store

if TYPE_CHECKING:
    from ooc.engine.sql.viewer import Viewer

# Few, because one value may be a whole contig.
ROWS_PER_BATCH = 64
QUIT = (".quit", ".exit", ".q", "\\q", "quit", "exit")
HELP = """\
QUERY;             Run a query in DuckDB's SQL. Ctrl-C stops it.
DESCRIBE contigs;  List a table's columns.
.tables            List the tables.
.help              Show this.
.quit              Leave."""
Format = Literal["table", "csv", "json", "fasta"]


def sql(
    run: RunFolder,
    query: Annotated[str | None, Argument(metavar="[QUERY]", help="Without one, a prompt opens.")] = None,
    form: Annotated[Format, Option("--format", help="How to print the rows.")] = "table",
    threads: Threads = None,
    memory: RunMemory = None,
) -> None:
    """Query a run's tables. This only reads, so the run may be at work."""

    def answer(text: str) -> None:
        # Opened for each entry, to show what a running job has finished by then.
        with _reported(), closing(open_viewer(store := readable_store(run.resolve()), memory, threads)) as viewer:
            if query is None and sys.stdin.isatty():
                exits.on_interrupt[:] = [viewer.connection.interrupt]
            for statement in viewer.statements(text):
                _print(viewer, statement, form, bool(store.state.settings.get("prefix")))

    Store.open(run)
    if query is not None:
        return answer(query)
    failed = False
    for entry in _entries():
        try:
            with _interruptible():
                answer(entry)
        except OocError as error:
            failed = True
            exits.complain(error)
    raise Exit(int(failed and not sys.stdin.isatty()))


def _print(viewer: "Viewer", statement: str, form: Format, for_ncbi: bool) -> None:
    reader = viewer.query(statement).to_arrow_reader(ROWS_PER_BATCH)
    if reader.schema.names == ["explain_key", "explain_value"] and form == "table":
        print(*reader.read_all()["explain_value"].to_pylist(), sep="\n")
    elif form == "fasta":
        from ooc.output.fasta import query_lines

        sys.stdout.writelines(query_lines(reader.schema, reader, for_ncbi))
    else:
        printing.PRINTERS[form](reader.schema.names, (row for batch in reader for row in _rows(batch)))
    sys.stdout.flush()


def _rows(batch: Any) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.to_pylist() for column in batch.columns), strict=True)


@contextmanager
def _reported() -> Iterator[None]:
    import duckdb
    import pyarrow as pa

    try:
        yield
    except BrokenPipeError:
        raise Exit(128 + signal.SIGPIPE) from None
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        raise OocError(cause_of(error) or str(error)) from error


@contextmanager
def _interruptible() -> Iterator[None]:
    """At a terminal's prompt, Ctrl-C ends the entry and not the session."""
    if not sys.stdin.isatty():
        yield
        return
    interrupted = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal interrupted
        if not interrupted:
            interrupted = True
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except (KeyboardInterrupt, Exception):
        # DuckDB and Arrow each turn the interrupt into errors of their own.
        if not interrupted:
            raise
        print(file=sys.stderr)
    finally:
        signal.signal(signal.SIGINT, before)


def _entries() -> Iterator[str]:
    """What is typed or piped in, up to each semicolon that ends a line and a statement."""
    # Python's own check for a finished statement knows quotes and comments, which are the same here.
    from sqlite3 import complete_statement

    if interactive := sys.stdin.isatty():
        with suppress(ImportError):
            import readline  # noqa: F401
        exits.on_interrupt[:] = [lambda: None]
        signal.signal(signal.SIGINT, lambda number, frame: None)
        print("End a query with a semicolon. Try .tables or .help; leave with .quit", file=sys.stderr)
    text = ""
    with suppress(EOFError):
        while True:
            line = None
            with _interruptible():
                line = input(("...> " if text else "ooc> ") * interactive)
            if line is None:
                text = ""
            elif not text and line.strip().rstrip(";") in QUIT:
                return
            elif not text and (command := line.strip().rstrip(";")) == ".tables":
                yield "SHOW TABLES"
            elif not text and (command.startswith((".", "\\")) or command.lower() in ("help", "?")):
                print(HELP, file=sys.stderr)
            elif complete_statement(text := f"{text}{line}\n".lstrip()):
                yield text
                text = ""
    if text:
        yield text
