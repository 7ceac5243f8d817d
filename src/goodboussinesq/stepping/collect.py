"""Assembles legs, which arrive in any order, into the arrays of a solution."""

from collections.abc import Callable

import numpy as np

from ..core import Timeline, require_memory
from .legs import Leg


class Tally:
    """How far each member has come, and when it blew up."""

    def __init__(
        self, timeline: Timeline, members: int, progress: Callable[[float], object] | None
    ) -> None:
        self.progress = progress
        self.goal = max(1, timeline.steps)
        self.last_step = timeline.locate(timeline.t_end)[0]
        self.last_frame = len(timeline.times)
        self.steps = np.zeros(members, dtype=np.int64)
        self.frames = np.zeros(members, dtype=np.int64)
        self.blow_up_time = np.full(members, np.inf)
        self.steps_done = 0

    def add(self, leg: Leg) -> None:
        cursor = leg.cursor
        ended = cursor.step >= self.last_step and cursor.frame >= self.last_frame
        if leg.blow_up_time is not None:
            self.blow_up_time[cursor.member], ended = leg.blow_up_time, True
        step = self.goal if ended else cursor.step
        self.steps_done += step - int(self.steps[cursor.member])
        self.steps[cursor.member], self.frames[cursor.member] = step, cursor.frame
        if self.progress:
            self.progress(self.steps_done / (self.goal * len(self.steps)))


class Frames:
    """Room for some frames of every member. Those that never arrive stay NaN."""

    def __init__(self, members: int, frames: int, n: int, first: int = 0) -> None:
        require_memory(
            16 * members * frames * n,
            f"Saving {frames} frames of {members} × {n} points",
            "save fewer frames, iterate with Integrator.frames, or stream them to a file with "
            "`goodboussinesq run`",
        )
        self.first = first
        self.z = np.full((members, frames, n), np.nan)
        self.zt = np.full((members, frames, n), np.nan)

    def add(self, leg: Leg) -> None:
        begin = leg.first_frame - self.first
        place = leg.cursor.member, slice(begin, begin + len(leg.z))
        self.z[place], self.zt[place] = leg.z, leg.zt
