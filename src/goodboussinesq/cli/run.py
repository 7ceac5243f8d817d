"""`goodboussinesq run`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from .. import io
from ..runs.entry import CHECKPOINT_EVERY
from .cluster import SchedulerOption, connect
from .coefficients import Coefficients, choose_equation
from .console import progress_bar
from .groups import refuse_options
from .initial import InitialArgument, InitialOptions, read_initial
from .method import MethodOptions, warn_of_fresh_start
from .options import CheckpointOption, ThreadsOption, parse_seeds
from .report import reporting


def run(
    initial: InitialArgument,
    *,
    t_end: Annotated[float, typer.Option(help="The end; below --t0 the run goes backward.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The output: .nc or .npz.")],
    t0: Annotated[float, typer.Option(help="The time of the initial data.")] = 0.0,
    save_every: Annotated[
        float | None, typer.Option(help="Time between frames; by default, only the two ends.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    method: MethodOptions,
    shape: InitialOptions,
    seeds: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="An ensemble, with a member for each seed: 0-99, or 1,5,10-12.",
            rich_help_panel="Initial data",
        ),
    ] = None,
    coefficients: Coefficients,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY,
) -> None:
    """Solve from INITIAL, streaming the frames to a file that `resume` can go on from."""
    method.check()
    if seeds is not None:
        refuse_options("an ensemble of --seeds", seed=shape.seed)
    data = read_initial(initial, shape, coefficients.applied_to)
    equation = choose_equation(data, coefficients)
    exact = data.exact if equation == data.equation else None
    if method.dt is not None and exact is None:
        refuse_options("a run with --dt and no exact solution", norm=method.norm)
    solver = method.solver(data.grid, equation, threads)
    method.advise(solver, data.z)
    if data.earlier:
        warn_of_fresh_start(data.earlier, solver, t0)
    if seeds is None:
        write = partial(io.run, solver, out, data.z, data.zt, seed=data.seed)
    elif data.draw is None:
        raise ValueError(f"--seeds does not apply to {data.description}, which is not random.")
    else:
        write = partial(io.run_ensemble, solver, out, data.draw, parse_seeds(seeds))
    with (
        reporting(out, exact and (lambda t: exact(t - t0)), method.sobolev_index),
        connect(scheduler, threads) as executor,
        progress_bar(out.name) as progress,
    ):
        write(
            t_end=t_end,
            t0=t0,
            save_every=save_every,
            executor=executor,
            progress=progress,
            checkpoint_every=checkpoint_every,
            overwrite=overwrite,
            initial=data.description,
        )
