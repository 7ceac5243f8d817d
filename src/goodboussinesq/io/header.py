"""All that a file says about a run, apart from the large arrays."""

import uuid
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core import Equation, Grid, Integer, Real, Timeline


@dataclass(frozen=True, eq=False)
class Header:
    """The description of the frames in a file."""

    grid: Grid
    equation: Equation
    scheme: str
    dt: float
    dealias: bool
    batch: tuple[int, ...]
    """(members,) for a batch, and () for a single run."""
    times: Real
    """Until the run has finished, only the times that at least one member has reached."""
    steps: int
    finished: bool
    blow_up_time: Real | None = None
    """Of shape `batch`, as in a Solution."""
    error_estimate: float | None = None
    seed: Integer | None = None
    """Of shape `batch`."""
    initial: str | None = None

    @property
    def members(self) -> int:
        """The size of the batch, or 1."""
        return self.batch[0] if self.batch else 1


@dataclass(frozen=True, eq=False)
class Plan:
    """What a run has been asked to do."""

    timeline: Timeline
    save_every: float | None
    backend: str
    reproducible: bool
    earlier_frames: int = 0
    """How many frames of the file come before `timeline`, when it goes on from a saved Solution."""
    earlier_steps: int = 0

    @property
    def frames(self) -> int:
        """The frames that the finished file will have."""
        return self.earlier_frames + len(self.timeline.times)


NOT_STARTED = -1


class Entry(NamedTuple):
    """How far one member has got."""

    frames: int
    step: int
    """Whole steps along the plan's timeline, or NOT_STARTED."""
    finished: bool
    blow_up_time: float
    """Infinity if it has not blown up."""


@dataclass(frozen=True, eq=False)
class Ledger:
    """The `Entry` of each member, in arrays of shape (members,)."""

    frames: Integer
    step: Integer
    finished: NDArray[np.bool_]
    blow_up_time: Real

    def __getitem__(self, i: int) -> Entry:
        columns = (self.frames, self.step, self.finished, self.blow_up_time)
        return Entry(*(column[i].item() for column in columns))

    def __setitem__(self, i: int, entry: Entry) -> None:
        self.frames[i], self.step[i], self.finished[i], self.blow_up_time[i] = entry

    @classmethod
    def blank(cls, members: int) -> "Ledger":
        """The ledger before the first step."""
        return cls(
            np.zeros(members, np.int64),
            np.full(members, NOT_STARTED, np.int64),
            np.zeros(members, np.bool_),
            np.full(members, np.inf),
        )


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """What `resume` needs, apart from each member's state."""

    plan: Plan
    ledger: Ledger
    revision: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Random, and new each time the file is written. It ties a journal to its file."""
