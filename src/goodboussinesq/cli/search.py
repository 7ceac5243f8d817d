"""--tol: finding the scheme and the step before the run that is written."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import BlowUpError, ToleranceError
from ..integrator import Integrator
from ..io.header import Plan
from ..io.members import Members
from ..resources import require_memory
from ..tolerance import Choice, choose
from .console import progress_bar


def search(
    like: Integrator, plan: Plan, members: Members, tol: float, norm: float, executor: Any
) -> tuple[Choice, ToleranceError | None]:
    """The method for `tol`, on the grid and the equation of `like`.

    If the search fails, its best method is still worth running, so that its frames are kept. The
    second result is then the error to raise afterwards; a blow-up reports itself in that run.
    """
    shape = (2, members.count, like.grid.n)
    require_memory(8 * math.prod(shape), "The search for --tol", "use fewer members, or --dt")
    fields = np.empty(shape)
    for member in range(members.count):
        fields[:, member] = members.start(member)
    z, zt = fields.reshape(2, *members.batch, like.grid.n)
    timeline = plan.timeline
    try:
        with progress_bar("choosing the step") as progress:
            options = {"threads": like.threads, "executor": executor, **asdict(like.equation)}
            return choose(
                like.grid,
                z,
                zt,
                timeline.t_end,
                tol,
                norm,
                t0=timeline.t0,
                save_every=plan.save_every,
                progress=progress,
                **options,
            ), None
    except (BlowUpError, ToleranceError) as error:
        best = error.solution
        estimate = math.nan if best.error_estimate is None else best.error_estimate
        choice = Choice(best.scheme, best.dt, estimate)
        return choice, error if isinstance(error, ToleranceError) else None
