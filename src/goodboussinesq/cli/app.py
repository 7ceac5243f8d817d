"""The table of commands."""

from typing import Annotated

import typer

from .. import __version__
from .console import say
from .converge import converge
from .groups import with_groups
from .info import info
from .plot import plot
from .reproduce import reproduce
from .resume import resume
from .run import run

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"goodboussinesq {__version__}")
        raise typer.Exit


@app.callback()
def goodboussinesq(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve z_tt + z_xxxx - z_xx - (z^2)_xx = 0 on a periodic domain.

    Exit status: 0 done, 1 failed, 2 bad input, 3 blow-up, 130 interrupted.
    """


for command in (run, resume, plot, converge, reproduce, info):
    app.command()(with_groups(command))
