"""The table of commands."""

import importlib
import importlib.util

import typer

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def goodboussinesq() -> None:
    """Solve z_tt + z_xxxx - z_xx - (z^2)_xx = 0 on a periodic domain.

    Exit status: 0 done, 1 failed, 2 bad input, 3 blow-up, 130 interrupted.
    """


for name in ("run", "resume", "plot", "converge", "reproduce", "info"):
    if importlib.util.find_spec(f"{__package__}.{name}"):
        app.command()(getattr(importlib.import_module(f"{__package__}.{name}"), name))
