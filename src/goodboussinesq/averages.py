"""Statistics of an ensemble of any size."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

from numpy.typing import ArrayLike

from .core import ProgressChoice, Timeline, showing
from .ensemble import Statistics
from .integrator import Integrator
from .stepping.averager import Averager
from .stepping.driver import Driver
from .stepping.job import Job
from .stepping.members import Draw, Members

__all__ = ["statistics"]


def statistics(
    integrator: Integrator,
    draw: Draw,
    seeds: Sequence[int],
    t_end: float = 1.0,
    t0: float = 0.0,
    save_at: ArrayLike | None = None,
    *,
    save_every: float | None = None,
    executor: Executor | None = None,
    progress: ProgressChoice = None,
) -> Statistics:
    """The mean, the variance and the mean spectrum of many members, none of which is kept.

    The result does not depend on the threads or the executor, beyond rounding.

    Parameters
    ----------
    integrator : Integrator
    draw : callable
        Gives the member of a seed as a `Problem`, a profile z0 or a tuple (z0, zt0). It is called
        in your own thread, so it need not pickle.
    seeds : sequence of int
        Two or more.
    t_end, t0, save_at, save_every, executor, progress
        As in `Integrator.solve`.

    Returns
    -------
    Statistics
        Members that blew up are counted in it, and left out of its averages.

    Raises
    ------
    ArithmeticError
        If fewer than two members are left.

    Warns
    -----
    TrustWarning
        If the energy or the spectrum shows that some members have gone wrong by the end.

    Examples
    --------
    >>> import goodboussinesq as gb
    >>> grid = gb.Grid(64)
    >>> def draw(seed):
    ...     return gb.problems.white_noise(grid, 0.01, seed)
    >>> result = gb.statistics(gb.Integrator(grid, 0.001), draw, range(100), t_end=0.1)
    >>> result.count, result.mean.shape, f"{result.variance[0].mean():.0e}"
    (100, (2, 64), '1e-04')
    """
    if not isinstance(integrator, Integrator):
        raise TypeError(
            f"integrator is of type {type(integrator).__name__}; pass an Integrator. To find a "
            "scheme and a dt for it, give a few members to gb.solve."
        )
    source = Members.of_seeds(integrator.grid, draw, seeds, integrator.equation)
    if len(source) < 2:
        raise ValueError("A variance needs two members, but seeds holds one; pass more.")
    timeline = Timeline.plan(t0, t_end, integrator.dt, save_at, save_every)
    job = Job(integrator.stepper, timeline, len(source))
    with showing(progress) as report:
        driver = Driver(integrator.threads, executor, report)
        sums = Averager(job, source, driver.workers)
        driver.expect(job.work())
        driver.advance(job, range(len(source)), sums.load, sums.take)
    if sums.count < 2:
        first = min(sums.blown_up.values(), key=lambda t: abs(t - timeline.t0))
        raise ArithmeticError(
            f"{len(sums.blown_up)} of {len(source)} members blew up, the first at t = {first:.6g}, "
            "which leaves too few to average; end the run sooner, or try a smaller dt."
        )
    sums.trust.warn(timeline.times, source.batch)
    return Statistics(
        timeline.times,
        sums.mean,
        sums.squares / (sums.count - 1),
        sums.power / sums.count,
        sums.count,
        source.labels["seed"][sorted(sums.blown_up)],
        replace(integrator.settings, scheme=integrator.settings.name),
    )
