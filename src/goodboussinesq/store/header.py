"""All that is known of a run, apart from the large arrays."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core import ENDING, Ending, Endings, Positions, Real, Timeline, unfinished
from ..settings import Settings

__all__ = ["Checkpoint", "Header", "Labels", "endings_of"]

Labels = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False)
class Header:
    """The description of some frames. `Solution` says what the fields mean."""

    settings: Settings
    t: Real
    """Until the run has ended, only the times that at least one member has reached."""
    steps: int
    ending: Endings
    end_time: Real
    t0: float | None = None
    labels: Labels = field(default_factory=dict)
    initial: str | None = None
    error_estimate: float | None = None
    grid_error: float | None = None

    @classmethod
    def blank(cls, settings: Settings, batch: tuple[int, ...], labels: Labels) -> "Header":
        """The header of a run that has not begun."""
        return cls(settings, np.empty(0), 0, *endings_of(np.zeros(batch, bool)), labels=labels)

    @property
    def batch(self) -> tuple[int, ...]:
        """(members,) for a batch, and () for a single run."""
        return self.ending.shape

    @property
    def members(self) -> int:
        return self.ending.size

    @property
    def finished(self) -> bool:
        """Whether no member has anything left to do."""
        return not np.isin(self.ending, [Ending.UNFINISHED, Ending.NOT_CONVERGED]).any()

    @property
    def blow_up_time(self) -> Real | None:
        blown_up = self.ending == Ending.BLEW_UP
        return np.where(blown_up, self.end_time, np.inf) if blown_up.any() else None

    def first(self, ending: Ending) -> int | None:
        """The member that was the first to end in this way, if any did."""
        members = np.flatnonzero(self.ending == ending)
        if not members.size:
            return None
        start = self.t[0] if self.t0 is None else self.t0
        return int(members[np.abs(self.end_time.flat[members] - start).argmin()])

    def advanced(
        self, timeline: Timeline, positions: Positions, earlier_steps: int = 0
    ) -> "Header":
        """The header once the members have come this far along `timeline`."""
        ending, end_time = (positions[name].reshape(self.batch) for name in ("ending", "end_time"))
        steps = max(int(positions["step"].max()), 0)
        if (ended := end_time[~np.isnan(end_time)]).size:
            last = ended[(timeline.direction * ended).argmax()]
            steps = (
                max(steps, timeline.steps_to(last))
                if unfinished(positions).any()
                else timeline.steps_to(last)
            )
        # A batch keeps every time, even if all its members blow up.
        every = self.batch and (ending == Ending.BLEW_UP).all()
        return replace(
            self,
            t=timeline.times[: None if every else positions["frames"].max()].copy(),
            steps=earlier_steps + steps,
            ending=ending.copy(),
            end_time=end_time.copy(),
            t0=self.t0 if earlier_steps else timeline.t0,
        )


def endings_of(
    finished: NDArray[np.bool_] | np.bool_, t_end: float = np.nan, blow_up_time: Real | None = None
) -> tuple[Endings, Real]:
    """Each member's ending and its time, from whether it has finished and when it blew up."""
    ending = np.where(finished, Ending.FINISHED, Ending.UNFINISHED).astype(ENDING)
    end_time = np.where(finished, t_end, np.nan)
    if blow_up_time is not None:
        np.copyto(ending, Ending.BLEW_UP, where=np.isfinite(blow_up_time))
        np.copyto(end_time, blow_up_time, where=np.isfinite(blow_up_time))
    return ending, end_time


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """What `resume` needs, apart from each member's row of state."""

    timeline: Timeline
    positions: Positions
    width: int
    """The length of a row."""
    earlier_frames: int = 0
    """Those from before the timeline's t0, when the run goes on from a saved solution."""
    earlier_steps: int = 0
    revision: str = field(default_factory=lambda: uuid.uuid4().hex, kw_only=True)
    """Random, and new each time the file is written. It ties a journal to its file."""

    def revised(self, **changes: Any) -> "Checkpoint":
        return replace(self, **changes, revision=uuid.uuid4().hex)
