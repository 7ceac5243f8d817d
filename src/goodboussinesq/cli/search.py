"""--tol: finding the scheme and the step before the run that is written."""

import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from ..core import require_memory
from ..errors import BlowUpError, ToleranceError
from ..integrator import Integrator
from ..io.header import Plan
from ..io.members import Members
from ..tolerance import choose
from .console import progress_bar


class Finding(NamedTuple):
    """The method to run. After a failure it is the best one, whose frames are worth having."""

    scheme: str
    dt: float
    error_estimate: float | None
    failure: BlowUpError | ToleranceError | None = None


def search(like: Integrator, plan: Plan, members: Members, **options: Any) -> Finding:
    """Search on the grid and the equation of `like`. `options` go to `choose`, unless None."""
    shape = (2, members.count, like.grid.n)
    require_memory(8 * math.prod(shape), "The search for --tol", "use fewer members, or --dt")
    fields = np.empty(shape)
    for member in range(members.count):
        fields[:, member] = members.start(member)
    z, zt = fields.reshape(2, *members.batch, like.grid.n)
    options = {name: value for name, value in options.items() if value is not None}
    options |= {"t0": plan.timeline.t0, "save_every": plan.save_every, "threads": like.threads}
    options |= asdict(like.equation)
    try:
        with progress_bar("choosing the step") as progress:
            choice = choose(like.grid, z, zt, plan.timeline.t_end, progress=progress, **options)
    except (BlowUpError, ToleranceError) as error:
        best = error.solution
        return Finding(best.scheme, best.dt, best.error_estimate, error)
    return Finding(choice.scheme, choice.dt, choice.error_estimate)
