"""A tolerance in the place of an integrator, for runs whose frames do not fit in memory."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..core import Equation, Grid, Timeline, require_memory
from ..errors import BlowUpError, ToleranceError
from ..settings import Settings
from ..stepping.driver import Driver
from ..stepping.members import Members
from .entry import solve

_SAMPLED_FRAMES = 17


class Choice(NamedTuple):
    """The method to run. After a failure it is the best one, whose frames are worth having."""

    settings: Settings
    error_estimate: float | None
    failure: BlowUpError | ToleranceError | None


@dataclass(frozen=True)
class Tolerance:
    """What `io.run` takes in the place of an `Integrator`, to choose the scheme and the step.

    The parameters are those of `solve` and of `Integrator`.

    Examples
    --------
    >>> import tempfile
    >>> import goodboussinesq as gb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     gb.io.run(Tolerance(gb.Grid(64), 1e-8), f"{folder}/wave.nc", np.cos)
    ...     gb.load(f"{folder}/wave.nc").error_estimate < 1e-8
    True
    """

    grid: Grid
    tol: float = 1e-6
    norm: float = 1.0
    _: KW_ONLY
    max_steps: int = 10**6
    threads: int | None = None
    equation: Equation = field(default_factory=Equation)
    backend: str = "c"
    reproducible: bool = False

    @property
    def settings(self) -> Settings:
        """Those of the run, with a stand-in for the scheme and the step."""
        stand_in = Settings(self.grid, 1.0, "etdrk4", self.equation)
        return replace(stand_in, backend=self.backend, reproducible=self.reproducible).checked()

    def choose(self, source: Members, timeline: Timeline, driver: Driver) -> Choice:
        """What `solve` picks, judged on a sample of the saved times."""
        remedy = "use fewer members, or a fixed step"
        require_memory(32 * len(source) * self.grid.n, "The search for a step", remedy)
        z, zt = source.take(np.arange(len(source))).swapaxes(0, 1).reshape(2, *source.batch, -1)
        count = len(timeline.times)
        sample = np.linspace(0, count - 1, min(count, _SAMPLED_FRAMES)).round().astype(int)
        failure = None
        try:
            best = solve(
                self.grid,
                z,
                zt,
                timeline.t_end,
                self.tol,
                self.norm,
                t0=timeline.t0,
                save_at=timeline.times[sample],
                max_steps=self.max_steps,
                threads=self.threads,
                executor=driver.executor,
                progress=driver.progress,
                **self.equation.attributes(),
            )
        except (BlowUpError, ToleranceError) as error:
            best, failure = error.solution, error
        return Choice(
            replace(self.settings, dt=best.dt, scheme=best.scheme), best.error_estimate, failure
        )
