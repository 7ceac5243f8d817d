"""One call of `solve` or `frames`: a batch, a timeline, and what has come back so far."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

import numpy as np

from ..core import Frame, Timeline
from ..errors import BlowUpError, ConvergenceError
from ..solution import Solution
from .batch import Batch
from .collect import Frames, Tally
from .dispatch import Legs, Position
from .legs import Leg
from .stepper import Method

Source = Callable[[Iterable[Position], int | None], Legs]
"""Runs members to the end, or until they have saved a number of frames."""


class Job:
    def __init__(
        self,
        method: Method,
        timeline: Timeline,
        batch: Batch,
        source: Source,
        progress: Callable[[float], object] | None = None,
    ) -> None:
        self.method, self.timeline, self.batch, self.source = method, timeline, batch, source
        self.tally = Tally(timeline, len(batch), progress)

    def _room(self, frames: int, first: int = 0) -> Frames:
        return Frames(len(self.batch), frames, self.method.grid.n, first)

    def _legs(self, positions: Iterable[Position], frames: int | None = None) -> Iterator[Leg]:
        with closing(self.source(positions, frames)) as legs:
            for leg in legs:
                self.tally.add(leg)
                yield leg

    def _solution(self, room: Frames, count: int, stopped_at: float | None = None) -> Solution:
        """The first `count` frames of `room`."""
        method, timeline, times = self.method, self.timeline, self.tally.blow_up_time
        members = 0 if self.batch.single else slice(None)
        if stopped_at is None and np.isfinite(times).all():
            stopped_at = float(times[np.argmax(np.abs(times - timeline.t0))])
        return Solution(
            method.grid,
            t=timeline.times[room.first : room.first + count].copy(),
            z=room.z[members, :count],
            zt=room.zt[members, :count],
            steps=timeline.steps if stopped_at is None else timeline.steps_to(stopped_at),
            scheme=method.scheme.name,
            dt=timeline.dt,
            dealias=method.dealias,
            equation=method.equation,
            blow_up_time=np.array(times[members]) if np.isfinite(times).any() else None,
        )

    def raise_blow_up(self, solution: Solution) -> None:
        """Raise `BlowUpError` if any member blew up."""
        times = self.tally.blow_up_time
        if count := np.isfinite(times).sum():
            first = int(np.argmin(np.abs(times - self.timeline.t0)))
            who = f"{count} of {len(times)} members blew up. Member {first}"
            where = "The solution" if self.batch.single else who
            raise BlowUpError(float(times[first]), solution, where)

    def _in_step(self, also: Frames | None = None) -> Iterator[tuple[Frames, Frame]]:
        """All members to one saved time, then to the next. Stops when none is left."""
        positions: Iterable[Position] = self.batch
        members = 0 if self.batch.single else slice(None)
        for index, t in enumerate(self.timeline.times):
            room, alive = self._room(1, first=index), []
            for leg in self._legs(positions, frames=index + 1):
                room.add(leg)
                if also:
                    also.add(leg)
                if leg.finished and leg.blow_up_time is None:
                    alive.append(leg.cursor)
            if not alive:
                return
            positions = alive
            yield room, Frame(float(t), room.z[members, 0], room.zt[members, 0])
        for _ in self._legs(positions):  # t_end may lie beyond the last saved time
            pass

    def frames(self) -> Iterator[Frame]:
        """Each frame in turn. A blow-up is raised at the end, with the last frame."""
        last, count = self._room(0), 0
        for room, frame in self._in_step():
            last, count = room, 1
            yield frame
        self.raise_blow_up(self._solution(last, count))

    def solve(self, callback: Callable[[Frame], object] | None) -> Solution:
        """All the frames. Those of a single run end where it blew up."""
        total = len(self.timeline.times)
        room = self._room(total)
        try:
            if callback is None:
                for leg in self._legs(self.batch):
                    room.add(leg)
            else:
                for index, (_, frame) in enumerate(self._in_step(also=room)):
                    # Not any true value: a callback may end in file.write(…) or ax.plot(…).
                    if isinstance(stop := callback(frame), bool | np.bool_) and stop:
                        return self._solution(room, index + 1, stopped_at=frame.t)
        except ConvergenceError as error:
            error.solution = self._solution(room, int(self.tally.frames.max()), error.t)
            raise
        return self._solution(room, int(self.tally.frames[0]) if self.batch.single else total)
