"""The list of commands. Each is a function in a file of its own that imports nothing heavy."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ooc import __version__
from ooc.cli import add, assemble, demo, find, finish, folder, limits, reads, sql
from ooc.cli.other_assemblers import Translation

COMMANDS = (
    assemble.assemble,
    assemble.resume,
    add.add,
    folder.status,
    folder.tables,
    sql.sql,
    find.find,
    reads.reads,
    folder.clean,
    limits.limits,
    finish.extend,
    finish.resolve,
    demo.demo,
)


class _Commands(TyperGroup):
    """Takes the command lines of other assemblers too, in which no command is named."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0].startswith("-") and args[0] not in {"--", *_options_of(self, ctx)}:
            args = ["assemble", *args]
        if args[:1] == ["assemble"] and not ctx.resilient_parsing:
            translation = Translation(args[1:], _options_of(self.commands["assemble"], ctx))
            args, ctx.meta[assemble.NOTES] = translation.arguments, translation.notes
            ctx.meta[assemble.NUMBERED] = translation.libraries
        return super().parse_args(ctx, args)


def _options_of(command: Any, context: Any) -> dict[str, tuple[str, bool]]:
    options = (each for each in command.get_params(context) if each.param_type_name == "option")
    return {name: (max(each.opts, key=len), not each.is_flag) for each in options for name in each.opts}


# Plain help: drawing it with rich would double the time that it takes.
app = typer.Typer(
    cls=_Commands,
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
