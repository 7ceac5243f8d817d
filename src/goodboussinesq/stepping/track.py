"""The times at which one task saves something: its frames, or the samples of its series."""

from collections.abc import Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from ..core import Integer, Real, SeriesTimes, Timeline
from .state import Readings

_BATCH_BYTES = 2**17


class Copies(NamedTuple):
    """Rows kept for saved times: whose, for which time, and how far short of it each one is."""

    who: Integer
    index: Integer  # type: ignore[assignment]
    rows: Real
    step: Integer
    rest: Real


Columns = TypeVar("Columns", Copies, Readings)


def _joined(parts: list[Columns]) -> Columns:
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


class Track:
    """Up to `room` more times for each member. `count` is a view of how many each has passed."""

    def __init__(
        self, timeline: Timeline, times: Real | SeriesTimes, count: Integer, room: int, end: int
    ) -> None:
        self.direction, self.count, self.total = timeline.direction, count, len(times)
        self.start, self.first = count.copy(), int(count.min())
        self.limit = np.minimum(count + room, end)
        self.times = times[self.first : int(self.limit.max())]
        self.stops, self.rests = timeline.locate(np.append(self.times, timeline.t_end))
        self.copies: list[Copies] = []
        self.readings: list[Readings] = []
        self.copied = 0

    def next_stop(self, going: Integer) -> Integer:
        """The step before each member's next time, or before the end of the run."""
        return self.stops[self.count[going] - self.first]

    def last_stop(self, going: Integer) -> Integer:
        """The step before the last time that each member has room for."""
        last: Integer = np.maximum(self.limit[going] - 1, self.count[going])
        return self.stops[last - self.first]

    def pass_to(self, going: Integer, reached: Integer | int) -> tuple[Integer, Integer]:
        """Count each member's times up to number `reached` of those in reach, as far as there is
        room. Returns, for each new one, its member's place in `going`, and its own in `stops`."""
        before = self.count[going]
        new = np.maximum(np.minimum(self.first + reached, self.limit[going]) - before, 0)
        self.count[going] = before + new
        place = np.repeat(np.arange(len(going)), new)
        return place, np.arange(len(place)) + (before - self.first - new.cumsum() + new)[place]

    def keep(self, who: Integer, at: Integer, rows: Real, step: Integer) -> None:
        if len(who):
            self.copies.append(Copies(who, at + self.first, rows, step, self.rests[at]))
            self.copied += len(who)

    def batches(self) -> Iterator[Copies]:
        """The copies, joined as far as they stay in the cache."""
        batch, size = [], 0
        for copies in self.copies:
            batch.append(copies)
            size += copies.rows.nbytes
            if size >= _BATCH_BYTES or copies is self.copies[-1]:
                yield _joined(batch)
                batch, size = [], 0

    def cut(self, who: Integer, t: Real) -> None:
        """Forget what these members have saved at their times `t`, or later."""
        before = self.first + np.searchsorted(self.direction * self.times, self.direction * t)
        self.count[who] = np.clip(before, self.start[who], self.count[who])
        for i, (member, index, values) in enumerate(self.readings):
            kept = index < self.count[member]
            self.readings[i] = Readings(member[kept], index[kept], values[kept])

    def append(self, who: Integer, values: Real) -> None:
        """Save one more reading for these members."""
        self.readings.append(Readings(who, self.count[who], values))
        self.count[who] += 1

    def result(self, members: Integer, shape: tuple[int, ...]) -> Readings:
        if not self.readings:
            return Readings(members[:0], members[:0], np.empty((0, *shape)))
        who, index, values = _joined(self.readings)
        return Readings(members[who], index, values)
