"""`goodboussinesq resume`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from .. import io
from ..io.blow_up import require_no_blow_up
from ..io.runs import CHECKPOINT_EVERY
from .cluster import SchedulerOption, connect
from .console import progress_bar
from .options import CheckpointOption, ThreadsOption
from .report import report


def resume(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The output of a run.")],
    t_end: Annotated[float | None, typer.Option(help="A later end for the run.")] = None,
    save_every: Annotated[
        float | None,
        typer.Option(help="Time between the frames beyond the old end; by default, as before."),
    ] = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY,
) -> None:
    """Finish a stopped run from its last checkpoint, or take a run on to a later time."""
    began = time.perf_counter()
    with connect(scheduler, threads) as executor, progress_bar(file.name) as progress:
        io.resume(
            file,
            t_end,
            save_every=save_every,
            threads=threads,
            executor=executor,
            progress=progress,
            checkpoint_every=checkpoint_every,
            on_blow_up="mark",
        )
    report(file, time.perf_counter() - began)
    require_no_blow_up(file)
