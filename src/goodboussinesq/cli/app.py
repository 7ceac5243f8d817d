"""The table of commands."""

from collections.abc import Container
from importlib import import_module
from typing import Annotated

import typer

from .. import __version__
from .console import say
from .groups import with_groups
from .help import EXAMPLES, Command, Commands, epilog

COMMANDS = {
    "run": "Solve from INITIAL, and stream the frames to a file that can be resumed.",
    "resume": "Finish a stopped run from its last checkpoint, or take a run on to a later time.",
    "export": "Write a saved run in another format, with every digit, its equation and its method.",
    "plot": "Draw a saved run: a space-time map, profiles, spectra, invariants, series or a GIF.",
    "converge": "Measure the error of schemes against the step size, and fit their orders.",
    "reproduce": "Repeat the experiments of Li and Su's paper, and test its claims.",
    "info": "Describe the run in FILE, without reading its frames; or else this installation.",
}
"""Each is the function of that name in the module of that name, whose help begins so."""


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"goodboussinesq {__version__}")
        raise typer.Exit


def goodboussinesq(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Solve z_tt + z_xxxx - z_xx - (z^2)_xx = 0 on a periodic domain.

    Exit status: 0 done, 1 failed, 2 bad input, 3 blow-up, 130 interrupted.
    """


def application(wanted: Container[str] = COMMANDS) -> typer.Typer:
    """Only the wanted commands are imported. The others are just listed in the help."""
    app = typer.Typer(
        cls=Commands,
        epilog=epilog([EXAMPLES["run"][0], EXAMPLES["plot"][0], "run --help"]),
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(goodboussinesq)
    for name, summary in COMMANDS.items():
        if name in wanted:
            command = with_groups(getattr(import_module(f".{name}", __package__), name))
            app.command(cls=Command, epilog=epilog(EXAMPLES[name]))(command)
        else:
            app.command(name, help=summary)(lambda: None)
    return app
