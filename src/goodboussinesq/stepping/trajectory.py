"""One member's way along a timeline."""

import bisect
import time
from dataclasses import replace

import numpy as np

from ..backends.base import Status, Steps
from ..core import Complex, Real, Timeline
from ..schemes.symbols import Formula
from .legs import Cursor, Start
from .stepper import Stepper
from .variables import shift_for

# Blow-up is faster than exponential, so its time hardly depends on this factor.
_BLOW_UP_FACTOR = 1e8
_LARGEST_DATA = 1e100


class StepFailedError(Exception):
    """The step that should have ended at `t` blew up, or did not converge."""

    def __init__(self, status: Status, t: float) -> None:
        self.status, self.t = status, t


class Trajectory:
    """Moves a cursor, which is always a good state after a whole number of steps."""

    def __init__(
        self, stepper: Stepper, timeline: Timeline, position: Start | Cursor, threads: int
    ) -> None:
        self.stepper, self.timeline, self.threads = stepper, timeline, threads
        self.scheme, self.variables = stepper.method.scheme, stepper.variables
        if isinstance(position, Start):
            if max(np.abs(position.z).max(), np.abs(position.zt).max()) > _LARGEST_DATA:
                raise ValueError(f"z0 or zt0 exceeds {_LARGEST_DATA}; check their units.")
            mean, drift = float(position.z.mean()), float(position.zt.mean())
        else:
            mean, drift = position.mean, position.drift
        # These three are the standard equation's.
        _, clock, height, offset = self.variables.scaling
        self.tau = timeline.direction * timeline.dt * clock
        self.mean, self.drift = height * mean + offset, height * drift / clock
        if isinstance(position, Start):
            shift = self._shift_at(0.5)
            modes = self.variables.to_modes(position.z, position.zt, shift)
            scale = max(np.abs(modes).max(), abs(self.mean), self.variables.space.fundamental**2, 1)
            ceiling = _BLOW_UP_FACTOR * min(float(scale), _LARGEST_DATA)
            position = Cursor(position.member, 0, 0, mean, drift, shift, ceiling, modes)
        self.cursor = position

    def _shift_at(self, step: float) -> float:
        if not self.scheme.absorbs_mean:
            return 0.0
        return shift_for(self.mean, self.drift, step * self.tau)

    def _once(
        self, formula: Formula | None, modes: Complex, shift: float, length: float, after: float = 0
    ) -> Complex:
        """Apply a formula over `length` steps, beginning `after` steps beyond the cursor."""
        begin, tau = self.cursor.step + after, length * self.tau
        mean = self.mean - shift + self.drift * self.tau * begin
        march = Steps(0, 1, mean, self.drift * tau, self.cursor.ceiling)
        status, _, modes = self.stepper.propagator(formula, tau, shift)(modes, march, self.threads)
        if status is not Status.DONE:
            raise StepFailedError(status, self.timeline.time(begin + max(length, 0)))
        return modes

    def _stagger(self, modes: Complex, shift: float, length: float, after: float = 0) -> Complex:
        if self.scheme.stagger is None:
            return modes
        return self._once(self.scheme.stagger, modes, shift, length, after)

    def _plain_modes(self, shift: float) -> Complex:
        """The cursor's u and g for this shift. A staggered scheme's are plain at step 0 only."""
        modes, own_shift = self.cursor.modes, self.cursor.shift
        if self.cursor.step:
            modes = self._stagger(modes, own_shift, -1)
        return self.variables.reshift(modes, own_shift, shift)

    def advance(self, goal: int, seconds: float) -> None:
        """Take whole steps toward step `goal` for about this long, and at least one."""
        cursor, pace = self.cursor, self.stepper.pace.get(self.threads)
        count = min(goal - cursor.step, max(1, int(seconds / pace)) if pace else 1)
        shift = self._shift_at(cursor.step + 0.5)
        count = bisect.bisect_left(
            range(cursor.step, cursor.step + count),
            True,
            key=lambda step: self._shift_at(step + 0.5) != shift,
        )
        modes = cursor.modes
        if cursor.step == 0 or shift != cursor.shift:
            modes = self._stagger(self._plain_modes(shift), shift, 1)

        propagate = self.stepper.propagator(self.scheme.advance, self.tau, shift)
        march = Steps(cursor.step, count, self.mean - shift, self.drift * self.tau, cursor.ceiling)
        began = time.perf_counter()
        status, steps, modes = propagate(modes, march, self.threads)
        if status is not Status.DONE:
            raise StepFailedError(status, self.timeline.time(cursor.step + steps + 1))
        self.stepper.pace[self.threads] = (time.perf_counter() - began) / count
        self.cursor = replace(cursor, step=cursor.step + count, shift=shift, modes=modes)

    def values(self, t: float, rest: float) -> Real:
        """z and z_t at time t, which is `rest` beyond the cursor. The cursor stays where it is."""
        cursor, length = self.cursor, rest / self.timeline.dt
        shift = self._shift_at(cursor.step + length / 2) if rest else cursor.shift
        modes = self._plain_modes(shift)
        if rest:
            modes = self._stagger(modes, shift, length)
            modes = self._once(self.scheme.advance, modes, shift, length)
            modes = self._stagger(modes, shift, -length, after=length)
        mean = cursor.mean + cursor.drift * (t - self.timeline.t0)
        return self.variables.to_values(modes, shift, mean, cursor.drift)
