"""What a thread, a process or a cluster's worker runs: some members, for a short time."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..backends.base import Status
from ..core import (
    NOT_STARTED,
    Ending,
    Integer,
    Positions,
    Real,
    Timeline,
    starting_positions,
    unfinished,
)
from .members import Members
from .stepper import Context, Stepper

__all__ = ["Job", "Segment", "State"]

TASK_BYTES = 2**21
"""A task returns once it holds this much in frames."""
_TRAIL_BYTES = 2**19
# Until steps have been timed, they may be this much slower than is typical, as NumPy's are.
_CAUTION = 20


class State(NamedTuple):
    """Some members of a batch: their numbers, how far they have come, and their rows."""

    members: Integer
    positions: Positions
    rows: Real

    @classmethod
    def start(cls, stepper: Stepper, source: Members, members: Integer) -> "State":
        return cls(members, starting_positions(len(members)), stepper.pack(source.take(members)))

    def select(self, which: np.ndarray) -> "State":
        return self if which.all() else State(*(column[which] for column in self))


class Readings(NamedTuple):
    """Row i of `values` is sample number `index[i]` of `member[i]`. Each member's are in order."""

    member: Integer
    index: Integer  # type: ignore[assignment]
    values: Real


class Segment(NamedTuple):
    """A stretch of a run: the last good state, and the frames passed, each of shape (2, n)."""

    state: State
    frames: Readings
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Job:
    """A method and a timeline, for a batch of this many `members`."""

    stepper: Stepper
    timeline: Timeline
    members: int = 1
    frames: int | None = None
    """Pause with this many frames saved."""
    weight: int = 1
    """The cost of a step, beside those of other jobs."""

    def __post_init__(self) -> None:
        self.stepper.settings.equation.require_direction(self.timeline.t0, self.timeline.t_end)

    @property
    def lanes(self) -> int:
        # The whole batch decides, so that the way it is shared out changes no bit.
        return self.stepper.lanes(self.members)

    def going(self, positions: Positions) -> np.ndarray:
        """Which members have more to do."""
        going: np.ndarray = unfinished(positions) & (positions["frames"] != self.frames)
        return going

    def work(self, positions: Positions | None = None) -> int:
        """The work that these members have behind them, or else all that the batch has to do."""
        whole = self.timeline.steps + 1
        if positions is None:
            return self.weight * whole * self.members
        steps = np.where(unfinished(positions), np.maximum(positions["step"], 0), whole)
        return self.weight * sum(steps.tolist())

    def __call__(self, state: State, seconds: float, threads: int = 1) -> Segment:
        """Go on from `state`, which is left unchanged, for about this long."""
        self.stepper.prepare(self.timeline.steps * self.members)
        return _Task(self, state, Context(self.timeline.direction, self.lanes, threads)).run(
            seconds
        )


class _Task:
    """Marches, and copies each member's row before each saved time. The copies become frames at
    the end and all at once, so that many saved times cost little."""

    def __init__(self, job: Job, state: State, context: Context) -> None:
        self.job, self.stepper, self.timeline, self.context = (
            job,
            job.stepper,
            job.timeline,
            context,
        )
        self.members, self.positions, self.rows = (
            state.members,
            state.positions.copy(),
            state.rows.copy(),
        )
        self.step, self.frames = self.positions["step"], self.positions["frames"]
        self.given: list[Readings] = []
        self.copies: list[tuple[Integer, Integer, Real]] = []

        # The saved times within reach, each as whole steps and a side step.
        times = self.timeline.times
        room = max(1, TASK_BYTES // (16 * self.stepper.settings.grid.n * len(self.rows)))
        self.first = int(self.frames.min())
        self.limit = np.minimum(self.frames + room, job.frames or len(times))
        ahead = np.append(times[self.first : self.limit.max()], self.timeline.t_end)
        self.stops, self.rests = self.timeline.locate(ahead)

    def run(self, seconds: float) -> Segment:
        deadline, pace = time.perf_counter() + seconds, 0.0
        self._begin()
        while (going := self._going()).size:
            # Ever shorter marches would fill the last of the time, at a poor rate.
            left = deadline - time.perf_counter() - pace * sum(len(c[0]) for c in self.copies)
            if pace and left < max(seconds / 4, pace * len(going)):
                break
            pace = self._march(going, left)
        frames = self._frames()
        return Segment(State(self.members, self.positions, self.rows), frames)

    def _begin(self) -> None:
        """Give new members their rows. Their frames at t0 are the data itself."""
        new = np.flatnonzero(self.step == NOT_STARTED)
        if new.size:
            fields = self.stepper.unpack(self.rows[new])
            self.rows[new], self.step[new] = self.stepper.begin(fields, self.context), 0
            first, times = int(self.frames[new[0]]), self.timeline.times
            for index in range(first, min(self.job.frames or len(times), len(times))):
                if times[index] != self.timeline.t0:
                    break
                self.given.append(Readings(new, self.frames[new], fields))
                self.frames[new] += 1
        self._copy_rows(np.arange(len(self.rows)))

    def _going(self) -> Integer:
        """End those that are at the end. Of the others, those that have room for more frames."""
        saved_all = self.frames == len(self.timeline.times)
        self._end(saved_all & (self.step >= self.stops[-1]), Ending.FINISHED, self.timeline.t_end)
        return np.flatnonzero(
            self.job.going(self.positions) & (saved_all | (self.frames < self.limit))
        )

    def _end(self, which: np.ndarray, ending: Ending, t: Real | float) -> None:
        if (which := which & unfinished(self.positions)).any():
            self.positions["ending"][which] = ending
            np.copyto(self.positions["end_time"], t, where=which)

    def _march(self, going: Integer, seconds: float) -> float:
        """Take steps toward the next saved times, and return the seconds of one."""
        stepper, key = self.stepper, self.context[1:]
        pace = stepper.pace.get(key, _CAUTION * stepper.typical_seconds)
        step, frames = self.step[going], self.frames[going]
        count = self.stops[frames - self.first] - step
        # Where saved times are close, one march passes many, and keeps the state of each step.
        reach = _TRAIL_BYTES // (8 * len(going) * (stepper.moving.stop - stepper.moving.start))
        far = np.minimum(
            self.stops[np.maximum(self.limit[going] - 1, frames) - self.first] - step, reach
        )
        if trail := bool((far > 2 * count).any()):
            count = far
        count = np.minimum(count, max(1, int(seconds / (pace * len(going)))))

        rows = self.rows if len(going) == len(self.rows) else self.rows[going]
        began = time.perf_counter()
        status, steps, kept = stepper.advance(rows, step, count, self.context, trail)
        pace = stepper.pace[key] = (time.perf_counter() - began) / max(1, int(steps.sum()))
        self.rows[going], self.step[going] = rows, step + steps
        self._copy_rows(going, kept, step)
        if status.any():
            self._fail(going, status, self.timeline.time(step + steps + 1))
        return pace

    def _copy_rows(
        self, going: Integer, trail: Real | None = None, start: Integer | None = None
    ) -> None:
        """Copy the rows for the saved times that these members have reached."""
        reached = self.first + np.searchsorted(self.stops[:-1], self.step[going], "right")
        count = np.maximum(np.minimum(reached, self.limit[going]) - self.frames[going], 0)
        if not count.any():
            return
        place = np.repeat(np.arange(len(going)), count)
        who = going[place]
        index = self.frames[who] + np.arange(len(who)) - (count.cumsum() - count)[place]
        rows = self.rows[who]
        if trail is not None and start is not None:
            steps = self.stops[index - self.first] - start[place]
            rows[:, self.stepper.moving] = trail[place, steps - 1]
        self.copies.append((who, index, rows))
        self.frames[going] += count

    def _fail(self, who: Integer, status: Integer, t: Real) -> None:
        failed = status != Status.DONE.value
        endings = np.where(status == Status.BLEW_UP.value, Ending.BLEW_UP, Ending.NOT_CONVERGED)
        self.positions["ending"][who[failed]] = endings[failed]
        self.positions["end_time"][who[failed]] = t[failed]

    def _frames(self) -> Readings:
        """The frames of the copies. A member whose side step fails goes back to before it."""
        parts = self.given
        if self.copies:
            who, index, rows = map(_joined, zip(*self.copies, strict=True))
            step, rest = self.stops[index - self.first], self.rests[index - self.first]
            status, values = self.stepper.values(rows, step, rest, self.context)
            for i in np.flatnonzero(status)[::-1, None]:
                self._fail(who[i], status[i], self.timeline.times[index[i]])
                ahead = self.stepper.blow_up_ahead(rows[i], int(step[i[0]]), self.context)
                if ahead is not None and ahead <= self.timeline.steps:
                    blown_up = np.array([Status.BLEW_UP.value])
                    self._fail(who[i], blown_up, self.timeline.time(np.array([ahead])))
                self.rows[who[i]], self.step[who[i]], self.frames[who[i]] = (
                    rows[i],
                    step[i],
                    index[i],
                )
            good = index < self.frames[who] if status.any() else slice(None)
            parts.append(Readings(who[good], index[good], values[good]))
        if not parts:
            return Readings(self.members[:0], self.members[:0], self.stepper.unpack(self.rows[:0]))
        who, index, values = map(_joined, zip(*parts, strict=True))
        return Readings(self.members[who], index, values)


def _joined(parts: tuple[np.ndarray, ...]) -> np.ndarray:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)
