"""The sink that keeps frames in memory, for `solve` and `frames`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..core import Ending, Frame, Integer, Timeline, require_memory, starting_positions, unfinished
from ..solution import Solution
from ..store.header import Header
from .driver import Driver
from .job import Job, Segment, State
from .members import Members
from .stepper import Stepper

__all__ = ["InMemory"]


class InMemory:
    """One call: a batch, a timeline, and what has come back so far."""

    def __init__(
        self, stepper: Stepper, timeline: Timeline, source: Members, driver: Driver
    ) -> None:
        self.job, self.source, self.driver = Job(stepper, timeline, len(source)), source, driver
        self.positions = starting_positions(len(source))
        self.load: Callable[[Integer], State] = partial(State.start, stepper, source)
        self.rows: np.ndarray | None = None
        self._make_room(0)

    def _make_room(self, frames: int, first: int = 0) -> None:
        """Frames that never arrive stay NaN."""
        members, n = len(self.source), self.job.stepper.settings.grid.n
        require_memory(
            16 * members * frames * n,
            f"Saving {frames} frames of {members} × {n} points",
            "save fewer frames, iterate with Integrator.frames, or stream them to a file with "
            "`goodboussinesq run`",
        )
        self.first, self.fields = first, np.full((2, members, frames, n), np.nan)

    def _take(self, job: Job, segment: Segment) -> None:
        state, frames = segment.state, segment.frames
        self.positions[state.members] = state.positions
        self.fields[:, frames.member, frames.index - self.first] = frames.values.swapaxes(0, 1)
        if self.rows is not None:
            self.rows[state.members] = state.rows

    def _advance(self, frames: int | None = None) -> None:
        members = np.flatnonzero(unfinished(self.positions))
        self.driver.advance(replace(self.job, frames=frames), members, self.load, self._take)

    def _in_step(self, keep: bool) -> Iterator[Frame]:
        """All members to one saved time, then to the next, while any is left."""
        rows = self.rows = np.empty((len(self.source), self.job.stepper.width))
        for index, t in enumerate(self.job.timeline.times):
            latest = self.first, self.fields
            if not keep:
                self._make_room(1, first=index)
            self._advance(index + 1)
            if self.positions["frames"].max() <= index:
                self.first, self.fields = latest
                return
            self.load = lambda members: State(members, self.positions[members], rows[members])
            fields = self.fields[:, :, index].copy() if keep else self.fields
            yield Frame(float(t), *fields.reshape(2, *self.source.batch, -1))
        self._advance()  # t_end may lie beyond the last saved time

    def frames(self) -> Iterator[Frame]:
        """Each frame in turn. Afterwards the solution holds the last."""
        return self._in_step(keep=False)

    def solve(self, callback: Callable[[Frame], object] | None) -> None:
        self._make_room(len(self.job.timeline.times))
        self.driver.expect(self.job.work())
        if callback is None:
            self._advance()
            return
        for frame in self._in_step(keep=True):
            # Not any true value: a callback may end in file.write(…) or ax.plot(…).
            if isinstance(stop := callback(frame), bool | np.bool_) and stop:
                going = unfinished(self.positions)
                self.positions["ending"][going] = Ending.STOPPED
                self.positions["end_time"][going] = frame.t
                return

    def solution(self) -> Solution:
        header = Header.blank(self.job.stepper.settings, self.source.batch, self.source.labels)
        header = header.advanced(self.job.timeline, self.positions)
        t = header.t[self.first : self.first + self.fields.shape[2]]
        z, zt = self.fields[:, slice(None) if header.batch else 0, : len(t)]
        return Solution.of(replace(header, t=t), z, zt)
