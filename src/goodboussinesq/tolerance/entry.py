"""The entry point of solving to a tolerance."""

import math
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..analysis import size
from ..core import Grid, Profile, Progress, Real, Timeline, checks, require_grid, require_memory
from ..errors import BlowUpError, ToleranceError
from ..integrator import Integrator
from ..solution import Solution
from .resolution import warn_if_under_resolved
from .search import Search

_COPIES = 12  # of the frames: two runs for each scheme, the best, the new one, and temporaries


def _first_steps(start: Solution, span: float) -> int:
    """Enough steps to follow the nonlinearity, whose rate is about its amplitude."""
    amplitude = np.ptp(start.z, axis=-1).max() / 2
    rate = amplitude * abs(start.equation.gamma) / math.sqrt(start.equation.alpha)
    return math.ceil(min(3 + rate * span, 1e4))


def _regular_intervals(times: Real, t0: float, t_end: float) -> int:
    """How many equal intervals the times divide the run into, or 1 if they do not."""
    regular = np.linspace(t0, t_end, len(times))
    slack = 1e-14 * max(abs(t0), abs(t_end))
    return max(1, len(times) - 1) if np.allclose(times, regular, rtol=0, atol=slack) else 1


def _first_frames(run: Solution, count: int) -> Solution:
    return replace(run, t=run.t[:count], z=run.z[..., :count, :], zt=run.zt[..., :count, :])


def solve(
    grid: Grid,
    z0: Profile,
    zt0: Profile | None = None,
    t_end: float = 1.0,
    tol: float = 1e-6,
    norm: float = 1.0,
    *,
    t0: float = 0.0,
    save_at: ArrayLike | None = None,
    save_every: float | None = None,
    max_steps: int = 10**6,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
    alpha: float = 1.0,
    beta: float = 1.0,
    gamma: float = 1.0,
) -> Solution:
    """Solve to a tolerance, choosing the scheme and the step.

    The error is estimated from runs with different steps, at the orders that they show. It is
    that of the time step, on the given grid. Arguments not listed here are `Integrator`'s.

    Parameters
    ----------
    tol : float
        The largest error of any member, at any saved time and at t_end, relative to its size.
    norm : float
        The r of the measure ‖δz‖_r + ‖δz_t‖_{r−2}.
    max_steps : int
        The budget: the most steps for all the trial runs together.

    Returns
    -------
    Solution
        With the chosen `scheme` and `dt`, and the `error_estimate`.

    Raises
    ------
    ToleranceError
        If the budget or float64 does not allow `tol`. It carries the best result.
    BlowUpError
        If finer and finer runs agree on a blow-up. Its frames have no error estimate.

    Warns
    -----
    ResolutionWarning
        If smooth data needs a finer grid for this tolerance.

    Examples
    --------
    >>> solution = solve(Grid(64), lambda x: 0.1 * np.cos(x), t_end=1, tol=1e-8)
    >>> solution.scheme, solution.error_estimate < 1e-8
    ('etdrk4', True)
    """
    tol, norm = checks.positive("tol", tol), checks.finite("norm", norm)
    max_steps = checks.whole("max_steps", max_steps, least=1)
    checks.optional_function("progress", progress)
    outline = Timeline.plan(t0, t_end, None, save_at, save_every)
    times = outline.times
    # Runs would agree trivially at times that all of them reach within their first step.
    judged = times if (t_end - times[-1]) * (t_end - t0) <= 0 else np.append(times, t_end)
    z0 = require_grid(grid).sample(z0, "z0")
    zt0 = None if zt0 is None else grid.sample(zt0, "zt0")
    span, done = abs(t_end - t0), 0.0

    def integrator(scheme: str, dt: float) -> Integrator:
        return Integrator(grid, dt, scheme, threads=threads, alpha=alpha, beta=beta, gamma=gamma)

    def attempt(scheme: str, steps: int, share: float) -> Solution:
        nonlocal done
        before, done = done, done + min(share, 0.9) * (1 - done)
        return integrator(scheme, span / steps).solve(
            z0,
            zt0,
            t_end,
            t0,
            judged,
            executor=executor,
            progress=(lambda f: progress(before + f * (done - before))) if progress else None,
            on_blow_up="mark",
        )

    start = integrator("etdrk4", max(abs(t0), 1)).solve(z0, zt0, t0, t0)
    size(grid, start.z, start.zt, norm)  # refuses a norm that overflows, before any work
    require_memory(
        _COPIES * 2 * start.z.nbytes * len(times),
        f"Comparing runs of {len(times)} frames",
        "save fewer frames, or stream them to a file with `goodboussinesq run --tol`",
    )
    if outline.steps == 0:
        result = integrator("etdrk4", start.dt).solve(z0, zt0, t_end, t0, times)
        if progress:
            progress(1.0)
        return replace(result, error_estimate=0.0)
    multiple = _regular_intervals(judged, t0, t_end)
    search = Search(attempt, tol, norm, t0, _first_steps(start, span), max_steps, multiple)
    try:
        result = search.run()
    except (BlowUpError, ToleranceError) as error:
        error.solution = _first_frames(error.solution, len(times))
        raise
    warn_if_under_resolved(start, result, tol, norm)
    if progress:
        progress(1.0)
    return _first_frames(result, len(times))
