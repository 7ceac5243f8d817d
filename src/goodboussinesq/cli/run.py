"""`goodboussinesq run`."""

import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ..core import Equation, checks
from ..integrator import Integrator
from ..io.blow_up import require_no_blow_up
from ..io.lifecycle import Session, advance, begin, claim_new, require_space_to_begin
from ..io.members import Members
from ..io.runs import CHECKPOINT_EVERY, plan_run
from ..schemes import SCHEMES
from . import initial as start
from .cluster import SchedulerOption, connect
from .coefficients import Coefficient, choose_equation
from .console import progress_bar
from .options import CheckpointOption, ThreadsOption, parse_seeds
from .report import report
from .search import Finding, search

_METHOD = "Method"


def run(
    initial: start.InitialArgument,
    t_end: Annotated[float, typer.Option(help="The end; below --t0 the run goes backward.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The output: .nc or .npz.")],
    t0: Annotated[float, typer.Option(help="The time of the initial data.")] = 0.0,
    save_every: Annotated[
        float | None, typer.Option(help="Time between frames; by default, only the two ends.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace FILE.")] = False,
    dt: Annotated[float | None, typer.Option(help="The step.", rich_help_panel=_METHOD)] = None,
    tol: Annotated[
        float | None,
        typer.Option(
            help="In place of --dt: pick the scheme and the step for this relative error.",
            rich_help_panel=_METHOD,
        ),
    ] = None,
    norm: Annotated[
        float | None,
        typer.Option(
            metavar="R",
            help="--tol and the error against an exact solution are in H^R; by default R = 1.",
            rich_help_panel=_METHOD,
        ),
    ] = None,
    max_steps: Annotated[
        int | None,
        typer.Option(help="The most steps for the search of --tol.", rich_help_panel=_METHOD),
    ] = None,
    scheme: Annotated[
        str | None,
        typer.Option(help=f"{', '.join(SCHEMES)}; by default lrei1.", rich_help_panel=_METHOD),
    ] = None,
    no_dealias: Annotated[
        bool,
        typer.Option("--no-dealias", help="Form products on the grid.", rich_help_panel=_METHOD),
    ] = False,
    backend: Annotated[
        str, typer.Option(help="c, or numpy for the reference.", rich_help_panel=_METHOD)
    ] = "c",
    reproducible: Annotated[
        bool,
        typer.Option(
            "--reproducible", help="Get the same bits on every run.", rich_help_panel=_METHOD
        ),
    ] = False,
    n: start.NOption = None,
    domain: start.DomainOption = None,
    theta: start.ThetaOption = None,
    seed: start.SeedOption = None,
    seeds: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="An ensemble, with a member for each seed: 0-99, or 1,5,10-12.",
            rich_help_panel="Initial data",
        ),
    ] = None,
    settings: start.SetOption = None,
    encoding: start.EncodingOption = None,
    decimal: start.DecimalOption = None,
    frame: start.FrameOption = None,
    member: start.MemberOption = None,
    alpha: Coefficient = None,
    beta: Coefficient = None,
    gamma: Coefficient = None,
    threads: ThreadsOption = None,
    scheduler: SchedulerOption = None,
    checkpoint_every: CheckpointOption = CHECKPOINT_EVERY,
) -> None:
    """Solve from INITIAL, streaming the frames to a file that `resume` can go on from."""
    began = time.perf_counter()
    if (dt is None) == (tol is None):
        raise ValueError("Give either the step, --dt, or the error to stay within, --tol.")
    if tol is not None:
        subject = "--tol, which picks the method"
        start.refuse_options(subject, scheme=scheme, no_dealias=no_dealias or None)
    else:
        start.refuse_options("a run with --dt", max_steps=max_steps)
    if seeds is not None:
        start.refuse_options("an ensemble of --seeds", seed=seed)
    data = start.read_initial(
        initial,
        n=n,
        domain=domain,
        theta=theta,
        seed=seed,
        settings=settings,
        encoding=encoding,
        decimal=decimal,
        frame=frame,
        member=member,
    )
    members, equation = (
        _members(data, seeds),
        choose_equation(data, alpha=alpha, beta=beta, gamma=gamma),
    )
    exact = data.exact if equation == Equation() else None
    if tol is None and exact is None:
        start.refuse_options("a run with no --tol and no exact solution", norm=norm)
    norm = 1.0 if norm is None else checks.finite("--norm", norm)

    def integrator_for(found: Finding) -> Integrator:
        method = (found.dt, found.scheme, backend, not no_dealias, threads)
        return Integrator(data.grid, *method, **asdict(equation), reproducible=reproducible)

    # With --tol, one long step stands in, so that all else is checked before the search.
    stand_in = max(abs(checks.finite("t0", t0)), abs(checks.finite("t_end", t_end)), 1)
    found = Finding(scheme or "lrei1", stand_in if dt is None else dt, None)
    integrator = integrator_for(found)
    plan = plan_run(integrator, t0, t_end, None, save_every)
    session = Session(None, None, checkpoint_every)

    with claim_new(out, overwrite) as held, connect(scheduler, threads) as executor:
        if tol is not None:
            require_space_to_begin(held, data.grid.n, plan, members.count)
            goal = {"tol": tol, "norm": norm, "max_steps": max_steps}
            found = search(integrator, plan, members, executor=executor, **goal)
            integrator = integrator_for(found)
            plan = plan_run(integrator, t0, t_end, None, save_every)
        with progress_bar(out.name) as progress:
            begin(held, out, integrator, plan, members, data.description, found.error_estimate)
            advance(held, integrator, replace(session, executor=executor, progress=progress))
        report(out, time.perf_counter() - began, exact and (lambda t: exact(t - t0)), norm)
        require_no_blow_up(out)
    if found.failure:
        found.failure.add_note(f"That result is in {out}.")
        raise found.failure


def _members(data: start.Initial, seeds: str | None) -> Members:
    if seeds is None:
        return Members.of_profiles(data.grid, data.z, data.zt, data.seed)
    if data.draw is None:
        raise ValueError(f"--seeds does not apply to {data.description}, which is not random.")
    return Members.of_seeds(data.grid, data.draw, parse_seeds(seeds))
