"""The sink that averages members as they finish, and then forgets them."""

import numpy as np

from ..analysis.trust import Trust
from ..core import Ending, Integer, Real, require_memory, unfinished
from ..errors import ConvergenceError
from .job import Job, Segment, State
from .members import Members

__all__ = ["Averager"]

_CACHED_VALUES = 2**15


class Averager:
    """A member's frames are held until it ends, since one that blows up counts at no time."""

    def __init__(self, job: Job, source: Members, workers: int) -> None:
        self.job, self.source, settings = job, source, job.stepper.settings
        frames, n = len(job.timeline.times), settings.grid.n
        require_memory(
            8 * frames * n * (6 + 4 * min(len(source), (workers + 1) * job.lanes)),
            f"Averaging {frames} frames of {n} points",
            "save fewer frames",
        )
        self.count, self.mean, self.squares = 0, np.zeros((frames, n)), np.zeros((frames, n))
        self.power = np.zeros((frames, n // 2 + 1))
        self.blown_up: dict[int, float] = {}
        self.trust = Trust(settings.grid, settings.equation, job.timeline.t0)
        self._held: dict[int, Real] = {}
        """For each member under way: z and z_t at t0, and then at each saved time."""

    def load(self, members: Integer) -> State:
        stepper = self.job.stepper
        state = State.start(stepper, self.source, members)
        for member, fields in zip(members.tolist(), stepper.unpack(state.rows), strict=True):
            self._held[member] = np.empty((1 + len(self.mean), *fields.shape))
            self._held[member][0] = fields
        return state

    def take(self, job: Job, segment: Segment) -> None:
        (members, positions, _), frames = segment.state, segment.frames
        for member, index, fields in zip(*frames, strict=True):
            self._held[member][1 + index] = fields
        finished = {}
        for i in np.flatnonzero(~unfinished(positions)).tolist():
            member, ending, t = int(members[i]), positions["ending"][i], positions["end_time"][i]
            fields = self._held.pop(member)
            if ending == Ending.NOT_CONVERGED:
                error = ConvergenceError(job.stepper.settings.name, float(t), job.timeline.dt)
                error.add_note(f"That was member {member}.")
                raise error
            if ending == Ending.BLEW_UP:
                self.blown_up[member] = float(t)
            else:
                finished[member] = fields
        if finished:
            z = [fields[1:, 0] for fields in finished.values()]
            count = max(1, _CACHED_VALUES // self.mean.size)
            for first in range(0, len(z), count):
                self._add(np.array(z[first : first + count]))
            self.trust.judge_by_the_end(finished, job.timeline.times)

    def _add(self, z: Real) -> None:
        """Chan, Golub and LeVeque's update, which loses no digits to a large mean."""
        modes = np.fft.rfft(z, norm="forward").view(np.float64)
        parts = np.einsum("mfj,mfj->fj", modes, modes)
        self.power += parts[:, 0::2] + parts[:, 1::2]
        mean, before, self.count = z.mean(axis=0), self.count, self.count + len(z)
        z -= mean
        shift = mean - self.mean
        self.squares += np.einsum("mfx,mfx->fx", z, z) + shift**2 * (before * len(z) / self.count)
        self.mean += shift * (len(z) / self.count)
