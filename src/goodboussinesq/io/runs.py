"""Runs that stream their frames to a file, and go on from it after any interruption."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from ..core import Profile, Timeline, checks
from ..integrator import Integrator
from ..problems import Problem
from ..schemes import SCHEMES, Scheme
from .blow_up import require_no_blow_up
from .extension import extend
from .formats import as_path
from .header import Plan
from .lifecycle import Session, advance, begin, claim_existing, claim_new
from .members import Members
from .stored import StoredRun, open_run

CHECKPOINT_EVERY = 10.0


def run(
    integrator: Integrator,
    path: str | os.PathLike[str],
    z0: Profile,
    zt0: Profile | None = None,
    t_end: float = 1.0,
    t0: float = 0.0,
    save_at: ArrayLike | None = None,
    *,
    save_every: float | None = None,
    seed: int | None = None,
    executor: Any = None,
    progress: Callable[[float], object] | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    overwrite: bool = False,
    on_blow_up: Literal["raise", "mark"] = "raise",
) -> None:
    """Like `Integrator.solve`, but the frames go to a file, and `resume` can go on from it.

    Parameters
    ----------
    integrator : Integrator
    path : str or path
        Its suffix picks the format: `.nc` for NetCDF-4, or `.npz`.
    z0, zt0, t_end, t0, save_at, save_every, executor, progress, on_blow_up
        As in `Integrator.solve`.
    seed : int, optional
        The seed that made the initial data, to be noted in the file.
    checkpoint_every : float
        Seconds of wall time between checkpoints, besides those at saved frames.
    overwrite : bool
        Whether to replace a file that exists.

    Raises
    ------
    BlowUpError
        After the good frames have been written. Its `solution` is read from the file when used.
    BlockingIOError
        If another run is writing the file.

    Examples
    --------
    >>> import tempfile
    >>> import numpy as np
    >>> import goodboussinesq as gb
    >>> integrator = gb.Integrator(gb.Grid(64), dt=0.01)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run(integrator, f"{folder}/wave.nc", np.cos, t_end=0.2, save_every=0.1)
    ...     resume(f"{folder}/wave.nc", t_end=0.4)
    ...     gb.load(f"{folder}/wave.nc").t
    array([0. , 0.1, 0.2, 0.3, 0.4])
    """
    plan = plan_run(integrator, t0, t_end, save_at, save_every)
    members = Members.of_profiles(integrator.grid, z0, zt0, seed)
    session = Session(executor, progress, checkpoint_every)
    _run(integrator, as_path(path), plan, members, session, overwrite, on_blow_up)


def run_ensemble(
    integrator: Integrator,
    path: str | os.PathLike[str],
    draw: Callable[[int], Problem],
    seeds: Sequence[int],
    t_end: float = 1.0,
    t0: float = 0.0,
    save_at: ArrayLike | None = None,
    *,
    save_every: float | None = None,
    executor: Any = None,
    progress: Callable[[float], object] | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    overwrite: bool = False,
    on_blow_up: Literal["raise", "mark"] = "raise",
) -> None:
    """`run` for a batch with one member for each seed, which is never held in memory at once.

    Parameters
    ----------
    draw : callable
        Gives the `Problem` of a seed, on the integrator's grid:
        ``lambda seed: gb.problems.rough(grid, seed=seed)``.
    seeds : sequence of int
        They are noted in the file.
    integrator, path, t_end, t0, save_at, save_every, executor, progress, checkpoint_every, \
overwrite, on_blow_up
        As in `run`.
    """
    plan = plan_run(integrator, t0, t_end, save_at, save_every)
    members = Members.of_seeds(integrator.grid, draw, seeds)
    session = Session(executor, progress, checkpoint_every)
    _run(integrator, as_path(path), plan, members, session, overwrite, on_blow_up)


def resume(
    path: str | os.PathLike[str],
    t_end: float | None = None,
    save_at: ArrayLike | None = None,
    *,
    save_every: float | None = None,
    scheme: Scheme | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: Callable[[float], object] | None = None,
    checkpoint_every: float = CHECKPOINT_EVERY,
    on_blow_up: Literal["raise", "mark"] = "raise",
) -> None:
    """Finish the run in a file from its last checkpoint, or take it on to a later time.

    A run that has already reached its end is left as it is.

    Parameters
    ----------
    path : str or path
        A file from `run`, or from `Solution.save`, which goes on from its last frame.
    t_end : float, optional
        A later end. The frames so far stay.
    save_at, save_every : optional
        The saved times beyond the old end. By default they keep the run's `save_every`.
    scheme : Scheme, optional
        Needed only if the run used a scheme of your own, which a file cannot hold.
    threads : int, optional
        As in `Integrator`.
    executor, progress, checkpoint_every, on_blow_up
        As in `run`.
    """
    path, session = as_path(path), Session(executor, progress, checkpoint_every)
    checks.choice("on_blow_up", on_blow_up, ("raise", "mark"))
    if t_end is None and (save_at is not None or save_every is not None):
        raise ValueError("New saved times apply only beyond the old end; pass a later t_end too.")
    with claim_existing(path) as held:
        with open_run(held.path) as stored:
            idle = stored.header.finished and t_end is None
            integrator = None if idle else _integrator(stored, scheme, threads)
        if t_end is not None:
            extend(held, t_end, save_at, save_every)
        if integrator:
            advance(held, integrator, session)
        if on_blow_up == "raise":
            require_no_blow_up(held.path)


def plan_run(
    integrator: Integrator,
    t0: float,
    t_end: float,
    save_at: ArrayLike | None,
    save_every: float | None,
) -> Plan:
    """Check the times of a new run."""
    if not isinstance(integrator, Integrator):
        raise TypeError(f"integrator is of type {type(integrator).__name__}; pass an Integrator.")
    timeline = Timeline.plan(t0, t_end, integrator.dt, save_at, save_every)
    every = None if save_every is None else float(save_every)
    return Plan(timeline, every, integrator.backend, integrator.reproducible)


def _run(
    integrator: Integrator,
    path: Path,
    plan: Plan,
    members: Members,
    session: Session,
    overwrite: bool,
    on_blow_up: str,
) -> None:
    checks.choice("on_blow_up", on_blow_up, ("raise", "mark"))
    with claim_new(path, overwrite) as held:
        begin(held, path, integrator, plan, members)
        advance(held, integrator, session)
        if on_blow_up == "raise":
            require_no_blow_up(held.path)


def _integrator(stored: StoredRun, scheme: Scheme | None, threads: int | None) -> Integrator:
    """The integrator that made the file."""
    header, plan = stored.header, stored.checkpoint.plan if stored.checkpoint else None
    if scheme is None and header.scheme not in SCHEMES:
        raise ValueError(
            f"{stored.path} was made by the scheme {header.scheme!r}, which is not built in; "
            "resume it from Python, with gb.io.resume(path, scheme=that_scheme)."
        )
    integrator = Integrator(
        header.grid,
        header.dt,
        header.scheme if scheme is None else scheme,
        plan.backend if plan else "c",
        header.dealias,
        threads,
        alpha=header.equation.alpha,
        beta=header.equation.beta,
        gamma=header.equation.gamma,
        reproducible=plan.reproducible if plan else False,
    )
    if integrator.scheme.name != header.scheme:
        raise ValueError(
            f"scheme is {integrator.scheme.name!r}, but {stored.path} was made by "
            f"{header.scheme!r}; to change the scheme, start a new run from its last frame."
        )
    return integrator
