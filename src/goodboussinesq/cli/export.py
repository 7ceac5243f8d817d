"""`goodboussinesq export`."""

from pathlib import Path
from typing import Annotated

import typer

from .. import io
from .console import progress_bar
from .report import announce


def export(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .nc or .npz file of a run.")],
    *,
    out: Annotated[Path, typer.Option(metavar="NEW", help="A .csv, .mat, .nc or .npz file.")],
    series: Annotated[
        bool, typer.Option("--series", help="Write the watched series in place of the frames.")
    ] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace NEW.")] = False,
) -> None:
    """Write a saved run in another format, with every digit, its equation and its method."""
    with progress_bar(out.name) as progress:
        io.export(file, out, series=series, overwrite=overwrite, progress=progress)
    announce(out)
