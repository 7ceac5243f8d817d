"""What a thread, a process or a cluster's worker runs: one leg for each of some members."""

import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..backends.base import Status
from ..core import Timeline
from ..errors import ConvergenceError
from .legs import Cursor, Leg, Start
from .stepper import Stepper
from .trajectory import StepFailedError, Trajectory

TASK_BYTES = 2**21
"""A task returns once it holds this much in frames."""


class Report(NamedTuple):
    """One leg for each member that was reached, in order, and the error that ended the last."""

    legs: list[Leg]
    error: ConvergenceError | None = None


@dataclass(frozen=True)
class Worker:
    stepper: Stepper
    timeline: Timeline
    seconds: float
    """How long one call may last."""
    threads: int = 1
    frames: int | None = None
    """Stop with this many frames saved, and not at the end of the timeline."""
    plan_for: int = 0
    """The steps to plan for, in a process that has not done so yet."""

    def __call__(self, positions: list[Start | Cursor]) -> Report:
        if self.plan_for:
            self.stepper.prepare(self.plan_for)
        deadline = time.perf_counter() + self.seconds
        room = max(1, TASK_BYTES // (16 * self.stepper.method.grid.n))
        legs = []
        for position in positions:
            leg, failure = self._take_leg(position, deadline, room)
            legs.append(leg)
            if failure and failure.status is Status.NOT_CONVERGED:
                scheme = self.stepper.method.scheme.name
                return Report(legs, ConvergenceError(scheme, failure.t, self.timeline.dt))
            room -= len(leg.z)
            if room <= 0 or time.perf_counter() > deadline:
                break
        return Report(legs)

    def _take_leg(
        self, position: Start | Cursor, deadline: float, room: int
    ) -> tuple[Leg, StepFailedError | None]:
        timeline, times = self.timeline, self.timeline.times
        path = Trajectory(self.stepper, timeline, position, self.threads)
        first = frame = path.cursor.frame
        last_step = timeline.locate(timeline.t_end)[0]
        values, failure, finished = [], None, False
        try:
            while not finished:
                t = float(times[frame]) if frame < len(times) else timeline.t_end
                step, rest = timeline.locate(t)
                if path.cursor.step < step:
                    path.advance(step, deadline - time.perf_counter())
                if path.cursor.step >= step and frame < len(times):
                    if t == timeline.t0 and isinstance(position, Start):
                        values.append(np.array([position.z, position.zt]))
                    else:
                        values.append(path.values(t, rest))
                    frame += 1
                at_end = frame >= len(times) and path.cursor.step >= last_step
                finished = at_end or frame == self.frames
                if len(values) >= room or self._out_of_time(deadline):
                    break
        except StepFailedError as error:
            failure = error
        blew_up = failure.t if failure and failure.status is Status.BLEW_UP else None
        z, zt = np.reshape(values, (-1, 2, self.stepper.method.grid.n)).swapaxes(0, 1)
        cursor = replace(path.cursor, frame=frame)
        return Leg(first, z, zt, cursor, finished or blew_up is not None, blew_up), failure

    def _out_of_time(self, deadline: float) -> bool:
        # Ever shorter marches would fill the last of the time, at a poor rate.
        margin = max(self.seconds / 4, self.stepper.pace.get(self.threads, 0))
        return time.perf_counter() + margin > deadline
