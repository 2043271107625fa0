"""The list of commands."""

from collections.abc import Callable
from typing import Annotated

from typer import Exit, Option, Typer

import replan
from replan.cli import commands, showcase
from replan.cli.batch import batch
from replan.cli.compile import compile
from replan.cli.flags import with_groups
from replan.cli.open import open
from replan.cli.planner import history, undo
from replan.cli.settings import WithSettings

app = Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"replan {replan.__version__}")
        raise Exit


@app.callback()
def root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan under budgets, re-plan with the least change, and prove how good the answer is."""


_COMMANDS: tuple[Callable[..., None], ...] = (open, *commands.ALL, batch, showcase.example, showcase.demo)
for command in _COMMANDS:
    app.command(cls=WithSettings)(with_groups(command))
for command in (history, undo, compile):
    app.command()(command)
