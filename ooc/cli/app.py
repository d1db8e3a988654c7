"""The list of commands. Each is a function in a file of its own that imports nothing heavy."""

from typing import Annotated

import typer

from ooc import __version__
from ooc.cli import add, assemble, demo, find, finish, folder, limits, sql

COMMANDS = (
    assemble.assemble,
    assemble.resume,
    add.add,
    folder.status,
    folder.tables,
    sql.sql,
    find.find,
    folder.clean,
    limits.limits,
    finish.extend,
    finish.resolve,
    demo.demo,
)

# Plain help: drawing it with rich would double the time that it takes.
app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in COMMANDS:
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ooc {__version__}")
        raise typer.Exit


@app.callback()
def _ooc(
    version: Annotated[
        bool, typer.Option("--version", "-v", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Assemble short reads under a hard memory cap. Runs resume, and every stage's result is open to SQL."""
