"""One run of a study: what identifies it, and how it is timed."""

import contextlib
import hashlib
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import __version__
from ..core import Equation, Frame, Grid, Real, Timeline
from ..errors import ConvergenceError
from ..integrator import Integrator
from ..schemes import SCHEMES, Scheme
from ..stepping.legs import Cursor, Start

BLEW_UP = "blew up"
NOT_CONVERGED = "did not converge"

# A thread's own time leaves out its waits for other runs, but Windows counts it in 16 ms ticks.
_clock = time.perf_counter if sys.platform == "win32" else time.thread_time


class Outcome(NamedTuple):
    """The end of a run. After a failure `t` is its time, and `z` and `zt` are empty."""

    t: float
    z: Real
    zt: Real
    seconds: float
    failure: str = ""

    @property
    def frame(self) -> Frame:
        return Frame(self.t, self.z, self.zt)


class Pause(NamedTuple):
    """Where an unfinished run stands, and the time that it has taken."""

    position: Start | Cursor
    seconds: float


class Stepping(NamedTuple):
    """The arguments of an `Integrator`, without the memory that a used one holds."""

    grid: Grid
    dt: float
    scheme: Scheme
    backend: str
    dealias: bool
    equation: Equation

    def integrator(self) -> Integrator:
        return Integrator(*self[:5], threads=1, **vars(self.equation))


@dataclass(frozen=True, eq=False)
class Run:
    stepping: Stepping
    start: Start
    t_end: float

    @property
    def label(self) -> str:
        return f"{self.stepping.scheme.name} with dt = {self.stepping.dt:.4g}"

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.plan(0, self.t_end, self.stepping.dt, save_at=self.t_end)

    @cached_property
    def cost(self) -> float:
        """In proportion to the time that the run should take."""
        n = self.stepping.grid.n
        return self.timeline.steps * self.stepping.scheme.transforms * n * math.log2(n)

    @cached_property
    def key(self) -> str:
        """A digest of everything that the outcome depends on."""
        grid, dt, scheme, backend, dealias, equation = self.stepping
        numbers = [grid.n, *grid.domain, dt, self.t_end, dealias, *vars(equation).values()]
        digest = hashlib.sha256(repr((__version__, scheme.name, backend)).encode())
        arrays = [numbers, self.start.z, self.start.zt]
        if scheme != SCHEMES.get(scheme.name):
            arrays += self._signature()
        for array in arrays:
            digest.update(np.asarray(array, dtype="<f8").tobytes())
        return digest.hexdigest()[:32]

    def _signature(self) -> list[Real]:
        """A user's formula can change under one name, so it is known by what two steps of it do.

        NumPy takes them, as it rounds alike in every process.
        """
        integrator = self.stepping._replace(backend="numpy").integrator()
        t_end = math.copysign(min(2 * integrator.dt, abs(self.t_end)), self.t_end)
        try:
            end = integrator.solve(self.start.z, self.start.zt, t_end, on_blow_up="mark")
        except ConvergenceError:
            end = None
        if end is None or end.blow_up_time is not None:
            return [np.random.default_rng().random(2)]  # nothing to know it by: never reuse it
        return [end.z, end.zt, np.array([self.stepping.scheme.absorbs_mean], dtype=float)]

    def _warm_up(self, integrator: Integrator) -> None:
        """Plan and compile, so that neither counts in the run's time."""
        one_step = Timeline.plan(0, math.copysign(integrator.dt, self.t_end), integrator.dt)
        list(integrator._legs(self.timeline, []))  # with no member, this only plans
        with contextlib.suppress(ConvergenceError):
            list(integrator._legs(one_step, [self.start]))

    def advance(
        self, integrator: Integrator, pause: Pause, stop: Callable[[int], bool]
    ) -> Outcome | Pause:
        """Go on from `pause` to the end, or until `stop`, given the steps done, is true."""
        self._warm_up(integrator)
        began, nothing = _clock() - pause.seconds, np.empty(0)
        with contextlib.closing(integrator._legs(self.timeline, [pause.position])) as legs:
            try:
                leg = next(leg for leg in legs if leg.finished or stop(leg.cursor.step))
            except ConvergenceError as error:
                return Outcome(error.t, nothing, nothing, _clock() - began, NOT_CONVERGED)
        seconds = _clock() - began
        if leg.blow_up_time is not None:
            return Outcome(leg.blow_up_time, nothing, nothing, seconds, BLEW_UP)
        if leg.finished:
            return Outcome(self.t_end, leg.z[-1], leg.zt[-1], seconds)
        return Pause(leg.cursor, seconds)
