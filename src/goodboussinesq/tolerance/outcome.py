"""What a finished search returns, raises and warns of."""

import math
import warnings
from dataclasses import replace

import numpy as np

from ..core import Ending, Real
from ..errors import BlowUpError, ResolutionWarning, ToleranceError, blow_up_error
from ..solution import Solution
from ..stepping.members import Members
from ..store.header import Header
from .resolution import grid_errors
from .search import Search


def _solution(search: Search, source: Members, times: Real) -> Solution:
    """Each member's latest frames. The scheme and the step are those of the hardest member."""
    task, positions = search.task, search.positions.copy()
    rungs = [ladder.rungs[-1] for ladder in search.ladders]
    hardest = max(rungs, key=lambda rung: (rung.cost(task.grid.n, frames=0), rung))
    settings = replace(task.settings, scheme=hardest.name, dt=task.dt(hardest.steps))
    labels = dict(source.labels)
    if len(set(rungs)) > 1:
        labels["scheme"] = np.array([rung.name for rung in rungs])
        labels["dt"] = np.array([task.dt(rung.steps) for rung in rungs])

    for member, blow_up in search.blow_ups.items():
        count = np.count_nonzero(task.outline.direction * (blow_up.t - times) > 0)
        count = min(count, positions["frames"][member])
        search.fields[member, count:] = np.nan
        positions[member] = positions["step"][member], count, Ending.BLEW_UP, blow_up.t
    timeline = replace(task.outline, dt=settings.dt, times=times)
    header = Header.blank(settings, source.batch, labels).advanced(timeline, positions)
    header = replace(header, error_estimate=max(ladder.error for ladder in search.ladders))
    fields = search.fields[slice(None) if source.batch else 0, : len(times)]
    z, zt = (np.ascontiguousarray(fields[..., : len(header.t), i, :]) for i in range(2))
    return Solution.of(header, z, zt)


def _tolerance_error(search: Search, best: Solution, members: list[int]) -> ToleranceError:
    member = max(members, key=lambda member: search.ladders[member].error)
    ladder, (reason, remedy) = search.ladders[member], search.failures[member]
    if math.isfinite(ladder.error):
        state = f"has an estimated error of {ladder.error:.2g}"
    elif search.positions["ending"][member] == Ending.BLEW_UP:
        state = "has a blow-up that may not be real"
    else:
        state = "has no error estimate"
    whose = f" by {len(members)} of {len(search.ladders)} members" if best.ending.ndim else ""
    rung = ladder.rungs[-1]
    return ToleranceError(
        f"tol = {search.task.tol:g} was not reached{whose}: {reason}. The best result, which is "
        f"kept, {state} ({rung.name}, dt = {search.task.dt(rung.steps):.3g}); {remedy}.",
        best,
    )


def conclude(
    search: Search, source: Members, times: Real
) -> tuple[Solution, BlowUpError | ToleranceError | None]:
    """The result at the saved `times`, and the error that it calls for."""
    task = search.task
    if failed := [member for member in search.failures if member not in search.blow_ups]:
        best = _solution(search, source, times)
        return best, _tolerance_error(search, best, failed)

    errors, too_coarse = grid_errors(search)
    result = replace(_solution(search, source, times), grid_error=float(errors.max()))
    if too_coarse.any():
        warnings.warn(
            f"The grid is too coarse for tol = {task.tol:g}: on a finer one the solution differs "
            f"by {errors[too_coarse].max():.1e} of its size, and the error estimate covers the "
            f"time step alone. Try n = {2 * task.grid.n}.",
            ResolutionWarning,
            stacklevel=4,
        )
    if (first := result.header.first(Ending.BLEW_UP)) is None:
        return result, None
    return result, blow_up_error(result.header, result, uncertainty=search.blow_ups[first][1])
