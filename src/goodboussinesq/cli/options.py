"""Options that `run` and `resume` share."""

from typing import Annotated

import typer

ThreadsOption = Annotated[
    int | None,
    typer.Option(help="Threads to use; by default, every core.", rich_help_panel="Resources"),
]
CheckpointOption = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        help="Wall time between checkpoints, besides those at saved frames.",
        rich_help_panel="Resources",
    ),
]
