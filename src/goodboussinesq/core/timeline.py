"""The rule for time: where the steps end, and how each saved time is reached."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .arrays import Real
from .resources import require_memory

# Two times count as equal within this much of their size.
_ROUNDING = 8 * float(np.finfo(np.float64).eps)


def _divide(t0: float, t: float, dt: float) -> tuple[int, float]:
    """The whole steps of size `dt` from t0 toward t, and the unsigned time left over."""
    span = abs(t - t0)
    nearest = round(span / dt)
    if abs(span - nearest * dt) <= _ROUNDING * max(abs(t0), abs(t)):
        return nearest, 0.0
    steps = math.floor(span / dt)
    return steps, span - steps * dt


def _require_resolved(name: str, interval: float, t0: float, t_end: float) -> None:
    if interval < 8 * _ROUNDING * max(abs(t0), abs(t_end)):
        raise ValueError(
            f"{name} = {interval} is lost in rounding between t0 = {t0} and t_end = {t_end}; "
            f"use a larger {name}, or count time from nearer the start."
        )


def _regular_times(t0: float, t_end: float, save_every: float) -> Real:
    interval = checks.positive("save_every", save_every)
    _require_resolved("save_every", interval, t0, t_end)
    count, rest = _divide(t0, t_end, interval)
    require_memory(16 * count, f"A list of {count} saved times", "use a larger save_every")
    before_end = t0 + math.copysign(interval, t_end - t0) * np.arange(count + (rest > 0))
    return np.append(before_end, t_end)


def _listed_times(t0: float, t_end: float, save_at: ArrayLike) -> Real:
    times = np.array(checks.real_array("save_at", save_at), ndmin=1)
    if times.ndim != 1 or times.size == 0:
        raise ValueError(f"save_at has shape {times.shape}; pass a list of one or more times.")
    slack = _ROUNDING * max(abs(t0), abs(t_end))
    outside = (times < min(t0, t_end) - slack) | (times > max(t0, t_end) + slack)
    if outside.any():
        raise ValueError(
            f"save_at holds {times[outside][0]}, outside the run from t0 = {t0} to "
            f"t_end = {t_end}; drop that time or move t_end."
        )
    disorder = np.flatnonzero(np.diff(times) * (1 if t_end >= t0 else -1) < 0)
    if disorder.size:
        raise ValueError(
            f"save_at has {times[disorder[0] + 1]} after {times[disorder[0]]}; "
            f"sort it in the direction from t0 = {t0} to t_end = {t_end}."
        )
    return times


@dataclass(frozen=True, eq=False)
class Timeline:
    """The span, the step and the saved times of a run. Make one with `Timeline.plan`."""

    t0: float
    t_end: float
    dt: float
    times: Real

    @classmethod
    def plan(
        cls,
        t0: float,
        t_end: float,
        dt: float,
        save_at: ArrayLike | None = None,
        save_every: float | None = None,
    ) -> "Timeline":
        """Check the arguments, which mean what they do in `Integrator.solve`."""
        t0, t_end = checks.finite("t0", t0), checks.finite("t_end", t_end)
        dt = checks.positive("dt", dt)
        _require_resolved("dt", dt, t0, t_end)
        if save_at is not None and save_every is not None:
            raise ValueError("save_at and save_every were both given; pass one of them.")
        if save_at is not None:
            return cls(t0, t_end, dt, _listed_times(t0, t_end, save_at))
        if save_every is not None:
            return cls(t0, t_end, dt, _regular_times(t0, t_end, save_every))
        return cls(t0, t_end, dt, np.array([t0, t_end] if t0 != t_end else [t0]))

    @property
    def direction(self) -> int:
        """1 for a forward run, -1 for a backward one."""
        return 1 if self.t_end >= self.t0 else -1

    @property
    def steps(self) -> int:
        """The steps from t0 to t_end, counting a shorter last one."""
        return self.steps_to(self.t_end)

    def steps_to(self, t: float) -> int:
        """The steps from t0 to t, counting a shorter last one."""
        steps, rest = self.locate(t)
        return steps + (rest > 0)

    def locate(self, t: float) -> tuple[int, float]:
        """The whole steps before t, and the length of the side step from there to t."""
        return _divide(
            self.t0, min(t, self.t_end) if self.direction > 0 else max(t, self.t_end), self.dt
        )

    def time(self, step: float) -> float:
        """The time after this many steps."""
        return self.t0 + self.direction * step * self.dt
